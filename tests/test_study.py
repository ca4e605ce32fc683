"""A study resumes what is the same, reruns what has changed, and counts a run once."""

import csv
import functools
import importlib
import json
import os
import subprocess
import sys
import textwrap
import threading
import time
import warnings
from pathlib import Path

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import RidgeClassifier

from alptmr import LocalALPTMR
from alptmr.baselines import GFHF, LLGC
from alptmr.core import neighbors
from alptmr.core.graphs import gaussian_graph
from alptmr.study import (
    Dataset,
    hide_labels,
    mean_intervals,
    paired_differences,
    read_results,
    read_rows,
    run_study,
)
from alptmr.study.records import REVISIONS, SharedResults
from alptmr.study.runner import COLUMNS
from benchmarks.paper.study import paper_methods

ROOT = Path(__file__).parents[1]
PINNED = Path(__file__).with_name("revisions.json")
RAMP = Dataset(np.arange(40.0).reshape(20, 2), np.arange(20) // 10, "ramp")


class Holder(BaseEstimator):
    """A method that takes any parameter, and guesses class 0."""

    def __init__(self, value=None):
        self.value = value

    def fit(self, X, y):
        self.transduction_ = np.zeros(len(y))
        return self


@pytest.fixture
def study(tmp_path):
    """Run a method, and return its rows and the number of rows in the file."""

    def run(method, data=RAMP, splits=1, **options):
        out = tmp_path / "out.csv"
        rows = run_study(
            data, {"mine": method}, [2], out, splits=splits, verbose=False, **options
        )
        return rows, len(read_rows(out))

    return run


def in_a_process(script, *arguments, seed="0"):
    command = [
        sys.executable,
        "-B",
        "-c",
        textwrap.dedent(script),
        *map(str, arguments),
    ]
    environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def graph_with(n_neighbors):
    return lambda X: gaussian_graph(X, n_neighbors)


def test_a_changed_closure_gets_its_own_result(study, digits):
    data = Dataset(*digits[:2])
    (few,), _ = study(LLGC(graph=graph_with(3)), data)
    (many,), n_rows = study(LLGC(graph=graph_with(100)), data)
    assert n_rows == 2 and float(few["accuracy"]) > float(many["accuracy"])
    assert study(LLGC(graph=graph_with(3)), data) == ([few], 2)


class Scale:
    def __init__(self, factor):
        self.factor = factor

    def apply(self, X):
        return self.factor * X


def long_column(n):
    """Its printed form hides the one entry that depends on `n`."""
    return np.where(np.arange(5000) == 2500, n, 0)


def with_default(n):
    return lambda X, factor=n: factor * X


def with_attribute(n):
    function = graph_with(0)
    function.factor = n
    return function


def in_order(n):
    steps = {name: np.negative for name in ("ab" if n == 1 else "ba")}
    return lambda: list(steps)


VALUES = {
    "attribute of a function": with_attribute,
    "order of a captured dict": in_order,
    "order of steps": lambda n: dict.fromkeys("ab" if n == 1 else "ba", np.negative),
    "partial": lambda n: functools.partial(gaussian_graph, n_neighbors=n),
    "partial of a closure": lambda n: functools.partial(graph_with(n)),
    "default argument": with_default,
    "Series": lambda n: pd.Series(long_column(n)),
    "index of a Series": lambda n: pd.Series([1], index=[f"class {n}"]),
    "DataFrame": lambda n: pd.DataFrame({"a": long_column(n), "b": "text"}),
    "categories": lambda n: pd.Series(long_column(n), dtype="category"),
    "polars": lambda n: pl.DataFrame({"a": long_column(n)}),
    "RandomState": np.random.RandomState,
    "Generator": np.random.default_rng,
    "bound method": lambda n: Scale(n).apply,
    "object": Scale,
    "set": lambda n: {"a", "b", "c", n},
    "graph": nx.path_graph,
    "cached function": lambda n: functools.cache(graph_with(n)),
    "frozen model": lambda n: FrozenEstimator(
        RidgeClassifier().fit(n * RAMP.X, RAMP.y)
    ),
}


@pytest.mark.parametrize("kind", VALUES)
def test_a_parameter_counts_by_its_content(study, kind):
    make = VALUES[kind]
    first, _ = study(Holder(make(1)))
    assert "0x" not in first[0]["estimator"]
    assert study(Holder(make(1))) == (first, 1)
    assert study(Holder(make(2)))[1] == 2


def test_another_process_resumes_every_kind_of_parameter(tmp_path):
    script = """
        import sys
        sys.path.insert(0, sys.argv[1])
        from test_study import RAMP, VALUES, Holder, run_study
        methods = {kind: Holder(make(1)) for kind, make in VALUES.items()}
        run_study(RAMP, methods, [2], sys.argv[2], splits=1, verbose=False)
    """
    out = tmp_path / "out.csv"
    for seed in ("1", "2"):
        with in_a_process(script, Path(__file__).parent, out, seed=seed) as process:
            assert process.wait() == 0
        assert len(read_rows(out)) == len(VALUES)


METHOD = """
import numpy as np
import tools_of_mine
from alptmr.baselines import LLGC

POWER = 1
unused = 1

def helper(X):
    import late_import
    return X**POWER * tools_of_mine.factor() * late_import.FACTOR

class Mine(LLGC):
    shift = 0

    def fit(self, X, y):
        self.unused = None  # a comment
        return super().fit(helper(X) + self.shift, y)
"""
SOURCES = {
    "late_import": "FACTOR = 1",
    "tools_of_mine": "def factor(): return 1",
    "my_method": METHOD,
}


@pytest.mark.parametrize(
    ("old", "new", "n_rows"),
    [
        ("+ self.shift", "- self.shift", 2),
        ("shift = 0", "shift = 5", 2),
        ("X**POWER *", "X**POWER /", 2),
        ("POWER = 1", "POWER = 2", 2),
        ("return 1", "return 2", 2),
        ("FACTOR = 1", "FACTOR = 2", 2),
        ("# a comment", "# another comment\n\n", 1),
        ("unused = 1", "unused = 2", 1),
    ],
)
def test_edited_code_is_run_again(study, tmp_path, monkeypatch, old, new, n_rows):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert old in "".join(SOURCES.values())
    for replacement in (old, new):
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, replacement))
        importlib.invalidate_caches()
        _, found = study(importlib.import_module("my_method").Mine())
        for name in SOURCES:
            sys.modules.pop(name, None)
    assert found == n_rows


