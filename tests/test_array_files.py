""".npz and .mat files and folders of images in which most samples have no label."""

import os
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from PIL import Image
from sklearn.datasets import make_blobs

from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.study import hide_labels, load, read_rows
from alptmr.study.__main__ import main as study_main

X, TRUTH = make_blobs(60, centers=15 * np.eye(3, 5), random_state=0)
Y = hide_labels(TRUTH, 4)
GIVEN = Y >= 0
NAMES = np.array(["ox", "horse", "cœur"])[TRUTH]
WORDS = np.where(GIVEN, NAMES, "")
ONE_HOT = np.eye(3)[TRUTH] * GIVEN[:, None]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def labelled(name, *flags):
    assert (
        main(
            [
                "label",
                str(name),
                "--method",
                "LLGC",
                "--output",
                "out.csv",
                "--overwrite",
                *flags,
            ]
        )
        == 0
    )
    return pd.read_csv("out.csv")


def cells(values):
    array = np.empty(len(values), object)
    array[:] = [
        np.empty((0, 0)) if isinstance(value, str) and not value else value
        for value in values
    ]
    return array


def write_v73(group, name, value):
    """A variable as MATLAB lays it out in HDF5."""
    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for field, content in value.items():
            write_v73(item, field, content)
    elif sp.issparse(value):
        item, kind, value = group.create_group(name), "double", sp.csc_array(value)
        item["data"], item["ir"], item["jc"] = value.data, value.indices, value.indptr
        item.attrs["MATLAB_sparse"] = value.shape[0]
    elif (value := np.asarray(value)).size == 0:
        item, kind = group.create_dataset(name, data=np.zeros(2, np.uint64)), "double"
        item.attrs["MATLAB_empty"] = 1
    elif value.dtype == object:
        store = group.file.require_group("#refs#")
        references = [write_v73(store, str(len(store)), cell).ref for cell in value]
        item, kind = (
            group.create_dataset(name, data=[references], dtype=h5py.ref_dtype),
            "cell",
        )
    elif value.dtype.kind == "U":
        width = max(map(len, value.flat))
        letters = np.array(
            [[ord(letter) for letter in text.ljust(width)] for text in value.flat],
            np.uint16,
        )
        item, kind = group.create_dataset(name, data=letters.T), "char"
    else:
        item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def save(name, variables):
    if name.endswith(".npz"):
        np.savez(name, **variables)
    elif name == "v5.mat":
        scipy.io.savemat(name, variables)
    else:
        with h5py.File(name, "w", userblock_size=512) as file:
            for key, value in variables.items():
                write_v73(file, key, value)
    return name


ANY_FORMAT = {
    "-1": ({"X": X, "y": Y}, TRUTH),
    "NaN": ({"X": X.T, "y": np.where(GIVEN, TRUTH, np.nan)}, TRUTH),
    "a cast": ({"X": X, "y": Y.astype(np.uint8)}, TRUTH),
    "text": ({"X": X, "labels": WORDS, "weight": np.ones(60)}, NAMES),
    "a word": ({"X": X, "who": np.where(GIVEN, NAMES, "?")}, NAMES),
    "gaps in the data": ({"X": np.where(np.eye(60, 5, 3), np.nan, X), "y": Y}, TRUTH),
}
MATLAB = {
    "0": ({"fea": sp.csr_array(X), "gnd": Y + 1.0}, TRUTH + 1),
    "0 beside -1 and +1": (
        {"fea": X, "gnd": np.where(GIVEN, np.array([-1, 1, 2])[TRUTH], 0)},
        np.array([-1, 1, 2])[TRUTH],
    ),
    "cells of text": ({"fea": X, "gnd": cells(WORDS)}, NAMES),
    "cells of numbers": (
        {"fea": X, "gnd": cells([float(k) if k >= 0 else "" for k in Y])},
        TRUTH,
    ),
    "one-hot": ({"fea": X, "Y": ONE_HOT, "number": np.arange(60)}, TRUTH + 1),
    "one-hot, in columns": (
        {"inputs": X.T, "outputs": sp.csr_array(ONE_HOT.T)},
        TRUTH + 1,
    ),
    "a struct": (
        {"study": {"name": "farm", "train": {"X": X, "y": cells(WORDS)}}},
        NAMES,
    ),
    "cells of rows": ({"fea": cells(list(X)), "gnd": Y}, TRUTH),
}
FILES = [
    (name, *case)
    for name in ("set.npz", "v5.mat", "v73.mat")
    for case in ANY_FORMAT.items()
]
FILES += [(name, *case) for name in ("v5.mat", "v73.mat") for case in MATLAB.items()]
FILES += [("set.npz", "one-hot", ({"X": X, "Y": ONE_HOT > 0}, TRUTH))]
FILES += [
    (
        "v5.mat",
        "structs",
        (
            {"rows": np.rec.fromarrays([cells(list(X)), cells(WORDS)], names="x,y")},
            NAMES,
        ),
    )
]


