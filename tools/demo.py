"""Label messages that have no label at all, and compare with counting words.

python tools/demo.py FOLDER
"""

import shlex
import sys
from pathlib import Path

import pandas as pd

from alptmr import LocalALPTMR, Table
from alptmr.__main__ import main
from alptmr.examples import customer_messages
from alptmr.study import hide_labels

LABELS_PER_CLASS = 3


def demo(folder: Path) -> None:
    messages, topics = customer_messages()
    source = folder / "messages.csv"
    output = folder / "labelled.csv"
    messages.to_csv(source, index=False)

    words = ["label", str(source), "--classes", *sorted(set(topics))]
    words += ["--output", str(output), "--overwrite"]
    print(f"$ alptmr {shlex.join(words)}\n", flush=True)
    if main(words):
        raise SystemExit(1)
    found = pd.read_csv(output)
    print("\n" + found[["predicted_label", "message"]].head().to_string(index=False))

    y = hide_labels(topics.to_numpy(object), LABELS_PER_CLASS)
    by_words = LocalALPTMR().fit_predict(Table(messages, pretrained=None), y)
    by_names = found["predicted_label"]
    print("\nThese messages are generated, so their true topics are known.")
    print(f"Right, as above, with no label: {(by_names == topics).mean():.0%}")
    print(
        f"Right by counting words, with {LABELS_PER_CLASS} labels a class: "
        f"{(by_words == topics).mean():.0%}"
    )


if __name__ == "__main__":
    demo(Path(sys.argv[1]))
