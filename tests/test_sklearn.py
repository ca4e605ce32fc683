import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from alptmr import ALPTMR, LocalALPTMR, baselines

ESTIMATORS = [ALPTMR(), ALPTMR(solver="printed", max_iter=3), LocalALPTMR()]
ESTIMATORS += [getattr(baselines, name)() for name in baselines.__all__]


def weights_are_not_copies(estimator):
    """tests/test_labels.py holds the estimators to what a weight does mean."""
    reason = (
        "A weight belongs to the label. "
        "Its row stays in the graph once, whether the weight is zero or five."
    )
    return {
        f"check_sample_weight_equivalence_on_{form}_data": reason
        for form in ("dense", "sparse")
    }


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=weights_are_not_copies)
def test_conventions(estimator, check):
    check(estimator)
