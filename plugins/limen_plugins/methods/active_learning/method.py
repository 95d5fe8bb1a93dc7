"""Kriging with active learning: the method and its options."""

import limen

from ..sampling.options import target_cov, whole_number
from .estimate import to_estimate
from .learning import learn
from .points import first_count
from .system import members_of

LEARNING_CALLS, LEARNING_BATCHES = 300, 15  # the default budget allows the larger of these
MOST_CALLS = 1000  # for each member, beyond its first points: a fit's work grows as their cube


@limen.method(source="after AK-MCS, by Echard, Gayton and Lemaire (2011)")
def active_learning(
    problem: limen.Problem, *, cov: float = 0.02, max_calls: int | None = None, batch: int = 1
) -> limen.Estimate:
    """Learns a Kriging surrogate, `batch` points at a time. For a smooth g that is expensive."""
    cov = target_cov(cov)
    batch = whole_number("batch", batch, 1)
    members = len(members_of(problem))
    first = first_count(problem.dimension) * members
    if max_calls is None:
        max_calls = 2 * first + max(LEARNING_CALLS, LEARNING_BATCHES * batch)  # probes, too
    max_calls = whole_number("max_calls", max_calls, first, ", which the first points take")
    _need_scikit_learn()
    most = first + MOST_CALLS * members
    training = learn(problem, cov, min(max_calls, most), batch)
    return to_estimate(training, cov, at_limit=max_calls >= most)


def _need_scikit_learn() -> None:
    try:
        import sklearn.gaussian_process  # noqa: F401
    except ImportError as error:
        raise limen.StudyError(
            f"method: active_learning needs scikit-learn, which could not be imported ({error}). "
            'It is in the extra `surrogate`: run pip install ".[surrogate]" in a clone of limen'
        ) from error
