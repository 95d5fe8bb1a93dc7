"""Kriging with active learning: the method and its options."""

import math

import limen

from .estimate import verdict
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
    if isinstance(cov, bool) or not isinstance(cov, int | float) or not 0 < cov < 1:
        raise limen.StudyError(
            f"cov: expected a number above 0 and below 1, such as 0.05 for 5%, not {cov!r}"
        )
    batch = _whole_number("batch", batch, 1)
    members = len(members_of(problem))
    first = first_count(problem.dimension) * members
    if max_calls is None:
        max_calls = 2 * first + max(LEARNING_CALLS, LEARNING_BATCHES * batch)  # probes, too
    max_calls = _whole_number("max_calls", max_calls, first, ", which the first points take")
    _need_scikit_learn()
    most = first + MOST_CALLS * members
    lesson = learn(problem, cov, min(max_calls, most), batch)
    return verdict(lesson, cov, at_limit=max_calls >= most)


def _whole_number(name: str, value: float, least: int, why: str = "") -> int:
    number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (number and math.isfinite(value) and value == int(value) and value >= least):
        raise limen.StudyError(
            f"{name}: expected a whole number of at least {least}{why}, not {value!r}"
        )
    return int(value)


def _need_scikit_learn() -> None:
    try:
        import sklearn.gaussian_process  # noqa: F401
    except ImportError as error:
        raise limen.StudyError(
            f"method: active_learning needs scikit-learn, which could not be imported ({error}). "
            'It is in the extra `surrogate`: run pip install ".[surrogate]" in a clone of limen'
        ) from error
