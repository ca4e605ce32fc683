"""Extra terms, and penalties that couple rows, are minimised or clearly refused."""

import gzip
import pickle
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import svd
from scipy.optimize import approx_fprime, minimize, nnls
from sklearn.base import clone
from sklearn.datasets import make_blobs

from alptmr import ALPTMR, L21, LocalALPTMR, check_descent
from alptmr.local import graph_steps as local_data
from alptmr.local import label_step as local_labels
from alptmr.local.graph_steps import weight_step
from alptmr.local.objective import random_case
from alptmr.paper import data_step as paper_data
from alptmr.paper import label_step as paper_labels
from alptmr.paper.objective import Problem
from alptmr.study import hide_labels

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
both = pytest.mark.parametrize("estimator", [ALPTMR, LocalALPTMR])


class Means:
    """Draws the mean of each column toward `target`."""

    def __init__(self, acts_on="clean_labels", weight=1.0, target=0.1):
        self.acts_on = acts_on
        self.weight = weight
        self.target = target

    def value(self, matrix):
        excess = matrix.mean(axis=0) - self.target
        return self.weight * len(matrix) * excess @ excess

    def gradient(self, matrix):
        excess = matrix.mean(axis=0) - self.target
        return np.broadcast_to(2 * self.weight * excess, matrix.shape)


class Ripples(Means):
    """Not convex, and negative in places."""

    def value(self, matrix):
        return self.weight * np.sin(9 * matrix).sum()

    def gradient(self, matrix):
        return 9 * self.weight * np.cos(9 * matrix)


class Nuclear:
    def value(self, error):
        return float(np.linalg.norm(error, "nuc"))

    def prox(self, error, step):
        # The default driver fails to converge on a few matrices of low rank.
        left, values, right = svd(error, full_matrices=False, lapack_driver="gesvd")
        return left * np.maximum(values - step, 0) @ right


class SpreadEvenly(Nuclear):
    def value(self, error):
        return np.full(len(error), super().value(error) / len(error))


class SpreadByShare(Nuclear):
    def value(self, error):
        left, values, _ = np.linalg.svd(error, full_matrices=False)
        return left**2 @ values


class Recording(Nuclear):
    def __init__(self):
        self.heights = set()

    def value(self, error):
        self.heights.add(len(error))
        return super().value(error)

    def prox(self, error, step):
        self.heights.add(len(error))
        return super().prox(error, step)


def paper_case(**options):
    local, state = random_case(0)
    problem = Problem(X=local.X, Y=local.Y, **options)
    return problem, problem.start(local.matrix(state.weights))


def settle(step, problem, state):
    history = [problem.objective(state)]
    for _ in range(40):
        state = step(problem, state, 20)
        history.append(problem.objective(state))
    assert (np.diff(history) <= 1e-11).all()
    return state


def gradient_of_j(problem, state, unknown):
    matrix = getattr(state, unknown)

    def J(flat):
        changed = {unknown: flat.reshape(matrix.shape).copy()}
        return problem.objective(replace(state, **changed))

    return approx_fprime(matrix.ravel(), J).reshape(matrix.shape)


@pytest.mark.parametrize("weight", [1, 1000])
def test_the_papers_label_step_matches_nonnegative_least_squares(weight):
    target = np.array([-0.5, 0.3, 0.6])  # the first makes the bound bite
    term = Means(weight=weight, target=target)
    problem, start = paper_case(extra_terms={"means": term})
    root = np.sqrt(30 * weight)
    M = np.vstack(
        [np.eye(30) - start.clean_weights, np.diag(problem.labeled), [root / 30] * 30]
    )
    B = np.vstack([np.zeros((30, 3)), problem.Y, root * target])
    exact = np.column_stack([nnls(M, column)[0] for column in B.T])
    assert (exact == 0).any()
    found = settle(paper_labels.label_step, problem, start).clean_labels
    np.testing.assert_allclose(found, exact, atol=1e-4)


def test_the_local_label_step_leaves_no_slope():
    terms = {"means": Means(weight=20), "ripples": Ripples(weight=0.01)}
    problem, start = random_case(0, label_weight=7, extra_terms=terms)
    state = settle(local_labels.label_step, problem, start)
    assert np.abs(gradient_of_j(problem, state, "clean_labels")).max() < 1e-4
    plain = replace(problem, extra_terms=None)
    assert np.abs(gradient_of_j(plain, state, "clean_labels")).max() > 0.1


DATA_STEPS = {
    "paper": (paper_case, paper_data.data_step),
    "local": (lambda **options: random_case(0, **options), local_data.data_step),
}


@pytest.mark.parametrize("model", DATA_STEPS)
def test_the_data_step_balances_a_term_against_the_penalty(model):
    case, step = DATA_STEPS[model]
    terms = {"means": Means("data_error", weight=5, target=0.3)}
    problem, start = case(data_price=3, extra_terms=terms)
    state = settle(step, problem, start)
    gradient = gradient_of_j(replace(problem, data_price=0), state, "data_error")
    gradient /= 3 * getattr(problem, "quality", np.ones(30))[:, None]
    lengths = np.linalg.norm(state.data_error, axis=1)
    moved = lengths > 0
    assert 0 < moved.sum() < 30
    assert np.linalg.norm(gradient[~moved], axis=1).max() < 1
    directions = state.data_error[moved] / lengths[moved, None]
    np.testing.assert_allclose(-gradient[moved], directions, atol=1e-4)


