"""The paths that only a fit on all rows of a large input takes.

They are faiss, single precision, and a Dask cluster on loopback.
"""

import pickle
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from sklearn.datasets import make_blobs

from alptmr import LocalALPTMR, View, check_descent
from alptmr.baselines import GFHF, LLGC
from alptmr.study import Dataset, hide_labels, run_study

X, y = make_blobs(20_000, 12, centers=4, cluster_std=4, random_state=0)
partial = hide_labels(y, 5)
QUICK = {"view": View(12, None), "tol": 0.02, "sample_size": "all"}


@pytest.fixture(scope="module")
def model():
    return LocalALPTMR(**QUICK).fit(X, partial)


@pytest.fixture
def client():
    options = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_fast_paths_agree_with_the_plain_ones(model, monkeypatch):
    assert (
        model.clean_data_.dtype == np.float32
        and (model.transduction_ == y).mean() > 0.95
    )
    assert np.array_equal(model.predict(X), model.transduction_)
    monkeypatch.setattr("alptmr.local.views.precision", lambda n: np.float64)
    plain = LocalALPTMR(search="exact", **QUICK).fit(X, partial)
    assert (
        plain.clean_data_.dtype == np.float64
        and (plain.transduction_ == model.transduction_).mean() > 0.99
    )


def test_reordering_is_invisible(monkeypatch):
    rows = np.r_[np.arange(3000), np.flatnonzero(partial >= 0), 5, 5]
    plain = LocalALPTMR(**QUICK).fit(X[rows], partial[rows])
    monkeypatch.setattr("alptmr.core.neighbors.REORDER_FROM", 0)
    moved = LocalALPTMR(**QUICK).fit(X[rows], partial[rows])
    np.testing.assert_allclose(
        moved.label_distributions_, plain.label_distributions_, atol=1e-3
    )
    assert abs(moved.clean_weights_ - plain.clean_weights_).max() < 1e-2
    assert moved.problem_.objective(moved.state_) == pytest.approx(moved.objective_[-1])


def test_it_descends_and_repeats(model):
    assert check_descent(model, X, partial)
    tracemalloc.start()
    try:
        again = LocalALPTMR(**QUICK).fit(X, partial)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(again.label_distributions_, model.label_distributions_)
    assert peak < len(X) ** 2  # not even one byte for each pair


def test_a_long_chain_in_single_precision():
    along = np.linspace(0, 1, 10_000)
    found = LocalALPTMR().fit_predict(along[:, None], np.r_[0, np.full(9998, -1), 1])
    assert (found == (along > 0.5)).mean() > 0.95


def test_without_the_extras(model, tmp_path):
    (tmp_path / "model.pickle").write_bytes(
        pickle.dumps((model, X[:100] + 0.1, y[:100]))
    )
    script = """
import pickle, sys
sys.modules.update(\
dict.fromkeys(["faiss", "dask", "distributed", "pyarrow", "openpyxl"]))
model, X, y = pickle.load(open("model.pickle", "rb"))
assert model.score(X, y) > 0.9
assert not {"matplotlib", "ipywidgets", "nbdev"} & set(sys.modules)
model.set_params(search="faiss").fit(X, y)
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert "needs the package faiss-cpu" in result.stderr.splitlines()[-1], (
        result.stderr
    )


def test_a_job_too_large_is_refused(monkeypatch):
    monkeypatch.setenv("ALPTMR_MEMORY_GB", "0.01")
    with pytest.raises(MemoryError, match="20,000 samples of 4 classes would need"):
        LocalALPTMR(sample_size="all").fit(X, partial)
    monkeypatch.setenv("ALPTMR_MEMORY_GB", "0.001")
    with pytest.raises(MemoryError, match="20,000 samples .* Pass a Dask collection"):
        LocalALPTMR().fit(X, partial)


def test_a_study_runs_on_a_cluster(client, digits, tmp_path):
    study = Dataset(*digits[:2]), {"GFHF": GFHF(), "LLGC": LLGC()}, [2, 4]
    here = run_study(*study, tmp_path / "here.csv", splits=2, verbose=False)
    with joblib.parallel_config(backend="dask"):
        there = run_study(*study, tmp_path / "there.csv", splits=2, verbose=False)
    assert [{**row, "seconds": 0} for row in there] == [
        {**row, "seconds": 0} for row in here
    ]
    assert (
        sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        >= 8
    )
