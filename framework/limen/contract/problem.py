"""What a reliability method sees: g over independent standard normal space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

import attrs

from limen.contract.estimate import Estimate

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"
T = TypeVar("T")
R = TypeVar("R")


@attrs.frozen
class Evidence:
    """One thing that is known about the structure, over the same space as the problem.

    An observation holds where `problem.g(u) <= 0`. For a measurement, `problem.g(u)` is the
    quantity less its reading, over the error's std, so the likelihood is exp(-g²/2).
    """

    name: str
    """Its key in the study's [evidence]."""
    measured: bool
    """True for a measurement, and False for an observation."""
    problem: Problem
    """Its own g, as a problem over the same variables."""


@attrs.frozen(eq=False)
class Branch:
    """g with each of its switches on one branch. The last axis of an array runs over the points."""

    g: Array
    """The value of g at each point."""
    choices: Array
    """For each switch, the number of its branch."""
    borders: Array
    """Functions that are all positive where g really takes these branches."""
    switch: Array
    """For each border, the number of its switch."""
    beyond: Array
    """For each border, the branch that its switch takes on the other side."""


class Problem(Protocol):
    """A limit state, which fails where g ≤ 0. The host makes these, and may add members.

    Points are the rows of an (n, dimension) array; column-major order is fastest. Only a batched
    method gets more than one case, and it passes `case`, each row's case number. A NaN from g
    raises `UndefinedError`, unless a method that weighs such points passes `allow_nan=True`.
    """

    dimension: int
    """The number of axes of standard normal space."""
    names: tuple[str, ...]
    """The variable behind each axis: `wires[3]` for a vector's element or a field's mode."""
    cases: int
    """The number of cases. It is 1 unless the method is batched."""
    block_size: int
    """The number of points in each numbered block that `sample` draws."""
    expensive: bool
    """Whether g runs a model that is declared expensive."""
    components: tuple[Problem, ...]
    """A system's parts, over the same space, which may be systems too; otherwise empty."""
    k: int
    """How many components must fail: 1 in series, all of them in parallel."""
    evidence: tuple[Evidence, ...]
    """The observations and measurements that bear on this limit state."""

    @property
    def units(self) -> dict[str, str]:
        """The unit of each name of the study, or "" for none. Physical values are in these."""

    @property
    def rng(self) -> np.random.Generator:
        """The random generator to draw from. The study seeds it, in the same way for every case."""

    def g(self, u: Array, case: Array | None = None, *, allow_nan: bool = False) -> Array:
        """g at points of standard normal space. It never takes the evidence into account."""

    @property
    def discrete(self) -> tuple[int, ...]:
        """The axes of the variables that have steps, where a gradient says nothing of them.

        A problem that is derived from one with such variables lists all its axes.
        """

    @property
    def switches(self) -> tuple[str, ...]:
        """The places where g's formulas change branch: each a "kink", as `min` is, or a "jump".

        The host cannot see inside a model or a Python function.
        """

    def branch(self, u: Array, case: Array | None = None, choices: Array | None = None) -> Branch:
        """The branches that g takes at these points. Each point counts as a call, and may be NaN.

        With `choices`, as (switches, n), g is held on those branches instead, and so is smooth.
        """

    @property
    def elements(self) -> int:
        """The size of the widest vector whose least, greatest or k-th element g takes, or 0."""

    def g_elements(self, u: Array, case: Array | None = None) -> Array:
        """g with each element in turn in place of that extreme, as (elements, n). It may be NaN.

        Each point counts as one call. Where g is the least row, it is their series system; where it
        is the k-th least, any k of them fail it.
        """

    @property
    def can_enclose(self) -> bool:
        """Whether every step of g allows `enclose`."""

    def enclose(self, lower: Array, upper: Array, case: Array | None = None) -> tuple[Array, Array]:
        """A least and a greatest g over each box, by interval arithmetic. It makes no call of g.

        The boxes' corners are rows, and may be infinite. Where g may be undefined, it gives -∞
        and ∞. Unless `can_enclose`, it raises a `StudyError` that names the step.
        """

    def sample(self, block: int, size: int | None = None, *, allow_nan: bool = False) -> Array:
        """g at the first `size` random points of a numbered block: the fastest way to sample."""

    def points(self, block: int) -> Array:
        """The points of that block in standard normal space. This makes no call of g."""

    def g_physical(self, x: Array, case: Array | None = None, *, allow_nan: bool = False) -> Array:
        """g at points that are given as the variables' own values, in their units."""

    def to_physical(self, u: Array, case: Array | None = None) -> Array:
        """The variables' values at points of standard normal space."""

    def to_standard(self, x: Array, case: Array | None = None) -> Array:
        """The inverse of `to_physical`."""

    def moments(self) -> tuple[Array, Array, Array]:
        """Means and stds, each (cases, dimension), and the variables' correlation matrix.

        The stds are NaN if there is a field that is not normal.
        """

    def sensitivity(
        self, u: Array, normal: Array, case: Array | None = None
    ) -> tuple[Array, Array]:
        """How far points on g = 0 move along their `normal`, per unit of each mean and each std.

        Both arrays are (n, dimension). At a design point, with α as the normal, they are the
        first-order derivatives of β.
        """

    def undefined(self, u: Array, case: int = 0) -> str:
        """A sentence for the user that gives this point, and the name that is NaN there."""

    def derive(
        self,
        g: Callable[[Array], Array],
        dimension: int | None = None,
        *,
        components: Sequence[Problem] = (),
        evidence: Sequence[Evidence] = (),
    ) -> Problem:
        """A new problem of one case, with your own g. It shares `rng` and the count of calls.

        It has only the evidence that is given here. With `components`, g is their series system.
        """

    def select(self, case: int) -> Problem:
        """One case of a batch, as a problem of its own. Its calls still count."""

    def run(self, method: str, **options: Any) -> Estimate:
        """Another method's estimate for this one case. It ignores the evidence: β is the prior."""

    def map(self, task: Callable[[Problem, T], R], items: Iterable[T]) -> Iterator[R]:
        """`task(problem, item)` for each item, spread over the workers, lazily and in order.

        Only the calls behind the results that you take are counted. A task must draw its random
        numbers by block, or from a seed in its item, never from `rng`.
        """

    def progress(self, done: float, total: float | None = None) -> None:
        """Show how far the method has come."""
