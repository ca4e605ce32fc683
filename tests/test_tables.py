"""The tables that users bring, and the right result for each."""

import pickle
import pickletools
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score

from alptmr import ColumnWarning, LabeledKFold, LocalALPTMR, Table, fit_encoder
from alptmr.baselines import LLGC
from alptmr.examples import support_tickets
from alptmr.study import hide_labels
from alptmr.study.plots import plot_labels

pytestmark = pytest.mark.filterwarnings(
    "error::alptmr.ColumnWarning", "error::RuntimeWarning"
)

N = 120
RNG = np.random.default_rng(0)
TRUTH = RNG.permutation(N) % 2
Y = hide_labels(TRUTH, 6)
NOISE = RNG.normal(size=N)
PHRASES = np.array(
    [
        ["late parcel", "lost box", "slow courier"],
        ["wrong bill", "double charge", "no refund"],
    ]
)
TELLING = pd.DataFrame(
    {
        "number": 1e6 * (8 * TRUTH + RNG.normal(size=N)),
        "category": np.array(["north", "south"])[TRUTH],
        "flag": TRUTH == 1,
        "date": pd.Timestamp("2020")
        + pd.to_timedelta(RNG.integers(30, size=N) + 300 * TRUTH, "D"),
        "text": [" ".join(RNG.choice(PHRASES[k], 5)) for k in TRUTH],
        "vector": list(RNG.normal(size=(N, 5)) + 4 * TRUTH[:, None]),
    }
)
TABLE = TELLING.assign(
    serial=np.arange(N) + 500, code=[f"k{i:x}z" for i in range(N)], nothing=None
)
TABLE = TABLE.mask(
    (RNG.random(TABLE.shape) < 0.03) & ~TABLE.columns.isin(["flag", "serial"])
).infer_objects()
KINDS = [
    "number",
    "category",
    "category",
    "date",
    "text",
    "vector",
    "id",
    "id",
    "empty",
]


def test_a_mixed_table(model):
    before = TABLE.copy(deep=True)
    assert np.array_equal(model.fit_predict(TABLE, Y), TRUTH) and TABLE.equals(before)
    assert model.columns_["kind"].tolist() == KINDS
    assert model.columns_["gaps"].tolist() == TABLE.isna().sum().tolist()
    assert model.columns_["features"].sum() == len(model.encoder_.feature_names)
    assert model.feature_names_in_.tolist() == list(TABLE.columns)

    shuffled = TABLE.iloc[:, ::-1].drop(columns="serial").assign(extra=1)
    np.testing.assert_allclose(
        model.predict_proba(shuffled), model.label_distributions_
    )
    assert (
        model.predict(TABLE.assign(category="east", number=None)) == TRUTH
    ).mean() > 0.95
    assert model.predict(TABLE.iloc[[5]]) == TRUTH[5]
    with pytest.raises(ValueError, match=r"lacks the columns \['date'\]"):
        model.predict(TABLE.drop(columns="date"))


@pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")
@pytest.mark.parametrize("name", TELLING)
def test_each_kind_carries_its_signal(name):
    table = TELLING[[name]].assign(
        serial=np.arange(N), noise=np.where(np.arange(N) == 3, np.nan, NOISE)
    )
    assert (LocalALPTMR().fit_predict(table, Y) == TRUTH).mean() > 0.93


def in_arrow(table):
    return pa.Table.from_pandas(table, preserve_index=False)


