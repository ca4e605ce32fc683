"""Repeat the paper's experiments, or draw their results.

Stop a study and start it again, and it goes on where it was. Start it twice, and the
two processes share the runs.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alptmr.command.console import Parser, reporting
from alptmr.command.methods import make_method
from alptmr.study.__main__ import add_run_options

from .experiments import EXPERIMENTS
from .report import write_report
from .sets import PAPER_SETS
from .study import Study, paper_methods


def _run(args: argparse.Namespace) -> None:
    if args.methods:
        methods = {name: make_method(name) for name in args.methods}
    else:
        methods = paper_methods()
    study = Study(
        data=args.data,
        out=args.out,
        small=args.small,
        methods=methods,
        sets=args.sets,
        splits=args.splits,
        n_jobs=args.jobs,
        tune=args.tune,
    )
    # A missing set is skipped, so with none the study would end with no result.
    if not any(path.stem in PAPER_SETS for path in Path(args.data).iterdir()):
        raise ValueError(
            f"{args.data} holds none of the paper's sets. Their names are "
            f"{', '.join(PAPER_SETS)}."
        )
    for name in args.experiments:
        EXPERIMENTS[name](study)
    print(
        f"The results are in {args.out}. Draw them with: "
        f"python -m benchmarks.paper report {args.out}"
    )


def _add_run_command(commands: Any) -> None:
    run = commands.add_parser("run", help="repeat the paper's experiments")
    run.add_argument("--data", required=True, help="the folder of data sets")
    run.add_argument("--out", required=True, help="the folder for the CSV files")
    run.add_argument(
        "--small",
        action="store_true",
        help="subsets of about 1,000 samples, and fewer splits",
    )
    run.add_argument(
        "--tune",
        action="store_true",
        help="search each method's grid first, on a split that is not reported",
    )
    run.add_argument(
        "--experiments", nargs="+", choices=list(EXPERIMENTS), default=list(EXPERIMENTS)
    )
    run.add_argument(
        "--sets",
        nargs="+",
        choices=list(PAPER_SETS),
        help="default: all that the folder has",
    )
    run.add_argument(
        "--methods",
        nargs="+",
        help="names, or module:name for your own (default: all of ours)",
    )
    add_run_options(run, _run)


def _report(args: argparse.Namespace) -> None:
    results = Path(args.results)
    beside = results.parent if results.is_file() else results
    print("\n".join(map(str, write_report(results, args.out or beside))))


def _add_report_command(commands: Any) -> None:
    report = commands.add_parser("report", help="draw a study's figures and tables")
    report.add_argument("results", help="the folder of CSV files, or your study's file")
    report.add_argument(
        "--out", help="the folder for the figures and tables (default: the same)"
    )
    report.set_defaults(command=_report)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = Parser(prog="python -m benchmarks.paper", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="{run,report}")
    _add_run_command(commands)
    _add_report_command(commands)
    args = parser.parse_args(argv)
    return reporting(args.command, args)


if __name__ == "__main__":
    sys.exit(main())
