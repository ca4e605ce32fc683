"""The paper's grid search, on a split that is not reported.

A method has a list of grids, which are searched in turn. Each keeps what the earlier
ones chose. nbs/results/study_protocol.ipynb gives the reasons for the grids.
"""

from collections.abc import Callable, Mapping, Sequence
from statistics import mean
from typing import Any

from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from alptmr.core.graphs import reconstruction_graph
from alptmr.study import Condition, Dataset
from alptmr.study.records import describe
from alptmr.study.runner import Run, plan_runs

Stages = Sequence[Mapping[str, Sequence]]
_ALPHAS = [0.5, 0.8, 0.9, 0.95, 0.99, 0.999]
_STEP_COUNTS = [None, 10, 30, 100, 300]

PAPER_GRIDS: dict[str, Stages] = {
    "GFHF": [{"normalize_mass": [False, True]}],
    "LLGC": [{"alpha": _ALPHAS}],
    "LNP": [{"alpha": _ALPHAS}],
    "SLP": [{"alpha_unlabeled": _ALPHAS}, {"alpha_labeled": [0.0, 0.5, 0.9]}],
    "PNLP": [{"mu": [1e-4, 1e-3, 0.01, 0.05, 0.2, 1.0]}],
    "CDLNP": [{"alpha": _ALPHAS}, {"class_effect": [0.1, 0.5, 0.9]}],
    "SparseNP": [{"psi": ["auto", 1e-8, 1e-6, 1e-4, 1e-2]}],
    "ProjLP": [{"unlabeled_weight": [0.0, 1e-4, 1e-2]}, {"alpha": [1e-5, 1e-3, 0.1]}],
    "AdaptiveNP": [{"beta": [0.01, 0.1, 1.0, 10.0]}, {"alpha": [0.01, 0.1, 1.0, 10.0]}],
    "Poisson": [{"n_steps": _STEP_COUNTS}],
    "PoissonMBO": [
        {"class_prior": ["labels", None], "n_blurs": [40, 10]},
        {"n_steps": _STEP_COUNTS},
        {"mu": [1.0, 10.0]},
    ],
    "ALPTMR printed": [  # at α = 10⁻⁸
        {"graph": [None, reconstruction_graph], "beta": [1e4, 1e6, 1e8, 1e10]},
        {"gamma": [1e-2, 1e6, 1e8, 1e10, 1e12]},
    ],
    "ALPTMR": [{"beta": [1e-2, 1.0, 1e2]}, {"gamma": [1e-4, 1e-2, 1.0, 1e2]}],  # α = 1
}


TUNING_SPLIT = 100
MIN_GAIN = 0.001  # many points score alike, and less is no reason to change
OTHER_SPLITS = "other splits"  # the `tuned_on` of a winner's rows
TUNED_SUFFIX = "_tuned"  # of the name of an experiment that was run on winners
Point = dict[str, Any]


def _points(estimator: Any, chosen: Point, grid: Mapping) -> list[Point]:
    """`chosen`, then its variations. A point omits what equals the estimator's own."""
    own = estimator.get_params()
    points = [{**chosen, **point} for point in ParameterGrid(grid)]
    return [chosen] + [
        {name: value for name, value in point.items() if value != own[name]}
        for point in points
    ]


def _best(points: list[Point], scores: list[float]) -> Point:
    best = max(scores)
    return points[scores.index(best)] if best >= scores[0] + MIN_GAIN else points[0]


def choose_parameters(
    data: Dataset,
    name: str,
    estimator: Any,
    stages: Stages,
    conditions: Sequence[Condition],
    carry_out: Callable[[dict[str, Run]], list[dict[str, str]]],
) -> Point:
    """The changes to the estimator's parameters that score best.

    Every point is a run like any other, with its row in a result file. So the search
    resumes, and the file shows how much each parameter mattered.
    """

    def runs_of(point: Point) -> dict[str, Run]:
        candidate = clone(estimator).set_params(**point)
        runs = plan_runs(data, {name: candidate}, conditions, [TUNING_SPLIT], "grid")
        for run in runs.values():
            run.row["chosen"] = describe(point)
        return runs

    chosen: Point = {}
    for grid in stages:
        points = _points(estimator, chosen, grid)
        plans = [runs_of(point) for point in points]
        rows = carry_out({key: run for plan in plans for key, run in plan.items()})
        accuracy = {row["key"]: float(row["accuracy"]) for row in rows}
        chosen = _best(points, [mean(accuracy[key] for key in plan) for plan in plans])
    return chosen
