"""Time and memory.

Each job runs alone in a fresh process, after a small fit has loaded the code. With
--against, an earlier commit runs in turns with today's, and its rows are only printed.

python benchmarks/speed.py paper DATA_FOLDER       ALPTMR against the literal Table I
python benchmarks/speed.py peers FASHION_FOLDER    LocalALPTMR against its peers, on
                                                   Fashion-MNIST's four .gz files
python benchmarks/speed.py scale                   generated data, up to a million
                                                   samples, and a graph of that size

Times compare only within one run, so each part replaces its whole CSV file.
"""

import argparse
import gzip
import io
import resource
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp
from sklearn.datasets import load_digits

from alptmr import ALPTMR, LocalALPTMR
from alptmr.core.neighbors import NeighborIndex, recall
from alptmr.core.space import fit_space
from alptmr.paper.printed import literal_table_one, signed_graph
from alptmr.study import hide_labels
from alptmr.study.datasets import load_named
from alptmr.study.records import ResultFile

STAGES = ["view", "graph", "audit", "first guess", "recoveries", "decision"]
COLUMNS = [
    "job",
    "method",
    "samples",
    "split",
    "seconds",
    "peak_gb",
    "accuracy",
    "fitted",
    "predict_seconds",
    "pass_seconds",
    "recall",
    "edges",
    *STAGES,
]
EARLIER = "LocalALPTMR, earlier"
RELEASES = ("LocalALPTMR", EARLIER)
ON_ALL_ROWS = "LocalALPTMR, all rows"
SOLVERS = (
    "ALPTMR",
    "ALPTMR at high prices",
    "printed",
    "printed at high prices",
    "literal Table I",
)
Data = tuple[Any, np.ndarray]


def named(folder: Path, name: str) -> Data:
    data = load_named(folder, name)
    return data.X.astype(float), data.y


def fashion(folder: Path) -> Data:
    def read(kind: str, header: int) -> np.ndarray:
        files = [
            gzip.decompress((folder / f"{part}-{kind}-ubyte.gz").read_bytes())
            for part in ("train", "t10k")
        ]
        return np.concatenate(
            [np.frombuffer(content, np.uint8, offset=header) for content in files]
        )

    return read("images-idx3", 16).reshape(-1, 784).astype(np.float32), read(
        "labels-idx1", 8
    )


def digits() -> Data:
    return load_digits(return_X_y=True)


