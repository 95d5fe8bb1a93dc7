"""The checks that run a model."""

import contextlib
import copy
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from limen.contract.errors import StudyError
from limen.contract.model import parameters_of
from limen.graph.evaluation.intervals import Interval, as_interval
from limen.testing import _inputs
from limen.testing._bench import Bench, Outputs
from limen.testing._inputs import Point
from limen.testing._verdicts import Broken
from limen_registry import describe

SetUp = Callable[..., Bench]

# Enough points to meet a fault that spoils a few percent of a range, and few enough to be quick.
BATCH = 24  # each of these is also tried alone
POINTS_IN_RANGE = 200
BOXES = 1000
EXPENSIVE_POINTS = 4  # each may take minutes
# A batch may round differently from one sample, or take more steps of an iteration.
AGREEMENT = 1e-7
ROUNDING = 1e-12


def runs(bench: Bench) -> None:
    try:
        outputs = bench.batch([bench.centre])
        if not bench.model.scalar:
            bench.batch(_samples(bench))
    except (TypeError, ValueError) as error:
        if bench.model.scalar or not _takes_only_floats(bench):
            raise
        raise Broken(
            f"on arrays it raised {describe(error)}\nbut it works on floats; write it with numpy, "
            "or declare it with scalar=True"
        ) from error
    for name, values in outputs.items():
        if np.isnan(values[0]):
            raise Broken(f"{name} is NaN at {_at(bench.centre)}; give example={{...}} that suits")


def leaves_inputs(bench: Bench) -> None:
    samples = _samples(bench)
    inputs = bench.centre if bench.model.scalar else bench.columns(samples)
    before, inputs = bench.joined(inputs), bench.joined(copy.deepcopy(inputs))
    bench.call(inputs)
    for name, values in inputs.items():
        if not np.array_equal(values, before[name], equal_nan=True):
            raise Broken(f"it writes into {name}; write x = x * 2 for x *= 2, or copy it first")
    for name, value in bench.untouched.items():
        if repr(value) != repr(bench.settings[name]):
            raise Broken(f"it changes the option {name}; copy it first")


def repeats(bench: Bench, set_up: SetUp) -> None:
    samples = _samples(bench)
    first = bench.batch(samples)
    advice = "keep no state, and take what is random as an input with a distribution"
    _agree(samples, first, bench.batch(samples), "on a second call", advice, ROUNDING)
    if bench.model.prepare:
        advice = "let prepare draw only from its rng parameter"
        _agree(samples, first, set_up().batch(samples), "when prepared again", advice, ROUNDING)
    if not bench.model.scalar:
        held = bench.call(bench.columns(samples))
        kept = bench.read(held, len(samples))
        bench.batch(samples[::-1])
        advice = "return a new array each time"
        _agree(samples, kept, bench.read(held, len(samples)), "after the next call", advice, 0)


def batches(bench: Bench) -> None:
    samples = _samples(bench)
    advice = "no sample may depend on another: use np.maximum for np.max, and so on"
    _agree(samples, bench.batch(samples), bench.singly(samples), "alone", advice, AGREEMENT)


