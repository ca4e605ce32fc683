"""`alptmr label --save`, and `alptmr predict` on next week's file."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from PIL import Image
from sklearn.datasets import load_digits, make_blobs

import alptmr
from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.examples import support_tickets
from alptmr.study import hide_labels

ALL, TRUTH = support_tickets(500, 100)
ALL["amount"] = (40 * ALL["amount"]).round(2)
ALL.insert(3, "floor", np.resize([3, 10, 3, None, 7.0], 500).astype(float))
OLD = ALL[:350]
NEW = ALL[350:].drop(columns="team")
UNLIKE = "unlike those that the model was fitted on"

X, BLOB = make_blobs(90, centers=15 * np.eye(3, 5), random_state=0)
Y = hide_labels(BLOB[:60], 4)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, *flags):
    words = ["label", name, "--no-estimate", "--save", "model", "--overwrite"]
    assert main([*words, "-o", "labelled.csv", *flags]) == 0


def predict(name, *flags, model="model"):
    words = ["predict", str(model), name, "-o", "out.parquet", "--overwrite"]
    assert main([*words, *flags]) == 0
    return pd.read_parquet("out.parquet")


def refused(capsys, *words):
    """The one line of a command that fails, and changes no file."""
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    capsys.readouterr()
    assert main([str(word) for word in words]) == 1
    after = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    assert after == before
    (line,) = capsys.readouterr().err.splitlines()
    return line


def summary(capsys):
    return " ".join(capsys.readouterr().out.split())


@pytest.fixture(scope="module")
def tickets_model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tickets")
    OLD.to_csv(folder / "old.csv", index=False)
    flags = ["--label", "team", "--no-estimate", "--save", str(folder / "model")]
    assert main(["label", str(folder / "old.csv"), *flags]) == 0
    return folder / "model"


def test_next_weeks_file(tickets_model, capsys):
    NEW.assign(agent="Kim").to_csv("new.csv", index=False)
    assert main(["predict", str(tickets_model), "new.csv"]) == 0
    told = capsys.readouterr()
    assert told.err == "" and UNLIKE not in told.out
    assert "copied, but not used: ticket, agent" in told.out

    found = pd.read_csv("new_predicted.csv", dtype={"ticket": str})
    labelled = pd.read_csv(tickets_model.with_name("old_labelled.csv"))
    added = labelled.columns[OLD.shape[1] :].drop("suggested_label")
    assert list(found) == [*NEW, "agent", *added]
    pd.testing.assert_frame_equal(found[NEW.columns], NEW.reset_index(drop=True))
    assert (found["predicted_label"] == TRUTH[350:].to_numpy()).mean() > 0.8

    model = alptmr.load(tickets_model)
    assert model.classes_.tolist() == sorted(set(TRUTH))
    assert model.predict(NEW).tolist() == found["predicted_label"].tolist()
    assert model.predict(dict(NEW.iloc[0])) == found["predicted_label"][0]


def test_the_fitted_file_gets_its_own_results(tickets_model, capsys):
    labelled = tickets_model.with_name("old_labelled.csv")
    found = predict(str(labelled), model=tickets_model)
    assert found["predicted_label_2"].tolist() == found["predicted_label"].tolist()
    given = found["team"].notna()
    n_right = (found["team"] == found["predicted_label"]).sum()
    text = summary(capsys)
    assert f"'team': {given.sum()}. It agrees with {n_right} " in text
    assert UNLIKE not in text


def spelled(table, number=str, date="%Y-%m-%d", floor="{:.0f}"):
    return table.assign(
        amount=table["amount"].map(number, na_action="ignore"),
        opened=pd.to_datetime(table["opened"]).dt.strftime(date),
        floor=table["floor"].map(floor.format, na_action="ignore"),
    )


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def typed(table):
    return table.assign(opened=pd.to_datetime(table["opened"]))


STYLES = {
    "plain.csv": lambda table, name: table.to_csv(name, index=False),
    "german.csv": lambda table, name: spelled(table, german, "%d.%m.%Y").to_csv(
        name, sep=";", index=False, encoding="utf-16"
    ),
    "american.tsv": lambda table, name: spelled(
        table, "${:,.2f}".format, "%m/%d/%y", "{:.2f}"
    ).to_csv(name, sep="\t", index=False),
    "shouted.csv": lambda table, name: (
        table.iloc[:, ::-1].rename(columns=str.upper).to_csv(name, na_rep="n/a")
    ),
    "typed.xlsx": lambda table, name: typed(table).to_excel(name, startrow=2),
    "typed.parquet": lambda table, name: typed(table).to_parquet(name),
}


@pytest.mark.parametrize("old", STYLES)
def test_any_style_of_the_fit_with_any_of_the_new_rows(capsys, old):
    flags = ["--label", "team", "--method", "LLGC", "--kind", "floor=category"]
    OLD.to_csv("reference.csv", index=False)
    save("reference.csv", *flags)
    expected = alptmr.load("model").predict_proba(NEW)

    STYLES[old](OLD, old)
    save(old, *flags)
    for new, write in STYLES.items():
        write(NEW, new)
        found = predict(new).filter(like="probability_")
        np.testing.assert_allclose(found, expected, atol=1e-4, err_msg=new)
        told = capsys.readouterr()
        assert told.err == "" and UNLIKE not in told.out, new


@pytest.mark.parametrize(
    ("column", "cell", "doubt", "flags"),
    [
        ("amount", "1.200", "could be 1.2 or 1200", ["--decimal", "comma"]),
        ("opened", "01/02/2025", "the day or the month", ["--date-order", "day"]),
    ],
)
def test_an_ambiguity_is_named_and_a_flag_settles_it(
    tickets_model, capsys, column, cell, doubt, flags
):
    row = NEW[:1].assign(amount=1200, opened="2025-02-01", floor=3)
    row.to_csv("clear.csv", index=False)
    row.assign(**{column: cell}).to_csv("new.csv", index=False)
    expected = predict("clear.csv", model=tickets_model)["confidence"]
    assert main(["predict", str(tickets_model), "new.csv"]) == 1
    assert doubt in capsys.readouterr().err
    assert predict("new.csv", *flags, model=tickets_model)["confidence"].equals(
        expected
    )
    assert capsys.readouterr().err == ""


def test_the_output_is_written_as_the_new_file_is(tickets_model):
    NEW.to_csv("new.csv", sep=";", decimal=",", index=False)
    assert main(["predict", str(tickets_model), "new.csv"]) == 0
    found = pd.read_csv("new_predicted.csv", sep=";", decimal=",")
    assert found["confidence"].dtype == float


@pytest.mark.parametrize("classes", [["007", "7.5"], ["-1", "1.0"], ["nan", "+/-"]])
def test_classes_keep_their_spelling(classes):
    labels = [classes[0], "", classes[1], ""]
    pd.DataFrame({"kg": [0.5, 0.7, 9.5, 9.7], "label": labels}).to_csv(
        "old.csv", index=False
    )
    save("old.csv", "--method", "LLGC", "--unlabeled", "")
    Path("new.csv").write_text("kg\n0.6\n9.6\n")
    assert predict("new.csv")["predicted_label"].tolist() == classes


@pytest.mark.parametrize(
    ("change", "sign"),
    [
        (
            {"channel": "fax"},
            "channel: unseen values in 100% of the rows, such as 'fax'",
        ),
        ({"amount": None}, "amount: gaps in 100%"),
        ({"amount": "a lot"}, "amount: unreadable cells in 100% of the rows, such as"),
        ({"amount": 1000 * NEW["amount"]}, "amount: numbers out of range"),
        ({"message": "mon colis est perdu"}, "message: texts of unknown words"),
    ],
)
def test_unlike_rows_are_announced(tickets_model, capsys, change, sign):
    NEW.assign(**change).to_csv("new.csv", index=False)
    predict("new.csv", model=tickets_model)
    assert sign in summary(capsys).partition(UNLIKE)[2]


def test_later_dates_alone_are_not(capsys):
    def days(first, n_rows):
        return pd.Timestamp(first) + pd.to_timedelta(np.arange(n_rows) % 7, "D")

    OLD.assign(opened=days("2025-03-03", len(OLD))).to_csv("old.csv", index=False)
    save("old.csv", "--label", "team")
    NEW.assign(opened=days("2025-04-07", len(NEW))).to_csv("new.csv", index=False)
    predict("new.csv")
    assert UNLIKE not in summary(capsys)


def test_labels_in_another_case_or_of_another_class(tickets_model, capsys):
    teams = ["Billing", "sales", "sales", None, "LOGIN"]
    NEW[:5].assign(team=teams).to_csv("new.csv", index=False)
    predict("new.csv", model=tickets_model)
    text = summary(capsys)
    assert "does not know: 2, such as sales." in text and "'team': 2. It agrees" in text


def test_a_new_class_among_arrays_is_announced(capsys):
    points, blob = make_blobs(800, centers=15 * np.eye(4, 5), random_state=0)
    known = points[blob < 3]
    np.savez("old.npz", X=known[:400], y=hide_labels(blob[blob < 3][:400], 10))
    save("old.npz")
    np.savez("same.npz", X=known[400:])
    predict("same.npz")
    assert UNLIKE not in summary(capsys)
    np.savez("more.npz", X=np.vstack([known[400:], points[blob == 3][:50]]))
    predict("more.npz")
    assert "unlike every labelled class: 5" in summary(capsys).partition(UNLIKE)[2]


def test_other_pictures_among_arrays_are_announced(capsys):
    X, digit = load_digits(return_X_y=True)
    np.savez("old.npz", X=X[::2], y=hide_labels(digit[::2], 5))
    save("old.npz")
    np.savez("same.npz", X=X[1::2])
    predict("same.npz")
    assert UNLIKE not in summary(capsys)
    np.savez("turned.npz", X=X[1::2].reshape(-1, 8, 8).mT.reshape(-1, 64))
    predict("turned.npz")
    assert "Rows that are outliers" in summary(capsys).partition(UNLIKE)[2]


@pytest.mark.parametrize("n_rows", [1, 5, 30])
def test_small_batches_of_the_same_kind_are_not(tickets_model, capsys, n_rows):
    for start in range(0, 5 * n_rows, n_rows):
        NEW[start : start + n_rows].to_csv("new.csv", index=False)
        predict("new.csv", model=tickets_model)
    told = capsys.readouterr()
    assert UNLIKE not in told.out and told.err == ""


@pytest.mark.parametrize("how", ["csv", "excel", "parquet"])
@pytest.mark.parametrize("missing", [["floor"], ["opened", "amount"]])
def test_missing_columns_are_named(tickets_model, capsys, how, missing):
    name = f"new.{how.replace('excel', 'xlsx')}"
    getattr(NEW.drop(columns=missing), f"to_{how}")(name)
    line = refused(capsys, "predict", tickets_model, name)
    assert f"model uses: {', '.join(missing)}." in line


def test_columns_that_shared_a_name_in_the_fit_may_again():
    Path("old.csv").write_text("x,x,label\n0.5,9.5,a\n0.7,9.7,\n9.5,0.5,b\n9.7,0.7,\n")
    save("old.csv", "--method", "LLGC")
    Path("new.csv").write_text("x,x,note\n9.6,0.6,\n0.6,9.6,\n")
    assert predict("new.csv")["predicted_label"].tolist() == ["b", "a"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("predict nothing new.csv", "nothing: there is no such file"),
        ("predict new.csv model.csv -o a.csv", "new.csv"),
        ("predict cut new.csv", "cut"),
        ("predict model.csv nothing.csv", "nothing.csv: there is no such file"),
        ("predict model.csv twice.csv", "2 columns are named 'amount'"),
        ("predict model.csv .", "not fitted on one of images"),
        ("predict model.csv new.csv -o taken.csv", "add --overwrite"),
        ("predict model.csv new.csv -o new.csv --overwrite", "is the input"),
        ("predict model.csv new.csv -o model.csv --overwrite", "is the model"),
        ("predict model.csv new.csv -o nowhere/a.csv", "nowhere does not exist"),
        ("label old.csv --save model.csv", "Name another with --save"),
        ("label old.csv --save ./old.csv --overwrite", "is the input"),
        ("label old.csv --edges new.csv --save new.csv --overwrite", "is the input"),
        ("label old.csv --save a.csv -o a.csv", "name one file"),
        ("label old.csv --save nowhere/model", "nowhere does not exist"),
        ("label old.csv --save . --overwrite", "cannot be written"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(tickets_model, capsys, words, cause):
    Path("model.csv").write_bytes(tickets_model.read_bytes())
    Path("cut").write_bytes(tickets_model.read_bytes()[:-100])
    Path("taken.csv").write_text("precious")
    OLD.to_csv("old.csv", index=False)
    NEW.to_csv("new.csv", index=False)
    NEW[[*NEW, "amount"]].to_csv("twice.csv", index=False)
    assert cause in refused(capsys, *words.split())


def test_a_model_that_cannot_be_written_costs_nothing_else(capsys, monkeypatch):
    np.savez("old.npz", X=X[:60], y=Y)
    Path("model").write_text("precious")
    replace = os.replace

    def full_for_the_model(draft, path):
        if Path(path).name == "model":
            raise OSError(28, "No space left on device")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", full_for_the_model)
    words = "label old.npz --method LLGC --save model --overwrite"
    assert main(words.split()) == 1
    assert "The results were written, but the model was not" in capsys.readouterr().err
    assert Path("model").read_text() == "precious"
    assert sorted(os.listdir()) == ["model", "old.npz", "old_labelled.csv"]


class Own(LLGC):
    pass


def test_a_method_of_your_own_is_refused_before_the_fit(capsys):
    words = ["label", "unread.csv", "--method", f"{__name__}:Own", "--save", "model"]
    assert "holds no code" in refused(capsys, *words)


def test_edges_alone_cannot_predict(capsys):
    Path("nodes.csv").write_text("id,label\na,x\nb,\nc,\nd,y\n")
    Path("edges.csv").write_text("a,b\nc,d\n")
    words = ["label", "nodes.csv", "--edges", "edges.csv", "--save", "model"]
    assert "edges alone cannot predict" in refused(capsys, *words)

    graph = sp.csr_array(np.kron(np.eye(2), [[0, 1], [1, 0]]))
    LLGC(graph=graph).fit(None, [0, -1, -1, 1]).save("model", whole=True)
    assert "edges alone" in refused(capsys, "predict", "model", "nodes.csv")


def test_edges_beside_features_can(capsys):
    np.savez("old.npz", X=X[:60], y=Y)
    pairs = [np.flatnonzero(BLOB[:60] == blob) for blob in range(3)]
    edges = np.vstack([np.c_[rows[:-1], rows[1:]] for rows in pairs])
    np.savetxt("edges.csv", edges, "%d", ",")
    save("old.npz", "--edges", "edges.csv")
    np.savez("new.npz", X=X[60:])
    assert predict("new.npz")["predicted_label"].tolist() == BLOB[60:].tolist()


NUMBERS = pd.DataFrame(X, columns=list("abcde"))
FITS = {
    "arrays": lambda: np.savez("old.npz", X=X[:60], y=Y) or save("old.npz", *QUICK),
    "a table": lambda: (
        NUMBERS[:60].assign(label=Y).to_csv("old.csv") or save("old.csv", *QUICK)
    ),
    "an array in Python": lambda: LLGC().fit(X[:60], Y).save("model"),
    "a frame in Python": lambda: LLGC().fit(NUMBERS[:60], Y).save("model"),
}
QUICK = ["--method", "LLGC"]


def predicted_blobs(name, *flags):
    return predict(name, *flags)["predicted_label"].astype(int).tolist()


@pytest.mark.parametrize("fit", FITS)
def test_numbers_from_any_container(capsys, fit):
    FITS[fit]()
    new = X[60:]
    np.savez("bare.npz", new)
    np.savez("more.npz", X=new, y=BLOB[60:], serial=np.arange(30), other=new[:9])
    sp.save_npz("sparse.npz", sp.csr_array(new))
    scipy.io.savemat("columns.mat", {"fea": new.T})
    table = NUMBERS[60:].assign(label=BLOB[60:], note="x")
    table.to_csv("table.csv", sep=";", decimal=",", index_label="id")
    table.to_parquet("table.parquet", index=False)
    names = ["bare.npz", "more.npz", "sparse.npz", "columns.mat", "table.csv"]
    for name in [*names, "table.parquet"]:
        assert predicted_blobs(name) == BLOB[60:].tolist(), name
    told = capsys.readouterr()
    assert told.err == "" and "It agrees with 30 (100%)" in told.out
    assert predict("more.npz")["serial"].tolist() == list(range(30))

    np.savez("narrow.npz", X=new[:, :3])
    assert "needs 5 numbers a sample" in refused(
        capsys, "predict", "model", "narrow.npz"
    )
    np.savez("square.npz", X=new[:5])
    assert "--samples" in refused(capsys, "predict", "model", "square.npz")
    assert predicted_blobs("square.npz", "--samples", "rows") == BLOB[60:65].tolist()
    np.savetxt("no_header.csv", new, delimiter=",")
    assert "no header" in refused(capsys, "predict", "model", "no_header.csv")


def test_embeddings_as_a_column_or_as_a_matrix():
    pd.DataFrame({"vector": list(X[:60]), "label": Y}).to_parquet("old.parquet")
    np.savez("old.npz", X=X[:60], y=Y)
    pd.DataFrame({"name": "x", "vector": X[60:].tolist()}).to_csv("new.csv")
    np.savez("new.npz", X=X[60:])
    for old in ("old.parquet", "old.npz"):
        save(old, *QUICK)
        for new in ("new.csv", "new.npz"):
            assert predict(new)["predicted_label"].tolist() == BLOB[60:].tolist()


def test_a_model_of_documents_finds_the_text():
    model = LLGC().fit(OLD["message"].tolist(), OLD["team"])
    model.save("model")
    NEW.to_csv("new.csv", index=False)
    expected = model.predict(NEW["message"]).tolist()
    assert predict("new.csv")["predicted_label"].tolist() == expected


def test_folders_of_pictures(digits, capsys):
    pixels, truth, partial = digits
    greys = (255 - 15 * pixels).astype(np.uint8).reshape(-1, 8, 8)
    Path("new").mkdir()
    for number, grey in enumerate(greys):
        folder = Path("old", "" if partial[number] < 0 else f"digit {truth[number]}")
        folder.mkdir(parents=True, exist_ok=True)
        Image.fromarray(grey).save(folder / f"{number:03}.png")
        Image.fromarray(grey).convert("RGB").save(f"new/{number:03}.bmp")
    Path("new/notes.txt").write_text("no image")
    save("old", "--image-size", "8", "--pretrained", "none", *QUICK)

    labelled = pd.read_csv("labelled.csv")
    labelled = labelled.sort_values("file", key=lambda files: files.str[-7:])
    found = predict("new")
    assert list(found) == list(labelled)
    assert found["predicted_label"].tolist() == labelled["predicted_label"].tolist()
    assert "1 skipped, such as 'notes.txt'" in summary(capsys)
    predict("old")
    assert re.search(r"classes in 'label': 40\. It agrees", summary(capsys))

    words = ["label", "old", "--overwrite", "--save", f"old/{labelled['file'].iloc[0]}"]
    assert "is the input" in refused(capsys, *words)
    Path("new/damaged.png").write_text("damaged")
    assert "damaged.png cannot be read" in refused(capsys, "predict", "model", "new")


def test_neither_command_loads_the_tools_for_studies():
    np.savez("old.npz", X=X[:60], y=Y)
    script = """
import sys
from alptmr.__main__ import main
assert main("label old.npz --method LLGC --save model".split()) == 0
assert main("predict model old.npz".split()) == 0
assert "alptmr.study" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
