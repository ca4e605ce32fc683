"""LocalALPTMR with each tuned constant at half and at twice its value. It resumes.

python benchmarks/constants.py DATA_FOLDER
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import everyday
import numpy as np
from ablation import WHOLE, Stages, run_all, score
from sklearn.datasets import make_circles, make_moons

from alptmr.study import Condition, Dataset, hide_labels, pose
from alptmr.study.datasets import load_named

MAX_ROWS = 1200
FACTORS = {"half": 0.5, "twice": 2}
# By the first stage that each constant changes, and by its module in alptmr.local.
CONSTANTS = {
    "views": {
        "view": "SIGNAL_SHARE SUSPECT_Z SUSPECT_QUALITY",
        "graph": "RIDGE_SCALE RIDGE_POWER ONE_SIDED_SHARE SUSPECT_DISTANCE",
        "smoothness": "THETA",
        "views": "LEAK_BY_ROUGHNESS MAX_LEAK",
    },
    "opinions": {
        "ensemble": "PARTLY FULLY SOFT CAUTION LINEAR_RIDGE COLUMNS_RIDGE KERNEL_RIDGE",
        "trees": "COLUMN_SHARE LABELS_PER_VOTE",
    },
    "guess": {
        "weighing": "SHARPNESS UNTESTED_POWER NEAR "
        "MIXTURE_LABELS SHRINKAGE N_ROUNDS MEMBERSHIP_SLOPE",
        "problem": "MAX_GAIN SOFT_SPREAD",
        "objective": "EPSILON",
    },
}
EVERYDAY = ["hypothyroid", "sylva", "satimage", "agnews_noisy_minilm", "BASEHOCK"]
IMAGES = ["YaleB", "ETH80", "USPS11000"]
CONDITIONS = {
    "clean": Condition(5),
    "wrong": Condition(10, wrong=0.3),
    "corrupt": Condition(10, pixels=0.5, corrupted=0.5),
    "one label": Condition(1),
}
CURVES = {
    "moons": make_moons(400, noise=0.09, random_state=0),
    "circles": make_circles(400, noise=0.07, factor=0.5, random_state=0),
}
CURVE_LABELS = 2  # of each class
MAX_CLASSES = 15


@contextmanager
def scaled(module: str, name: str, factor: float) -> Iterator[None]:
    """Scale a constant in its module, and wherever it has been imported."""
    value = getattr(sys.modules[f"alptmr.local.{module}"], name)
    changed = type(value)(factor * value)  # a count is rounded down
    with ExitStack() as stack:
        for path, holder in list(sys.modules.items()):
            if path.startswith("alptmr.local") and getattr(holder, name, None) is value:
                stack.enter_context(patch.object(holder, name, changed))
        yield


def variants(X: Any, y: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    usual = Stages(X, y)
    redo = {
        "views": lambda: Stages(X, y),
        "opinions": lambda: Stages(X, y, views=usual.views),
        "guess": lambda: usual,
    }
    for stage, by_module in CONSTANTS.items():
        for module, names in by_module.items():
            for name in names.split():
                for word, factor in FACTORS.items():
                    with scaled(module, name, factor):
                        fit = redo[stage]()
                        found = fit.classes(fit.guess())
                    yield f"{word} {name}", found
    yield WHOLE, usual.classes(usual.guess())


def read_case(folder: Path, suite: str, name: str, split: int) -> tuple:
    """The samples, the partial labels and the truth."""
    if name in CURVES:
        X, truth = CURVES[name]
        return X, hide_labels(truth, CURVE_LABELS, split), truth
    if name in EVERYDAY:
        case = next(case for case in everyday.CASES if case.name == name)
        X, truth = everyday.read_case(folder, case, MAX_ROWS)
        return X, everyday.partial_labels(truth, case, suite, split), truth
    data = load_named(folder, name)
    usable = np.flatnonzero(np.isin(data.y, np.unique(data.y)[:MAX_CLASSES]))
    rows = np.random.default_rng(1).permutation(usable)[:MAX_ROWS]
    part = Dataset(data.X[rows].astype(float), data.y[rows], name)
    posed = pose(part, CONDITIONS[suite], split)
    return posed.X, posed.partial, posed.truth


def measure(folder: Path, suite: str, name: str, split: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    X, y, truth = read_case(folder, suite, name, split)
    return {variant: score(suite, y, truth, found) for variant, found in variants(X, y)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cases = [(suite, name) for suite in everyday.SUITES for name in EVERYDAY]
    cases += [(suite, name) for suite in CONDITIONS for name in IMAGES]
    cases += [("curves", name) for name in CURVES]
    run_all(parser, measure, cases, Path("nbs/results/data/constants.csv"), n_splits=2)


if __name__ == "__main__":
    main()
