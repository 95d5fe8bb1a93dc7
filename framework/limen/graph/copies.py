"""A part with `copies`: each of its random variables is a vector, with an element for each copy."""

from collections.abc import Iterator

from limen.graph.nodes import Call, Derived, Listed, Node, Random, System
from limen.graph.wiring import Wiring
from limen.study.spec import parts_around

_ON_VECTORS = ("sum", "mean", "sort", "cumsum", "index")
_ADVICE = "list the parts one by one"


def copied_part(wiring: Wiring, name: str) -> str | None:
    """The part with copies that a name lies in."""
    return next((n for n in parts_around(wiring.parts, name) if wiring.parts[n].copies), None)


def copies_of(wiring: Wiring, name: str) -> int:
    """How many copies there are of a node. It is 0 outside such a part, and for a shared name."""
    if (part := copied_part(wiring, name)) is None:
        return 0
    shared = any(f"{name}.".startswith(f"{each}.") for each in wiring.parts[part].shared)
    return 0 if shared else wiring.parts[part].copies


def vectors_in_copies(wiring: Wiring) -> Iterator[str]:
    """The copies take the one vector axis, so the part can have no vector of its own."""
    if not any(each.copies for each in wiring.parts.values()):
        return
    for name, item in (*wiring.nodes.items(), *wiring.limit_states.items()):
        if copies_of(wiring, name) and _uses_vectors(item):
            key = item.key if isinstance(item, Node) else wiring.key_of("limit_states", name)
            yield f"{key}: a part with copies can have no vector of its own; {_ADVICE}"
    for name in (name for name in wiring.evidence if copied_part(wiring, name)):
        key = wiring.key_of("evidence", name)
        yield f"{key}: a part that has evidence can have no copies; {_ADVICE}"


def _uses_vectors(item: Node | System) -> bool:
    if isinstance(item, System):
        return item.of_elements or any(
            _uses_vectors(p) for p in item.parts if isinstance(p, System)
        )
    what = item.what
    if isinstance(what, Derived):
        return any(
            each.kind in _ON_VECTORS or (each.kind in ("min", "max") and each.operands == 1)
            for each in getattr(what.rule, "operations", ())
        )
    if isinstance(what, Random):
        return what.is_vector
    return isinstance(what, Listed) or (isinstance(what, Call) and bool(what.found.item.vectors))
