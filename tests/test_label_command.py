"""`alptmr label` on tables as people save and type them."""

import csv
import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from alptmr.__main__ import main
from alptmr.examples import support_tickets

TICKETS, TRUTH = support_tickets(150, 30)
TICKETS["amount"] = (20 * TICKETS["amount"] - 900).round(2)
TICKETS.insert(3, "city", np.resize(["Zürich", "Köln", "Paris, FR", "Genève"], 150))
PLAIN = TICKETS.to_csv(index=False, lineterminator="\n")
RESULTS = ["predicted_label", "confidence"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def label(content, *flags, name="in.csv", output="out.parquet", status=0):
    """Run the command with a quick method, on `content` or else the existing file."""
    if content is not None:
        Path(name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    column = [] if "--label" in flags else ["--label", "team"]
    words = [name, *column, "--method", "LLGC", "--output", output, *flags]
    assert main(["label", *words]) == status
    return (
        pd.read_parquet(output) if status == 0 and output.endswith(".parquet") else None
    )


def saved(table=TICKETS, **options):
    return table.to_csv(index=False, **options)


def with_amounts(spell):
    return TICKETS.assign(amount=TICKETS["amount"].map(spell, na_action="ignore"))


def with_dates(style):
    return TICKETS.assign(opened=pd.to_datetime(TICKETS["opened"]).dt.strftime(style))


def test_the_whole_job_as_a_user_runs_it():
    tickets, truth = support_tickets(600, 90)
    wrong = tickets.index[
        (tickets["team"] == "delivery")
        & (tickets["message"].str.count("parcel|courier") > 1)
    ][0]
    tickets.loc[wrong, "team"] = "login"
    tickets.to_csv("in.csv", index=False)
    command = [
        Path(sys.executable).with_name("alptmr"),
        "label",
        "in.csv",
        "--label",
        "team",
    ]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")

    found = pd.read_csv("in_labelled.csv", dtype={"ticket": str})
    pd.testing.assert_frame_equal(found[tickets.columns], tickets)
    accuracy = (found["predicted_label"] == truth)[tickets["team"].isna()].mean()
    low, high = map(int, re.search(r"likely (\d+)% to (\d+)%", run.stdout).groups())
    assert accuracy > 0.8 and low <= 100 * accuracy <= high
    assert np.allclose(
        found.filter(like="probability_").max(axis=1), found["confidence"]
    )
    assert re.search(rf"(?m)^  {wrong + 2} +login +delivery +\d+, \d+", run.stdout)
    for name, count in tickets["team"].value_counts().items():
        assert re.search(rf"(?m)^  {name} +{count} ", run.stdout)
    for line in (
        "ticket: id, left out",
        "opened: date",
        "channel: category",
        "amount: number",
        "message: text",
    ):
        assert line in run.stdout


def test_the_estimate_is_from_hidden_labels(capsys):
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.normal(size=(300, 5))).assign(
        team=[*rng.choice(["a", "b"], 200), *[""] * 100]
    )
    label(
        saved(noise), "--method", "GFHF"
    )  # which always agrees with the labels that it sees
    text = " ".join(capsys.readouterr().out.split())
    assert (
        int(re.search(r"Accuracy to expect: (\d+)%", text)[1]) < 60
        and "not clearly better" in text
    )


SPELLINGS = {
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": saved(sep="\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-le"),
    "cp1252": PLAIN.encode("cp1252"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "semicolons and decimal commas": saved(sep=";", decimal=","),
    "a sep line": "sep=|\n" + saved(sep="|"),
    "all in quotes": saved(quoting=csv.QUOTE_ALL),
    "spaces after commas": saved(sep="|")
    .replace("Paris, FR", '"Paris, FR"')
    .replace("|", ", "),
    "a title": "Tickets by team,,,,,,\nteam,all\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n00009", "\n\n  \n,,,,,,\n00009") + ",,,,,,\n\n",
    "a repeated header": PLAIN.replace(
        "\n00009", "\n" + PLAIN.splitlines()[0] + "\n00009"
    ),
    "who labelled it": saved(
        TICKETS.assign(checked=np.where(TICKETS["team"].notna(), "yes", ""))
    ),
    "the label again": saved(TICKETS.assign(code=TICKETS["team"].str[:3])),
    "long order numbers": saved(
        TICKETS.assign(order=202403150000000000 + np.arange(150))
    ),
    "two styles of date": saved(
        pd.concat([TICKETS[:110], with_dates("%d/%m/%Y")[110:]])
    ),
    "a word for gaps": saved(with_amounts(str).fillna({"amount": "not stated"})),
    "a trailing separator": PLAIN.replace("\n", ",\n"),
    "blank labels left off": PLAIN.replace(",\n", "\n"),
    "a shouted header": saved(TICKETS.rename(columns=lambda name: f"{name.upper()} ")),
    "columns reversed": saved(TICKETS.iloc[:, ::-1]),
    "an unnamed index": TICKETS.to_csv(),
    "NA for gaps": saved(na_rep="NA"),
    "? for gaps": saved(na_rep="?"),
    "-1 for no label": saved(TICKETS.fillna({"team": "-1"})),
    "sheet errors for gaps": saved(with_amounts(str).fillna({"amount": "#DIV/0!"})),
    "spaces and case": PLAIN.replace(",billing", ",billing ", 2).replace(
        ",email", ", Email", 5
    ),
    "money": saved(with_amounts(lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}")),
    "German money": saved(
        with_amounts(lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,"))),
        sep=";",
    ),
    "units": saved(with_amounts(lambda x: f"{x} kg")),
    "the day first": saved(with_dates("%d/%m/%Y")),
    "the month first": saved(with_dates("%m/%d/%y")),
    "month names": saved(with_dates("%B %d, %Y")),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_table_gives_the_same_result(spelling):
    expected = label(PLAIN, "--no-estimate", output="expected.parquet")
    pd.testing.assert_frame_equal(
        label(SPELLINGS[spelling], "--no-estimate")[RESULTS], expected[RESULTS]
    )


def test_typed_formats_give_the_same_result():
    expected = label(PLAIN)
    typed = TICKETS.assign(opened=pd.to_datetime(TICKETS["opened"]))
    typed.astype({"channel": "category", "team": "category"}).to_parquet("in.parquet")
    with (
        open("in.XLSX", "wb") as file,
        pd.ExcelWriter(file, engine="openpyxl") as workbook,
    ):
        pd.DataFrame({"Read me": ["first"]}).to_excel(workbook, sheet_name="notes")
        typed.to_excel(
            workbook, sheet_name="tickets", startrow=3, startcol=2, index=False
        )
    for name in ("in.parquet", "in.XLSX"):
        pd.testing.assert_frame_equal(
            label(None, "--overwrite", name=name)[RESULTS], expected[RESULTS]
        )


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["посылка не пришла вовремя", "неверная сумма в счёте"]),
        ("cp932", ["荷物がまだ届いていません", "請求書の金額が違います"]),
        ("gb18030", ["我的包裹还没有送到", "发票上的金额不对"]),
        ("cp1252", ["colis arrivé très abîmé", "Rückerstattung überfällig, 5 €"]),
    ],
)
def test_a_code_page_is_found_and_named(capsys, encoding, words):
    table = TICKETS.assign(city=np.resize(words, 150))
    assert (
        label(saved(table).encode(encoding))["city"].tolist() == table["city"].tolist()
    )
    assert "--encoding" in capsys.readouterr().err
    label(None, "--encoding", encoding, "--overwrite")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("content", "doubt", "flags"),
    [
        (
            saved(TICKETS.assign(amount=np.resize(["1,200", "980"], 150))),
            "thousands mark",
            ["--decimal", "comma"],
        ),
        (
            saved(TICKETS.fillna({"team": "later"})),
            "--unlabeled later",
            ["--unlabeled", "later"],
        ),
        (
            PLAIN.replace(",\n", ",todo\n", 3),
            "--unlabeled todo",
            ["--unlabeled", "todo"],
        ),
    ],
)
def test_an_ambiguity_is_named_and_a_flag_settles_it(capsys, content, doubt, flags):
    label(content, "--no-estimate")
    assert doubt in capsys.readouterr().err
    label(content, "--no-estimate", "--overwrite", *flags)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (PLAIN + "T151,2025\n", "only 2 of 7 cells"),
        (PLAIN.replace(",billing", ",Billing", 1), "differ only in case"),
        (saved(TICKETS.assign(team=TRUTH)), "Every row has a label"),
    ],
)
def test_odd_rows_get_a_warning(capsys, content, doubt):
    label(content, "--no-estimate")
    assert doubt in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "places"),
    [
        (PLAIN + "Total,,,,12345,,\n", [150]),
        (PLAIN + f",,,,{TICKETS['amount'].sum():.2f},,\n", [150]),
        (PLAIN + "\nSource: the shop\n,,,,,,checked in May\n", [150, 151]),
        (PLAIN.replace("\n", "\n,,,,euro,,name\n", 1), [0]),
        (PLAIN + "Total,,All,,1,,\nSD,,,,2,,\nSource:,the shop\n", [150, 151, 152]),
    ],
    ids=["totals", "a bare sum", "notes", "units", "several"],
)
def test_rows_that_are_no_samples_are_only_copied(capsys, content, places):
    clean = label(PLAIN, "--no-estimate")
    found = label(content, "--no-estimate", "--overwrite")
    assert (
        found.drop(places).astype(str).values.tolist()
        == clean.astype(str).values.tolist()
    )
    assert "It is copied, and not used" in capsys.readouterr().out
    assert found.loc[places].notna().any(axis=1).all()
    assert found.loc[places, "predicted_label"].isna().all()


