"""Wrong labels, missing classes, and what the model says of itself."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import average_precision_score, roc_auc_score

from alptmr import ChanceWarning, LocalALPTMR
from alptmr.study import flip_labels, hide_labels

BLOBS, BLOB = make_blobs(300, centers=12 * np.eye(3, 5), random_state=0)
pytestmark = pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")


def test_the_table_of_issues_speaks_in_the_users_names():
    table = pd.DataFrame(BLOBS, [f"row {number}" for number in range(300)])
    truth = pd.Series(np.array(["ash", "elm", "oak"])[BLOB], table.index)
    y = truth.copy()
    wrong = truth.index[truth == "ash"][:2]
    y[wrong] = ["elm", "oak"]
    model = LocalALPTMR().fit(table, y)

    issues = model.label_issues(3)
    assert set(issues.index[:2]) == set(wrong)
    assert issues["label_issue_score"].round().tolist() == [1, 1, 0]
    for name, issue in issues[:2].iterrows():
        assert (issue["given_label"], issue["likely_label"]) == (y[name], "ash")
        assert y[issue["neighbors_against"]].tolist() == issue["their_labels"]
        assert len(issue["their_labels"]) == 3 and y[name] not in issue["their_labels"]
    assert len(model.label_issues(None)) == 300
    with pytest.raises(ValueError, match="n must be"):
        model.label_issues(0)


@pytest.mark.parametrize(("per_class", "n_wrong"), [(100, 2), (100, 45), (10, 1)])
def test_wrong_labels_in_clear_clusters_score_high(per_class, n_wrong):
    y = hide_labels(BLOB, per_class) if per_class < 100 else BLOB.copy()
    rng = np.random.default_rng(0)
    wrong = rng.choice(np.flatnonzero(y >= 0), n_wrong, replace=False)
    y[wrong] = (y[wrong] + rng.integers(1, 3, n_wrong)) % 3
    scores = LocalALPTMR().fit(BLOBS, y).label_issue_scores_
    is_wrong = np.isin(np.arange(300), wrong)
    assert average_precision_score(is_wrong[y >= 0], scores[y >= 0]) > 0.99
    assert scores[wrong].mean() > 0.5 > np.nanmax(np.delete(scores, wrong))


def test_the_only_label_of_a_class_has_no_score():
    y = hide_labels(BLOB, 8)
    only, *others = np.flatnonzero(y == 2)
    y[others] = -1
    scores = LocalALPTMR().fit(BLOBS, y).label_issue_scores_
    assert np.isnan(scores[only]) and np.isfinite(scores[(y == 0) | (y == 1)]).all()


def test_copies_follow_the_vote():
    X = np.r_[BLOBS, np.tile([6.0, 6, 0, 0, 0], (10, 1))]
    y = np.r_[hide_labels(BLOB, 8), [0] * 6, [1] * 2, -1, -1]
    found = LocalALPTMR().fit(X, y).label_distributions_[300:]
    np.testing.assert_allclose(found, [[0.75, 0.25, 0]] * 10, atol=0.1)


def test_a_large_vote_outweighs_the_looks():
    X, truth = make_blobs(300, centers=[[0, 0], [4, 0]], random_state=0)
    X = np.r_[X, np.tile([[4.5, 0]], (48, 1))]
    y = np.r_[flip_labels(truth, 0.1), [0] * 42, [1] * 6]
    scores = LocalALPTMR().fit(X, y).label_issue_scores_
    assert scores[300:342].max() < 0.5 < scores[342:].min()


def test_two_wrong_copies_do_not_clear_each_other():
    X = np.r_[BLOBS, np.tile([12.0, 0, 0, 0, 0], (2, 1))]
    y = np.r_[hide_labels(BLOB, 15), 1, 2]
    assert (LocalALPTMR().fit(X, y).label_issue_scores_[300:] > 0.9).all()


@pytest.mark.parametrize("size", [1, 5, 100])
def test_a_far_island_is_novel(size):
    island = [0, 0, 0, 60, 0] + np.random.default_rng(0).normal(size=(size, 5))
    y = np.r_[hide_labels(BLOB, 8), [-1] * size]
    model = LocalALPTMR().fit(np.r_[BLOBS, island], y)
    assert model.novelty_scores_[300:].min() > 0.5
    assert (model.novelty_scores_[:300] > 0.5).mean() < 0.03
    assert model.label_distributions_[300:].max() < 0.7


@pytest.mark.parametrize("in_the_fit", [True, False])
def test_new_samples_of_a_missing_class_are_novel(in_the_fit):
    X, truth = load_digits(return_X_y=True)
    is_new = np.arange(len(X)) % 3 == 0
    used = ~is_new & (in_the_fit | (truth != 0))
    y = np.where(truth[used] == 0, -1, hide_labels(truth[used], 8))
    model = LocalALPTMR().fit(X[used], y)

    is_zero = truth[is_new] == 0
    assert roc_auc_score(is_zero, model.novelty_scores(X[is_new])) > 0.9
    confidence = model.predict_proba(X[is_new]).max(axis=1)
    assert confidence[is_zero].mean() < confidence[~is_zero].mean() - 0.1
    np.testing.assert_allclose(model.novelty_scores(X[used]), model.novelty_scores_)


def test_noise_gives_a_warning_and_no_confidence():
    rng = np.random.default_rng(0)
    y = hide_labels(rng.integers(4, size=400), 20)
    with pytest.warns(ChanceWarning, match="25% of guessing"):
        model = LocalALPTMR().fit(rng.normal(size=(400, 10)), y)
    assert model.label_distributions_[y < 0].max(axis=1).mean() < 0.35
    assert model.accuracy_interval_[0] < 0.25 < model.accuracy_interval_[1]


def test_naming_the_large_class_is_no_skill():
    rng = np.random.default_rng(0)
    y = np.r_[np.arange(150) < 15, [-1] * 250]
    with pytest.warns(ChanceWarning) as caught:
        for _ in range(6):
            LocalALPTMR().fit(rng.normal(size=(400, 5)), y)
    assert len(caught) >= 5  # luck passes about one test in twenty


def test_the_estimate_follows_the_difficulty():
    for spread, (least, most) in {2: (0.97, 1), 8: (0.6, 0.85)}.items():
        X, truth = make_blobs(
            900, centers=12 * np.eye(3, 5), cluster_std=spread, random_state=0
        )
        y = hide_labels(truth, 40)
        with warnings.catch_warnings(action="error", category=ChanceWarning):
            model = LocalALPTMR().fit(X, y)
        accuracy = (model.transduction_ == truth)[y < 0].mean()
        low, high = model.accuracy_interval_
        assert least <= accuracy <= most and high - low < 0.25
        assert abs(model.estimated_accuracy_ - accuracy) < 0.08


def test_one_label_a_class_gives_no_estimate():
    model = LocalALPTMR().fit(BLOBS, hide_labels(BLOB, 1))
    assert np.isnan(model.estimated_accuracy_) and model.accuracy_interval_ == (0, 1)
