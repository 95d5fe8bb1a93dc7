"""Values that lie so far from the rest that they may be a logger's code for a gap, or a slip."""

import re
from collections.abc import Iterator

import numpy as np

from limen_plugins.numerics.normal_tails import Array

_NINES = re.compile(r"9\.?9[9.]*")
_OTHER_CODES = (0, -1, -9, 6999, -6999, 7999, -7999, 32767, -32767, -32768, 65535)
_FEWEST = 4  # different values, to tell how far the rest spread
_FEWEST_FOR_ANY = 9  # with fewer, a sound sample often has a wide gap
# The gap to the rest, as a share of their range. A number that looks like a code needs less.
_CODE_GAP, _ANY_GAP = 0.5, 2.0


def suspects(values: Array) -> Iterator[str]:
    """A sentence for each suspect value."""
    distinct = np.unique(values)
    ends = {*distinct[:_FEWEST].tolist(), *distinct[-_FEWEST:].tolist()}
    codes = sorted(filter(_looks_like_a_code, ends))
    rest = distinct[~np.isin(distinct, codes)]
    found = [x for x in codes if len(rest) >= _FEWEST and _gap(x, rest) > _CODE_GAP]
    rest = distinct[~np.isin(distinct, found)]
    for end, others in ((rest[:1], rest[1:]), (rest[-1:], rest[:-1])):
        wide = len(others) >= _FEWEST_FOR_ANY and _gap(end[0], others) > _ANY_GAP
        # A skewed variable has wide gaps too, but not between its logarithms.
        if wide and (
            rest[0] < 0 or _gap(np.log(end[0]), np.log(others[others > 0])) > _ANY_GAP / 2
        ):
            found.append(end[0])
    rest = distinct[~np.isin(distinct, found)]
    for x in found:
        yield (
            f"the value {x:.10g} lies far from the rest, which run from {rest[0]:.6g} to "
            f"{rest[-1]:.6g}, and may be a code for a gap; if so, remove it, or for a file give "
            f"read.missing = [{x:.10g}]"
        )


def _looks_like_a_code(x: float) -> bool:
    return x in _OTHER_CODES or bool(_NINES.fullmatch(f"{abs(x):.7g}"))


def _gap(x: float, rest: Array) -> float:
    return float(max(rest[0] - x, x - rest[-1]) / (rest[-1] - rest[0]))
