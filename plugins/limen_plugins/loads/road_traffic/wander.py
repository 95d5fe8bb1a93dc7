"""Where a wheel runs across the road, and the share of it that a member then takes."""

import numpy as np

from limen_plugins.mechanics.entries import Rows, number
from limen_plugins.mechanics.influence import Line, line_through

WANDER_UNITS = {"wander": "m", "transverse_line.offset": "m", "transverse_line.share": ""}
WANDER = 0.3  # m, the printed std of a wheel's lateral position
IMPACT_STD = 0.1  # printed, about a mean of 0, for a road without steps


def line_across(transverse_line: Rows | None, wander: float) -> Line | None:
    """The share of a load that the member takes, against the load's offset from its mean track."""
    number("wander", wander, 0)
    if transverse_line is None:
        if not np.isclose(wander, WANDER) and wander > 0:
            raise ValueError("wander acts only through a transverse_line; give one, or omit wander")
        return None
    line = line_through("transverse_line", transverse_line, "offset", "share")
    if not line(np.zeros(1))[0] > 0:
        raise ValueError(
            "transverse_line has no positive share at offset 0; offsets are measured from the "
            "mean track of the load, which must bear on the member"
        )
    return line
