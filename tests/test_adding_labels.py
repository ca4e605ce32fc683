"""`add_labels` and the questions, beyond the cases on their pages."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits, make_blobs

from alptmr import LocalALPTMR, first_questions
from alptmr.examples import citations, support_tickets
from alptmr.study import hide_labels

X, truth = load_digits(return_X_y=True)
pytestmark = pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")


def accuracy(model, truth=truth):
    return (model.transduction_ == truth).mean()


def test_many_small_updates_end_where_a_fit_does():
    y = hide_labels(truth, 2)
    model = LocalALPTMR().fit(X, y)
    for rows in np.random.default_rng(0).permutation(len(X))[:100].reshape(20, 5):
        model.add_labels(rows, truth[rows])
        y[rows] = truth[rows]
    assert accuracy(model) > accuracy(LocalALPTMR().fit(X, y)) - 0.01
    assert np.allclose(model.predict_proba(X[:50]), model.label_distributions_[:50])


def test_a_stored_model_takes_labels_as_the_live_one_does(digits):
    X, truth, y = digits
    live = LocalALPTMR().fit(X, np.where(y == 9, -1, y))
    stored = pickle.loads(pickle.dumps(live))
    for model in (live, stored):
        model.add_labels(y == 9, 9)
    assert stored.classes_.tolist() == list(range(10))
    assert (stored.transduction_[truth == 9] == 9).mean() > 0.5
    assert np.allclose(
        stored.label_distributions_, live.label_distributions_, atol=0.01
    )


def test_a_table_by_the_names_of_its_rows():
    table, teams = support_tickets(300, 20)
    table = table.set_index("ticket")
    model = LocalALPTMR().fit(table.drop(columns="team"), table["team"])
    rows = model.suggest_labels(40)
    before = accuracy(model, teams)
    model.add_labels(table.index[rows], teams[rows])
    assert accuracy(model, teams) > before
    assert len(model.label_issues(None)) == 60


def test_a_series_about_other_rows_is_refused():
    X, truth = make_blobs(90, centers=3, random_state=1)
    index = np.random.default_rng(0).permutation(90)
    model = LocalALPTMR().fit(pd.DataFrame(X, index), hide_labels(truth, 2))
    answers = pd.Series(truth, index)
    rows = model.suggest_labels(4, exclude={0, 1})
    with pytest.raises(ValueError, match="other rows"):
        model.add_labels(rows, answers.loc[rows])
    assert len(model.add_labels(rows, answers.iloc[rows]).label_issues(None)) == 10


def test_numbers_that_could_be_names_are_refused():
    X, truth = make_blobs(90, centers=3, random_state=1)
    table = pd.DataFrame(X).sample(frac=1, random_state=0)
    model = LocalALPTMR().fit(table, hide_labels(truth[table.index], 2))
    with pytest.raises(ValueError, match="places in X, or names"):
        model.add_labels([3, 4], truth[[3, 4]])
    model.add_labels(pd.Index([3, 4]), truth[[3, 4]])
    suggested = model.suggest_labels(2).tolist()
    for row in suggested:
        model.add_labels(row, truth[table.index[row]])
    given = model.label_issues(None)["given_label"]
    assert {3, 4, *table.index[suggested]} <= set(given.index)
    assert given.tolist() == truth[given.index].tolist()


def test_a_graph_of_your_own():
    papers = citations(600)
    few, many = (hide_labels(papers.y, n) for n in (1, 10))
    model = LocalALPTMR(graph=papers.edges).fit(papers.X, few)
    model.add_labels(many >= 0, papers.y[many >= 0])
    fresh = LocalALPTMR(graph=papers.edges).fit(papers.X, np.maximum(few, many))
    assert (model.transduction_ == fresh.transduction_).mean() > 0.97


def test_withdrawing_its_labels_removes_a_class(digits):
    X, _, y = digits
    model = LocalALPTMR().fit(X, y).add_labels(y == 0, None)
    assert model.classes_.tolist() == list(range(1, 10))
    assert model.predict_proba(X[:2]).shape == (2, 9)


def test_a_failed_update_changes_nothing(digits):
    X, _, y = digits
    model = LocalALPTMR(class_prior=np.full(10, 0.1)).fit(X, y)
    before = model.to_frame()
    with pytest.raises(ValueError, match="class_prior"):
        model.add_labels([np.argmin(y)], [10])
    assert model.to_frame().equals(before) and len(model.classes_) == 10


def test_what_was_kept_must_still_hold(digits):
    X, _, y = digits
    with pytest.raises(ValueError, match="updatable=False"):
        LocalALPTMR(updatable=False).fit(X, y).add_labels([0], [0])
    with pytest.raises(ValueError, match="n_neighbors has been changed"):
        LocalALPTMR().fit(X, y).set_params(n_neighbors=5).add_labels([0], [0])
    own = X.copy()
    model = LocalALPTMR().fit(own, y)
    own[:] = own[::-1]
    with pytest.raises(ValueError, match="changed in place"):
        model.add_labels([0], [0])


@pytest.mark.parametrize("missing", [0, 4, 6])
def test_the_questions_find_a_missing_class(missing):
    y = np.where(truth == missing, -1, hide_labels(truth, 10))
    assert missing in truth[LocalALPTMR().fit(X, y).suggest_labels(3)]


def test_a_copy_of_a_labelled_or_excluded_row_is_not_asked():
    points, blob = make_blobs(40, centers=2, random_state=0)
    y = np.r_[np.full(40, -1), blob[:10], np.full(30, -1)]
    model = LocalALPTMR().fit(np.r_[points, points], y)
    assert sorted(model.suggest_labels(80, exclude=[79]) % 40) == list(range(10, 39))


def test_first_questions_find_small_classes_and_take_any_data():
    points, blob = make_blobs([400, 30, 30, 30], cluster_std=0.3, random_state=0)
    assert len(set(blob[first_questions(points, 30)])) == 4
    assert len(first_questions(np.ones((5, 2)) * [[1], [1], [2], [2], [3]])) == 3
    assert len(set(first_questions(np.zeros((6, 3)), 4))) == 4
    assert len(set(first_questions(1e150 * points, 1200))) == len(points)
    texts = pd.Series(
        list(support_tickets(50, 10)[0]["message"]), index=range(100, 150)
    )
    with warnings.catch_warnings(action="error"):
        asked = first_questions(texts, 50, exclude=texts.index[:45])
    assert sorted(asked) == list(range(45, 50))
    with pytest.raises(ValueError, match="at least 1"):
        first_questions(points, 0)
