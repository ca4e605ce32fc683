"""The forms in which labels arrive, and the right result for each.

Every estimator is held to them.
"""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.ensemble import VotingClassifier
from sklearn.model_selection import cross_val_score

from alptmr import ALPTMR, ColumnWarning, LabeledKFold, LabelWarning
from alptmr.baselines import LLGC, Poisson
from alptmr.study import flip_labels, hide_labels

pytestmark = pytest.mark.filterwarnings("error::alptmr.LabelWarning")

X, TRUTH = make_blobs(90, centers=12 * np.eye(3), random_state=0)
GIVEN = hide_labels(TRUTH, 4) >= 0
NAMES = np.array(["red", "rose", "white"])[TRUTH]
WORDS = np.where(GIVEN, NAMES, None).tolist()
NUMBERS = np.where(GIVEN, TRUTH, None).tolist()
ONE_HOT = np.eye(3)[TRUTH] * GIVEN[:, None]

FORMS = {
    "empty text": (np.where(GIVEN, NAMES, ""), NAMES),
    "spaces": (np.where(GIVEN, NAMES, "  ").tolist(), NAMES),
    "question marks": (np.where(GIVEN, NAMES, "?"), NAMES),
    "mostly unknown": (
        np.where(GIVEN, NAMES, np.resize(["unknown", "Unknown"], 90)),
        NAMES,
    ),
    "several markers": (
        np.where(GIVEN, NAMES, np.resize(["#REF!", "", "NA"], 90)),
        NAMES,
    ),
    "minus one in a byte": (np.where(GIVEN, TRUTH, -1).astype(np.uint8), TRUTH),
    "minus one as a class": (np.where(GIVEN, TRUTH - 1, None), TRUTH - 1),
    "minus one in most rows": ([*np.where(GIVEN, TRUTH, -1)[:-1], NUMBERS[-1]], TRUTH),
    "empty bytes": (np.where(GIVEN, NAMES, "").astype("S"), NAMES.astype("S")),
    "masked numbers": (np.ma.masked_array(TRUTH * GIVEN, ~GIVEN), TRUTH),
    "masked text": (np.ma.masked_array(NAMES, ~GIVEN), NAMES),
    "NumPy strings, None": (
        np.array(WORDS, np.dtypes.StringDType(na_object=None)),
        NAMES,
    ),
    "NumPy strings, NaN": (
        np.array([w or np.nan for w in WORDS], np.dtypes.StringDType(na_object=np.nan)),
        NAMES,
    ),
    "NumPy strings, a word": (
        np.array([w or "x" for w in WORDS], np.dtypes.StringDType(na_object="x")),
        NAMES,
    ),
    "pandas on Arrow": (pd.Series(NUMBERS, dtype="int64[pyarrow]"), TRUTH),
    "pandas categories of numbers": (pd.Series(NUMBERS, dtype="category"), TRUTH),
    "polars text": (pl.Series(WORDS), NAMES),
    "polars categories": (pl.Series(WORDS, dtype=pl.Categorical), NAMES),
    "polars enum": (
        pl.Series(WORDS, dtype=pl.Enum(["white", "red", "rose", "unused"])),
        NAMES,
    ),
    "polars numbers": (pl.Series(NUMBERS), TRUTH),
    "Arrow numbers": (pa.array(NUMBERS), TRUTH),
    "Arrow dictionary": (pa.array(WORDS).dictionary_encode(), NAMES),
    "Arrow chunks": (
        pa.chunked_array([WORDS[:40], WORDS[40:]]).dictionary_encode(),
        NAMES,
    ),
    "one-hot": (ONE_HOT, TRUTH),
    "one-hot lists": (ONE_HOT.astype(int).tolist(), TRUTH),
    "one-hot, sparse": (sp.csr_matrix(ONE_HOT), TRUTH),
    "one-hot, NaN rows": (np.where(GIVEN[:, None], ONE_HOT, np.nan), TRUTH),
    "one-hot, named": (pd.get_dummies(WORDS), NAMES),
    "one-hot, polars": (pl.from_pandas(pd.get_dummies(WORDS)), NAMES),
    "one-hot, Arrow": (pa.table(pd.get_dummies(WORDS)), NAMES),
    "one-hot, in cells": (pd.Series(list(ONE_HOT)), TRUTH),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_labels(model, form):
    y, expected = FORMS[form]
    found = model.fit_predict(X, y)
    assert found.tolist() == expected.tolist() and type(found.tolist()[0]) is type(
        expected.tolist()[0]
    )
    assert len(model.classes_) == 3 and model.score(X, y) == 1


@pytest.mark.parametrize(
    ("y", "marker", "expected"),
    [
        (np.where(GIVEN, NAMES, "to do later"), "to do later", NAMES),
        (np.where(GIVEN, TRUTH + 1.0, 0), 0.0, TRUTH + 1),
    ],
)
def test_a_marker_is_never_a_silent_class(model, y, marker, expected):
    with pytest.warns(LabelWarning, match="in 78 of 90 rows") as told:
        model.fit(X, y)
    assert any(f"unlabeled={marker!r}" in str(warning.message) for warning in told)
    assert (
        model.set_params(unlabeled=marker).fit_predict(X, y).tolist()
        == expected.tolist()
    )
    assert len(model.set_params(unlabeled=None).fit(X, y).classes_) == 4


def test_a_list_of_markers(model):
    y = np.where(GIVEN, NAMES, np.resize(["?", "NA", "-1"], 90))
    for markers in (
        "auto",
        ["?", "NA", -1],
        ("?", "NA", "auto"),
        np.array(["?", "NA", "-1"]),
    ):
        assert (
            model.set_params(unlabeled=markers).fit_predict(X, y).tolist()
            == NAMES.tolist()
        )
        assert model.score(X, y) == 1


def test_a_wrapper_that_encodes_the_marker():
    with pytest.warns(LabelWarning, match="unlabeled=0"):
        VotingClassifier([("only", LLGC())]).fit(X, np.where(GIVEN, TRUTH, -1))


@pytest.mark.parametrize(
    ("y", "marker"),
    [
        (np.where(GIVEN, NAMES, None).astype(str), "None"),
        (np.where(GIVEN, TRUTH, np.resize([-1, np.nan, np.nan], 90)), -1.0),
    ],
)
def test_a_value_with_two_readings_is_refused(model, y, marker):
    with pytest.raises(ValueError, match=f"unlabeled={marker!r}"):
        model.fit(X, y)
    assert len(model.set_params(unlabeled=marker).fit(X, y).classes_) == 3
    assert len(model.set_params(unlabeled=None).fit(X, y).classes_) == 4


@pytest.mark.parametrize("classes", ["+ - 0", "EU NA APAC", "none mild severe"])
def test_a_class_that_looks_like_a_marker_stays_one(classes):
    names = np.array(classes.split())[TRUTH]
    with pytest.warns(LabelWarning, match="it is read as a class"):
        model = LLGC().fit(X, np.where(GIVEN, names, ""))
    assert model.transduction_.tolist() == names.tolist()
    assert model.score(X[:1], [names[0]]) == model.score(X, names) == 1


@pytest.mark.parametrize("twin", ["Red", "RED ", "r ed"])
def test_one_class_in_two_spellings(model, twin):
    y = list(WORDS)
    y[y.index("red")] = twin
    with pytest.warns(LabelWarning, match="are read as one class"):
        assert model.fit_predict(X, y).tolist() == NAMES.tolist()
    assert model.score(X, y) == 1


@pytest.mark.parametrize("tags", ["red, rose", "red#white", "['rose', 'red']"])
def test_several_tags_are_refused(tags):
    with pytest.raises(ValueError, match="several tags"):
        LLGC().fit(X, [*WORDS[:-1], tags])


@pytest.mark.parametrize("index", [np.arange(90), np.arange(90) + 500])
def test_labels_in_another_order_are_aligned(model, index):
    table = pd.DataFrame(X, index)
    y = pd.Series(WORDS, index).sample(frac=1, random_state=0)
    weights = y.notna() * 1.0
    assert model.fit(table, y, weights).transduction_.tolist() == NAMES.tolist()
    shuffled = table.loc[y.index]
    found = model.fit(shuffled, y.sort_index()).to_frame()["predicted_label"]
    assert found.sort_index().tolist() == NAMES.tolist()
    with pytest.raises(ValueError, match="folds go by position"):
        next(LabeledKFold(2).split(table, y))


def test_a_rebuilt_table_keeps_the_order_of_its_labels():
    y = pd.Series(WORDS).sample(frac=1, random_state=0)
    rebuilt = pd.DataFrame(X[y.index])
    assert LLGC().fit_predict(rebuilt, y).tolist() == NAMES[y.index].tolist()
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=X.shape))
    with pytest.raises(ValueError, match="matched in two ways"):
        LLGC().fit(noise, y)


