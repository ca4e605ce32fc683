"""How well wrong labels, wrong edges and missing classes are found. It resumes.

The part "labels" needs cleanlab, which is no dependency: pip install cleanlab

python benchmarks/faults.py DATA_FOLDER
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import everyday
import numpy as np
import scipy.sparse as sp
from peers import PREPARATIONS, graph_peers, prepared
from scipy.sparse.csgraph import connected_components
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import (
    average_precision_score,
    confusion_matrix,
    f1_score,
    pairwise_distances_argmin_min,
    roc_auc_score,
)
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import normalize, scale
from sklearn.utils.extmath import row_norms

from alptmr import ChanceWarning, LocalALPTMR
from alptmr.study import flip_labels, hide_labels, read_rows
from alptmr.study.records import ResultFile

OURS = "LocalALPTMR"
KINDS = {case.name: case.kind for case in everyday.CASES}
Figure = tuple[str, str, float]  # the method, what was measured, and its value

CROWD = "agnews_noisy_minilm"
LABEL_SETS = ["MNIST5k", "YaleB", "banking77_minilm", "satimage", "spambase", "splice"]
LABEL_SETS += ["USPS11000", "segment", "credit_g", "pbmc68k_reduced", "titanic"]
NETWORK = "ETH80, as a network's log-probabilities"
LABEL_ROWS = 2000
WRONG_SHARE = 0.1
SMALLEST = 1e-7  # zero has no logarithm

GRAPH_SETS = ["cora", "polblogs", "squirrel_filtered"]
GRAPH_SPLITS = 5
GRAPH_LABELS = 5  # of each class

NOVELTY_SETS = {"MNIST5k": 10, "satimage": 6, "segment": 7, CROWD: 4}  # their classes
NOVELTY_ROWS = 3000
NOVELTY_LABELS = 10  # of each class
NEW_SHARE = 0.2

CHANCE_CASES = {
    f"{n_classes} classes, {per_class} labels each": (n_classes, per_class)
    for n_classes, per_class in product([2, 5], [10, 50])
}
CHANCE_ROWS = 500
CHANCE_SPLITS = 25


def read_set(folder: Path, name: str, max_rows: int) -> tuple[Any, Any, np.ndarray]:
    """The samples as they are, the same prepared for the peers, and their classes."""
    kind = KINDS.get(name, "embedding")  # images are prepared as embeddings are
    X, truth = everyday.read_case(folder, everyday.Case(name, kind, 0, 0), max_rows)
    return X, PREPARATIONS[kind](X), truth


def habitual_mistakes(X: Any, truth: np.ndarray, seed: int) -> np.ndarray:
    """Some labels go to the class that a nearest neighbour most often gives instead."""
    confusions = confusion_matrix(
        truth, cross_val_predict(KNeighborsClassifier(1), X, truth)
    )
    np.fill_diagonal(confusions, -1)
    is_hit = np.random.default_rng(seed).random(len(truth)) < WRONG_SHARE
    return np.where(is_hit, confusions.argmax(axis=1)[truth], truth)


def mistakes_by_looks(X: Any, truth: np.ndarray, seed: int) -> np.ndarray:
    """The samples that look most like another class, give or take, get its label."""
    judge = LogisticRegression(C=30 / row_norms(X, squared=True).mean(), max_iter=500)
    looks = np.log(
        cross_val_predict(judge, X, truth, method="predict_proba") + SMALLEST
    )
    looks = looks / looks.std(axis=1).mean()
    looks += np.random.default_rng(seed).gumbel(size=looks.shape)
    is_true = np.eye(looks.shape[1], dtype=bool)[truth]
    others = np.where(is_true, -np.inf, looks)
    lead = looks[is_true] - others.max(axis=1)
    return np.where(lead < np.quantile(lead, WRONG_SHARE), others.argmax(axis=1), truth)


def judged(
    method: str, is_wrong: np.ndarray, doubt: np.ndarray, flagged: np.ndarray
) -> Iterator[Figure]:
    yield method, "flagged", flagged.mean()
    if is_wrong.any():
        yield method, "average precision", average_precision_score(is_wrong, doubt)
        yield method, "F1", f1_score(is_wrong, flagged)


def network_outputs(folder: Path) -> tuple[Any, Any, np.ndarray]:
    """As `read_set`, from a small network that learned on other rows."""
    X, _, truth = read_set(folder, "ETH80", 2 * LABEL_ROWS)
    X = scale(X)
    network = MLPClassifier((64,), max_iter=40, random_state=0)
    network.fit(X[LABEL_ROWS:], truth[LABEL_ROWS:])
    outputs = np.log(network.predict_proba(X[:LABEL_ROWS]) + SMALLEST)
    return outputs, scale(outputs), truth[:LABEL_ROWS]


def wrong_labels(folder: Path, name: str, case: str, split: int) -> Iterator[Figure]:
    from cleanlab.filter import find_label_issues
    from cleanlab.rank import get_label_quality_scores

    if case == "crowd":
        arrays = np.load(folder / f"{name}.npz")
        rows = np.random.default_rng(split).permutation(len(arrays["y"]))[:LABEL_ROWS]
        X = arrays["X"][rows].astype(float)
        for_peers = prepared(X)
        truth = arrays["y"][rows]
        y = arrays["noisy"][rows]
    else:
        X, for_peers, truth = (
            network_outputs(folder)
            if name == NETWORK
            else read_set(folder, name, LABEL_ROWS)
        )
        spoil = {
            "clean": lambda: truth,
            "even": lambda: flip_labels(truth, WRONG_SHARE, split),
            "habitual": lambda: habitual_mistakes(for_peers, truth, split),
            "by looks": lambda: mistakes_by_looks(for_peers, truth, split),
        }
        y = spoil[case]()
    is_wrong = y != truth

    mean_square = row_norms(for_peers, squared=True).mean()
    classifiers = {
        "logistic": LogisticRegression(C=30 / mean_square, max_iter=500),
        "forest": RandomForestClassifier(random_state=0),
        "neighbours": KNeighborsClassifier(10, weights="distance"),
    }
    for kind, classifier in classifiers.items():
        chances = cross_val_predict(classifier, for_peers, y, method="predict_proba")
        doubt = -get_label_quality_scores(y, chances)
        flagged = find_label_issues(y, chances, n_jobs=1)
        method = f"cleanlab, {kind}"
        yield from judged(method, is_wrong, doubt, flagged)

    model = LocalALPTMR().fit(X, y)
    doubt = np.nan_to_num(model.label_issue_scores_)
    yield "truth", "wrong share", is_wrong.mean()
    yield OURS, "wrong share", model.label_noise_
    yield from judged(OURS, is_wrong, doubt, doubt > 0.5)


def adjacency(edges: np.ndarray, n_nodes: int) -> sp.csr_array:
    starts, ends = edges[edges[:, 0] != edges[:, 1]].astype(np.int32).T
    A = sp.csr_array((np.ones(len(starts)), (starts, ends)), shape=(n_nodes, n_nodes))
    return (A + A.T > 0).astype(float)


def read_graph(folder: Path, name: str) -> tuple[Any, Any, sp.csr_array]:
    """The file's arrays, its features or None, and its edges."""
    arrays = np.load(folder / f"{name}.npz")
    if "indptr" in arrays:
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        X = sp.csr_matrix(parts, shape=arrays["shape"], dtype=float)
    else:
        X = arrays["X"].astype(float)
    A = adjacency(arrays["edges"], len(arrays["y"]))
    return arrays, X if X.shape[1] else None, A


