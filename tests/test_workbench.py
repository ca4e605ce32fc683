"""The workbench without a browser. `tests/site` drives it in one."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from IPython.display import Audio
from PIL import Image
from sklearn.datasets import make_blobs

from alptmr import LocalALPTMR
from alptmr.examples import support_tickets
from alptmr.workbench import Workbench

X, truth = make_blobs(90, centers=3, cluster_std=0.4, random_state=1)
TABLE = support_tickets(90)[0].drop(columns="team")
PICTURES = np.random.default_rng(0).integers(255, size=(90, 6, 5, 3), dtype=np.uint8)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "answers.jsonl"


def work(bench, n):
    for _ in range(n):
        bench.answer(truth[bench.question])
    return bench


def html_in(widget):
    own = widget.value if type(widget).__name__ == "HTML" else ""
    return own + "".join(map(html_in, getattr(widget, "children", ())))


@pytest.mark.parametrize(
    ("data", "show", "mark"),
    [
        (TABLE, "auto", "<th>message</th>"),
        (TABLE.set_index(["ticket", "channel"]), "auto", "<th>message</th>"),
        (pl.from_pandas(TABLE), "auto", "<th>message</th>"),
        (TABLE.to_dict("records"), "auto", "<th>message</th>"),
        (list(TABLE["message"]), "auto", '"alp-text"'),
        (TABLE["message"], "auto", '"alp-text"'),
        (PICTURES, "auto", "<img"),
        (list(PICTURES), "auto", "<img"),
        (np.moveaxis(PICTURES, 3, 1) / 255, "auto", "<img"),
        (sp.csr_matrix(X), "auto", "<th>1</th>"),
        (X.tolist(), "auto", "<th>1</th>"),
        (np.c_[X, X], "image", "<img"),
        (X, TABLE, "<th>message</th>"),
        (X, [Image.fromarray(one) for one in PICTURES], "<img"),
        (X, lambda row: Audio(np.sin(np.arange(99)), rate=8000), "<audio"),
    ],
)
def test_each_kind_of_data_is_shown_labelled_and_exported(path, data, show, mark):
    bench = work(Workbench(data, path, show=show), 6)
    assert mark in html_in(bench.widget)
    bench.export(path.with_suffix(".csv"))
    table = pd.read_csv(path.with_suffix(".csv"))
    assert table["source"].value_counts().to_dict() == {"model": 84, "answer": 6}
    assert Workbench(data, path).labels.equals(bench.labels)


@pytest.mark.parametrize("ending", [".xlsx", ".parquet", ".tsv"])
def test_other_formats(path, ending):
    bench = work(Workbench(TABLE, path), 6)
    bench.export(path.with_suffix(ending))
    readers = {".xlsx": pd.read_excel, ".parquet": pd.read_parquet}
    table = readers.get(ending, pd.read_table)(path.with_suffix(ending))
    assert table["label"].astype(str).tolist() == bench.to_frame()["label"].tolist()
    assert table["message"].tolist() == TABLE["message"].tolist()
    with pytest.raises(FileExistsError):
        bench.export(path.with_suffix(ending))


def test_the_answers_cannot_be_exported_over(tmp_path):
    bench = work(Workbench(X, tmp_path / "a.csv"), 2)
    with pytest.raises(ValueError, match="Name another"):
        bench.export(tmp_path / "a.csv", overwrite=True)
    assert len(Workbench(X, tmp_path / "a.csv").labels) == 2


def test_text_stays_text(path):
    markup = "<u>x</u>"
    table = pd.DataFrame({markup: X[:, 0], "b": X[:, 1], "c": markup})
    table.index = [f"{markup}{n}" for n in range(90)]
    bench = Workbench(table, path.with_name("<u>.jsonl"))
    for _ in range(15):
        bench.answer(f"{markup}{truth[bench.question]}")
    bench.widget.children[2].selected_index = 1
    for page in (html_in(bench.widget), html_in(bench.replay())):
        assert "&lt;u&gt;x" in page and "<u>" not in page
    assert "The model's doubt:" in html_in(bench.widget)


def test_a_class_may_be_called_like_a_gap(path):
    names = np.array(["-1", "nan", "None"])
    bench = Workbench(X, path)
    for _ in range(10):
        bench.answer(names[truth[bench.question]])
    assert (bench.to_frame()["label"] == names[truth]).all()


def test_undoing_everything_and_answering_everything(path):
    bench = Workbench(X[:12], path, batch=2)
    first = bench.question
    work(bench, 12)
    assert bench.question is None and bench.model is not None
    with pytest.raises(ValueError, match="no question left"):
        bench.skip()
    for _ in range(12):
        bench.undo()
    assert bench.question == first and bench.model is None
    assert bench.to_frame()["label"].isna().all()
    with pytest.raises(ValueError, match="nothing to undo"):
        bench.undo()


def test_an_answer_corrects_a_given_label_until_it_is_undone(path):
    y = np.where(np.arange(90) < 20, truth, np.nan)
    bench = Workbench(X, path, y=y)
    bench.answer("other", row=0)
    assert bench.to_frame().loc[0, "label"] == "other" in bench.model.classes_
    bench.undo()
    assert bench.labels[0] == str(truth[0]) and "other" not in bench.model.classes_


def test_old_answers_carry_over_to_grown_data(path):
    old = work(Workbench(TABLE[:80], path), 4).labels
    other = path.with_name("grown.jsonl")
    with pytest.raises(ValueError, match="reindex"):
        Workbench(TABLE, other, y=old)
    with pytest.raises(ValueError, match="another order"):
        Workbench(TABLE, other, y=old.reindex(TABLE.index[::-1]))
    assert Workbench(TABLE, other, y=old.reindex(TABLE.index)).labels.equals(old)


def test_a_likely_typo_and_the_last_answers_are_shown(path):
    bench = Workbench(X, path)
    bench.answer("billing")
    bench.answer("login")
    assert "If you meant" not in html_in(bench.widget)
    bench.answer("Biling")
    assert "If you meant billing" in html_in(bench.widget)
    bench.skip()
    bench.answer("login")
    assert "billing · login · Biling · (skip) · login" in html_in(bench.widget)
    assert "2 answers since a new class" in html_in(bench.widget)


def test_what_is_on_the_screen_keeps_its_order(path):
    bench = Workbench(X, path, show=lambda row: f"[{row}]", batch=1)
    for _ in range(8):
        shown = re.findall(r">\[(\d+)\]<", html_in(bench.widget))
        work(bench, 1)
        assert re.findall(r">\[(\d+)\]<", html_in(bench.widget))[:3] == shown[1:]
        assert len(shown) == 4


def test_a_failed_write_is_no_answer(path, monkeypatch):
    bench = work(Workbench(X, path), 2)
    asked = bench.question
    before = path.read_bytes()

    def full(descriptor):
        raise OSError("No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full)
        with pytest.raises(OSError, match="No space"):
            bench.answer("a")
    assert bench.question == asked and path.read_bytes() == before
    assert len(work(bench, 1).labels) == len(Workbench(X, path).labels) == 3


def test_a_file_cut_anywhere_after_its_first_line_resumes(path):
    bench = Workbench(X[:8], path)
    bench.answer("ü")
    bench.answer("ü")
    whole = path.read_bytes()
    for end in range(whole.index(b"\n"), len(whole), 7):
        path.write_bytes(whole[:end])
        Workbench(X[:8], path).answer("ü")
        assert len(Workbench(X[:8], path).labels) == whole[:end].count(b"}")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"alptmr_answers": 1', '"alptmr_answers": 2', "later alptmr"),
        ('"rows": 90', '"rows": 91', "91 rows"),
        ('"data": "', '"data": "0', "other data"),
        ("alptmr_answers", "something", "no file of answers"),
        ('"row": ', '"row": 99', "Line 2"),
        ('{"event"', "{event", "Line 2"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_kept(path, old, new, cause):
    work(Workbench(X, path), 2)
    changed = path.read_text().replace(old, new)
    path.write_text(changed)
    with pytest.raises(ValueError, match=cause):
        Workbench(X, path)
    assert path.read_text() == changed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"y": [1, 2]}, "y has 2"),
        ({"show": ["a"]}, "show has 1"),
        ({"show": "film"}, "show must be"),
        ({"show": "image"}, "no square"),
        ({"classes": "cat"}, "list of names"),
        ({"classes": [" "]}, "needs a name"),
        ({"batch": 0}, "at least 1"),
        ({"model": LocalALPTMR}, "must be a LocalALPTMR"),
        ({"model": LocalALPTMR(alpha=-1)}, "alpha must be"),
    ],
)
def test_bad_settings_are_named_before_a_file_is_made(path, options, cause):
    with pytest.raises(ValueError, match=cause):
        Workbench(X, path, **options)
    assert not path.exists()


def test_the_estimators_load_no_widgets_or_plots():
    code = "import alptmr, json, sys; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert "alptmr" in loaded and not {"ipywidgets", "matplotlib"} & set(loaded)