def test_the_label_column_and_an_id_are_left_out():
    table = pd.DataFrame(X, columns=[*"abc"]).assign(ticket=range(90), wine=TRUTH)
    with pytest.warns(ColumnWarning, match="'wine' holds the labels"):
        model = LLGC().fit(table, table["wine"])
    assert model.columns_["features"].tolist() == [1, 1, 1, 0, 0]


def test_a_column_for_nulls_among_one_hot_labels():
    y = pl.Series("wine", WORDS).to_dummies()
    with pytest.warns(LabelWarning, match="unlabeled='wine_null'"):
        LLGC().fit(X, y)
    assert len(LLGC(unlabeled="wine_null").fit(X, y).classes_) == 3


def test_one_hot_labels_in_cross_validation():
    assert cross_val_score(LLGC(), X, ONE_HOT, cv=LabeledKFold(2)).tolist() == [1, 1]


@pytest.mark.parametrize("row", [[1, 1, 0], [0.5, 0.5, 0], [2, 0, 0]])
def test_rows_that_are_not_one_hot(row):
    with pytest.raises(ValueError, match="row 0 is not one-hot"):
        LLGC().fit(X, np.r_[[row], ONE_HOT[1:]])


def test_equal_weights_change_nothing_and_zero_drops_a_label(model, digits):
    X, _, partial = digits
    expected = clone(model).fit(X, partial).label_distributions_
    extra = np.flatnonzero(partial < 0)[:20]
    y, weights = partial.copy(), np.where(partial < 0, np.nan, 7.0)
    y[extra], weights[extra] = 99, 0
    assert np.array_equal(
        model.fit(X, y, sample_weight=weights).label_distributions_, expected
    )


