"""Each check is broken by a model that was written to break it."""

import itertools
import math
from typing import Literal

import numpy as np
import pytest

import limen
import limen.testing


def declared(function, **declaration):
    def model(x, y):
        """A model."""
        return function(x, y)

    return limen.model(**{"source": "a test", **declaration})(model)


def failures(model, **options):
    """Each broken property's message."""
    with pytest.raises(AssertionError) as caught:
        limen.testing.check_model(model, **options)
    parts = f"\n{caught.value}".split("\nmodel ")[1:]
    return {rule: reason for _, rule, reason in (part.split(": ", 2) for part in parts)}


def doubles_in_place(x, y):
    x *= 2
    return x + y


def branches(x, y):
    return x if x > y else y


BUFFERS = {}


def reuses_its_buffer(x, y):
    return np.add(x, y, out=BUFFERS.setdefault(len(x), np.empty(len(x))))


LENGTH = limen.model(returns="m")(lambda z: z)
BATCH, ORDER, FINITE = "batch equals single samples", "order of samples", "finite over its range"
EXAMPLE = "runs on its example"
NAME = "test_model_checks.py"


@pytest.mark.parametrize(
    ("function", "declaration", "rule", "message"),
    [
        (np.add, {"units": {"z": "m"}}, "declaration", 'units names "z"'),
        (np.add, {"source": " "}, "source", "it has none"),
        (np.add, {"units": {"x": "furlongs_a_bit"}}, "units parse", "furlongs_a_bit"),
        (np.add, {"returns": "ton"}, "units parse", "returns"),
        *(
            (np.add, {"units": {"x": "kN"}, "defaults": {"x": x}}, "units match defaults", "of x")
            for x in ("3 m", LENGTH, limen.use(LENGTH), limen.Normal(mean=1, std=1, unit="m"))
        ),
        (lambda x, y: {"sum": x + y}, {}, EXAMPLE, "returns a dict"),
        (lambda x, y: {"a": x}, {"returns": {"a": "", "b": ""}}, EXAMPLE, "a dict of a, b"),
        (lambda x, y: (x + y)[:, None], {}, EXAMPLE, "shape"),
        (lambda x, y: None, {}, EXAMPLE, "expected real numbers"),
        (lambda x, y: x + 1j, {}, EXAMPLE, "expected real numbers"),
        (lambda x, y: np.sqrt(-x), {}, EXAMPLE, "NaN"),
        (lambda x, y: {}["key"], {}, EXAMPLE, "KeyError: 'key' (test_model_checks.py, line"),
        (lambda x, y: exit(1), {}, EXAMPLE, "SystemExit"),
        (branches, {}, EXAMPLE, "scalar=True"),
        (lambda x, y: math.sqrt(x), {}, EXAMPLE, "scalar=True"),
        (np.add, {"check": lambda x: int("no")}, EXAMPLE, "give it example="),
        (doubles_in_place, {}, "inputs unchanged", "writes into x"),
        (reuses_its_buffer, {}, "repeatable", "return a new array"),
        (lambda x, y: x / y.max(), {}, BATCH, "alone"),
        (lambda x, y: np.max([x, y]), {}, BATCH, "np.maximum"),
        (lambda x, y: x + 1e-4 * y.mean(), {}, BATCH, "alone"),
        (
            lambda x, y: x + (y < -1).any(),
            {"defaults": {"y": limen.Normal(mean=0, std=1)}},
            BATCH,
            "alone",
        ),
        (lambda x, y: np.log(x), {"valid": {"x": (0, 5)}}, FINITE, "-inf at x = 0"),
        (lambda x, y: np.exp(x), {"valid": {"x": (1, math.inf)}}, FINITE, "inf at x"),
        (lambda x, y: np.sqrt(abs(x - 7) - 0.1), {"valid": {"x": (0, 10)}}, FINITE, "nan at x"),
        (lambda x, y: 1 / (x + y - 20), {"valid": dict.fromkeys("xy", (0, 10))}, FINITE, "y = 10"),
    ],
)
def test_one_broken_property_is_named_alone(function, declaration, rule, message):
    broken = failures(declared(function, **declaration))
    assert list(broken) == [rule]
    assert message in broken[rule]


