"""Ordinary inputs that could go wrong in silence, and the right result for each."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from PIL import Image
from sklearn import config_context
from sklearn.svm import SVC

from alptmr import LocalALPTMR, Table, View, fit_encoder, load
from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.workbench import Workbench


def blobs(n, n_classes, n_labels):
    truth = np.arange(n) % n_classes
    noise = np.random.default_rng(0).normal(size=(n, n_classes + 3))
    X = noise + 9 * np.eye(n_classes, n_classes + 3)[truth]
    return X, truth, np.where(np.arange(n) < n_labels, truth, -1)


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, truth, y = blobs(60, 3, 12)
    table = pd.DataFrame(X).add_prefix("x").assign(label=np.where(y < 0, None, truth))
    table.to_csv("in.csv", index=False)
    return table


def label(words):
    return main(["label", "--no-estimate", *words.split()])


def many_products():
    products = np.arange(1500) % 300
    table = pd.DataFrame({"product": [f"P{number}" for number in products]})
    y = np.where(np.arange(1500) < 300, products % 3, -1)
    return table, products, y


def test_every_frequent_category_counts():
    table, products, y = many_products()
    model = LocalALPTMR().fit(table, y)
    assert (model.predict(table[:300]) == products[:300] % 3).mean() > 0.95


@pytest.mark.parametrize("view", [View(50), View(400, whitening=None)])
def test_rows_that_a_view_cannot_tell_apart_keep_their_classes(view, tmp_path):
    table, products, y = many_products()
    model = LocalALPTMR(view=view).fit(table, y)
    assert len(np.unique(model.problem_.X.round(6), axis=0)) < 250
    model.save(tmp_path / "model")
    assert (load(tmp_path / "model").predict(table) == products % 3).all()


@pytest.mark.parametrize("never", ["9999-12-31", "0001-01-01"])
def test_the_end_of_time_is_a_gap(never):
    days = [f"2024-01-{day:02}" for day in range(1, 29)]
    table = pd.DataFrame({"until": [never, *days], "never": never, "kg": 0.5})
    clean = table.assign(until=[None, *days], never=None)
    assert np.array_equal(Table(table).features, Table(clean).features)


def test_an_index_of_something_is_no_id():
    values = np.random.default_rng(0).permutation(900)[:60]
    table = pd.DataFrame({"glycemic_index": values, "index": values, "kg": 0.5})
    assert fit_encoder(table).report()["kind"].tolist() == ["number", "id", "number"]


def test_a_polars_category_stays_one():
    region = pl.Series(["10", "20", "35", "20"] * 10, dtype=pl.Categorical)
    report = fit_encoder(pl.DataFrame({"region": region})).report()
    assert report.loc["region", "kind"] == "category"


def test_splits_and_thumbnails_are_no_classes(tmp_path):
    folders = ["train/cat", "train/dog", "val/cat", "test", "val/dog/@eaDir", "@eaDir"]
    for number, name in enumerate(folders):
        (tmp_path / name).mkdir(parents=True)
        Image.new("L", (4, 4), 40 * number).save(tmp_path / name / "1.png")
    model = LLGC().fit(Table(tmp_path, pretrained=None))
    assert model.classes_.tolist() == ["cat", "dog"] and len(model.transduction_) == 4


def test_a_rerun_beside_a_column_named_confidence(table, capsys):
    table.assign(confidence=table["x0"].round()).to_csv("in.csv", index=False)
    assert label("in.csv -o first.csv") == label("first.csv -o second.csv") == 0
    second = pd.read_csv("second.csv")
    assert second["confidence_3"].equals(second["confidence_2"])


@pytest.mark.parametrize("name", ["edges.parquet", "edges.csv"])
def test_the_header_0_1_is_no_edge(table, capsys, name):
    edges = pd.DataFrame([(n, n + 3) for n in range(57)])
    if name.endswith("csv"):
        table.assign(id=range(1, 61)).to_csv("in.csv", index=False)
        (edges + 1).to_csv(name, index=False)
    else:
        edges.rename(columns=str).to_parquet(name)
    assert label(f"in.csv --edges {name}" + " --edge-id id" * ("csv" in name)) == 0
    printed = capsys.readouterr()
    assert "57 join two rows" in printed.out and "left out" not in printed.err


def test_two_label_columns_are_refused(table, capsys):
    with pytest.raises(SystemExit):
        label("in.csv --label label --label x0")
    assert "--label is given twice" in capsys.readouterr().err


def test_one_label_for_each_of_many_classes(recwarn):
    X, _, y = blobs(100, 25, 25)
    LocalALPTMR(opinions=["trees"]).fit(X, y)
    assert not [one for one in recwarn if "unique classes" in str(one.message)]


def test_one_against_one_scores_are_not_taken_for_classes():
    X, truth, y = blobs(90, 3, 15)
    model = LocalALPTMR(opinions=[SVC(decision_function_shape="ovo")])
    assert model.fit(X, y).score(X, truth) > 0.9


def test_the_workbench_opens_under_set_output(tmp_path):
    with config_context(transform_output="pandas"):
        bench = Workbench(blobs(30, 3, 0)[0], tmp_path / "answers.jsonl")
    assert bench.labels.isna().all()


def test_overlapping_fits_leave_blas_as_it_was():
    script = """
import threading
from threadpoolctl import threadpool_info, threadpool_limits
from alptmr.core.resources import serial_blas

inside, may_leave = threading.Event(), threading.Event()

def second():
    with serial_blas():
        inside.set()
        may_leave.wait()

threadpool_limits(2, "blas")
thread = threading.Thread(target=second)
with serial_blas():
    thread.start()
    inside.wait()
may_leave.set()
thread.join()
print({i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"})
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    )
    assert done.stdout.strip() == "{2}"
