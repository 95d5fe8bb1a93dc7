"""One limit state as a function of just the random variables that it needs."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from limen.contract.problem import Array
from limen.graph.building import Graph
from limen.graph.evaluation.tape import Step, Term
from limen.graph.evaluation.vectors import element
from limen.graph.margins import Margin
from limen.probability.distribution import Normal
from limen.probability.joint import Joint, joint
from limen.study.values import axes_of

# A block's size fixes its random numbers, so it follows from the study alone.
_LARGEST_BLOCK = 2**15  # a row of 256 KB stays in the processor's cache
_MOST_NUMBERS = 2**21  # of all the rows of a block: 16 MB
# Sampling stops only between blocks, so a slower model gets smaller ones.
_SCALAR_BLOCK = 2**11
_EXPENSIVE_BLOCK = 2**6


@attrs.frozen(eq=False)
class LimitState:
    law: Joint
    program: Any
    """A `Program`, or a function like one."""
    explain: Callable[[dict[str, float], int], str]
    places: Array
    """Each case's number in the graph."""
    block_size: int
    expensive: bool
    parts: tuple[LimitState, ...] = ()
    k: int = 1
    evidence: tuple[tuple[str, bool, LimitState], ...] = ()
    counts: bool = True
    """False for a method's own g, whose calls of the real one are counted there."""
    unloaded: frozenset[int] = frozenset()
    """The places where g is +∞ at the means, as it is under no load at all."""
    terms: Mapping[str, Term] = attrs.Factory(dict)
    """Every quantity of the study."""
    hides_steps: bool = False
    """Whether steps may lie behind any axis, as in a derived problem or a discrete field."""
    has_moments: bool = True
    """False with a field that is not normal, since the moments of its modes are not its own."""
    drawn_from: Joint | None = None
    """In a derived problem, the space whose blocks its parts and evidence must share."""

    @property
    def dimension(self) -> int:
        return len(self.law.names)

    @property
    def cases(self) -> int:
        return len(self.places)

    def undefined(self, x: Array, case: int) -> str:
        point = dict(zip(self.law.names, x.tolist(), strict=True))
        return self.explain(point, int(self.places[case]))

    def take(self, cases: int | Array) -> LimitState:
        if np.size(cases) == self.cases:
            return self
        law = self.law.take(cases)

        @functools.cache
        def taken(whole: LimitState) -> LimitState:
            return attrs.evolve(
                whole,
                law=law,
                program=whole.program.take(cases),
                places=np.atleast_1d(whole.places[cases]),
                parts=tuple(map(taken, whole.parts)),
                evidence=tuple((name, kind, taken(each)) for name, kind, each in whole.evidence),
            )

        return taken(self)

    def derived(
        self,
        g: Callable[[Array], Array],
        dimension: int,
        parts: Sequence[LimitState],
        evidence: Sequence[tuple[str, bool, LimitState]],
    ) -> LimitState:
        normal = Normal(mean=0.0, std=1.0)._law()
        law = joint({f"u{row}": normal for row in range(dimension)}, {})
        program = functools.partial(_of_rows, g)
        block = min(self.block_size, _block_for(dimension))

        @functools.cache
        def aligned(part: LimitState) -> LimitState:
            inner = tuple(map(aligned, part.parts))
            return attrs.evolve(part, block_size=block, drawn_from=law, parts=inner, evidence=())

        return LimitState(
            law,
            program,
            _unexplained,
            self.places[:1],
            block,
            self.expensive,
            parts=tuple(map(aligned, parts)),
            evidence=tuple((name, kind, aligned(each)) for name, kind, each in evidence),
            counts=False,
            hides_steps=self.hides_steps or bool(self.law.discrete),
            terms=self.terms,
        )


def _of_rows(g: Callable[[Array], Array], u: Array, case: Array | None) -> list[Array]:
    return [np.asarray(g(u.T), dtype=float)]


def _unexplained(point: dict[str, float], case: int) -> str:
    return "the method's own function is not a number there"


def _models(graph: Graph, names: frozenset[str]) -> list[Any]:
    found = (each.found for name, each in graph.quantities.callers.items() if name in names)
    return [each.item for each in found if each]


def _block_for(dimension: int) -> int:
    return min(_LARGEST_BLOCK, _MOST_NUMBERS >> (dimension - 1).bit_length())


def block_size(graph: Graph, names: frozenset[str], terms: Iterable[Term]) -> int:
    """How many points to take at once, where these names and terms are evaluated."""
    models, tape = _models(graph, names), graph.quantities.tape
    steps = (tape.slots[at] for at in tape.needed(t.slot for t in terms if t.slot is not None))
    widest = max((each.size for each in steps if isinstance(each, Step)), default=0)
    block = _block_for(max(len(graph.variables(names)), widest))
    if any(each.expensive for each in models):
        return min(block, _EXPENSIVE_BLOCK)
    return min(block, _SCALAR_BLOCK) if any(each.scalar for each in models) else block


def _readings(graph: Graph, name: str, evidence: Margin) -> Iterator[tuple[str, Margin]]:
    """A method gets each reading of a vector as a measurement of its own."""
    if (vector := evidence.elements) is None:
        yield name, evidence
        return
    for row, axis in enumerate(axes_of(name, vector.size)):
        term = graph.quantities.tape.apply_whole(functools.partial(element, row), vector)
        yield axis, attrs.evolve(evidence, term=term, elements=None)


def limit_state_of(graph: Graph, name: str, cases: int) -> LimitState:
    own = graph.limit_states[name]
    behind = graph.behind(own)
    law = graph.joint.subset(graph.variables(behind))
    expensive = any(each.expensive for each in _models(graph, behind))
    known = graph.evidence_on(own)
    block = block_size(graph, behind, (m.term for m in (own, *known.values())))
    places, variables = np.arange(cases), graph.quantities.variables
    fields = [each.marginal for n in behind if (each := variables.get(n)) and each.field]
    stepped = any(each.discrete for each in fields)
    normal = all(np.all(each.log_std == 0) for each in fields)

    @functools.cache  # systems may share their parts
    def made(margin: Margin) -> LimitState:
        program = graph.program([margin.term], law.names)
        explain = functools.partial(graph.undefined, margin)
        parts = tuple(map(made, margin.parts))
        state = LimitState(law, program, explain, places, block, expensive, parts, margin.k)
        return attrs.evolve(state, terms=graph.terms, hides_steps=stepped, has_moments=normal)

    evidence = tuple(
        (axis, each.measured, made(margin))
        for key, each in known.items()
        for axis, margin in _readings(graph, key, each)
    )
    infinite = own.term.at_mean == np.inf
    unloaded = places[np.broadcast_to(infinite, cases)].tolist()
    return attrs.evolve(made(own), evidence=evidence, unloaded=frozenset(unloaded))