def public_split(folder: Path, name: str, case: str, split: int) -> Iterator[Figure]:
    arrays, X, A = read_graph(folder, name)
    truth = arrays["y"].astype(int)
    y = np.full(len(truth), -1)
    y[arrays["train"]] = truth[arrays["train"]]
    is_right = LocalALPTMR(graph=A).fit_predict(X, y) == truth
    yield OURS, "accuracy", is_right[arrays["test"]].mean()


def wrong_edges(folder: Path, name: str, case: str, split: int) -> Iterator[Figure]:
    arrays, X, real = read_graph(folder, name)
    part = connected_components(real)[1]
    rows = np.flatnonzero(part == np.bincount(part).argmax())  # the peers need that
    X = None if X is None else X[rows]
    real = real[rows][:, rows]
    truth = arrays["y"][rows].astype(int)
    y = hide_labels(truth, GRAPH_LABELS, split)
    A = real
    if case == "rewired":
        added = np.random.default_rng(split).integers(len(y), size=(real.nnz // 4, 2))
        A = (real + adjacency(added, len(y)) > 0).astype(float)

    def macro_f1(found: np.ndarray) -> float:
        return f1_score(truth[y < 0], found[y < 0], average="macro")

    for peer, label in graph_peers(A, X).items():
        yield peer, "macro F1", macro_f1(label(y))
    model = LocalALPTMR(graph=A).fit(X, y)
    yield OURS, "macro F1", macro_f1(model.transduction_)
    starts, ends = sp.triu(A).nonzero()
    scores = model.edge_issue_scores_[starts, ends]
    yield OURS, "mean issue score", scores.mean()
    if case != "rewired":
        return
    is_added = real[starts, ends] == 0
    rankings = {OURS: scores, "shared neighbours": -(A @ A)[starts, ends]}
    if X is not None:
        unit = normalize(sp.csr_array(X))
        rankings["cosine"] = -unit[starts].multiply(unit[ends]).sum(axis=1)
    for method, ranking in rankings.items():
        yield method, "AUC", roc_auc_score(is_added, ranking)
    for which, W in {"raw": model.weights_, "clean": model.clean_weights_}.items():
        on_added = W.multiply(A - real).sum() / W.sum()
        yield OURS, f"{which} weight on added edges", on_added


def missing_class(folder: Path, name: str, case: str, split: int) -> Iterator[Figure]:
    """`split` is also the class that gets no label."""
    X, for_peers, truth = read_set(folder, name, NOVELTY_ROWS)
    is_missing = truth == split
    is_new = np.arange(len(truth)) < NEW_SHARE * len(truth)
    in_fit = ~is_new & ~is_missing if case == "absent" else ~is_new
    y = np.full(len(truth), -1)
    y[in_fit] = hide_labels(truth[in_fit], NOVELTY_LABELS, split)
    y[is_missing] = -1
    model = LocalALPTMR().fit(X[in_fit], y[in_fit])

    to_label = pairwise_distances_argmin_min(for_peers, for_peers[y >= 0])[1]
    novelty = np.zeros(len(y))
    novelty[in_fit] = model.novelty_scores_
    novelty[is_new] = model.novelty_scores(X[is_new])
    groups = {"new samples": is_new}
    if case == "unlabelled":
        groups["in the fit"] = in_fit & (y < 0)
    for where, rows in groups.items():
        for method, scores in {OURS: novelty, "distance to a label": to_label}.items():
            yield method, f"AUC, {where}", roc_auc_score(is_missing[rows], scores[rows])
        is_notable = novelty > 0.5
        yield OURS, f"found, {where}", is_notable[rows & is_missing].mean()
        yield OURS, f"false alarms, {where}", is_notable[rows & ~is_missing].mean()


def no_signal(folder: Path, name: str, case: str, split: int) -> Iterator[Figure]:
    """The classes are drawn without regard to the features."""
    n_classes, per_class = CHANCE_CASES[case]
    rng = np.random.default_rng(100 + split)
    X = rng.normal(size=(CHANCE_ROWS, 10))
    y = hide_labels(rng.integers(n_classes, size=len(X)), per_class, split)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = LocalALPTMR().fit(X, y)
    yield OURS, "warned", any(w.category is ChanceWarning for w in caught)
    yield OURS, "confidence", model.label_distributions_[y < 0].max(axis=1).mean()


def runs(part: str) -> Iterator[tuple[Callable[..., Iterator[Figure]], str, str, int]]:
    if part == "labels":
        for split in range(3):
            yield wrong_labels, CROWD, "crowd", split
        cases = ["habitual", "even", "by looks", "clean"]
        for name, case in product([*LABEL_SETS, NETWORK], cases):
            yield wrong_labels, name, case, 1
    if part == "edges":
        yield public_split, "cora", "public split", 0
        for run in product(GRAPH_SETS, ["as it is", "rewired"], range(GRAPH_SPLITS)):
            yield wrong_edges, *run
    if part == "classes":
        for name, n_classes in NOVELTY_SETS.items():
            for case, split in product(["unlabelled", "absent"], range(n_classes)):
                yield missing_class, name, case, split
    if part == "chance":
        for case, split in product(CHANCE_CASES, range(CHANCE_SPLITS)):
            yield no_signal, "noise", case, split


def main() -> None:
    parts = ["classes", "chance", "edges", "labels"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data/faults.csv"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    key = ["part", "data", "case", "split"]
    file = ResultFile(args.out, [*key, "method", "measure", "value"])
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    for part in args.parts:
        for measure, name, case, split in runs(part):
            run = (part, name, case, str(split))
            if run in done:
                continue
            for method, what, value in list(measure(args.data, name, case, split)):
                figure = {"method": method, "measure": what}
                figure["value"] = round(float(value), 4)
                file.append(dict(zip(key, run, strict=True)) | figure)
            print(*run, flush=True)


if __name__ == "__main__":
    main()
