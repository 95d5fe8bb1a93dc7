"""What a reliability method returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import attrs

if TYPE_CHECKING:
    from numpy.typing import NDArray

Status = Literal["ok", "doubtful", "failed"]
STATUSES = ("ok", "doubtful", "failed")  # from best to worst


@attrs.frozen(kw_only=True, eq=False, slots=False)  # without slots it is made twice as fast
class Estimate:
    """A method's answer for one case. Give `pf` or `beta`; the host derives the other.

    An estimate that is not `ok` says why in `warnings`, and may give only an `interval`.
    """

    pf: float | None = None
    """The probability of failure."""
    beta: float | None = None
    """The reliability index, −Φ⁻¹(pf)."""
    interval: tuple[float, float] | None = None
    """A 95% interval for pf."""
    pf_bounds: tuple[float, float] | None = None
    """Proved bounds on pf. Code that turns pf into another probability must set this to None."""
    design_points: Sequence[NDArray[Any]] = ()
    """Points in standard normal space, the most important first."""
    direction: NDArray[Any] | None = None
    """The unit vector towards failure. By default it is the first design point divided by β."""
    sensitivity: tuple[NDArray[Any], NDArray[Any]] | None = None
    """The derivatives of β by each variable's mean, and by its std."""
    prior_beta: float | None = None
    """β before the evidence, where the problem has any."""
    status: Status = "ok"
    """`ok`, `doubtful` if the number may be wrong, or `failed` if there is no number."""
    warnings: Sequence[str] = ()
    """Sentences that tell the user what may be wrong."""
    notes: Sequence[str] = ()
    """What the method did, in sentences."""
    history: Sequence[tuple[int, float, float, float]] = ()
    """How sampling converged: calls, pf, and the ends of the interval."""
    sampler: Callable[[Any, int], tuple[NDArray[Any], NDArray[Any]]] | None = None
    """`sampler(rng, n)` draws n more points from the method's last density, with their weights.

    Weighted averages over the points that fail are expectations given failure and the evidence.
    An analysis such as [time] uses it to ask more of the same failure region.
    """
    calls: int = 0
    """How often g was called. The host counts them, and sets this in `Points.estimate`."""
    error: BaseException | None = None
    """The exception behind a failed estimate."""
    details: Mapping[str, Any] | None = None
    """Further figures, such as `cov`, as plain numbers, text and lists."""
