"""Each estimator, extra and door, briefly.

`make test-oldest` runs this on the lowest versions that the package declares, so it
needs nothing but the package, pytest and anndata.
"""

import json
import pickle
import zipfile
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from dask.distributed import Client

from alptmr import LocalALPTMR, Table, load
from alptmr.__main__ import main
from alptmr.examples import citations, support_tickets
from alptmr.study import hide_labels
from alptmr.workbench import Workbench

SAMPLES = Path(__file__).parent / "samples"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, pd.DataFrame])
def test_each_estimator_fits_and_predicts(model, digits, form):
    X, truth, y = digits
    stored = pickle.loads(pickle.dumps(model.fit(form(X), y)))
    assert (stored.predict(form(X + 0.01)) == truth).mean() > 0.6


def test_model_files_that_later_libraries_wrote(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "stored/model-files-1.zip") as archive:
        archive.extractall(tmp_path)
    for name, case in json.loads((tmp_path / "expected.json").read_bytes()).items():
        load(tmp_path / f"{name}.alptmr").save(tmp_path / "again")
        found = load(tmp_path / "again").predict_proba(case["queries"]).max(axis=1)
        np.testing.assert_allclose(found, case["results"]["confidence"], atol=1e-6)


@pytest.mark.parametrize("search", ["auto", "faiss"])
def test_a_large_fit_and_an_update(search):
    rng = np.random.default_rng(0)
    truth = np.arange(21_000) % 3
    X = rng.normal(size=(21_000, 12)) + 8 * np.eye(3, 12)[truth]
    model = LocalALPTMR(search=search).fit(X, hide_labels(truth, 3))
    rows = model.suggest_labels(3)
    assert (model.add_labels(rows, truth[rows]).transduction_ == truth).mean() > 0.99


def test_a_graph_of_your_own():
    papers = citations(600)
    model = LocalALPTMR(graph=papers.edges).fit(papers.X, hide_labels(papers.y, 10))
    assert (model.transduction_ == papers.y).mean() > 0.6


def test_dask_collections(digits):
    X, _, y = digits
    expected = LocalALPTMR().fit_predict(X, y)
    array = da.from_array(X, chunks=(100, -1))
    table = dd.from_dask_array(array).rename(columns=str)
    with Client(processes=False, dashboard_address=None):
        for collection in (array, table):
            model = LocalALPTMR()
            assert np.array_equal(model.fit_predict(collection, y).compute(), expected)
            assert len(model.to_frame(collection).compute()) == len(y)


def test_output_in_parts(tmp_path):
    table, teams = support_tickets(200, 30)
    table = table.drop(columns="message").assign(part=np.arange(200) // 100)
    table.to_parquet(tmp_path / "t", partition_cols=["part"])
    assert main(["label", str(tmp_path / "t"), "--label=team", "--workers=1"]) == 0
    found = pd.read_parquet(tmp_path / "t_labelled")["predicted_label"]
    assert len(found) == 200 and set(found) == set(teams)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_the_workbench_and_then_the_command(tmp_path, ending):
    table, teams = support_tickets(200, 30)
    bench = Workbench(table[["message"]], tmp_path / "answers.jsonl")
    for _ in range(20):
        bench.answer(teams[bench.question])
    assert (bench.to_frame()["label"] == teams).mean() > 0.6
    assert "encoded by" in bench.model.columns_["treatment"].item()

    exported = tmp_path / f"exported.{ending}"
    bench.export(exported)
    output = tmp_path / "checked.csv"
    assert main(["label", str(exported), "--label=label", f"--output={output}"]) == 0
    assert len(pd.read_csv(output)) == 200


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_workbook(tmp_path, ending):
    output = tmp_path / "out.xlsx"
    words = [SAMPLES / f"parcels.{ending}", "--label=size", f"--output={output}"]
    assert main(["label", *map(str, words)]) == 0
    sheet = [*pd.read_excel(output, None, header=None).values()][-1]
    assert sheet[4].value_counts()[["small", "large"]].tolist() == [10, 10]


def test_parts_of_parquet_and_a_phone_s_picture(tmp_path):
    table = pd.DataFrame({"x": [0.1, 0.2, 9.1, 9.2], "label": ["a", None, "b", None]})
    table.assign(part=[1, 1, 2, 2]).to_parquet(tmp_path / "t", partition_cols=["part"])
    output = str(tmp_path / "t_labelled.csv")
    assert main(["label", str(tmp_path / "t"), "--method=LLGC", "-o", output]) == 0
    assert pd.read_csv(tmp_path / "t_labelled.csv")["predicted_label"].sum() == "aabb"
    red = Table([SAMPLES / "red.heic"], pretrained=None, image_size=1).features
    np.testing.assert_allclose(red, [[200, 30, 30]], atol=3)


@pytest.mark.parametrize("form", ["sparse", "dense", "backed"])
def test_anndata(form, tmp_path):
    """anndata needs pandas 2, so only `make test-oldest` installs it."""
    anndata = pytest.importorskip("anndata")
    cells = anndata.read_h5ad(SAMPLES / "cells.h5ad")
    if form == "dense":
        cells.X = cells.X.toarray()
    backed = anndata.read_h5ad(SAMPLES / "cells.h5ad", backed="r")
    model = LocalALPTMR().fit(backed if form == "backed" else cells, "cell_type")
    cells.obs["predicted"] = model.to_frame()["predicted_label"]
    assert (cells.obs["predicted"] == ["B", "NK", "T"] * 20).mean() > 0.95
    assert model.explain("cell20").predicted_label == "T"
    assert "NK" in model.report().body

    model.save(tmp_path / "model")
    model = load(tmp_path / "model")
    assert model.score(cells[30:, ::-1], "predicted") == 1
    assert model.to_frame(cells[:2]).index.tolist() == ["cell0", "cell1"]
    with pytest.raises(ValueError, match="lacks 1 columns"):
        model.predict(cells[:, 1:])
