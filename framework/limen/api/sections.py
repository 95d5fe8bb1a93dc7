"""Runs the analyses that answer other questions than pf, once for each point of a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from limen.api.compiled import Compiled
from limen.api.result import Result, point_of
from limen.contract.analysis import Section
from limen.contract.errors import ModelError, StudyError, UndefinedError, at_key
from limen.contract.estimate import STATUSES
from limen.contract.model import Doubt
from limen.graph.variables.fields import mesh_warnings
from limen.run.columns import shown_values
from limen.run.run import Run
from limen.run.settings import Chosen
from limen.study.values import own_value


def sections_of(run: Run, results: Sequence[Result]) -> dict[str, Section]:
    """What the wrapping analyses had to add, and then the others."""
    sections = {name: s for name, s in run.sections.items() if s.rows or s.warnings}
    if not (analyses := run.settings.plain):
        return sections
    points = {point: (compiled, sweep) for point, compiled, sweep in _points(run, results)}
    warnings = [
        f"this analysis ignores [{each.key}]"
        for each in run.settings.wrapping
        if each.found.item.layer == 1
    ]
    if len({(point_of(each), *each.solved.values()) for each in results}) > len(points):
        warnings.append("each limit state has its own solved value; this analysis takes the first")
    for analysis in analyses:
        own = {point: _at_one_point(analysis, points[point][0]) for point in sorted(points)}
        rows = [
            {**row, "case": run.plan.case_of(point), "sweep": points[point][1]}
            for point, section in own.items()
            for row in section.rows
        ]
        sections[analysis.found.name] = Section(
            rows=rows,
            title=next((each.title for each in own.values() if each.title), ""),
            status=max((each.status for each in own.values()), key=STATUSES.index),
            warnings=[*_placed_warnings(run, own), *warnings],
        )
    return sections


def plain_warnings(run: Run) -> Iterator[str]:
    """The checks of the analyses, on the first point of each graph."""
    for analysis in (each for each in run.settings.plain if each.found.item.check):
        for piece in run.checked_pieces:
            item = analysis.found.item
            try:
                with at_key(analysis.key, item.options):
                    yield from item.check(Compiled(run, piece), **analysis.options) or ()
            except StudyError:
                raise
            except Exception as error:
                raise StudyError(failure_text(analysis, error)) from error


def _points(
    run: Run, results: Sequence[Result]
) -> Iterator[tuple[int, Compiled | None, dict[str, Any]]]:
    for result in reversed(results):  # so that the first limit state's solved value counts
        is_solved = None not in result.solved.values()
        yield point_of(result), result.compiled if is_solved else None, result.sweep
    for piece in () if results else run.checked_pieces:
        sweep = shown_values(run, piece)[0]
        for row, point in enumerate(piece.batch.points.tolist()):
            own = {path: own_value(column, row) for path, column in sweep.items()}
            yield point, Compiled(run, piece, row), own


def _at_one_point(analysis: Chosen, compiled: Compiled | None) -> Section:
    if compiled is None:
        return Section(status="failed", warnings=["the search found no value to analyse"])
    try:
        section = section_from(analysis, compiled)
    except (Exception, SystemExit) as error:
        return Section(status="failed", warnings=[failure_text(analysis, error)])
    said = _model_warnings(analysis, compiled)
    if any("case" in row or "sweep" in row for row in section.rows):
        said.append('the rows\' own "case" and "sweep" are replaced by the study\'s')
    doubted = section.status == "ok" and any(isinstance(each, Doubt) for each in said)
    status = "doubtful" if doubted else section.status
    return attrs.evolve(section, status=status, warnings=[*section.warnings, *said])


def _model_warnings(analysis: Chosen, compiled: Compiled) -> list[str]:
    """About the names in the analysis's options, or about every name if they hold none."""
    graph = compiled._piece.graph
    items = {**graph.wiring.limit_states, **graph.wiring.nodes}
    words = (each.removeprefix("limit_states.") for each in analysis.words)
    asked = [n for n in map(graph.wiring.source, words) if n in items] or [*items]
    used = (*map(items.__getitem__, asked), *graph.wiring.evidence.values())
    behind = set(asked).union(*map(graph.wiring.behind, used))
    remarks = (r for r in graph.quantities.remarks if r.node in behind and not r.is_note)
    texts = (r.text if isinstance(r.text, str) else r.text.get(compiled._row) for r in remarks)
    terms = {name: each.term for name, each in graph.limit_states.items()} | graph.terms
    slots = [slot for name in asked if name in terms and (slot := terms[name].slot) is not None]
    return [*filter(None, texts), *mesh_warnings(graph.quantities.tape, slots)]


def _placed_warnings(run: Run, sections: Mapping[int, Section]) -> Iterator[str]:
    said: dict[str, list[int]] = {}
    for point, section in sections.items():
        for warning in dict.fromkeys(section.warnings):
            said.setdefault(warning, []).append(point)
    for text, points in said.items():
        where = run.plan.describe(points[0]) + ", and others" * (len(points) > 1)
        yield text if len(points) == len(sections) else f"{text} (in {where})"


def failure_text(analysis: Chosen, error: BaseException) -> str:
    if isinstance(error, StudyError | ModelError | UndefinedError):
        return f"{analysis.key}: {error}"
    return f"the analysis {analysis.found.name} raised {type(error).__name__}: {error}"


def section_from(analysis: Chosen, subject: object) -> Section:
    """Raises `TypeError` or `ValueError` for an answer that breaks the contract."""
    section = analysis.found.item(subject, **analysis.options)
    if not isinstance(section, Section):
        raise TypeError(f"it returned {section!r:.60}; expected a limen.Section")
    if section.status not in STATUSES:
        raise ValueError(f'its status is "{section.status}"; expected ok, doubtful or failed')
    if not all(isinstance(row, Mapping) for row in section.rows):
        raise TypeError("its rows are not a list of dicts")
    return section
