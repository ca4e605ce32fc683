"""What users stored with a release opens in every later one.

The files in `stored` are never rewritten.
"""

import gzip
import json
import pickle
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from PIL import Image

import alptmr
from alptmr.__main__ import main
from alptmr.baselines import LLGC
from alptmr.study import Dataset, read_rows, run_study
from alptmr.workbench import Workbench
from alptmr.workbench.keys import RowKeys
from alptmr.workbench.migration import fingerprint

STORED = Path(__file__).parent / "stored"


def test_models_of_format_1():
    stored = pickle.loads(gzip.decompress((STORED / "models-1.pickle.gz").read_bytes()))
    assert len(stored["models"]) == 12
    for model, probabilities, objective in stored["models"]:
        np.testing.assert_allclose(
            model.predict_proba(stored["queries"]), probabilities, atol=1e-6
        )
        assert np.array_equal(model.predict(stored["X"]), model.transduction_)
        assert model.get_params()["n_neighbors"] > 0
        assert (
            model.to_frame()["predicted_label"].tolist() == model.transduction_.tolist()
        )
        assert len(model.columns_) == model.n_features_in_ and model.encoder_ is None
        with pytest.raises(ValueError, match="stored without medians"):
            model.predict(stored["queries"] * np.nan)
        if hasattr(model, "weight_error_"):
            assert model.weight_error_.shape == model.clean_weights_.shape == (40, 40)
        if hasattr(model, "problem_"):
            assert model.problem_.objective(model.state_) == pytest.approx(objective)
            assert (
                model.cleaned_samples().shape == stored["X"].shape
                and len(model.suggest_labels(2)) == 2
            )


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_a_new_process_finds_the_earlier_names(version):
    script = "import gzip, pickle, sys; pickle.load(gzip.open(sys.argv[1]))"
    path = STORED / f"models-{version}.pickle.gz"
    subprocess.run([sys.executable, "-c", script, path], check=True)


def test_models_of_format_2():
    stored = pickle.loads(gzip.decompress((STORED / "models-2.pickle.gz").read_bytes()))
    assert len(stored) == 4
    for case in stored:
        model, queries = case["model"], case["queries"]
        queries = pd.DataFrame(queries) if isinstance(queries, dict) else queries
        np.testing.assert_allclose(
            model.predict_proba(queries), case["probabilities"], atol=1e-6
        )
        assert model.columns_["kind"].tolist() == case["kinds"]
        assert [str(row) for row in model.to_frame().index] == case["index"]


def test_models_of_format_3():
    stored = pickle.loads(gzip.decompress((STORED / "models-3.pickle.gz").read_bytes()))
    assert len(stored) == 4 and stored[0]["model"].opinion_weights_["trees"] > 0
    for case in stored:
        model = case["model"]
        found = model.predict_proba(case["queries"])
        np.testing.assert_allclose(found, case["probabilities"], atol=1e-6)
        if case["cleaned"] is not None:
            np.testing.assert_allclose(model.cleaned_samples([0]), case["cleaned"])


def test_an_earlier_model_says_what_it_cannot_do():
    stored = pickle.loads(gzip.decompress((STORED / "models-3.pickle.gz").read_bytes()))
    model = stored[0]["model"]
    for ask in (model.label_issues, lambda: model.novelty_scores(stored[0]["queries"])):
        with pytest.raises(ValueError, match="Fit anew"):
            ask()


def test_models_of_format_4():
    stored = pickle.loads(gzip.decompress((STORED / "models-4.pickle.gz").read_bytes()))
    plain, on_graph, bare = stored
    for case in (plain, on_graph):
        model = case["model"]
        found = model.predict_proba(case["queries"])
        np.testing.assert_allclose(found, case["probabilities"], atol=1e-6)
        found = model.novelty_scores(case["queries"])
        np.testing.assert_allclose(found, case["novelty"], atol=1e-6)
    for case in stored:
        model = case["model"]
        assert model.label_issues(3)["neighbors_against"].tolist() == case["against"]
        objective = model.problem_.objective(model.state_)
        assert objective == pytest.approx(model.objective_[-1])
    for case in (on_graph, bare):
        assert case["model"].edge_issues(3).to_numpy().tolist() == case["edges"]


