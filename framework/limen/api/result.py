"""One limit state at one point of a study."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.api.compiled import Compiled
from limen.contract.analysis import sentences
from limen.contract.estimate import Estimate, Status
from limen.contract.model import Doubt
from limen.contract.problem import Array
from limen.run.columns import MOST_LISTED, ResultColumns
from limen.run.run import Piece
from limen.study.values import finite, own_value, owner_of, with_unit

FIELDS = (
    *("limit_state", "case", "sweep", "solved", "method", "status", "warnings", "notes"),
    *("pf", "beta", "pf_interval", "calls", "target_beta", "meets_target", "reference_period"),
    *("prior_beta", "annual", "crossing", "at_mean", "design_point", "design_points"),
    *("importance", "direction", "sensitivity", "partial_factors", "details", "pf_bounds"),
)
_NONE: Mapping[str, Any] = {}
CLOSE_VERDICT = "the target lies within the 95% interval, so the verdict is close"


@attrs.frozen(eq=False, repr=False)
class Result:
    """One limit state at one case and sweep point, with the JSON's fields.

    An infinite β is infinite here, and null in the JSON.
    """

    _columns: ResultColumns
    _row: int
    _fields: Mapping[str, Any] = _NONE

    @property
    def limit_state(self) -> str:
        """The limit state's name."""
        return self._columns.limit_state

    @property
    def case(self) -> str | None:
        """The case's name, or None in a study without cases."""
        return self._columns.run.plan.case_of(int(self._columns.batch.points[self._row]))

    @property
    def sweep(self) -> dict[str, Any]:
        """The value of each swept path at this point. `Results.units` has their units."""
        return {key: self._own(column) for key, column in self._columns.sweep.items()}

    @property
    def solved(self) -> dict[str, float | None]:
        """The value of each path that a search has set, or None where it found none."""
        return {key: finite(self._own(column)) for key, column in self._columns.solved.items()}

    @property
    def method(self) -> str:
        """The name of the reliability method."""
        found = self._columns.run.settings.method
        return found.name if found else ""

    @property
    def status(self) -> Status:
        """`ok`, `doubtful` or `failed`. Trust only `ok`; the warnings say why it is not."""
        status = self._estimate.status
        said = self._columns.said(self._row, notes=False) if self._columns.remarks else ()
        doubted = status == "ok" and any(isinstance(each, Doubt) for each in said)
        return "doubtful" if doubted else status

    @property
    def warnings(self) -> list[str]:
        """Sentences about what may be wrong."""
        said = self._columns.said(self._row, notes=False)
        return [*sentences(self._estimate.warnings), *said, *self._columns.run.warnings]

    @property
    def notes(self) -> list[str]:
        """Sentences about what the method and the models did."""
        notes = [*sentences(self._estimate.notes), *self._columns.said(self._row, notes=True)]
        has_verdict = self.meets_target is not None and "meets_target" not in self._fields
        if has_verdict and self.pf_interval:
            limit = math.erfc((self.target_beta or 0) / math.sqrt(2)) / 2
            if self.pf_interval[0] < limit < self.pf_interval[1]:
                notes.append(CLOSE_VERDICT)
        return notes

    @property
    def pf(self) -> float | None:
        """The probability of failure, or None where there is no answer."""
        return self._columns.pf[self._row]

    @property
    def beta(self) -> float | None:
        """The reliability index, −Φ⁻¹(pf), or None where there is no answer."""
        return self._columns.beta[self._row]

    @property
    def pf_interval(self) -> tuple[float, float] | None:
        """A 95% interval for pf, where the method samples."""
        interval = self._estimate.interval
        return None if interval is None else (float(interval[0]), float(interval[1]))

    @property
    def pf_bounds(self) -> tuple[float, float] | None:
        """Bounds on pf that are proved, where the method could prove any."""
        bounds = self._estimate.pf_bounds
        return None if bounds is None else (float(bounds[0]), float(bounds[1]))

    @property
    def calls(self) -> int:
        """At how many points g was evaluated."""
        return int(self._columns.found.calls[self._row])

    @property
    def target_beta(self) -> float | None:
        """The β that the study asks for, if any."""
        target: float | None = finite(self._own(self._columns.target))
        return target

    @property
    def meets_target(self) -> bool | None:
        """Whether β reaches its target. It is None without a target, or unless the status is ok."""
        if self.status != "ok" or self.beta is None or self.target_beta is None:
            return None
        return self.beta >= self.target_beta

    @property
    def reference_period(self) -> str | None:
        """The time that pf refers to, such as "50 year", if the study gives one."""
        period = self._columns.period if self._columns.has_means else None
        return period and with_unit(self._own(period[0]), period[1])

    @property
    def prior_beta(self) -> float | None:
        """β before the evidence, where there is any."""
        return None if self._estimate.prior_beta is None else float(self._estimate.prior_beta)

    @property
    def annual(self) -> dict[str, Any] | None:
        """With [time]: `pf`, `beta`, `pf_interval`, target and verdict of the last year alone."""
        return None

    @property
    def crossing(self) -> dict[str, int | None] | None:
        """With [time] and a sweep of the age: the first year in which each target is missed."""
        return None

    @property
    def at_mean(self) -> dict[str, Any]:
        """Every quantity with the random variables at their means. A vector's is a list."""
        terms = self._columns.graph.terms if self._columns.has_means else {}
        return {n: finite(self._own(t.at_mean)) for n, t in terms.items() if t.size <= MOST_LISTED}

    @property
    def design_point(self) -> dict[str, Any]:
        """Every quantity at the likeliest point of failure, where the method finds one."""
        if np.isnan(self._columns.found.points[self._row]).any():
            return {}
        return {name: finite(self._own(column)) for name, column in self._columns.design.items()}

    @property
    def design_points(self) -> list[dict[str, Any]]:
        """Every design point that was found, with its distance and its random variables."""
        graph, law, point = self._columns.graph, self._columns.law, self.design_point
        if not point:
            return []
        names = [name for name in dict.fromkeys(map(owner_of, law.names)) if name in point]
        program, found = graph.program((graph.terms[name] for name in names), law.names), []
        for u in self._estimate.design_points:
            values = program(law.to_physical(np.reshape(u, (-1, 1)), self._case), self._case)
            at = {n: finite(own_value(each, 0)) for n, each in zip(names, values, strict=True)}
            found.append({"distance": finite(np.linalg.norm(u)), "at": at})
        return found

    @property
    def direction(self) -> dict[str, float]:
        """The unit vector towards failure. It is positive for a variable that fails when high.

        A vector has the length of its elements' part, with the sign of the one that matters most.
        """
        return {name: length for name, (length, _) in self._directions.items()}

    @property
    def _directions(self) -> dict[str, tuple[float, int]]:
        """Each variable's entry in `direction`, and the row of its element that matters most."""
        alpha = self._estimate.direction
        if alpha is None:
            alpha = self._columns.found.points[self._row] * np.sign(self.beta or 0)
        alpha = np.asarray(alpha, dtype=float).reshape(-1, 1)
        if len(alpha) != len(self._columns.law.names) or not 0 < np.abs(alpha).sum() < np.inf:
            return {}
        u = self._columns.found.points[self._row].reshape(-1, 1)
        if not np.isfinite(u).all():  # samples fail about β away, and moments are taken at 0
            u = alpha * (0 if self.pf_interval is None else np.clip(self.beta or 0, -8, 8))
        gamma = self._columns.law.gamma(alpha, self._case, u)[:, 0] + 0.0
        variables, found = self._columns.graph.quantities.variables, {}
        for name, part in self._by_variable(gamma).items():
            field = variables[name].field
            pulls = field.normal(np.array(part)[:, None])[:, 0] if field else part
            row = int(np.abs(pulls).argmax()) if len(pulls) > 1 else 0
            found[name] = math.copysign(math.hypot(*part), pulls[row]), row
        return found

    @property
    def importance(self) -> dict[str, float]:
        """Each variable's share of the uncertainty. The shares add up to 1.

        That of a vector is the sum over its elements.
        """
        return {name: value**2 for name, value in self.direction.items()}

    @property
    def sensitivity(self) -> dict[str, dict[str, float | None]]:
        """The change of β per unit of each variable's mean and std.

        A vector's elements change together. A field has none.
        """
        if self._estimate.sensitivity is None:
            return {}
        variables = self._columns.graph.quantities.variables
        by_mean, by_std = map(self._by_variable, self._estimate.sensitivity)
        return {
            name: {"mean": finite(sum(by_mean[name])), "std": finite(sum(by_std[name]))}
            for name in by_mean
            if not variables[name].field
        }

    @property
    def partial_factors(self) -> dict[str, dict[str, Any]]:
        """The characteristic value, design value and factor of each variable that states one."""
        variables, point, factors = self._columns.graph.quantities.variables, self.design_point, {}
        for name, (sign, row) in self._directions.items():
            if variables[name].characteristic is None or (design := point.get(name)) is None:
                continue
            given = self._own(variables[name].characteristic)
            value, design = (v[row] if isinstance(v, list) else v for v in (given, design))
            # A variable acts as a load where failure lies towards its larger magnitudes.
            is_load = sign * value >= 0
            above, below = (design, value) if is_load else (value, design)
            factors[name] = {
                "characteristic": value,
                "design": design,
                "role": "load" if is_load else "resistance",
                "factor": above / below if below else None,
            }
        return factors

    @property
    def details(self) -> dict[str, Any]:
        """Further figures of the method, such as the `cov` of a sampled pf."""
        return dict(self._estimate.details or {})

    @property
    def history(self) -> list[tuple[int, float, float, float]]:
        """How sampling converged: calls, pf, and its interval's ends. It is not in the JSON."""
        return list(self._estimate.history)

    @property
    def error(self) -> BaseException | None:
        """The exception behind a failed result, with its traceback. It is not in the JSON."""
        return self._estimate.error

    @property
    def compiled(self) -> Compiled | None:
        """The compiled study at this result's point. It is None in stored results."""
        own = self._columns
        return Compiled(own.run, Piece(own.batch, own.graph), self._row)

    def replace(self, **fields: Any) -> Result:
        """A copy with other values of some fields, for an analysis that wraps the method."""
        if unknown := fields.keys() - FIELDS:
            raise TypeError(f"a result has no field {unknown.pop()}")
        return _Replaced(self._columns, self._row, {**self._fields, **fields})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and record(self) == record(other)

    def __repr__(self) -> str:
        keys = ("limit_state", "case", "sweep", "solved", "status", "beta", "pf", "warnings")
        fields = ((key, getattr(self, key)) for key in keys)
        return f"Result({', '.join(f'{k}={v!r}' for k, v in fields if v not in (None, {}, []))})"

    @property
    def _estimate(self) -> Estimate:
        return self._columns.found.estimates[self._row]

    @property
    def _case(self) -> Array:
        return np.array([self._row])

    def _own(self, column: Any) -> Any:
        return own_value(column, self._row)

    def _by_variable(self, values: Array) -> dict[str, list[float]]:
        found: dict[str, list[float]] = {}
        for axis, value in zip(self._columns.law.names, np.ravel(values).tolist(), strict=True):
            found.setdefault(owner_of(axis), []).append(value)
        return found


