"""What a study's names stand for, once they are wired."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from limen.catalogue.lookup import Found
from limen.graph.formulas.parser import Formula
from limen.study.scopes import Scope
from limen.units.unit import Unit


@attrs.frozen(eq=False)
class Constant:
    value: Any
    unit: str


@attrs.frozen(eq=False)
class Random:
    table: Mapping[str, Any]
    is_vector: bool = False
    """Whether the table says so, by a size or by a field's keys."""


@attrs.frozen(eq=False)
class Listed:
    """A vector: its entries, or else the start, the end and the count of even steps."""

    entries: tuple["Node", ...]
    is_range: bool
    unit: Unit | None


@attrs.frozen(eq=False)
class Derived:
    """A formula, or a Python function of the node's needs, and the unit to report it in."""

    rule: Formula | Callable[..., Any]
    unit: Unit | None = None
    prefix: str = ""
    """What the needs of a part's function have before the names of its parameters."""


@attrs.frozen(eq=False)
class Call:
    """A model, with the node behind each input and each option as it was written."""

    found: Found
    inputs: Mapping[str, str]
    input_units: Mapping[str, Unit]
    options: Mapping[str, tuple[str | None, Any]]
    """Each with its key; None marks a default, which is in the declared unit already."""
    returns: Unit | Mapping[str, Unit]
    scope: Scope
    defaults: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    """The inputs and options that take their default, each with the keys that the study changes."""


@attrs.frozen(eq=False)
class Output:
    """One of a model's several outputs."""

    name: str


class Node(NamedTuple):
    key: str
    """Where the study defines it, or would."""
    what: Constant | Random | Listed | Derived | Call | Output | None
    """None where the definition was refused."""
    needs: tuple[str, ...] = ()
    wanted: Unit | None = None
    """The unit that a model declares for this input of its own."""
    provenance: Mapping[str, str] = {}
    """Its `source` and `note`, for the report."""


@attrs.frozen(eq=False)
class System:
    """Fails when `k` of its parts do. A part is a limit state's name, or a further system."""

    k: int
    parts: tuple["str | System", ...]
    of_elements: bool = False
    """Whether `k` counts the elements of its one part, which is a vector."""

    def names(self) -> Iterator[str]:
        """The limit states that it lists, with those of the systems written inside it."""
        for part in self.parts:
            yield from [part] if isinstance(part, str) else part.names()


@attrs.frozen(eq=False)
class Measurement:
    quantity: Node
    measured: Node
    error: Node
