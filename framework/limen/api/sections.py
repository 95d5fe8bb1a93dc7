"""Runs the analyses that answer other questions than pf, once for each point of a study."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from limen.api.compiled import Compiled
from limen.contract.analysis import Section
from limen.contract.errors import ModelError, StudyError, UndefinedError
from limen.run.settings import Chosen

_STATUSES = ("ok", "doubtful", "failed")


class Place(NamedTuple):
    """One point of a study."""

    compiled: Compiled | None
    """None where a search found no value."""
    labels: Mapping[str, Any]
    description: str


def section_over(analysis: Chosen, places: Sequence[Place], warnings: Sequence[str]) -> Section:
    """The rows of all the points, with the worst status."""
    rows: list[Mapping[str, Any]] = []
    statuses, title = set[str](), ""
    said: dict[str, list[str]] = {}
    for compiled, labels, description in places:
        section = Section(status="failed", warnings=["the search found no value to analyse"])
        if compiled:
            section = guarded(analysis, compiled)
        rows += [{**row, **labels} for row in section.rows]
        statuses.add(section.status)
        title = title or section.title
        for warning in section.warnings:
            said.setdefault(warning, []).append(description)
    texts = [
        text if len(where) >= len(places) else f"{text} (in {where[0]}{_others(where)})"
        for text, where in said.items()
    ]
    status: Any = max(statuses, key=_STATUSES.index)
    return Section(rows=rows, title=title, status=status, warnings=[*texts, *warnings])


def _others(places: Sequence[str]) -> str:
    return ", and others" if len(places) > 1 else ""


def guarded(analysis: Chosen, subject: object) -> Section:
    """An analysis that raises gives a failed section, which names it."""
    try:
        return checked(analysis.found.item, subject, analysis.options)
    except (StudyError, ModelError, UndefinedError) as error:
        reason = f"{analysis.key}: {error}"
    except (Exception, SystemExit) as error:
        reason = f"the analysis {analysis.found.name} raised {type(error).__name__}: {error}"
    return Section(status="failed", warnings=[reason])


def checked(function: Callable[..., Any], subject: object, options: Mapping[str, Any]) -> Section:
    section = function(subject, **options)
    if not isinstance(section, Section):
        raise TypeError(f"it returned {section!r:.60}; expected a limen.Section")
    if section.status not in _STATUSES:
        raise ValueError(f'its status is "{section.status}"; expected ok, doubtful or failed')
    if not all(isinstance(row, Mapping) for row in section.rows):
        raise TypeError("its rows are not a list of dicts")
    return section
