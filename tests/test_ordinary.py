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

from alptmr import ColumnWarning, LocalALPTMR, Table, View, fit_encoder, load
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


@pytest.mark.parametrize("form", [pd.DataFrame, Table, pl.from_pandas])
@pytest.mark.parametrize("marker", [None, -1])
def test_totals_in_a_frame_are_not_learnt_from(form, marker):
    rng = np.random.default_rng(0)
    codes = np.arange(300) % 3
    table = pd.DataFrame({"amount": 900 + 250 * codes + rng.normal(0, 60, 300)})
    table["channel"] = rng.choice(["web", "phone"], 300)
    y = [*codes[:30].tolist(), *[marker] * 270]
    clean = LocalALPTMR().fit_predict(table, y)
    table.loc[300] = [table["amount"].sum(), None]
    with pytest.warns(ColumnWarning, match=r"300 \(totals\)"):
        model = LocalALPTMR().fit(form(table), [*y, 30])
    assert model.classes_.tolist() == [0, 1, 2]
    assert (model.transduction_[:300] == clean).mean() > 0.95


def test_the_local_hour_counts_where_zones_differ():
    zones = np.resize(["-08:00", "+01:00", "+05:30", "Z"], 28)
    days = [f"2025-01-{day:02}T08:00:00" for day in range(1, 29)]
    days[0] = "2025-01-01T20:00:00"
    local = pd.DataFrame({"sent": days})
    zoned = local + zones[:, None]
    encoder = fit_encoder(zoned)
    assert np.array_equal(encoder.transform(zoned), fit_encoder(local).transform(local))
    assert np.array_equal(encoder.transform(zoned[2:3]), encoder.transform(local[2:3]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mark", ",.")
def test_whole_numbers_show_a_thousands_mark(mark):
    table = pd.DataFrame({"price": [f"1{mark}200", "980", "45", "7", f"12{mark}050"]})
    found = fit_encoder(table).transform(table)
    assert found.ravel().tolist() == [1200, 980, 45, 7, 12050]


def test_dates_with_points_have_the_day_first():
    table = pd.DataFrame({"day": ["01.02.2024", "02.01.2024"]})
    assert fit_encoder(table).transform(table)[:, 0].tolist() == [1, -1]


def test_more_classes_than_the_limit_are_refused():
    y = np.where(np.arange(3000) < 1400, np.arange(3000), -1)
    with pytest.raises(ValueError, match="1,400 different labels, and the limit is"):
        LocalALPTMR().fit(np.random.default_rng(0).normal(size=(3000, 3)), y)
