"""Properties of our own parsing of numbers and dates. The examples are seeded."""

import os
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alptmr.tables.cells import NumberStyle, read_column, restyled

# For a longer search: ALPTMR_EXAMPLES=20000 pytest tests/test_parsing.py
N_EXAMPLES = int(os.environ.get("ALPTMR_EXAMPLES", 200))
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=N_EXAMPLES
)

PIECES = [
    *"0123456789.,:/-+ ()%$€'’_eETZ\0\n−²٣½",
    *["00", "12", "31", "60", "000", "2024", "9999", "0001", "1e308", "inf", "nan"],
    *["Jan", "May", "Sept", "Mon", " AM", " pm", "UTC", "+05:30", "-99:99", " kg"],
    *["K", "PT", "H", " day, ", "CHF ", "年", "月"],
    *["2024-01-31", "01/02/2024", "1.2.24", "3 March 2024", "T10:00", " 23:59:60"],
]
CELLS = st.lists(st.sampled_from(PIECES), max_size=7).map("".join) | st.text(
    max_size=12
)
OTHERS = (
    st.none() | st.floats() | st.integers() | st.datetimes() | st.dates() | st.times()
)
COLUMNS = st.lists(CELLS, min_size=1, max_size=5) | st.lists(
    CELLS | OTHERS, min_size=1, max_size=3
)


@seeded
@given(COLUMNS, COLUMNS, st.sampled_from([None, "number", "date"]), st.booleans())
def test_any_cells_give_numbers_or_gaps(cells, later, kind, flag):
    column = pd.Series(cells, dtype=object, name="column")
    with warnings.catch_warnings(action="error"):
        reading = read_column(column, kind, ".,"[flag], day_first=flag)
        if reading.kind not in ("number", "date"):
            return
        texts = [cell for cell in later if isinstance(cell, str)]
        for one in filter(None, [reading, restyled(texts, reading)]):
            for some in (cells, later):
                values, unreadable = one.values(pd.Series(some, dtype=object))
                assert values.shape == (len(some),) and values.dtype == float
                assert len(unreadable) <= np.isnan(values).sum()
                is_text = [isinstance(cell, str) for cell in some]
                assert not np.isinf(values[is_text]).any()


@seeded
@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from([",.", ".,", " ,", "'.", " .", "\N{NO-BREAK SPACE},"]),
    st.sampled_from(["{}", "${}", "{} €", "{} kg"]),
    st.sampled_from(["-{}", "({})", "{}-", "\N{MINUS SIGN}{}"]),
)
def test_a_written_amount_is_read_back(cents, marks, unit, negative):
    digits = f"{abs(cents) // 100:,}.{abs(cents) % 100:02}"
    text = digits.translate(str.maketrans(",.", marks))
    text = unit.format(text) if cents >= 0 else negative.format(unit.format(text))
    column = pd.Series(
        [text, f"0{marks[1]}5", f"7{marks[1]}5{unit[2:] * ('kg' in unit)}"]
    )
    values, _ = read_column(column).values(column)
    assert values.tolist() == [cents / 100, 0.5, 7.5]


@seeded
@given(
    st.lists(st.datetimes(datetime(1975, 1, 1), datetime(2060, 1, 1)), max_size=4),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"]
        + ["%Y/%m/%d", "%d-%m-%Y", "%d.%m.%y", "%m/%d/%y", "%d/%m/%y", "%d-%b-%y"]
    ),
    st.sampled_from(["", " %H:%M", " %H:%M:%S", " %I:%M %p"]),
)
def test_a_written_date_is_read_back(moments, day, clock):
    style = day + clock
    texts = [f"{moment:{style}}" for moment in [*moments, datetime(2024, 1, 31, 15, 4)]]
    expected = [datetime.strptime(text, style) - datetime(1970, 1, 1) for text in texts]
    reading = read_column(pd.Series(texts))
    assert reading.kind == "date"
    values, _ = reading.values(pd.Series(texts))
    assert values.tolist() == [elapsed.total_seconds() for elapsed in expected]


@pytest.mark.parametrize(
    "style",
    [
        "%d/%b/%y %I:%M %p",
        "%a %b %d %H:%M:%S +0000 %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%d/%b/%Y:%H:%M:%S +0000",
        "%Y:%m:%d %H:%M:%S",
        "%d%b%Y:%H:%M:%S",
        "%Y年%m月%d日 %H:%M",
        "%Y. %m. %d. %H:%M",
    ],
)
def test_dates_as_programs_log_them(style):
    moments = [datetime(2024, 7, 10, 14, 26), datetime(2023, 1, 2, 3, 4)]
    column = pd.Series([f"{moment:{style}}" for moment in moments])
    expected = [(moment - datetime(1970, 1, 1)).total_seconds() for moment in moments]
    assert read_column(column).values(column)[0].tolist() == expected


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["15", "1.5K", "2M"], [15, 1500, 2e6]),
        (["300 K", "77.5 K"], [300, 77.5]),
        ([" $1,280.51 ", " $(44.70)", " $-   "], [1280.51, -44.7, 0]),
        (["R$ 15,5", "R$ 1.200,25"], [15.5, 1200.25]),
        (["1 days 00:00:01", "0:01:00", "PT1H0.5S"], [86_401, 60, 3600.5]),
    ],
)
def test_amounts_as_programs_show_them(texts, expected):
    column = pd.Series(texts)
    assert read_column(column).values(column)[0].tolist() == expected


@pytest.mark.parametrize(
    "text", ["1,5", "1,23", "12,3456", ",5", "1_000", "1e999", "1..2"]
)
def test_a_misplaced_mark_makes_no_number(text):
    assert np.isnan(NumberStyle(".").read(text))
