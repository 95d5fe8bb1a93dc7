"""A study from its tables to its answers."""

from __future__ import annotations

import contextlib
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs

from limen.api.compiled import Compiled
from limen.api.sections import Place, section_over
from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, suggestion
from limen.graph.extensions import extension_warnings
from limen.graph.resources import Progress, Resources, silent
from limen.run.annual import over_time
from limen.run.answers import Answers
from limen.run.batches import Batch
from limen.run.calibration import Calibration, Calibrator, calibration_from, weights_of
from limen.run.columns import ResultColumns, reference_period, sheet
from limen.run.lifetime import age_of, survived, time_mistakes, time_warnings
from limen.run.plan import plan
from limen.run.problem import Setting
from limen.run.result import Result
from limen.run.session import Piece, Session, reading
from limen.run.settings import Chosen, analyses_of, analysis_from
from limen.run.solving import Solve, doubted, solve_from, solved
from limen.run.trials import analysed
from limen.run.unused_names import idle_notices, unused_warnings
from limen.study.parts import flattened
from limen.study.paths import located
from limen.study.spec import SECTIONS, Spec, file_of, shape_mistakes
from limen.study.tables import gathered
from limen.study.values import own_value
from limen.workers.workers import Workers

A = TypeVar("A", bound=Answers)


@attrs.frozen
class Request:
    """What a run adds to its study."""

    analysis: Mapping[str, Any] = attrs.Factory(dict)
    workers: Workers = attrs.Factory(Workers)
    allow_commands: bool = False
    progress: Progress = silent


class Ready(NamedTuple):
    """A study with no mistake in it."""

    session: Session
    batches: Sequence[Batch]
    pieces: Sequence[Piece]
    search: Solve | Calibration | None
    warnings: Sequence[str]
    analyses: Sequence[Chosen]


def check(spec: Spec, earlier: Sequence[str] = ()) -> Ready:
    """Everything but the analyses. No expensive model and no command runs."""
    with _naming_the_file(spec), contextlib.ExitStack() as stack:
        return _ready(spec, Request(), stack, list(earlier), dry=True)


def run(spec: Spec, request: Request, kind: type[A]) -> A:
    with _naming_the_file(spec), contextlib.ExitStack() as stack:
        session, batches, pieces, search, warnings, analyses = _ready(
            spec, request, stack, [], dry=False
        )
        request.workers.expect([piece.graph for piece in pieces])
        summary = doubt = None
        if isinstance(search, Calibration):
            weights = weights_of(session, search, pieces)
            shares, summary, doubt = Calibrator(session, search, batches, weights).run()
            pieces = [piece for b in batches for piece in session.pieces(search.at(b, shares))]
            warnings = [*warnings, *(each for each in summary["warnings"] if each != doubt)]
        if isinstance(search, Solve):
            sheets = [each for batch in batches for each in solved(session, search, batch)]
        else:
            sheets = _sheets(session, pieces, doubt)
        spec = session.spec
        if spec.time:
            sheets = list(over_time(session, sheets))
        places = {
            int(point): Place(
                Compiled(session, piece, row),
                {
                    "case": session.plan.case_of(point),
                    "sweep": {
                        c.label: own_value(reading(spec, piece.graph, c)[0], row)
                        for c in piece.batch.changes
                        if c.origin == "sweep"
                    },
                },
                session.plan.describe(point),
            )
            for piece in (pieces if analyses else ())
            for row, point in enumerate(piece.batch.points)
        }
        sections = {
            each.found.name: section_over(each, [places[n] for n in sorted(places)], [])
            for each in analyses
        }
    if summary:
        summary = {"factors": Result(sheets[0], 0).solved, **summary}
    if warnings:
        sheets = [attrs.evolve(each, warnings=warnings) for each in sheets]
    notices = [
        *session.analysis.notices,
        *idle_notices(spec, pieces, session.used),
        *_unheard(sheets),
        *request.workers.notices,
    ]
    return kind(session, sheets, notices, summary, sections)


def compile_case(spec: Spec, case: str | None, request: Request) -> Compiled:
    with _naming_the_file(spec), contextlib.ExitStack() as stack:
        if case is not None and case not in spec.cases:
            raise StudyError(f'there is no case "{case}"{suggestion(str(case), spec.cases)}')
        left_out: Any = dict.fromkeys(("sweep", "solve", "calibrate", "time"))
        alone = attrs.evolve(
            spec, cases=None if case is None else {case: spec.cases[case]}, **left_out
        )
        ready = _ready(alone, request, stack, [], dry=False, compiling=True)
        request.workers.expect([ready.pieces[0].graph])
        # The workers and the cache stay open for as long as the script can evaluate the study.
        weakref.finalize(ready.session.setting, stack.pop_all().close)
        return Compiled(ready.session, ready.pieces[0])


