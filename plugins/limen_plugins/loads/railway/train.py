"""An endless train of equal axles, crossing a simple span."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import NDArray

import limen

Array = NDArray[np.float64]
Values = Array | float

# Metres from each axle to the next. The cars' lengths, 13.5 and 20 m, are documented; the spacings
# within a car are assumed.
TRAINS = {"N": (2.2, 6.3, 2.2, 2.8), "P": (2.2, 12.8, 2.2, 2.8)}


def axle_pattern(axle_spacings: Sequence[float] | None, train_type: str) -> Array:
    """The spacings that repeat along the train, from the user's list or a train's name."""
    names = " or ".join(f'"{name}"' for name in TRAINS)
    if axle_spacings is None:
        if not train_type:
            raise ValueError(f"the train has no axles; give axle_spacings, or train_type = {names}")
        if train_type not in TRAINS:
            raise ValueError(f"train_type is {train_type!r}; write {names}, or give axle_spacings")
        return np.array(TRAINS[train_type])
    if train_type:
        raise ValueError("both train_type and axle_spacings are given; keep one")
    if not isinstance(axle_spacings, list | tuple | np.ndarray) or len(axle_spacings) == 0:
        raise ValueError(
            f"axle_spacings is {axle_spacings!r}; write a list of the distances from each axle "
            'to the next, such as ["2.2 m", "6.3 m", "2.2 m", "2.8 m"]'
        )
    for number, spacing in enumerate(axle_spacings, 1):
        is_number = isinstance(spacing, Real) and not isinstance(spacing, bool)
        if not (is_number and 0 < spacing < np.inf):
            raise ValueError(
                f"item {number} of axle_spacings is {spacing!r}; it must be a positive length"
            )
    return np.array(axle_spacings, dtype=float)


def check_train(
    span: float, axle_load: float, axle_spacings: Sequence[float] | None, train_type: str
) -> None:
    axle_pattern(axle_spacings, train_type)
    if not 0 < span < np.inf:
        raise ValueError(f"span is {span:g} m; it must be positive and finite")
    if not 0 <= axle_load < np.inf:
        raise ValueError(f"axle_load is {axle_load:g} kN; it must be finite and not negative")


def moment_of_unit_axles(span: Values, pattern: Array) -> Array:
    """The largest sum of midspan influence ordinates, (span/2 − distance)/2, under the axles.

    The influence line has one peak, so the sum is largest with some axle at midspan.
    """
    spans = np.asarray(span, dtype=float)
    # A span is seldom random, and one evaluation then serves every sample.
    half = (spans.flat[:1] if np.all(spans == spans.flat[:1]) else spans.ravel()) / 2
    car = pattern.sum()
    largest = np.zeros_like(half)
    for central in range(len(pattern)):
        ahead = np.cumsum(np.roll(pattern, -central))
        distance = np.concatenate([ahead, car - ahead])[:, None]
        # Each axle recurs once a car, so its ordinates are an arithmetic series.
        count = np.maximum(np.ceil((half - distance) / car), 0)
        ordinates = count * (half - distance - car * (count - 1) / 2) / 2
        largest = np.maximum(largest, ordinates.sum(axis=0))
    largest = np.where(half > 0, largest, np.nan)
    return np.broadcast_to(largest, spans.size).reshape(spans.shape)


UNITS = {"span": "m", "axle_load": "kN", "axle_spacings": "m"}
VALID = {"span": (1.0, 200.0), "axle_load": (10.0, 400.0)}
EXAMPLE = {"span": 30.2, "axle_load": 190, "train_type": "N"}
SOURCE = (
    "The influence line of a simple span. The trains N and P are those of Kono, Tanimura, Mino, "
    "Morikawa and Fukuda, table 1, with assumed spacings within a car."
)
EQUATIONS = [
    r"M = P \max \sum_i \frac{\max(L/2 - |x_i|, 0)}{2}",
    r"The $x_i$ are the axles' distances from midspan, with each axle at midspan in turn.",
]
SYMBOLS = {"train_moment": "M", "equivalent_load": "w", "span": "L", "axle_load": "P"}
ASSUMED = {
    "train_spacings": "the car's length is documented, but not the spacings within it",
    **{f"valid.{name}": "ordinary bridges and trains" for name in VALID},
}


def _spacings(train_type: str) -> dict[str, object]:
    if train_type not in TRAINS:
        return {}
    return {"train_spacings": ", ".join(f"{each} m" for each in TRAINS[train_type])}


@limen.model(
    units=UNITS,
    returns="kN*m",
    valid=VALID,
    source=SOURCE,
    example=EXAMPLE,
    check=check_train,
    equations=EQUATIONS,
    symbols=SYMBOLS,
    constants=_spacings,
    assumed=ASSUMED,
)
def train_moment(
    span: Values,
    axle_load: Values,
    *,
    axle_spacings: Sequence[float] | None = None,
    train_type: str = "",
) -> Array:
    """Largest midspan moment of a simple span as an endless train crosses it, without impact.

    Give the `axle_spacings` that repeat along the train, or a `train_type`, "N" or "P".
    """
    return axle_load * moment_of_unit_axles(span, axle_pattern(axle_spacings, train_type))


@limen.model(
    units=UNITS,
    returns="kN/m",
    valid=VALID,
    source=SOURCE,
    example=EXAMPLE,
    check=check_train,
    equations=[*EQUATIONS, r"w = 8 M / L^2"],
    symbols=SYMBOLS,
    constants=_spacings,
    assumed=ASSUMED,
)
def equivalent_load(
    span: Values,
    axle_load: Values,
    *,
    axle_spacings: Sequence[float] | None = None,
    train_type: str = "",
) -> Array:
    """Uniform load over the whole span that gives the train's largest midspan moment.

    Give the `axle_spacings` that repeat along the train, or a `train_type`, "N" or "P".
    """
    moment = train_moment(span, axle_load, axle_spacings=axle_spacings, train_type=train_type)
    return 8 * moment / np.square(span)
