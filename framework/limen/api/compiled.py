"""A study at one point, wired and ready to evaluate."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from limen.api.node_attributes import margins_of, public_graph
from limen.contract.errors import StudyError, UndefinedError, suggestion
from limen.contract.problem import Array, Problem
from limen.graph.evaluation.tape import Term
from limen.graph.margins import Margin
from limen.probability.joint import Joint
from limen.run.limit_state import block_size, limit_state_of
from limen.run.plan import set_changes
from limen.run.problem import HostProblem, generator
from limen.run.run import Piece, Run
from limen.run.unused_names import without_effect
from limen.study.values import finite, is_whole, own_value, owner_of, shown

if TYPE_CHECKING:
    import networkx as nx

# Rejection may draw this many blocks, some seconds' work, or 100 for each that it is to keep.
_MOST_BLOCKS = 2000
_LEAST_SHARE = 0.01
_MOST_NUMBERS = 250_000_000  # in the vectors of one sample: 2 GB


@attrs.frozen(eq=False, repr=False, slots=False)
class Compiled:
    """One case of a study, with its names wired together. `Study.compile` makes it."""

    _run: Run
    _piece: Piece
    _row: int = 0

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the random variables."""
        return tuple(dict.fromkeys(map(owner_of, self._piece.graph.joint.names)))

    @property
    def limit_states(self) -> tuple[str, ...]:
        """The names of the limit states."""
        return tuple(self._piece.graph.limit_states)

    @property
    def seed(self) -> int:
        """The study's seed, for an analysis that draws random numbers of its own."""
        return self._run.settings.seed

    @property
    def units(self) -> dict[str, str]:
        """The unit of each quantity that has one."""
        units = {name: str(term.unit) for name, term in self._piece.graph.terms.items()}
        return {name: unit for name, unit in units.items() if unit}

    @property
    def at_mean(self) -> dict[str, Any]:
        """Each quantity's value when the random variables are at their means; None if undefined."""
        terms = self._piece.graph.terms
        return {name: finite(own_value(term.at_mean, self._row)) for name, term in terms.items()}

    @functools.cached_property
    def graph(self) -> nx.DiGraph[str]:
        """A frozen networkx graph of the names. An edge runs from an input to what uses it.

        A node's `kind` is constant, random, formula, model, limit_state or evidence.
        """
        return public_graph(self._run, self._piece, self._row)

    def evaluate(self, values: Mapping[str, Any] | None = None) -> dict[str, Array]:
        """An array for every name, at the given values of the random variables.

        Numbers are in each name's unit. A random variable that is left out is at its mean.
        A vector is (samples, size), and may be given as one list of its elements.
        """
        columns = () if values is None else values.items()  # a DataFrame has no truth value
        given = {name: self._numbers(name, each) for name, each in columns}
        if len(lengths := {len(each) for each in given.values()} - {1}) > 1:
            sizes = ", ".join(f"{name} has {len(each)}" for name, each in given.items())
            raise StudyError(f"evaluate: the values differ in number: {sizes}")
        graph, count = self._piece.graph, max(lengths, default=1)
        x, fields, first = np.zeros((len(graph.joint.names), count)), {}, 0
        for name in self.variables:
            mean = np.array([own_value(graph.terms[name].at_mean, self._row)])
            rows = slice(first, first := first + graph.quantities.tape.sizes.get(name, 1))
            if graph.quantities.variables[name].field:
                fields[name] = np.broadcast_to(given.get(name, mean), (count, mean.size)).T
            else:
                x[rows] = given.get(name, mean).T
        return self._values(x, self._terms, fields)

    def sample(
        self, size: int, *, seed: int | None = None, prior: bool = False
    ) -> dict[str, Array]:
        """An array of `size` random values for every name, given the evidence.

        With `prior=True` the evidence is ignored. The same seed gives the same values.
        """
        seed = self.seed if seed is None else seed
        size = int(size) if isinstance(size, float) and size % 1 == 0 else size  # as 1e6 is
        for key, value in (("size", size), ("seed", seed)):
            if not (is_whole(value) and value >= 0):
                raise StudyError(f"sample: found the {key} {shown(value)}; expected a whole number")
        graph = self._piece.graph
        terms = self._terms.values()
        if size * sum(each.size for each in terms if each.slot is not None) > _MOST_NUMBERS:
            raise StudyError(
                f"sample: {size:,} values of the study's vectors are too many numbers; the limit "
                f"is {_MOST_NUMBERS:,}, so draw fewer at a time, each with its own seed"
            )
        x = self._drawn(graph.joint, {}, size, seed, 0)
        # Unlinked evidence is met apart, since all of it would seldom hold at once.
        evidence = list(graph.evidence.items())
        for places, rows in () if prior else graph.evidence_groups:
            law = graph.joint.subset(graph.joint.names[row] for row in rows)
            x[rows] = self._drawn(law, dict(evidence[n] for n in places), size, seed, 1 + places[0])
        return self._values(x, self._terms)

    def problem(self, limit_state: str) -> Problem:
        """The `Problem` that a reliability method gets for this limit state."""
        if limit_state not in self.limit_states:
            hint = suggestion(str(limit_state), self.limit_states)
            raise StudyError(f"there is no limit state {shown(limit_state)}{hint}")
        batch, graph = self._piece
        whole = limit_state_of(graph, limit_state, len(batch))
        return HostProblem(whole.take(self._row), self._run.settings)

    def at(self, values: Mapping[str, Any]) -> Compiled:
        """Another `Compiled`, with values changed by path: `{"L.mean": 9}`."""
        mistakes: list[str] = []
        batch = self._piece.batch.take(slice(self._row, self._row + 1))
        changed = batch.changed(*set_changes(values, mistakes))
        pieces, spec = self._run.checked([changed]), self._run.spec
        if mistakes := [*mistakes, *without_effect(spec, pieces, {*spec.variables})]:
            raise StudyError(*mistakes)
        return Compiled(self._run, pieces[0])

    def __repr__(self) -> str:
        return f"Compiled(variables={self.variables}, limit_states={self.limit_states})"

    @functools.cached_property
    def _terms(self) -> dict[str, Term]:
        graph = self._piece.graph
        return graph.terms | {n: m.elements or m.term for n, m in margins_of(graph).items()}

    def _numbers(self, name: str, values: Any) -> Array:
        if name not in self.variables:
            hint = "; change it with at()" if name in self._terms else ""
            hint = hint or suggestion(str(name), self.variables)
            raise StudyError(f"evaluate: {shown(name)} is not a random variable{hint}")
        size = self._terms[name].size
        if not hasattr(values, "units") and np.asarray(values).dtype.kind in "iuf":
            numbers: Array = np.ma.filled(np.ma.asarray(values, float), np.nan)
            numbers = numbers if numbers.ndim else np.full(size or 1, numbers)
            numbers = np.atleast_2d(numbers) if size else numbers
            if numbers.shape[1:] == (size,) * bool(size):
                return np.asarray(numbers)
        one = "a plain number or a list of them"
        wanted = f"{size} plain numbers, or rows of them" if size else one
        unit = f", in {self.units[name]}" if name in self.units else ""
        raise StudyError(f"evaluate: {name}: expected {wanted}{unit}")

    def _values(
        self, x: Array, terms: Mapping[str, Term], fields: Mapping[str, Array] | None = None
    ) -> dict[str, Array]:
        """`fields` gives the values of fields, in place of those that their modes would."""
        program = self._piece.graph.program(terms.values(), self._piece.graph.joint.names)
        program, count = program.take(self._row), x.shape[1]
        if fields:
            places = dict(zip(terms, program.targets, strict=True))
            program = program.replaced(
                {places[n]: lambda *_, v=v: 1.0 * v for n, v in fields.items()}
            )
        found = {}
        outputs = program(x) if count else [0.0] * len(terms)
        for (name, term), each in zip(terms.items(), outputs, strict=True):
            values = np.broadcast_to(each, (term.size, count) if term.size else count).T
            # A long constant vector would take memory for every sample, so it stays a view.
            found[name] = values if term.size and term.slot is None else np.array(values, float)
        return found

    def _drawn(
        self, law: Joint, evidence: Mapping[str, Margin], size: int, seed: int, stream: int
    ) -> Array:
        """Values of the law's variables at which the evidence holds."""
        graph, law = self._piece.graph, law.take(self._row)
        program = graph.program((e.term for e in evidence.values()), law.names).take(self._row)
        block = block_size(graph, frozenset(graph.wiring.nodes), self._terms.values())
        most = max(_MOST_BLOCKS * block, size / _LEAST_SHARE)
        kept, count = [np.empty((len(law.names), 0))], 0
        while count < size:
            rng = generator(seed, 4, number := len(kept), stream)
            x = law.draw(rng, block)
            kept.append(x[:, _accepted(evidence, program(x), rng, block)] if evidence else x)
            count += kept[-1].shape[1]
            # The margin keeps the chance count of the first blocks from causing a refusal.
            if (2 * count + 10) * most < size * number * block or number * block > 2 * most:
                raise StudyError(
                    f"sample: the evidence is too unlikely to sample {size:,} values by rejection: "
                    f"it held at {count:,} of {number * block:,} points; ask for fewer, or pass "
                    "prior=True to ignore it"
                )
        return np.hstack(kept)[:, :size]


def _accepted(
    evidence: Mapping[str, Margin], margins: Iterable[Array], rng: np.random.Generator, count: int
) -> Array:
    holds, undefined = np.ones(count, bool), {}
    for (name, each), g in zip(evidence.items(), margins, strict=True):
        # A reading holds with the probability exp(-g²/2), which is its likelihood.
        limit = np.sqrt(2 * rng.standard_exponential(count)) if each.measured else 0
        holds &= ~((abs(g) if each.measured else g) > limit)
        undefined[name] = np.isnan(g)
    for name, lost in undefined.items():
        if (lost & holds).any():
            raise UndefinedError(f"evidence.{name} is not a number at some of the samples")
    return holds
