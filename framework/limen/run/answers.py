"""All the results of a run, in the study's order."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import attrs
import numpy as np

from limen.contract.analysis import Section
from limen.run.columns import ResultColumns
from limen.run.result import Result, as_json, record
from limen.run.session import Session
from limen_registry import installed_version

FORMAT = 1


@attrs.frozen(eq=False, repr=False, slots=False)
class Answers(Sequence[Result]):
    """By case, then by sweep point, then by limit state."""

    _session: Session
    _sheets: Sequence[ResultColumns]
    notices: Sequence[str] = ()
    """What concerns the run, and no one result."""
    calibration: Mapping[str, Any] | None = None
    _sections: Mapping[str, Section] = attrs.Factory(dict)

    @property
    def study(self) -> Any:
        """The `Study` that was run. It is None in stored results."""
        return self._session.spec

    @property
    def analyses(self) -> dict[str, list[dict[str, Any]]]:
        """The rows of each further analysis, each with its `case` and `sweep`."""
        return {name: as_json(each.rows) for name, each in self._sections.items()}

    @property
    def analysis_status(self) -> dict[str, dict[str, Any]]:
        """The `title`, `status` and `warnings` of each further analysis."""
        return {
            name: {"title": s.title or name, "status": s.status, "warnings": list(s.warnings)}
            for name, s in self._sections.items()
        }

    @property
    def title(self) -> str:
        return self._session.spec.title

    @property
    def seed(self) -> int:
        return self._session.analysis.seed

    @functools.cached_property
    def units(self) -> dict[str, str]:
        """The one unit of each name that has any."""
        units: dict[str, str] = {}
        for sheet in self._sheets:
            units |= {name: str(term.unit) for name, term in sheet.graph.terms.items()}
            units |= sheet.units
        return {name: unit for name, unit in units.items() if unit}

    @functools.cached_property
    def versions(self) -> dict[str, str | None]:
        """Every distribution whose plugins took part."""
        used = [self._session.analysis.method]
        used += [found for sheet in self._sheets for found in sheet.graph.plugins()]
        others = {each.distribution: each.version for each in used if each and each.distribution}
        return {"limen": installed_version("limen"), **dict(sorted(others.items()))}

    @functools.cached_property
    def fits(self) -> dict[str, dict[str, Any]]:
        """Each fitted variable's parameters, sample size and goodness of fit. Where cases fit one
        variable differently, the later ones are named as in "fy (case B)"."""
        return {name: fit.record() for name, (fit, _) in fits_of(self).items()}

    def to_json(self) -> str:
        """Strict JSON: what is unknown or infinite is null."""
        head = (
            "title",
            "seed",
            "versions",
            "units",
            "notices",
            "fits",
            "calibration",
            "analyses",
            "analysis_status",
        )
        document = {"format": FORMAT, **{key: as_json(getattr(self, key)) for key in head}}
        document["results"] = [record(each) for each in self]
        return json.dumps(document, indent=1, allow_nan=False)

    def __len__(self) -> int:
        return len(self._places[0])

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        sheets, rows = self._places
        if isinstance(index, slice):
            return list(map(Result, sheets[index], rows[index]))
        return Result(sheets[index], rows[index])

    def __iter__(self) -> Iterator[Result]:
        return map(Result, *self._places)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answers) and list(self) == list(other)

    def __repr__(self) -> str:
        more = [f"... {len(self) - 20} more"] * (len(self) > 20)
        return "Results([\n" + "".join(f"    {each},\n" for each in [*self[:20], *more]) + "])"

    @functools.cached_property
    def _places(self) -> tuple[list[ResultColumns], list[int]]:
        if not self._sheets:
            return [], []
        if len(self._sheets) == 1:
            return [self._sheets[0]] * len(self._sheets[0].points), [
                *range(self._session.plan.count)
            ]
        rank = {name: place for place, name in enumerate(self._session.spec.limit_states)}
        keys = [each.points * len(rank) + rank[each.limit_state] for each in self._sheets]
        order = np.argsort(np.concatenate(keys))
        numbers = np.repeat(np.arange(len(keys)), [len(each) for each in keys])[order]
        rows = np.concatenate([np.arange(len(each)) for each in keys])[order]
        return [self._sheets[number] for number in numbers.tolist()], rows.tolist()


def session_of(answers: Answers) -> Session:
    """For the host's own views: the study, its plan and its analysis."""
    return answers._session


def fits_of(answers: Answers) -> dict[str, tuple[Any, str]]:
    """Each distinct fit, with the unit of its data."""
    fits: dict[str, tuple[Any, str]] = {}
    for sheet in sorted(answers._sheets, key=lambda each: each.points[0]):
        for name, variable in sheet.graph.quantities.variables.items():
            where = f"{name} ({sheet.plan.describe(int(sheet.points[0]))})"
            seen = [fit for key, (fit, _) in fits.items() if key.partition(" ")[0] == name]
            if variable.fit and not any(fit is variable.fit for fit in seen):
                fits[where if seen else name] = variable.fit, variable.data_unit
    return fits
