"""LocalALPTMR with one part taken away, or one constant halved or doubled. It resumes.

python benchmarks/ablation.py DATA_FOLDER
"""

import argparse
import warnings
from collections.abc import Iterator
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
from alptmr.local import evidence, mixture, problem, weighing
from alptmr.local.features import encode
from alptmr.local.given import given_labels
from alptmr.local.panel import consult
from alptmr.local.sources import choose_sources
from alptmr.local.views import make_views
from alptmr.study import read_rows
from alptmr.study.records import ResultFile

WHOLE = "whole"
NO_WEIGHT = 1e-3  # taking away such an opinion is not worth a descent
CONSTANTS = [
    (evidence, "SHARPNESS"),
    (evidence, "CROWDING_POWER"),
    (mixture, "MIXTURE_LABELS"),
    (problem, "MAX_GAIN"),
]


class Stages:
    """The stages of a fit, with every opinion computed in full, and only once."""

    def __init__(
        self, X: Any, y: np.ndarray, screen: bool = True, distrust: bool = True
    ) -> None:
        self.labels = encode_labels(y)
        is_table = True if hasattr(X, "columns") else None
        self.views = make_views(encode(X, is_table), screen=screen, typical=y < 0)
        self.given = given_labels(self.views, self.labels)
        sources = choose_sources(self.views, self.given)
        self.opinions = consult(sources, self.views, self.given, distrust, sources)

    def guess(self, opinions: dict | None = None, **options: Any) -> weighing.Guess:
        opinions = opinions or self.opinions
        return weighing.weigh(opinions, self.views, self.given, **options)

    def classes(self, guess: weighing.Guess, **prices: float) -> np.ndarray:
        posed, weights = problem.pose(self.views, guess, self.labels, **prices)
        start = posed.start(weights)
        state, _, _ = descend(posed, start, problem.STEPS, max_iter=20, tol=0.01)
        return state.beliefs.argmax(axis=1)


def variants(X: Any, y: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    fit = Stages(X, y)
    whole = fit.guess()
    by_whole = fit.classes(whole)
    for name in fit.opinions:
        others = {other: fit.opinions[other] for other in fit.opinions if other != name}
        had_say = whole.weights[name] > NO_WEIGHT
        yield f"no {name}", fit.classes(fit.guess(others)) if had_say else by_whole
    yield "no mixture", fit.classes(fit.guess(mixture=False))

    heaviest = max(whole.weights, key=whole.weights.get)
    yield "heaviest alone", fit.classes(fit.guess({heaviest: fit.opinions[heaviest]}))
    equal = {name: replace(each, votes=1) for name, each in fit.opinions.items()}
    with patch.multiple(evidence, SHARPNESS=0, CROWDING_POWER=0):
        yield "equal weights", fit.classes(fit.guess(equal))
    with patch.object(weighing, "PROPORTION_SHARE", 0):
        yield "no class counts", fit.classes(fit.guess())

    yield "no descent", whole.scores.argmax(axis=1)[fit.views.features.group]
    yield "no weight recovery", fit.classes(whole, gamma=np.inf)
    trusting = Stages(X, y, distrust=False)
    yield "no label recovery", trusting.classes(trusting.guess(), alpha=np.inf)
    unscreened = Stages(X, y, screen=False)
    yield "no data recovery", unscreened.classes(unscreened.guess(), beta=np.inf)

    for module, name in CONSTANTS:
        for word, factor in {"half": 0.5, "twice": 2}.items():
            with patch.object(module, name, factor * getattr(module, name)):
                yield f"{word} {name}", fit.classes(fit.guess())
    yield WHOLE, by_whole  # it comes last, and marks the end of a run


def measure(folder: Path, suite: str, case: Any, split: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    if suite in everyday.SUITES:
        X, truth = everyday.read_case(folder, case)
        y = everyday.partial_labels(truth, case, suite, split)
    else:
        _, posed = accuracy.read_case(folder, *case, split)
        X = posed.X
        y = posed.partial
        truth = posed.truth
    rows = []
    for variant, found in variants(X, y):
        pair = truth[y < 0], found[y < 0]
        is_f1 = suite in everyday.SUITES
        score = f1_score(*pair, average="macro") if is_f1 else accuracy_score(*pair)
        run = {"suite": suite, "data": case[0], "split": split}
        rows.append(run | {"variant": variant, "score": round(score, 4)})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    default = Path("nbs/results/data/ablation.csv")
    parser.add_argument("--out", type=Path, default=default)
    parser.add_argument("--splits", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    key = ["suite", "data", "split", "variant"]
    file = ResultFile(args.out, [*key, "score"])
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    cases = [(suite, case) for suite in everyday.SUITES for case in everyday.CASES]
    images = reversed(accuracy.CASES)  # the slowest last
    cases += [(suite, case) for suite, *case in images if suite != "new"]
    todo = [
        delayed(measure)(args.data, suite, case, split)
        for split in range(args.splits)
        for suite, case in cases
        if (suite, case[0], str(split), WHOLE) not in done
    ]
    for rows in Parallel(args.jobs, return_as="generator_unordered")(todo):
        for row in rows:
            if tuple(str(row[column]) for column in key) not in done:
                file.append(row)
        print("{suite} {data}, split {split}".format(**rows[-1]), flush=True)


if __name__ == "__main__":
    main()
