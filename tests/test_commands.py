"""The commands, as a user runs them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import alptmr
from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.study import Condition, Dataset, read_rows, run_study
from alptmr.study.__main__ import main as study_main

ROOT = Path(__file__).parents[1]


@pytest.fixture
def file(digits, tmp_path):
    scipy.io.savemat(
        tmp_path / "digits.mat", {"pixels": digits[0].T, "who": digits[1] + 1.0}
    )
    return str(tmp_path / "digits.mat")


def test_the_wheel_runs_without_nbdev(file, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "alptmr", source / "alptmr", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(tmp_path / "installed")
    for name in ("nbdev", "fastcore", "execnb"):
        (tmp_path / "installed" / f"{name}.py").write_text(
            "raise ImportError('not installed')"
        )
    script = (
        "import alptmr.study.widgets, alptmr.study.__main__, alptmr.workbench, runpy; "
        "print(alptmr.__file__); "
    )
    script += "runpy.run_module('alptmr', run_name='__main__', alter_sys=True)"
    command = [
        sys.executable,
        "-c",
        script,
        "evaluate",
        file,
        "--labels-per-class",
        "4",
        "--method",
        "ALPTMR",
    ]
    result = subprocess.run(
        command, cwd=tmp_path / "installed", capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert (
        "installed" in result.stdout
        and "300 samples, 64 features, 10 classes, 40 labels given" in result.stdout
    )


def test_the_subcommands_are_listed(capsys):
    assert main([]) == 0
    listing = capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    assert capsys.readouterr().out == listing
    assert re.findall(r"(?m)^    (\w+) ", listing) == [
        "label",
        "predict",
        "workbench",
        "evaluate",
    ]


@pytest.mark.parametrize("words", [["faces.mat"], ["--method", "LLGC"], ["lable", "a"]])
def test_a_missing_subcommand_is_one_line(capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ") and "label, predict, workbench, evaluate" in line


def test_the_seed_decides_the_result(file, capsys):
    def accuracy(seed):
        assert (
            main(
                [
                    "evaluate",
                    file,
                    "--method",
                    "GFHF",
                    "--labels-per-class",
                    "1",
                    "--seed",
                    seed,
                ]
            )
            == 0
        )
        return capsys.readouterr().out.split("accuracy ")[1].split("%")[0]

    assert accuracy("1") == accuracy("1") != accuracy("2")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "magic"], "no method 'magic'"),
        (["--labels-per-class", "200"], "between 1 and"),
        (["--x", "nothing"], "pixels (64, 300)"),
        (["--features", "pca"], "Unknown features"),
    ],
)
def test_errors_take_one_line(file, capsys, arguments, cause):
    assert main(["evaluate", file, *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ") and cause in line


def test_a_killed_study_resumes(file, tmp_path):
    out = tmp_path / "out.csv"
    arguments = [
        "run",
        file,
        "--out",
        str(out),
        "--methods",
        "GFHF",
        "LLGC",
        "--splits",
        "40",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "alptmr.study", *arguments], stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and len(read_rows(out)) < 3:
            time.sleep(0.005)
        os.kill(process.pid, signal.SIGKILL)
    before = read_rows(out)
    assert 3 <= len(before) < 80 and study_main(arguments) == 0
    after = read_rows(out)
    assert (
        after[: len(before)] == before
        and len(after) == len({(row["method"], row["split"]) for row in after}) == 80
    )


def test_tuning_sees_no_hidden_label_unless_marked(digits, tmp_path):
    class Spy(LLGC):
        def fit(self, X, y):
            counts.append((y >= 0).sum())
            return super().fit(X, y)

    for tune_on, expected in [("labels", [20] * 6 + [30]), ("test", [30] * 3)]:
        counts, options = (
            [],
            {
                "grids": {"=spy": {"alpha": [0.5, 0.9]}},
                "tune_on": tune_on,
                "verbose": False,
            },
        )
        (row,) = run_study(
            Dataset(*digits[:2]),
            {"=spy": Spy()},
            [Condition(3)],
            tmp_path / "out.csv",
            splits=1,
            **options,
        )
        assert counts == expected and (row["tuned_on"], row["method"]) == (
            tune_on,
            "=spy",
        )
    assert ",=spy" not in (tmp_path / "out.csv").read_text()


@pytest.mark.parametrize(
    ("words", "status"), [("--help", 0), ("label --help", 0), ("label x --wrong", 2)]
)
def test_the_flags_are_read_before_anything_heavy_is_imported(words, status):
    script = "import sys, alptmr.__main__ as m; sys.modules['numpy'] = None; m.main()"
    command = [sys.executable, "-c", script, *words.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_bars_show_on_a_terminal(is_terminal, tmp_path, monkeypatch, capsys):
    X = np.random.default_rng(0).normal(size=(17_000, 6))
    X[::2] += 4
    rows = np.arange(len(X))
    np.savez(tmp_path / "in.npz", X=X, y=np.where(rows < 20, rows % 2, -1))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal, raising=False)
    assert main(["label", "in.npz", "--save", "model"]) == 0
    assert main(["predict", "model", "in.npz"]) == 0
    shown = capsys.readouterr().err
    for title in ("recoveries", "other rows", "predicting"):
        assert (title in shown) == is_terminal
    assert not alptmr.load("model").verbose
