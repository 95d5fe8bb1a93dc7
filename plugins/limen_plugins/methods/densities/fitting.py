"""Gaussians that fit weighted points of an event."""

from collections.abc import Callable, Sequence

import numpy as np

from ..sampling.event import MANY_VARIABLES, Array
from .mixture import Density, Gaussian, Mixture, log_sum

DEPTH = 3  # of halvings, so at most eight clusters
PLENTY = 25  # samples a dimension, for a full covariance
MOST_EIGENVALUES = 250  # their cost grows with the cube
MOST_BENT = 20  # variables
WORTH_BENDING = 0.7  # a bend must leave less than this part of the thickness, or it fits noise
THINNEST, NARROWEST_BULK = 1e-9, 0.05  # stds, so that no density is singular
WIDTH_SHARES = np.array([0.5, 0.25, 0.25])  # as fitted, loose and broad
LEAST_SHARE = 0.004  # of the largest: a smaller component costs time and gets few samples
STACKING_STEPS = 30  # the shares need only be roughly right
NOISIER = 1.3  # than the effective size says: weighted points scatter more than their weights show
MOST_SLABS = 4  # each further one holds too few of the points to be fitted
PLANES_TRIED = 1000  # one in 250 goes through five points of a sheet that holds a third of all
THICKEST_SLAB = 0.01  # thicker ones are hit by samples
SLAB_REACH = 100  # times the width that holds a fifth of the points: the plane is not yet exact
JUDGING_POINTS = 2000  # enough to compare variances, and quick
NEARLY_AS_WELL = 1.0  # times the mean square weight; the whole spends a part on guesses

Normals = Callable[[Array], Array]
"""From a point to rows: the directions in which the event may be very thin there."""


