"""The check of the public names notices each kind of break.

What it cannot see is held here.
"""

import gzip
import pickle
import runpy
import shutil
from pathlib import Path

import pytest
from sklearn.base import clone

from alptmr.__main__ import main
from alptmr.study.__main__ import main as study_main

ROOT = Path(__file__).parents[1]
breaks = runpy.run_path(ROOT / "tools" / "check_api.py")["breaks"]


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        (
            "study/splits.py",
            "def add_noise(",
            "def add_hiss(",
            "add_noise: Public object was removed",
        ),
        (
            "study/splits.py",
            "per_class: int, seed",
            "n: int, seed",
            "hide_labels(per_class)",
        ),
        (
            "local/inquiries.py",
            "def suggest_labels(",
            "def suggest(",
            "LocalALPTMR.suggest_labels",
        ),
        (
            "local/estimator.py",
            "linear_share: float",
            "share: float",
            "LocalALPTMR.__init__(linear_share)",
        ),
        (
            "baselines/spreading.py",
            "mu_negative: float",
            "mu_minus: float",
            "PNLP.__init__(mu_negative)",
        ),
        ("__main__.py", "def main(", "def run(", "__main__.main"),
        (
            "__init__.py",
            "import LabeledKFold",
            "import LabeledKFold as Folds",
            "alptmr.LabeledKFold",
        ),
        ("files/grids.py", "def find_header(", "def header_of(", None),
    ],
)
def test_a_break_is_found(tmp_path, file, old, new, expected):
    shutil.copytree(
        ROOT / "alptmr",
        tmp_path / "alptmr",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    module = tmp_path / "alptmr" / file
    assert old in module.read_text("utf-8")
    module.write_text(module.read_text("utf-8").replace(old, new), "utf-8")
    found = breaks(ROOT, tmp_path)
    assert any(expected in line for line in found) if expected else not found


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_fitted_attributes_stay(digits):
    stored = pickle.loads(
        gzip.decompress((ROOT / "tests/stored/models-1.pickle.gz").read_bytes())
    )
    X, _, partial = digits
    for released, _, _ in stored["models"]:
        fitted = clone(released).fit(X, partial)
        names = [name for name in vars(released) if name.endswith("_")]
        assert [name for name in names if not hasattr(fitted, name)] == []


@pytest.mark.parametrize(
    ("command", "words", "flags"),
    [
        (main, [], "labels-per-class method seed features x y samples unlabeled"),
        (
            main,
            ["label"],
            "label output overwrite unlabeled method seed no-estimate max-mb "
            "exclude kind sheet encoding decimal "
            "date-order x y samples image-size edges edge-id edge-output",
        ),
        (
            study_main,
            ["run"],
            "out methods labels-per-class noise pixels corrupted wrong new grid "
            "tune-on features x y samples unlabeled "
            "splits jobs scheduler",
        ),
        (
            study_main,
            ["paper"],
            "data out small experiments sets methods splits jobs scheduler",
        ),
        (study_main, ["report"], "out"),
    ],
)
def test_flags_stay(capsys, command, words, flags):
    with pytest.raises(SystemExit):
        command([*words, "--help"])
    listed = capsys.readouterr().out.replace(",", " ").split()
    assert [flag for flag in flags.split() if f"--{flag}" not in listed] == []
