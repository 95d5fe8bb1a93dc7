"""A study from its tables to its results."""

from __future__ import annotations

import contextlib
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from limen.api.compiled import Compiled
from limen.api.points import all_points
from limen.api.result import Result, columns_of
from limen.api.results import Results, results_of
from limen.api.sections import plain_warnings, sections_of
from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, at_key, suggestion
from limen.graph.extensions import extension_warnings
from limen.graph.resources import Progress, Resources, silent
from limen.run.columns import mixed_periods, reference_period
from limen.run.estimating import no_evidence
from limen.run.plan import plan
from limen.run.run import Run
from limen.run.settings import settings_from
from limen.run.unused_names import no_effect_notices, unused_warnings, without_effect
from limen.study.parts import flattened
from limen.study.paths import located
from limen.study.spec import BUILT_IN_TABLES, Spec, shape_mistakes, written_tables
from limen.workers.workers import Workers


@attrs.frozen
class Request:
    """What the caller of a run adds to its study."""

    analysis: Mapping[str, Any] = attrs.Factory(dict)
    workers: Workers = attrs.Factory(Workers)
    allow_commands: bool = False
    progress: Progress = silent


def check(spec: Spec, earlier: Sequence[str] = ()) -> Run:
    """Everything but the analyses. No expensive model and no command runs."""
    with at_key(spec._file), contextlib.ExitStack() as stack:
        return _checked(_flat(spec, earlier), Request(), stack, list(earlier), dry=True)


def run(spec: Spec, request: Request) -> Results:
    with at_key(spec._file), contextlib.ExitStack() as stack:
        ready = _checked(_flat(spec, []), request, stack, [])
        results = all_points(ready).results()
        sections = sections_of(ready, results)
    no_effect = no_effect_notices(ready.spec, ready.checked_pieces, ready.used)
    notices = [
        *ready.settings.notices,
        *request.workers.notices,
        *no_effect,
        *_unattached_warnings(results),
    ]
    notices += [*ready.spec._notices, *mixed_periods(ready), *(() if results else ready.warnings)]
    return results_of(spec, ready, results, sections, notices)


def compile_case(spec: Spec, case: str | None, request: Request) -> Compiled:
    with at_key(spec._file), contextlib.ExitStack() as stack:
        flat = _flat(spec, [])
        known = {str(name): changes for name, changes in flat.cases.items()}
        if case is not None and str(case) not in known:
            raise StudyError(f'there is no case "{case}"{suggestion(str(case), known)}')
        left_out: Any = dict.fromkeys(("sweep", "analyses", *BUILT_IN_TABLES))
        cases = None if case is None else {case: known[str(case)]}
        alone = attrs.evolve(flat, cases=cases, **left_out)
        ready = _checked(alone, request, stack, [], compiling=True)
        # The workers and the cache stay open for as long as the script can evaluate the study.
        weakref.finalize(ready, stack.pop_all().close)
        return Compiled(ready, ready.checked_pieces[0])


def _flat(spec: Spec, mistakes: Sequence[str]) -> Spec:
    if shapes := shape_mistakes(written_tables(spec)):
        raise StudyError(*mistakes, *shapes.values())
    try:
        return flattened(spec)
    except StudyError as error:
        raise StudyError(*error.mistakes, *mistakes) from error.__cause__


def _checked(
    spec: Spec,
    request: Request,
    stack: contextlib.ExitStack,
    mistakes: list[str],
    dry: bool = False,
    compiling: bool = False,
) -> Run:
    """The run, with every mistake found before anything is analysed."""
    catalogue, workers = Catalogue(spec.plugins), request.workers
    if not compiling:  # a script holds that run open, while it does other things
        stack.enter_context(catalogue.as_current())
    settings = settings_from(spec, request.analysis, catalogue, mistakes)
    settings = attrs.evolve(settings, workers=workers, progress=request.progress)
    if not (spec.limit_states or spec.analyses or spec.outputs or spec.sobol or compiling):
        mistakes.append('limit_states: there is none; give one, such as yielding = "R - S"')
    layout = plan(spec, mistakes)
    changes = (change for batch in layout.batches for change in batch.changes)
    known = spec.evidence or any(located(spec, each.path)[0] == "evidence" for each in changes)
    method = settings.method
    refusal = [no_evidence(method.name)] if method and not method.item.evidence else []
    if known and not spec._parts:
        mistakes += refusal
    if not dry:
        workers.count = settings.worker_count
        stack.enter_context(workers.opened())
    resources = Resources(
        catalogue,
        spec.folder,
        settings.seed,
        request.allow_commands,
        dry,
        request.progress,
        workers.evaluate,
    )
    ready = Run(spec, layout, settings, resources)
    if compiling or (settings.plain and not spec.limit_states):  # any name may be asked for
        ready.used.update(spec.variables)
    ready.used.update(word for each in settings.plain for word in each.words)
    try:
        warnings = [*all_points(ready).check(), *plain_warnings(ready)]
        for piece in ready.checked_pieces:
            for name in (None, *spec._parts):
                reference_period(ready, piece.graph, name and f"{name}.")
    except StudyError as error:
        raise StudyError(*error.mistakes, *mistakes) from error.__cause__
    graphs = [piece.graph for piece in ready.checked_pieces]
    linked = [graph.evidence_on(each) for graph in graphs for each in graph.limit_states.values()]
    if linked and all(linked):
        mistakes += refusal
    if mistakes := [*mistakes, *without_effect(spec, ready.checked_pieces, ready.used)]:
        raise StudyError(*mistakes)
    ready.warnings.extend(extension_warnings(spec, [graph.wiring for graph in graphs]))
    ready.warnings.extend([*unused_warnings(spec, ready.checked_pieces, ready.used), *warnings])
    workers.expect(graphs)
    return ready


def _unattached_warnings(results: Sequence[Result]) -> list[str]:
    """Warnings of nodes that are only reported, which no result carries."""
    columns = dict.fromkeys(map(columns_of, results))
    carried = {remark.node for each in columns for remark in each.remarks}
    texts = (
        text
        for each in columns
        for remark in each.graph.quantities.remarks
        if remark.node not in carried and not remark.is_note
        for text in remark.texts()
    )
    return list(dict.fromkeys(texts))
