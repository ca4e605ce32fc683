"""Whatever the cells hold, `alptmr label` gives them back.

The examples are seeded, so every run tries the same.
"""

import csv
import io
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from alptmr.__main__ import main

N_ROWS = 8
AWKWARD = [
    "007",
    "1.50",
    "1e5",
    "-5",
    "+1",
    "1,5",
    "NA",
    "None",
    "TRUE",
    " ",
    "",
    "=1+1",
    "@a",
    "-a",
    "'a",
    '"',
    "a\nb",
]
AWKWARD += [
    "2024-01-31",
    "1/2/2024",
    "12345678901234567890",
    "[1, 2]",
    "[]",
    "inf",
    "#N/A",
    "a;b",
    "a\tb",
    "😀",
    "0.1",
]
TEXTS = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Cn"]), max_size=8
)
COLUMNS = st.lists(TEXTS, min_size=1, max_size=N_ROWS).map(
    lambda cells: (cells * N_ROWS)[:N_ROWS]
)
CLASSES = st.lists(
    st.sampled_from(["007", "7.5", "yes", "Ünï", "a,b", 'a"b', "=x", "2"]),
    min_size=2,
    max_size=2,
    unique=True,
)
SAVED_AS = st.sampled_from(["xlsx", "parquet"]) | st.tuples(
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)


def save(rows, folder, how):
    path = folder / f"in.{how if isinstance(how, str) else 'csv'}"
    if how == "parquet":
        pq.write_table(
            pa.table({name: cells for name, *cells in zip(*rows, strict=True)}), path
        )
    elif how == "xlsx":
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for cell in (cell for row in workbook.active for cell in row):
            cell.data_type = "s"
        workbook.save(path)
    else:
        separator, encoding, quoting = how
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator, quoting=quoting).writerows(rows)
    return path


def read(path, separator):
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        rows = [table.column_names, *(row.values() for row in table.to_pylist())]
    elif path.suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path).active
        assert "f" not in {cell.data_type for row in sheet for cell in row}
        rows = sheet.values
    else:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter=separator))
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    st.lists(COLUMNS, max_size=3),
    CLASSES,
    SAVED_AS,
    st.sampled_from(["csv", "xlsx", "parquet"]),
)
def test_every_cell_comes_back(columns, classes, how, ending):
    positions = ["0.25", "0.5", "0.75", "1.25", "90.25", "90.5", "90.75", "91.25"]
    labels = [classes[0], "", "", "", classes[1], "", "", ""]
    names = [f"c{number}" for number in range(len(columns))]
    rows = [
        ["at", *names, "label"],
        *map(list, zip(positions, *columns, labels, strict=True)),
    ]
    with (
        tempfile.TemporaryDirectory() as name,
        redirect_stdout(io.StringIO()),
        redirect_stderr(told := io.StringIO()),
    ):
        output = Path(name, f"out.{ending}")
        status = main(
            [
                "label",
                str(save(rows, Path(name), how)),
                "--method",
                "GFHF",
                "-o",
                str(output),
            ]
        )
        assert status == 0, told.getvalue()
        found = read(output, ";" if how[0] == ";" else ",")

    def spellings(cell):
        """In a CSV file, what could start a formula may have an apostrophe in front.

        "=1+1" must have one.
        """
        if ending != "csv" or not cell.lstrip().startswith(tuple("=+-@")):
            return [cell]
        return (
            ["'" + cell] if cell in ("=1+1", "@a", "-a", "=x") else [cell, "'" + cell]
        )

    for row, back in zip(rows, found, strict=True):
        assert all(
            again in spellings(cell) for cell, again in zip(row, back, strict=False)
        ), (row, back)
    predicted = [row[len(rows[0])] for row in found]
    assert predicted[0] == "predicted_label"
    assert predicted[1] in spellings(classes[0]) and predicted[5] in spellings(
        classes[1]
    )
    assert set(predicted[1:]) == {predicted[1], predicted[5]}