def test_no_docstring():
    assert list(failures(limen.model(source="a test")(lambda x: x))) == ["docstring"]


def test_a_sample_that_depends_on_its_place():
    assert ORDER in failures(declared(lambda x, y: np.sort(x) + y))


def test_hidden_randomness_or_state():
    rng, counter = np.random.default_rng(), itertools.count()
    assert "repeatable" in failures(declared(lambda x, y: x + rng.random(len(x))))
    assert "repeatable" in failures(declared(lambda x, y: x + next(counter), scalar=True))


def test_preparation_that_ignores_the_seed():
    def draws(function):
        @limen.model(source="a test", prepare={"offset": function})
        def shifted(x, *, offset):
            """A model."""
            return x + offset

        return shifted

    limen.testing.check_model(draws(lambda rng: rng.random()))
    assert "rng" in failures(draws(lambda: np.random.default_rng().random()))["repeatable"]


def test_an_option_that_is_changed_in_place():
    @limen.model(source="a test", example={"weights": [3, 1, 2]})
    def weighted(x, *, weights: list[float]):
        """A model."""
        weights.sort()
        return x * weights[0]

    assert "option weights" in failures(weighted)["inputs unchanged"]


def test_the_range_of_an_option_is_tried():
    @limen.model(source="a test", valid={"gap": (0, 5)}, units={"gap": "mm"})
    def spread(x, *, gap: float = 2.0):
        """A model."""
        return x / gap

    assert "gap = 0" in failures(spread)[FINITE]


def test_a_default_model_that_no_hook_lists_is_checked_too():
    part = limen.model()(lambda z: z - z.min() + 1)
    assert BATCH in failures(declared(np.add, defaults={"x": part}))


def test_what_only_a_study_reveals():
    def unlocks(x, y):
        x += 0
        return x + y

    assert "read-only" in failures(declared(unlocks))["runs in a study"]


def refuse_overlap(x, y):
    if y >= x:
        raise ValueError("y must be below x")


@pytest.mark.parametrize(
    ("function", "declaration"),
    [
        (lambda x, y: 1 / (x - y), {}),
        (branches, {"scalar": True}),
        (branches, {"expensive": True}),
        (lambda x, y: 3.0, {}),
        (np.add, {"units": {"x": "kN"}, "defaults": {"x": limen.Normal(mean=1, std=1, unit="tf")}}),
        (np.add, {"units": {"x": "mm"}, "defaults": {"x": LENGTH}}),
        (np.add, {"units": {"x": "kN"}, "example": {"x": limen.Normal(mean=1, std=1)}}),
        (
            lambda x, y: np.log(x - y),
            {"valid": {"x": (2, 9), "y": (1, 3)}, "check": refuse_overlap},
        ),
    ],
)
def test_a_sound_model_raises_no_alarm(function, declaration):
    limen.testing.check_model(declared(function, **declaration))


def test_the_example_arrives_as_the_host_gives_it():
    seen = []

    @limen.model(
        source="a test",
        units={"x": "mm", "gaps": "mm", "plates.width": "mm"},
        example={"x": "2 m", "gaps": [1, 2], "plates": [{"width": 5}], "file": NAME},
        files=["file"],
    )
    def joint(x, *, gaps: list, plates: list, file, grade: Literal["a", "b"]):
        """A model."""
        seen.append((x[0], list(gaps), plates[0]["width"], str(file), grade))
        return x

    limen.testing.check_model(joint)
    assert seen[0] == (2000, [1, 2], 5, __file__, "a")


def test_a_model_that_starts_programs_is_run_only_with_permission():
    calls = []
    model = declared(lambda x, y: calls.append(x) or x, runs_commands=True)
    with pytest.warns(UserWarning, match="not checked.*allow_commands"):
        limen.testing.check_model(model)
    assert not calls
    limen.testing.check_model(model, allow_commands=True)
    assert calls
