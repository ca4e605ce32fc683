"""The paper's experiments in benchmarks/paper, with digits in place of its sets."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier

from alptmr.baselines import GFHF, LLGC
from alptmr.study import (
    Condition,
    Dataset,
    mean_intervals,
    read_results,
    read_rows,
    run_study,
)
from alptmr.study.runner import carry_out
from benchmarks.paper import tuning
from benchmarks.paper.__main__ import main
from benchmarks.paper.experiments import accuracy
from benchmarks.paper.figures import (
    line_styles,
    plot_blocks,
    plot_curves,
    plot_leads,
    plot_sensitivity,
)
from benchmarks.paper.report import as_in_the_paper, write_report
from benchmarks.paper.sets import load_paper_set, subset, text_recipe
from benchmarks.paper.study import Study, paper_methods
from benchmarks.paper.tables import in_table_order, interval_table, mean_table
from benchmarks.paper.traces import convergence
from benchmarks.paper.tuning import PAPER_GRIDS, choose_parameters
from benchmarks.paper.whole import tuned, whole_sets

X, Y = load_digits(return_X_y=True)
RAMP = Dataset(np.arange(40.0).reshape(20, 2), np.arange(20) // 10, "ramp")
TWO_SPLITS = pd.DataFrame({"split": [0, 1], "accuracy": [0.5, 0.6]}).assign(
    data="YaleB", method="CDLNP", labels_per_class=5
)
WHOLE_USPS = pd.DataFrame({"labels_per_class": range(5, 61, 5)}).assign(
    data="USPS11000", n_samples=11_000, method="CDLNP", split=0, accuracy=0.8
)


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


def test_joined_sets_keep_their_classes_apart_and_have_a_fixed_subset(tmp_path):
    for name in ("YaleB", "UMIST"):
        np.savez(tmp_path / f"{name}.npz", X=np.eye(4, 3), y=[1, 1, 2, 2])
    both = load_paper_set(tmp_path, "YaleB+UMIST")
    assert both.X.shape == (8, 3)
    assert set(both.y) == {"YaleB 1", "YaleB 2", "UMIST 1", "UMIST 2"}

    few = subset(both, n_classes=3, per_class=1)
    assert len(few.y) == len(set(few.y)) == 3
    assert np.array_equal(few.y, subset(both, n_classes=3, per_class=1).y)


def test_only_counts_of_words_are_weighted():
    counts = Dataset(X=np.array([[3, 0], [1, 2]]), y=np.array([0, 1]))
    assert text_recipe(counts) == "tfidf+pca:2000"
    assert text_recipe(Dataset(X=counts.X / 3, y=counts.y), 300) == "pca:300"


def test_a_search_takes_a_better_point_and_turns_down_a_worse(tmp_path):
    out = tmp_path / "grid.csv"
    chosen = choose_parameters(
        Dataset(X=X[::3], y=Y[::3]),
        "LLGC",
        LLGC(alpha=0.01),  # which hardly spreads a label
        stages=[{"alpha": [0.01, 0.9]}, {"n_neighbors": [1]}],
        conditions=[Condition(2), Condition(5)],
        carry_out=partial(carry_out, out=out, n_jobs=None, title=None),
    )
    rows = read_rows(out)
    assert chosen == {"alpha": 0.9}
    assert len(rows) == 3 * 2 and {row["split"] for row in rows} == {"100"}
    assert tuning._best([{}, {"alpha": 0.5}], scores=[0.9, 0.9005]) == {}


def test_tuned_runs_get_a_file_of_their_own(tmp_path):
    data = Dataset(X=X[:700], y=Y[:700], name="USPS11000")
    timid = {"LLGC": LLGC(alpha=0.001)}
    for tune in (False, True):
        study = Study(tmp_path, tmp_path, methods=timid, splits=1, tune=tune)
        study.run("mine", data, conditions=[2], small_splits=(1, 1))
    (before,) = read_rows(tmp_path / "mine.csv")
    (after,) = read_rows(tmp_path / "mine_tuned.csv")
    assert float(after["accuracy"]) > float(before["accuracy"])
    assert (before["tuned_on"], after["tuned_on"]) == ("", "other splits")


@pytest.fixture
def small_usps(tmp_path):
    np.savez(tmp_path / "USPS11000.npz", X=X[:700], y=Y[:700])
    options = {"methods": {"LLGC": LLGC()}, "sets": ["USPS11000"], "splits": 1}
    return Study(tmp_path, tmp_path, small=True, **options)


def test_a_small_curve_has_three_counts_and_is_run_once(small_usps, tmp_path):
    for _ in range(2):
        accuracy(small_usps)
    curve = read_rows(tmp_path / "accuracy.csv")
    assert [row["labels_per_class"] for row in curve] == ["5", "35", "60"]
    assert float(curve[-1]["accuracy"]) > 0.9


def test_a_trace_is_recorded_once(small_usps, tmp_path):
    convergence(small_usps)
    trace = read_rows(tmp_path / "convergence.csv")
    convergence(small_usps)
    assert read_rows(tmp_path / "convergence.csv") == trace
    assert len({row["key"] for row in trace}) == len(trace) == 2 * 15


def test_each_run_on_a_whole_set_has_a_tuned_twin(tmp_path):
    np.savez(tmp_path / "PIE_pose27.npz", X=X[:400], y=Y[:400])
    options = {"methods": {"LLGC": LLGC()}, "sets": ["PIE_pose27"], "splits": 1}
    study = Study(tmp_path, tmp_path, **options)
    whole_sets(study)
    tuned(study)
    splits = {
        name: [row["split"] for row in read_rows(tmp_path / f"{name}.csv")]
        for name in ("whole_sets", "tuned", "grid")
    }
    assert splits["whole_sets"] == splits["tuned"] == ["0"] * 3
    assert set(splits["grid"]) == {"100"}


def test_tuning_chooses_on_other_splits(tmp_path, digits):
    np.savez(tmp_path / "PIE_pose27.npz", X=digits[0], y=digits[1])
    methods = {"LLGC": LLGC(alpha=0.001), "GFHF": GFHF(), "ridge": RidgeClassifier()}
    study = Study(tmp_path, tmp_path, methods=methods, sets=["PIE_pose27"], splits=2)
    for _ in range(2):
        whole_sets(study)
        tuned(study)
    default, grid, best = (
        pd.read_csv(tmp_path / f"{name}.csv")
        for name in ("whole_sets", "grid", "tuned")
    )
    assert len(default) == 3 * 3 * 2 and len(best) == 2 * 3 * 2
    assert set(best["split"]) == set(default["split"]) == {0, 1}
    assert set(grid["split"]) == {100} and set(best["tuned_on"]) == {"other splits"}

    searched = grid.query("method == 'LLGC'").groupby("chosen")["accuracy"].mean()
    assert set(best.query("method == 'LLGC'")["chosen"]) == {searched.idxmax()}
    after = best.groupby("method")["accuracy"].mean()
    before = default.groupby("method")["accuracy"].mean()
    assert after["LLGC"] > before["LLGC"]


@pytest.fixture
def paper(tmp_path, digits):
    """Run the paper command with digits as one of its sets, and read a result file."""

    def run(name, experiment, *flags):
        np.savez(tmp_path / f"{name}.npz", X=digits[0], y=digits[1])
        folders = ["--data", str(tmp_path), "--out", str(tmp_path)]
        choices = ["--sets", name, "--experiments", experiment, "--splits", "1"]
        assert main(["run", *folders, *choices, *flags]) == 0
        suffix = "_tuned" if "--tune" in flags else ""
        return pd.read_csv(tmp_path / f"{experiment}{suffix}.csv")

    return run


def test_a_tuned_curve_is_searched_once_and_marked(paper, tmp_path):
    methods = ["--methods", "LLGC", "sklearn.linear_model:RidgeClassifier"]
    rows = paper("PIE_pose27", "corruption", "--tune", *methods)
    grid = pd.read_csv(tmp_path / "grid.csv")
    assert set(grid["noise"]) == {0.3} and set(grid["split"]) == {100}

    searched = rows.query("method == 'LLGC'")
    assert len(searched) == 6 and set(searched["tuned_on"]) == {"other splits"}
    (winner,) = set(searched["estimator"])
    scores = grid.set_index("estimator")["accuracy"]
    assert scores[winner] == scores.max() > scores.min()
    assert rows.drop(searched.index)["tuned_on"].isna().sum() == 6

    assert not (tmp_path / "corruption.csv").exists()
    assert main(["report", str(tmp_path)]) == 0
    assert (tmp_path / "corruption_tuned.png").stat().st_size > 0


@pytest.mark.parametrize("digits", [load_digits(return_X_y=True)], ids=["all digits"])
def test_the_papers_rule_for_new_samples_is_searched_and_run(paper, tmp_path):
    own = "sklearn.linear_model:RidgeClassifier"
    flags = ["--tune", "--methods", "LLGC", own]
    rows = paper("MNIST5k", "new_samples_paper_rule", *flags)
    searched = pd.read_csv(tmp_path / "grid.csv")
    for runs in (rows.query("method == 'LLGC'"), searched):
        assert len(runs) >= 3
        assert runs["estimator"].str.contains("predict_from='labeled'").all()

    with_our_rule = paper("MNIST5k", "new_samples", *flags)
    by_method = ["method", "labels_per_class"]
    change = (
        with_our_rule.set_index(by_method)["accuracy"]
        - rows.set_index(by_method)["accuracy"]
    )
    assert change[own].tolist() == [0, 0, 0]  # so both pose the same problems
    assert (change["LLGC"] > 0).all()

    assert main(["report", str(tmp_path)]) == 0
    assert (tmp_path / "new_samples_paper_rule_tuned.png").stat().st_size > 0


def test_a_tuned_ablation_starts_from_the_winner(paper, monkeypatch):
    for solver in ("ALPTMR printed", "ALPTMR"):
        monkeypatch.setitem(PAPER_GRIDS, solver, [{"n_neighbors": [3]}])
    monkeypatch.setattr(tuning, "_best", lambda points, scores: points[-1])
    rows = paper("PIE_pose27", "ablation", "--tune")
    assert len(rows) == 11 and rows["estimator"].str.contains("n_neighbors=3").all()
    assert set(rows["tuned_on"]) == {"other splits"}


def test_a_new_winner_gets_a_new_trace(paper, monkeypatch):
    monkeypatch.setitem(PAPER_GRIDS, "ALPTMR printed", [])
    monkeypatch.setattr(tuning, "_best", lambda points, scores: points[-1])
    for n_neighbors, n_fits in [(3, 2), (3, 2), (4, 3)]:
        monkeypatch.setitem(PAPER_GRIDS, "ALPTMR", [{"n_neighbors": [n_neighbors]}])
        assert len(paper("PIE_pose27", "convergence", "--tune")) == 15 * n_fits


def test_a_report_names_what_it_lacks(tmp_path):
    run_study(RAMP, {"LLGC": LLGC()}, [1], tmp_path / "out.csv", splits=2)
    results = read_results(tmp_path / "out.csv")
    with pytest.raises(ValueError, match=r"no figures for \['ramp'\]"):
        mean_table(results, paper=["ramp"])
    with pytest.raises(ValueError, match="No other method"):
        plot_leads(results, "LLGC")
    assert (
        "(87.0)"
        in mean_table(results.assign(data="COIL100"), paper="COIL100").iat[0, 0]
    )


def test_a_study_of_ones_own_has_a_report(tmp_path):
    out = tmp_path / "mine.csv"
    run_study(RAMP, {"A": LLGC()}, [1], out, splits=2)
    assert main(["report", str(out)]) == 0
    assert read_rows(tmp_path / "mine_intervals.csv")[-1]["ramp"] == "2"

    run_study(RAMP, {"B": LLGC()}, [8], out, splits=2)  # now no split is complete
    assert main(["report", str(out)]) == 0
    assert (tmp_path / "mine.png").stat().st_size > 0


def test_the_paper_command_and_its_report(digits, tmp_path, capsys):
    assert main(["run", "--data", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "none of the paper's sets" in capsys.readouterr().err
    np.savez(tmp_path / "Classic3.npz", X=digits[0], y=digits[1] % 3)
    options = [
        "--small",
        "--splits",
        "1",
        "--methods",
        "LLGC",
        "--sets",
        "Classic3",
        "--experiments",
        "accuracy",
    ]
    assert (
        main(["run", "--data", str(tmp_path), "--out", str(tmp_path / "out"), *options])
        == 0
    )
    assert main(["report", str(tmp_path / "out")]) == 0
    assert (tmp_path / "out" / "accuracy.png").stat().st_size > 0
    assert "LLGC" in (tmp_path / "out" / "accuracy_table.csv").read_text()


def test_tables_have_the_papers_order_its_figures_and_our_caveats():
    mixed = ["Mine", "Poisson", "GFHF", "Mine"]
    assert in_table_order(mixed) == ["GFHF", "Poisson", "Mine"]
    means = mean_table(TWO_SPLITS, paper=True)
    assert means.loc["CDLNP (our reading)"].tolist() == ["55.0 (66.4)", 2]
    # The standard error is 5 points, and with one degree of freedom t is 12.7.
    intervals = interval_table(mean_intervals(TWO_SPLITS))
    assert intervals["YaleB"].tolist() == ["55.0 ± 63.5", "2"]


def test_each_method_has_its_own_line_whichever_others_are_drawn():
    styles = line_styles([*paper_methods(), "ALPTMR, labelled only"])
    for part in ("color", "marker"):
        assert len({style[part] for style in styles.values()}) == 15
    assert line_styles(["LNP"])["LNP"] == styles["LNP"]
    assert line_styles(["Mine"])["Mine"] == line_styles(["ALPTMR", "Mine"])["Mine"]


def test_curves_show_means_and_leads_show_paired_differences():
    runs = pd.DataFrame(
        {"data": "Example", "labels_per_class": [5, 5, 10, 10], "split": [0, 1, 0, 1]}
    )
    cdlnp = runs.assign(method="CDLNP", accuracy=[0.50, 0.60, 0.70, 0.76])
    llgc = runs.assign(method="LLGC", accuracy=[0.47, 0.58, 0.69, 0.74])
    results = pd.concat([cdlnp, llgc])
    assert np.allclose(plot_curves(results).axes[0].lines[-1].get_ydata(), [55, 73])

    ax = plot_leads(results.query("labels_per_class == 5"), "CDLNP").axes[0]
    assert np.allclose(ax.containers[0].lines[0].get_xdata(orig=False), (3 + 2) / 2)


def test_a_grid_of_prices_is_drawn_by_their_exponents():
    names = [f"printed alpha={a} beta={b}" for a in (0.01, 1) for b in (1, 100)]
    grid = pd.DataFrame({"method": names, "accuracy": [0.80, 0.85, 0.90, 0.95]})
    ax = plot_sensitivity(grid.assign(data="Example", split=0)).axes[0]
    assert np.allclose(ax.images[0].get_array(), [[80, 85], [90, 95]])
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["0", "2"]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["-2", "0"]


def test_blocks_are_drawn_with_a_row_for_each_true_class():
    blocks = pd.DataFrame(
        {"row": [0, 0, 1, 1], "column": [0, 1, 0, 1], "size": [0.9, 0.1, 0.4, 0.6]}
    )
    blocks = blocks.assign(data="Example", method="LLGC", matrix="soft_labels")
    ax = plot_blocks(blocks, ["soft_labels"]).axes[0]
    assert np.allclose(ax.images[0].get_array(), [[0.9, 0.1], [0.4, 0.6]])


def test_a_report_gives_the_papers_figure_for_usps_only(tmp_path):
    pd.concat([TWO_SPLITS, WHOLE_USPS]).to_csv(tmp_path / "accuracy.csv", index=False)
    figure, means, intervals = write_report(tmp_path, tmp_path)
    assert figure.name == "accuracy.png" and means.name == "accuracy_table.csv"
    (row,) = read_rows(means)
    assert (row["YaleB"], row["USPS11000"]) == ("55.0", "80.0 (73.5)")
    assert read_rows(intervals)[0]["YaleB"] == "55.0 ± 63.5"


def test_usps_is_the_papers_only_when_whole_and_clean():
    assert as_in_the_paper(WHOLE_USPS.assign(noise=0.0, wrong=0.0)) == ["USPS11000"]
    assert not as_in_the_paper(WHOLE_USPS.iloc[1:])
    assert not as_in_the_paper(WHOLE_USPS.assign(n_samples=1000))
    assert not as_in_the_paper(WHOLE_USPS.assign(wrong=0.4))
