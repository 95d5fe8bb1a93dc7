"""Checks on parameters that may be arrays."""

from typing import Any

import numpy as np

from limen.contract.errors import StudyError

Condition = tuple[Any, ...]


class Impossible(StudyError):
    """Parameters that no distribution has. `holds` is True for the entries that are sound."""

    holds: Any = False


def require(*conditions: Condition) -> None:
    """Refuse a distribution's parameters unless every condition holds.

    A condition is `(key, holds, found, expected)`, such as `("std", std > 0, std, "above 0")`.
    Further numbers fill the braces in `expected`. Each number may be an array: the message is
    then about the first entry at fault, and a random parameter spoils only its own samples.
    """
    broken = [each for each in conditions if each[1] is not True and not np.all(each[1])]
    if broken:
        error = Impossible(*(_mistake(*each) for each in broken))
        error.holds = np.all(np.broadcast_arrays(*(each[1] for each in broken)), axis=0)
        raise error


def _mistake(key: str, holds: Any, found: Any, expected: str, *figures: Any) -> str:
    case = np.argmin(holds)
    found, *others = (np.broadcast_to(v, np.shape(holds)).flat[case] for v in (found, *figures))
    return f"{key}: found {found:.10g}, expected {expected.format(*others)}"
