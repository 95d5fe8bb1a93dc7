"""Whether one design point can stand for the failure domain, and the words for it.

Each finding is a column over the cases. Its sentence is worded only when it is read.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr

import limen
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from .design_points import End
from .global_search import NEARER, SearchResult
from .margin import Array, Margin, dot

OTHER_REGIONS = 0.1  # of pf: what other design points may add, which is 0.03 in a β of 3.5
CURVED, TOO_CURVED = 1.5, 3.0  # factors on pf; a factor of 3 is about 0.3 in a β of 3.5
# Factors between pf and the check by sampling, whose own error is about 10%.
FIRST_ORDER_MISFIT, SECOND_ORDER_MISFIT = 2.0, 1.5
ADVICE = 'Use the method "auto".'
TOO_MANY_BRANCHES = f"g jumps between more branches than the search can visit. {ADVICE}"
MOST_SWITCHING = 500  # random elements; the search of their branches then takes 700 MB
TOO_MANY_ELEMENTS = (
    f"g has a switch, such as a minimum, and more than {MOST_SWITCHING} random elements, which are "
    f"too many to search. {ADVICE}"
)


class Finding(NamedTuple):
    applies: Array
    sentence: Callable[[int], str]

    @classmethod
    def of_one_case(cls, text: str) -> "Finding":
        return cls(np.ones(1, dtype=bool), lambda _: text)


class Sentences(Sequence[str]):
    """What some findings say of one case."""

    __slots__ = ("_case", "_findings")

    def __init__(self, findings: Sequence[Finding], case: int) -> None:
        self._findings, self._case = findings, case

    def __iter__(self) -> Iterator[str]:
        with np.errstate(all="ignore"):
            return iter([say(self._case) for applies, say in self._findings if applies[self._case]])

    def __len__(self) -> int:
        return sum(bool(applies[self._case]) for applies, _ in self._findings)

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)  # a worker sends back the words, and not the search


@attrs.frozen(eq=False)
class Diagnosis:
    failures: dict[int, limen.Estimate]
    """For the cases that have no answer."""
    doubts: list[Finding]
    warnings: list[Finding]
    notes: list[Finding]

    def said(self, cases: int) -> tuple[list[Any], list[Sequence[str]], list[Sequence[str]]]:
        """For each case its status, its warnings and its notes."""
        statuses = ["ok"] * cases
        for case in _cases_of(self.doubts):
            statuses[case] = "doubtful"
        warnings, notes = self.doubts + self.warnings, self.notes
        return statuses, _sentences(warnings, cases), _sentences(notes, cases)


def _cases_of(findings: list[Finding]) -> list[int]:
    if not findings:
        return []
    return list(np.flatnonzero(np.any([each.applies for each in findings], axis=0)).tolist())


def _sentences(findings: list[Finding], cases: int) -> list[Sequence[str]]:
    said: list[Sequence[str]] = [()] * cases
    for case in _cases_of(findings):
        said[case] = Sentences(findings, case) if cases > 1 else tuple(Sentences(findings, case))
    return said


def failed(why: str, interval: tuple[float, float] | None = None) -> limen.Estimate:
    return limen.Estimate(status="failed", warnings=(why,), interval=interval)


def has_too_many_elements(problem: limen.Problem) -> bool:
    elements = sum(name.endswith("]") for name in problem.names)
    return elements > MOST_SWITCHING and bool(problem.switches)


def doubted(estimate: limen.Estimate, why: str) -> limen.Estimate:
    return attrs.evolve(estimate, status="doubtful", warnings=(*estimate.warnings, why))


def diagnose(
    problem: limen.Problem, margin: Margin, found: SearchResult, second_order: Array | None = None
) -> Diagnosis:
    """`second_order` is ln of SORM's tail probability, which allows for curvature."""
    words = _Wording(margin.sign, found)
    end, added = found.nearest.end, words.added
    curvature = np.abs(found.log_factor) if second_order is None else np.zeros(len(end))
    corner, curved, gentle = (
        end == End.CORNER,
        curvature >= np.log(CURVED),
        curvature < np.log(TOO_CURVED),
    )
    if second_order is None:
        misfits = misfit(found.log_sampled, log_ndtr(-found.nearest.distance), FIRST_ORDER_MISFIT)
    else:
        misfits = misfit(found.log_sampled, second_order, SECOND_ORDER_MISFIT)
    doubts = [
        (added > OTHER_REGIONS, words.other_regions),
        (found.unexplained < found.nearest.distance - NEARER, words.nearer_failure),
        (corner, words.corner),
        (~(corner | gentle), lambda case: f"{words.curved(case)} {ADVICE}"),
        (margin.inside(found.beyond, np.arange(len(end))), words.ends_again),
        (misfits, words.sampled),
        (found.unvisited, lambda _: TOO_MANY_BRANCHES),
    ]
    warnings = [
        (curved & gentle & ~corner, words.moderately_curved),
        (np.isnan(found.beyond) & (margin.sign > 0), lambda _: _UNDEFINED_BEYOND),
    ]
    notes = [
        ((words.counts > 1) & (added <= OTHER_REGIONS), words.minor_regions),
        (end == End.ROUGH, lambda _: _NOISY),
        (end == End.JUMP, lambda _: _NO_GRADIENT),
    ]
    return Diagnosis(
        _failures(problem, margin, found),
        *(
            [Finding(*each) for each in kind if np.count_nonzero(each[0])]
            for kind in (doubts, warnings, notes)
        ),
    )


def misfit(log_sampled: Array, log_tail: Array, factor: float) -> Array:
    """Whether a tail, or the rest, differs from the sampled one by that factor. NaN never does."""
    rest = np.expm1(log_sampled) / np.expm1(log_tail)
    return np.asarray((np.abs(log_sampled - log_tail) > np.log(factor)) | (rest < 1 / factor))