def ignores_order(bench: Bench) -> None:
    samples = _samples(bench)
    first = bench.batch(samples)
    order = np.roll(np.arange(len(samples))[::-1], len(samples) // 3)
    shuffled = bench.batch([samples[each] for each in order])
    restored = {name: values[np.argsort(order)] for name, values in shuffled.items()}
    advice = "no sample may depend on its place, or on the one before"
    _agree(samples, first, restored, "in another order", advice, AGREEMENT)


def stays_finite(bench: Bench, set_up: SetUp) -> None:
    count = EXPENSIVE_POINTS if bench.model.expensive else POINTS_IN_RANGE
    _finite_over_inputs(bench, count, "")
    for name, default in parameters_of(bench.model).options.items():
        value = bench.settings.get(name, default)
        if name not in bench.model.valid or not isinstance(value, Real):
            continue
        for end in _inputs.ends(bench.model.valid[name], float(value)):
            written = _inputs.as_written(bench.model, name, _like(value, end))
            with contextlib.suppress(StudyError):  # a refusal is no wrong answer
                _finite_over_inputs(set_up({name: written}), EXPENSIVE_POINTS, f"{name} = {end:g}")


def encloses(bench: Bench) -> None:
    """Over boxes between two samples, and over their far smaller parts, as a proof makes them."""
    rng, samples = np.random.default_rng(0), _samples(bench)
    ends = {name: rng.choice(x, (2, BOXES)) for name, x in bench.columns(samples).items()}
    size = 0.1 ** rng.integers(4, size=BOXES)
    ends = {name: np.sort([a, a + size * (b - a)], axis=0) for name, (a, b) in ends.items()}
    try:
        result: Any = bench.call({name: Interval(*each) for name, each in ends.items()})
    except Exception as error:
        raise Broken(
            f"on intervals it raised {describe(error)}\nuse only arithmetic, comparisons, "
            "np.where and the listed ufuncs on its inputs, or leave out intervals=True"
        ) from error
    inside = {name: np.clip(a + rng.random(BOXES) * (b - a), a, b) for name, (a, b) in ends.items()}
    for name, values in bench.read(bench.call(inside), BOXES).items():
        held = as_interval(result if bench.outputs is None else result[name])
        if not (right := held.undefined | ((held.low <= values) & (values <= held.high))).all():
            at = int(np.argmin(right))
            raise Broken(
                f"at {_at({key: x[at] for key, x in inside.items()})}, {name} is {values[at]:.12g}"
                ", outside what it gave for intervals; it must do the same steps on both"
            )


def _finite_over_inputs(bench: Bench, count: int, setting: str) -> None:
    spans = _inputs.stated_spans(bench.model, bench.centre)
    points = _usable(bench, spans, count)
    for name, values in bench.batch(points).items():
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            point = {key: points[bad[0]][key] for key in spans} or bench.centre
            raise Broken(
                f"{name} is {values[bad[0]]} at {', '.join(filter(None, [setting, _at(point)]))}; "
                "mend the formula, narrow valid, or refuse such inputs in check"
            )


def _samples(bench: Bench) -> list[Point]:
    """Points at which every input varies, since each may be random in a study."""
    spans = _inputs.usual_spans(bench.model, bench.centre)
    count = EXPENSIVE_POINTS if bench.model.expensive else BATCH
    points = _usable(bench, spans, count)
    if bench.model.expensive:
        return [bench.centre, *points[1:][-EXPENSIVE_POINTS:]]
    return points


def _usable(bench: Bench, spans: Mapping[str, tuple[float, float]], count: int) -> list[Point]:
    centre, *others = _inputs.points_over(spans, bench.centre, count)
    return [centre, *filter(bench.accepts, others)]


def _takes_only_floats(bench: Bench) -> bool:
    try:
        for point in _samples(bench):
            bench.call(point)
    except Exception:
        return False
    return True


def _agree(
    samples: Sequence[Point], one: Outputs, other: Outputs, when: str, advice: str, share: float
) -> None:
    for name, values in one.items():
        # An output that passes through zero is only as exact as its usual size.
        sizes = np.abs(values[np.isfinite(values)])
        floor = ROUNDING * np.median(sizes) if sizes.size else 0
        same = np.isclose(other[name], values, rtol=share, atol=floor, equal_nan=True)
        if not same.all():
            at = int(np.argmin(same))
            raise Broken(
                f"at {_at(samples[at])}, {name} is {values[at]:.12g}, but {other[name][at]:.12g} "
                f"{when}; {advice}"
            )


def _like(example: Real, value: float) -> float:
    return int(value) if isinstance(example, int) and float(value).is_integer() else value


def _at(point: Point) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
