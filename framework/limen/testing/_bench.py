"""Calls a model's function with exactly what the host would pass it.

Rather than copy the host's rules for units, defaults, files and prepared values, this puts the
model in a real study and catches the arguments as they arrive.
"""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import limen
from limen.catalogue.lookup import Catalogue
from limen.contract.model import Model, parameters_of
from limen.contract.problem import Array
from limen.graph.models.calls import MATH_DOMAIN
from limen.study.values import axes_of, owner_of
from limen.testing._inputs import Point, example_table, with_units
from limen.testing._verdicts import Broken

Outputs = dict[str, Array]
SOLE_OUTPUT = "the output"


@limen.method
def probe(problem: limen.Problem) -> limen.Estimate:
    """Estimates nothing: a study that uses it only evaluates its nodes at the means."""
    return limen.Estimate(pf=0.5)


@attrs.frozen
class Host:
    """The plugins and the permission under which models are tried."""

    plugins: Mapping[str, object]
    allow_commands: bool

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.plugins)

    def run(self, model: Model[..., Any], table: Mapping[str, object]) -> "limen.Result":
        study = limen.Study(
            variables={"u_": limen.Normal(mean=0, std=1)},
            models={"example": {"use": model, **table}},
            limit_states={"g_": "u_"},
            plugins=self.plugins,
        )
        return study.run(probe, workers=1, allow_commands=self.allow_commands)[0]

    def arguments(
        self, model: Model[..., Any], table: Mapping[str, object], last: str
    ) -> dict[str, dict[str, Any]]:
        """What the host passes to the model's `check`, and to `last`, where the study stops."""
        caught: dict[str, dict[str, Any]] = {}

        def catching(role: str, function: Callable[..., Any]) -> Any:
            @functools.wraps(function, updated=())
            def catch(**arguments: Any) -> Any:
                caught[role] = arguments
                if role == last:
                    raise InterruptedError
                return function(**arguments)

            return catch

        roles: dict[str, Any] = {"function": model, "check": model.check, "ports": model.ports}
        changes = {role: catching(role, each) for role, each in roles.items() if each}
        try:
            self.run(attrs.evolve(model, **changes), table)
        except Exception:
            if last not in caught:
                raise
        if last not in caught:
            raise Broken("the study never called it")
        return caught


@attrs.frozen
class Bench:
    """A model, ready to be called: its inputs at the means, and all its other arguments."""

    model: Model[..., Any]
    table: Mapping[str, object]
    centre: Point
    settings: Mapping[str, Any]
    checked: Mapping[str, Any]
    """The arguments of its `check`."""
    outputs: tuple[str, ...] | None
    untouched: Mapping[str, object] = attrs.field(init=False)
    """A copy of each option that the model could change in place."""

    @untouched.default
    def _copy_options(self) -> Mapping[str, object]:
        return {
            name: copy.deepcopy(value)
            for name, value in self.settings.items()
            if isinstance(value, list | tuple | dict) and name not in self.model.prepare
        }

    def accepts(self, point: Point) -> bool:
        """Whether the model's own `check` would let a study have these means."""
        if self.model.check is None:
            return True
        point = self.joined(point)
        offered = {name: point.get(name, value) for name, value in self.checked.items()}
        try:
            with np.errstate(all="ignore"):
                list(self.model.check(**offered) or ())
        except ValueError:
            return False
        return True

    def joined(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """A point has a whole vector's elements one by one, as `ranges[1]`."""
        return {
            name: np.stack([v for k, v in inputs.items() if owner_of(k) == name], axis=-1)
            if name not in inputs
            else inputs[name]
            for name in dict.fromkeys(map(owner_of, inputs))
        }

    def columns(self, points: Sequence[Point]) -> dict[str, Array]:
        return {name: np.array([each[name] for each in points], float) for name in self.centre}

    def batch(self, points: Sequence[Point]) -> Outputs:
        if self.model.scalar:
            return self.singly(points)
        return self.read(self.call(self.columns(points)), len(points))

    def singly(self, points: Sequence[Point]) -> Outputs:
        rows = [
            self.read(self.call(point if self.model.scalar else self.columns([point])), 1)
            for point in points
        ]
        return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}

    def call(self, inputs: Mapping[str, Any]) -> object:
        with np.errstate(all="ignore"):
            try:
                return self.model(**self.joined(inputs), **self.settings)
            except ValueError as error:
                # The host reads this from a scalar model as NaN.
                if not (self.model.scalar and str(error).startswith(MATH_DOMAIN)):
                    raise
        return np.nan if self.outputs is None else dict.fromkeys(self.outputs, np.nan)

    def read(self, returned: object, size: int) -> Outputs:
        """A copy of each output, with a value for each sample."""
        if self.outputs is None:
            if isinstance(returned, Mapping):
                raise Broken("it returns a dict; give returns a unit for each of its keys")
            return _columns(SOLE_OUTPUT, returned, size, self.model.name in self.model.vectors)
        if not isinstance(returned, Mapping) or not set(self.outputs) <= set(returned):
            found = list(returned) if isinstance(returned, Mapping) else type(returned).__name__
            raise Broken(f"it returns {found}; expected a dict of {', '.join(self.outputs)}")
        parts = (_columns(n, returned[n], size, n in self.model.vectors) for n in self.outputs)
        return {name: values for each in parts for name, values in each.items()}


def set_up(
    model: Model[..., Any],
    example: Mapping[str, object],
    host: Host,
    changes: Mapping[str, object] | None = None,
) -> Bench:
    table = {**example_table(model, example, host.catalogue), **(changes or {})}
    inputs, returns = list(parameters_of(model).inputs), model.returns
    if model.ports is not None:
        ports = model.ports(**host.arguments(model, table, "ports")["ports"])
        inputs, returns = [*inputs, *ports.inputs], ports.returns
        for number, name in enumerate(ports.inputs, 2):
            table[name] = with_units(example.get(name, number), name, ports.inputs)
    if example is model.example:  # what is left of it is for the host to place, or to refuse
        table = {**example, **table}
    caught = host.arguments(model, table, "function")
    given = caught["function"]
    centre: Point = {}
    for name in (name for name in inputs if name in given):
        values = np.ravel(given[name]).tolist()
        centre |= dict(
            zip(axes_of(name, len(values) * (name in model.vectors)), values, strict=False)
        )
    settings = {name: value for name, value in given.items() if name not in inputs}
    outputs = None if isinstance(returns, str) else tuple(returns)
    return Bench(model, table, centre, settings, caught.get("check", {}), outputs)


def _columns(name: str, value: Any, size: int, whole: bool) -> Outputs:
    if not whole:
        return {name: _column(name, value, size)}
    if np.ndim(value) != 2 or len(value) not in (1, size):
        raise Broken(
            f"{name} has the shape {np.shape(value)}; expected ({size}, size) or (1, size)"
        )
    rows = np.broadcast_to(value, (size, np.shape(value)[1])).T
    return {n: _column(n, row, size) for n, row in zip(axes_of(name, len(rows)), rows, strict=True)}


def _column(name: str, value: object, size: int) -> Array:
    array = np.asanyarray(value)
    if array.dtype.kind not in "fiub":
        raise Broken(f"{name} is {value!r:.60}; expected real numbers")
    if array.shape not in ((), (size,)):
        raise Broken(f"{name} has the shape {array.shape} for {size} samples; expected ({size},)")
    return np.broadcast_to(np.ma.filled(array.astype(float), np.nan), size)
