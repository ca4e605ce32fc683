"""The workbench without a browser. `tests/site` drives it in one."""

import json
import os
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

from alptmr import LocalALPTMR, Table
from alptmr.command.flags import make_parser
from alptmr.command.workbench import open_desk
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
    if hasattr(widget, "opening"):
        cards = [card["html"] for card in widget.opening["cards"].values()]
        return "".join([*cards, widget.opening["state"]["progress"]])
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
    for page in (html_in(bench.widget), html_in(bench.replay())):
        assert "&lt;u&gt;x" in page and "<u>" not in page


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


def test_labels_in_y_must_match_the_rows(path):
    old = work(Workbench(TABLE[:80], path), 4).labels
    other = path.with_name("grown.jsonl")
    with pytest.raises(ValueError, match="reindex"):
        Workbench(TABLE, other, y=old)
    with pytest.raises(ValueError, match="another order"):
        Workbench(TABLE, other, y=old.reindex(TABLE.index[::-1]))
    assert Workbench(TABLE, other, y=old.reindex(TABLE.index)).labels.equals(old)


def rows_of(data, rows):
    if isinstance(data, pd.DataFrame):
        return data.iloc[rows].reset_index(drop=True)
    return [data[row] for row in rows] if isinstance(data, list) else data[rows]


@pytest.mark.parametrize(
    "data", [X, sp.csr_array(X), TABLE, PICTURES, [f"text {n}" for n in range(90)]]
)
def test_answers_follow_their_rows_into_other_data(path, data):
    old = work(Workbench(rows_of(data, np.arange(70)), path), 12).labels
    rows = np.random.default_rng(0).permutation(np.delete(range(90), old.index[:3]))
    bench = Workbench(rows_of(data, rows), path)
    kept = old[old.index.isin(rows)]
    assert bench.labels.rename(rows.__getitem__).to_dict() == kept.to_dict()
    assert bench.n_lost == 3 and "found no row" in repr(bench)
    for _ in kept:
        bench.undo()
    with pytest.raises(ValueError, match="nothing to undo"):
        bench.undo()
    assert Workbench(data, path).labels.equals(old.drop(kept.index))


def test_a_csv_that_a_spreadsheet_has_saved_with_more_rows_and_columns(path):
    def saved(table, **options):
        table.to_csv(path.with_suffix(".csv"), **options)
        return pd.read_csv(path.with_suffix(".csv"), sep=options.get("sep", ","))

    table = TABLE.assign(opened=pd.to_datetime(TABLE["opened"]), n=np.arange(90) % 7)
    old = work(Workbench(saved(table), path), 8).labels
    added = table[:3].assign(n=np.nan, message="new")
    grown = pd.concat([added, table], ignore_index=True).iloc[:, ::-1].assign(note="a")
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    assert Workbench(saved(grown, **german), path).labels.equals(
        old.rename(lambda n: n + 3)
    )
    with pytest.raises(ValueError, match="no column 'channel'"):
        Workbench(table.drop(columns="channel"), path)


def test_a_picture_is_known_by_its_file_and_not_its_name(path, tmp_path):
    folder = tmp_path / "photos"
    folder.mkdir()
    for n in range(12):
        Image.fromarray(PICTURES[n]).save(folder / f"{n:02}.png")
    bench = Workbench(Table(folder, pretrained=None), path)
    bench.answer("moved", row=0)
    bench.answer("replaced", row=1)
    (folder / "00.png").rename(folder / "99.png")
    Image.fromarray(PICTURES[50]).save(folder / "01.png")
    bench = Workbench(Table(folder, pretrained=None), path)
    assert bench.labels.tolist() == ["moved"] and bench.n_lost == 1
    assert bench.to_frame()["label"].iloc[-1] == "moved"


def test_other_data_is_refused_unless_there_is_no_answer(path):
    Workbench(X + 1, path)
    old = work(Workbench(X, path), 3).labels
    before = path.read_bytes()
    with pytest.raises(ValueError, match="other data"):
        Workbench(X + 1, path)
    assert path.read_bytes() == before
    assert Workbench(np.delete(X, old.index, axis=0), path).n_lost == 3


def test_two_copies_see_each_other_and_undo_only_their_own(path):
    a = work(Workbench(X, path), 6)
    b = Workbench(X, path)
    a.answer("of a", row=88)
    b.answer("of b", row=89)
    assert a.to_frame()["label"].tolist()[-2:] == ["of a", "of b"]
    a.undo()
    assert b.labels[89] == "of b" and 88 not in b.labels and a.labels.equals(b.labels)


