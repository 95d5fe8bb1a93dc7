"""Random fields. The variables are a field's modes, and one step turns them into its values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from limen.catalogue.lookup import Found
from limen.contract.errors import StudyError
from limen.contract.problem import Array
from limen.graph.evaluation.tape import Step, Tape, Term
from limen.graph.evaluation.vectors import ascending, is_extreme
from limen.graph.formulas.arithmetic import constant, converted, one_vector
from limen.graph.resources import Resources
from limen.probability.conditional import Conditional
from limen.probability.marginal import Marginal
from limen.study.tables import gathered, under
from limen.study.values import one_value, shown

FIELD_KEYS = ("over", "kernel", "length")


@attrs.frozen(eq=False)
class Field:
    size: int
    modes: int
    normal: Callable[[Array], Array]
    """From the modes to the underlying normal field."""
    warning: str | None
    found: Found


def field_from(
    table: Mapping[str, Any], read: Callable[[Any], Term], resources: Resources
) -> Field:
    """`read` gives the constant that a value of the table stands for."""
    needs = "it is missing; a field needs over, kernel and length"
    if mistakes := [f"{key}: {needs}" for key in FIELD_KEYS if key not in table]:
        raise StudyError(*mistakes)
    over = table["over"] if isinstance(table["over"], list | tuple) else [table["over"]]
    axes = [gathered(mistakes, "over", read, each) for each in over]
    length = gathered(mistakes, "length", read, table["length"])
    found = gathered(mistakes, "kernel", resources.catalogue.find, "kernel", str(table["kernel"]))
    if mistakes:
        raise StudyError(*mistakes)
    if len(sizes := {each.size for each in axes}) != 1 or 0 in sizes:
        raise StudyError(
            "over: expected the name of a vector of coordinates, or for a surface a list of "
            "vectors of one size, which give each point's coordinates"
        )
    if length.size not in (0, len(axes)) or not np.all(length.at_mean > 0):
        raise StudyError(
            f"length: found {shown(table['length'])}; expected one above 0, or one for each "
            "vector in over"
        )
    try:
        lengths = [converted(Tape(), length, each.unit).at_mean for each in axes]
    except StudyError as error:
        raise StudyError(*under("length", error)) from None
    scales = [one_value(each[row] if length.size else each) for row, each in enumerate(lengths)]
    points = np.column_stack([one_vector(each) for each in axes]) / scales
    if not np.isfinite(points).all():
        raise StudyError("over: a coordinate is not a finite number")

    def work() -> Field:
        try:
            modes, normal, warning = found.item(points)
            np.reshape(normal(np.zeros((modes, 2))), (len(points), 2))
        except Exception as error:
            fault = "" if isinstance(error, ValueError) else f"it raised {type(error).__name__}: "
            raise StudyError(f"kernel: {found.name}: {fault}{error}") from error
        return Field(len(points), modes, normal, warning, found)

    return resources.once((found.item, points.shape, points.tobytes()), work)


@attrs.frozen(eq=False)
class FieldValues:
    """A step of the tape. It takes the modes, and then the random parameters or the case."""

    name: str
    field: Field
    law: Marginal | Conditional
    columns: int
    """For how many cases each point has parameters of its own, or 0."""

    def __call__(self, modes: Array, *given: Any) -> Any:
        z = self.field.normal(modes)
        if isinstance(self.law, Conditional):
            return self.law.mapped(lambda law, z: law.from_normal(z), z, given)
        case = np.asarray(given[0], dtype=np.intp)[()]
        if not self.columns:
            return self.law.take(case).from_normal(z)
        if self.columns == 1:
            return self.law.from_normal(z.T).T
        places = np.broadcast_to(np.arange(len(z))[:, None] * self.columns + case, z.shape)
        return self.law.take(places.ravel()).from_normal(z.ravel()).reshape(z.shape)

    def recorded(self, tape: Tape, parameters: tuple[Term, ...]) -> int | None:
        modes = Term(None, slot=tape.variable(self.name, self.field.modes))
        cases = self.columns or getattr(self.law, "cases", 1)
        given = parameters or [constant(np.arange(cases) if cases > 1 else 0)]
        return tape.record(self, [modes, *given], self.field.size)


def mesh_warnings(tape: Tape, slots: list[int]) -> Iterator[str]:
    """For each field whose extreme these slots depend on, unless its mesh is fine enough."""
    under_extreme: set[int] = set()
    for slot in reversed(tape.needed(slots)):
        if not isinstance(step := tape.slots[slot], Step):
            continue
        inside = slot in under_extreme and step.size
        if inside or is_extreme(step.function) or step.function is ascending:
            under_extreme.update(step.arguments)
        if inside and isinstance(step.function, FieldValues) and step.function.field.warning:
            yield f"{step.function.name}: {step.function.field.warning}"