def test_markers_and_spellings_give_the_clean_result():
    clean = label(PLAIN, "--no-estimate")
    typed = PLAIN.replace(",\n", ",?\n", 3).replace(",\n", ",#N/A\n", 3)
    typed = typed.replace(",billing", ",BILLING", 1).replace(",\n", ",tbd\n", 3)
    found = label(typed, "--no-estimate", "--overwrite")
    pd.testing.assert_frame_equal(found[RESULTS], clean[RESULTS])


def test_columns_can_be_left_out_or_named_a_kind(capsys):
    expected = label(
        saved(TICKETS.drop(columns=["message", "city"])), output="expected.parquet"
    )
    for flags in (
        ["--exclude", "message", "City"],
        ["--exclude", "message,city"],
        ["--kind=message=id", "--exclude=city"],
    ):
        found = label(PLAIN, "--overwrite", *flags)
        pd.testing.assert_frame_equal(found[RESULTS], expected[RESULTS])
        assert found["message"].tolist() == TICKETS["message"].tolist()
    assert "city: excluded, left out" in capsys.readouterr().out


def test_an_output_can_be_labelled_again():
    first = label(PLAIN, output="first.parquet")
    second = label(None, name="first.parquet")
    pd.testing.assert_frame_equal(second[first.columns], first)
    assert second["confidence_2"].tolist() == first["confidence"].tolist()