def assert_nuclear_optimum(error, gradient_per_price):
    """Minus the gradient must be a subgradient of the nuclear norm."""
    assert 0 < np.linalg.matrix_rank(error, tol=1e-9) < error.shape[1]
    assert np.linalg.norm(gradient_per_price, 2) == pytest.approx(1, abs=1e-4)
    alignment = -np.vdot(gradient_per_price, error)
    assert alignment == pytest.approx(np.linalg.norm(error, "nuc"), rel=1e-4)


@pytest.mark.parametrize("penalty", [Nuclear(), SpreadEvenly(), SpreadByShare()])
@pytest.mark.parametrize("model", DATA_STEPS)
def test_the_data_step_minimises_a_nuclear_norm(model, penalty):
    case, step = DATA_STEPS[model]
    free, start = case(data_price=0)
    at_zero = replace(start, data_error=np.zeros((30, 2)))
    price = np.linalg.svdvals(gradient_of_j(free, at_zero, "data_error")).mean()
    problem = replace(free, data_price=price, data_penalty=penalty)
    state = settle(step, problem, start)
    gradient = gradient_of_j(free, state, "data_error")
    assert_nuclear_optimum(state.data_error, gradient / price)
    expected = price * np.linalg.norm(state.data_error, "nuc")
    assert problem.terms(state)["data error"] == pytest.approx(expected)


@pytest.mark.parametrize("penalty", [Nuclear(), SpreadEvenly()])
def test_the_local_label_error_minimises_a_nuclear_norm(penalty):
    problem, start = random_case(
        0, label_weight=2, label_price=0.8, label_penalty=penalty
    )
    state = settle(local_labels.label_step, problem, start)
    gradient = gradient_of_j(replace(problem, label_price=0), state, "label_error")
    assert_nuclear_optimum(state.label_error, gradient / (2 * 0.8))
    expected = 2 * 0.8 * np.linalg.norm(state.label_error, "nuc")
    assert problem.terms(state)["label error"] == pytest.approx(expected)


@both
@pytest.mark.parametrize("weight", [1e-6, 1, 1e6])
@pytest.mark.parametrize("kind", [Means, Ripples])
def test_fits_descend_with_terms(estimator, kind, weight, digits):
    X, _, partial = digits
    terms = {name: kind(name, weight) for name in ("clean_labels", "data_error")}
    model = estimator(terms=terms, data_penalty=Nuclear(), max_iter=3, tol=0)
    report = check_descent(model, X, partial)
    assert report, report


@both
def test_the_objective_includes_a_term_that_has_its_effect(estimator, digits):
    X, _, partial = digits
    term = Means(weight=100, target=np.arange(1, 11) / 55)
    seen = []
    model = estimator(terms={"shares": term}, callback=seen.append).fit(X, partial)
    np.testing.assert_allclose(model.clean_labels_.mean(axis=0), term.target, atol=1e-3)
    problem = seen[-1].problem
    state = seen[-1].state
    value = term.value(model.clean_labels_)
    assert problem.terms(state)["shares"] == pytest.approx(value)
    own = replace(problem, extra_terms=None).objective(state)
    assert model.objective_[-1] - own == pytest.approx(value, rel=1e-6)


@both
@pytest.mark.parametrize("name", ["data_penalty", "label_penalty"])
def test_spreading_a_coupled_penalty_changes_nothing(estimator, name, digits):
    X, _, partial = digits
    options = {"alpha": 0.3, "beta": 1, "max_iter": 4, "tol": 0}
    whole = estimator(**options, **{name: Nuclear()}).fit(X, partial)
    spread = estimator(**options, **{name: SpreadEvenly()})
    assert check_descent(spread, X, partial)
    np.testing.assert_allclose(spread.fit(X, partial).objective_, whole.objective_)


def test_a_large_fit_shows_whole_matrices_in_the_order_of_x(monkeypatch):
    """In single precision, with several blocks, at a size that is reordered."""
    monkeypatch.setattr("alptmr.core.neighbors.REORDER_FROM", 1000)
    X, y = make_blobs(8200, 5, centers=3, cluster_std=3, random_state=0)
    partial = hide_labels(y, 10)

    seen = []

    class Watching(Means):
        def value(self, matrix):
            assert matrix.dtype == float
            seen.append(matrix[:100].copy())
            return super().value(matrix)

    terms = {"shares": Watching(target=1 / 3), "shift": Means("data_error", target=0)}
    model = LocalALPTMR(terms=terms, max_iter=2).fit(X, partial)
    assert model.clean_labels_.dtype == model.data_error_.dtype == np.float32
    assert any(np.array_equal(rows, model.clean_labels_[:100]) for rows in seen)
    assert check_descent(model, X, partial)

    penalty = Recording()
    model = LocalALPTMR(data_penalty=penalty, label_penalty=Recording(), max_iter=2)
    assert check_descent(model, X, partial)
    assert penalty.heights == model.label_penalty.heights == {len(X)}
    assert model.fit(X, partial).data_error_.any()
    in_order = clone(model).set_params(callback=lambda iteration: None).fit(X, partial)
    assert np.array_equal(in_order.data_error_, model.data_error_)


