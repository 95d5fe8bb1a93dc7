"""What an analysis that wraps the estimation sees: the study's points, and the next step inward."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from limen.api.compiled import Compiled
from limen.api.result import Result, in_order, results_in
from limen.api.sections import failure_text, section_from
from limen.contract.analysis import Section
from limen.contract.errors import StudyError, suggestion
from limen.contract.estimate import Estimate
from limen.contract.method import Method
from limen.contract.problem import Array, Problem
from limen.graph.evaluation.tape import Tape
from limen.graph.formulas.arithmetic import converted, tidied
from limen.graph.formulas.parser import parse
from limen.graph.variables.parameters import constant_formula
from limen.run.batches import Batch, Change
from limen.run.columns import ResultColumns, result_columns
from limen.run.estimates import Findings, failed, findings
from limen.run.estimating import estimate
from limen.run.limit_state import limit_state_of
from limen.run.plan import ends_of
from limen.run.problem import HostProblem, state_of
from limen.run.run import Piece, Run
from limen.run.settings import Chosen
from limen.study.values import Column, own_value, shown
from limen.units.unit import parse_unit


@attrs.frozen(eq=False, repr=False, slots=False)
class Points:
    """A set of a study's cases and sweep points, which a search can change and analyse.

    Each case and sweep point is a row. An analysis with a `layer` gets this as its first argument.
    """

    _run: Run
    _numbers: Array
    """Each row's place among the study's points."""
    _inner: tuple[Chosen, ...]
    """The analyses that are still to wrap the method, outermost first."""
    limit_states: tuple[str, ...]
    """The limit states whose results are wanted."""
    trial: bool = False
    """Whether only β is wanted, so that an analysis may leave out what else it adds."""
    _owner: str = ""
    _changes: tuple[Change, ...] = ()

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def method(self) -> Method[..., Any] | None:
        """The study's method. It is None only in the check of a study that names an unknown one."""
        found = self._run.settings.method
        return found.item if found else None

    @property
    def options(self) -> dict[str, Any]:
        """The options that the study gives its method, such as `cov`."""
        return dict(self._run.settings.options)

    @property
    def cases(self) -> list[str | None]:
        """Each row's case."""
        return [self._run.plan.case_of(number) for number in self._numbers.tolist()]

    @functools.cached_property
    def values(self) -> dict[str, list[Any]]:
        """For each path that the sweep or a search sets, its value in each row, as written."""
        found: dict[str, list[Any]] = {}
        for batch in self._batches:
            for change in (each for each in batch.changes if each.is_shown):
                column = found.setdefault(change.label, [None] * len(self))
                value = change.value.values if isinstance(change.value, Column) else change.value
                for place, row in enumerate(batch.rows.tolist()):
                    column[row] = own_value(value, place)
        return found

    def take(self, rows: Sequence[int] | Array) -> Points:
        """These rows, in this order. A row may be taken more than once."""
        places = np.asarray(rows, dtype=np.intp)
        changes = tuple(each.take(places) for each in self._changes)
        return attrs.evolve(self, numbers=self._numbers[places], changes=changes)

    def at(self, path: str, values: Any, unit: str = "") -> Points:
        """The same rows with a path set to one number, or to one for each. It shows in `solved`."""
        column = Column(np.asarray(values, dtype=float), unit)
        if column.values.shape not in ((), (len(self),)):
            raise ValueError(f"expected one value of {path}, or {len(self)}")
        change = Change(self._owner, tuple(path.split(".")), column, solved=True)
        return attrs.evolve(self, changes=(*self._changes, change))

    @staticmethod
    def ends(pair: Any) -> tuple[float, float, str]:
        """A range as a study writes it, such as `["5 mm", "2 cm"]`: its ends, and their unit."""
        column = ends_of(pair)
        return float(column.values[0]), float(column.values[1]), column.unit

    def constant(self, formula: str, unit: str | None = None) -> Array:
        """A formula of the study's constants, such as a cost, for each row."""
        self._run.used.update(parse(formula).names)
        values = np.empty(len(self))
        for batch, graph in self._pieces:
            term = constant_formula(formula, graph.terms)
            term = converted(Tape(), term, parse_unit(unit)) if unit else tidied(Tape(), term)
            values[batch.rows] = term.at_mean
        return values

    def compiled(self, row: int) -> Compiled:
        """The compiled study at one row."""
        piece = next(each for each in self._pieces if row in each.batch.rows)
        return Compiled(self._run, piece, piece.batch.rows.tolist().index(row))

    def check(self) -> list[str]:
        """The study's warnings at these rows, or a `StudyError` with all its mistakes there."""
        run = self._run
        if not self._inner:
            run.checks.append(pieces := list[Piece]())
            pieces += run.checked(self._batches)
            if self._is_whole:
                run.own_pieces[:] = pieces
            return []
        (analysis, inner), before = self._unwrapped(), len(run.checks)
        own, warnings, errors = analysis.found.item.check, list[str](), []
        try:
            warnings += (own and own(inner, **analysis.options)) or ()
        except Exception as error:
            is_refusal = isinstance(error, StudyError)
            errors.append(error if is_refusal else StudyError(failure_text(analysis, error)))
        try:
            if len(run.checks) == before:  # it has not had the study checked at values of its own
                warnings += inner.check()
        except StudyError as error:
            errors.insert(0, error)
        if errors:
            mistakes = (text for each in errors for text in each.args)
            raise StudyError(*mistakes) from errors[0].__cause__
        return warnings

    def results(self, limit_state: str | None = None, *, trial: bool = False) -> list[Result]:
        """Analyse these rows with the next lower layer: a result for each row and limit state."""
        asked = attrs.evolve(self._only(limit_state), trial=self.trial or trial)
        if self._inner:
            return asked._wrapped()
        jobs = [(piece, state) for piece in self._pieces for state in asked.limit_states]
        states = [limit_state_of(graph, state, len(batch)) for (batch, graph), state in jobs]
        found = estimate(states, self._run.settings)
        return results_in([asked._columns(*job, f) for job, f in zip(jobs, found, strict=True)])

    def unsolved(self, reasons: Sequence[str], limit_state: str | None = None) -> list[Result]:
        """Failed results with no solved value, for rows where a search found none."""
        estimates = list(map(failed, reasons))
        return results_in(
            [
                attrs.evolve(each, solved=dict.fromkeys(each.solved), has_means=False)
                for state in self._only(limit_state).limit_states
                for each in self._answered(state, estimates)
            ]
        )

    def problems(self, limit_state: str) -> list[tuple[Array, Problem]]:
        """The rows in batches. Each batch is its row numbers and a problem with those cases."""
        (state,), settings = self._only(limit_state).limit_states, self._run.settings.alone()
        return [
            (batch.rows, HostProblem(limit_state_of(graph, state, len(batch)), settings))
            for batch, graph in self._pieces
        ]

    def estimate(self, problem: Problem) -> list[Estimate]:
        """Run the study's method on any problem, and return an estimate for each of its cases."""
        return estimate([state_of(problem)], self._run.settings)[0].completed()

    def answer(self, limit_state: str, estimates: Sequence[Estimate]) -> list[Result]:
        """Make results from your own estimates, one for each row."""
        return results_in(list(self._answered(limit_state, estimates)))

    def _wrapped(self) -> list[Result]:
        analysis, inner = self._unwrapped()
        try:
            section = section_from(analysis, inner)
            results = in_order(section.results, self._numbers, self.limit_states)
        except StudyError:
            raise
        except (Exception, SystemExit) as error:
            section = Section(status="failed", warnings=[failure_text(analysis, error)])
            results = self.unsolved([*section.warnings] * len(self))
        if not self.trial:
            self._run.sections[analysis.found.name] = section
        return results

    def _unwrapped(self) -> tuple[Chosen, Points]:
        analysis, *rest = self._inner
        return analysis, attrs.evolve(self, inner=tuple(rest), owner=analysis.key)

    def _only(self, name: str | None) -> Points:
        if name is not None and name not in (known := self._run.spec.limit_states):
            raise StudyError(f"there is no limit state {shown(name)}{suggestion(str(name), known)}")
        return self if name is None else attrs.evolve(self, limit_states=(name,))

    def _answered(self, state: str, estimates: Sequence[Estimate]) -> Iterator[ResultColumns]:
        for piece in self._pieces:
            graph, own = piece.graph, [estimates[row] for row in piece.batch.rows]
            dimension = limit_state_of(graph, state, len(own)).dimension
            calls = np.array([each.calls for each in own], dtype=np.int64)
            yield self._columns(piece, state, findings(own, calls, dimension))

    def _columns(self, piece: Piece, state: str, found: Findings) -> ResultColumns:
        return result_columns(self._run, piece, state, found, with_design=not self.trial)

    @property
    def _is_whole(self) -> bool:
        return not self._changes and np.array_equal(self._numbers, np.arange(self._run.plan.count))

    @functools.cached_property
    def _batches(self) -> list[Batch]:
        return [
            batch.changed(*(each.take(batch.rows) for each in self._changes))
            for batch in self._run.plan.batches_of(self._numbers)
        ]

    @functools.cached_property
    def _pieces(self) -> list[Piece]:
        if self._run.own_pieces and self._is_whole:
            return self._run.own_pieces
        return [piece for batch in self._batches for piece in self._run.pieces(batch)]


def all_points(run: Run) -> Points:
    wrapping = sorted(run.settings.wrapping, key=lambda each: -each.found.item.layer)
    return Points(run, np.arange(run.plan.count), tuple(wrapping), tuple(run.spec.limit_states))