def test_parquet_keeps_its_types():
    table = pa.Table.from_pandas(
        TICKETS.assign(
            team=TICKETS["team"].map({"billing": 7, "login": 8}).astype("Int8")
        )
    )
    table = table.append_column("big", pa.array([2**62 + 1, None] * 75))
    table = table.append_column(
        "vector", pa.array([[0.1, i % 3] for i in range(150)], pa.list_(pa.float32()))
    )
    pq.write_table(table, "in.parquet")
    assert set(label(None, name="in.parquet")["predicted_label"]) == {7, 8}
    assert pq.read_table("out.parquet").select(table.column_names).equals(table)
    label(None, name="in.parquet", output="out.xlsx")
    assert pd.read_excel("out.xlsx", dtype=str)["big"][0] == str(2**62 + 1)


def test_a_running_index_in_parquet_is_kept():
    TICKETS.set_axis(pd.RangeIndex(1000, 1150, name="case")).to_parquet("in.parquet")
    assert label(None, name="in.parquet")["case"].tolist() == list(range(1000, 1150))


def test_a_guarded_label_is_the_same_class_in_the_next_run():
    label(PLAIN.replace(",login\n", ",+/-\n"), output="first.csv")
    Path("first.csv").write_text(
        Path("first.csv").read_text("utf-8").replace("'+/-", "+/-", 9), "utf-8"
    )
    assert label(None, name="first.csv").filter(regex="probability.*_2").shape[1] == 3