def altered(**parts):
    good = Means()
    sound = {"acts_on": good.acts_on, "value": good.value, "gradient": good.gradient}
    return {"mine": SimpleNamespace(**sound | parts)}


@both
@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([Means()], "terms must be None or a dictionary"),
        ({"mine": Means}, "terms must be None or a dictionary"),
        ({"mine": L21()}, "objects with acts_on, value and gradient"),
        ({"label fit": Means()}, "already has a term 'label fit'"),
        (altered(acts_on="weights"), "'mine' acts on 'weights'"),
        (altered(value=lambda F: F.sum(axis=1)), r"one number, not shape \(300,\)"),
        (altered(value=lambda F: None), "one number, not NoneType"),
        (altered(value=lambda F: np.nan), "value of the term 'mine' is not finite"),
        (altered(gradient=lambda F: F[0]), r"shape \(300, 10\), not shape \(10,\)"),
        (altered(gradient=lambda F: F + np.inf), "gradient of .* is not finite"),
        (altered(gradient=lambda F: -Means().gradient(F)), "does not match its value"),
        (altered(gradient=lambda F: 2 * Means().gradient(F)), "does not match"),
        (altered(gradient=np.zeros_like), "does not match its value"),
        (altered(gradient=lambda F: F.fill(0)), "read-only"),
    ],
)
def test_a_bad_term_is_refused(estimator, terms, message, digits):
    X, _, partial = digits
    with pytest.raises(ValueError, match=message):
        estimator(terms=terms).fit(X, partial)


@both
@pytest.mark.parametrize("penalty", [Nuclear(), SpreadEvenly()])
def test_a_coupled_weight_penalty_is_refused(estimator, penalty, digits):
    X, _, partial = digits
    with pytest.raises(ValueError, match="weight_penalty cannot be .* couples rows"):
        estimator(weight_penalty=penalty).fit(X, partial)


@both
def test_a_penalty_of_the_wrong_shape_is_refused(estimator, digits):
    X, _, partial = digits
    entrywise = SimpleNamespace(value=np.abs, prox=L21().prox)
    with pytest.raises(ValueError, match="each row of the error, or one number"):
        estimator(data_penalty=entrywise).fit(X, partial)


def test_the_printed_solver_refuses_terms(digits):
    X, _, partial = digits
    with pytest.raises(ValueError, match="Table I has no step for extra terms"):
        ALPTMR(solver="printed", terms={"means": Means()}).fit(X, partial)


@both
def test_models_with_and_without_terms_are_stored(estimator, digits):
    X, _, partial = digits
    model = estimator(terms={"means": Means()}).fit(X, partial)
    again = clone(pickle.loads(pickle.dumps(model))).fit(X, partial)
    assert np.array_equal(again.objective_, model.objective_)

    path = Path(__file__).parent / "stored" / "models-1.pickle.gz"
    stored = pickle.loads(gzip.decompress(path.read_bytes()))["models"]
    old = next(model for model, _, _ in stored if type(model) is estimator)
    assert old.get_params()["terms"] is None


def test_the_local_weight_step_misses_no_row_that_should_part():
    problem, state = random_case(1, n=120, label_weight=100, weight_price=0.02)
    for _ in range(3):
        state = weight_step(problem, state, n_rounds=500)
    clean_data = problem.X - state.data_error

    for i, neighbors in enumerate(problem.neighbors):
        data = clean_data[neighbors] - clean_data[i]
        labels = state.clean_labels[neighbors] - state.clean_labels[i]

        def cost(x, data=data, labels=labels, ridge=problem.ridge[i]):
            w, v = x.reshape(2, 4)
            smooth = np.sum((v @ labels) ** 2) + 0.05 * v @ (labels**2).sum(axis=1)
            gap = np.linalg.norm(w - v)
            return np.sum((w @ data) ** 2) + ridge @ w**2 + 100 * (smooth + 0.02 * gap)

        general = minimize(
            cost,
            np.array([1, 2, 3, 4, 4, 3, 2, 1]) / 10,
            bounds=[(0, 1)] * 8,
            constraints={
                "type": "eq",
                "fun": lambda x: x.reshape(2, 4).sum(axis=1) - 1,
            },
            tol=1e-12,
        )
        rows = general.x.reshape(2, 4)
        feasible = rows / rows.sum(axis=1, keepdims=True)
        ours = np.r_[state.weights[i], state.clean_weights[i]]
        assert cost(ours) < cost(feasible.ravel()) + 1e-5
