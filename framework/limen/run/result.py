"""One limit state at one point of a study."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from limen.contract.estimate import Estimate, Status
from limen.contract.model import Doubt
from limen.contract.problem import Array
from limen.run.columns import ResultColumns
from limen.run.session import Piece
from limen.study.values import finite, own_value, with_unit

if TYPE_CHECKING:
    from limen.api.compiled import Compiled

FIELDS = (
    *("limit_state", "case", "sweep", "solved", "method", "status", "warnings", "notes"),
    *("pf", "beta", "pf_interval", "calls", "target_beta", "meets_target", "reference_period"),
    *("prior_beta", "annual", "crossing", "at_mean", "design_point", "design_points"),
    *("importance", "direction", "sensitivity", "partial_factors", "details", "pf_bounds"),
)
CLOSE_VERDICT = "the target lies within the 95% interval, so the verdict is close"
_ROUNDING = 1e-6


@attrs.frozen(eq=False, repr=False)
class Result:
    """It has the JSON's fields. An infinite β is infinite here, and null there."""

    _sheet: ResultColumns
    _row: int

    @property
    def limit_state(self) -> str:
        return self._sheet.limit_state

    @property
    def case(self) -> str | None:
        return self._sheet.plan.case_of(int(self._sheet.points[self._row]))

    @property
    def sweep(self) -> dict[str, Any]:
        return {key: self._own(column) for key, column in self._sheet.sweep.items()}

    @property
    def solved(self) -> dict[str, float | None]:
        return {key: finite(self._own(column)) for key, column in self._sheet.solved.items()}

    @property
    def method(self) -> str:
        return self._sheet.method

    @property
    def status(self) -> Status:
        status = self._estimate.status
        said = self._sheet.said(self._row, notes=False) if self._sheet.remarks else ()
        doubted = status == "ok" and any(isinstance(each, Doubt) for each in said)
        return "doubtful" if doubted else status

    @property
    def warnings(self) -> list[str]:
        said = self._sheet.said(self._row, notes=False)
        return [*_texts(self._estimate.warnings), *said, *self._sheet.warnings]

    @property
    def notes(self) -> list[str]:
        notes = [*_texts(self._estimate.notes), *self._sheet.said(self._row, notes=True)]
        if self.meets_target is not None and self.pf_interval and self._sheet.sought is None:
            limit = math.erfc((self.target_beta or 0) / math.sqrt(2)) / 2
            if self.pf_interval[0] < limit < self.pf_interval[1]:
                notes.append(CLOSE_VERDICT)
        return notes

    @property
    def pf(self) -> float | None:
        return self._sheet.pf[self._row]

    @property
    def beta(self) -> float | None:
        return self._sheet.beta[self._row]

    @property
    def pf_interval(self) -> tuple[float, float] | None:
        interval = self._estimate.interval
        return None if interval is None else (float(interval[0]), float(interval[1]))

    @property
    def pf_bounds(self) -> tuple[float, float] | None:
        """Bounds on pf that are proved, where the method could prove any."""
        bounds = self._estimate.pf_bounds
        return None if bounds is None else (float(bounds[0]), float(bounds[1]))

    @property
    def calls(self) -> int:
        return int(self._sheet.found.calls[self._row])

    @property
    def target_beta(self) -> float | None:
        return finite(self._own(self._sheet.target))

    @property
    def meets_target(self) -> bool | None:
        if self.status != "ok" or self.beta is None or self.target_beta is None:
            return None
        # A β that was solved for is its target, but for rounding or the noise of sampling.
        beta = self.beta if self._sheet.sought is None else self._sheet.sought + _ROUNDING
        return beta >= self.target_beta

    @property
    def reference_period(self) -> str | None:
        period = self._sheet.period if self._sheet.has_means else None
        return period and with_unit(self._own(period[0]), period[1])

    @property
    def prior_beta(self) -> float | None:
        return None if self._estimate.prior_beta is None else float(self._estimate.prior_beta)

    @property
    def annual(self) -> dict[str, Any] | None:
        return self._sheet.in_time.get("annual")

    @property
    def crossing(self) -> dict[str, int | None] | None:
        return self._sheet.in_time.get("crossing")

    @property
    def at_mean(self) -> dict[str, float | None]:
        terms = self._sheet.graph.terms if self._sheet.has_means else {}
        return {name: finite(self._own(term.at_mean)) for name, term in terms.items()}

    @property
    def design_point(self) -> dict[str, float | None]:
        if np.isnan(self._sheet.found.points[self._row]).any():
            return {}
        return {name: finite(column[self._row]) for name, column in self._sheet.design.items()}

    @property
    def design_points(self) -> list[dict[str, Any]]:
        """Every point that was found, with its distance and its random variables."""
        law = self._sheet.law
        return [
            {
                "distance": finite(np.linalg.norm(u)),
                "at": self._named(law.to_physical(np.reshape(u, (-1, 1)), self._case)),
            }
            for u in (self._estimate.design_points if self.design_point else ())
        ]

    @property
    def direction(self) -> dict[str, float]:
        alpha = self._estimate.direction
        if alpha is None:
            alpha = self._sheet.found.points[self._row] * np.sign(self.beta or 0)
        alpha = np.asarray(alpha, dtype=float).reshape(-1, 1)
        if len(alpha) != len(self._sheet.law.names) or not 0 < np.abs(alpha).sum() < np.inf:
            return {}
        gamma = self._sheet.law.gamma(alpha, self._case)[:, 0] + 0.0
        return dict(zip(self._sheet.law.names, gamma.tolist(), strict=True))

    @property
    def importance(self) -> dict[str, float]:
        return {name: value**2 for name, value in self.direction.items()}

    @property
    def sensitivity(self) -> dict[str, dict[str, float | None]]:
        """The change of β per unit of each variable's mean and std."""
        if self._estimate.sensitivity is None:
            return {}
        by_mean, by_std = map(self._named, self._estimate.sensitivity)
        return {name: {"mean": by_mean[name], "std": by_std[name]} for name in by_mean}

    @property
    def partial_factors(self) -> dict[str, dict[str, Any]]:
        """For each variable that states a characteristic value."""
        variables, point, factors = self._sheet.graph.quantities.variables, self.design_point, {}
        for name, sign in self.direction.items():
            if variables[name].characteristic is None or (design := point.get(name)) is None:
                continue
            value = float(self._own(variables[name].characteristic))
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
        return dict(self._estimate.details or {})

    @property
    def history(self) -> list[tuple[int, float, float, float]]:
        """How sampling converged: calls, pf, and its interval's ends. It is not in the JSON."""
        return list(self._estimate.history)

    @property
    def error(self) -> BaseException | None:
        """The exception behind a failed result, with its traceback. It is not in the JSON."""
        return self._sheet.found.errors.get(self._row)

    @property
    def compiled(self) -> Compiled | None:
        """The compiled study at this result's point. It is None in stored results."""
        from limen.api.compiled import Compiled

        sheet = self._sheet
        return Compiled(sheet.session, Piece(sheet.batch, sheet.graph), self._row)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and record(self) == record(other)

    def __repr__(self) -> str:
        keys = ("limit_state", "case", "sweep", "solved", "status", "beta", "pf", "warnings")
        fields = ((key, getattr(self, key)) for key in keys)
        return f"Result({', '.join(f'{k}={v!r}' for k, v in fields if v not in (None, {}, []))})"

    @property
    def _estimate(self) -> Estimate:
        return self._sheet.found.estimates[self._row]

    @property
    def _case(self) -> Array:
        return np.array([self._row])

    def _own(self, column: Any) -> Any:
        return own_value(column, self._row)

    def _named(self, values: Array) -> dict[str, float | None]:
        return dict(zip(self._sheet.law.names, map(finite, np.ravel(values)), strict=True))


def place_of(result: Result) -> tuple[ResultColumns, int]:
    """For the host's own views: the sheet behind a result, and its row there."""
    return result._sheet, result._row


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
    return (
        as_json(value.table())
        if hasattr(value, "table")
        else getattr(value, "__name__", type(value).__name__)
    )


def _texts(said: Any) -> list[str]:
    return [said] if isinstance(said, str) else [str(each) for each in said]
