"""The opinions behind LocalALPTMR's first guess, as a user meets them."""

import pickle
import pickletools

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.datasets import load_digits, load_wine
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from alptmr import LocalALPTMR, Opinion, View, check_descent
from alptmr.baselines import GFHF
from alptmr.study import add_noise, hide_labels


def one_column_decides(n_samples):
    X = np.random.default_rng(0).normal(size=(n_samples, 30))
    return X, (np.abs(X[:, 0]) > 0.7).astype(int)


@pytest.mark.parametrize(
    "name", ["graph", "graph: ranks", "linear", "kernel", "kernel: rows", "trees"]
)
def test_each_opinion_works_alone(name):
    X, y = load_wine(return_X_y=True)
    X = StandardScaler().fit_transform(X)
    partial = hide_labels(y, 8)
    model = LocalALPTMR(opinions=name).fit(X, partial)
    assert all(heard.startswith(name) for heard in model.opinion_weights_)
    assert sum(model.opinion_weights_.values()) == pytest.approx(1)
    assert (model.transduction_ == y).mean() > 0.88 and model.score(X + 0.01, y) > 0.88
    assert check_descent(model, X, partial)


@pytest.mark.parametrize(
    "classifier",
    [
        SVC(),
        GaussianNB(),
        RidgeClassifier(),
        make_pipeline(StandardScaler(), LogisticRegression()),
    ],
)
@pytest.mark.parametrize("per_class", [1, 8])
def test_any_classifier_can_join(digits, classifier, per_class):
    X, y, _ = digits
    model = clone(LocalALPTMR(opinions=["auto", classifier]))
    model.fit(X, hide_labels(y, per_class))
    assert type(classifier).__name__ in model.opinion_weights_
    assert not hasattr(model.opinions[1], "classes_")
    assert (model.transduction_ == y).mean() > 0.6
    stored = pickle.loads(pickle.dumps(model))
    assert np.array_equal(stored.predict_proba(X + 1), model.predict_proba(X + 1))


@pytest.mark.parametrize("n_samples", [1500, 4000])  # without a pilot, and with one
@pytest.mark.parametrize(
    ("opinions", "winner"),
    [
        ("auto", "trees"),
        (["graph", ("mine", DecisionTreeClassifier(random_state=0))], "mine"),
    ],
)
def test_predict_follows_what_carries_the_weight(n_samples, opinions, winner):
    X, y = one_column_decides(n_samples + 2000)
    partial = hide_labels(y[:n_samples], 80)
    model = LocalALPTMR(opinions=opinions).fit(X[:n_samples], partial)
    in_the_fit = (model.transduction_ == y[:n_samples])[partial < 0].mean()
    assert model.opinion_weights_[winner] > 0.8 and in_the_fit > 0.9
    assert model.score(X[n_samples:], y[n_samples:]) > in_the_fit - 0.02


def test_a_stored_model_holds_nothing_of_scikit_learn():
    X, y = one_column_decides(300)
    model = LocalALPTMR().fit(X, hide_labels(y, 40))
    assert model.opinion_weights_["trees"] > 0.5
    texts = [str(text) for _, text, _ in pickletools.genops(pickle.dumps(model))]
    assert "Forest" in texts
    assert not [text for text in texts if text.startswith(("sklearn", "pandas"))]


def test_settings_that_contradict_each_other(digits):
    X, _, partial = digits
    for settings, cause in [
        ({"opinions": 3}, "opinions must be a name, or a list"),
        ({"opinions": []}, "one at least"),
        ({"opinions": "graph: rows", "view": View()}, "names 'graph: rows', but"),
    ]:
        with pytest.raises(ValueError, match=cause):
            LocalALPTMR(**settings).fit(X, partial)


def test_small_tight_clusters_do_not_take_over():
    rng = np.random.default_rng(0)
    centers = np.repeat(rng.normal(size=(20, 20)) * 0.7, 20, axis=0)
    X = np.r_[rng.normal(size=(1600, 20)), centers + rng.normal(0, 0.1, (400, 20))]
    y = np.repeat([0, 1], [1600, 400])
    found = LocalALPTMR().fit_predict(X, hide_labels(y, 20))
    assert abs(found.mean() - 0.2) < 0.03 and (found == y).mean() > 0.97


def test_heavy_noise_on_every_labelled_image():
    X, y = load_digits(return_X_y=True)
    X = np.kron(X.reshape(-1, 8, 8)[::2], np.ones((2, 2))).reshape(-1, 256)
    partial = hide_labels(y[::2], 50)
    X = add_noise(X, np.flatnonzero(partial >= 0), 0.4)
    model = LocalALPTMR().fit(X, partial)
    ours, plain = (
        (found == y[::2])[partial < 0].mean()
        for found in (model.transduction_, GFHF().fit_predict(X, partial))
    )
    assert (model.outlier_scores_[partial >= 0] > 2.5).all() and ours > plain - 0.02


def test_raw_counts_are_logged_and_mapped_back():
    rng = np.random.default_rng(0)
    y = np.arange(300) % 2
    rates = np.full((2, 600), 0.03)
    rates[0, :30] = rates[1, 30:60] = 0.3
    counts = rng.poisson(rates[y])
    counts[:, -1] = rng.poisson(rng.lognormal(4, 1, 300))  # it dwarfs the rest
    partial = hide_labels(y, 3)
    model = LocalALPTMR(view=View(400, None), recover_data=False)
    for X in (counts, sp.csr_array(counts)):
        assert (LocalALPTMR().fit_predict(X, partial) == y).mean() > 0.95
        np.testing.assert_allclose(
            model.fit(X, partial).cleaned_samples(), counts, atol=1e-4
        )


def test_the_traps_of_an_opinion_of_ones_own():
    X, y = one_column_decides(600)
    partial = hide_labels(y[:300], 20)

    def rule(rows):
        return np.outer(np.abs(rows[:, 0]) - 0.7, [-1, 1])

    def fitted(**fields):
        def knowing(views, labels):
            scores = rule(views.features.X[views.features.first])
            return Opinion(scores, scores[labels.rows], **fields)

        with pytest.warns(UserWarning, match="'knowing' equal its scores"):
            return LocalALPTMR(opinions=["graph", knowing]).fit(X[:300], partial)

    assert fitted(rule=rule).score(X[300:], y[300:]) > 0.85
    without_rule = fitted()
    with pytest.warns(UserWarning, match="without a rule hold"):
        without_rule.predict(X[300:])
    with pytest.raises(ValueError, match="came from the opinion 'SVC'"):
        LocalALPTMR(opinions=[SVC(C=-1)]).fit(X[:300], partial)