@pytest.mark.parametrize(
    ("name", "form", "case"), FILES, ids=[f"{name}, {form}" for name, form, _ in FILES]
)
def test_both_commands_read_it_right(capsys, name, form, case):
    variables, expected = case
    found = labelled(save(name, variables))
    assert found["predicted_label"].tolist() == expected.tolist()
    assert found["row"][0] == name.endswith(".mat")
    assert main(["evaluate", name, "--method", "LLGC", "--labels-per-class", "2"]) == 0
    told = capsys.readouterr()
    assert (
        "5 features, 3 classes, 6 labels given" in told.out
        and "accuracy 100.0%" in told.out
    )
    assert "warning" not in told.err


def test_minus_one_can_be_a_class(capsys):
    save("set.npz", {"X": X, "y": TRUTH - 1})
    assert main(["evaluate", "set.npz", "--method", "LLGC"]) == 0
    told = capsys.readouterr()
    assert "2 classes" in told.out and "-1 is read as no label, in 20 rows" in told.err
    assert main(["evaluate", "set.npz", "--method", "LLGC", "--unlabeled", ""]) == 0
    assert "3 classes" in capsys.readouterr().out


def test_a_study_scores_no_marker():
    arguments = [
        "--out",
        "out.csv",
        "--methods",
        "GFHF",
        "--splits",
        "1",
        "--labels-per-class",
        "9",
    ]
    assert (
        study_main(
            ["run", save("set.npz", {"X": X, "y": hide_labels(TRUTH, 12)}), *arguments]
        )
        == 0
    )
    assert [float(row["accuracy"]) for row in read_rows("out.csv")] == [1]


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_objects_are_never_unpickled(capsys):
    np.savez("set.npz", X=X, y=np.array([Trap()] * 60), serial=np.arange(60) % 2)
    assert main(["label", "set.npz"]) == 1
    assert (
        "y (objects, not read)" in capsys.readouterr().err
        and not Path("unpickled").exists()
    )


def as_ink(grey):
    return Image.fromarray(np.dstack([np.zeros((8, 8, 3), np.uint8), 255 - grey]))


STORED_AS = {
    ".png": Image.fromarray,
    ".PNG": as_ink,
    ".tif": lambda grey: Image.fromarray(grey.astype(np.uint16) * 257),
    ".pgm": lambda grey: Image.fromarray(grey.astype(np.uint16) * 257),
    ".tiff": lambda grey: Image.fromarray(grey.astype(np.float32) / 255),
    ".tga": lambda grey: Image.fromarray(grey).convert("RGB"),
    ".pcx": Image.fromarray,
}


@pytest.mark.parametrize("unlabelled", ["", "unlabeled", "_Unlabelled/batch 2"])
def test_a_folder_of_images(digits, capsys, unlabelled):
    pixels, _, partial = digits
    greys = (255 - 15 * pixels).astype(np.uint8)
    for number, (grey, label) in enumerate(zip(greys, partial, strict=True)):
        folder = Path("photos", unlabelled if label < 0 else str(label))
        folder.mkdir(parents=True, exist_ok=True)
        ending = list(STORED_AS)[number % len(STORED_AS)]
        STORED_AS[ending](grey.reshape(8, 8)).save(folder / f"{number}{ending}")
    Path("photos/3/notes.txt").write_text("no image")
    Path("photos/eleven").mkdir()

    found = labelled("photos", "--image-size", "8", "--pretrained", "none")
    numbers = [int(Path(file).stem) for file in found["file"]]
    assert sorted(numbers) == list(range(300))
    assert (
        found["predicted_label"].tolist()
        == LLGC().fit_predict(greys, partial)[numbers].tolist()
    )
    told = capsys.readouterr().out
    assert (
        "10 classes" in told
        and "1 skipped, such as '3/notes.txt'" in told
        and "such as 'eleven'" in told
    )
    assert (
        main(["evaluate", "photos", "--method", "LLGC", "--labels-per-class", "2"]) == 0
    )
    assert "10 classes" in capsys.readouterr().out


def test_colour_is_used_and_a_damaged_image_is_named(capsys):
    for number, name in enumerate(["red/a.png", "green/b.png", "c.png", "d.png"]):
        Path("photos", name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (9, 9), [(200, 0, number), (0, 102, number)][number % 2]).save(
            Path("photos", name)
        )
    assert labelled("photos")["predicted_label"].tolist() == [
        "red",
        "green",
        "green",
        "red",
    ]
    with pytest.warns(UserWarning, match="outside the subfolders: 2 skipped"):
        assert load("photos").y.tolist() == ["green", "red"]
    Path("photos/red/e.jpg").write_text("damaged")
    assert (
        main(["label", "photos"]) == 1
        and "red/e.jpg cannot be read" in capsys.readouterr().err
    )


def test_a_folder_named_label_is_still_a_data_set(digits, capsys):
    for number in range(40):
        Path("label", str(digits[1][number] % 2)).mkdir(parents=True, exist_ok=True)
        image = Image.fromarray(digits[0][number].reshape(8, 8).astype(np.uint8))
        image.save(Path("label", str(digits[1][number] % 2), f"{number}.png"))
    assert (
        main(["evaluate", "label", "--method", "LLGC"]) == 0
        and "label: 40 samples" in capsys.readouterr().out
    )
