"""`alptmr label --edges`, and the faults that the summary reports."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

from alptmr.__main__ import main
from alptmr.examples import citations
from alptmr.study import hide_labels

GRAPH = nx.planted_partition_graph(2, 30, p_in=0.4, p_out=0.01, seed=0)
PAIRS = np.array(GRAPH.edges)
NAMES = np.array([f"Zoë{number:03}" for number in range(60)])
TRUTH = np.repeat(["a", "b"], 30)
NODES = pd.DataFrame({"name": NAMES, "label": hide_labels(TRUTH.astype(object), 3)})
WEIGHTS = np.resize([0.5, 1.5, 2], len(PAIRS))
EDGES = pd.DataFrame(NAMES[PAIRS], columns=["source", "target"]).assign(weight=WEIGHTS)
PLAIN = EDGES.to_csv(index=False, lineterminator="\n")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NODES.to_csv("nodes.csv", index=False)


def run(edges, *flags, name="edges.csv", method="LLGC"):
    if edges is not None:
        Path(name).write_bytes(edges.encode() if isinstance(edges, str) else edges)
    words = f"label nodes.csv --edges {name} --method {method} --no-estimate -o out.csv"
    return main([*words.split(), "--overwrite", *flags])


def result(edges, *flags, **options):
    assert run(edges, *flags, **options) == 0
    return pd.read_csv("out.csv")


def numbered(first):
    return EDGES.assign(source=PAIRS[:, 0] + first, target=PAIRS[:, 1] + first)


SPELLINGS = {
    "no header": EDGES.to_csv(index=False, header=False),
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": EDGES.to_csv(index=False, sep="\t").encode("utf-16"),
    "semicolons": EDGES.to_csv(index=False, sep=";", decimal=","),
    "spaces and comments": "# A graph\n#\n"
    + PLAIN.replace(",", "  ").partition("\n")[2],
    "a title and empty rows": "Links\n\n" + PLAIN.replace("\n", "\r\n\r\n"),
    "another order": EDGES[["weight", "target", "source"]].to_csv(index=False),
    "an index": EDGES.set_axis(["one", "other", "Weight"], axis=1).to_csv(),
    "positions from 0": numbered(0).to_csv(index=False),
    "positions from 1": numbered(1.0).to_csv(index=False, header=False),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_result(spelling):
    expected = result(PLAIN)
    assert (expected["predicted_label"] == TRUTH).mean() > 0.95
    pd.testing.assert_frame_equal(result(SPELLINGS[spelling]), expected)


IDS = np.random.default_rng(0).permutation(60)
BY_ID = EDGES.assign(source=IDS[PAIRS[:, 0]], target=IDS[PAIRS[:, 1]]).to_csv()


@pytest.mark.parametrize(
    "nodes",
    [
        NODES.assign(id=IDS).reset_index(),
        NODES.assign(number=IDS).reset_index(),
        NODES.assign(rank=IDS[::-1], paperId=IDS),
        NODES.assign(id=IDS).drop(index=7),
        NODES.assign(id=[None, None, *IDS[2:]], site="x"),
    ],
    ids=["a count first", "no telling name", "a rival", "a lost row", "blanks"],
)
def test_shuffled_numbers_are_not_taken_for_positions(nodes):
    nodes.drop(columns="name").to_csv("nodes.csv", index=False)
    flags = [f"--exclude={name}" for name in ("rank", "site") if name in nodes]
    found = result(BY_ID, *flags)["predicted_label"]
    assert (found == TRUTH[nodes.index]).mean() > 0.9


def test_doubts_about_the_names_are_spoken(capsys):
    NODES.assign(id=[f"{number:04}" for number in IDS]).to_csv("nodes.csv", index=False)
    assert run(BY_ID) == 1 and "or by the column 'id'" in capsys.readouterr().err
    NODES.assign(id=IDS, rank=IDS[::-1]).to_csv("nodes.csv", index=False)
    assert run(BY_ID) == 0 and "not by the column 'rank'" in capsys.readouterr().err
    NODES.assign(one=IDS, other=IDS[::-1]).to_csv("nodes.csv", index=False)
    assert run(BY_ID) == 1 and "Give --edge-id" in capsys.readouterr().err
    assert (result(BY_ID, "--edge-id=one")["predicted_label"] == TRUTH).mean() > 0.9
    pd.concat([NODES, NODES[:1]]).to_csv("nodes.csv", index=False)
    assert (
        run(PLAIN) == 1 and "'Zoë000', which is in two rows" in capsys.readouterr().err
    )


def test_a_first_row_of_0_and_1_is_not_guessed(capsys):
    others = numbered(0)[(PAIRS != [0, 1]).any(axis=1)].set_axis(range(3), axis=1)
    for edges in (others, pd.concat([pd.DataFrame([[0, 1]]), others[[0, 1]]])):
        assert run(edges.to_csv(index=False)) == 0
        assert f"{len(edges)} join two rows" in capsys.readouterr().out
    assert run(others[[0, 1]].to_csv(index=False)) == 1
    assert "could be a header or an edge" in capsys.readouterr().err


def test_other_formats_and_the_weights():
    expected = result(PLAIN)
    EDGES.to_parquet("edges.parquet")
    EDGES.to_excel("edges.xlsx", index=False)
    EDGES.to_csv("edges.csv.gz", index=False)
    EDGES.to_json("edges.jsonl", orient="records", lines=True)
    for name in ("edges.parquet", "edges.xlsx", "edges.csv.gz", "edges.jsonl"):
        pd.testing.assert_frame_equal(result(None, name=name), expected)
    assert not result(PLAIN.replace("weight", "year")).equals(expected)


def test_the_scores_come_back_beside_the_edges(capsys):
    papers = citations(600, wrong=0.25)
    words = [" ".join(f"w{word}" for word in np.flatnonzero(row)) for row in papers.X]
    ids = np.random.default_rng(0).permutation(600) + 5000
    table = {"text": words, "id": ids, "label": hide_labels(papers.y, 15)}
    pd.DataFrame(table).to_csv("nodes.csv", index=False)
    edges = pd.DataFrame(ids[papers.edges], columns=["from", "to"]).assign(note="=1+1")
    edges.loc[len(edges)] = [5000, 9999, "unknown"]

    flags = ["--edge-output", "scored.csv"]
    result(edges.to_csv(index=False), *flags, method="LocalALPTMR")
    scored = pd.read_csv("scored.csv")
    pd.testing.assert_frame_equal(scored[["from", "to"]], edges[["from", "to"]])
    *scores, unknown = scored["edge_issue_score"]
    by_kind = pd.Series(scores).groupby(papers.is_wrong).mean()
    assert by_kind[True] > by_kind[False] + 0.4 and np.isnan(unknown)
    assert scored["note"][0] == "'=1+1"

    printed = capsys.readouterr()
    assert "['9999']" in printed.err and "id: names of the nodes" in printed.out
    assert "look like random pairs" in printed.out and "Not used: note" in printed.out


@pytest.mark.parametrize(
    ("edges", "flags", "cause"),
    [
        ("", "", "edges.csv: it has no edges"),
        ("from,to\nx,y\n", "", "Give --edge-id"),
        (PLAIN + "Zoë001,Zoë002,-1\n", "", f"weight in row {len(EDGES) + 2}"),
        (PLAIN, "--edge-id nome", "Did you mean 'name'"),
        (PLAIN, "--edge-output scored.csv", "Only LocalALPTMR"),
        (PLAIN, "--edge-output out.csv", "name one file"),
        (PLAIN, "--edge-output edges.csv", "is the input"),
        (PLAIN, "--output edges.csv", "is the input"),
        (PLAIN, "--method CDLNP", "takes no graph"),
        (None, "", "edges.csv: there is no such file"),
    ],
    ids=range(10),
)
def test_a_mistake_names_its_cause(capsys, edges, flags, cause):
    assert run(edges, *flags.split()) == 1
    assert cause in capsys.readouterr().err and not Path("out.csv").exists()
    assert edges is None or Path("edges.csv").read_bytes() == edges.encode()


def test_the_summary_reports_a_missing_class(capsys):
    X, truth = make_blobs(300, centers=12 * np.eye(3, 5), random_state=0)
    y = np.where(truth == 2, -1, hide_labels(truth, 8))
    pd.DataFrame(X).assign(label=y).to_csv("in.csv", index=False)
    assert main(["label", "in.csv", "--no-estimate"]) == 0
    text = capsys.readouterr().out
    assert 100 <= int(re.search(r"unlike every labelled class: (\d+)", text)[1]) < 110
    assert truth[int(re.search(r"Look at row (\d+)", text)[1]) - 2] == 2
    assert int(re.search(r"Accuracy to expect: (\d+)%", text)[1]) < 90
