"""What a user would pick instead of alptmr.

Each function maps samples and partial labels to a class for every sample. All get their
usual good practice: unit-length rows above 32 features, and ten neighbours.
"""

from collections.abc import Callable
from typing import Any

import graphlearning as gl
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize, scale
from sklearn.semi_supervised import LabelSpreading, SelfTrainingClassifier
from sklearn.svm import SVC
from sklearn.utils.extmath import row_norms


def prepared(X: Any) -> Any:
    return normalize(X) if X.shape[1] > 32 else X


def prepared_table(X: Any) -> np.ndarray:
    """Standardised numbers with medians in their gaps, and one-hot categories.

    IDs and free text are dropped.
    """
    blocks = []
    for _, column in pd.DataFrame(X).items():
        is_id = column.dtype.kind == "i" and column.is_unique
        if column.dtype.kind in "iuf" and not is_id:
            blocks.append(scale(column.fillna(column.median())))
        elif column.nunique() <= 50:
            blocks.append(pd.get_dummies(column, dtype=float))
    return np.column_stack(blocks)


def prepared_cells(X: Any) -> np.ndarray:
    """The usual recipe for single cells.

    Log counts of the 2,000 most variable genes, then 50 components.
    """
    if sp.issparse(X):
        logs = np.log1p(10_000 * normalize(X, "l1").toarray())
        most_variable = np.argsort(logs.var(axis=0))[-2000:]
        X = np.clip(scale(logs[:, most_variable]), -10, 10)
    return normalize(PCA(50, random_state=0).fit_transform(X))


PREPARATIONS: dict[str, Callable[[Any], Any]] = {
    "mixed table": prepared_table,
    "numeric table": prepared_table,
    "embedding": prepared,
    "image": prepared,
    "cells": prepared_cells,
    "signal": scale,
    "text": prepared,
}


def spreading(X: Any, y: np.ndarray, kernel: Any = "knn") -> np.ndarray:
    return (
        LabelSpreading(kernel, n_neighbors=10, alpha=0.9, max_iter=200)
        .fit(X, y)
        .transduction_
    )


def on_graph(model: Any, y: np.ndarray) -> np.ndarray:
    given = np.flatnonzero(y >= 0)
    return model.fit_predict(given, y[given])


def neighbor_graph(X: Any) -> tuple[Any, np.ndarray]:
    """GraphLearning's graph of ten neighbours, and each sample's eleven nearest."""
    distances, indices = NearestNeighbors(n_neighbors=11).fit(X).kneighbors(X)
    return gl.weightmatrix.knn(None, 10, knn_data=(indices, distances + 1e-9)), indices


def balanced_logistic(X: Any) -> LogisticRegression:
    mean_square = row_norms(X, squared=True).mean()
    return LogisticRegression(C=30 / mean_square, class_weight="balanced", max_iter=500)


def balanced_forest() -> RandomForestClassifier:
    return RandomForestClassifier(200, class_weight="balanced", random_state=0)


def five_peers(X: Any) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """The peers of the accuracy benchmark, as functions of the labels.

    They share one exact neighbour search.
    """
    graph, indices = neighbor_graph(X)
    rows = np.repeat(np.arange(len(indices)), 10)
    ten_nearest = type(graph)(
        (np.ones(len(rows)), (rows, indices[:, :10].ravel())), shape=graph.shape
    )
    return {
        "LabelSpreading": lambda y: spreading(X, y, lambda a, b: ten_nearest.copy()),
        "ridge": lambda y: RidgeClassifier(0.03).fit(X[y >= 0], y[y >= 0]).predict(X),
        "Poisson": lambda y: on_graph(
            gl.ssl.poisson(graph, solver="gradient_descent"), y
        ),
        "Laplace": lambda y: on_graph(gl.ssl.laplace(graph, mean_shift=True), y),
        "random walk": lambda y: on_graph(gl.ssl.randomwalk(graph), y),
    }


def nine_peers(X: Any) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """The five, and four scikit-learn classifiers that each weight classes equally."""
    logistic = balanced_logistic(X)

    def supervised(model: Any) -> Callable[[np.ndarray], np.ndarray]:
        return lambda y: model.fit(X[y >= 0], y[y >= 0]).predict(X)

    return five_peers(X) | {
        "logistic": supervised(logistic),
        "SVM": supervised(SVC(C=10, class_weight="balanced")),
        "forest": supervised(balanced_forest()),
        "self-training": lambda y: (
            SelfTrainingClassifier(logistic).fit(X, y).predict(X)
        ),
    }


def scoring_peers(X: Any) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """Three peers that give a score for every sample and class, and so can ask."""
    graph, _ = neighbor_graph(X)

    def supervised(model: Any) -> Callable[[np.ndarray], np.ndarray]:
        return lambda y: model.fit(X[y >= 0], y[y >= 0]).predict_proba(X)

    def poisson(y: np.ndarray) -> np.ndarray:
        model = gl.ssl.poisson(graph, solver="gradient_descent")
        on_graph(model, y)
        return model.prob

    return {
        "logistic": supervised(balanced_logistic(X)),
        "forest": supervised(balanced_forest()),
        "Poisson": poisson,
    }


def graph_peers(A: Any, X: Any) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """The peers on a given graph. `X` may be None."""
    graph = sp.csr_matrix(A)
    peers = {
        "LabelSpreading": lambda y: spreading(y[:, None], y, lambda a, b: graph.copy()),
        "Poisson": lambda y: on_graph(
            gl.ssl.poisson(graph, solver="gradient_descent"), y
        ),
        "Laplace": lambda y: on_graph(gl.ssl.laplace(graph, mean_shift=True), y),
    }
    if X is None:
        return peers
    with_loops = A + sp.eye_array(A.shape[0])
    scaling = sp.diags_array(with_loops.sum(axis=1) ** -0.5)
    step = scaling @ with_loops @ scaling
    smooth = step @ (step @ prepared(X))
    mean_square = row_norms(smooth, squared=True).mean()
    model = LogisticRegression(C=30 / mean_square, max_iter=500)
    peers["SGC"] = lambda y: model.fit(smooth[y >= 0], y[y >= 0]).predict(smooth)
    return peers


LARGE_PEERS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "PCA, then LabelSpreading": lambda X, y: spreading(
        PCA(50, random_state=0).fit_transform(prepared(X)), y
    ),
    "Poisson, with annoy": lambda X, y: on_graph(
        gl.ssl.poisson(gl.weightmatrix.knn(prepared(X), 10), solver="gradient_descent"),
        y,
    ),
    "LabelSpreading": lambda X, y: spreading(prepared(X), y),
}