@pytest.mark.parametrize("version", [1, 4])
def test_an_earlier_model_suggests_labels_and_cannot_add_them(version):
    content = (STORED / f"models-{version}.pickle.gz").read_bytes()
    stored = pickle.loads(gzip.decompress(content))
    if version == 1:
        models = [model for model, *_ in stored["models"]]
    else:
        models = [case["model"] for case in stored]
    models = [model for model in models if hasattr(model, "problem_")]
    models = [model for model in models if hasattr(model, "add_labels")]
    assert models
    for model in models:
        rows = model.suggest_labels(2)
        assert not model.problem_.Y[rows].any()
        with pytest.raises(ValueError, match="Fit anew"):
            model.add_labels(rows, model.classes_[0])


def test_models_of_format_5():
    stored = pickle.loads(gzip.decompress((STORED / "models-5.pickle.gz").read_bytes()))
    assert len(stored) == 4
    for case in stored:
        model, queries = case["model"], case["queries"]
        queries = pd.DataFrame(queries) if isinstance(queries, dict) else queries
        found = model.predict_proba(queries)
        np.testing.assert_allclose(found, case["probabilities"], atol=1e-6)
        model.add_labels(case["rows"], case["labels"])
        assert len(model.classes_) == 3
        assert (model.transduction_ == case["truth"]).mean() > 0.95


def check_results(model, case):
    """It gives new rows the stored results, and if it is whole it takes labels."""
    expected = pd.DataFrame(case["results"])
    found = model.to_frame(case["queries"])[expected.columns]
    rounding = case.get("rounding", 1e-6)  # an encoder's sums depend on the processor
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, atol=rounding)
    if "truth" in case:
        assert model.transduction_.tolist() == case["transduction"]
        objective = model.problem_.objective(model.state_)
        assert objective == pytest.approx(model.objective_[-1])
        model.add_labels([20, 21], case["truth"][20:22])
        assert (model.transduction_ == case["truth"]).mean() > 0.9


@pytest.mark.parametrize(
    ("version", "n_models"), [(6, 3), (7, 2), (8, 2), (9, 2), (10, 2)]
)
def test_models_from_format_6_on(version, n_models):
    content = (STORED / f"models-{version}.pickle.gz").read_bytes()
    stored = pickle.loads(gzip.decompress(content))
    assert len(stored) == n_models
    for case in stored:
        check_results(case["model"], case)


@pytest.mark.parametrize(
    ("version", "n_models"), [(1, 7), (2, 2), (3, 2), (4, 2), (5, 2)]
)
def test_model_files(version, n_models, tmp_path):
    with zipfile.ZipFile(STORED / f"model-files-{version}.zip") as archive:
        archive.extractall(tmp_path)
    cases = json.loads((tmp_path / "expected.json").read_bytes())
    assert len(cases) == n_models
    for name, case in cases.items():
        check_results(alptmr.load(tmp_path / f"{name}.alptmr"), case)


def test_a_model_of_deep_pictures_keeps_its_white(tmp_path):
    with zipfile.ZipFile(STORED / "model-files-4.zip") as archive:
        model = alptmr.load(archive.extract("deep.alptmr", tmp_path))
    Image.fromarray(np.full((4, 4), 4000, "u2")).save(tmp_path / "white.tif")
    np.testing.assert_allclose(model.encoder_.transform([tmp_path / "white.tif"]), 255)


