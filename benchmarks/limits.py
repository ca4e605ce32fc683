"""How the command's time and memory grow, and how quickly it refuses.

python benchmarks/limits.py growth
python benchmarks/limits.py refusals
python benchmarks/limits.py parsing

All inputs are generated. The first two jobs need Linux.
"""

import argparse
import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from alptmr.tables.cells import read_column

RESULTS = Path(__file__).parents[1] / "nbs/results/data"
MEMORY_CAP = 3 * 10**9  # of address space, for a refusal
TIME_CAP = 30  # seconds
WORDS = [
    ["parcel", "courier", "late", "box", "tracking", "the", "was", "my", "again"],
    ["invoice", "refund", "charge", "card", "price", "the", "was", "my", "again"],
]


def table(rows: int = 2000, columns: int = 10, classes: int = 4) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    truth = np.arange(rows) % classes
    centers = rng.normal(size=(classes, columns))
    values = centers[truth] + rng.normal(size=(rows, columns))
    labels = np.where(np.arange(rows) < 5 * classes, [f"c{c}" for c in truth], "")
    return pd.DataFrame(values.round(3)).add_prefix("x").assign(label=labels)


def saved(frame: pd.DataFrame, folder: Path) -> list[str]:
    frame.to_csv(folder / "in.csv", index=False)
    return [str(folder / "in.csv")]


def workbook(rows: int, folder: Path) -> list[str]:
    table(rows=rows).to_excel(folder / "in.xlsx", index=False)
    return [str(folder / "in.xlsx"), f"--output={folder / 'out.xlsx'}"]


def categories(n_levels: int, folder: Path) -> list[str]:
    levels = np.random.default_rng(1).integers(n_levels, size=20_000)
    return saved(table(rows=20_000).assign(shop=[f"s{n}" for n in levels]), folder)


def long_cells(length: int, folder: Path) -> list[str]:
    rng = np.random.default_rng(0)
    texts = [" ".join(rng.choice(WORDS[n % 2], length // 6)) for n in range(500)]
    texts[0] = f"3 March 2024 {texts[0]}"
    return saved(table(rows=500, classes=2).assign(message=texts), folder)


def photographs(megapixels: int, folder: Path) -> list[str]:
    rng = np.random.default_rng(0)
    height = int(np.sqrt(megapixels * 1e6 * 3 / 4))
    for number in range(30):
        place = folder / "photos" / ("ab"[number % 2] if number < 10 else "")
        place.mkdir(parents=True, exist_ok=True)
        pixels = rng.integers(100, size=(60, 80, 3)) + 100 * (number % 2)
        picture = Image.fromarray(pixels.astype("u1"))
        picture.resize((height * 4 // 3, height)).save(place / f"{number}.jpg")
    return [str(folder / "photos")]


GROWING: dict[str, tuple[int, Callable[[int, Path], list[str]]]] = {
    "rows": (20_000, lambda n, folder: saved(table(rows=n), folder)),
    "rows, xlsx to xlsx": (10_000, workbook),
    "columns": (300, lambda n, folder: saved(table(columns=n), folder)),
    "classes": (30, lambda n, folder: saved(table(5000, classes=n), folder)),
    "categories": (300, categories),
    "characters in a cell": (10_000, long_cells),
    "megapixels": (5, photographs),
}


def cost(words: list[str], folder: Path, is_capped: bool = False) -> dict:
    """Of the whole command, in a process of its own and with an empty cache."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (TIME_CAP, TIME_CAP))

    script = (
        "import sys; from alptmr.__main__ import main; status = main(sys.argv[1:]); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]); "
        "sys.exit(status)"
    )
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script, "label", *words],
        env=os.environ | {"ALPTMR_CACHE": str(folder / "cache")},
        preexec_fn=cap if is_capped else None,
        capture_output=True,
        text=True,
    )
    assert done.returncode == is_capped, done.stderr
    assert not is_capped or "limit" in done.stderr, done.stderr
    seconds = round(time.perf_counter() - start, 1)
    return {"seconds": seconds, "megabytes": int(done.stdout.split()[-1]) // 1000}


def growth() -> list[dict]:
    rows = []
    for name, (usual, make) in GROWING.items():
        for size in (usual, 10 * usual):
            with tempfile.TemporaryDirectory() as scratch:
                words = make(size, Path(scratch))
                rows.append({"input": name, "size": size, **cost(words, Path(scratch))})
                print(rows[-1], flush=True)
    return rows


def past_the_limits(folder: Path) -> dict[str, Path]:
    with (folder / "plain.csv").open("wb") as file:
        file.truncate(5 * 10**9)
    (folder / "in.csv.gz").write_bytes(gzip.compress(b"1,a\n" * 25_000_000) * 50)
    texts = pa.DictionaryArray.from_arrays(np.zeros(500_000, "i4"), ["word " * 2000])
    pq.write_table(
        pa.table({"label": texts}), folder / "in.parquet", store_schema=False
    )
    with (
        zipfile.ZipFile(folder / "in.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        part.writelines([bytes(10**8)] * 20)
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["XFD1048576"] = "label"
    far.save(folder / "far.xlsx")
    saved(table(rows=20_000, classes=1400), folder)
    (folder / "photos/a").mkdir(parents=True)
    (folder / "photos/b").mkdir()
    for name in "ab":
        Image.new("1", (20_000, 20_000)).save(folder / f"photos/{name}/wide.png")
    return {
        "CSV of 5 GB": folder / "plain.csv",
        "gzip that unpacks to 5 GB": folder / "in.csv.gz",
        "Parquet that unpacks to 5 GB": folder / "in.parquet",
        "xlsx that unpacks to 2 GB": folder / "in.xlsx",
        "xlsx with a cell in its far corner": folder / "far.xlsx",
        "1,400 classes": folder / "in.csv",
        "pictures of 400 megapixels": folder / "photos",
    }


def refusals() -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        inputs = past_the_limits(Path(scratch))
        return [
            {"input": name, **cost([str(path)], Path(scratch), is_capped=True)}
            for name, path in inputs.items()
        ]


PIECES = [*"019.,:/-+ ($%e[]aM\n", "000", "Jan ", "2024-01-31", "1/2/", "T10:00", "kg"]
N_PATTERNS = 1500
LENGTHS = (10_000, 100_000)


def parsing() -> list[dict]:
    """A search for slow cells: a random start, a repeated middle and a random end."""
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(N_PATTERNS):
        start, middle, end = (
            "".join(rng.choice(PIECES, n)) for n in rng.integers(1, 3, 3)
        )
        seconds = {}
        for length in LENGTHS:
            cell = start + middle * (length // len(middle)) + end
            column = pd.Series([cell, "3 March 2024", "1,5"])
            began = time.process_time()
            for kind in (None, "number", "date"):
                with warnings.catch_warnings(action="ignore"):
                    read_column(column, kind).values(column)
            seconds[f"seconds at {length}"] = round(time.process_time() - began, 4)
        rows.append({"pattern": ascii((start, middle, end)), **seconds})
    return sorted(rows, key=lambda row: -row[f"seconds at {LENGTHS[-1]}"])[:10]


if __name__ == "__main__":
    jobs = {"growth": growth, "refusals": refusals, "parsing": parsing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    job = parser.parse_args().job
    results = pd.DataFrame(jobs[job]())
    results.to_csv(RESULTS / f"limits_{job}.csv", index=False)
    print(results.to_string())
