"""pf given the evidence, from the probabilities of failing and of surviving with it.

With A for "fails and fits the evidence" and B for "survives and fits it", pf = A / (A + B).
Each is found as any rare event is, so unlikely evidence costs little, and pf near 1 is as
accurate as pf near 0.
"""

import math

import attrs
from scipy.special import chdtrc, ndtri

import limen
from limen_plugins.numerics.normal_tails import Z95
from limen_plugins.numerics.undefined_ground import NEGLIGIBLE_UNDEFINED

from ..subset.levels import one_run
from .estimate import to_estimate, unit
from .event import Budget, Event
from .folding import folded
from .posterior_importance import direction_given_evidence
from .posterior_mode import posterior_mode
from .probability import Measure, Probability, above, below

FOLDED = (
    "Measurements of one variable were folded into its distribution. That is computed by "
    "quadrature, so there is no proof of bounds on pf."
)
PRIOR_COV = 0.03  # β before the evidence is only for comparison, and is then right to 0.01
SURVIVING_PART = 0.6  # of the cov
ASTONISHING = 1e-6  # the probability of evidence at least as extreme
FEWEST_SAMPLES = 200  # the three analyses share them
NAMING_RUN = 500  # the smallest run of subset simulation whose chains do not stick


def conditional(
    problem: limen.Problem, budget: Budget, cov: float, measure: Measure, *, fold: bool = False
) -> limen.Estimate:
    """`measure` is called for the prior, then for B, then for A."""
    event = whole = Event(problem, budget, 1, problem.evidence)
    if event.left < FEWEST_SAMPLES:
        raise limen.StudyError(
            f"max_calls: expected at least {FEWEST_SAMPLES * event.cost}, since the evidence makes "
            f"each sample take {event.cost} calls"
        )
    prior = measure(Event(problem, budget).share(0.25), max(cov, PRIOR_COV))
    known = 0 < prior.value < 1 and prior.undefined <= NEGLIGIBLE_UNDEFINED
    prior_beta = -float(ndtri(prior.value)) if known else None
    event = folded(whole) if fold else whole
    surviving = attrs.evolve(event, side=-1).share(0.45).balanced()
    survives = measure(surviving, SURVIVING_PART * cov)
    rest = math.sqrt(cov**2 - min(survives.cov, SURVIVING_PART * cov) ** 2)
    fails = measure(event.share(0.98).balanced(), rest)
    if not fails.value and not survives.value:
        return limen.Estimate(status="failed", warnings=(_impossible(whole),))

    pf = _share_of(fails, survives)
    if fails.undefined_point is None and survives.undefined_point is not None:
        pf = attrs.evolve(pf, undefined_point=survives.undefined_point)
    fails, survives = _unfolded(event, fails), _unfolded(event, survives)
    pf = pf.after(
        f"The evidence holds with failure at a probability of {fails.value:.3g}, and without at "
        f"{survives.value:.3g}.",
        *[FOLDED] * bool(event.folds),
    )
    estimate = to_estimate(event, pf, prior_beta=prior_beta, **_figures(whole, fails, survives))
    warnings = [*estimate.warnings, *_astonishment(whole, fails, survives)]
    if prior_beta is not None and prior.doubts:
        warnings.append(f"β before the evidence is unsure: {prior.doubts[0]}")
    return attrs.evolve(estimate, warnings=tuple(warnings))


def _unfolded(event: Event, result: Probability) -> Probability:
    """Its value and its points as they are without the folds."""
    return attrs.evolve(
        result,
        value=result.value * math.prod(fold.likelihood for fold in event.folds),
        centre=None if result.centre is None else event.variables(result.centre),
        design_points=tuple(map(event.variables, result.design_points)),
    )


