"""LocalALPTMR against five peers, and the quality of its scores. It resumes.

python benchmarks/accuracy.py DATA_FOLDER
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from joblib import Parallel, delayed
from peers import five_peers, prepared
from sklearn.metrics import roc_auc_score

from alptmr import LocalALPTMR
from alptmr.local.calibration import calibration_error
from alptmr.study import Condition, Dataset, pose, read_rows
from alptmr.study.datasets import load_named
from alptmr.study.records import ResultFile
from alptmr.study.splits import Posed, extract_features

CLEAN = {
    "YaleB": 5,
    "PIE_pose27": 2,
    "PIE_full_jpeg": 5,
    "USPS11000": 5,
    "MNIST5k": 5,
    "COIL100": 3,
    "ETH80": 5,
}
CLEAN |= {
    "TDT2": 3,
    "Office10_GoogleNet": 3,
    "Pendigits": 5,
    "MNIST5k_skewed": 5,
    "MNIST5k_rare": 20,
    "Clouds": 15,
}
CASES = [
    *(("clean", name, Condition(count)) for name, count in CLEAN.items()),
    *(
        ("wrong", name, Condition(10, wrong=0.3))
        for name in ("YaleB", "PIE_pose27", "MNIST5k", "ETH80", "Office10_GoogleNet")
    ),
    *(
        ("corrupt", name, Condition(count, pixels=0.5, corrupted=0.5))
        for name, count in {
            "YaleB": 10,
            "PIE_pose27": 4,
            "MNIST5k": 10,
            "ETH80": 10,
        }.items()
    ),
    *(
        ("new", name, Condition(10, new=0.2))
        for name in ("YaleB", "MNIST5k", "ETH80", "Office10_GoogleNet")
    ),
]
LAST_PEER = "random walk"
Measurement = tuple[str, str, float]  # the method, what was measured, and its value


def accuracy(found: np.ndarray, posed: Posed) -> float:
    return float((found == posed.truth)[posed.partial < 0].mean())


def peers(posed: Posed) -> Iterator[Measurement]:
    for name, peer in five_peers(prepared(posed.X)).items():
        yield name, "accuracy", accuracy(peer(posed.partial), posed)


def uses(model: LocalALPTMR, posed: Posed) -> Iterator[Measurement]:
    """New samples, and the weights between classes."""
    yield (
        "LocalALPTMR",
        "accuracy on new samples",
        model.score(posed.X_new, posed.truth_new),
    )
    for name, W in {
        "raw": model.weights_.tocoo(),
        "clean": model.clean_weights_.tocoo(),
    }.items():
        between = W.data[posed.truth[W.row] != posed.truth[W.col]].sum() / W.sum()
        yield "LocalALPTMR", f"{name} weight between classes", between


def read_case(
    folder: Path, name: str, condition: Condition, split: int
) -> tuple[Dataset, Posed]:
    data = load_named(folder, name)
    if name == "TDT2":
        data = replace(data, X=sp.csr_matrix(extract_features(data.X, "tfidf")))
    else:
        data = replace(data, X=data.X.astype(float))
    return data, pose(data, condition, split)


def measure(
    folder: Path, suite: str, name: str, condition: Condition, split: int, done: set
) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    data, posed = read_case(folder, name, condition, split)
    model = LocalALPTMR().fit(posed.X, posed.partial)
    hidden = posed.partial < 0
    likeliest = model.classes_[model.label_distributions_.argmax(axis=1)]
    is_right = likeliest == posed.truth
    error = calibration_error(model.label_distributions_[hidden], is_right[hidden])
    own = {"calibration error": error}
    if suite == "wrong":
        is_wrong = (posed.partial != posed.truth)[~hidden]
        auc = roc_auc_score(is_wrong, model.label_issue_scores_[~hidden])
        own["AUC of wrong labels"] = auc
    if suite == "corrupt":
        is_corrupted = np.not_equal(posed.X, data.X).any(axis=1)
        auc = roc_auc_score(is_corrupted, model.outlier_scores_)
        own["AUC of corrupted samples"] = auc
    own["accuracy"] = accuracy(model.transduction_, posed)  # last, to mark the end

    found = []
    if suite == "new":
        found += uses(model, posed)
    elif (suite, name, str(split), LAST_PEER, "accuracy") not in done:
        found += peers(posed)
    found += [("LocalALPTMR", *item) for item in own.items()]
    case = {"suite": suite, "data": name, "split": split}
    case["labels_per_class"] = condition.labels_per_class
    return [
        {**case, "method": method, "measure": what, "value": round(float(value), 5)}
        for method, what, value in found
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument(
        "--out", type=Path, default=Path("nbs/results/data/accuracy.csv")
    )
    parser.add_argument("--splits", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    file = ResultFile(
        args.out,
        ["suite", "data", "labels_per_class", "split", "method", "measure", "value"],
    )
    key = ("suite", "data", "split", "method", "measure")
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    todo = [
        delayed(measure)(args.data, *case, split, done)
        for split in range(args.splits)
        for case in CASES
        if (*case[:2], str(split), "LocalALPTMR", "accuracy") not in done
    ]
    for rows in Parallel(args.jobs, return_as="generator_unordered")(todo):
        for row in rows:
            if tuple(str(row[column]) for column in key) not in done:
                file.append(row)
        print(
            "{suite} {data}, split {split}: {value:.1%}".format(**rows[-1]), flush=True
        )


if __name__ == "__main__":
    main()