def test_a_method_that_counts_its_calls_has_not_changed(study):
    calls = []

    def counting(X):
        calls.append(len(X))
        return gaussian_graph(X)

    for _ in range(2):
        assert study(LLGC(graph=counting))[1] == len(calls) == 1


def test_a_new_revision_of_ours_is_run_again(study, monkeypatch):
    study(LocalALPTMR())
    monkeypatch.setitem(REVISIONS, "LocalALPTMR", REVISIONS["LocalALPTMR"] + 1)
    assert study(LocalALPTMR())[1] == 2


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", paper_methods())
def test_a_method_whose_results_change_has_a_new_revision(name, digits):
    """If you changed the method, raise its entry in REVISIONS and store it anew."""
    stored = json.loads(PINNED.read_text())[name]
    model = clone(paper_methods()[name])
    X, y, _ = digits
    confidence = model.fit(X, hide_labels(y, 2)).label_distributions_.max(axis=1)
    assert stored["revision"] == REVISIONS.get(type(model).__name__, 1)
    assert np.allclose(confidence[::25], stored["confidence"], atol=0.01)


TWO_PROCESSES = """
    import sys, time
    from pathlib import Path
    import numpy as np
    from alptmr.baselines import LLGC
    from alptmr.study import Dataset, run_study

    class Slow(LLGC):
        def fit(self, X, y):
            print("fit", flush=True)
            time.sleep(0.05)
            return super().fit(X, y)

    folder = Path(sys.argv[1])
    (folder / f"ready {sys.argv[2]}").touch()
    while len(list(folder.glob("ready *"))) < 2:
        time.sleep(0.01)
    data = Dataset(np.arange(40.0).reshape(20, 2), np.arange(20) // 10)
    out = folder / "out.csv"
    rows = run_study(data, {"slow": Slow()}, [2], out, splits=30, verbose=False)
    assert len(rows) == 30
"""


def test_two_processes_do_each_run_once(tmp_path):
    processes = [in_a_process(TWO_PROCESSES, tmp_path, name) for name in "ab"]
    fits = [process.communicate()[0].count("fit") for process in processes]
    assert [process.returncode for process in processes] == [0, 0]
    splits = [int(row["split"]) for row in read_rows(tmp_path / "out.csv")]
    assert sum(fits) == 30 and sorted(splits) == list(range(30))


def test_a_claim_that_is_given_up_is_taken_over(study, tmp_path):
    (row,), _ = study(GFHF())
    (tmp_path / "out.csv").unlink()
    other = SharedResults(tmp_path / "out.csv", COLUMNS)
    assert other.claim(row["key"])
    threading.Timer(0.3, other.release_all).start()
    rows, _ = study(GFHF(), splits=2)
    assert [row["split"] for row in rows] == ["0", "1"]


class Warner(Holder):
    def fit(self, X, y):
        time.sleep(0.02)
        if self.value:
            warnings.warn("mine", self.value, stacklevel=1)
        time.sleep(0.02)
        return super().fit(X, y)


def test_warnings_stay_in_their_rows_on_threads(tmp_path):
    methods = {"": Warner(), "FutureWarning": Warner(FutureWarning)}
    methods["UserWarning"] = Warner(UserWarning)
    filters = list(warnings.filters)
    with joblib.parallel_config(backend="threading"):
        rows = run_study(RAMP, methods, [2], tmp_path / "out.csv", n_jobs=3)
    assert [row["warnings"] for row in rows] == list(methods) * 10
    assert warnings.filters == filters


