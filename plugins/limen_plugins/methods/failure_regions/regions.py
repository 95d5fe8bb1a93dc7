"""The search for every region of an event that matters.

Samples of std s fall behind a plane at distance β with the probability Φ(-β/s), in any number
of dimensions. So wide samples find regions towards which g gives no hint. Each one that fails
outside the known regions is followed down to its design point.
"""

from __future__ import annotations

import contextlib

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri

from ..sampling.event import MANY_VARIABLES, Array, Event, OutOfCalls
from .boundary_descent import Region, beside, descend, tangent_foot

FARTHEST = 37.0  # Φ(-β) underflows soon after
WIDE_REACHES = (2.4, 1.7, 1.1)  # the distance of interest, in the stds of each wave of samples
BLIND_STDS = (2.0, 4.0, 8.0)  # when nothing is known of that distance
SAME_REGION = 0.7  # design points that are nearer to each other than this
SLACK = 0.93  # a sample this far towards a known plane is accounted for
FEWEST_WIDE_SAMPLES = 30  # in a wave
TRIALS, BROAD = 16, 0.4  # half of the trials behind a flat boundary or more would fail
SHALLOW = 0.1  # a face that passes nearer to the origin is left out of its cone
RELEVANT = 1e-4  # a region's first-order probability, over that of the whole event
MOST_SEARCHES = 6  # regions that still turn up after so many are too many to list
STILL_RISING = 0.02  # the share of new regions in the last search
MOST_UNMASKINGS = 4  # each takes out the directions of one more broad region
PATIENCE = 14  # descents in a row that find nothing new
PATIENCE_IF_MANY = 2  # each takes several gradients
FORM_GRADIENTS = 60  # FORM that has not arrived by then is lost
MOST_REGIONS = 400  # a mixture of more is slower than subset simulation
FORM_VARIABLES = 2000  # beyond this, a whole gradient is too large a batch


