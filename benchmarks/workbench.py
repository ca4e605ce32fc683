"""What the workbench's guess and grid save, and how long a person waits. It resumes.

python benchmarks/workbench.py DATA_FOLDER
"""

import argparse
import shutil
import tempfile
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from asking import KEPT_APART, TUNED_ON, Trial, make_trial, our_outcome

from alptmr import LocalALPTMR
from alptmr.study import read_rows
from alptmr.study.records import ResultFile
from alptmr.workbench.desk import Desk
from alptmr.workbench.offers import alike_rows, likeliest
from alptmr.workbench.session import Session

N_FURTHER = 10  # grids, or single answers
N_NEAR = 3  # classes at the top of the list
COLUMNS = [
    "data",
    "split",
    "guess",
    "near",
    "ticked",
    "f1",
    "f1_singles",
    "f1_grids",
    "f1_all",
]
COLUMNS += ["accuracy", "estimate", "low", "high", "reply_seconds", "learning_seconds"]


def answer_singly(session: Session, trial: Trial, n: int) -> np.ndarray:
    """The place of each true class in its list, or infinity if the model lacks it."""
    places = []
    for _ in range(n):
        row = session.queue[0]
        names = [name for name, _ in likeliest(session, row)]
        truth = str(trial.truth[row])
        places.append(names.index(truth) if truth in names else np.inf)
        session.answer(row, truth)
        if session.is_due():
            session.advance()
    return np.array(places)


def answer_grids(session: Session, trial: Trial) -> float:
    """Give each grid its commonest class. Returns the share of rows left ticked."""
    unticked: list[int] = []
    shares = []
    for _ in range(N_FURTHER):
        first = next(row for row in session.questions() if row not in unticked)
        rows = np.array(alike_rows(session, first, unticked))
        label = np.bincount(trial.truth[rows]).argmax()
        is_ticked = trial.truth[rows] == label
        keys = [session.ledger.keys.key(row) for row in rows[is_ticked]]
        session.ledger.add({"event": "grid", "rows": keys, "label": str(label)})
        unticked += rows[~is_ticked].tolist()
        shares.append(is_ticked.mean())
        session.advance()
    return float(np.mean(shares))


def outcome_of(session: Session, trial: Trial) -> dict:
    y = np.full(len(trial.truth), -1)
    rows = list(session.standing.labels)
    y[rows] = trial.truth[rows]
    model = session.learn().model
    return {"macro_f1": np.nan} if model is None else our_outcome(trial, y, model)


def waits(session: Session, trial: Trial) -> dict:
    """The time to save an answer while the model learns, and that of the learning."""
    desk = Desk(session, str, export=print, output=Path())
    replies = []
    for number, row in enumerate(session.questions()):
        key = session.ledger.keys.key(row)
        act = {"event": "label", "id": str(number), "keys": [key]}
        was_learning = desk.background.thread.is_alive()
        start = time.perf_counter()
        desk.reply({"acts": [act | {"label": str(trial.truth[row])}]})
        if was_learning:
            replies.append(time.perf_counter() - start)
        if len(replies) == N_FURTHER:
            break
    desk.background.thread.join()
    session.answer(session.questions()[0], trial.truth[session.questions()[0]])
    start = time.perf_counter()
    session.advance()
    learning = time.perf_counter() - start
    return {"reply_seconds": np.median(replies), "learning_seconds": learning}


def measure(trial: Trial, folder: Path) -> dict:
    singles = Session(trial.X, folder / "singles.jsonl")
    places = answer_singly(singles, trial, trial.n_questions)
    found = {"guess": (places == 0).mean(), "near": (places < N_NEAR).mean()}
    found["f1"] = outcome_of(singles, trial)["macro_f1"]

    copy = shutil.copy(folder / "singles.jsonl", folder / "grids.jsonl")
    answer_singly(singles, trial, N_FURTHER)
    found["f1_singles"] = outcome_of(singles, trial)["macro_f1"]
    grids = Session(trial.X, copy)
    found["ticked"] = answer_grids(grids, trial)
    after = outcome_of(grids, trial)
    y = np.full(len(trial.truth), -1)
    y[list(grids.standing.labels)] = trial.truth[list(grids.standing.labels)]
    of_all_rows = LocalALPTMR().fit(trial.X, y)
    found["f1_all"] = our_outcome(trial, y, of_all_rows)["macro_f1"]
    return found | after | {"f1_grids": after["macro_f1"]} | waits(singles, trial)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    default = Path("nbs/results/data/workbench.csv")
    parser.add_argument("--out", type=Path, default=default)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    file = ResultFile(args.out, COLUMNS)
    done = {(row["data"], int(row["split"])) for row in read_rows(args.out)}
    for split, (name, kind, n_questions) in product(range(2), TUNED_ON + KEPT_APART):
        if (name, split) in done:
            continue
        with tempfile.TemporaryDirectory() as folder:
            found = measure(
                make_trial(args.data, name, kind, n_questions, split), Path(folder)
            )
        figures = {c: round(float(found.get(c, np.nan)), 4) for c in COLUMNS[2:]}
        file.append({"data": name, "split": split, **figures})
        print(name, figures, flush=True)


if __name__ == "__main__":
    main()
