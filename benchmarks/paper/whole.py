"""Tables III to VII: every method on uncut sets, before and after a search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sklearn.base import clone

from alptmr import LocalALPTMR
from alptmr.study import Condition, Dataset
from alptmr.study.records import SharedResults, describe
from alptmr.study.runner import COLUMNS, Run, plan_runs

from .sets import PAPER_SETS, TEXT_SETS, text_recipe
from .study import Study, best_point, carry_out_in, stored_sets
from .tuning import OTHER_SPLITS, PAPER_GRIDS


class WholeSet(NamedTuple):
    """How one of the paper's sets is run at full size."""

    labels: Sequence[int]
    splits: int
    tuning_labels: Sequence[int]


# fmt: off
WHOLE_SETS = {
    #                         labels           splits  tuning labels
    "YaleB+UMIST":   WholeSet((5, 10, 15),     10,     (5, 10, 15)),
    "PIE_pose27":    WholeSet((2, 8, 16),      10,     (2, 8, 16)),
    "ETH80":         WholeSet((30, 70, 100),   10,     (30, 70, 100)),
    "COIL100":       WholeSet((5, 15, 30),      5,     (5,)),
    "TDT2":          WholeSet((2, 6, 10),       5,     (2,)),
    "USPS11000":     WholeSet(range(5, 61, 5),  3,     (5,)),
    "PIE_full_jpeg": WholeSet((2, 8, 16),       3,     (2,)),
}
# fmt: on


def _whole_conditions(data: Dataset, counts: Sequence[int]) -> list[Condition]:
    """The conditions, which include the reduction of text.

    So a run's key rests on the file's own counts, which no rounding can change from one
    machine to the next.
    """
    features = PAPER_SETS[data.name].features
    if data.name in TEXT_SETS:
        features = text_recipe(data)
    return [Condition(count, features=features) for count in counts]


def _whole_runs(
    study: Study, data: Dataset, methods: Mapping, experiment: str, tuned_on: str = ""
) -> dict[str, Run]:
    splits = range(min(study.splits, WHOLE_SETS[data.name].splits))
    marked = dict.fromkeys(methods, tuned_on)
    conditions = _whole_conditions(data, WHOLE_SETS[data.name].labels)
    return plan_runs(data, methods, conditions, splits, experiment, tuned_on=marked)


MAX_DENSE_SAMPLES = 4000  # beyond it, a small study has no time for the dense methods


def whole_sets(study: Study) -> None:
    """Tables III to VII on uncut sets, with each method at its defaults.

    It appends to `whole_sets.csv`. The larger sets get only three or five splits.

    Parameters
    ----------
    study : Study
        A small one takes three sets, with five splits for `LocalALPTMR` and one for the
        others. Its dense methods skip a set of 4,000 samples or more.
    """
    if study.small:
        _few_whole_sets(replace(study, tune=False))
        return
    for data in stored_sets(study, WHOLE_SETS):
        runs = _whole_runs(study, data, study.methods, "whole_sets")
        carry_out_in(study, "whole_sets", runs)


def _few_whole_sets(study: Study) -> None:
    local = {name: m for name, m in study.methods.items() if isinstance(m, LocalALPTMR)}
    for data, spec in study.load(["YaleB", "PIE_pose27", "USPS11000"], whole=True):
        conditions = [Condition(count, features=spec.features) for count in spec.labels]
        dense_splits = 1 if len(data.y) < MAX_DENSE_SAMPLES else 0
        for methods, splits in [(local, (5, 0)), (study.methods, (1, dense_splits))]:
            if methods:
                study.run("whole_sets", data, conditions, splits, methods)


def tuned(study: Study) -> None:
    """Tables III to VII on uncut sets, after a grid search on other splits.

    It appends the search to `grid.csv`, and the winners' runs to `tuned.csv`. Where the
    defaults win, their runs are also in `whole_sets.csv`.

    Parameters
    ----------
    study : Study
        Only its methods with a name from `paper_methods` have a grid and are run, and
        `LocalALPTMR` has none. A small study does nothing here.
    """
    if study.small:
        return
    for data in stored_sets(study, WHOLE_SETS):
        conditions = _whole_conditions(data, WHOLE_SETS[data.name].tuning_labels)
        for name, method in study.methods.items():
            if name in PAPER_GRIDS:
                chosen = best_point(study, data, name, method, conditions)
                _run_tuned(study, data, name, chosen)


def _run_tuned(study: Study, data: Dataset, name: str, chosen: dict[str, Any]) -> None:
    winner = {name: clone(study.methods[name]).set_params(**chosen)}
    runs = _whole_runs(study, data, winner, "tuned", tuned_on=OTHER_SPLITS)
    for run in runs.values():
        run.row["chosen"] = describe(chosen)
    if not chosen:
        untuned = _whole_runs(study, data, winner, "whole_sets")
        file = SharedResults(Path(study.out, "tuned.csv"), COLUMNS)
        rows = carry_out_in(study, "whole_sets", untuned)
        for row, run in zip(rows, runs.values(), strict=True):
            file.add({**row, **run.row})
    carry_out_in(study, "tuned", runs)
