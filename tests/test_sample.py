"""A fit on a sample of a large input, whose result is carried to the other rows."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.datasets import make_blobs
from sklearn.metrics import f1_score, roc_auc_score

import alptmr
from alptmr import LocalALPTMR, check_descent
from alptmr.study import hide_labels

N_ROWS = 24_000
X, TRUTH = make_blobs(N_ROWS, 12, centers=4, cluster_std=3, random_state=0)
Y = hide_labels(TRUTH, 10)


@pytest.fixture(scope="module")
def model():
    return LocalALPTMR().fit(X, Y)


def test_every_row_has_its_class_and_scores(model):
    assert (
        len(model.fitted_rows_) == 4040 and (model.transduction_ == TRUTH).mean() > 0.99
    )
    found = model.to_frame()
    again = model.to_frame(X).drop(columns="label_issue_score")
    pd.testing.assert_frame_equal(found[again.columns], again, atol=1e-4)
    assert np.array_equal(found["label_issue_score"].notna(), Y >= 0)
    np.testing.assert_allclose(model.class_shares_, 0.25, atol=0.02)


def test_the_order_of_the_rows_has_no_say(model):
    order = np.random.default_rng(0).permutation(N_ROWS)
    other = LocalALPTMR().fit(X[order], Y[order])
    assert set(order[other.fitted_rows_]) == set(model.fitted_rows_)
    np.testing.assert_allclose(
        other.label_distributions_, model.label_distributions_[order], atol=1e-2
    )


def test_the_recovered_matrices_have_all_rows(model):
    model = copy.deepcopy(model)
    before = model.to_frame()
    for W in (model.weights_, model.clean_weights_):
        assert W.shape == (N_ROWS, N_ROWS) and np.allclose(W.sum(axis=1), 1, atol=1e-4)
    edges = model.weights_.tocoo()
    assert (TRUTH[edges.row] == TRUTH[edges.col]).mean() > 0.98
    assert len(np.unique(edges.col)) > 0.9 * N_ROWS
    assert (model.clean_labels_.argmax(axis=1) == TRUTH).mean() > 0.99
    is_still = ~model.data_error_.any(axis=1)
    np.testing.assert_allclose(
        model.cleaned_samples()[is_still], X[is_still], atol=1e-2
    )
    assert model.to_frame().equals(before)
    assert model.problem_.objective(model.state_) == pytest.approx(model.objective_[-1])


def test_rows_keep_their_numbers(model):
    model = copy.copy(model)
    outside = np.setdiff1d(np.arange(N_ROWS), model.fitted_rows_)
    wrong = outside[-1]
    model.add_labels([wrong], (TRUTH[wrong] + 1) % 4)
    issue = model.label_issues(1)
    assert issue.index[0] == wrong and issue["likely_label"].item() == TRUTH[wrong]
    assert model.to_frame()["suggested_label"].dropna().index.tolist() == [wrong]
    neighbors = model.explain(int(outside[0])).neighbors
    assert np.array_equal(neighbors["label"][:3], Y[neighbors.index[:3]])
    assert np.isin(model.suggest_labels(20), outside).any()
    rows = model.rows_to_check(200)
    check = model.check(rows, TRUTH[rows])
    assert check.counts["estimate"].sum() == pytest.approx(N_ROWS, abs=4)
    assert "24,000" in model.report(check=check)._repr_html_()


def test_it_is_stored(model, tmp_path):
    model.save(tmp_path / "model", whole=True)
    for other in (alptmr.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert other.to_frame().equals(model.to_frame())
        assert np.array_equal(other.predict(X), model.transduction_)
    assert other.weights_.shape == (N_ROWS, N_ROWS)
    assert len(other.add_labels([5], TRUTH[5]).transduction_) == N_ROWS


def test_a_rare_class_makes_the_sample_grow():
    data, truth = make_blobs([30_000, 10_000, 120], 10, cluster_std=3, random_state=1)
    model = LocalALPTMR().fit(data, hide_labels(truth, 5))
    assert len(model.fitted_rows_) > 16_000
    assert f1_score(truth == 2, model.transduction_ == 2) > 0.9


def test_a_small_class_without_a_label_is_novel():
    data, truth = make_blobs([12_000, 12_000, 150], 10, random_state=1)
    y = np.where(truth == 2, -1, hide_labels(truth, 10))
    model = LocalALPTMR(sample_size=4000).fit(data, y)
    assert roc_auc_score(truth == 2, model.novelty_scores_) > 0.99
    assert (model.novelty_scores_[truth == 2] > 0.5).mean() > 0.9
    assert (truth[model.suggest_labels(5)] == 2).any()


def test_known_shares_hold_for_all_rows():
    shares = np.array([0.3, 0.2, 0.25, 0.25])
    model = LocalALPTMR(class_prior=shares, sample_size=2000).fit(X, Y)
    found = np.bincount(model.transduction_) / N_ROWS
    np.testing.assert_allclose(found, shares, atol=0.01)
    assert np.array_equal(model.predict(X), model.transduction_)


def test_copies_and_sparse_rows():
    rows = np.r_[np.arange(3000), np.arange(3000), np.flatnonzero(Y >= 0)]
    y = np.r_[np.full(6000, -1), Y[Y >= 0]]
    model = LocalALPTMR(sample_size=500, updatable=False).fit(sp.csr_array(X[rows]), y)
    assert (model.transduction_ == TRUTH[rows]).mean() > 0.98
    assert np.array_equal(model.transduction_[:3000], model.transduction_[3000:6000])
    assert len(model.clean_data_) == len(rows)
    assert np.isfinite(model.predict_proba(np.full((1, 12), 1e200))).all()
    assert check_descent(model, X[rows], y, rtol=1e-5)


def test_code_of_your_own_sees_all_rows():
    seen = []
    model = LocalALPTMR(callback=lambda step: seen.append(len(step.state.beliefs)))
    assert len(model.fit(X, Y).fitted_rows_) == seen[0] == N_ROWS
    with pytest.raises(ValueError, match="a callback, steps or terms, all rows"):
        model.set_params(sample_size=1000).fit(X, Y)
