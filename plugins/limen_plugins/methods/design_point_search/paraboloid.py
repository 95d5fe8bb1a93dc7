"""The probability beyond a paraboloid in standard normal space."""

import numpy as np

from .margin import Array

BISECTIONS = 60
STEPS_TO_A_POLE = 4.0  # the trapezoidal rule's error is then exp(-8π)
WIDTHS = 9.0  # the integrand falls at least as fast as a unit Gaussian
MAX_STEPS = 20_000


def log_beyond(distance: float, curvatures: Array) -> float:
    """ln P(z > distance + Σ κ t² / 2), exact also where Breitung's formula has no value.

    The moment generating function is inverted along a line through its saddle point (Tvedt,
    1990), which keeps the relative accuracy in the tail.
    """
    if distance + curvatures.sum() / 2 < 0:  # the other side is the tail
        return float(np.log1p(-np.exp(log_beyond(-distance, -curvatures))))
    curvatures = curvatures[curvatures != 0]
    saddle = tilt(distance, curvatures)
    room = min(saddle, _branch_point(curvatures) - saddle, 1.0)
    step = max(room / STEPS_TO_A_POLE, WIDTHS / MAX_STEPS)
    s = saddle + 1j * np.arange(0, WIDTHS, step)
    exponent = s * s / 2 - s * distance - np.log(s)
    for curvature, count in zip(*np.unique(curvatures, return_counts=True), strict=True):
        exponent -= 0.5 * count * np.log(1 + s * curvature)
    peak = exponent[0].real
    return float(peak + np.log((np.exp(exponent - peak).real.sum() - 0.5) * step / np.pi))


def tilt(distance: float, curvatures: Array) -> float:
    """The saddle point: the rate at which the probability falls as the surface moves out."""
    low = 0.0
    high = min(_branch_point(curvatures), abs(distance) + np.sqrt(1 + len(curvatures)) + 1)
    for _ in range(BISECTIONS):
        s = 0.5 * (low + high)
        rising = s - distance - 1 / s - 0.5 * (curvatures / (1 + s * curvatures)).sum() > 0
        low, high = (low, s) if rising else (s, high)
    return low


def _branch_point(curvatures: Array) -> float:
    least = curvatures.min(initial=0.0)
    return float(-1 / least) if least < 0 else np.inf
