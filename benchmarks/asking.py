"""What to label: our questions against random ones and the peers'. It resumes.

python benchmarks/asking.py DATA_FOLDER
"""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from everyday import Case, read_case
from peers import PREPARATIONS, scoring_peers
from scipy.stats import hypergeom
from sklearn.cluster import KMeans
from sklearn.metrics import f1_score

from alptmr import LocalALPTMR, first_questions
from alptmr.local.calibration import ChanceWarning
from alptmr.study import hide_labels, read_rows
from alptmr.study.records import ResultFile
from alptmr.workbench.session import Session

MAX_ROWS = 3000
N_ROUNDS = 5
FIRST_PER_CLASS = 2  # first questions, as a multiple of the number of classes
KEPT_SHARE = 0.8  # of the rows, so that the questions differ between splits
KEY = ["data", "tuned_on", "split", "task", "method"]
FIGURES = ["classes_found", "macro_f1", "accuracy", "estimate", "low", "high", "warned"]

TUNED_ON = [  # the name, the kind, and the number of questions
    ("MNIST5k", "image", 60),
    ("MNIST5k_rare", "image", 40),
    ("banking77_minilm", "embedding", 250),
    ("agnews_noisy_minilm", "embedding", 60),
    ("satimage", "numeric table", 60),
    ("spambase", "numeric table", 60),
    ("hypothyroid", "mixed table", 60),
    ("indian_pines", "signal", 200),
]
KEPT_APART = [
    ("adult", "mixed table", 60),
    ("credit_g", "mixed table", 60),
    ("splice", "mixed table", 60),
    ("phoneme", "numeric table", 60),
    ("sylva", "numeric table", 60),
    ("segment", "numeric table", 40),
    ("cub10_googlenet", "embedding", 40),
    ("pbmc68k_reduced", "cells", 60),
    ("italy_power", "signal", 20),
    ("BASEHOCK", "text", 40),
    ("UMIST", "image", 60),
]


class Trial(NamedTuple):
    X: Any
    prepared: Any  # for the peers
    truth: np.ndarray
    n_questions: int
    split: int

    @property
    def n_classes(self) -> int:
        return self.truth.max() + 1


def coverage(trial: Trial, rows: np.ndarray) -> dict:
    return {"classes_found": len(set(trial.truth[rows])) / trial.n_classes}


def first_by_us(trial: Trial) -> dict:
    return coverage(trial, first_questions(trial.X, FIRST_PER_CLASS * trial.n_classes))


def first_by_kmeans(trial: Trial) -> dict:
    """The sample nearest to each centre."""
    model = KMeans(FIRST_PER_CLASS * trial.n_classes, random_state=trial.split)
    return coverage(trial, model.fit_transform(trial.prepared).argmin(axis=0))


def first_at_random(trial: Trial) -> dict:
    """The exact expectation."""
    sizes = np.bincount(trial.truth)
    missed = hypergeom.pmf(0, sizes.sum(), sizes, FIRST_PER_CLASS * trial.n_classes)
    return {"classes_found": 1 - missed.mean()}


def outcome(trial: Trial, y: np.ndarray, predicted: np.ndarray) -> dict:
    """What the user leaves with: their own answers, and the model's for the rest."""
    final = np.where(y < 0, predicted, y)
    return coverage(trial, np.flatnonzero(y >= 0)) | {
        "macro_f1": f1_score(trial.truth, final, average="macro"),
        "accuracy": (predicted == trial.truth)[y < 0].mean(),
    }


def our_outcome(trial: Trial, y: np.ndarray, model: LocalALPTMR) -> dict:
    low, high = model.accuracy_interval_
    said = {"estimate": model.estimated_accuracy_, "low": low, "high": high}
    return outcome(trial, y, model.transduction_.astype(int)) | said