def sheets(n: int, n_classes: int) -> Data:
    """Each class is a curved, noisy sheet of 8 dimensions among 64 features."""
    rng = np.random.default_rng(0)
    X, y = np.empty((n, 64), np.float32), np.arange(n) % n_classes
    for k in range(n_classes):
        place = rng.normal(size=(n // n_classes, 8)) @ rng.normal(
            0, 0.35, (8, 64)
        ) + rng.normal(0, 0.6, 64)
        X[k::n_classes] = np.sin(place) + rng.normal(0, 0.3, place.shape)
    return X, y


def documents(n: int) -> Data:
    """Word counts over 200,000 words.

    Of each document's 80 words, 20 come from one of 20 topics.
    """
    rng, y = np.random.default_rng(0), np.arange(n) % 20
    common, topical = (
        rng.zipf(1.1, (n, 60)) % 200_000,
        (rng.zipf(1.2, (n, 20)) + 5000 * (y[:, None] + 1)) % 200_000,
    )
    counts = sp.csr_array(
        (
            np.ones(80 * n),
            (np.repeat(np.arange(n), 80), np.c_[common, topical].ravel()),
        ),
        (n, 200_000),
    )
    return counts.log1p(), y


def network(n: int) -> tuple[np.ndarray, np.ndarray, sp.csr_array]:
    """Weak features, ten classes, and a graph with hubs and ten edges a node.

    A quarter of the edges are random. The rest join members of one community.
    """
    rng = np.random.default_rng(0)
    n_communities = n // 100
    community = np.arange(n) % n_communities
    y = community % 10
    X = rng.standard_normal((n, 32), np.float32)
    X += rng.normal(0, 0.2, (10, 32)).astype(np.float32)[y]
    X += rng.normal(0, 0.4, (n_communities, 32)).astype(np.float32)[community]

    n_edges = int(10.8 * n)  # some will repeat
    starts = rng.integers(n, size=n_edges)
    near = community[starts] + n_communities * rng.integers(100, size=n_edges)
    anywhere = (n * rng.random(n_edges) ** 2).astype(int)  # the first nodes are hubs
    ends = np.where(rng.random(n_edges) < 0.25, anywhere, near)
    pairs = starts.astype(np.int32), ends.astype(np.int32)
    A = sp.csr_array((np.ones(n_edges, bool), pairs), shape=(n, n))
    return X, y, A


def literal(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Five iterations.

    Its scaling and its starting graph are timed too, as they are for the estimator.
    """
    X, Y = fit_space(X).transform(X), (y[:, None] == np.unique(y[y >= 0])).astype(float)
    return literal_table_one(X, Y, signed_graph(X).toarray(), 1e-8, 1e6, 1e-2, 5)[
        "clean_labels"
    ].argmax(axis=1)


def method_called(name: str) -> Any:
    ours = {
        "LocalALPTMR": LocalALPTMR(),
        EARLIER: LocalALPTMR(),
        "ALPTMR": ALPTMR(),
        "ALPTMR, five iterations": ALPTMR(max_iter=5, tol=0),
        "printed, five iterations": ALPTMR(
            1e-8, 1e6, 1e-2, solver="printed", max_iter=5, tol=0
        ),
        "ALPTMR at high prices, five iterations": ALPTMR(gamma=1, max_iter=5, tol=0),
        "printed at high prices, five iterations": ALPTMR(
            1e-8, 1e10, 1e12, solver="printed", max_iter=5, tol=0
        ),
        "literal Table I, five iterations": literal,
    }
    if name == ON_ALL_ROWS:
        return LocalALPTMR(sample_size="all")
    if name in ours:
        return ours[name]
    from peers import LARGE_PEERS

    return LARGE_PEERS[name]


def seconds_of(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run(
    job: str,
    name: str,
    make: Callable[..., Data],
    arguments: tuple,
    per_class: int,
    split: int,
) -> dict:
    warnings.simplefilter("ignore")
    X, y, *graph = make(*arguments)
    method = method_called(name)
    partial, label = (
        hide_labels(y, per_class, split),
        getattr(method, "fit_predict", method),
    )
    small = np.r_[
        np.flatnonzero(partial >= 0)[:200],
        np.flatnonzero(partial < 0)[: 21_000 if len(y) > 5000 else 300],
    ]
    if not name.startswith("LocalALPTMR"):
        small = small[:500]
    if "ALPTMR" in name or name.endswith("five iterations"):
        label(X[small][:, :64], np.where(partial[small] < 0, -1, partial[small] % 2))
    if graph:
        small_X, small_y, small_graph = make(21_000)
        LocalALPTMR(graph=small_graph).fit(small_X, hide_labels(small_y, per_class))
        method.set_params(graph=graph[0])
    start = time.perf_counter()
    found = label(X, partial)
    row = {
        "job": job,
        "method": name,
        "samples": len(y),
        "split": split,
        "seconds": time.perf_counter() - start,
    }
    row["peak_gb"] = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    )  # Linux counts kibibytes
    row["accuracy"] = (found == y)[partial < 0].mean()
    row["pass_seconds"] = seconds_of(X.sum)
    if graph:
        row |= {"edges": method.edge_issues(None).shape[0], **method.stage_seconds_}
    elif isinstance(method, LocalALPTMR) and name != EARLIER:
        row["predict_seconds"] = seconds_of(lambda: method.predict(X))
        index = method._predictor.classifier.neighbors.index
        queries = method._points()[:: max(1, len(y) // 500)]
        used = index.query(queries, 8)[0]
        exact = NeighborIndex(index.points, "exact").query(queries, 8)[0]
        row["recall"] = recall(used, exact)
        row |= {"fitted": len(method.fitted_rows_), **method.stage_seconds_}
    return {
        column: round(float(value), 4) if isinstance(value, float) else value
        for column, value in row.items()
    }


def jobs(part: str, folder: Path) -> Iterator[tuple]:
    if part == "paper":
        five = [f"{solver}, five iterations" for solver in SOLVERS]
        for split, name in product(range(3), ["ALPTMR", *five]):
            yield "YaleB", name, named, (folder, "YaleB"), 10, split
        for name in five:
            yield "MNIST5k", name, named, (folder, "MNIST5k"), 10, 0
        yield "USPS11000", "ALPTMR", named, (folder, "USPS11000"), 10, 0
    if part == "peers":
        for split in range(10):
            for name in (*RELEASES, ON_ALL_ROWS, "PCA, then LabelSpreading"):
                yield "Fashion-MNIST", name, fashion, (folder,), 5, split
        for name in (
            "Poisson, with annoy",
            "LabelSpreading",
        ):  # far slower, so they run once
            yield "Fashion-MNIST", name, fashion, (folder,), 5, 0
    if part == "scale":
        for split, name in product(range(10), (*RELEASES, "LabelSpreading")):
            yield "digits", name, digits, (), 5, split
        for split in range(3):
            for n in (10_000, 100_000, 1_000_000):
                yield "10 classes", "LocalALPTMR", sheets, (n, 10), 5, split
            yield "10 classes", EARLIER, sheets, (1_000_000, 10), 5, split
        yield "all rows", ON_ALL_ROWS, sheets, (1_000_000, 10), 5, 0
        yield "10,000 labels", "LocalALPTMR", sheets, (1_000_000, 10), 1000, 0
        yield "100 classes", "LocalALPTMR", sheets, (1_000_000, 100), 5, 0
        yield "sparse text", "LocalALPTMR", documents, (100_000,), 5, 0
        yield "own graph", "LocalALPTMR", network, (1_000_000,), 20, 0


@contextmanager
def package_at(commit: str | None) -> Iterator[str | None]:
    """A folder with the package as it was."""
    if commit is None:
        yield None
        return
    command = ["git", "archive", "--format=zip", commit, "alptmr"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield folder


def in_a_fresh_process(job: tuple, earlier: str | None) -> dict:
    """The new process inherits `sys.path`, and so imports either release."""
    extra = [earlier] if job[1] == EARLIER else []
    with (
        patch.object(sys, "path", [*extra, *sys.path]),
        ProcessPoolExecutor(1, get_context("spawn")) as process,
    ):
        return process.submit(run, *job).result()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["paper", "peers", "scale"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    args = parser.parse_args()
    if args.folder is None and args.part != "scale":
        parser.error(f"{args.part} needs a folder of data")
    unfinished = args.out / f"speed_{args.part}.partial"
    unfinished.unlink(missing_ok=True)
    file = ResultFile(unfinished, COLUMNS)
    with package_at(args.against) as earlier:
        for job in jobs(args.part, args.folder):
            if job[1] == EARLIER and not earlier:
                continue
            row = in_a_fresh_process(job, earlier)
            print(row, flush=True)
            if job[1] != EARLIER:
                file.append(row)
    unfinished.replace(unfinished.with_suffix(".csv"))


if __name__ == "__main__":
    main()