@pytest.mark.parametrize(
    "convert",
    [
        in_arrow,
        lambda table: in_arrow(table).to_batches()[0],
        lambda table: in_arrow(table.astype({"category": "category"})).to_pandas(
            types_mapper=pd.ArrowDtype
        ),
        lambda table: pl.from_arrow(in_arrow(table)),
        lambda table: pl.from_arrow(in_arrow(table)).cast(
            {
                "category": pl.Categorical,
                "date": pl.Date,
                "vector": pl.Array(pl.Float64, 5),
            }
        ),
        lambda table: table.convert_dtypes(),
        lambda table: table.astype(object),
        lambda table: table.assign(
            date=table["date"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
        ),
        lambda table: table.assign(date=table["date"].dt.to_period("D")),
        lambda table: table.assign(date=table["date"].dt.strftime("%d %b %Y")),
        lambda table: table.assign(
            number=table["number"].map(Decimal, na_action="ignore")
        ),
        lambda table: table.assign(
            vector=table["vector"].map(lambda v: str(v.tolist()), na_action="ignore")
        ),
        lambda table: table.assign(text=table["text"].str.split()),
        lambda table: table.to_dict("records"),
        lambda table: table.to_dict("list"),
        lambda table: table.to_numpy(),
    ],
)
def test_every_container_gives_the_same_features(convert):
    expected = fit_encoder(TABLE).transform(TABLE)
    other = convert(TABLE)
    np.testing.assert_allclose(fit_encoder(other).transform(other), expected, atol=1e-9)
    np.testing.assert_allclose(fit_encoder(TABLE).transform(other), expected, atol=1e-9)
    assert np.array_equal(LLGC().fit(other, Y).predict(other), TRUTH)


def test_the_order_of_the_rows_does_not_matter():
    shuffled = TABLE.sample(frac=1, random_state=0)
    np.testing.assert_allclose(
        fit_encoder(shuffled).transform(TABLE),
        fit_encoder(TABLE).transform(TABLE),
        atol=1e-9,
    )


@pytest.mark.parametrize(
    "container", [list, tuple, np.array, pd.Series, pl.Series, pa.array]
)
def test_documents(model, container):
    documents = container(TELLING["text"].tolist())
    assert np.array_equal(model.fit_predict(documents, Y), TRUTH)
    assert model.predict(
        ["my parcel is late", "refund the double charge"]
    ).tolist() == [0, 1]
    assert model.predict_proba(["", None, "xyzzy"]).sum() == pytest.approx(3)


def test_documents_without_spaces():
    documents = [
        "".join(RNG.choice(list(["天气雨雪风云", "银行利率股票"][k]), 8)) for k in TRUTH
    ]
    assert np.array_equal(
        LLGC().fit_predict(pd.DataFrame({"text": documents}), Y), TRUTH
    )


def test_complete_numbers_are_used_as_they_are(model):
    frame = pd.DataFrame(
        {"floor": np.arange(N) % 7, "size": 900.0 * TRUTH + NOISE, "flag": TRUTH == 1}
    )
    expected = clone(model).fit(frame.to_numpy(float), Y).label_distributions_
    for table in (frame, frame.astype(object), pl.from_pandas(frame), in_arrow(frame)):
        np.testing.assert_allclose(
            model.fit(table, Y).label_distributions_, expected, atol=1e-9
        )
        assert (
            model.encoder_ is None and (model.columns_["treatment"] == "as it is").all()
        )
    np.testing.assert_allclose(
        model.predict_proba(frame.iloc[:, ::-1]), expected, atol=1e-9
    )
    with_gaps = frame.convert_dtypes().assign(flag=pd.NA)
    assert np.array_equal(model.predict(with_gaps), model.transduction_)


def test_gaps_in_a_matrix(model, digits):
    X, truth, partial = digits
    is_gap = np.random.default_rng(0).random(X.shape) < 0.03
    is_gap[:, 20] = True
    gappy = np.where(is_gap, np.nan, X)
    expected = clone(model).fit(gappy, partial)
    assert (expected.transduction_ == truth).mean() > 0.72 and np.array_equal(
        np.isnan(gappy), is_gap
    )
    assert expected.columns_["gaps"].tolist() == is_gap.sum(axis=0).tolist()
    masked = np.ma.masked_array(np.where(is_gap, -9999, X).astype(int), is_gap)
    for other in (masked, sp.csr_array(gappy), np.where(is_gap, None, X).tolist()):
        np.testing.assert_allclose(
            model.fit(other, partial).label_distributions_,
            expected.label_distributions_,
            atol=1e-4,
        )
        assert np.array_equal(model.predict(other), expected.transduction_)
    assert (model.fit(X, partial).predict(masked) == model.transduction_).mean() > 0.9


def test_wine_with_gaps_words_and_dates():
    X, truth = load_wine(return_X_y=True, as_frame=True)
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.02)
    more = X.assign(
        vineyard=np.resize(["north", "south"], len(X)),
        bottled=pd.date_range("2020", periods=len(X)),
    )
    for table in (X, more):
        assert (
            LocalALPTMR().fit_predict(table, hide_labels(truth, 6)) == truth
        ).mean() > 0.85


