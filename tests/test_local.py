"""What LocalALPTMR gives beyond the classes."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_blobs, make_moons
from sklearn.metrics import roc_auc_score

from alptmr import LocalALPTMR, View
from alptmr.study import corrupt_pixels, flip_labels, hide_labels

X, y = load_digits(return_X_y=True)


@pytest.mark.parametrize("per_class", [10, 170])  # leave-one-out, and folds
def test_wrong_labels_are_found_and_corrected(per_class):
    partial = flip_labels(hide_labels(y, per_class), 0.2)
    model, given = LocalALPTMR().fit(X, partial), partial >= 0
    assert np.array_equal(np.isnan(model.label_issue_scores_), ~given)
    assert roc_auc_score((partial != y)[given], model.label_issue_scores_[given]) > 0.97
    assert (model.transduction_ == y)[given].mean() > 0.95 and abs(
        model.label_noise_ - 0.2
    ) < 0.05


def test_corrupted_samples_are_found_and_cleaned():
    bad = np.arange(0, 1797, 45)
    spoiled = corrupt_pixels(X, bad, 0.3)
    model = LocalALPTMR().fit(spoiled, hide_labels(y, 5))
    assert roc_auc_score(np.isin(np.arange(1797), bad), model.outlier_scores_) > 0.98
    assert ((model.cleaned_samples(bad) - X[bad]) ** 2).sum() < 0.7 * (
        (spoiled[bad] - X[bad]) ** 2
    ).sum()
    assert np.median(np.abs(model.cleaned_samples() - X)) < 0.5


def test_a_stray_in_the_plane_is_the_top_outlier():
    points, blob = make_blobs(200, centers=2, random_state=0)
    points[7] = 30
    assert LocalALPTMR().fit(points, hide_labels(blob, 3)).outlier_scores_.argmax() == 7


def test_choices_can_be_fixed(digits):
    small, _, partial = digits
    model = LocalALPTMR(view=View(12, 0.01)).fit(small, partial)
    assert model.view_ == View(12, 0.01)
    assert model.clean_data_.shape == (300, 12)
    np.testing.assert_allclose(
        model.clean_data_ + model.data_error_, model.space_.transform(small), atol=1e-12
    )
    assert (
        abs(model.weights_ - model.clean_weights_ - model.weight_error_).max() < 1e-12
    )
    for bad in (
        {"view": "pca"},
        {"class_prior": [1, 2]},
        {"search": "tree"},
    ):
        with pytest.raises(ValueError, match=next(iter(bad))):
            LocalALPTMR(**bad).fit(small, partial)


def test_new_samples_are_nearly_as_accurate():
    partial, is_new = hide_labels(y, 5), np.arange(1797) % 4 == 0
    is_new[partial >= 0] = False
    model = LocalALPTMR().fit(X[~is_new], partial[~is_new])
    assert (
        model.score(X[is_new], y[is_new])
        > (model.transduction_ == y[~is_new]).mean() - 0.02
    )


def test_one_label_a_class_and_suggestions():
    partial = hide_labels(y, 1)
    model = LocalALPTMR().fit(X, partial)
    assert (model.transduction_ == y).mean() > 0.75 and np.isnan(model.label_noise_)
    asked = model.suggest_labels(15)
    assert len(set(asked)) == 15 and (partial[asked] == -1).all()
    assert sorted(model.suggest_labels(5000)) == np.flatnonzero(partial < 0).tolist()
    with pytest.raises(ValueError, match="at least 1"):
        model.suggest_labels(0)


def test_copies_with_conflicting_labels():
    points, blob = make_blobs(100, centers=[[0, 0], [9, 0]], random_state=0)
    rows = np.r_[np.arange(100), 0, 0]
    partial = np.r_[1 - blob[0], blob[1:20], np.full(80, -1), blob[0], blob[0]]
    model = LocalALPTMR().fit(points[rows], partial)
    assert model.label_issue_scores_[0] > 0.9 > 0.1 > model.label_issue_scores_[-1]
    assert np.array_equal(model.transduction_, blob[rows])


def test_fewer_candidates_in_the_plane_jump_fewer_gaps():
    separated = {"auto": 0, 16: 0}
    for seed in range(10):
        points, moon = make_moons(300, noise=0.07, random_state=seed)
        for k in separated:
            separated[k] += (
                LocalALPTMR(n_neighbors=k).fit_predict(
                    points, hide_labels(moon, 2, seed)
                )
                == moon
            ).mean() > 0.95
    assert separated["auto"] > separated[16]
