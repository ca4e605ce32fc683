"""LocalALPTMR on raw text and photographs, against peers on the same encoder.

python benchmarks/raw.py DATA_FOLDER peers
OMP_NUM_THREADS=1 python benchmarks/raw.py DATA_FOLDER setfit

A set is a CSV file with `text` and `label`, or a folder with a subfolder a class. Both
jobs resume. The second needs `pip install setfit`.
"""

import argparse
import os
import tempfile
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from everyday import Case, partial_labels
from peers import nine_peers
from sklearn.metrics import f1_score
from sklearn.preprocessing import normalize

from alptmr import LocalALPTMR, Table
from alptmr.pretrained.models import ENGLISH_ON_GPU, MULTILINGUAL
from alptmr.study import read_rows
from alptmr.study.records import ResultFile
from alptmr.tables.pictures import list_folder

N_SPLITS = 3
MEANING = slice(384)  # the first features, with each of the default encoders
OURS = "LocalALPTMR"
KEY = ["data", "kind", "suite", "split", "method"]
CASES = [
    Case("banking77", "English", 2, 300),
    Case("agnews", "English", 3, 60),
    Case("trec", "English", 8, 150),
    Case("emotion", "English", 8, 150),
    Case("pros_cons", "English", 5, 40),
    Case("subjectivity", "English", 5, 40),
    Case("reuters", "English", 3, 80),
    Case("movie_reviews", "English", 10, 60),
    Case("thucnews", "Chinese", 3, 100),
    Case("fortunes_de", "German", 5, 100),
    Case("man_de", "German", 5, 60),
    Case("fortunes_ru", "Russian", 5, 100),
    Case("flowers", "photographs", 2, 30),
    Case("cifar20", "photographs", 2, 80),
]
WITH_SETFIT = ["banking77", "agnews", "trec", "emotion"]


def read_case(folder: Path, case: Case) -> tuple[list, np.ndarray, np.ndarray]:
    """The samples, the classes' names, and each sample's place among those."""
    if case.kind == "photographs":
        rows, _ = list_folder(folder / case.name)
        samples = [folder / case.name / file for file in rows["file"]]
    else:
        rows = pd.read_csv(folder / f"{case.name}.csv", keep_default_na=False)
        samples = rows["text"].tolist()
    return samples, *np.unique(rows["label"].to_numpy(str), return_inverse=True)


def ours(table: Table, names: np.ndarray, codes: np.ndarray) -> np.ndarray:
    y = np.where(codes >= 0, names.astype(object)[codes], None)
    found = LocalALPTMR(classes=names.tolist()).fit_predict(table, y)
    return pd.Index(names).get_indexer(found)


def meanings(table: Table, X: object) -> np.ndarray:
    features = table.encoder.transform(X)[:, MEANING]
    dense = features if isinstance(features, np.ndarray) else features.toarray()
    return normalize(dense.astype(float))


def methods_of(samples: list, names: np.ndarray, case: Case) -> dict[str, dict]:
    """For each suite, the methods by name."""
    table = Table(samples)
    vectors = meanings(table, samples)
    bare = Table(samples, pretrained=None)
    methods = nine_peers(vectors) | {
        OURS: partial(ours, table, names),
        f"{OURS}, no encoder": partial(ours, bare, names),
    }
    suites = {"few": methods, "sample": methods}
    if case.kind == "photographs":
        return suites

    methods[f"{OURS}, no names"] = partial(LocalALPTMR().fit_predict, table)
    of_names = meanings(table, [name.replace("_", " ") for name in names])
    nearest = (vectors @ of_names.T).argmax(axis=1)
    return suites | {"names": {OURS: methods[OURS], "nearest name": lambda _: nearest}}


def setfit(texts: list[str], case: Case, codes: np.ndarray) -> np.ndarray:
    """With the 20 pairs a label, and the one epoch, of SetFit's paper."""
    from datasets import Dataset
    from setfit import SetFitModel, Trainer, TrainingArguments

    name = ENGLISH_ON_GPU if case.kind == "English" else MULTILINGUAL
    model = SetFitModel.from_pretrained(name)
    given = np.flatnonzero(codes >= 0)
    rows = {"text": [texts[row] for row in given], "label": codes[given]}
    with tempfile.TemporaryDirectory() as scratch:
        options = TrainingArguments(
            scratch, num_iterations=20, save_strategy="no", show_progress_bar=False
        )
        Trainer(model, options, train_dataset=Dataset.from_dict(rows)).train()
    return np.asarray(model.predict(texts))


def timed_methods_of(samples: list, names: np.ndarray, case: Case) -> dict[str, dict]:
    """Both start from the bare texts each time."""
    os.environ["ALPTMR_CACHE_MB"] = "0"
    methods = {
        "SetFit": partial(setfit, samples, case),
        OURS: lambda codes: ours(Table(samples), names, codes),
    }
    return {"few": methods} if case.name in WITH_SETFIT else {}


JOBS = {
    "peers": ("raw.csv", methods_of),
    "setfit": ("raw_setfit.csv", timed_methods_of),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("--out", type=Path, default=Path("nbs/results/data"))
    parser.add_argument("--sets", nargs="+", default=[case.name for case in CASES])
    parser.add_argument("--skip", nargs="+", default=[], help="methods to leave out")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    name, methods_for = JOBS[args.job]
    file = ResultFile(args.out / name, [*KEY, "macro_f1", "cpu_seconds"])
    done = {tuple(row[column] for column in KEY) for row in read_rows(args.out / name)}

    for case in filter(lambda case: case.name in args.sets, CASES):
        samples, names, truth = read_case(args.data, case)
        for suite, methods in methods_for(samples, names, case).items():
            splits = range(1 if suite == "names" else N_SPLITS)
            for split, method in product(splits, methods):
                run = (case.name, case.kind, suite, str(split), method)
                if run in done or method in args.skip:
                    continue
                codes = np.full(len(truth), -1)
                if suite != "names":
                    codes = partial_labels(truth, case, suite, split)
                start = time.process_time()
                found = methods[method](codes)
                seconds = round(time.process_time() - start, 1)
                score = f1_score(truth[codes < 0], found[codes < 0], average="macro")
                figures = {"macro_f1": round(score, 4), "cpu_seconds": seconds}
                file.append(dict(zip(KEY, run, strict=True)) | figures)
        print(case.name, flush=True)


if __name__ == "__main__":
    main()