def test_a_semicolon_file_comes_back_as_one():
    label(saved(sep=";", decimal=",").encode("cp1252"), output="out.csv")
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbfticket;")
    found = pd.read_csv("out.csv", sep=";", decimal=",")
    assert found["confidence"].dtype == float and found["amount"].equals(
        TICKETS["amount"]
    )


def test_text_never_becomes_a_formula(capsys):
    formulas = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", " =A1", "\t=A1"]
    table = TICKETS.assign(
        team=TICKETS["team"].replace("login", "=login()"),
        city=np.resize([*formulas, "-5", "-"], 150),
    )
    table = table.rename(columns={"city": "=city"})
    label(saved(table), output="out.csv")
    found = pd.read_csv("out.csv", dtype=str)
    assert found["'=city"][:8].tolist() == [
        *("'" + text for text in formulas),
        "-5",
        "-",
    ]
    assert (
        "'=login()" in set(found["predicted_label"])
        and "got a ' in front" in capsys.readouterr().out
    )

    label(None, output="out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert "f" not in {cell.data_type for row in sheet for cell in row}
    assert [cell.value for cell in sheet["D"][:7]] == ["=city", *formulas]


def test_text_never_acts_on_the_terminal():
    Path("in.csv").write_text(
        PLAIN.replace("billing", "\x1b[2Jfacturé").replace("city", "город"), "utf-8"
    )
    ascii_only = {
        **os.environ,
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    command = [
        sys.executable,
        "-m",
        "alptmr",
        "label",
        "in.csv",
        "--label",
        "team",
        "--method",
        "LLGC",
    ]
    run = subprocess.run(command, capture_output=True, env=ascii_only)
    assert (
        run.returncode == 0
        and b"\x1b" not in run.stdout
        and rb"\x1b[2Jfactur\xe9" in run.stdout
    )


def workbook_with(*titles):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as workbook:
        for title in titles:
            TICKETS.to_excel(workbook, sheet_name=title)
    return buffer.getvalue()


def packed_zeros():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("X.npy", bytes(3_000_000))
    return buffer.getvalue()


ERRORS = [
    ("in.csv", None, [], "no such file"),
    ("in.docx", PLAIN, [], "Save it as .csv"),
    ("in.ods", PLAIN, [], "not a readable .ods"),
    ("in.csv", PLAIN.partition("\n")[2], [], "put a header above them"),
    (
        "in.csv",
        PLAIN.replace(",Köln,", ',"Köln,', 1).replace('"Paris, FR"', 'Paris"', 1),
        [],
        "row 3 runs over lines",
    ),
    (
        "in.csv",
        saved(TICKETS.assign(opened=np.resize(["1/2/2025", "3/4/2025"], 150))),
        [],
        "--date-order day or month",
    ),
    ("in.csv", "", [], "it is empty"),
    ("in.csv", PLAIN.splitlines()[0], [], "a header and no rows"),
    ("in.csv", PLAIN, ["--label", "teams"], "Did you mean 'team'"),
    ("in.csv", PLAIN, ["--label", "ticket"], "150 different values"),
    ("in.csv", PLAIN, ["--exclude", "town"], "Give --exclude one of"),
    (
        "in.csv",
        PLAIN,
        ["--kind", "message=number"],
        "'message': none of its cells is a number",
    ),
    ("in.csv", PLAIN, ["--method", "magic"], "no method 'magic'"),
    ("in.csv", PLAIN, ["--encoding", "magic"], "no encoding 'magic'"),
    ("in.csv", PLAIN, ["--output", "out.json"], "must end in one of"),
    ("in.csv", PLAIN, ["--output", "nowhere/out.csv"], "nowhere does not exist"),
    ("in.csv", PLAIN, ["--output", "in.csv", "--overwrite"], "is the input"),
    (
        "in.csv",
        PLAIN.replace("Köln", "K\x01ln"),
        ["--output", "out.xlsx"],
        "row 3 of 'city'",
    ),
    ("in.csv", PLAIN.replace('"Paris, FR"', "Paris, FR, EU"), [], "row 4 has 9 cells"),
    ("in.csv", PLAIN + '"never closed', [], "quotes in row 152"),
    ("in.csv", PLAIN.replace("city", "team"), [], "2 columns are named 'team'"),
    (
        "in.csv",
        PLAIN.encode().replace("ö".encode(), b"\xf6", 1),
        ["--encoding", "utf-8"],
        "line 3 has a byte",
    ),
    ("in.csv", saved(TICKETS.assign(team="")), [], "Label a few rows"),
    ("in.csv", saved(TICKETS.assign(team="billing")), [], "only one class"),
    ("in.csv", saved(TICKETS[["ticket", "team"]]), [], "No column says anything"),
    ("in.csv", workbook_with("one"), [], "does not look like text"),
    ("in.xlsx", PLAIN, [], "not a readable .xlsx"),
    ("in.xlsx", workbook_with("one", "two"), [], "Choose one with --sheet"),
    ("in.parquet", TICKETS.to_parquet()[:-50], [], "not a readable .parquet"),
    ("in.csv", PLAIN * 200, ["--max-mb", "1"], "raise the limit with --max-mb"),
    ("in.xlsx", packed_zeros(), ["--max-mb", "1"], "3 MB of data"),
    ("in.npz", packed_zeros(), ["--max-mb", "1"], "3 MB of data"),
    (
        "in.parquet",
        pd.DataFrame({"team": np.zeros(500_000)}).to_parquet(),
        ["--max-mb", "1"],
        "4 MB of data",
    ),
]


@pytest.mark.parametrize(
    ("name", "content", "flags", "cause"), ERRORS, ids=[error[-1] for error in ERRORS]
)
def test_an_error_is_one_line_and_leaves_nothing_behind(
    capsys, name, content, flags, cause
):
    label(content, *flags, name=name, status=1)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ") and cause in line
    assert set(os.listdir()) <= {name}


def test_a_huge_file_is_refused_before_it_is_read(capsys, monkeypatch):
    with open("in.csv", "wb") as file:
        file.truncate(2_000_000_000)
    monkeypatch.delattr(Path, "read_bytes")
    label(None, status=1)
    assert "the limit is 1,000 MB" in capsys.readouterr().err
    monkeypatch.setenv("ALPTMR_MEMORY_GB", "4")
    label(None, "--max-mb", "5000", status=1)
    assert "GB of memory" in capsys.readouterr().err


def test_nothing_is_overwritten_unasked_or_in_part(capsys, monkeypatch):
    Path("out.csv").write_text("precious")
    label(PLAIN, output="out.csv", status=1)
    assert "--overwrite" in capsys.readouterr().err

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", disk_full)
        label(PLAIN, "--overwrite", output="out.csv", status=1)
    assert Path("out.csv").read_text() == "precious" and sorted(os.listdir()) == [
        "in.csv",
        "out.csv",
    ]
    label(PLAIN, "--overwrite", output="out.csv")
    assert len(pd.read_csv("out.csv")) == 150


def test_a_plain_install_labels_a_csv_and_names_the_extra():
    Path("in.csv").write_text(PLAIN, "utf-8")
    for name in (
        "pyarrow",
        "openpyxl",
        "lxml",
        "python_calamine",
        "pi_heif",
        "polars",
        "faiss",
        "dask",
    ):
        Path(f"{name}.py").write_text("raise ModuleNotFoundError('not installed')")
    script = """
from alptmr.__main__ import main
print([main(["label", "in.csv", "--label", "team", "--method", "LLGC", "-o", name]) \
for name in ("a.csv", "a.xlsx")])
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.endswith("[0, 1]\n") and 'pip install ".[files]"' in run.stderr