def rounds_by_us(trial: Trial) -> dict:
    y = hide_labels(trial.truth, 1, trial.split)
    model = LocalALPTMR().fit(trial.X, y)
    for _ in range(N_ROUNDS):
        rows = model.suggest_labels(trial.n_questions // N_ROUNDS)
        y[rows] = trial.truth[rows]
        model.add_labels(rows, y[rows])
    return our_outcome(trial, y, model)


def rounds_by_peer(name: str) -> Callable[[Trial], dict]:
    """A peer asks where its margin is smallest."""

    def run(trial: Trial) -> dict:
        scores_from = scoring_peers(trial.prepared)[name]
        y = hide_labels(trial.truth, 1, trial.split)
        for _ in range(N_ROUNDS):
            second, best = np.sort(scores_from(y), axis=1)[:, -2:].T
            margins = np.where(y < 0, best - second, np.inf)
            rows = np.argsort(margins)[: trial.n_questions // N_ROUNDS]
            y[rows] = trial.truth[rows]
        return outcome(trial, y, scores_from(y).argmax(axis=1))

    return run


def at_random(per_class: int) -> Callable[[Trial], dict]:
    """Our model, with `per_class` labels a class and then random ones."""

    def run(trial: Trial) -> dict:
        y = np.full(len(trial.truth), -1)
        if per_class:
            y = hide_labels(trial.truth, per_class, trial.split)
        rng = np.random.default_rng(trial.split)
        rows = rng.choice(np.flatnonzero(y < 0), trial.n_questions, replace=False)
        y[rows] = trial.truth[rows]
        if len(set(y[y >= 0])) == 1:
            return outcome(trial, y, np.full(len(y), y.max()))
        with warnings.catch_warnings(record=True, action="always") as caught:
            model = LocalALPTMR().fit(trial.X, y)
        warned = any(one.category is ChanceWarning for one in caught)
        return our_outcome(trial, y, model) | {"warned": warned}

    return run


def at_the_workbench(trial: Trial) -> dict:
    y = np.full(len(trial.truth), -1)
    with tempfile.TemporaryDirectory() as folder:
        session = Session(trial.X, Path(folder, "answers.jsonl"))
        for _ in range(trial.n_questions):
            row = session.queue[0]
            y[row] = trial.truth[row]
            session.answer(row, y[row])
            if session.is_due():
                session.advance()
        lesson = session.learn()
    if lesson.model is None:
        return outcome(trial, y, np.full(len(y), y.max()))
    warned = any("guessing" in note for note in lesson.notes)
    return our_outcome(trial, y, lesson.model) | {"warned": warned}


METHODS = {
    ("first", "first_questions"): first_by_us,
    ("first", "k-means"): first_by_kmeans,
    ("first", "random"): first_at_random,
    ("rounds", "suggest_labels"): rounds_by_us,
    ("rounds", "random"): at_random(per_class=1),
    ("rounds", "logistic"): rounds_by_peer("logistic"),
    ("rounds", "forest"): rounds_by_peer("forest"),
    ("rounds", "Poisson"): rounds_by_peer("Poisson"),
    ("from nothing", "workbench"): at_the_workbench,
    ("from nothing", "random"): at_random(per_class=0),
}


def make_trial(folder: Path, name: str, kind: str, n: int, split: int) -> Trial:
    X, truth = read_case(folder, Case(name, kind, 0, 0), round(MAX_ROWS / KEPT_SHARE))
    rows = np.random.default_rng(split).permutation(len(truth))
    rows = rows[: round(KEPT_SHARE * len(rows))]
    X = X.iloc[rows] if kind == "mixed table" else X[rows]
    truth = np.unique(truth[rows], return_inverse=True)[1]
    return Trial(X, PREPARATIONS[kind](X), truth, n, split)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data/asking.csv"))
    parser.add_argument("--splits", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    file = ResultFile(args.out, [*KEY, *FIGURES])
    done = {tuple(row[column] for column in KEY) for row in read_rows(args.out)}
    for split, case in product(range(args.splits), TUNED_ON + KEPT_APART):
        start = (case[0], str(case in TUNED_ON), str(split))
        left = [method for method in METHODS if start + method not in done]
        if not left:
            continue
        trial = make_trial(args.data, *case, split)
        for method in left:
            figures = METHODS[method](trial)
            rounded = {name: round(float(one), 4) for name, one in figures.items()}
            file.append(dict(zip(KEY, start + method, strict=True)) | rounded)
        print(*start, flush=True)


if __name__ == "__main__":
    main()