def test_results_come_back_on_the_index(model):
    index = pd.Index([f"sample {i}" for i in RNG.permutation(N)], name="sample")
    results = model.fit(
        TABLE.set_axis(index), np.array(["no", "yes", None])[Y]
    ).to_frame()
    pd.testing.assert_index_equal(results.index, index)
    assert (
        results["predicted_label"].tolist() == np.array(["no", "yes"])[TRUTH].tolist()
    )
    assert np.array_equal(
        results[["probability_no", "probability_yes"]], model.label_distributions_
    )
    assert np.array_equal(results["confidence"], model.label_distributions_.max(axis=1))
    if isinstance(model, LocalALPTMR):
        assert np.array_equal(results["label_issue_score"].notna(), Y >= 0)
    assert model.fit(
        TELLING[["number"]].to_numpy(), Y
    ).to_frame().index.tolist() == list(range(N))


def test_a_stored_model_holds_no_scikit_learn_or_pandas_object(model):
    stored = pickle.dumps(
        model.fit(TABLE.set_axis(pd.date_range("2024", periods=N, tz="UTC")), Y)
    )
    texts = [
        argument
        for _, argument, _ in pickletools.genops(stored)
        if isinstance(argument, str)
    ]
    assert "TableEncoder" in texts
    assert [
        text for text in texts if text.startswith(("sklearn", "pandas", "pyarrow"))
    ] == []
    pd.testing.assert_frame_equal(pickle.loads(stored).to_frame(), model.to_frame())


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE[["serial", "code", "nothing"]], "No column says anything"),
        (TABLE.assign(number=np.inf), "'number': "),
        (
            TABLE.assign(number=np.r_[np.inf, NOISE[1:]]),
            "'number': it contains infinity",
        ),
        (
            TABLE.assign(vector=[[1.0] * (2 + (i == 9)) for i in range(N)]),
            "'vector': '1 1 1' is no vector of 2",
        ),
        (TABLE[["text", "text"]], "two columns named 'text'"),
        (TABLE[:0], "0 samples"),
        ("one document", "Put a single document in a list"),
        (pl.LazyFrame({"a": [1]}), "collect"),
    ],
)
def test_errors_name_the_column_and_keep_the_fit(table, cause):
    model = LLGC().fit(TABLE, Y)
    with pytest.raises(ValueError, match=cause):
        model.fit(table, Y)
    assert np.array_equal(model.predict(TABLE), TRUTH)


def test_doubts_are_spoken_and_can_be_settled():
    table = pd.DataFrame(
        {
            "day": ["01/02/2024", "02/01/2024"],
            "price": ["1,200", "80"],
            "zip": [10115, 10115],
        }
    )
    with pytest.raises(ValueError, match="the day or the month could be first"):
        fit_encoder(table)
    with pytest.warns(ColumnWarning, match="thousands mark"):
        found = fit_encoder(table, day_first=False).transform(table)
    assert found[:, [0, 3]].tolist() == [[-1, 1], [1, -1]]
    encoder = fit_encoder(table, {"zip": "category"}, decimal=",", day_first=True)
    assert encoder.transform(table)[:, [0, 3, 4]].tolist() == [[1, -1, 1], [-1, 1, 1]]
    assert encoder.feature_names == [
        "day",
        "day: week cos",
        "day: week sin",
        "price",
        "zip = 10115",
    ]


def test_a_label_column_left_in_the_table_is_named():
    for table in (
        TABLE.assign(label=np.array(["no", "yes", None])[Y]),
        pd.DataFrame({"size": NOISE, "label": Y}),
    ):
        with pytest.warns(
            ColumnWarning, match="'label' tells the labelled rows from the others"
        ):
            LLGC().fit(table, Y)


