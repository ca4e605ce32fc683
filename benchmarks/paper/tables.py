"""From a row for each run to a table with a row for each method."""

from collections.abc import Collection, Iterable

import pandas as pd

from alptmr.study.intervals import distinct_runs

# fmt: off
PAPER_MEANS = pd.DataFrame(
    {
        # There mixed with UMIST
        "YaleB":
            [71.11, 71.75, 72.49, 73.56, 69.16, 66.43, 75.83, 73.95, 85.04, 86.45],
        "PIE_pose27":
            [83.73, 85.25, 84.61, 82.19, 81.16, 76.30, 87.45, 87.33, 92.44, 93.57],
        "USPS11000":
            [72.57, 85.34, 86.57, 85.89, 80.23, 73.47, 89.93, 89.68, 82.37, 91.12],
        # There CASIA-HWDB1.1
        "MNIST5k":
            [73.61, 85.97, 86.41, 85.61, 81.54, 74.86, 89.70, 88.54, 85.67, 90.76],
        "ETH80":
            [71.86, 81.62, 80.86, 80.30, 72.41, 70.11, 82.81, 82.39, 73.29, 82.26],
        "COIL100":
            [86.36, 86.97, 87.36, 87.18, 82.91, 76.36, 90.41, 90.14, 78.42, 91.51],
        # At 50 labels
        "CIFAR100_test":
            [58.63, 59.31, 59.18, 57.82, 53.38, 52.08, 60.47, 60.23, 61.29, 62.17],
        "TDT2":
            [48.33, 78.82, 75.62, 61.14, 57.93, 62.55, 79.97, 77.44, 84.91, 86.88],
        # There RCV1
        "Classic3":
            [54.74, 82.99, 81.52, 72.97, 64.91, 80.18, 82.01, 74.59, 85.82, 88.24],
    },
    index=[
        "GFHF", "LLGC", "LNP", "SLP", "PNLP",
        "CDLNP", "SparseNP", "ProjLP", "AdaptiveNP", "ALPTMR printed",
    ],
)
"""The paper's mean accuracies in %: a row a method, and a column a set of ours.

They are the means over its label counts, from its Tables III to VII.
Only USPS11000 is surely the paper's data. MNIST5k and Classic3 stand in for others.
"""
# fmt: on
# The baselines whose originals we could not obtain
_CAVEATS = {
    "SLP": "as recalled",
    "PNLP": "as recalled",
    **dict.fromkeys(["CDLNP", "ProjLP", "AdaptiveNP"], "our reading"),
}


def in_table_order(methods: Iterable[str]) -> list[str]:
    """Each of these methods once, in the order of every table and legend.

    That is the paper's order, then the later methods, then any others by name.
    """
    known = [*PAPER_MEANS.index, "ALPTMR", "Poisson", "PoissonMBO", "LocalALPTMR"]

    def place(name: str) -> tuple[int, str]:
        return known.index(name) if name in known else len(known), name

    return sorted(set(methods), key=place)


def mean_table(
    results: pd.DataFrame, by: str = "data", paper: bool | Collection[str] = False
) -> pd.DataFrame:
    """A table of each method's mean accuracy in %.

    The means are of whatever runs there are. In an unfinished study they may cover
    different conditions, so prefer `mean_intervals` there.

    Parameters
    ----------
    results : DataFrame
        A row a run, as `read_results` gives them.
    by : str, default="data"
        The column whose values become the table's columns.
    paper : bool or collection of str, default=False
        The sets for which the paper's figure follows in brackets, from the columns of
        `PAPER_MEANS`. True is all of them, whether or not the data is the same.

    Returns
    -------
    table : DataFrame
        A row a method, with cells of text such as "55.0 (66.4)", or a dash for no run.
        The last column, `splits`, is the fewest splits behind a figure of the row. A
        baseline whose original we could not obtain says so beside its name.

    Raises
    ------
    ValueError
        If `paper` names a set for which the paper has no figures.
    """
    results = distinct_runs(results)
    means = 100 * results.pivot_table("accuracy", "method", by, sort=False)
    means = means.loc[in_table_order(results["method"])]
    table = means.map("{:.1f}".format).where(means.notna(), "–")
    if paper:
        theirs = _printed_means(paper).reindex_like(means)
        table += theirs.map(" ({:.1f})".format).where(theirs.notna(), "")
    n_splits = results.groupby(["method", by])["split"].nunique()
    table["splits"] = n_splits.groupby("method").min()
    return _with_caveats(table)


def _printed_means(sets: bool | Collection[str]) -> pd.DataFrame:
    if isinstance(sets, bool):
        return PAPER_MEANS
    names = [sets] if isinstance(sets, str) else list(sets)
    if unknown := [name for name in names if name not in PAPER_MEANS]:
        raise ValueError(
            f"The paper has no figures for {unknown}, only for {list(PAPER_MEANS)}."
        )
    return PAPER_MEANS[names]


def _with_caveats(table: pd.DataFrame) -> pd.DataFrame:
    titles = {name: f"{name} ({caveat})" for name, caveat in _CAVEATS.items()}
    return table.rename(index=titles).rename_axis(index=None, columns=None)


def interval_table(summary: pd.DataFrame, signed: bool = False) -> pd.DataFrame:
    """A table of intervals, each as "mean ± margin".

    Parameters
    ----------
    summary : DataFrame
        The result of `mean_intervals` or `paired_differences`.
    signed : bool, default=False
        True puts a plus before a positive mean, which suits leads.

    Returns
    -------
    table : DataFrame of str
        A row a method, and a column for each value of the summary's `by`. A mean of one
        split has no margin. The last row, `splits`, is the fewest splits behind a
        figure of the column.
    """
    means = summary["mean"].map("{:+.1f}".format if signed else "{:.1f}".format)
    margins = summary["margin"].map(" ± {:.1f}".format)
    cells = means + margins.where(summary["margin"].notna(), "")
    by = summary.index.names[0]
    columns = summary.index.unique(by)
    table = cells.unstack(by)[columns].fillna("–")
    table = table.loc[in_table_order(table.index)]
    table.loc["splits"] = summary["splits"].groupby(by).min().astype(str)
    return _with_caveats(table)
