"""Section IV of the paper, run again.

    python -m benchmarks.paper run --data DATA_FOLDER --out RESULTS
    python -m benchmarks.paper report RESULTS

nbs/results/study_protocol.ipynb says what is run, and why. To read the code, begin with
`experiments`. Each of those takes a `study.Study`, which loads the `sets` and does the
`tuning`. `report` turns the result files into `tables` and `figures`.
"""
