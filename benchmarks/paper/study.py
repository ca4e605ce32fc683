"""The methods of the paper's study, how much to run, and whether to tune."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone

from alptmr import ALPTMR, LocalALPTMR, baselines
from alptmr.study import Condition, Dataset
from alptmr.study.runner import Run, as_conditions, carry_out, plan_runs
from alptmr.study.splits import extract_features

from .sets import PAPER_SETS, TEXT_SETS, PaperSet, load_paper_set, subset, text_recipe
from .tuning import OTHER_SPLITS, PAPER_GRIDS, TUNED_SUFFIX, Point, choose_parameters


def paper_methods() -> dict[str, Any]:
    """The baselines, both solvers of `ALPTMR`, and `LocalALPTMR`, by name.

    Returns
    -------
    methods : dict of str to estimator
        New, unfitted estimators. All but two are at their defaults. "PoissonMBO" takes
        the class sizes from the given labels. "ALPTMR printed" has α = 10⁻⁸, β = 10⁶
        and γ = 10⁻², as in the paper's Fig. 1, and at most ten iterations.
    """
    return {
        **{name: getattr(baselines, name)() for name in baselines.__all__},
        "PoissonMBO": baselines.PoissonMBO(class_prior="labels"),
        "ALPTMR printed": ALPTMR(
            alpha=1e-8, beta=1e6, gamma=1e-2, solver="printed", max_iter=10
        ),
        "ALPTMR": ALPTMR(),
        "LocalALPTMR": LocalALPTMR(),
    }


@dataclass
class Study:
    """Where the data is, where the results go, and how much to run.

    Pass it to an experiment, such as `accuracy`. Runs that `out` already has are not
    repeated.

    Parameters
    ----------
    data : str or Path
        The folder of the paper's sets, under names such as "YaleB", as `load_named`
        reads them.
    out : str or Path
        The folder for the CSV files, which is made if need be.
    small : bool, default=False
        True cuts most sets to about 1,000 samples, and runs fewer conditions and
        splits. Use it on a small machine, where the full study takes days.
    methods : mapping of str to estimator, default=paper_methods()
        The methods to compare, by name. `sensitivity`, `ablation`, `convergence` and
        `decompositions` have their own, and ignore these.
    sets : sequence of str, default=None
        The names of the sets to use. None is all that the folder has.
    splits : int, default=10
        The most splits that any experiment runs. Fewer take less time, and give wider
        intervals.
    n_jobs : int, default=None
        The runs at a time, as for `run_study`.
    verbose : bool, default=True
        Whether to show progress bars.
    tune : bool, default=False
        True makes `accuracy`, `corruption`, `ablation`, `convergence` and the two
        experiments on new samples search each method's grid first, on a split that is
        not reported. They then write to files such as `ablation_tuned.csv`, and the
        search to `grid.csv`. It costs up to 12 more fits a method and set.
    """

    data: str | Path
    out: str | Path
    small: bool = False
    methods: Mapping[str, Any] = field(default_factory=paper_methods)
    sets: Sequence[str] | None = None
    splits: int = 10
    n_jobs: int | None = None
    verbose: bool = True
    tune: bool = False

    def load(
        self, names: Iterable[str], whole: bool = False
    ) -> Iterable[tuple[Dataset, PaperSet]]:
        """Read the sets among `names` that the study asks for, one at a time.

        Parameters
        ----------
        names : iterable of str
            Names of the paper's sets. "YaleB+UMIST" joins two files.
        whole : bool, default=False
            True leaves the sets uncut in a small study too.

        Yields
        ------
        data : Dataset
            The set. Text is reduced by PCA to at most 2,000 features, or to 300 if it
            is cut. Counts of words are turned to tf-idf first.
        spec : PaperSet
            How the paper uses it: the recipe `features`, the label counts `labels` of
            its curve, and the count `fixed` for the other experiments.

        Warns
        -----
        UserWarning
            If the folder lacks a set, which is then skipped.
        """
        for data in stored_sets(self, names):
            spec = PAPER_SETS[data.name]
            is_cut = self.small and not whole
            if is_cut:
                data = subset(data, spec.n_classes, spec.per_class)
            if data.name in TEXT_SETS:
                recipe = text_recipe(data, 300) if is_cut else text_recipe(data)
                data = replace(data, X=np.round(extract_features(data.X, recipe), 6))
            yield data, spec

    def run(
        self,
        experiment: str,
        data: Dataset,
        conditions: Sequence,
        small_splits: tuple[int, int],
        methods: Any = None,
    ) -> None:
        """Run the methods on one set, and append the rows to the experiment's file.

        Parameters
        ----------
        experiment : str
            The name of the CSV file in `out`, with no ending. If a method is tuned,
            "_tuned" is added to it.
        data : Dataset
            The set, as `load` yields it.
        conditions : sequence of Condition or int
            The ways to pose it. A number is that many labels a class.
        small_splits : tuple of (int, int)
            The most splits in a small study: first for the sparse methods, then for the
            dense ones, `ALPTMR` and `AdaptiveNP`. Zero leaves a group out.
        methods : mapping of str to estimator, default=None
            The methods by name. None takes the study's. With `tune`, those with a name
            from `paper_methods` are searched under the middle one of `conditions`.

        Raises
        ------
        RuntimeError
            If a run fails, as in `run_study`.
        """
        settings = as_conditions(conditions)
        methods = dict(methods or self.methods)
        winners = tuned_methods(self, data, methods, settings)
        methods |= winners
        compare(self, experiment, data, settings, small_splits, methods, winners)


def stored_sets(study: Study, names: Iterable[str]) -> Iterator[Dataset]:
    """The sets among `names` that the study asks for, uncut."""
    for name in names:
        if study.sets is not None and name not in study.sets:
            continue
        try:
            data = load_paper_set(study.data, name)
        except FileNotFoundError as error:
            warnings.warn(f"Skipping {name}: {error}", stacklevel=3)
            continue
        yield data


def carry_out_in(study: Study, experiment: str, runs: dict[str, Run]) -> list[dict]:
    """Do the runs that the experiment's file lacks, and return the rows of all."""
    out = Path(study.out, f"{experiment}.csv")
    return carry_out(runs, out, study.n_jobs, experiment if study.verbose else None)


