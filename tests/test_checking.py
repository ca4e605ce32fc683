"""The random check, the report and explanations, in Python and in the command."""

import copy
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from PIL import Image
from sklearn.datasets import make_blobs

from alptmr import LocalALPTMR, Table, load
from alptmr.__main__ import main
from alptmr.study import hide_labels

NAMES = np.array(["cat", "dog", "fox"], object)
CENTERS = [[0, 0], [3.5, 0], [0, 3.5]]


def animals(n, seed=0):
    X, codes = make_blobs([n // 2, n // 3, n // 6], centers=CENTERS, random_state=seed)
    return pd.DataFrame(X.round(4), columns=["size", "fur"]), NAMES[codes]


@pytest.fixture(scope="module")
def fitted():
    X, truth = animals(2400, seed=1)
    X.index = "a" + X.index.astype(str)
    return LocalALPTMR().fit(X, np.where(np.arange(2400) < 60, truth, None)), X, truth


@pytest.fixture
def model(fitted):
    return copy.copy(fitted[0])


def test_the_promises_hold_at_their_rates(fitted, model):
    truth = fitted[2]
    is_wrong = model.transduction_ != truth
    sizes = np.unique(truth, return_counts=True)[1]
    surest = np.argsort(-model.to_frame()["confidence"].to_numpy()[60:])
    rates = np.cumsum(is_wrong[60:][surest]) / np.arange(1, 2341)
    n_possible = np.flatnonzero(rates <= 0.04).max() + 1
    draws = []
    for seed in range(400):
        rows = model.rows_to_check(300, random_state=seed)
        check = model.check(rows, truth[rows], max_error=0.04)
        low, high = check.accuracy_interval
        _, least, most = check.counts.to_numpy().T
        share = (truth[rows] == "cat").mean()
        plain_width = 2 * 1.96 * 2340 * np.sqrt(share * (1 - share) / 300)
        draws.append(
            {
                "accuracy": low <= 1 - is_wrong[60:].mean() <= high,
                "counts": ((least <= sizes) & (sizes <= most)).mean(),
                "limit": is_wrong[check.accepted].mean() <= 0.04,
                "width": (most - least)[0] / plain_width,
                "accepted": check.accepted.mean(),
            }
        )
    means = pd.DataFrame(draws).mean()
    assert means["accuracy"] >= 0.95 and means["counts"] >= 0.94
    assert means["limit"] >= 0.9 and is_wrong[60:].mean() > 0.05
    assert means["width"] < 0.8 and means["accepted"] > n_possible / 2400 / 2


def test_only_a_whole_draw_of_this_fit_is_taken(fitted, model):
    _, X, truth = fitted
    rows = model.rows_to_check(100)
    assert (model.rows_to_check(150)[:100] == rows).all() and rows.min() >= 60
    for others in (np.arange(100, 200), rows[1:], np.r_[rows, rows[0]]):
        with pytest.raises(ValueError, match="only a whole random draw"):
            model.check(others, truth[others])

    accuracy = model.check(rows, truth[rows]).accuracy
    answers = pd.Series(truth, X.index).iloc[rows[::-1]]
    stored = pickle.loads(pickle.dumps(model))
    assert stored.check(answers.index, answers).accuracy == accuracy
    with pytest.raises(ValueError, match="names other rows"):
        model.check(rows, answers)
    with pytest.raises(ValueError, match="last fitted"):
        model.add_labels(rows, truth[rows]).check(rows, truth[rows])


@pytest.mark.parametrize(
    ("change", "max_error", "message"),
    [
        (lambda labels: [None, *labels[1:]], 0.05, "1 of the rows have no true label"),
        (lambda labels: [pd.NA, *labels[1:]], 0.05, "no true label"),
        (lambda labels: labels[1:], 0.05, "100 rows, and 99 true labels"),
        (lambda labels: np.ones(100, int), 0.05, "None of the true labels"),
        (lambda labels: labels, 5, "between 0 and 1"),
    ],
)
def test_bad_answers_are_refused(fitted, model, change, max_error, message):
    rows = model.rows_to_check(100)
    with pytest.raises(ValueError, match=message):
        model.check(rows, change(fitted[2][rows]), max_error)
    assert np.isnan(model.threshold_)


def test_checking_every_row_gives_the_truth(fitted, model):
    truth = fitted[2].copy()
    truth[-7:] = "owl"
    rows = model.rows_to_check(10_000)
    check = model.check(rows, truth[rows])
    for column in check.counts:
        assert (
            check.counts[column].to_dict() == pd.Series(truth).value_counts().to_dict()
        )
    assert (check.accepted[60:] == (model.transduction_ == truth)[60:]).all()
    assert not check.accepted[:60].any()


def test_a_saved_model_keeps_the_threshold(fitted, model, tmp_path):
    rows = model.rows_to_check()
    check = model.check(rows, fitted[2][rows], max_error=0.04)
    model.save(tmp_path / "model")
    X_new, truth = animals(1200, seed=2)
    results = load(tmp_path / "model").to_frame(X_new)
    is_accepted = results["review_status"] == "accept"
    assert (is_accepted == (results["confidence"] >= check.threshold)).all()
    assert 0.5 < is_accepted.mean() < 1
    assert (results["predicted_label"] != truth)[is_accepted].mean() < 0.04


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command on a file of animals. It returns the status and what was printed."""
    monkeypatch.chdir(tmp_path)
    X, truth = animals(900)
    X.assign(label=np.where(X.index < 45, truth, "")).to_csv("in.csv", index=False)

    def run(flags):
        status = main(["label", "in.csv", "--no-estimate", *flags.split()])
        return status, "".join(capsys.readouterr())

    return run


def fill_in(path):
    rows = pd.read_csv(path)
    rows["true_label"] = animals(900)[1][rows["input_row"] - 2]
    return rows


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_two_steps_of_the_command(run, ending):
    assert run("--to-check rows.csv --check-rows 200")[0] == 0
    rows = fill_in("rows.csv").sort_values("fur")
    assert list(rows) == ["size", "fur", "input_row", "true_label"]
    rows["true_label"] = rows["true_label"].str.upper() + " "
    rows.columns = rows.columns.str.upper()
    write = rows.to_csv if ending == "csv" else rows.to_excel
    write(f"filled.{ending}", index=False)

    flags = f"--checked filled.{ending} --max-error 8% --overwrite --save model"
    status, printed = run(flags + " --report page.html")
    assert status == 0 and "at most 8% of those are wrong" in " ".join(printed.split())
    output = pd.read_csv("in_labelled.csv")
    is_accepted = output["review_status"] == "accept"
    assert (output["predicted_label"] != animals(900)[1])[is_accepted].mean() < 0.08
    assert is_accepted.mean() > 0.5 and output["checked_label"].count() == 200

    assert main(["predict", "model", "in.csv"]) == 0
    assert (pd.read_csv("in_predicted.csv")["review_status"] == "accept").mean() > 0.5


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda rows: rows[:-1], "", "not those that --to-check draws"),
        (lambda rows: rows, "--seed 1", "not those that --to-check draws"),
        (lambda rows: pd.concat([rows, rows[:1]]), "", "twice"),
        (lambda rows: rows.replace("fox", ""), "", "Skipping rows voids"),
        (lambda rows: rows.drop(columns="input_row"), "", "input_row"),
        (lambda rows: rows.iloc[:, :-1], "", "lacks the column true_label"),
        (lambda rows: rows, "--output rows.csv", "is the input"),
    ],
)
def test_the_command_refuses_a_changed_draw(run, change, flags, message):
    run("--to-check rows.csv --check-rows 50")
    change(fill_in("rows.csv")).to_csv("rows.csv", index=False)
    status, printed = run(f"--checked rows.csv --overwrite {flags}")
    assert status == 1 and message in printed


def test_an_input_that_was_sorted_between_the_steps_is_refused(run):
    run("--to-check rows.csv --check-rows 50")
    fill_in("rows.csv").to_csv("rows.csv", index=False)
    table = pd.read_csv("in.csv")
    pd.concat([table[:45], table[45:].sort_values("fur")]).to_csv("in.csv", index=False)
    status, printed = run("--checked rows.csv --overwrite")
    assert status == 1 and "the input was sorted" in printed


def test_answers_are_never_overwritten(run, tmp_path):
    (tmp_path / "rows.csv").write_text("my work")
    status, printed = run("--to-check rows.csv --overwrite")
    assert status == 1 and "may hold your answers" in printed
    assert (tmp_path / "rows.csv").read_text() == "my work"


def test_the_flag_for_known_shares(run):
    assert run("--class-prior cat=20% Dog=0,3 fox=0.5")[0] == 0
    shares = pd.read_csv("in_labelled.csv")["predicted_label"].value_counts() / 900
    assert np.allclose(shares[NAMES], [0.2, 0.3, 0.5], atol=0.02)
    for words in ("cat=1 dog=1", "cat=1 dog=1 fox=x", "cat=1 dog=1 fox=1 fox=2"):
        status, printed = run(f"--overwrite --class-prior {words}")
        assert status == 1 and "each class: cat, dog, fox" in printed


def test_percentages_must_add_up(run):
    status, printed = run("--class-prior cat=50% dog=3% fox=17%")
    assert status == 1 and "adds up to 70%" in printed


def test_the_report_refuses_what_belongs_to_another_fit(fitted, model):
    _, X, truth = fitted
    with pytest.raises(ValueError, match="in another order"):
        model.report(X=X[::-1])
    rows = model.rows_to_check(100)
    check = model.check(rows, truth[rows])
    with pytest.raises(ValueError, match="not the last check"):
        model.add_labels(rows, truth[rows]).report(check=check)


def test_the_report_stands_alone_and_text_stays_text(tmp_path):
    X, truth = animals(300)
    markup = "<script src='https://example.org'>"
    X[markup] = np.where(X["size"] > 1, markup, "</td>")
    truth[truth == "fox"] = markup
    model = LocalALPTMR().fit(X.set_axis([markup] * 300), hide_labels(truth, 10))
    model.report(markup).save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "<script" not in page and page.count("&lt;script") > 20
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert f"About {model.estimated_accuracy_:.0%}" in page and "<svg" in page


def test_the_report_puts_a_text_under_its_row():
    X, truth = animals(300)
    X["<i>"] = [f"<b> a {name} seen on day {day}" for day, name in enumerate(truth)]
    table = Table(X, {"<i>": "text"}, pretrained=None)
    body = LocalALPTMR().fit(table, hide_labels(truth, 10)).report().body
    assert body.count('<span class="note">&lt;i&gt;:</span> &lt;b&gt; a ') >= 20
    assert "<b>" not in body and "<th>&lt;i&gt;" not in body


def test_the_report_of_a_folder_shows_pictures(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(40):
        shape = ("wide", "tall")[number % 2]
        pixels = rng.integers(0, 80, (16, 16), dtype=np.uint8)
        (pixels if shape == "wide" else pixels.T)[6:10] += 150
        folder = tmp_path / "bars" / (shape if number < 10 else "")
        folder.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(folder / f"{number}.png")
    flags = ["--pretrained", "none", "--report", str(tmp_path / "page.html")]
    assert main(["label", str(tmp_path / "bars"), "--no-estimate", *flags]) == 0
    assert (tmp_path / "page.html").read_text().count('src="data:image') == 20


def test_the_input_is_not_stored(fitted):
    model, X, _ = fitted
    stored = pickle.loads(pickle.dumps(model))
    with pytest.raises(ValueError, match="Pass the sample itself"):
        stored.explain(100)
    assert stored.report(X=X).body == model.report().body != stored.report().body


def test_a_row_is_explained_however_it_is_given(fitted, tmp_path):
    model, X, truth = fitted
    row = int(np.argmax(X["fur"][60:])) + 60
    found = model.explain(row)
    assert found.predicted_label == "fox" and found.evidence["column"][0] == "fur"
    assert (
        found.neighbors["label"] == truth[X.index.get_indexer(found.neighbors.index)]
    ).all()
    for same in (X.index[row], X.iloc[row], X.iloc[[row]], X.iloc[row].to_dict()):
        pd.testing.assert_frame_equal(model.explain(same).evidence, found.evidence)
    with pytest.raises(ValueError, match="one sample, not 2"):
        model.explain(X[:2])

    model.save(tmp_path / "model")
    served = load(tmp_path / "model").explain(X.iloc[row])
    assert served.evidence.equals(found.evidence) and served.neighbors.empty


@pytest.mark.parametrize("form", ["documents", "table", "counts"])
def test_the_telling_word_is_named(form):
    rng = np.random.default_rng(0)
    words = np.array(["rice", "drill", "new", "sale", "top", "best", "cheap", "item"])
    truth = np.arange(200) % 2
    drawn = np.c_[truth, rng.integers(2, 8, (200, 4))]
    texts = [" ".join(row) for row in words[drawn]]
    table = pd.DataFrame({"text": texts, "price": rng.random(200)})
    X = {
        "documents": Table(texts, pretrained=None),
        "table": Table(table, {"text": "text"}, pretrained=None),
        "counts": sp.csr_matrix(np.eye(8)[drawn].sum(axis=1)),
    }[form]
    model = LocalALPTMR().fit(X, np.where(np.arange(200) < 40, truth, -1))
    top = model.explain(101).evidence.iloc[0]
    assert top["column"] == 1 if form == "counts" else top["value"] == "drill"
    assert "Typical" in model.report().body


def test_on_a_graph_the_neighbours_are_counted_in_edges():
    path = sp.eye_array(30, k=1, format="csr")
    y = np.r_[0, np.full(28, -1), 1]
    model = LocalALPTMR(graph=path).fit(None, y)
    found = model.explain(4)
    assert found.neighbors["distance"].to_dict() == {0: 4, 29: 25}
    assert found.evidence.empty and "That is unknown" in model.report().body
