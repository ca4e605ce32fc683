"""The paper's sets: the features, the label counts and the subset of each.

The paper's text gives no counts for the curves of objects and text, so those are ours.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alptmr.study.datasets import Dataset, load_named


class PaperSet(NamedTuple):
    """How one of the paper's sets is used."""

    features: str
    labels: Sequence[int]  # the counts of the accuracy curve
    fixed: int  # the count for the other experiments
    n_classes: int  # of the subset
    per_class: int


# fmt: off
PAPER_SETS = {
    #                              features      labels          fixed classes per class
    "YaleB":              PaperSet("random:500", range(5, 46, 5),   40,   16,   64),
    "YaleB+UMIST":        PaperSet("random:500", (5, 10, 15),       10,   20,   64),
    "PIE_pose27":         PaperSet("random:500", range(2, 17, 2),   20,   24,   42),
    "PIE_full_jpeg":      PaperSet("random:500", range(2, 17, 2),   20,   24,   42),
    "USPS11000":          PaperSet("raw",        range(5, 61, 5),   50,   10,  100),
    "MNIST5k":            PaperSet("raw",        range(2, 36, 3),   20,   10,  100),
    "ETH80":              PaperSet("random:400", (10, 30, 50, 70),  70,    8,  125),
    "COIL100":            PaperSet("random:400", (3, 6, 9, 12, 15), 30,   14,   72),
    "CIFAR100_test":      PaperSet("pca:1600",   (10, 50),          10,   10,  100),
    "TDT2":               PaperSet("raw",        (2, 4, 6, 8, 10),  10,   20,   50),
    "Classic3":           PaperSet("raw",        (2, 4, 6, 8, 10),  10,    3,  330),
    "Office10_GoogleNet": PaperSet("raw",        (10, 30),          10,   10,  200),
}
# fmt: on


def load_paper_set(folder: str | Path, name: str) -> Dataset:
    """One of `PAPER_SETS`, as it is stored.

    A name with a plus joins two files, whose classes are kept apart by the set's name.
    """
    parts = [load_named(folder, part) for part in name.split("+")]
    if len(parts) == 1:
        return parts[0]
    X = np.vstack([part.X for part in parts])
    labels = [np.char.add(f"{part.name} ", part.y.astype(str)) for part in parts]
    return Dataset(X=X, y=np.concatenate(labels), name=name)


def subset(data: Dataset, n_classes: int, per_class: int) -> Dataset:
    """A few classes of a set, with at most `per_class` samples of each.

    The seed is fixed, so every experiment and every resumed run sees the same rows.
    """
    rng = np.random.default_rng(0)
    chosen = rng.permutation(np.unique(data.y))[:n_classes]
    rows = [rng.permutation(np.flatnonzero(data.y == c))[:per_class] for c in chosen]
    return data.take(np.sort(np.concatenate(rows)))


TEXT_SETS = ("TDT2", "Classic3")


def text_recipe(data: Dataset, n_features: int = 2000) -> str:
    """The `features` of a `Condition`, for one of `TEXT_SETS`.

    The paper reduces text to 2,000 features by PCA. Counts of words are first turned
    to tf-idf.
    """
    holds_counts = data.X.max() > 1
    return f"tfidf+pca:{n_features}" if holds_counts else f"pca:{n_features}"