@pytest.mark.parametrize("name", ["pictures-1", "hindi-1", "pictures-2"])
def test_models_that_the_command_saved(name, tmp_path):
    with zipfile.ZipFile(STORED / "command-models.zip") as archive:
        archive.extractall(tmp_path)
    rows = tmp_path / ("hindi.csv" if "hindi" in name else "pictures")
    output = tmp_path / "out.csv"
    assert main(["predict", str(tmp_path / name), str(rows), "-o", str(output)]) == 0
    expected = pd.read_csv(tmp_path / f"{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(output), expected, atol=1e-3)


@pytest.mark.filterwarnings("ignore:Opinions without a rule")
@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_an_earlier_model_can_be_saved_and_pickled(version, tmp_path):
    content = (STORED / f"models-{version}.pickle.gz").read_bytes()
    stored = pickle.loads(gzip.decompress(content))
    if version == 1:
        cases = [{"model": model, **stored} for model, *_ in stored["models"]]
    else:
        cases = [case for case in stored if "probabilities" in case]
    assert cases
    for case in cases:
        model = case["model"]
        expected = model.to_frame(case["queries"])
        model.save(tmp_path / "model")
        for again in (
            alptmr.load(tmp_path / "model"),
            pickle.loads(pickle.dumps(model)),
        ):
            pd.testing.assert_frame_equal(again.to_frame(case["queries"]), expected)


def test_answers_of_format_1_resume(tmp_path):
    X = pd.DataFrame({"size": np.r_[0:10, 50:60] / 2, "note": ["kurz", "länger"] * 10})
    bench = Workbench(X, shutil.copy(STORED / "answers-1.jsonl", tmp_path))
    small = dict.fromkeys([0, 3, 5], "small")
    assert bench.labels.to_dict() == small | dict.fromkeys([12, 15, 19], "größer")
    bench.undo()
    assert bench.question == 14
    bench.undo()
    assert bench.labels[5] == "größer"


def test_answers_of_format_1_follow_their_rows_once_they_are_migrated(tmp_path):
    X = pd.DataFrame({"size": np.r_[0:10, 50:60] / 2, "note": ["kurz", "länger"] * 10})
    path = Path(shutil.copy(STORED / "answers-1.jsonl", tmp_path))
    with pytest.raises(ValueError, match="open it once with the data as it was"):
        Workbench(X[::-1], path)
    assert path.read_bytes() == (STORED / "answers-1.jsonl").read_bytes()
    labels = Workbench(X, path).labels
    assert '"accuracy": 0.9905' in path.read_text() and '"x"' in path.read_text()
    assert Workbench(X[::-1], path).labels.sort_index().equals(labels)


def test_answers_of_format_2_resume(tmp_path):
    X = pd.DataFrame(
        {
            "size": np.r_[0:10, 50:60] / 3,
            "note": ["kurz", "länger"] * 10,
            "day": pd.date_range("2025-01-05", periods=20).astype(str),
        }
    )
    bench = Workbench(X[::-1], shutil.copy(STORED / "answers-2.jsonl", tmp_path))
    table = bench.to_frame()
    small = dict.fromkeys([0, 3, 4, 5], "small")
    answers = table["label"][table["source"] == "answer"].to_dict()
    assert answers == small | dict.fromkeys([12, 15, 19], "größer")
    assert bench.check.n_checked == 4 and bench.check.accuracy == 1
    for _ in range(7):  # the check, its draw, a rename and a skip
        bench.undo()
    assert bench.labels[0] == "smal" and X.index[::-1][bench.question] == 14


def test_rows_keep_their_keys_of_format_2():
    X = np.arange(6).reshape(3, 2) / 3
    assert RowKeys(X, None).key(1) == "061c718e482070ed"
    assert RowKeys(sp.csr_array(X), None).key(1) == "b416d2bc75d0ecbb"


def test_matrices_keep_their_fingerprints_of_format_1():
    X = np.arange(6).reshape(3, 2)
    assert fingerprint(X).startswith("e2c0a71510b5394df7773b63fb5f5437")
    assert fingerprint(sp.csr_array(X)).startswith("83eefd229d48b99c40da729e2bc245da")


def test_a_result_file_of_format_1_resumes(tmp_path):
    out = shutil.copy(STORED / "results-1.csv", tmp_path)
    data = Dataset(np.arange(40.0).reshape(20, 2) ** 2, np.arange(20) // 10, "ramp")
    rows = run_study(data, {"LLGC": LLGC(alpha=0.9)}, [2], out, splits=3, verbose=False)
    assert rows[:2] == read_rows(STORED / "results-1.csv") and len(read_rows(out)) == 3
