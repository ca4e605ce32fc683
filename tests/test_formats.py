"""Each format gives the result of a clean CSV file, and a workbook comes back whole."""

import gzip
import json
import os
import re
import shutil
import struct
import zipfile
from decimal import Decimal
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

from alptmr import fit_encoder
from alptmr.__main__ import main
from alptmr.command import console

SAMPLES = Path(__file__).parent / "samples"
N = 40
TRUTH = np.resize(["food", "tools"], N)
X = (np.random.default_rng(0).normal(size=N) + 8 * (TRUTH == "tools")).round(3)
LABELS = [str(name) if row < 10 else None for row, name in enumerate(TRUTH)]
TABLE = pd.DataFrame({"x": X, "label": LABELS})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def label(path, *flags, output="out.csv", status=0):
    words = [path, "--method=LLGC", "--no-estimate", "--overwrite", "-o", output]
    assert main(["label", *map(str, words), *flags]) == status
    return pd.read_csv(output) if output == "out.csv" and not status else None


def write_lines(records):
    Path("in.jsonl").write_text("".join(json.dumps(one) + "\n" for one in records))
    return "in.jsonl"


@pytest.mark.parametrize("name", ["csv.gz", "csv.bz2", "csv.xz", "csv.zip", "jsonl.gz"])
def test_a_compressed_file(name):
    TABLE.to_csv("plain.csv", index=False)
    if "csv" in name:
        TABLE.to_csv(f"in.{name}", index=False)
    else:
        TABLE.to_json(f"in.{name}", orient="records", lines=True)
    assert main(["label", f"in.{name}", "--method=LLGC"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("in_labelled.csv"), label("plain.csv"))


def test_what_unpacks_past_the_limit_is_refused(capsys):
    Path("in.csv.gz").write_bytes(gzip.compress(b"1,a\n" * 1_000_000))
    pq.write_table(pa.table({"label": ["word " * 2000] * 2000}), "in.parquet")
    for name in ("in.csv.gz", "in.parquet"):
        assert os.path.getsize(name) < 100_000
        label(name, "--max-mb=2", status=1)
        assert "the limit is 2 MB" in capsys.readouterr().err


def with_tags(row, name):
    return {"x": X[row], "label": [name] if name else [], "comments": []}


def with_flags(row, name):
    cats = {one: float(one == name) for one in ("food", "tools")} if name else {}
    return {"x": X[row], "label": cats}


def with_answers(row, name):
    if 10 <= row < 30:
        return {"x": X[row], "label": "food", "answer": "reject"}
    return {"x": X[row]} | ({"label": name, "answer": "accept"} if name else {})


def with_annotations(row, name):
    result = [{"type": "choices", "value": {"label": [name]}}]
    annotation = {"id": row, "lead_time": 3 + row % 2, "user": 1, "result": result}
    return {"data": {"x": X[row]}, "annotations": [annotation] * 2 if name else []}


def with_cancelled(row, name):
    is_cancelled = 10 <= row < 20
    record = with_annotations(row, "food" if is_cancelled else name)
    for annotation in record["annotations"]:
        annotation["was_cancelled"] = is_cancelled
    return record | {"project": 1, "meta": {}}


def with_responses(row, name):
    status = "submitted" if name else "discarded" if row < 25 else None
    done = {
        "label": [name or "food"],
        "label.status": [status],
        "label.users": [row % 3],
    }
    return {"x": X[row]} | (done if status else {})


def with_bookkeeping(row, name):
    done = {"label": name, "annotator": "me", "tool": "web", "status": "done"}
    return {"x": X[row]} | (done if name else {})


@pytest.mark.parametrize(
    "record",
    [
        with_tags,
        with_flags,
        with_answers,
        with_annotations,
        with_cancelled,
        with_responses,
        with_bookkeeping,
    ],
)
def test_an_export_of_a_labelling_tool(record, capsys):
    records = list(map(record, range(N), LABELS))
    found = label(write_lines(records), "--save=model")
    assert "10 with a label" in capsys.readouterr().out
    assert found["predicted_label"].tolist() == TRUTH.tolist()
    TABLE.to_csv("plain.csv", index=False)
    assert found["confidence"].equals(label("plain.csv")["confidence"])

    assert main(["predict", "model", "in.jsonl", "-o", "out.jsonl"]) == 0
    lines = map(json.loads, Path("out.jsonl").read_text().splitlines())
    for line, old, name in zip(lines, records, TRUTH, strict=True):
        assert line["predicted_label"] == name and line | old == line

    Path("in.json").write_text(json.dumps(records, indent=2))
    assert label("in.json").equals(found)


def test_the_table_from_an_export_can_be_labelled_again(capsys):
    first = label(write_lines(map(with_tags, range(N), LABELS)))
    first.loc[20, "label"] = "food"
    first.to_csv("again.csv", index=False)
    label("again.csv")
    assert "11 with a label in 'label', 2 classes" in capsys.readouterr().out


def test_other_layouts_of_json():
    TABLE.to_json("columns.json")
    results = json.loads(TABLE.to_json(orient="records"))
    Path("page.json").write_text(json.dumps({"count": N, "results": results}, indent=1))
    for name in ("columns.json", "page.json"):
        assert label(name)["predicted_label"].tolist() == TRUTH.tolist()


def test_joined_files(capsys):
    table = TABLE.assign(n=1)
    first = table[:20].to_csv(index=False).encode("utf-8-sig")
    Path("in.csv").write_bytes(
        first + table[20:].to_csv(index=False).encode("utf-8-sig")
    )
    assert label("in.csv")["predicted_label"].tolist() == TRUTH.tolist()
    Path("in.csv").write_bytes(
        first + table.iloc[20:, ::-1].to_csv(index=False).encode()
    )
    label("in.csv", status=1)
    assert "row 22 is the header again" in capsys.readouterr().err


def test_a_cell_that_is_no_record_is_not_lost():
    records = [
        {"x": x, "label": name, "m": {"a": 1}}
        for x, name in zip(X, LABELS, strict=True)
    ]
    records[5]["m"] = "precious"
    assert label(write_lines(records))["m"][5] == "precious"


def test_several_tags_in_an_export_are_refused(capsys):
    label(write_lines([{"x": 1, "label": ["a", "b"]}, {"x": 2, "label": []}]), status=1)
    assert "Row 1: The label ['a', 'b'] holds several tags" in capsys.readouterr().err


@pytest.mark.parametrize("by", ["year", "label"])
def test_a_partitioned_folder(by):
    table = TABLE.assign(year=2024 + np.arange(N) // 20, truth=TRUTH)
    table.to_parquet("parts", partition_cols=[by])
    Path("parts/_SUCCESS").touch()
    found = label("parts", "--exclude", "truth", "year")
    assert len(found) == N and found["predicted_label"].equals(found["truth"])


@pytest.mark.parametrize(
    "column",
    [
        pa.array([np.nan] * N),
        pa.array([np.nan, 0.1, None, 0.2] * 10),
        pa.array(["u", None] * 20, pa.string_view()),
        pa.array([{"lat": value, "town": "Ely"} for value in X]),
        pa.array([Decimal(f"{value:.2f}") for value in X]),
        pa.array([[("key", 1)], []] * 20, pa.map_(pa.string(), pa.int8())),
        pa.array(pd.to_timedelta(X, unit="h")),
    ],
    ids=lambda column: str(column.type),
)
def test_a_type_of_parquet(column):
    pq.write_table(pa.table({"x": X, "c": column, "label": LABELS}), "in.parquet")
    assert (label("in.parquet")["predicted_label"] == TRUTH).mean() > 0.9
    for output in ("out.parquet", "out.jsonl", "out.xlsx"):
        label("in.parquet", output=output)
    back = pq.read_table("out.parquet")
    assert back.column_names[:4] == ["x", "c", "label", "predicted_label"]
    assert str(back["c"].to_pylist()) == str(column.to_pylist())


def test_periods_come_back_as_periods():
    months = pd.Series(pd.period_range("2020-01", periods=N, freq="M"))
    TABLE.assign(month=months).to_parquet("in.parquet")
    assert label("in.parquet")["month"][0] == "2020-01"


def test_the_fields_of_a_struct_are_columns_in_python_too():
    table = pa.table({"place": [{"lat": value, "lon": -value} for value in X]})
    encoder = fit_encoder(table)
    assert np.array_equal(encoder.transform(table), np.c_[X, -X])
    assert encoder.transform({"place": {"lon": 2, "lat": 1}, "n": 0}).tolist() == [
        [1, 2]
    ]


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook(ending, capsys):
    found = label(SAMPLES / f"parcels.{ending}", "--label=size")
    assert "20 rows, 6 with a label" in capsys.readouterr().out
    assert found["predicted_label"][:20].tolist() == ["small"] * 10 + ["large"] * 10
    assert found.loc[1, ["sent", "grams"]].tolist() == ["2024-05-02", 600]


def test_a_workbook_comes_back_whole():
    shutil.copy(SAMPLES / "parcels.xlsx", "in.xlsx")
    label("in.xlsx", "--label=size", output="out.xlsx")
    with zipfile.ZipFile("in.xlsx") as old, zipfile.ZipFile("out.xlsx") as new:
        changed = [name for name in old.namelist() if old.read(name) != new.read(name)]
        assert changed == ["xl/worksheets/sheet2.xml"]
    for values in (False, True):
        old, new = (
            openpyxl.load_workbook(name, data_only=values)["parcels"]
            for name in ("in.xlsx", "out.xlsx")
        )
        for cell in (cell for row in old for cell in row):
            again = new[cell.coordinate]
            assert (again.value, again._style) == (cell.value, cell._style)
    added = [cell.value for cell in new["E"]]
    assert added[2:] == ["predicted_label", *["small"] * 10, *["large"] * 10, None]
    assert new["E3"].font.bold and new.auto_filter.ref == "A3:I23"
    assert new.column_dimensions["A"].width == old.column_dimensions["A"].width
    assert new.column_dimensions["E"].width > len("predicted_label")

    label("out.xlsx", "--label=size", output="again.xlsx")
    again = pd.read_excel("again.xlsx", "parcels", header=2)
    assert again["confidence_2"].equals(again["confidence"])


def test_the_oddities_of_a_workbook(capsys):
    labels = ["food_x000D_\n", *LABELS[1:10], "#REF!", "#N/A", *LABELS[12:]]
    TABLE.assign(label=labels).to_excel("usual.xlsx", index=False)
    book = openpyxl.load_workbook("usual.xlsx")
    book.copy_worksheet(book.active).sheet_state = "veryHidden"
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active["D2"].number_format = "0%"  # an empty cell, where results go
    book.save("usual.xlsx")
    usual = (
        rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|rel)"
    )
    with (
        zipfile.ZipFile("usual.xlsx") as old,
        zipfile.ZipFile("strict.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, re.sub(usual, rb"purl.oclc.org/ooxml/\1/\2", old.read(name))
            )
    for name in ("usual.xlsx", "strict.xlsx"):
        assert label(name)["predicted_label"].tolist() == TRUTH.tolist()
        assert "10 with a label in 'label', 2 classes" in capsys.readouterr().out
        label(name, output="out.xlsx")
        found = pd.read_excel("out.xlsx", engine="calamine")
        assert found["predicted_label"].tolist() == TRUTH.tolist()
        assert found["confidence"].notna().all()


def test_text_that_looks_like_an_escape_stays_text():
    table = TABLE.replace("food", "img_x1024_a")
    table.to_csv("in.csv", index=False)
    label("in.csv", output="new.xlsx")
    label("new.xlsx", output="own.xlsx")
    found = pd.read_excel("own.xlsx", engine="calamine")
    assert found.loc[0, ["label", "predicted_label_2"]].tolist() == ["img_x1024_a"] * 2


def test_single_cells(capsys):
    types = ["B", "NK", "T"] * 20
    for flags in ([], ["--x=X_pca"]):
        path = SAMPLES / "cells.h5ad"
        found = label(path, "--label=cell_type", "--save=model", *flags)
        assert (found["predicted_label"] == types).mean() > 0.95
        assert found["obs_names"][59] == "cell59" and found["donor"].isna().sum() == 15
        assert main(["predict", "model", str(path), "-o=new.csv", "--overwrite"]) == 0
        assert pd.read_csv("new.csv")["predicted_label"].equals(
            found["predicted_label"]
        )
    label(path, "--x=X_umap", status=1)
    assert "Give --x one of ['X', 'X_pca']" in capsys.readouterr().err


def test_what_matlab_keeps_beside_the_data():
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + b"\0" * (-len(body) % 8)

    def flags(matlab_class):
        return element(6, struct.pack("<II", matlab_class, 0))

    codes = np.where(np.arange(N) < 10, 1 + np.arange(N) % 2, np.nan)
    handle = flags(13) + element(5, struct.pack("<ii", 6, 1)) + element(1, b"")
    handle += element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    scipy.io.savemat("string.mat", {"X": np.c_[X, X], "y": codes})
    with open("string.mat", "ab") as file:
        file.write(element(14, flags(17) + names + element(14, handle)))
    with h5py.File("zeros.mat", "w", userblock_size=512) as file:
        file["X"] = np.c_[X, X].T
        file["y"] = codes[None]
        file["W/jc"] = np.zeros(N + 1, "u8")
        file["W"].attrs["MATLAB_sparse"] = np.uint64(N)
    for name in ("string.mat", "zeros.mat"):
        assert label(name, "--label=y")["predicted_label"].tolist() == [1, 2] * 20


@pytest.mark.parametrize(
    ("encoding", "text", "named"),
    [
        ("utf-8", "about 20\N{REPLACEMENT CHARACTER}C", "utf-8"),
        ("cp949", "똠양꿍을 주문했습니다 환불을 요청합니다", "cp949"),
        ("cp1250", "zásilka nepřišla včas", "windows-1250"),
    ],
)
def test_the_summary_names_the_encoding(capsys, encoding, text, named):
    TABLE.assign(note=text).to_csv("in.csv", index=False, encoding=encoding)
    assert label("in.csv")["note"][0] == text
    assert f"It is read as {named}." in capsys.readouterr().out


@pytest.mark.parametrize("first", [("web", "mail", "web"), ("T9", "T10", "T11")])
def test_a_first_sample_is_not_taken_for_a_header(capsys, first):
    Path("in.csv").write_text(
        "{},the soup was cold\n{},no drill\n{},rice".format(*first)
    )
    assert main(["label", "in.csv", "--classes", "food", "tools"]) == 1
    assert "row 1 is no header" in capsys.readouterr().err


def test_an_output_that_is_held_open_is_refused_before_the_reading(capsys, monkeypatch):
    def as_on_windows(path, mode):
        raise PermissionError(13, "Permission denied")

    Path("out.csv").touch()
    monkeypatch.setattr(Path, "open", as_on_windows)
    label("absent.csv", status=1)
    assert "open in another program" in capsys.readouterr().err


def test_a_suggested_command_suits_the_shell(monkeypatch):
    assert console.quoted("to do") == "'to do'"
    monkeypatch.setattr(console, "IS_WINDOWS", True)
    assert [console.quoted("to do"), console.quoted("")] == ['"to do"', '""']
