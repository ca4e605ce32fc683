"""LocalALPTMR with one part taken away. It resumes.

python benchmarks/ablation.py DATA_FOLDER
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import accuracy
import everyday
import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import accuracy_score, f1_score

from alptmr.core.descent import descend
from alptmr.core.labels import encode_labels
from alptmr.local import ensemble, problem, weighing
from alptmr.local.features import encode
from alptmr.local.views import Views, make_views
from alptmr.study import read_rows
from alptmr.study.records import ResultFile

WHOLE = "whole"
NO_WEIGHT = 1e-3  # taking away such an opinion is not worth a descent


def all_survive(trials: dict, *_: Any) -> dict[str, float]:
    return {name: opinion.votes for name, opinion in trials.items()}


class Stages:
    """The stages of a fit, with every opinion computed in full, and only once."""

    def __init__(
        self,
        X: Any,
        y: np.ndarray,
        screen: bool = True,
        distrust: bool = True,
        views: Views | None = None,
    ) -> None:
        self.labels = encode_labels(y)
        is_table = True if hasattr(X, "columns") else None
        self.views = views or make_views(
            encode(X, is_table), screen=screen, typical=y < 0
        )
        self.given = self.views.given_labels(self.labels)
        with patch.object(ensemble, "survivors", all_survive):
            selection = ensemble.select_learners(
                self.views, self.given, distrust=distrust
            )
        self.opinions = ensemble.fit_ensemble(
            selection, self.views, self.given
        ).opinions

    def guess(self, opinions: dict | None = None, **options: Any) -> weighing.Guess:
        combined = weighing.combine(opinions or self.opinions, self.given)
        self.view = ensemble.heaviest_view(combined, self.views)
        return weighing.first_guess(combined, self.views, **options)

    def classes(self, guess: weighing.Guess, **prices: float) -> np.ndarray:
        """After the recoveries, which run in the view of the last guess."""
        posed, weights = problem.make_problem(
            self.views, self.view, guess, self.labels, **prices
        )
        start = posed.start(weights)
        state, _, _ = descend(posed, start, problem.STEPS, max_iter=20, tol=0.01)
        return state.beliefs.argmax(axis=1)


def variants(X: Any, y: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    fit = Stages(X, y)
    whole = fit.guess()
    by_whole = fit.classes(whole)
    yield "no descent", whole.scores.argmax(axis=1)[fit.views.features.group]
    yield "no weight recovery", fit.classes(whole, gamma=np.inf)
    for name in fit.opinions:
        others = {other: fit.opinions[other] for other in fit.opinions if other != name}
        had_say = whole.weights[name] > NO_WEIGHT
        yield f"no {name}", fit.classes(fit.guess(others)) if had_say else by_whole
    yield "no mixture", fit.classes(fit.guess(mixture=False))

    heaviest = max(whole.weights, key=whole.weights.get)
    yield "heaviest alone", fit.classes(fit.guess({heaviest: fit.opinions[heaviest]}))
    equal = {name: replace(each, votes=1) for name, each in fit.opinions.items()}
    with patch.object(weighing, "log_evidence", return_value=0.0):
        yield "equal weights", fit.classes(fit.guess(equal))
    with patch.object(weighing, "midpoint", return_value=np.zeros(1)):
        yield "no midpoint", fit.classes(fit.guess())

    trusting = Stages(X, y, distrust=False, views=fit.views)
    yield "no label recovery", trusting.classes(trusting.guess(), alpha=np.inf)
    unscreened = Stages(X, y, screen=False)
    yield "no data recovery", unscreened.classes(unscreened.guess(), beta=np.inf)
    yield WHOLE, by_whole  # it comes last, and marks the end of a run


def score(suite: str, y: np.ndarray, truth: np.ndarray, found: np.ndarray) -> float:
    pair = truth[y < 0], found[y < 0]
    if suite in everyday.SUITES:
        return f1_score(*pair, average="macro")
    return accuracy_score(*pair)


def measure(folder: Path, suite: str, name: str, split: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    if suite in everyday.SUITES:
        case = next(case for case in everyday.CASES if case.name == name)
        X, truth = everyday.read_case(folder, case)
        y = everyday.partial_labels(truth, case, suite, split)
    else:
        condition = next(c[2] for c in accuracy.CASES if c[:2] == (suite, name))
        _, posed = accuracy.read_case(folder, name, condition, split)
        X = posed.X
        y = posed.partial
        truth = posed.truth
    return {variant: score(suite, y, truth, found) for variant, found in variants(X, y)}


def run_all(
    parser: argparse.ArgumentParser,
    measure: Callable[..., dict[str, float]],
    cases: list[tuple[str, str]],
    out: Path,
    n_splits: int,
) -> None:
    """Read the flags, and measure each split of each (suite, set) that is not done."""
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--out", type=Path, default=out)
    parser.add_argument("--splits", type=int, default=n_splits)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    key = ["suite", "data", "split", "variant"]
    file = ResultFile(args.out, [*key, "score"])
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    todo = [
        (suite, name, split)
        for split in range(args.splits)
        for suite, name in cases
        if (suite, name, str(split), WHOLE) not in done
    ]
    jobs = (delayed(measure)(args.data, *run) for run in todo)
    results = Parallel(args.jobs, return_as="generator")(jobs)
    for (suite, name, split), scores in zip(todo, results, strict=True):
        for variant, value in scores.items():
            run = (suite, name, str(split), variant)
            if run not in done:
                row = dict(zip(key, run, strict=True))
                file.append(row | {"score": round(value, 4)})
        print(f"{suite} {name}, split {split}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cases = [(suite, case.name) for suite in everyday.SUITES for case in everyday.CASES]
    cases += [(suite, name) for suite, name, _ in accuracy.CASES if suite != "new"]
    run_all(parser, measure, cases, Path("nbs/results/data/ablation.csv"), n_splits=2)


if __name__ == "__main__":
    main()
