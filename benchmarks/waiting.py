"""How long a person waits for the model to learn new labels.

python benchmarks/waiting.py DATA_FOLDER FASHION_FOLDER

Times compare only within one run, so it replaces its whole CSV file.
"""

import argparse
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from speed import fashion, named

from alptmr import LocalALPTMR
from alptmr.study import hide_labels

N_SPLITS = 5
N_ROUNDS = 4  # the last is on a model that was pickled and loaded
N_ASKED = 10


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def updates(X: np.ndarray, truth: np.ndarray, split: int) -> Iterator[dict]:
    """Rounds of questions, each beside a new fit on the same labels."""
    y = hide_labels(truth, 3, split)
    model = LocalALPTMR().fit(X, y)
    for number in range(N_ROUNDS):
        is_stored = number == N_ROUNDS - 1
        if is_stored:
            model = pickle.loads(pickle.dumps(model))
        rows, asking = timed(partial(model.suggest_labels, N_ASKED))
        y[rows] = truth[rows]
        _, adding = timed(partial(model.add_labels, rows, y[rows]))
        found, fitting = timed(partial(LocalALPTMR().fit_predict, X, y))
        yield {
            "samples": len(y),
            "split": split,
            "round": number,
            "stored": is_stored,
            "suggest_seconds": asking,
            "add_seconds": adding,
            "fit_seconds": fitting,
            "add_accuracy": (model.transduction_ == truth)[y < 0].mean(),
            "fit_accuracy": (found == truth)[y < 0].mean(),
        }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder that has USPS11000")
    parser.add_argument("fashion", type=Path, help="Fashion-MNIST's four .gz files")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    sets = {
        "USPS11000": named(args.data, "USPS11000"),
        "Fashion-MNIST": fashion(args.fashion),
    }
    rows = [
        {"data": name, **row}
        for name, (X, truth) in sets.items()
        for split in range(N_SPLITS)
        for row in updates(X, truth, split)
    ]
    pd.DataFrame(rows).round(4).to_csv(args.out / "speed_updates.csv", index=False)


if __name__ == "__main__":
    main()
