"""How long the commands take, as whole processes.

python benchmarks/commands.py small DATA_FOLDER    --help, a wrong flag, and adult.csv
python benchmarks/commands.py parts WORK_FOLDER    up to 20 million rows of Parquet,
                                                   which take 4 GB there for a while

Times compare only within one run, so each part replaces its whole CSV file.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from speed import package_at

import alptmr

N_RUNS = 5
N_LABELS = 200
PART_ROWS = 500_000
N_PARTS = (10, 20, 40)
CLASSES = np.array(["basic", "family", "business", "student", "trial"])
SHARES = [0.45, 0.25, 0.15, 0.1, 0.05]
N_NUMBERS = 12
COMMAND = [sys.executable, "-m", "alptmr"]


def seconds_of(command: list[str], folder: str, package: str) -> float:
    start = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": package}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    assert done.returncode == (2 if "--wrong" in command else 0), done.stderr
    return time.perf_counter() - start


def small(data: Path, against: str | None) -> Iterator[dict]:
    table = pd.read_csv(data / "adult.csv")
    is_given = np.random.default_rng(0).permutation(len(table)) < N_LABELS
    jobs = {
        "starting Python": [sys.executable, "-c", ""],
        "alptmr --help": [*COMMAND, "--help"],
        "a wrong flag": [*COMMAND, "label", "adult.csv", "--wrong"],
        "importing pandas and scikit-learn": [
            sys.executable,
            "-c",
            "import pandas, sklearn.base",
        ],
        "alptmr label adult.csv": [*COMMAND, "label", "adult.csv", "--overwrite"],
    }
    with tempfile.TemporaryDirectory() as folder, package_at(against) as earlier:
        table["label"] = table["label"].where(is_given)
        table.to_csv(Path(folder, "adult.csv"), index=False)
        today = str(Path(alptmr.__file__).parents[1])
        for run in range(N_RUNS):
            for job, command in jobs.items():
                seconds = seconds_of(command, folder, today)
                yield {"job": job, "run": run, "seconds": seconds}
                if earlier:
                    print(f"    {against}: {seconds_of(command, folder, earlier):.3f}")


def customers(number: int) -> tuple[pd.DataFrame, np.ndarray]:
    """One part: an ID, numbers with gaps, two categories, and a few labels."""
    centers = np.random.default_rng(0).normal(0, 0.9, (len(CLASSES), N_NUMBERS))
    rng = np.random.default_rng([1, number])
    codes = rng.choice(len(CLASSES), PART_ROWS, p=SHARES)
    numbers = centers[codes] + rng.normal(size=(PART_ROWS, N_NUMBERS))
    numbers[rng.random(PART_ROWS) < 0.02, 0] = np.nan
    table = pd.DataFrame(numbers.astype(np.float32)).add_prefix("x")
    table.insert(0, "id", number * PART_ROWS + np.arange(PART_ROWS))
    regions = np.array(["north", "east", "south", "west", "coast", "hills"])
    table["region"] = regions[(codes + rng.integers(3, size=PART_ROWS)) % len(regions)]
    table["channel"] = rng.choice(["web", "phone", "shop"], PART_ROWS)
    n_given = N_LABELS // N_PARTS[0] if number < N_PARTS[0] else 0
    table["label"] = pd.Series(CLASSES[codes]).where(table.index < n_given)
    return table, CLASSES[codes]


def watched(words: list[str], folder: Path, kills: bool) -> dict:
    """Run the command, and note each process's peak. It may lose a worker midway."""
    peaks: dict[int, int] = {}
    start = time.perf_counter()
    n_killed = 0
    with psutil.Popen([*COMMAND, *words], cwd=folder, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess, OSError):
                children = run.children(recursive=True)
                for process in (run, *children):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), peak(process))
                n_written = len(list(folder.glob("*.unfinished-*/*.parquet")))
                if kills and not n_killed and n_written >= 3:
                    max(children, key=peak).kill()
                    n_killed += 1
            time.sleep(0.5)
    assert run.returncode == 0 and n_killed == kills
    return {
        "seconds": time.perf_counter() - start,
        "command_gb": peaks.pop(run.pid) / 1e9,
        "worker_gb": max(peaks.values()) / 1e9,
    }


def peak(process: psutil.Process) -> int:
    """Linux keeps the most memory that a process has had, in kibibytes."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return sum(1024 * int(line.split()[1]) for line in lines if "VmHWM" in line)


def parts(work: Path) -> Iterator[dict]:
    with tempfile.TemporaryDirectory(dir=work) as name:
        folder = Path(name)
        (folder / "in").mkdir()
        runs = [(N_PARTS[0], True), *((n_parts, False) for n_parts in N_PARTS)]
        for n_parts, kills in runs:
            names = [f"{number:03}.parquet" for number in range(n_parts)]
            for number, part in enumerate(names):
                customers(number)[0].to_parquet(folder / "in" / part, index=False)
            start = time.perf_counter()
            for part in names:
                pd.read_parquet(folder / "in" / part).to_parquet(folder / "copy")
            row = {"rows": n_parts * PART_ROWS, "killed": kills}
            row["copy_seconds"] = time.perf_counter() - start
            words = ["label", "in", "-o", "out", "--save", "model", "--overwrite"]
            yield row | watched(words, folder, kills) | compared(folder, names)


def compared(folder: Path, names: list[str]) -> dict:
    """Every row of the output, against the truth and against one process."""
    model = alptmr.load(folder / "model")
    assert sorted(os.listdir(folder / "out")) == [*names, "_SUCCESS"]
    n_right = 0
    n_different = 0
    for number, part in enumerate(names):
        table, truth = customers(number)
        found = pd.read_parquet(folder / "out" / part)
        assert found["id"].equals(table["id"])
        n_right += (found["predicted_label"] == truth).sum()
        n_different += (found["predicted_label"] != model.predict(table)).sum()
    return {"accuracy": n_right / (len(names) * PART_ROWS), "different": n_different}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["small", "parts"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--against", metavar="COMMIT", help="also print its times")
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    args = parser.parse_args()
    is_small = args.part == "small"
    rows = []
    for row in small(args.folder, args.against) if is_small else parts(args.folder):
        print(row, flush=True)
        rows.append(row)
    path = args.out / f"speed_commands_{args.part}.csv"
    pd.DataFrame(rows).round(4).to_csv(path, index=False)


if __name__ == "__main__":
    main()