class _Replaced(Result):
    """Its `_fields` stand in for the ones that it would work out."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> Any:
        fields = object.__getattribute__(self, "_fields")
        return copy.copy(fields[name]) if name in fields else object.__getattribute__(self, name)


def results_in(columns: Sequence[ResultColumns]) -> list[Result]:
    """By row, and then in the order of the columns."""
    results = [Result(each, row) for each in columns for row in range(len(each.batch))]
    if len(columns) < 2:
        return results
    order = np.argsort(np.concatenate([each.batch.rows for each in columns]), kind="stable")
    return [results[place] for place in order.tolist()]


def in_order(results: Sequence[Result], points: Array, limit_states: Sequence[str]) -> list[Result]:
    """Raises `ValueError` unless there is one for each of these points and limit states."""
    found: dict[tuple[int, str], list[Result]] = {}
    for each in reversed(results):
        found.setdefault((point_of(each), each.limit_state), []).append(each)
    keys = [(point, state) for point in points.tolist() for state in limit_states]
    ordered = [found[key].pop() for key in keys if found.get(key)]
    if not len(ordered) == len(keys) == len(results):
        raise ValueError("it must return one result for each row and limit state")
    return ordered


def point_of(result: Result) -> int:
    return int(result._columns.batch.points[result._row])


def columns_of(result: Result) -> ResultColumns:
    return result._columns


def from_record(stored: Mapping[str, Any]) -> Result:
    """A result of any release's JSON. A field that it lacks is None."""
    fields = {name: stored.get(name) for name in FIELDS}
    fields["annual"] = fields["annual"] and _restored(fields["annual"])
    nowhere: Any = None
    fields |= {"history": [], "error": None, "compiled": None}
    return _Replaced(nowhere, 0, _restored(fields))


def _restored(figures: Mapping[str, Any]) -> dict[str, Any]:
    """With what JSON cannot hold: pairs, and an infinite β."""
    pairs = {key: tuple(figures[key]) for key in ("pf_interval", "pf_bounds") if figures.get(key)}
    if figures["beta"] is None and figures["pf"] in (0, 1):
        return {**figures, **pairs, "beta": -math.inf if figures["pf"] else math.inf}
    return {**figures, **pairs}


def record(result: Result) -> dict[str, Any]:
    return {name: as_json(getattr(result, name)) for name in FIELDS}


def as_json(value: Any) -> Any:
    if isinstance(value, float):
        return finite(value)
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "table"):
        return as_json(value.table())
    return getattr(value, "__name__", type(value).__name__)