def added_shares(found: SearchResult) -> Array:
    """What each further design point adds, outside the nearest one's half-space, over its pf."""
    others, nearest = found.others, found.nearest.take(found.others.case)
    own = np.exp(log_ndtr(-others.distance) - log_ndtr(-nearest.distance))
    cosine = np.clip(dot(others.normal, nearest.normal), -1, 1)
    centroid = 0.5 * (others.distance + np.sqrt(others.distance**2 + 8 / np.pi))
    outside = ndtr((nearest.distance - cosine * centroid) / np.sqrt(1 - cosine**2 + 1e-12))
    shares: Array = own * outside
    return shares


def _failures(
    problem: limen.Problem, margin: Margin, found: SearchResult
) -> dict[int, limen.Estimate]:
    """A later reason takes the place of an earlier one."""
    failures = {
        case: failed(_no_design_point(found.unexplained[case], margin.sign[case]))
        for case in np.flatnonzero(found.nearest.end == End.LOST).tolist()
    }
    for row, case in enumerate(found.undefined.case.tolist()):
        beta, gap = margin.sign[case] * found.nearest.distance[case], found.undefined.distance[row]
        if log_ndtr(-gap) > log_ndtr(-beta) + np.log(NEGLIGIBLE_UNDEFINED):
            interval = float(ndtr(-beta)), min(1.0, float(ndtr(-beta) + ndtr(-gap)))
            why = where_undefined(problem, found, row)
            failures[case] = failed(why, interval if np.isfinite(beta) else None)
    for case in np.flatnonzero(np.isnan(margin.at_origin)).tolist():
        where = problem.undefined(np.zeros(problem.dimension), case)
        failures[case] = failed(f"The search cannot start at the variables' medians: {where}.")
    return failures


def _no_design_point(unexplained: float, sign: float) -> str:
    if np.isfinite(unexplained):
        return (
            "No search for a design point converged, though the limit state lies within "
            f"{unexplained:.3g} standard deviations of the medians. {ADVICE}"
        )
    seen, seems = ("safe", "cannot fail") if sign > 0 else ("failed", "always fails")
    return (
        "No design point exists as far as the search can tell: every point that it tried was "
        f'{seen}, so the limit state seemingly {seems}. The method "auto" gives a bound.'
    )


def where_undefined(problem: limen.Problem, found: SearchResult, row: int) -> str:
    nearest = found.undefined
    where = problem.undefined(nearest.u[:, row], int(nearest.case[row]))
    return (
        f"g is undefined with a probability of about {ndtr(-nearest.distance[row]):.1g}, which is "
        f"not negligible beside pf: {where}. Truncate the variable, or define g there."
    )


def sampled_otherwise(log_sampled: float, sign: float) -> str:
    tail, value = "pf" if sign > 0 else "1 - pf", np.exp(log_sampled)
    gives = f"a {tail} of about {value:.2g}" if 0 < value < 0.5 else "quite another pf"
    return (
        "g has a switch, a corner or a jump where failure is likely, and a check by sampling "
        f"gives {gives}. {ADVICE}"
    )


_UNDEFINED_BEYOND = "g is undefined just past the design point. That ground is counted as failure."
_NOISY = "g is noisy or rounded, so its gradient was taken over a wide step."
_NO_GRADIENT = "g has no usable gradient at the design point, so the search followed only its sign."


class _Wording:
    """The sentences that quote a case's figures."""

    def __init__(self, sign: Array, found: SearchResult) -> None:
        self._sign, self._found = sign, found
        self.counts = 1 + np.bincount(found.others.case, minlength=len(sign))
        shares = added_shares(found) if len(found.others) else None
        self.added = np.bincount(found.others.case, shares, minlength=len(sign))

    def _tail(self, case: int) -> str:
        return "pf" if self._sign[case] > 0 else "1 - pf"

    def other_regions(self, case: int) -> str:
        return (
            f"There are {self.counts[case]} design points, and β counts only the nearest. To first "
            f"order the others add at most {self.added[case]:.0%} to {self._tail(case)}. {ADVICE}"
        )

    def minor_regions(self, case: int) -> str:
        count, added = self.counts[case], self.added[case]
        return f"Found {count} design points. The farther ones add only {added:.1%}."

    def nearer_failure(self, case: int) -> str:
        return (
            f"The limit state comes within {self._found.unexplained[case]:.3g} standard deviations "
            f"of the medians, nearer than the design point, but no search converged there. {ADVICE}"
        )

    def sampled(self, case: int) -> str:
        return sampled_otherwise(self._found.log_sampled[case], self._sign[case])

    def corner(self, case: int) -> str:
        return (
            "The design point is a corner where branches of g meet, so one plane overstates "
            f'{self._tail(case)}. Write the branches as a system, or use the method "auto".'
        )

    def ends_again(self, case: int) -> str:
        region = "failure domain" if self._sign[case] > 0 else "safe domain"
        return (
            f"The {region} ends again just past the design point, so a half-space overstates "
            f"{self._tail(case)}. {ADVICE}"
        )

    def curved(self, case: int) -> str:
        log_factor = self._found.log_factor[case]
        factor = np.exp(abs(log_factor))
        size = f"about {factor:.2g}" if factor < 99 else "over 100"
        return (
            f"The limit state is curved at the design point, so {self._tail(case)} may be {size} "
            f"times {'larger' if log_factor > 0 else 'smaller'} than a plane gives."
        )

    def moderately_curved(self, case: int) -> str:
        return f'{self.curved(case)} The methods "sorm" and "auto" allow for that.'