def test_an_answer_never_goes_to_a_question_that_was_not_read(path):
    a = Workbench(X, path)
    b = Workbench(X, path)
    row = b.question
    a.answer("of a")
    with pytest.raises(ValueError, match=f"no longer row {row}"):
        b.answer("of b")
    other = b.question
    b.answer("of b")
    assert a.labels.to_dict() == {row: "of a", other: "of b"}


def test_an_answer_that_has_waited_does_not_replace_a_newer_one(path):
    bench = Workbench(X, path)
    bench.answer("newer", row=0)
    keys = [bench._session.ledger.keys.key(row) for row in (0, 1)]
    old = {"event": "label", "label": "older", "was": None, "isOld": True}
    reply = bench._desk.reply({"acts": [old | {"id": k, "keys": [k]} for k in keys]})
    assert list(reply["refused"]) == keys[:1]
    assert bench.labels.to_dict() == {0: "newer", 1: "older"}


@pytest.mark.parametrize("change", ["column", "model", "order"])
def test_only_the_order_of_the_rows_may_change_under_a_check(path, change):
    table = pd.DataFrame(X, columns=["a", "b"])
    bench = work(Workbench(table, path), 9)
    bench.start_check(10)
    work(bench, 10)
    data = {"column": table.assign(c=truth), "model": table, "order": table[::-1]}
    model = LocalALPTMR(n_neighbors=4) if change == "model" else None
    resumed = Workbench(data[change], path, model=model)
    notes = "".join(resumed.widget.opening["state"]["notes"])
    assert (resumed.check is None) == ("has ended" in notes) == (change != "order")
    assert len(resumed.labels) == 19


def test_processes_that_write_at_once_lose_nothing(path):
    code = (
        "import sys, numpy; from alptmr.workbench import Workbench\n"
        "bench = Workbench(numpy.arange(400.0)[:, None], sys.argv[1], batch=400)\n"
        "print(flush=True); input()\n"
        "for row in range(int(sys.argv[2]), 400, 2): bench.answer(row % 2, row)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    both = [
        subprocess.Popen([sys.executable, "-c", code, path, n], **pipes) for n in "01"
    ]
    for process in both:
        process.stdout.readline()
    for process in both:
        os.write(process.stdin.fileno(), b"\n")
    for process in both:
        process.communicate()
    labels = Workbench(np.arange(400.0)[:, None], path).labels
    assert labels.tolist() == ["0", "1"] * 200


def test_renaming_merging_and_removing_can_be_undone(path):
    y = np.where(np.arange(90) < 9, truth, np.nan)
    bench = work(Workbench(X, path, y=y, classes=["spare"]), 5)
    before = bench.labels
    bench.rename(0, "zero")
    assert bench.labels.equals(before.replace("0", "zero").astype(object))
    bench.rename("1", "zero")
    bench.rename("spare", None)
    assert bench.model.classes_.tolist() == ["2", "zero"]
    bench.rename("zero", None)
    resumed = Workbench(X, path, y=y, classes=["spare"])
    assert resumed.labels.equals(before[before == "2"]) and resumed.model is None
    with pytest.raises(ValueError, match="no class 'spare'"):
        resumed.rename("spare", "other")
    for _ in range(4):
        resumed.undo()
    assert bench.labels.equals(before)


def test_a_check_is_of_one_model_and_resumes(path):
    data, classes = make_blobs(400, centers=3, cluster_std=2.5, random_state=1)
    bench = Workbench(data, path, y=np.where(np.arange(400) < 30, classes, -1))
    given = bench.labels.reindex(range(400))
    bench.start_check(100, max_error=0.2)
    with pytest.raises(ValueError, match="void"):
        bench.skip()
    rows = []
    for n in range(100):
        bench = Workbench(data, path, y=given) if n == 50 else bench
        assert bench.check is None
        rows.append(bench.question)
        bench.answer("typo" if n == 7 else classes[bench.question])
    table = bench.to_frame()
    assert table.loc[rows[7], ["label", "confidence"]].tolist() == ["typo", 0]
    bench.rename("typo", classes[rows[7]])

    alone = LocalALPTMR().fit(data, given)
    is_right = alone.transduction_[rows] == classes[rows].astype(str)
    assert 0.5 < bench.check.accuracy == is_right.mean() < 1
    assert bench.model.threshold_ == bench.check.threshold < 1
    assert (bench.to_frame()["review_status"][rows] == "accept").all()

    assert Workbench(data[:-1], path, y=given[:-1]).check is None
    bench.answer(0)
    assert bench.check is None and "review_status" not in bench.to_frame()
    assert bench.model.problem_.Y.any(axis=1).sum() == 131
    bench.undo()
    assert bench.check.accuracy == is_right.mean()