def test_times_codes_and_numbered_columns_in_new_samples():
    clock = pd.DataFrame(
        {
            "at": [
                f"{8 + 9 * k:02}:{i % 60:02}:{i // 60:02}" for i, k in enumerate(TRUTH)
            ]
        }
    )
    assert np.array_equal(LLGC().fit_predict(clock, Y), TRUTH)
    places = pd.DataFrame(
        {"zip": np.array(["02100", "09600"])[TRUTH], "noise": NOISE / 9}
    )
    encoder = fit_encoder(places)
    assert np.array_equal(
        encoder.transform(places.astype({"zip": int})), encoder.transform(places)
    )
    numbered = pd.DataFrame(np.c_[9 * TRUTH, NOISE])
    assert np.array_equal(LLGC().fit(numbered, Y).predict(numbered[[1, 0]]), TRUTH)


def test_tables_in_cross_validation_and_plots():
    tickets, _ = support_tickets(300, 45)
    table = tickets.drop(columns="team")
    assert (
        cross_val_score(
            LocalALPTMR(), table, tickets["team"], cv=LabeledKFold(3)
        ).mean()
        > 0.7
    )
    model = LocalALPTMR().fit(table, tickets["team"])
    assert model.cleaned_samples([0]).shape == (1, len(model.encoder_.feature_names))
    ax = plot_labels(model, table, tickets["team"])
    sizes = {len(dots.get_offsets()) for dots in ax.collections}
    assert sizes >= set(pd.Series(model.transduction_).value_counts())


@pytest.mark.parametrize("names", [list(TABLE), ["number", "flag"], ["vector"]])
def test_a_row_can_be_a_dict(model, names):
    table = TABLE[names].dropna(subset=names[0])
    model.fit(table, Y[table.index])
    rows = table[:3].iloc[:, ::-1].to_dict("records")
    expected = model.predict_proba(table[:3])
    np.testing.assert_allclose(model.predict_proba(rows), expected)
    np.testing.assert_allclose(model.predict_proba(rows[0]), expected[:1])
    assert model.predict(rows[0] | {"extra": 1}) == model.predict(table[:1])
    pd.testing.assert_frame_equal(
        model.to_frame(rows[0]), model.to_frame(table[:1]).reset_index(drop=True)
    )
    if isinstance(model, LocalALPTMR):
        assert model.novelty_scores(rows[0]) == model.novelty_scores(table[:1])
    del rows[0][names[0]]
    with pytest.raises(ValueError, match=rf"lacks the columns \['{names[0]}'\]"):
        model.predict(rows[0] | {"extra": 1})


def test_a_dict_needs_a_model_with_names():
    with pytest.raises(ValueError, match="without names"):
        LLGC().fit(TELLING[["number"]].to_numpy(), Y).predict({"number": 1})


def test_a_table_carries_its_options_to_the_model():
    frame = pd.DataFrame(
        {
            "zip": np.array([10115, 10117])[TRUTH],
            "price": np.array(["1,200", "1,300"])[TRUTH],
            "day": np.array(["01/02/2024", "02/01/2024"])[TRUTH],
            "noise": NOISE,
        },
        index=np.arange(N) + 7,
    )
    options = {"kinds": {"zip": "category"}, "decimal": ",", "day_first": True}
    table = Table(frame, **options)
    model = LLGC().fit(table, Y)
    assert model.columns_.equals(fit_encoder(frame, **options).report())
    assert model.columns_.loc["zip", "kind"] == "category"
    assert model.feature_names_in_.tolist() == list(frame)
    assert model.to_frame().index.equals(frame.index)
    assert model.to_frame(table).index.equals(frame.index)
    np.testing.assert_allclose(model.predict_proba(frame), model.label_distributions_)
    row = {"zip": "10115.0", "price": 1.2, "day": "2024-02-01", "noise": NOISE[0]}
    first = frame[TRUTH == 0][:1].assign(noise=NOISE[0])
    np.testing.assert_allclose(model.predict_proba(row), model.predict_proba(first))
    assert cross_val_score(LLGC(), table, Y, cv=LabeledKFold(3)).mean() == 1
