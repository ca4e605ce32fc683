"""A graph of the user's own, in Python."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.metrics import pairwise_distances, roc_auc_score
from sklearn.model_selection import cross_val_score

from alptmr import (
    LabeledKFold,
    LocalALPTMR,
    UnreachedWarning,
    check_descent,
)
from alptmr.examples import citations
from alptmr.study import hide_labels

PAPERS = citations(600, wrong=0.25)
PARTIAL = hide_labels(PAPERS.y, 15)
COMMUNITIES = nx.planted_partition_graph(3, 50, p_in=0.2, p_out=0.01, seed=0)
COMMUNITY = np.arange(150) // 50
FEW = hide_labels(COMMUNITY, 3)


@pytest.fixture(scope="module")
def cited():
    return LocalALPTMR(graph=PAPERS.edges).fit(PAPERS.X, PARTIAL)


def test_added_edges_are_found_and_lose_weight(cited):
    scores = cited.edge_issue_scores_[tuple(PAPERS.edges.T)]
    assert roc_auc_score(PAPERS.is_wrong, scores) > 0.88
    assert cited.edge_issue_scores_.nnz == 2 * len(PAPERS.edges)
    assert len(cited.edge_issues(None)) == len(PAPERS.edges)
    added = tuple(PAPERS.edges[PAPERS.is_wrong].T)
    assert cited.clean_weights_[added].sum() < cited.weights_[added].sum() / 2


def test_without_the_weight_recovery_edges_are_scored_and_kept(cited):
    model = LocalALPTMR(graph=PAPERS.edges, recover_weights=False)
    model.fit(PAPERS.X, PARTIAL)
    assert abs(model.weight_error_).max() == 0
    assert (model.edge_issue_scores_ != cited.edge_issue_scores_).nnz == 0


@pytest.mark.parametrize("X", [PAPERS.X, None], ids=["features", "none"])
def test_no_step_raises_the_objective(X):
    assert check_descent(LocalALPTMR(graph=PAPERS.edges, tol=1e-3), X, PARTIAL)


def test_every_form_gives_the_same_fit():
    matrix = nx.to_scipy_sparse_array(COMMUNITIES, nodelist=range(150))
    expected = LocalALPTMR(graph=matrix).fit(None, FEW)
    assert (expected.transduction_ == COMMUNITY).mean() > 0.97

    names = np.array([f"node {number}" for number in range(150)])
    named = pd.Series(FEW, names)
    edges = np.array(COMMUNITIES.edges)
    for graph, y in [
        (COMMUNITIES, FEW),
        (matrix.toarray(), FEW),
        (sp.coo_matrix(matrix), FEW),
        (edges[::-1, ::-1], FEW),
        (pd.DataFrame(names[edges]), named),
        (nx.Graph(names[edges[::-1]].tolist()), named),
    ]:
        found = LocalALPTMR(graph=graph).fit(None, y).label_distributions_
        np.testing.assert_allclose(found, expected.label_distributions_, atol=1e-6)


def test_one_label_a_class_follows_the_edges():
    club = nx.karate_club_graph()
    truth = np.array([side for _, side in club.nodes(data="club")], dtype=object)
    y = np.where(np.isin(np.arange(34), [0, 33]), truth, None)
    model = LocalALPTMR(graph=club).fit(None, y)
    assert (model.transduction_ != truth).sum() <= 1
    assert model.opinion_weights_["sizes"] < 0.01


def test_isolated_nodes_are_labelled_from_their_features():
    alone = np.flatnonzero(FEW < 0)[::10]
    graph = COMMUNITIES.copy()
    graph.remove_edges_from(list(graph.edges(alone.tolist())))
    X = 6 * np.eye(3)[COMMUNITY] + np.random.default_rng(0).normal(size=(150, 3))
    with pytest.warns(UnreachedWarning):
        model = LocalALPTMR(graph=graph).fit(X, FEW)
    assert np.array_equal(np.flatnonzero(model.unreached_), alone)
    assert np.array_equal(model.transduction_[alone], COMMUNITY[alone])


def test_a_part_without_labels_is_novel_unless_it_is_a_lone_node():
    graph = nx.planted_partition_graph(3, 50, p_in=0.2, p_out=0, seed=0)
    lone = np.flatnonzero(FEW < 0)[0]
    graph.remove_edges_from(list(graph.edges(lone)))
    X = 6 * np.eye(3)[COMMUNITY] + np.random.default_rng(0).normal(size=(150, 3))
    with pytest.warns(UnreachedWarning):
        model = LocalALPTMR(graph=graph).fit(X, np.where(COMMUNITY == 2, -1, FEW))
    assert model.novelty_scores_[100:].min() > 0.9 > 0.1 > model.novelty_scores_[lone]


def test_edges_are_judged_without_features():
    added = np.random.default_rng(0).integers(150, size=(200, 2))
    model = LocalALPTMR(graph=np.r_[COMMUNITIES.edges, added]).fit(None, FEW)
    edges = model.edge_issues(None)
    is_across = COMMUNITY[edges["source"]] != COMMUNITY[edges["target"]]
    assert roc_auc_score(is_across, edges["edge_issue_score"]) > 0.9


def test_names_may_stand_in_either_index():
    names = np.array([f"node {number}" for number in range(150)])
    graph = nx.Graph(names[np.array(COMMUNITIES.edges)[::-1]].tolist())
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 3)))
    for form in (graph, graph.edges, nx.to_pandas_adjacency(graph)):
        found = LocalALPTMR(graph=form).fit_predict(X, pd.Series(FEW, names))
        assert (found == COMMUNITY).mean() > 0.97


def test_a_hub_does_not_widen_the_problem():
    graph = nx.planted_partition_graph(2, 1500, p_in=0.006, p_out=0.0002, seed=0)
    graph.add_edges_from((0, other) for other in range(1, 3000))
    truth = np.arange(3000) // 1500
    model = LocalALPTMR(graph=graph).fit(None, hide_labels(truth, 5))
    assert (model.transduction_ == truth).mean() > 0.97
    assert model.problem_.neighbors.shape[1] <= 50
    assert model.edge_issue_scores_[[0]].nnz == 2999


def test_a_meaningless_graph_does_little_harm(digits):
    X, truth, partial = digits
    edges = np.random.default_rng(0).integers(len(X), size=(1500, 2))
    found = LocalALPTMR(graph=edges).fit_predict(X, partial)
    without = LocalALPTMR(opinions=["kernel", "linear"]).fit_predict(X, partial)
    assert (found == truth).mean() > (without == truth).mean() - 0.03


def test_distances_are_refused(digits):
    X, _, partial = digits
    for features in (X, None):
        with pytest.raises(ValueError, match="look like distances"):
            LocalALPTMR(graph=pairwise_distances(X)).fit(features, partial)


def test_mistakes_name_their_cause(digits):
    X, _, partial = digits
    with pytest.raises(ValueError, match="Fit with graph="):
        LocalALPTMR().fit(X, partial).edge_issues()
    with pytest.raises(ValueError, match="fitted to a graph alone"):
        LocalALPTMR(graph=COMMUNITIES).fit(None, FEW).predict(X)
    model = LocalALPTMR(graph=np.ones((len(X), len(X))))
    with pytest.raises(ValueError, match="to cross-validate, hide labels"):
        cross_val_score(model, X, partial, cv=LabeledKFold(2), error_score="raise")


@pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")
def test_new_samples_are_told_that_they_lack_the_edges():
    papers = citations(wrong=0.25)
    model = LocalALPTMR(graph=papers.edges).fit(papers.X, hide_labels(papers.y, 20))
    assert model.opinion_weights_["sizes"] < 0.1
    with pytest.warns(UserWarning, match="without a rule hold .* extend the graph"):
        model.predict(papers.X[:5] + 1)