def test_a_grid_teaches_one_row_and_its_slips_come_up_for_review(path):
    bench = work(Workbench(X, path), 9)
    free = np.setdiff1d(range(90), bench.labels.index)
    rows = [*free[truth[free] == 0][:5], free[truth[free] == 1][0]]
    keys = [bench._session.ledger.keys.key(row) for row in rows]
    bench._session.ledger.add({"event": "grid", "rows": keys, "label": "0"})
    assert bench.model.problem_.Y.any(axis=1).sum() == 10
    assert (bench.to_frame()["label"][rows] == "0").all()
    assert bench._desk.reply({"tab": "review"})["doubts"][0][0] == rows[-1]

    bench.start_check(90)
    work(bench, 75)
    assert bench.check.n_checked == 75 and bench.check.accuracy == 1
    assert bench.check.counts["estimate"].to_dict() == {"0": 31, "1": 29, "2": 30}
    assert (bench.to_frame()["review_status"][rows] == "accept").all()


def test_what_is_on_the_screen_keeps_its_order(path):
    bench = Workbench(X, path, batch=1)
    for _ in range(8):
        shown = bench.widget.opening["state"]["questions"][:4]
        work(bench, 1)
        assert bench.widget.opening["state"]["questions"][:3] == shown[1:]


def test_a_failure_in_the_background_is_shown_and_costs_no_answer(path):
    bench = Workbench(X, path, model=LocalALPTMR(class_prior={"a": 1, "b": 1}))
    bench._session.answer(0, "c")
    bench._session.answer(1, "d")
    bench._desk.reply({})
    bench._desk.background.thread.join()
    reply = bench._desk.reply({})
    assert "could not learn" in reply["state"]["notes"][0] and not reply["isLearning"]
    assert reply["state"]["nLabels"] == 2 and reply["state"]["questions"]


def test_an_answer_that_cannot_be_saved_is_not_confirmed(path):
    desk = Workbench(X, path)._desk
    key = desk.reply({"cards": [3]})["cards"]["3"]["key"]
    request = {"acts": [{"event": "label", "id": "a", "keys": [key], "label": "b"}]}
    moved = path.rename(path.with_name("moved"))
    reply = desk.reply(request)
    assert (
        "Put it back" in reply["error"] and not reply["done"] and not reply["refused"]
    )
    assert desk.session.learn().model is None  # reading needs no file
    moved.rename(path)
    assert desk.reply(request)["done"] == ["a"]
    assert Workbench(X, path).labels.to_dict() == {3: "b"}


@pytest.mark.parametrize("name", ["in.npz", "in.csv", "in.jsonl", "in.parquet"])
def test_the_command_needs_no_labels_and_resumes_on_its_own_result(tmp_path, name):
    def desk_of(name):
        words = [str(tmp_path / name), "--answers", str(tmp_path / "answers.jsonl")]
        return open_desk(make_parser("workbench").parse_args(words))[0]

    table = pd.DataFrame(X, columns=["a", "b"])
    np.savez(tmp_path / "in.npz", X=X)
    table.to_csv(tmp_path / "in.csv", index=False)
    table.to_json(tmp_path / "in.jsonl", orient="records", lines=True)
    table.to_parquet(tmp_path / "in.parquet")
    desk = desk_of(name)
    for row in desk.session.queue:
        desk.session.answer(row, truth[row])
    desk.session.advance()
    desk.reply({"export": {"id": "a", "name": "out.csv", "overwrite": False}})
    assert (pd.read_csv(tmp_path / "out.csv")["predicted_label"] == truth).all()
    again = desk_of(name if name == "in.npz" else "out.csv")
    assert again.session.standing.labels == desk.session.standing.labels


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
        ('"alptmr_answers": 2', '"alptmr_answers": 3', "later alptmr"),
        ("alptmr_answers", "something", "no file of answers"),
        ('"rows": ["', '"rows": ["x', "Line 2"),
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
