"""What users bring, and the right result for each.

Every estimator is held to every row.
"""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.datasets import load_wine, make_blobs, make_circles, make_moons
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from alptmr import (
    ALPTMR,
    FewFeaturesWarning,
    LabeledKFold,
    LocalALPTMR,
    UnreachedWarning,
    baselines,
)
from alptmr.core.graphs import gaussian_graph
from alptmr.study import hide_labels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def accuracy(model, X, y, partial):
    model.fit(X, partial)
    assert_probabilities(model.label_distributions_)
    return (model.transduction_ == y)[partial == -1].mean()


def assert_probabilities(P):
    assert np.isfinite(P).all() and P.min() >= 0
    np.testing.assert_allclose(P.sum(axis=1), 1)


def blobs(sizes=(40, 40), gap=8.0, n_features=2):
    centers = gap * np.arange(len(sizes))[:, None] * np.eye(n_features)[0]
    return make_blobs(list(sizes), centers=centers, random_state=0)


def test_units_do_not_matter(model, digits):
    X, y, partial = digits
    assert accuracy(model, X, y, partial) > 0.75
    for factor in (1e6, 1e-6):
        assert np.array_equal(
            clone(model).fit_predict(X * factor, partial), model.transduction_
        )


@pytest.mark.parametrize("n_features", [3, 40])
def test_far_from_the_origin(model, n_features):
    X, y = blobs(gap=12, n_features=n_features)
    assert accuracy(model, X + 1e9, y, hide_labels(y, 4)) > 0.97


def test_columns_in_different_units(model):
    X, y = load_wine(return_X_y=True)
    partial = hide_labels(y, 8)
    assert accuracy(model, X, y, partial) > (
        0.85 if isinstance(model, LocalALPTMR) else 0.55
    )
    assert make_pipeline(StandardScaler(), model).fit(X, partial).score(X, y) > 0.85


@pytest.mark.parametrize("n_features", [1, 2])
def test_blobs_at_the_origin(model, n_features):
    X, y = blobs((60, 60, 60), gap=10, n_features=n_features)
    with warnings.catch_warnings(action="error", category=FewFeaturesWarning):
        assert accuracy(model, X, y, hide_labels(y, 10)) > 0.95


@pytest.mark.parametrize(
    "make", [make_moons, lambda n, **options: make_circles(n, factor=0.4, **options)]
)
def test_curved_classes(model, make):
    X, y = make(300, noise=0.04, random_state=0)
    if isinstance(model, ALPTMR):
        with pytest.warns(FewFeaturesWarning, match="LocalALPTMR"):
            model.fit(X, hide_labels(y, 5))
    else:
        assert accuracy(model, X, y, hide_labels(y, 5)) > 0.97


def test_every_way_to_mark_a_missing_label(model):
    X, y = blobs()
    given, names = hide_labels(y, 4) >= 0, np.array(["b", "a"])[y]
    with_none = np.where(given, names, None)
    for partial, expected in [
        (np.where(given, y, np.nan), y),
        (with_none, names),
        (with_none.tolist(), names),
        (
            np.array(
                [
                    name if keep else -1
                    for name, keep in zip(names.tolist(), given, strict=True)
                ]
            ),
            names,
        ),
        (pd.Series(with_none, dtype="string"), names),
        (pd.Categorical(with_none), names),
        (pd.Series(y + 5, dtype="Int64").where(given), y + 5),
        (pd.Series(y == 1, dtype="boolean").where(given), y == 1),
    ]:
        assert (
            model.fit_predict(X, partial).tolist()
            == model.predict(X).tolist()
            == expected.tolist()
        )
        assert model.score(X, partial) == 1
    assert (
        model.set_params(unlabeled="?")
        .fit_predict(X, np.where(given, names, "?"))
        .tolist()
        == names.tolist()
    )


def test_minus_one_and_plus_one(model):
    X, y = blobs()
    with pytest.warns(UserWarning, match="unlabeled="):
        model.fit(X, 2 * y - 1)
    assert model.classes_.tolist() == [-1, 1] and model.score(X, np.ones(80)) == 0.5


