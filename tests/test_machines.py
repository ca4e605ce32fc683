"""Machines and processes unlike the one that the code was written on."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import alptmr
from alptmr import LocalALPTMR

FIT = """
import numpy as np
from sklearn.datasets import make_blobs
from alptmr import LocalALPTMR

X, truth = make_blobs(3000, n_features=12, random_state=0)
y = np.where(np.arange(3000) < 30, truth, -1)
model = LocalALPTMR(search={search!r}).fit(X, y)
assert (model.transduction_ == truth).all()
"""
FORK = """
import multiprocessing

def predict(rows):
    return model.predict(rows)

with multiprocessing.get_context("fork").Pool(1) as pool:
    assert (pool.apply_async(predict, [X + 0.01]).get(120) == truth).all()
"""


def test_a_fit_needs_no_home_and_writes_no_file(tmp_path):
    package = Path(alptmr.__file__).parent
    unused = shutil.ignore_patterns("__pycache__")
    shutil.copytree(package, tmp_path / "alptmr", ignore=unused)
    before = set(tmp_path.rglob("*"))
    no_home = {"HOME": str(tmp_path / "none"), "XDG_CACHE_HOME": str(tmp_path / "none")}
    command = [sys.executable, "-B", "-c", FIT.format(search="auto")]
    subprocess.run(command, cwd=tmp_path, env=os.environ | no_home, check=True)
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")
@pytest.mark.parametrize("search", ["auto", "faiss"])
def test_a_forked_worker_predicts(search):
    threads = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", FIT.format(search=search) + FORK]
    subprocess.run(command, env=os.environ | threads, check=True)


def test_predicting_from_threads_leaves_blas_as_it_was(digits):
    X, _, y = digits
    model = LocalALPTMR().fit(X, y)
    queries = np.tile(X + 0.5, (10, 1))
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(model.predict, [queries] * 12))
        assert threadpool_info() == before
    assert all(np.array_equal(one, found[0]) for one in found)