def test_a_first_run_has_nothing_to_load(tmp_path):
    script = """
        import sys
        import numpy as np
        from alptmr.study import Dataset, run_study
        from benchmarks.paper.study import paper_methods

        rng = np.random.default_rng(0)
        y = np.arange(200) % 2
        data = Dataset(rng.normal(size=(200, 40)) + y[:, None], y)
        methods = paper_methods()
        before = set(sys.modules)
        run_study(data, methods, [5], sys.argv[1], splits=1, verbose=False)
        print(*{name.partition(".")[0] for name in set(sys.modules) - before})
    """
    with in_a_process(script, tmp_path / "out.csv") as process:
        loaded = set(process.communicate()[0].split())
    assert process.returncode == 0 and not loaded - sys.stdlib_module_names


def test_methods_share_a_search_and_get_the_same_result(tmp_path, monkeypatch):
    rng = np.random.default_rng()  # data that no other test has left in the store
    data = Dataset(rng.normal(size=(60, 10)), np.arange(60) % 2)
    searches = []
    search = neighbors.search_block
    monkeypatch.setattr(
        neighbors, "search_block", lambda *args: searches.append(1) or search(*args)
    )
    methods = {"GFHF": GFHF(), "LLGC": LLGC()}
    rows = run_study(data, methods, [2, 4], tmp_path / "out.csv", splits=1)
    assert len(searches) == 1

    partial = hide_labels(data.y, 4)
    alone = (LLGC().fit_predict(data.X, partial) == data.y)[partial < 0].mean()
    assert len(searches) == 2 and float(rows[-1]["accuracy"]) == round(alone, 6)


def test_a_data_frame_is_the_same_set_as_its_array(study):
    rows, _ = study(LLGC())
    backwards = np.arange(20)[::-1]
    X = pd.DataFrame(RAMP.X, index=backwards)
    framed = Dataset(X, pd.Series(RAMP.y, index=backwards), "ramp")
    assert np.array_equal(framed.take([0, 1]).X, RAMP.X[:2])
    assert study(LLGC(), framed) == (rows, 1)


def test_a_summary_keeps_versions_apart(study, digits, tmp_path):
    data = Dataset(*digits[:2])
    good, _ = study(LLGC(graph=graph_with(5)), data, splits=3)
    bad, _ = study(LLGC(graph=graph_with(100)), data, splits=2)
    study(LLGC(graph=graph_with(5)), data, splits=3)
    searched, _ = study(LLGC(), data, grids={"mine": {"alpha": [0.5]}}, tune_on="test")
    summary = mean_intervals(read_results(tmp_path / "out.csv")).loc["data"]
    for number, rows in enumerate([good, bad, searched], start=1):
        expected = mean_intervals(pd.DataFrame(rows)).iloc[0]
        found = summary.loc[f"mine, version {number}"]
        assert np.allclose(found[["mean", "splits"]], [expected["mean"], len(rows)])


def test_unlike_runs_are_not_compared_in_silence(tmp_path):
    out = tmp_path / "out.csv"
    for name, count in [("A", 1), ("B", 8)]:
        run_study(RAMP, {name: LLGC()}, [count], out, splits=2)
    run_study(RAMP, {"A": LLGC()}, [8], out, splits=2)
    with pytest.warns(UserWarning, match="2 splits lack a condition"):
        assert paired_differences(read_results(out), "A").empty

    twins = [RAMP, Dataset(RAMP.X**2, RAMP.y, RAMP.name)]
    with pytest.warns(UserWarning, match="Two sets are called 'ramp'"):
        rows = run_study(twins, {"A": LLGC()}, [2], out, splits=1)
    with pytest.warns(UserWarning, match="1 rows are left out"):
        mean_intervals(pd.DataFrame(rows))


@pytest.mark.parametrize("n_columns", [1, 2])
def test_predictions_in_columns(study, n_columns):
    class Columns(Holder):
        def fit(self, X, y):
            self.transduction_ = np.tile(RAMP.y[:, None], self.value)

    if n_columns == 1:
        assert float(study(Columns(1))[0][0]["accuracy"]) == 1
    else:
        with pytest.raises(RuntimeError, match=r"one class for each.*\(16, 2\)"):
            study(Columns(2))


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_file_that_was_saved_again_loses_no_row(study, tmp_path, quoting):
    out = tmp_path / "out.csv"
    (first,), _ = study(GFHF())
    table = pd.read_csv(out, dtype=str)
    out.write_text(table.to_csv(index=False, quoting=quoting).rstrip())
    (second,), _ = study(LLGC())
    assert read_rows(out) == [first, second]

    table.to_csv(out, sep=";", index=False)
    with pytest.raises(ValueError, match="semicolons"):
        read_results(out)