def test_errors_name_the_cause_and_keep_the_fit(model):
    X, y = blobs()
    before = model.fit_predict(X, hide_labels(y, 4))
    for bad_X, bad_y, cause in [
        (X, np.full(80, -1), "no label"),
        (X, np.where(y == 0, 0, -1), "one class"),
        (X, y[:-1], "80 samples and y has 79"),
        (np.where(np.eye(80, 2), -np.inf, X), y, "contains infinity"),
        (sp.csr_array(np.where(np.eye(80, 2), np.inf, X)), y, "contains infinity"),
        (X[:0], y[:0], "0 sample"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.fit(bad_X, bad_y)
    assert np.array_equal(model.predict(X), before)


def test_an_island_with_no_label(model):
    X, y = blobs((40, 40, 30))
    X[y == 2] += 100
    with pytest.warns(UnreachedWarning, match="30 of 110 samples"):
        model.fit(X, np.where(y == 2, -1, hide_labels(y, 8)))
    assert np.array_equal(model.unreached_, y == 2) and np.array_equal(
        model.transduction_[y < 2], y[y < 2]
    )
    assert_probabilities(model.label_distributions_)


def test_a_far_query(model):
    X, y = blobs()
    queries = np.array([[1e3, 0], [-1e12, 1e12], [1e200, 0]])
    P = model.fit(X, hide_labels(y, 4)).predict_proba(queries)
    assert_probabilities(P)
    assert np.array_equal(model.predict(queries), P.argmax(axis=1))


def test_a_long_chain(model):
    along = np.linspace(0, 1, 800)
    found = model.fit_predict(
        np.c_[along, np.zeros(800)], np.r_[0, np.full(798, -1), 1]
    )
    assert (found == (along > 0.5)).mean() > 0.97


@pytest.mark.parametrize(
    ("sizes", "counts"), [((200, 200), (60, 3)), ((400, 40), (8, 8))]
)
def test_no_class_is_swallowed(model, sizes, counts):
    X, y = blobs(sizes, gap=5, n_features=3)
    partial = np.full(len(y), -1)
    for k, count in enumerate(counts):
        partial[np.flatnonzero(y == k)[:count]] = k
    found = model.fit_predict(X, partial)
    assert min((found[y == k] == k).mean() for k in (0, 1)) > 0.8
    found = model.set_params(class_prior=sizes).fit_predict(X, partial)
    assert abs((found == 1).sum() - sizes[1]) <= 4 and (found == y).mean() > 0.9


def test_copies_do_not_use_up_neighbours(model):
    X, y = blobs((25, 25))
    partial = np.full((50, 16), -1)
    partial[:, 9] = hide_labels(y, 4)
    assert (
        accuracy(model, np.repeat(X, 16, axis=0), np.repeat(y, 16), partial.ravel())
        == 1
    )
    assert not model.unreached_.any()


def test_degenerate_tables(model, digits):
    X, y, partial = digits
    assert (
        accuracy(
            model,
            np.c_[X * (np.arange(300) % 50 > 0)[:, None], np.zeros(300), np.ones(300)],
            y,
            partial,
        )
        > 0.7
    )
    wide, classes = blobs((10, 10), gap=60, n_features=300)
    assert accuracy(model, wide + 3, classes, hide_labels(classes, 2)) > 0.9
    assert model.fit_predict([[0.0], [0.1], [5.0], [5.1]], [0, -1, 1, -1]).tolist() == [
        0,
        0,
        1,
        1,
    ]
    for same in (np.ones((6, 3)), np.zeros((6, 40)), np.eye(6)[[0, 0, 0, 1, 1, 1]]):
        assert_probabilities(
            model.fit(same, [0, -1, -1, 1, -1, -1]).label_distributions_
        )
        assert_probabilities(model.predict_proba(same + 1))


def test_every_container(model, digits, tmp_path):
    X, _, partial = digits
    expected = clone(model).fit(X, partial)
    np.save(tmp_path / "X.npy", X)
    mapped, frame = (
        np.load(tmp_path / "X.npy", mmap_mode="r"),
        pd.DataFrame(X).add_prefix("pixel "),
    )
    for other in (
        sp.csr_matrix(X),
        sp.coo_array(X),
        X.astype(np.uint8),
        X.astype(np.float32),
        mapped,
        frame,
    ):
        model.fit(other, partial)
        np.testing.assert_allclose(
            model.label_distributions_, expected.label_distributions_, atol=1e-4
        )
        assert np.array_equal(model.predict(other), expected.transduction_)
        assert np.array_equal(other.toarray() if sp.issparse(other) else other, X)


def test_wide_sparse_input_stays_sparse(model):
    rng, y = np.random.default_rng(0), np.arange(600) % 2
    words = np.c_[
        rng.integers(60, size=(600, 20)) + 60 * y[:, None],
        rng.integers(100_000, size=(600, 5)),
    ]
    X = sp.csr_array(
        (np.ones(words.size), (np.repeat(np.arange(600), 25), words.ravel())),
        shape=(600, 100_000),
    )
    tracemalloc.start()
    try:
        assert accuracy(model, X, y, hide_labels(y, 5)) > 0.95
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert model.space_.transform(X).shape[1] <= 500 and peak < 600 * 100_000 * 8 / 4


def test_row_order_and_label_names(model, digits):
    X, _, partial = digits
    order, names = (
        np.random.default_rng(0).permutation(300),
        np.array([*"qwertyuiop", None]),
    )
    expected = clone(model).fit(X, partial)
    model.fit(X[order], names[partial][order])
    assert model.transduction_.tolist() == names[expected.transduction_][order].tolist()
    renamed = expected.label_distributions_[order][:, np.argsort(names[:10])]
    np.testing.assert_allclose(model.label_distributions_, renamed, atol=1e-4)


def test_the_users_own_graph(model):
    if "graph" not in model.get_params():
        pytest.skip("building the graph is this method")
    X, y = blobs()
    partial, W = hide_labels(y, 4), gaussian_graph(X)
    for graph in (W, W.toarray(), gaussian_graph):
        assert accuracy(model.set_params(graph=graph), X, y, partial) == 1
    for graph, cause in [
        (-W, "negative"),
        (W[:5], "shape"),
        (np.full((80, 80), np.nan), "NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.set_params(graph=graph).fit(X, partial)


def test_model_selection(model):
    X, y = blobs()
    partial, pipeline = (
        hide_labels(y, 6),
        make_pipeline(StandardScaler(with_std=False), model),
    )
    assert cross_val_score(pipeline, X, partial, cv=LabeledKFold(3)).tolist() == [
        1,
        1,
        1,
    ]
    search = GridSearchCV(
        model, {"n_neighbors": [7, 10]}, cv=LabeledKFold(2), error_score="raise"
    ).fit(X, partial)
    assert search.best_score_ == search.score(X, y) == 1


def test_predict_on_the_training_rows(model, digits):
    X, _, partial = digits
    assert np.array_equal(model.fit_predict(X, partial), model.transduction_)
    np.testing.assert_allclose(model.predict_proba(X), model.label_distributions_)
    assert np.array_equal(
        pickle.loads(pickle.dumps(model)).predict_proba(X + 1),
        model.predict_proba(X + 1),
    )


@pytest.mark.parametrize(
    "dense", [ALPTMR(), ALPTMR(solver="printed"), baselines.AdaptiveNP()]
)
def test_a_dense_model_refuses_a_large_job(dense, monkeypatch):
    monkeypatch.setenv("ALPTMR_MEMORY_GB", "500")
    with pytest.raises(
        MemoryError, match=r"200,000 samples would need about [\d,.]+ GB.*LocalALPTMR"
    ):
        dense.fit(np.zeros((200_000, 40), np.uint8), np.arange(200_000) % 3 - 1)


def test_stopping_short(model, digits):
    if "max_iter" not in model.get_params():
        pytest.skip("it has no outer iteration")
    with pytest.warns(ConvergenceWarning):
        assert accuracy(model.set_params(max_iter=1, tol=0), *digits) > 0.75
