"""How fast text is encoded, and how much memory 100,000 texts take.

python benchmarks/encoding.py DATA_FOLDER speed
python benchmarks/encoding.py DATA_FOLDER memory

The folder is that of raw.py. The second job needs a Unix.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from alptmr.core.resources import n_threads
from alptmr.pretrained.models import ENGLISH, ENGLISH_ON_GPU, MULTILINGUAL, locate
from alptmr.pretrained.networks import text_vectors

N_TIMED = 1500  # texts
N_REPEATS = 3
# Each set, our encoder for it, and the same model as sentence-transformers names it
TIMED = [
    ("banking77", ENGLISH, ENGLISH_ON_GPU),
    ("agnews", ENGLISH, ENGLISH_ON_GPU),
    ("thucnews", MULTILINGUAL, MULTILINGUAL),
]
N_MANY = 100_000
N_LABELS = 400


def seconds_of(encode: Callable, *arguments: object) -> float:
    start = time.perf_counter()
    encode(*arguments)
    return time.perf_counter() - start


def speed(folder: Path) -> list[dict]:
    """In turns, with both networks loaded and our cache off."""
    from sentence_transformers import SentenceTransformer

    os.environ["ALPTMR_CACHE_MB"] = "0"
    rows = []
    for name, ours, theirs in TIMED:
        texts = pd.read_csv(folder / f"{name}.csv")["text"].tolist()[:N_TIMED]
        encoder, _ = locate(ours)
        peer = SentenceTransformer(str(locate(theirs)[1]), device="cpu")
        text_vectors(encoder, texts[:50])
        peer.encode(texts[:50])
        for _ in range(N_REPEATS):
            seconds = {
                "alptmr": seconds_of(text_vectors, encoder, texts),
                "sentence-transformers": seconds_of(peer.encode, texts),
            }
            rates = {method: round(len(texts) / seconds[method]) for method in seconds}
            rows.append({"data": name, "threads": n_threads(), **rates})
    return rows


def many_texts(folder: Path) -> pd.DataFrame:
    """Distinct questions, each the start of one and the end of another of its class."""
    questions = pd.read_csv(folder / "banking77.csv")
    spliced = {}
    for label, texts in questions.groupby("label")["text"]:
        words = [text.split() for text in texts]
        for start in words:
            for end in words:
                text = " ".join(start[: len(start) // 2] + end[len(end) // 2 :])
                spliced[text] = label
    table = pd.DataFrame({"text": list(spliced), "truth": list(spliced.values())})
    return table.sample(N_MANY, random_state=0)


def memory(folder: Path) -> list[dict]:
    """The whole command at its defaults, with an empty cache."""
    table = many_texts(folder)
    truth = table.pop("truth")
    table["label"] = truth.where(np.arange(N_MANY) < N_LABELS)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "texts.csv")
        table.to_csv(source, index=False)
        command = [sys.executable, "-m", "alptmr", "label", str(source)]
        subprocess.run(command, env=os.environ | {"ALPTMR_CACHE": scratch}, check=True)
        found = pd.read_csv(Path(scratch, "texts_labelled.csv"))["predicted_label"]
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    figures = {
        "texts": N_MANY,
        "classes": truth.nunique(),
        "threads": n_threads(),
        "peak_gb": round(usage.ru_maxrss * 1024 / 1e9, 2),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime),
        "accuracy": round((found == truth.to_numpy()).mean(), 4),
    }
    return [figures]


def main() -> None:
    jobs = {"speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("job", choices=jobs)
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    args = parser.parse_args()
    rows = jobs[args.job](args.data)
    pd.DataFrame(rows).to_csv(args.out / f"encoding_{args.job}.csv", index=False)


if __name__ == "__main__":
    main()
