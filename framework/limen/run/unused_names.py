"""Names that nothing uses, and changes that would do nothing."""

import contextlib
from collections.abc import Iterator, Sequence

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError, suggestion
from limen.graph.building import Graph
from limen.graph.formulas.parser import parse
from limen.graph.nodes import Constant, Listed, Random
from limen.graph.wiring import Wiring, wire
from limen.run.batches import Batch, Change
from limen.study.paths import located
from limen.study.spec import Spec
from limen.study.values import Varies

Pieces = Sequence[tuple[Batch, Graph]]

_MOST_NAMED = 20  # each hint is a search of all names


def node_of(spec: Spec, change: Change) -> str | None:
    section, path = located(spec, change.path)
    return path[0] if section in ("variables", "models") else None


def unused_warnings(spec: Spec, pieces: Pieces, analysed: set[str]) -> Iterator[str]:
    """For the constants and random variables that nothing uses, in any case."""
    used = _used_outside(spec).union(analysed, *(graph.wiring.used() for _, graph in pieces))
    unused = {
        name: graph.wiring
        for _, graph in pieces
        for name, node in graph.wiring.nodes.items()
        if name not in used and isinstance(node.what, Constant | Listed | Random)
    }
    for name, wiring in list(unused.items())[:_MOST_NAMED]:
        yield f'{wiring.nodes[name].key}: nothing uses "{name}"{_nearest(name, wiring)}'
    if len(unused) > _MOST_NAMED:
        yield f"variables: nothing uses {len(unused) - _MOST_NAMED:,} more"


def without_effect(spec: Spec, pieces: Pieces, analysed: set[str]) -> Iterator[str]:
    changes: dict[tuple[str, str], tuple[Change, Wiring] | None] = {}
    outside = _used_outside(spec) | analysed
    for batch, graph in pieces:
        used = graph.wiring.used() | outside if batch.changes else outside
        for change in batch.changes:
            if name := node_of(spec, change):
                key = change.origin.partition(".")[0], name
                plain = isinstance(graph.wiring.nodes[name].what, Constant | Listed | Random)
                if name in used or (not plain and (name in spec.variables or name in spec.models)):
                    changes[key] = None
                else:
                    changes.setdefault(key, (change, graph.wiring))
    idle = [(name, *each) for (_, name), each in changes.items() if each]
    return (_refusal(spec, *each) for each in idle[:_MOST_NAMED])


def unknown_changes(spec: Spec, batch: Batch, catalogue: Catalogue) -> Iterator[str]:
    """Changes to names that the study knows nothing of, which other mistakes need not hide."""
    with contextlib.suppress(StudyError, Varies):
        wiring = wire(batch.definitions(spec), catalogue)
        known = {*spec.variables, *spec.models, *wiring.used(), *wiring.inputs}
        for change in batch.changes[: 5 * _MOST_NAMED]:
            if (name := node_of(spec, change)) and name not in known | _used_outside(spec):
                yield _refusal(spec, name, change, wiring)


def no_effect_notices(spec: Spec, pieces: Pieces, analysed: set[str]) -> Iterator[str]:
    """Changes that are allowed, but that no β feels."""
    felt: dict[str, bool] = {}
    replaced: dict[str, bool] = {}
    for batch, graph in pieces:
        later = {each.path for each in batch.changes if each.origin != "set"}
        for change in batch.changes:
            if change.origin == "set":
                replaced[change.label] = replaced.get(change.label, True) and change.path in later
            if (name := node_of(spec, change)) and not felt.get(name):
                felt[name] = any(name in graph.behind(g) for g in graph.limit_states.values())
    outside = _used_outside(spec) | analysed
    for name in (name for name in felt if not felt[name] and name not in outside):
        yield f'"{name}" is changed, but no limit state depends on it'
    for label in (label for label in replaced if replaced[label]):
        yield f"{label} is set, but the cases, the sweep or the search replace it everywhere"


def _used_outside(spec: Spec) -> set[str]:
    """By the reference period, which is not in the graph."""
    used: set[str] = set()
    if isinstance(text := spec.analysis.get("reference_period"), str):
        with contextlib.suppress(StudyError):
            used.update(parse(text).names)
    return used


def _nearest(name: str, wiring: Wiring) -> str:
    if name in wiring.inputs:
        node = wiring.inputs[name]
        return f"; {node} has its own, which only {node}.{name} can replace"
    hint = suggestion(name, {*wiring.inputs, *wiring.used()} - {name})
    return hint if "did you" in hint else ""


def _refusal(spec: Spec, name: str, change: Change, wiring: Wiring) -> str:
    known = name in spec.variables or name in wiring.inputs
    found = f'nothing uses "{name}"' if known else f'the study has no "{name}"'
    return f"{change.key}: {found}, so changing it would do nothing{_nearest(name, wiring)}"