def effective_size(weights: Array) -> float:
    """The effective number of samples."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def clusters(
    points: Array, weights: Array, normals: Normals, independent: float = 1.0, depth: int = DEPTH
) -> list[tuple[Gaussian, float]]:
    """A Gaussian for all the points, for each half, each quarter and so on, with their weights.

    `independent` is what one of these points is worth, where they come from chains.
    """
    effective = effective_size(weights) * independent
    shares = weights / weights.sum()
    mean = shares @ points
    offsets, many = points - mean, len(mean) > MANY_VARIABLES
    known = normals(_denoised(mean, points[:0], effective) if many else mean)
    centre = _denoised(mean, known, effective) if many else mean
    found = [(_gaussian(centre, points - centre, shares, effective, known), float(weights.sum()))]
    plenty = effective > 2 * (10 + len(mean))
    if depth and (plenty or many):
        side = _halves(offsets, shares)
        for half in (side, ~side) if plenty or _apart(offsets, shares, side) else ():
            if np.count_nonzero(half) > 3 and not half.all():
                found += clusters(points[half], weights[half], normals, independent, depth - 1)
    return found


def slabs(points: Array, rng: np.random.Generator) -> Mixture:
    """A Gaussian for each thin, flat sheet among these points, by least quantile of squares."""
    found, dimension = list[Gaussian](), points.shape[1]
    while len(points) > 4 * dimension and len(found) < MOST_SLABS:
        corners = points[rng.integers(len(points), size=(PLANES_TRIED, dimension))]
        normals = np.linalg.svd(corners - corners[:, :1])[2][:, -1]
        gaps = np.abs(points @ normals.T - (corners[:, 0] * normals).sum(axis=1))
        widths = np.sort(gaps, axis=0)[max(len(points) // 5, 3 * dimension)]
        if widths.min() > THICKEST_SLAB:
            break
        own = gaps[:, widths.argmin()] < SLAB_REACH * widths.min()
        mean = points[own].mean(axis=0)
        axes, stds = _principal((points[own] - mean) / np.sqrt(own.sum() - dimension))
        found.append(defensive_gaussian(mean, axes, stds, 1.0))
        points = points[~own]
    return Mixture.of(found)


def stack(components: Sequence[Density], points: Array, weights: Array) -> Mixture:
    """Shares between those that make these points likeliest, and those that vary weights least.

    The points must be new to the components. Then one that fits only the noise of its own points,
    as is easy in many dimensions, gets none.
    """
    squares = np.einsum("ij,ij->i", points, points)
    logs = np.array([component.log_ratio(points, squares) for component in components])
    total = log_sum(logs)
    density = np.exp(logs - total)
    squared = weights * np.exp(total.min() - total)
    likeliest = steadiest = np.full(len(components), 1 / len(components))
    for _ in range(STACKING_STEPS):
        likeliest = likeliest * (density @ (weights / (likeliest @ density + 1e-100)))
        steadiest = steadiest * np.sqrt(density @ (squared / (steadiest @ density + 1e-100) ** 2))
        likeliest, steadiest = likeliest / likeliest.sum(), steadiest / steadiest.sum()
    shares = likeliest + steadiest
    shares[shares < LEAST_SHARE * shares.max()] = 0.0
    return Mixture.blend((1.0, Mixture.of(components, shares)))


def pruned(mixture: Mixture, points: Array) -> Mixture:
    """The few components that serve nearly as well as all, judged on the mixture's own hits.

    Those about the origin stay as they are, since they bound the weights.
    """
    points = points[:: max(len(points) // JUDGING_POINTS, 1)]
    squares = np.einsum("ij,ij->i", points, points)
    logs = np.array([each.log_ratio(points, squares) for each in mixture.components])
    whole = log_sum(logs + np.log(mixture.shares)[:, None])
    density, squared = np.exp(logs - whole), np.exp(2 * (whole.min() - whole))
    fixed = mixture.shares * [not each.mean.any() for each in mixture.components]
    chosen = np.zeros(len(fixed))
    for count in range(1, len(fixed) + 1):
        trials = fixed @ density + (1 - fixed.sum()) * (chosen @ density + density) / count
        variances = (squared / (trials + 1e-100)).sum(axis=1)
        chosen[variances.argmin()] += 1
        if variances.min() < NEARLY_AS_WELL * squared.sum():
            shares = fixed + (1 - fixed.sum()) * chosen / count
            return Mixture.blend((1.0, Mixture.of(mixture.components, shares)))
    return mixture


def defensive_gaussian(
    mean: Array, axes: Array, stds: Array, bulk: float, bend: Array | None = None
) -> Gaussian:
    """A Gaussian with these widths, and two wider sets that bound the weights in its tails."""
    dimension, count = axes.shape
    stds = np.maximum(stds, THINNEST)
    # In very many variables, a set with another bulk would lie nowhere near the points.
    whole, rest = np.maximum(stds, 1.0), bulk if dimension > MANY_VARIABLES else max(bulk, 1.0)
    rest = max(rest, NARROWEST_BULK)
    # The weights of a wider density scatter with the root of the dimension.
    broad = np.sqrt(1 + 1.2 / np.sqrt(dimension))
    return Gaussian(
        mean,
        axes,
        np.array([stds * (1 + 0.1 / max(count, 1)), np.minimum(3 * stds, whole), whole * broad]),
        np.array([max(bulk, NARROWEST_BULK), rest, rest * broad]),
        WIDTH_SHARES,
        bend,
    )


def _gaussian(
    mean: Array, offsets: Array, shares: Array, effective: float, normals: Array
) -> Gaussian:
    dimension = len(mean)
    scaled = offsets * np.sqrt(shares)[:, None]
    if effective >= PLENTY * dimension:
        axes, stds = _principal(scaled)
        bend = None
        terms = dimension * (dimension + 1) / 2
        if 1 < dimension <= MOST_BENT and effective > PLENTY + 5 * terms:
            form, left = _sheet(offsets @ axes, shares)
            left *= 1 + terms / effective  # new points fit less well
            if left < WORTH_BENDING * stds[0]:
                bend, stds[0] = form, left
        return defensive_gaussian(mean, axes, stds, 1.0, bend)
    if effective < 5:
        return defensive_gaussian(mean, np.zeros((dimension, 0)), np.zeros(0), 1.0)
    # With few points, trust only directions that are known beforehand, or stand out from noise.
    known = _basis(np.vstack([normals, mean]))
    turn, stds = _principal(scaled @ known)
    axes, others = known @ turn, dimension - known.shape[1]
    scaled = scaled - (scaled @ known) @ known.T
    variance = float((scaled**2).sum())
    if 1 < others <= MOST_EIGENVALUES and effective > others / 2:
        directions, widths = _principal(scaled)
        directions, widths = directions[:, -others:], widths[-others:]
        typical, noise = np.sqrt(variance / others), 1.2 * np.sqrt(others / effective)
        marked = (np.abs(widths / typical - 1) > noise + 0.05) & (widths > 1e-6)
        axes, stds = np.hstack([axes, directions[:, marked]]), np.append(stds, widths[marked])
        others -= int(marked.sum())
        variance -= float((widths[marked] ** 2).sum())
    bulk = np.sqrt(max(variance, 0.0) / others * effective / (effective - 1)) if others else 1.0
    return defensive_gaussian(mean, axes, stds, float(bulk))


def _denoised(mean: Array, known: Array, effective: float) -> Array:
    """Keeps the mean's part along known directions, and each coordinate that stands out.

    The rest is shrunk as James and Stein do. Its noise would cost a factor of e in efficiency for
    every `effective` variables.
    """
    basis, noise = _basis(np.vstack([known, np.ones(len(mean))])), 1 / max(effective, 1.0)
    rest = mean - basis @ (mean @ basis)
    rest[rest**2 > 2 * np.log(len(mean)) * noise] = 0.0
    denoised: Array = mean - rest * min(NOISIER * len(mean) * noise / (rest @ rest + noise), 1.0)
    return denoised


def _apart(offsets: Array, shares: Array, side: Array) -> bool:
    """Whether two halves lie farther apart than those of one cloud of noise would."""
    held = shares @ side
    if not 0.01 < held < 0.99:
        return False
    gap = np.linalg.norm((shares * side) @ offsets) / (held * (1 - held))
    return bool(gap > 2 * (1 + np.sqrt(offsets.shape[1] * (shares @ shares))))


def _sheet(along: Array, shares: Array) -> tuple[Array, float]:
    """The first column as a quadratic form in 1 and the others, and the std that it leaves."""
    terms = np.column_stack([np.ones(len(along)), along[:, 1:]])
    one, other = np.triu_indices(along.shape[1])
    products = terms[:, one] * terms[:, other]
    weighted = products.T * shares
    fit = np.linalg.lstsq(weighted @ products, weighted @ along[:, 0], rcond=1e-12)[0]
    form = np.zeros((along.shape[1],) * 2)
    form[one, other] = fit
    return form, float(np.sqrt(shares @ (along[:, 0] - products @ fit) ** 2))


def _principal(scaled: Array) -> tuple[Array, Array]:
    variances, axes = np.linalg.eigh(scaled.T @ scaled)
    return axes, np.sqrt(np.maximum(variances, 0.0))


def _basis(rows: Array) -> Array:
    """Orthonormal columns that span these rows."""
    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    columns: Array = basis[sizes > 1e-6].T
    return columns


def _halves(offsets: Array, shares: Array) -> Array:
    """Two-means, from a cut across the longest axis."""
    axis = offsets[np.argmax(shares * np.einsum("ij,ij->i", offsets, offsets))]
    for _ in range(6):
        axis = (shares * (offsets @ axis)) @ offsets
        axis = axis / (np.linalg.norm(axis) or 1.0)
    side: Array = offsets @ axis > 0
    for _ in range(5):
        if side.all() or not side.any():
            break
        one, other = ((shares * half) @ offsets / (shares @ half) for half in (side, ~side))
        side = offsets @ (one - other) > (one @ one - other @ other) / 2
    return side
