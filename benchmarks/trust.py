"""Whether shares, probabilities, ranges and guarantees are true. It resumes.

python benchmarks/trust.py DATA_FOLDER
"""

import argparse
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import everyday
import numpy as np
import pandas as pd
from everyday import Case
from peers import PREPARATIONS
from scipy.stats import binomtest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.utils import _safe_indexing
from sklearn.utils.extmath import row_norms

from alptmr import LocalALPTMR
from alptmr.study import hide_labels, read_rows
from alptmr.study.records import ResultFile

OURS = "LocalALPTMR"
MAX_ROWS = 3600
NEW_SHARE = 1 / 6  # of the rows, which the fit does not see
SUITES = ("sample", "few", "two", "easy")
CLEAR_SHARE = 0.2  # of a class, from which the suite "easy" takes its labels
SURE = 0.9
MIN_SURE = 30  # rows
N_CHECKED = 300
N_DRAWS = 40
MAX_ERROR = 0.05
CASES = [
    *everyday.CASES,
    Case("TDT2", "text", 3, 200),
    Case("Classic3", "text", 3, 40),
    Case("Pendigits", "numeric table", 5, 100),
]


def logistic(X: Any) -> LogisticRegression:
    return LogisticRegression(C=30 / row_norms(X, squared=True).mean(), max_iter=500)


def clear_rows(prepared: Any, truth: np.ndarray, at_least: int) -> np.ndarray:
    """A mask of the clearest part of each class, as a rule or a search finds it."""
    chances = logistic(prepared).fit(prepared, truth).predict_proba(prepared)
    by_class = pd.Series(chances[np.arange(len(truth)), truth]).groupby(truth)
    rank = by_class.rank(method="first", ascending=False)
    n_clear = np.maximum(CLEAR_SHARE * by_class.transform("size"), at_least)
    return (rank <= n_clear).to_numpy()


def partial_labels(
    prepared: Any, truth: np.ndarray, case: Case, suite: str, split: int
) -> np.ndarray:
    per_class = min(case.per_class, np.bincount(truth).min() - 1)
    if suite == "sample":
        return everyday.partial_labels(truth, case, suite, split)
    if suite != "easy":
        return hide_labels(truth, 2 if suite == "two" else per_class, split)
    is_clear = clear_rows(prepared, truth, 2 * per_class)
    partial = np.full(len(truth), -1)
    partial[is_clear] = hide_labels(truth[is_clear], per_class, split)
    return partial


def quality(P: np.ndarray, predicted: np.ndarray, truth: np.ndarray) -> dict:
    one_hot = np.eye(P.shape[1])
    shares = one_hot[truth].mean(axis=0)
    is_wrong = predicted != truth
    confidence = P[np.arange(len(P)), predicted]
    surest = np.argsort(-confidence, kind="stable")[: len(P) // 4]
    is_sure = confidence >= SURE
    return {
        "shares": np.abs(P.mean(axis=0) - shares).sum() / 2,
        "counts": np.abs(one_hot[predicted].mean(axis=0) - shares).sum() / 2,
        "brier": ((P - one_hot[truth]) ** 2).sum(axis=1).mean(),
        "top": is_wrong[surest].mean(),
        "sure": is_wrong[is_sure].mean() if is_sure.sum() >= MIN_SURE else np.nan,
        "accuracy": 1 - is_wrong.mean(),
    }


def guarantees(
    model: LocalALPTMR, truth: np.ndarray, hidden: np.ndarray, new: pd.DataFrame
) -> dict:
    """The means over many checks. `new` has results, and whether each is wrong."""
    is_wrong = model.transduction_ != truth
    order = np.argsort(-model.to_frame()["confidence"][hidden].to_numpy())
    rates = np.cumsum(is_wrong[hidden][order]) / np.arange(1, hidden.sum() + 1)
    n_possible = np.flatnonzero(np.r_[0, rates] <= MAX_ERROR).max()
    sizes = np.bincount(truth)
    draws = []
    for seed in range(N_DRAWS):
        rows = model.rows_to_check(N_CHECKED, random_state=seed)
        check = model.check(rows, truth[rows], MAX_ERROR)
        low, high = check.accuracy_interval
        _, least, most = check.counts.to_numpy().T
        seen = np.bincount(truth[rows], minlength=len(sizes))
        plain = [binomtest(k, len(rows)).proportion_ci(method="wilson") for k in seen]
        n_left = hidden.sum() - len(rows)
        plain_width = np.ptp(plain, axis=1).sum() * np.sqrt(hidden.sum() * n_left)
        new_errors = new["is_wrong"][new["confidence"] >= check.threshold]
        draws.append(
            {
                "accuracy held": low <= 1 - is_wrong[hidden].mean() <= high,
                "counts held": ((least <= sizes) & (sizes <= most)).mean(),
                "counts width": (most - least).sum() / plain_width,
                "limit held": is_wrong[check.accepted].mean() <= MAX_ERROR,
                "limit held, new": not new_errors.mean() > MAX_ERROR,
                "accepted": check.accepted[hidden].mean(),
            }
        )
    return dict(pd.DataFrame(draws).mean()) | {"possible": n_possible / hidden.sum()}


def measure(X: Any, truth: np.ndarray, case: Case, suite: str, split: int) -> dict:
    """The figures of each method."""
    is_new = np.arange(len(truth)) < NEW_SHARE * len(truth)
    is_new &= np.bincount(truth)[truth] >= 2 * everyday.MIN_CLASS_SIZE
    X_new = _safe_indexing(X, np.flatnonzero(is_new))
    truth_new = truth[is_new]
    X = _safe_indexing(X, np.flatnonzero(~is_new))
    truth = truth[~is_new]
    prepared = PREPARATIONS[case.kind](X)
    partial = partial_labels(prepared, truth, case, suite, split)
    hidden = partial < 0

    figures = {}
    forest = RandomForestClassifier(random_state=0)
    for name, peer in {"logistic": logistic(prepared), "forest": forest}.items():
        P = peer.fit(prepared[~hidden], truth[~hidden]).predict_proba(prepared[hidden])
        figures[name] = quality(P, P.argmax(axis=1), truth[hidden])

    model = LocalALPTMR().fit(X, partial)
    P = model.label_distributions_[hidden]
    ours = quality(P, model.transduction_[hidden], truth[hidden])
    ours["low"], ours["high"] = model.accuracy_interval_
    ours["estimate"] = model.estimated_accuracy_
    if suite in ("sample", "few"):
        new = model.to_frame(X_new)
        new["is_wrong"] = new["predicted_label"] != truth_new
        ours |= guarantees(model, truth, hidden, new)
    return figures | {OURS: ours}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data/trust.csv"))
    parser.add_argument("--splits", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    key = ["data", "suite", "split"]
    file = ResultFile(args.out, [*key, "method", "measure", "value"])
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    for case in CASES:
        X, truth = everyday.read_case(args.data, case, MAX_ROWS)
        for suite, split in product(SUITES, range(args.splits)):
            run = (case.name, suite, str(split))
            if run in done:
                continue
            for method, figures in measure(X, truth, case, suite, split).items():
                for what, value in figures.items():
                    row = dict(zip(key, run, strict=True)) | {"method": method}
                    file.append(row | {"measure": what, "value": round(value, 4)})
        print(case.name, flush=True)


if __name__ == "__main__":
    main()