def best_point(
    study: Study, data: Dataset, name: str, method: Any, conditions: Sequence[Condition]
) -> Point:
    """The changes to a method's parameters that score best under these conditions."""
    search = partial(carry_out_in, study, "grid")
    return choose_parameters(data, name, method, PAPER_GRIDS[name], conditions, search)


def tuned_methods(
    study: Study, data: Dataset, methods: Mapping, conditions: Sequence[Condition]
) -> dict[str, Any]:
    """The methods that have a grid, each at its best point. Without `tune`, none.

    The search has the middle one of the conditions, so under noise each method is tuned
    for noise. Two experiments that pose a set alike share its runs in `grid.csv`.
    """
    if not study.tune:
        return {}
    middle = conditions[len(conditions) // 2]
    winners = {}
    for name, method in methods.items():
        if name in PAPER_GRIDS:
            point = best_point(study, data, name, method, [middle])
            winners[name] = clone(method).set_params(**point)
    return winners


def compare(
    study: Study,
    experiment: str,
    data: Dataset,
    conditions: Sequence[Condition],
    small_splits: tuple[int, int],
    methods: Mapping[str, Any],
    tuned: Collection[str],  # the names of the methods that a search has set
) -> None:
    """`Study.run`, after any search.

    The quick methods run first, so that a study that is stopped early has something to
    show.
    """
    if tuned:
        experiment += TUNED_SUFFIX
    marked = dict.fromkeys(tuned, OTHER_SPLITS)
    for dense, n_small in zip((False, True), small_splits, strict=True):
        group = {
            name: method
            for name, method in methods.items()
            if isinstance(method, ALPTMR | baselines.AdaptiveNP) == dense
        }
        splits = range(min(study.splits, n_small) if study.small else study.splits)
        runs = plan_runs(data, group, conditions, splits, experiment, tuned_on=marked)
        carry_out_in(study, experiment, runs)
