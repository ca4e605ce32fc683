"""What the shortcuts cost in accuracy. Nothing here is timed.

python benchmarks/sampling.py sizes DATA_FOLDER FASHION_FOLDER
    A fit on the first sample, on the chosen one, and on all rows
python benchmarks/sampling.py tests DATA_FOLDER
    What one fit says of its labels, beside five further fits and the truth

A run resumes where it stopped.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import everyday
import numpy as np
import pandas as pd
from sklearn.metrics import f1_score, roc_auc_score
from speed import Data, documents, fashion, named

from alptmr import LocalALPTMR, Table
from alptmr.command.held_out import hold_out, own_tests
from alptmr.core.labels import encode_labels
from alptmr.local.sample import MIN_SAMPLE
from alptmr.study import hide_labels

N_SPLITS = 3
SIZES = (MIN_SAMPLE, "auto", "all")
TROUSERS = 1  # a class of Fashion-MNIST
N_RARE = 150
TESTED_ROWS = 3000
TESTED_LABELS = 100


def spirals(n_rows: int) -> Data:
    rng = np.random.default_rng(0)
    arm = np.arange(n_rows) % 2
    radius = np.sqrt(rng.uniform(0.02, 1, n_rows))
    angle = 2 * np.pi * 8 * radius + np.pi * arm
    curve = radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    return curve + rng.normal(0, 0.004, curve.shape), arm


def thinned(X: np.ndarray, y: np.ndarray, n_kept: int) -> Data:
    rows = np.flatnonzero((y != TROUSERS) | (np.cumsum(y == TROUSERS) <= n_kept))
    return X[rows], y[rows].astype(int)


def shifted(X: np.ndarray, y: np.ndarray) -> Data:
    """Square images, and each moved by a pixel in four directions."""
    side = int(X.shape[1] ** 0.5)
    images = X.astype(np.float32).reshape(-1, side, side)
    moves = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)]
    moved = [np.roll(images, move, axis=(1, 2)) for move in moves]
    return np.concatenate(moved).reshape(-1, side**2), np.tile(y, len(moves))


def adult(folder: Path) -> Data:
    table = pd.read_csv(folder / "adult.csv")
    y = pd.factorize(table.pop("label"))[0]
    return table, y


def cases(data: Path, images: Path) -> dict[str, tuple[Callable[[], Data], int]]:
    """How to make each, and its labels a class."""
    return {
        "Fashion-MNIST": (lambda: fashion(images), 5),
        "a rare class": (lambda: thinned(*fashion(images), N_RARE), 5),
        "a class without a label": (lambda: thinned(*fashion(images), 10 * N_RARE), 5),
        "spirals": (lambda: spirals(60_000), 20),
        "USPS, shifted": (lambda: shifted(*named(data, "USPS11000")), 5),
        "COIL100, shifted": (lambda: shifted(*named(data, "COIL100")), 5),
        "adult": (lambda: adult(data), 20),
        "sylva": (lambda: named(data, "sylva"), 20),
        "generated text": (lambda: documents(40_000), 5),
        "ETH80, shifted": (lambda: shifted(*named(data, "ETH80")), 5),
    }


def sizes(data: Path, images: Path, done: set) -> Iterator[dict]:
    for name, (make, per_class) in cases(data, images).items():
        X, truth = make()
        truth = np.unique(truth, return_inverse=True)[1]
        is_trousers = truth == TROUSERS
        for split, size in product(range(N_SPLITS), SIZES):
            if (name, split, str(size)) in done:
                continue
            y = hide_labels(truth, per_class, split)
            if name == "a class without a label":
                y[is_trousers] = -1
            model = LocalALPTMR(sample_size=size).fit(X, y)
            found = model.transduction_
            score = f1_score(truth[y < 0], found[y < 0], average="macro")
            if name == "a rare class":
                score = f1_score(is_trousers[y < 0], found[y < 0] == TROUSERS)
            if name == "a class without a label":
                score = roc_auc_score(is_trousers, model.novelty_scores_)
            yield {
                "case": name,
                "split": split,
                "way": size,
                "rows": len(y),
                "fitted": len(model.fitted_rows_),
                "score": score,
                "accuracy": (found == truth)[y < 0].mean(),
                "confidence": model.to_frame()["confidence"][y < 0].mean(),
            }


def tests(data: Path, done: set) -> Iterator[dict]:
    for case, split in product(everyday.CASES, range(N_SPLITS)):
        if (case.name, split, "truth") in done:
            continue
        X, truth = everyday.read_case(data, case, TESTED_ROWS)
        n_labels = max(TESTED_LABELS, 4 * (truth.max() + 1))
        y = hide_labels(truth, 1, split)
        drawn = np.random.default_rng(split).permutation(len(y))[:n_labels]
        y[drawn] = truth[drawn]
        model = LocalALPTMR().fit(X, y)
        rows = Table(X) if isinstance(X, pd.DataFrame) else X
        found = {
            "one fit": own_tests(model).is_right,
            "five further fits": hold_out(
                LocalALPTMR(), rows, encode_labels(y), split
            ).is_right,
            "truth": (model.transduction_ == truth)[y < 0],
        }
        for way, is_right in found.items():
            yield {
                "case": case.name,
                "split": split,
                "way": way,
                "score": is_right.mean(),
            }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["sizes", "tests"])
    parser.add_argument("data", type=Path)
    parser.add_argument("fashion", type=Path, nargs="?")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    path = args.out / f"sampling_{args.part}.csv"
    done = set()
    if path.exists():
        keys = pd.read_csv(path, dtype={"way": str})[["case", "split", "way"]]
        done = set(keys.itertuples(index=False, name=None))
    is_sizes = args.part == "sizes"
    rows = sizes(args.data, args.fashion, done) if is_sizes else tests(args.data, done)
    for row in rows:
        print(row, flush=True)
        line = pd.DataFrame([row]).round(4)
        line.to_csv(path, mode="a", header=not path.exists(), index=False)


if __name__ == "__main__":
    main()
