"""How often the accuracy interval that `alptmr label` prints holds the true accuracy.

It resumes.

python benchmarks/estimate.py DATA_FOLDER
"""

import argparse
import warnings
from itertools import product
from pathlib import Path

from everyday import CASES, SUITES, partial_labels, read_case

from alptmr import LocalALPTMR, fit_encoder
from alptmr.command.held_out import hold_out
from alptmr.core.labels import encode_labels
from alptmr.study import read_rows
from alptmr.study.records import ResultFile

FIRST_SPLIT = 5  # the width of the interval was chosen on the splits before it


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument(
        "--out", type=Path, default=Path("nbs/results/data/estimate.csv")
    )
    parser.add_argument("--splits", type=int, default=5)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    key = ["data", "suite", "split"]
    file = ResultFile(args.out, [*key, "right", "tested", "accuracy"])
    done = {tuple(row[column] for column in key) for row in read_rows(args.out)}
    for case in CASES:
        X, truth = read_case(args.data, case)
        X = fit_encoder(X).transform(X) if case.kind == "mixed table" else X
        for suite, split in product(
            SUITES, range(FIRST_SPLIT, FIRST_SPLIT + args.splits)
        ):
            run = (case.name, suite, str(split))
            if run in done:
                continue
            partial = partial_labels(truth, case, suite, split)
            is_right = hold_out(
                LocalALPTMR(), X, encode_labels(partial), seed=0
            ).is_right
            accuracy = (LocalALPTMR().fit_predict(X, partial) == truth)[
                partial < 0
            ].mean()
            figures = {
                "right": is_right.sum(),
                "tested": len(is_right),
                "accuracy": round(accuracy, 4),
            }
            file.append(dict(zip(key, run, strict=True)) | figures)
        print(case.name, flush=True)


if __name__ == "__main__":
    main()