def test_light_labels_mislead_less(model, digits):
    X, truth, _ = digits
    y = hide_labels(truth, 6)
    for digit in range(10):  # half of the labels of each digit name the next one
        y[np.flatnonzero((y >= 0) & (truth == digit))[:3]] = (digit + 1) % 10
    weights = np.where(y == truth, 1, 0.01)
    plain = (model.fit_predict(X, y) == truth)[y < 0].mean()
    weighted = (model.fit_predict(X, y, sample_weight=weights) == truth)[y < 0].mean()
    assert weighted > plain + 0.1


def test_the_heavier_label_takes_the_middle(model):
    line = np.linspace(-1, 1, 41)[:, None]
    y = np.r_[[0] * 19, -1, -1, -1, [1] * 19]
    for winner, near_the_middle in enumerate([slice(22, 28), slice(13, 19)]):
        weights = np.ones(41)
        weights[near_the_middle] = 0.1
        assert model.fit_predict(line, y, sample_weight=weights)[20] == winner


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (np.ones(5), "each of 90 samples"),
        (-np.ones(90), "not negative"),
        (np.full(90, np.nan), "finite"),
        (np.zeros(90), "zero for every label"),
        (TRUTH == 0, "only one class"),
        (NAMES, "must hold numbers"),
    ],
)
def test_bad_weights(weights, cause):
    with pytest.raises(ValueError, match=cause):
        LLGC().fit(X, WORDS, sample_weight=weights)


def test_weights_give_no_class_to_a_part_without_its_label():
    two_paths = np.kron(np.eye(2), np.eye(4, k=1) + np.eye(4, k=-1))
    y = [0, -1, -1, 1, 1, -1, -1, 1]
    weights = [1, 1, 1, 1, 1, 1, 1, 3]
    model = Poisson(graph=two_paths).fit(np.arange(8.0)[:, None], y, weights)
    assert model.transduction_.tolist() == [0, 0, 1, 1, 1, 1, 1, 1]


def test_weights_make_no_label_error_in_the_printed_solver(digits):
    X, _, partial = digits
    weights = 1 + np.arange(len(X)) % 3
    model = ALPTMR(solver="printed", max_iter=2, tol=1e9).fit(X, partial, weights)
    assert abs(model.label_error_).max() < 1e-9


def test_one_class_cannot_be_flipped():
    with pytest.raises(ValueError, match="two classes"):
        flip_labels([1, 1, -1], 0.5)