@attrs.define
class Regions:
    """The design points found so far."""

    event: Event
    at_origin: float
    likely: float = 0.0
    """A rough probability of the whole event, or 0 if there is none."""
    found: list[Region] = attrs.Factory(list)
    cones: list[Array] = attrs.Factory(list)
    """Where the event is accounted for: behind all the planes whose feet are the rows of one."""
    complete: bool = True
    """False where the search ran out of calls."""
    too_many: bool = False
    """Whether there are more regions than the search could list."""
    most_corners: int | None = None
    """The number of corners, which are slow to find, at which to call it a sampled already."""
    missed: tuple[Array, Array] | None = None
    """The last samples that fell outside the event, and their margins."""
    _fruitless_normals: list[Array] = attrs.Factory(list)
    """The normals that were met on descents to nothing of use."""

    @classmethod
    def of(cls, event: Event, likely: float = 0.0) -> Regions:
        """No regions yet. This makes one call."""
        return cls(event, float(event.margin(np.zeros((1, event.dimension)))[0]), likely)

    @property
    def searchable(self) -> bool:
        return self.at_origin > 0

    @property
    def distance(self) -> float | None:
        """The β at which a region would matter."""
        if self.likely:
            return float(max(-ndtri(min(self.likely, 0.5)), 1.0))
        return min((region.beta for region in self.found), default=None)

    def relevant(self) -> list[Region]:
        """Those that may matter, nearest first."""
        return sorted(filter(self._matters, self.found), key=lambda region: region.beta)

    def count(self) -> int:
        return sum(region.solid for region in self.relevant())

    def corners(self) -> int:
        return sum(len(region.faces) > 1 for region in self.found)

    def ask_form(self) -> None:
        """Take the design point that FORM finds from the origin. Wide samples do the searching."""
        if not self.searchable or self.event.dimension > FORM_VARIABLES:
            return
        allowed = FORM_GRADIENTS * (self.event.dimension + 10)
        event = self.event.share(min(allowed / max(self.event.left, 1), 0.5))
        with contextlib.suppress(OutOfCalls):
            estimate = event.problem.derive(event.margin_or_nan, event.dimension).run(
                "form", search=False
            )
            for point in estimate.design_points:
                # A search that did not converge may have ended anywhere.
                near = np.array([1.002, 1.02, 1.1])[:, None] * point
                inside = self.event.margin(near) <= 0
                exact = np.array(point) if inside[0] else None
                # A descent from the tip of a corner would never meet its faces.
                if (aside := beside(self.event, point)) is not None:
                    self._follow(aside, exact)
                if inside.any():
                    self._follow(near[inside.argmax()], exact)

    def search_until_none_is_new(self, size: int) -> None:
        """Where samples find regions that matter, the next samples may find more."""
        for _ in range(MOST_SEARCHES):
            known = self.count()
            self.search_widely(size)
            if self.count() <= known or self.too_many or not self.complete:
                return
        self.too_many = self.count() > (1 + STILL_RISING) * known

    def search_from_inside(self, outside: Array, size: int) -> None:
        """No ray from an origin inside the event finds a design point, so take tangent planes."""
        event, distance = self.event, self.distance or 1.0
        size = min(size, event.left // 10, event.largest_batch)
        samples = max(distance / WIDE_REACHES[1], 1.0) * event.draw(size)
        samples = samples[event.margin(samples) <= 0]
        with contextlib.suppress(OutOfCalls):
            for _ in range(2 * PATIENCE):
                if not len(samples):
                    return
                foot = tangent_foot(event, samples[0], outside)
                if np.linalg.norm(foot) > max(distance - 1, 1.0) and not self._known(foot):
                    self.found.append(Region.smooth(foot))
                    samples = samples[~_behind(samples, [foot[None]])]
                samples = samples[1:]

    def search_widely(self, size: int) -> None:
        """Draw about this many wide samples, and follow those that fail outside known regions."""
        if not self.searchable:
            return
        event, samples, masked = self.event, self.wide_samples(size), 0
        if not len(samples):
            self.complete = False
            return
        for _ in range(MOST_UNMASKINGS if event.dimension <= MANY_VARIABLES else 2):
            if len(samples) > event.left:
                return
            margin = event.margin(samples)
            self.missed = samples[margin > 0], margin[margin > 0]
            if self.follow(samples[margin <= 0]):
                return
            # One broad region takes in most samples, and may hide others: look only across it.
            _, sizes, basis = np.linalg.svd(np.array(self._fruitless_normals), full_matrices=False)
            basis = basis[sizes > 0.02]
            if not masked < len(basis) < event.dimension:
                return
            samples, masked = samples - (samples @ basis.T) @ basis, len(basis)

    def wide_samples(self, size: int) -> Array:
        """About this many, of several stds. There are none where too few calls are left."""
        event, distance = self.event, self.distance
        stds = BLIND_STDS if distance is None else [distance / each for each in WIDE_REACHES]
        size = min(size // len(stds), event.left // 10, event.largest_batch)
        if size < FEWEST_WIDE_SAMPLES:
            return event.draw(0)
        waves = [max(std, 1.0) * event.draw(size) for std in stds]
        if 2 * event.dimension <= size:  # one extreme variable, with no noise from the others
            axes = np.eye(event.dimension) * min(1.3 * (distance or FARTHEST) + 1, FARTHEST)
            waves.insert(0, np.concatenate([axes, -axes]))
        return np.concatenate(waves)

    def descend_from(self, start: Array) -> Array:
        """The design point that one point of the event leads to."""
        region, _ = descend(self.event, start, self.at_origin, self._known)
        self.found.append(region)
        return region.point

    def follow(self, samples: Array, patience: float = PATIENCE) -> bool:
        """Descend from each of these points of the event in turn, unless it is accounted for.

        False if it gave up because too many in a row led to nothing of use.
        """
        stalls, checked = 0.0, 0
        patience = min(
            patience, PATIENCE if self.event.dimension <= MANY_VARIABLES else PATIENCE_IF_MANY
        )
        try:
            while self.searchable:
                samples = samples[~_behind(samples, self.cones[checked:])]
                checked = len(self.cones)
                if not len(samples):
                    break
                if stalls >= patience:
                    return not self._fruitless_normals
                if len(self.found) >= MOST_REGIONS or self.corners() >= (
                    self.most_corners or MOST_REGIONS
                ):
                    self.too_many = True
                    break
                if not self._follow(samples[0]):
                    stalls += 1
                else:
                    stalls = 0.0 if self._matters(self.found[-1]) else stalls + 0.5
                samples = samples[1:]
        except OutOfCalls:
            self.complete = False
        return True

    def _follow(self, start: Array, exact: Array | None = None) -> bool:
        region, feet = descend(self.event, start, self.at_origin, self._known)
        if exact is not None and np.linalg.norm(exact - region.point) < SAME_REGION / 2:
            nearer = np.linalg.norm(exact) < region.beta + 0.002
            region = attrs.evolve(region, point=exact) if nearer else region
        broad = len(region.faces) == 1 and self._is_broad(region)
        if broad:
            # A tangent plane that passes nearer than its region cuts off ground not its own.
            self.cones += [foot[None] for foot in feet if foot @ foot >= region.beta**2]
        if self._known(region.point) or not self._matters(region):
            self._fruitless_normals += [foot / np.linalg.norm(foot) for foot in feet]
        if self._known(region.point) or not region.beta:
            return False
        self.found = [
            each for each in self.found if np.linalg.norm(each.point - region.point) > SAME_REGION
        ]
        depths = region.faces @ region.point
        deep = (depths > SHALLOW) | broad
        solid = broad or np.count_nonzero(deep) > 1
        self.found.append(attrs.evolve(region, solid=bool(solid)))
        if solid:
            self.cones.append((region.faces * depths[:, None])[deep])
        return bool(solid)

    def _is_broad(self, region: Region) -> bool:
        """Whether the event fills much of the space behind the tangent plane. A tip does not."""
        u = self.event.draw(TRIALS)
        u = u - u @ region.faces.T @ region.faces + region.point + 0.5 * region.faces
        return bool(np.mean(self.event.margin(u) <= 0) > BROAD)

    def _known(self, point: Array) -> bool:
        if not self.found:
            return False
        points = np.array([region.point for region in self.found])
        near = np.linalg.norm(points - point, axis=1) < SAME_REGION
        return bool((np.linalg.norm(points[near], axis=1) < np.linalg.norm(point) + 0.02).any())

    def _matters(self, region: Region) -> bool:
        least = log_ndtr(-(self.distance or 0.0)) + np.log(RELEVANT)
        return bool(region.beta < FARTHEST and log_ndtr(-region.beta) > least)


def _behind(points: Array, cones: list[Array]) -> Array:
    if not cones or not len(points):
        return np.zeros(len(points), dtype=bool)
    feet = np.concatenate(cones)
    behind = feet @ points.T >= SLACK * (feet**2).sum(axis=1, keepdims=True)
    starts = np.cumsum([0, *map(len, cones[:-1])])
    return np.asarray(np.logical_and.reduceat(behind, starts).any(axis=0))
