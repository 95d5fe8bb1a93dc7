"""How finely a search takes its gradients, and when it has arrived."""

import attrs

from .design_points import End


@attrs.frozen
class Precision:
    """The step of the finite differences, and the relative step that counts as no step."""

    step: float
    tolerance: float
    end: int = End.SMOOTH
    rounding: float = 1e-10
    """A distance from the limit state that is within g's own error."""
    from_beyond: bool = False
    """Keep past the limit state. Short of it, a mode with smaller numbers may hide this one."""


FINE = Precision(1e-6, 1e-4)  # the error of β is about the square of the tolerance
PRINTED = Precision(5e-3, 1e-3, rounding=1e-5)  # an outside solver prints about seven digits
# For noise of up to about 0.5% and 2% of a standard deviation.
COARSE = (Precision(0.1, 0.005, End.ROUGH, 0.005), Precision(0.5, 0.02, End.ROUGH, 0.02))


def finest(expensive: bool) -> Precision:
    return PRINTED if expensive else FINE