def _share_of(fails: Probability, survives: Probability) -> Probability:
    a, b = fails.value, survives.value
    if not a:
        cov, interval = math.inf, (0.0, _ratio(fails.interval[1], survives.interval[0]))
    elif not b:
        cov, interval = 0.0, (_ratio(fails.interval[0], survives.interval[1]), 1.0)
    else:
        spread = math.hypot(fails.cov, survives.cov)  # of the log of the odds
        factor = math.exp(Z95 * spread)
        cov, interval = spread * _ratio(b, a), (_ratio(a / factor, b), _ratio(a * factor, b))
    doubts = tuple(dict.fromkeys(fails.doubts + survives.doubts))
    if not b and interval[0] < 0.95:
        doubts += ("no surviving point fitted the evidence, but max_calls cut the search short",)
    value, bounds = _ratio(a, b), None
    if fails.bounds and survives.bounds:
        (least, most), (least_rest, most_rest) = fails.bounds, survives.bounds
        bounds = below(_ratio(least, most_rest)), above(_ratio(most, least_rest))
        interval = max(interval[0], bounds[0]), min(interval[1], bounds[1])
    history = [
        (calls, _ratio(p, b), _ratio(low, survives.interval[1]), _ratio(high, survives.interval[0]))
        for calls, p, low, high in fails.history
    ]
    if history:
        history[-1] = (history[-1][0], value, *interval)
    # Where the evidence is undefined, a surviving point may not belong to B at all.
    undefined = min(fails.undefined + survives.undefined * _ratio(b, a), 1.0)
    return Probability(
        value=value,
        cov=cov,
        interval=interval,
        bounds=bounds,
        doubts=doubts,
        notes=fails.notes,
        history=tuple(history),
        undefined=undefined,
        undefined_point=fails.undefined_point,
        draw=fails.draw,
    )


def _ratio(part: float, rest: float) -> float:
    return part / (part + rest) if part else 0.0


def _figures(event: Event, fails: Probability, survives: Probability) -> dict[str, object]:
    """The direction is how failure moves the variables from where the evidence has them."""
    figures: dict[str, object] = {"details": {"evidence": fails.value + survives.value}}
    if fails.centre is not None and survives.centre is not None:
        size = event.problem.dimension
        start = fails.design_points[0] if fails.design_points else fails.centre
        if likeliest := posterior_mode(event.share(0.5), start):
            figures["design_points"] = [likeliest.point]
        elif not event.measured:
            figures["design_points"] = fails.design_points[:1]
        point = likeliest.point if likeliest else start[:size]
        move = (fails.centre - survives.centre)[:size]
        figures["direction"] = unit(direction_given_evidence(event, point, move))
    return figures


def _astonishment(event: Event, fails: Probability, survives: Probability) -> list[str]:
    if event.measured:  # a precise reading is always unlikely, so judge its distance instead
        likelier = max(fails, survives, key=lambda each: each.value)
        found = posterior_mode(attrs.evolve(event, side=0), likelier.centre)
        astonishing = bool(found and chdtrc(len(event.evidence), found.surprise) < ASTONISHING)
    else:
        astonishing = fails.value + survives.value < ASTONISHING
    if not astonishing:
        return []
    names = ", ".join(each.name for each in event.evidence)
    return [f"the model makes the evidence ({names}) very unlikely; check both, and their units"]


def _impossible(event: Event) -> str:
    """Name the piece of evidence that cannot hold, or else all of them."""
    names = [each.name for each in event.evidence]
    for piece in event.evidence if len(names) > 1 else ():
        alone = attrs.evolve(event, side=0, evidence=(piece,))
        if alone.left > 30 * NAMING_RUN and not one_run(alone, NAMING_RUN).probability.value:
            names = [piece.name]
            break
    subject = f"evidence.{names[0]}: no" if len(names) == 1 else f"evidence: {', '.join(names)}: no"
    together = "fit it" if len(names) == 1 else "fit these together"
    return (
        f"{subject} values of the variables were found that {together}, so the evidence is "
        "impossible under this model, or too unlikely to reach within max_calls; "
        "check its sense and its units"
    )
