"""Dask collections in Python, and the commands with their output in parts."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster

import alptmr
from alptmr import LocalALPTMR
from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.command import parts
from alptmr.core import partitions

N_ROWS = 6000
rng = np.random.default_rng(0)
CODES = rng.choice(3, N_ROWS, p=[0.6, 0.3, 0.1])
TRUTH = np.array(["ash", "elm", "oak"])[CODES]
X = rng.normal(size=(N_ROWS, 4)) + 4 * np.eye(4)[CODES]
IS_GIVEN = np.arange(N_ROWS) % 100 == 0
Y = np.where(IS_GIVEN, CODES, -1)
TABLE = pd.DataFrame(X, columns=list("abcd")).assign(
    soil=np.array(["clay", "sand", None])[rng.integers(3, size=N_ROWS)],
    label=np.where(IS_GIVEN, TRUTH, None),
)


@pytest.fixture(autouse=True)
def few_gathered(monkeypatch, tmp_path):
    monkeypatch.setattr(partitions, "MAX_GATHERED", 1000)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


def write_parts(table=TABLE, folder="in", n_parts=4):
    os.mkdir(folder)
    for number, rows in enumerate(np.array_split(np.arange(len(table)), n_parts)):
        table.iloc[rows].to_parquet(f"{folder}/{number:03}.parquet", index=False)


def test_a_table_on_a_cluster(scheduler):
    table = dd.from_pandas(TABLE.set_axis(5 + 2 * TABLE.index), npartitions=5)
    with Client(scheduler):
        model = LocalALPTMR().fit(table, "label")
        found = model.to_frame(table).compute()
        probabilities = model.predict_proba(table).compute()
    assert len(model.transduction_) == 1060
    assert set(model.label_issues(None).index) == set(5 + 2 * np.flatnonzero(IS_GIVEN))
    here = pickle.loads(pickle.dumps(model)).to_frame(TABLE).set_axis(found.index)
    pd.testing.assert_frame_equal(found, here, check_dtype=False)
    assert found.index[1] == 7 and (found["predicted_label"] == TRUTH).mean() > 0.97
    np.testing.assert_allclose(probabilities, model.predict_proba(TABLE))


def test_the_fit_does_not_depend_on_the_cut():
    frame = dd.from_pandas(pd.DataFrame(X).assign(y=Y), npartitions=3)
    inputs = [
        (da.from_array(X, chunks=(1000, 4)), Y),
        (da.from_array(X, chunks=(777, 3)), da.from_array(Y, chunks=2500)),
        (frame.drop(columns="y").to_dask_array(), frame["y"]),
        (frame.drop(columns="y"), frame["y"]),
        (frame.drop(columns="y"), pd.Series(Y)),
    ]
    first, *others = [LocalALPTMR().fit(*pair).to_frame() for pair in inputs]
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_index_type=False)
    assert (first["predicted_label"] == CODES[first.index]).mean() > 0.97


def test_a_table_that_dask_reads_from_parquet():
    write_parts(n_parts=12)
    table = dd.read_parquet("in")
    model = LocalALPTMR().fit(table.drop(columns="label"), table["label"])
    assert set(model.label_issues(None).index) == set(np.flatnonzero(IS_GIVEN))
    found = table.assign(found=model.predict(table)).compute()
    assert np.array_equal(found["found"], model.predict(TABLE))
    in_memory = LocalALPTMR().fit(table[["a", "b", "c"]], Y)
    assert (in_memory.predict(table).compute() == CODES).mean() > 0.97


def test_what_an_array_gives():
    array = da.from_array(X, chunks=((2500, 0, 3500), 4))
    names = np.where(IS_GIVEN, TRUTH, "")
    model = LocalALPTMR()
    assert np.array_equal(model.fit_predict(array, names).compute(), model.predict(X))
    assert model.predict_proba(array).shape == (N_ROWS, 3)
    np.testing.assert_allclose(model.predict_proba(array), model.predict_proba(X))
    np.testing.assert_allclose(model.novelty_scores(array), model.novelty_scores(X))
    found = model.to_frame(array).compute()
    pd.testing.assert_frame_equal(found, model.to_frame(X), check_dtype=False)
    assert model.score(array, TRUTH) == model.score(X, TRUTH)
    other = LLGC().fit(X[::10], Y[::10])
    assert np.array_equal(other.predict(array).compute(), other.predict(X))


def test_a_filtered_table_with_an_empty_first_partition():
    table = dd.from_pandas(TABLE.assign(n=range(N_ROWS)), npartitions=6)
    table = table[table["n"] >= 1000].drop(columns="n")
    weights = table["a"] * 0 + 1
    model = LocalALPTMR().fit(table, "label", sample_weight=weights)
    assert (model.predict(table).compute() == TRUTH[1000:]).mean() > 0.97


@pytest.mark.parametrize("how", ["shuffle", "sort_values", "set_index"])
def test_rows_that_dask_has_moved(how):
    table = TABLE.assign(truth=TRUTH, day=np.arange(N_ROWS) % 37)
    moved = getattr(dd.from_pandas(table, npartitions=4), how)("day")
    rows = moved[list("abcd")]
    model = LocalALPTMR().fit(rows, moved["label"])
    expected = model.score(TABLE, TRUTH)
    assert expected > 0.97
    assert model.score(rows, moved["truth"]) == model.score(moved, "truth") == expected
    assert model.score(rows, moved[["label"]]) == model.score(TABLE, TABLE["label"])
    assert len(model.predict(rows).compute()) == N_ROWS


def test_labels_by_position_need_a_fixed_order():
    table = dd.from_pandas(pd.DataFrame(X), npartitions=2)
    table = table.map_partitions(lambda part: part.sample(frac=1))
    with pytest.raises(ValueError, match="another order each time"):
        LocalALPTMR().fit(table, Y)


def test_questions_name_rows_of_the_whole_table():
    model = LocalALPTMR().fit(da.from_array(X, chunks=(1000, 4)), Y)
    rows = model.rows_to_check(100)
    assert rows.max() > 2000 and model.check(rows, CODES[rows]).accuracy > 0.9
    rows = model.suggest_labels(5)
    assert not set(rows) & set(model.suggest_labels(5, exclude=rows))
    issues = model.add_labels(rows, CODES[rows]).label_issues(None)
    assert np.array_equal(issues["given_label"][rows], CODES[rows])
    np.testing.assert_allclose(model.cleaned_samples(rows), X[rows], atol=1)
    assert model.explain(int(rows[0])).neighbors.index.isin(issues.index).all()


def test_a_folder_from_polars_and_back(scheduler, capsys):
    table = pl.from_pandas(TABLE.assign(year=2020 + np.arange(N_ROWS) // 2000))
    table.write_parquet("in", partition_by="year")
    words = ["label", "in", "--scheduler", scheduler, "--overwrite"]
    assert main(words) == main(words) == 0
    found = pl.read_parquet("in_labelled")
    assert found.select(table.columns).equals(table)
    assert (found["predicted_label"].to_numpy() == TRUTH).mean() > 0.97
    Path("in/README.txt").write_text("Trees")
    assert main(words) == 1 and "README.txt is no Parquet" in capsys.readouterr().err


def test_shares_are_those_of_all_rows():
    y = np.where((CODES == 2) | IS_GIVEN, CODES, -1)  # a third of those gathered
    array = da.from_array(X, chunks=(1000, 4))
    shares = np.bincount(CODES) / N_ROWS
    for prior in (None, shares):
        model = LocalALPTMR(class_prior=prior).fit(array, y)
        np.testing.assert_allclose(model.class_shares_, shares, atol=0.05)
        assert (model.predict(X) == CODES).mean() > 0.96


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (Y[1:], "X has 6000 samples and y has 5999"),
        ("team", "no column of X"),
        (pd.Series(Y)[::-1], "another index than X"),
        (dd.from_pandas(pd.Series(Y, np.arange(N_ROWS) % 3000), 2), "another index"),
        (np.arange(N_ROWS), "limit is 1,000 classes"),
    ],
)
def test_labels_that_do_not_fit(y, message):
    with pytest.raises(ValueError, match=message):
        LocalALPTMR().fit(dd.from_pandas(pd.DataFrame(X), npartitions=2), y)


def test_both_commands_give_the_labels_of_one_process(scheduler, monkeypatch, capsys):
    monkeypatch.setattr("alptmr.files.pieces.PIECE_ROWS", 1000)
    monkeypatch.setattr("alptmr.files.pieces.BATCH_ROWS", 300)
    table = TABLE.copy()
    table.loc[:2999, "label"] = None  # so that the column has no type in one file
    wrong = 3000 + 100 * np.flatnonzero(CODES[3000::100] == 0)[0]
    table.loc[wrong, "label"] = "elm"
    os.mkdir("in")
    empty = pa.Table.from_pandas(table[:3000].drop(columns="label"))
    pq.write_table(empty.append_column("label", pa.nulls(3000)), "in/a.parquet")
    table[3000:].to_parquet("in/b.parquet", row_group_size=500, index=False)

    assert main(["label", "in", "--scheduler", scheduler, "--save", "model"]) == 0
    said = capsys.readouterr().out
    assert "6,000 rows, 30 with a label" in said and "in 4 parts" in said
    found = pd.read_parquet("in_labelled")
    assert found[list("abcd")].equals(table[list("abcd")])
    expected = alptmr.load("model").predict(table)
    assert np.array_equal(found["predicted_label"], expected)
    assert found["suggested_label"].dropna().to_dict() == {wrong: "ash"}
    assert found["label_issue_score"].notna().sum() <= 30
    n_new = (table["label"].isna() & (expected == "ash")).sum()
    assert f"{n_new:,}" in said

    assert main(["predict", "model", "in", "--scheduler", scheduler]) == 0
    assert f"{(expected == 'ash').sum():,}" in capsys.readouterr().out
    assert main(["predict", "model", "in", "-o", "one.parquet"]) == 0
    one = pd.read_parquet("one.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet("in_predicted"), one, check_dtype=False
    )


def test_a_killed_worker_loses_and_doubles_nothing(scheduler, monkeypatch, tmp_path):
    write_parts()
    words = ["label", "in", "--scheduler", scheduler, "-o"]
    assert main([*words, "calm"]) == 0
    died = tmp_path / "died"
    predict_piece = parts.predict_piece

    def dying_once(piece, given, job):
        """The first leaves half a file, and the second dies after it has written."""
        done = predict_piece(piece, given, job)
        marker = died.with_suffix(f".{piece.start}")
        if piece.start in (1500, 3000) and not marker.exists():
            marker.touch()
            if piece.start == 1500:
                (job.folder / piece.name).unlink()
                (job.folder / ".alptmr-half.part").write_bytes(b"PAR1")
            os.kill(os.getpid(), signal.SIGKILL)
        return done

    monkeypatch.setattr(parts, "predict_piece", dying_once)
    assert main([*words, "rough"]) == 0
    assert len(list(tmp_path.glob("died.*"))) == 2
    assert sorted(os.listdir("rough")) == sorted(os.listdir("calm"))
    pd.testing.assert_frame_equal(pd.read_parquet("rough"), pd.read_parquet("calm"))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_was_cut_off_does_not_look_finished(scheduler, how):
    LocalALPTMR().fit(TABLE.drop(columns="label"), TABLE["label"]).save("model")
    write_parts(n_parts=200)
    words = ["predict", "model", "in", "--scheduler", scheduler]
    default = "import signal; signal.signal(2, signal.default_int_handler); "
    script = default + "import sys, alptmr.__main__ as m; sys.exit(m.main())"
    with subprocess.Popen([sys.executable, "-c", script, *words]) as run:
        while not list(Path().glob("*.unfinished-*/*.parquet")):
            assert run.poll() is None
            time.sleep(0.005)
        run.send_signal(how)
    assert run.returncode != 0
    assert not Path("in_predicted").exists() and not list(Path().rglob("_SUCCESS"))


def test_a_bad_part_keeps_the_earlier_output(scheduler, capsys):
    write_parts()
    words = ["--scheduler", scheduler, "-o", "out"]
    assert main(["label", "in", "--save", "model", *words]) == 0
    before = pd.read_parquet("out")
    assert main(["label", "in", *words]) == 1
    assert "--overwrite" in capsys.readouterr().err

    content = bytearray(Path("in/002.parquet").read_bytes())
    content[4:200] = bytes(196)
    Path("in/002.parquet").write_bytes(content)
    assert main(["predict", "model", "in", "--overwrite", *words]) == 1
    assert "002.parquet: it is not a readable" in capsys.readouterr().err
    assert pd.read_parquet("out").equals(before)
    assert sorted(os.listdir()) == ["in", "model", "out"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o in/out", "overlaps the input"),
        ("-o . --overwrite", "overlaps the input"),
        ("-o mine --overwrite", "not just an earlier output"),
        ("--report page.html", "--report needs all rows"),
        ("--method LLGC", "Only LocalALPTMR"),
        ("--save in/model", "among its parts"),
        ("-o out.csv --workers 2", "need Parquet as the input, and as --output a"),
    ],
)
def test_refusals_before_any_worker_starts(flags, message, capsys, monkeypatch):
    monkeypatch.delattr(parts, "cluster")
    write_parts()
    write_parts(folder="mine")
    assert main(["label", "in", *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert len(os.listdir("mine")) == len(os.listdir("in")) == 4