def _sheets(session: Session, pieces: Sequence[Piece], doubt: str | None) -> list[ResultColumns]:
    jobs = [(piece, state) for piece in pieces for state in session.spec.limit_states]
    sheets = []
    for (piece, state), found in zip(jobs, analysed(session, jobs), strict=True):
        if doubt:
            found = attrs.evolve(found, estimates=[doubted(e, doubt) for e in found.estimates])
        sheets.append(sheet(session, piece, state, found))
    return sheets


def _ready(
    spec: Spec,
    request: Request,
    stack: contextlib.ExitStack,
    mistakes: list[str],
    dry: bool,
    compiling: bool = False,
) -> Ready:
    if shapes := shape_mistakes({key: getattr(spec, key) for key in ("title", *SECTIONS)}):
        raise StudyError(*mistakes, *shapes.values())
    spec = flattened(spec)
    catalogue, workers = Catalogue(spec.plugins), request.workers
    analysis = analysis_from(spec.analysis, request.analysis, catalogue, mistakes)
    analyses = analyses_of(spec, catalogue, mistakes)
    if not (spec.limit_states or spec.analyses or spec.outputs or spec.sobol or compiling):
        mistakes.append('limit_states: there is none; give one, such as yielding = "R - S"')
    layout = plan(spec, mistakes)
    search = _search(spec, list(layout.axes), mistakes)
    timing = list(time_mistakes(spec)) if spec.time else []
    mistakes += timing
    changes = [change for batch in layout.batches for change in batch.changes]
    known = spec.evidence or any(located(spec, each.path)[0] == "evidence" for each in changes)
    lasted = spec.time and not timing and survived(spec)
    if (known or lasted) and analysis.method and not analysis.method.item.evidence:
        mistakes.append(
            f"{'evidence' if known else 'time.survived'}: the method {analysis.method.name} "
            "cannot take evidence; use a sampling method, such as auto"
        )
    if spec.time and analysis.reference_period not in (None, spec.time.get("variable")):
        mistakes.append("analysis.reference_period: with [time] it is the age; leave it out")
    if not dry:
        workers.count = analysis.workers
        stack.enter_context(workers.opened())
    resources = Resources(
        catalogue,
        spec.folder,
        analysis.seed,
        request.allow_commands,
        dry,
        request.progress,
        workers.evaluate,
    )
    setting = Setting(catalogue, analysis.seed, workers, request.progress)
    session = Session(spec, layout, analysis, resources, setting)
    if analyses or compiling:
        session.used.update(spec.variables)
    batches = layout.batches
    if spec.time:  # each point has years of its own
        batches = [batch.take(slice(n, n + 1)) for batch in batches for n in range(len(batch))]
    tried = (
        [search.at(batch, end) for batch in batches for end in (0.0, 1.0)] if search else batches
    )
    pieces = session.checked(tried, mistakes)
    for piece in pieces:
        if not spec.time or gathered(mistakes, "", age_of, spec, piece):
            gathered(mistakes, "", reference_period, session, piece.graph)
    if isinstance(search, Calibration):
        gathered(mistakes, "", weights_of, session, search, pieces)
    if mistakes:
        raise StudyError(*mistakes)
    warnings = [
        *extension_warnings(spec, [piece.graph.wiring for piece in pieces]),
        *unused_warnings(spec, pieces, session.used),
        *(time_warnings(spec, pieces) if spec.time else ()),
    ]
    return Ready(session, batches, pieces, search, warnings, analyses)


def _search(
    spec: Spec, swept: Sequence[tuple[str, ...]], mistakes: list[str]
) -> Solve | Calibration | None:
    if spec.solve and spec.calibrate:
        mistakes.append("calibrate: a study can solve or calibrate, but not both")
    if spec.solve:
        return solve_from(spec, swept, mistakes)
    return calibration_from(spec, swept, mistakes) if spec.calibrate else None


def _unheard(sheets: Sequence[ResultColumns]) -> list[str]:
    """Warnings of nodes that are only reported, which no result carries."""
    heard = {remark.node for each in sheets for remark in each.remarks}
    texts = (
        text
        for each in sheets
        for remark in each.graph.quantities.remarks
        if remark.node not in heard and not remark.is_note
        for text in remark.texts()
    )
    return list(dict.fromkeys(texts))


@contextlib.contextmanager
def _naming_the_file(spec: Spec) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        prefix = f"{file_of(spec)}: " if file_of(spec) else ""
        raise StudyError(*(prefix + each for each in error.mistakes)) from error.__cause__
