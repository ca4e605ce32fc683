"""How long a person waits: for the first run, and for the model to learn new labels.

python benchmarks/waiting.py DATA_FOLDER FASHION_FOLDER

Times compare only within one run, so it replaces both of its CSV files.
"""

import argparse
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from speed import fashion, named

import alptmr
from alptmr import LocalALPTMR
from alptmr.study import hide_labels

N_INSTALLS = 3
N_RUNS = 4  # after each install
N_SPLITS = 5
N_ROUNDS = 4  # the last is on a model that was pickled and loaded
N_ASKED = 10
PROGRAM = """
from sklearn.datasets import load_digits
from alptmr import LocalALPTMR

X, y = load_digits(return_X_y=True)
y[50:] = -1
LocalALPTMR().fit(X, y)
"""


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def first_runs() -> Iterator[dict]:
    """Whole processes, on a new copy of the package that has no bytecode yet."""
    package = Path(alptmr.__file__).parent
    caches = shutil.ignore_patterns("__pycache__")
    command = [sys.executable, "-c", PROGRAM]
    for install in range(N_INSTALLS):
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(package, Path(folder, "alptmr"), ignore=caches)
            program = partial(subprocess.run, command, cwd=folder, check=True)
            for run in range(N_RUNS):
                yield {"install": install, "run": run, "seconds": timed(program)[1]}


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
    runs = pd.DataFrame(first_runs())
    runs.round(4).to_csv(args.out / "speed_first_run.csv", index=False)
    rows = [
        {"data": name, **row}
        for name, (X, truth) in sets.items()
        for split in range(N_SPLITS)
        for row in updates(X, truth, split)
    ]
    pd.DataFrame(rows).round(4).to_csv(args.out / "speed_updates.csv", index=False)


if __name__ == "__main__":
    main()
