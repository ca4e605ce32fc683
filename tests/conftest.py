import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits

from alptmr import ALPTMR, LocalALPTMR, baselines
from alptmr.study import hide_labels

ESTIMATORS = {"ALPTMR": ALPTMR(), "LocalALPTMR": LocalALPTMR()}
ESTIMATORS |= {name: getattr(baselines, name)() for name in baselines.__all__}


@pytest.fixture(params=ESTIMATORS)
def model(request):
    """Each estimator in turn, at its defaults."""
    return clone(ESTIMATORS[request.param])


@pytest.fixture(scope="session")
def digits():
    """300 raw digits, their classes, and four labels of each class, all read-only."""
    X, y = load_digits(return_X_y=True)
    arrays = np.ascontiguousarray(X[::6]), y[::6].copy(), hide_labels(y[::6], 4)
    for array in arrays:
        array.setflags(write=False)
    return arrays
