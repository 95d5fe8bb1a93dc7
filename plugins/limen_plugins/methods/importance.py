"""Importance sampling about the design points."""

import attrs
import numpy as np

import limen

from .auto.search import learning_measure
from .densities.mixture import Mixture
from .densities.proposals import around_design_points, behind_design_points, wide
from .failure_regions.regions import Regions
from .sampling.conditioning import conditional
from .sampling.cross_check import WIDE_SAMPLES, search_for_any_failure
from .sampling.estimate import to_estimate
from .sampling.event import Event
from .sampling.options import allowance, target_cov
from .sampling.probability import Probability
from .sampling.weights import FIRST_BATCH, sample_plainly, sample_weighted

DEFAULT_CALLS = 1_000_000  # a problem that needs more does not suit the method
# Nothing is refitted here, so round components must cover what curvature puts before the planes.
SHAPED, ROUND, WIDE = 0.25, 0.65, 0.1


@limen.method(evidence=True, source="Melchers (1989), about several design points")
def importance_sampling(
    problem: limen.Problem, *, cov: float = 0.05, max_calls: int | None = None
) -> limen.Estimate:
    """Samples about all the design points. For g that is not far from flat near each of them."""
    cov, budget = target_cov(cov), allowance(problem, max_calls, DEFAULT_CALLS)
    if problem.evidence:  # it can leave a sheet so thin that only a fitted density finds it
        return conditional(problem, budget, cov, learning_measure())
    event = Event(problem, budget)
    pf = _about_design_points(event, cov)
    return to_estimate(event, pf, design_points=pf.design_points)


def _about_design_points(event: Event, cov: float) -> Probability:
    regions = Regions.of(event.share(0.5))
    if regions.at_origin <= 0:
        u = event.draw(min(FIRST_BATCH, event.left, event.largest_batch))
        plain = sample_plainly(event, cov, u, event.margin(u))
        return plain.after("The origin fails, so no design point shows where to sample.")
    regions.ask_form()
    regions.search_widely(WIDE_SAMPLES)
    if not (points := [region.point for region in regions.relevant()]):
        return search_for_any_failure(event)
    reach = wide(event.dimension, float(np.linalg.norm(points[0])))
    shaped = behind_design_points(regions.relevant())
    proposal = Mixture.blend((SHAPED, shaped), (ROUND, around_design_points(points)), (WIDE, reach))
    pf = sample_weighted(event, cov, proposal)
    if not pf.value:
        return search_for_any_failure(event)
    if regions.too_many or not regions.complete:
        pf = pf.doubted("the search for design points was cut short; raise max_calls, or use auto")
    note = f"Design points that the samples are centred on: {len(points)}."
    return attrs.evolve(pf, design_points=tuple(points)).after(note)
