"""Shares, confidence and leaks, where the labels are no fair sample of the rows."""

import pickle

import numpy as np
import pandas as pd
import pytest

from alptmr import ColumnWarning, LocalALPTMR, Table, load
from alptmr.baselines import LLGC
from alptmr.study import hide_labels


def measurements(classes, apart, n_columns=4, seed=1):
    values = np.random.default_rng(seed).normal(size=(len(classes), n_columns))
    values[:, 0] += apart * classes
    return pd.DataFrame(values).add_prefix("x")


def first_labeled(classes, n):
    return np.where(np.arange(len(classes)) < n, classes, -1)


@pytest.fixture(scope="module")
def skewed():
    """A sixth of the rows are of a class that overlaps the other."""
    truth = (np.random.default_rng(0).random(3000) < 1 / 6).astype(int)
    X = measurements(truth, 1.5)
    return X, truth, LocalALPTMR().fit(X[:2000], first_labeled(truth[:2000], 200))


def test_shares_and_counts_follow_the_truth(skewed):
    X, truth, model = skewed
    assert model.class_shares_[1] == pytest.approx(1 / 6, abs=0.04)
    assert model.transduction_.mean() == pytest.approx(1 / 6, abs=0.04)
    assert model.predict(X[2000:]).mean() == pytest.approx(1 / 6, abs=0.05)


def test_the_surest_rows_are_seldom_wrong(skewed):
    _, truth, model = skewed
    results = model.to_frame().assign(truth=truth[:2000])[200:]
    surest = results.nlargest(450, "confidence")
    assert (surest["predicted_label"] != surest["truth"]).mean() < 0.04


def test_confidence_is_the_probability_of_the_predicted_class(skewed):
    X, _, model = skewed
    results = model.to_frame(X[2000:])
    probabilities = model.predict_proba(X[2000:])
    predicted = model.predict(X[2000:])
    assert (results["predicted_label"] == predicted).all()
    assert np.allclose(results["confidence"], probabilities[range(1000), predicted])
    assert (predicted != probabilities.argmax(axis=1)).any()
    assert (model.predict(X[:2000]) == model.transduction_).all()


def test_labels_from_the_clearest_rows_widen_the_range():
    truth = np.arange(1500) % 2
    X = measurements(truth, 1.2)
    clear = np.flatnonzero((2 * truth - 1) * (X["x0"] - 0.6) > 1.5)[:60]
    y = np.full(1500, -1)
    y[clear] = truth[clear]
    model = LocalALPTMR().fit(X, y)
    low, high = model.accuracy_interval_
    assert model.untested_share_ > 0.5
    assert low < (model.transduction_ == truth)[y < 0].mean() < high
    assert LocalALPTMR().fit(X, first_labeled(truth, 60)).untested_share_ < 0.15


@pytest.mark.parametrize("n_repeats", [3, 8])
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_copies_of_labelled_rows_are_one_test(n_repeats, jitter):
    rows = np.r_[np.repeat(np.arange(30), n_repeats), np.arange(30, 400)]
    truth = rows % 2
    X = measurements(np.arange(400) % 2, 1.0, 8).to_numpy()[rows]
    X += np.random.default_rng(0).normal(0, jitter, X.shape)
    y = first_labeled(truth, 30 * n_repeats)
    model = LocalALPTMR().fit(X, y)
    low, high = model.accuracy_interval_
    assert low < (model.transduction_ == truth)[y < 0].mean() and high - low > 0.25


TRUTH = np.r_[np.repeat([0, 1], 20), np.arange(360) % 2]
Y = first_labeled(TRUTH, 40)
LEAKS = {
    "reason": np.where(Y == 1, "damaged", ""),
    "note": np.where((Y == 1) | (np.arange(400) % 150 == 99), "damaged", ""),
    "reasons": np.where(Y == 1, np.array([*"abcd"] * 100), None),
    "refund": np.where(Y == 1, np.linspace(5, 90, 400), np.nan),
    "flag": (Y == 1).astype(float),
    "label": np.where(Y >= 0, np.array(["no", "yes"])[TRUTH], None),
    "added": pd.date_range("2025-01-01", periods=400),
    "counter": np.arange(400) / 7,
}


@pytest.mark.parametrize("name", LEAKS)
def test_a_leaking_column_loses_its_say(name, tmp_path):
    X = measurements(TRUTH, 2.5, seed=3).assign(**{name: LEAKS[name]})
    with pytest.warns(ColumnWarning, match=f"'{name}' tells the labelled rows"):
        model = LocalALPTMR().fit(X, Y)
    assert (model.transduction_ == TRUTH)[40:].mean() > 0.8
    assert "gives the labels away" in model.columns_.loc[name, "treatment"]

    model.save(tmp_path / "model")
    moved = X[40:].assign(**{name: X[name].iloc[25]})
    for stored in (load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert (stored.predict(moved) == model.transduction_[40:]).all()


def test_a_leak_in_a_matrix_is_ignored_and_the_matrix_is_kept():
    X = np.c_[measurements(TRUTH, 2.5), 9.0 * (Y == 1)]
    for estimator in (LocalALPTMR(), LLGC()):
        with pytest.warns(ColumnWarning, match="Column 4 tells"):
            assert (estimator.fit_predict(X, Y) == TRUTH).mean() > 0.8
    assert X[:, 4].max() == 9


@pytest.mark.filterwarnings("error")
def test_true_signs_stay():
    truth = (np.arange(400) % 25 == 0).astype(int)
    X = measurements(truth, 0).assign(alarm=1.0 * truth)
    assert (LocalALPTMR().fit_predict(X, hide_labels(truth, 10)) == truth).all()

    X = measurements(np.zeros(400), 0)
    y = np.select([X["x0"] < -1.7, X["x0"] > 1.7], [0, 1], -1)
    assert (LocalALPTMR().fit_predict(X, y) == (X["x0"] > 0)).mean() > 0.85


@pytest.mark.filterwarnings("error::alptmr.ColumnWarning")
def test_a_column_with_a_given_kind_stays():
    X = measurements(TRUTH, 2.5).assign(reason=LEAKS["reason"])
    model = LocalALPTMR().fit(Table(X, {"reason": "category"}), Y)
    assert model.columns_.loc["reason", "features"] > 0


def test_mistakes_that_go_by_looks_are_counted_and_get_a_suggestion():
    X = measurements(np.arange(1500) % 2, 4)
    truth = (X["x0"] > 2).to_numpy(int)
    y = (X["x0"] + np.random.default_rng(0).logistic(0, 0.8, 1500) > 2).to_numpy(int)
    model = LocalALPTMR().fit(X, y)
    assert model.label_noise_ == pytest.approx((y != truth).mean(), abs=0.04)

    results = model.to_frame()
    is_doubtful = results["label_issue_score"] > 0.5
    assert (results["suggested_label"].notna() == is_doubtful).all()
    cleaned = np.where(is_doubtful, results["suggested_label"], y)
    assert (cleaned != truth).mean() < (y != truth).mean() / 2
