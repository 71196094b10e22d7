"""Mirror images of an answer, which may fit as well or better. No curvature shows that.

Distances do not change in a mirror. So if all that ties the points to the frame lies on one line,
or in space on one plane, the answer has a twin on the other side.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.ranges import RangeCost
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.gauge_freedom import GaugeFreedom, points_among

OUTLIER = 3.0
"""The residual, in standard deviations, that Gaussian noise passes once in 370 times."""

_MOMENTS = 15  # Of one point: its ranges, the same times its size, its outliers, Σw and Σwwᵀ.
_AS_LIKELY = 0.01  # Of a cost, which is a negative log-likelihood: the odds differ by 1%.
_ROUNDING = 1e-9


def mirror_freedom(
    costs: Sequence[Objective],
    x: Floats,
    curvature: Floats,
    parts: Mapping[str, range],
    region: Region,
) -> GaugeFreedom | None:
    """Return the points that have a mirror image which is allowed, distinct and no worse."""
    if not (points := points_among(parts)):
        return None
    index = np.array(list(points.values()))
    anchors = np.vstack(
        [x[index[_anchored(costs, x, index, region)]], *_places(costs, index.shape[1])]
    )
    if not len(anchors):
        return None
    centre = anchors.mean(axis=0)
    normal = np.linalg.eigh((anchors - centre).T @ (anchors - centre))[1][:, 0]
    image = x.copy()
    image[index] -= 2.0 * np.outer((x[index] - centre) @ normal, normal)
    image = region.nearest(image) if region else image
    change = sum(cost.expand(image).value - cost.expand(x).value for cost in costs)
    if not abs(change) <= _AS_LIKELY:
        return None
    # A point counts if it moves by more than its standard deviation, with the others held.
    move = image - x
    moved = [n for n, at in points.items() if move[at] @ curvature[np.ix_(at, at)] @ move[at] > 1]
    return GaugeFreedom(tuple(moved), ("mirror",)) if moved else None


def anchor_moments(cost: Objective, x: Floats) -> Floats:
    """Return the moments of the ways w from each point to the other ends of its ranges.

    A point's stand in the row of its first entry. Those of several costs add up.
    """
    moments = np.zeros((len(x), _MOMENTS))
    for term in (part for part in cost.parts if isinstance(part, RangeCost)):
        outliers = abs(term.residuals(x)) > OUTLIER
        for entries, ways in term.ties(x):
            count, size = ways.shape
            if size in (2, 3) and (np.diff(entries) == 1).all():
                spatial = np.pad(ways, ((0, 0), (0, 3 - size)))
                squares = (spatial[:, :, None] * spatial[:, None]).reshape(count, -1)
                counts = np.broadcast_to([1, size], (count, 2))
                np.add.at(moments, entries[:, 0], np.c_[counts, outliers, spatial, squares])
    return moments


def mirror_images(moments: Floats, x: Floats) -> list[Floats]:
    """Return x with one point mirrored in the plane that best fits its anchors, worst fit first."""
    images = []
    for at, row in sorted(_ranged_points(moments, x), key=lambda point: -point[1][2]):
        size = at.stop - at.start
        if row[2] > 0.0:
            mean, squares = row[3 : 3 + size], row[6:].reshape(3, 3)[:size, :size]
            normal = np.linalg.eigh(squares - np.outer(mean, mean))[1][:, 0]
            images.append(x.copy())
            images[-1][at] += 2.0 * (mean @ normal) * normal
    return images


def flipped_axes(moments: Floats, x: Floats) -> list[Floats]:
    """Return x with all its points mirrored in each choice of the axes, also in none."""
    axis = np.full(len(x), 3)
    for at, _ in _ranged_points(moments, x):
        axis[at] = np.arange(at.stop - at.start)
    choices = itertools.product((1.0, -1.0), (1.0, -1.0), (1.0, -1.0), (1.0,))
    return list(np.unique([x * np.take(signs, axis) for signs in choices], axis=0))


def _ranged_points(moments: Floats, x: Floats) -> list[tuple[slice, Floats]]:
    """Return the entries of each point that has ranges, and its moments over their number."""
    rows = enumerate(moments.reshape(len(x), _MOMENTS))
    means = ((first, row / row[0]) for first, row in rows if row[0] > 0.0)
    return [
        (slice(first, first + int(row[1])), row)
        for first, row in means
        if row[1] in (2, 3) and first + row[1] <= len(x)
    ]


def _anchored(
    costs: Sequence[Objective], x: Floats, index: np.ndarray, region: Region
) -> np.ndarray:
    """Return which points an equality, a position or a quadratic holds against a common shift."""
    convex = filter(None, (cost.convex_parts() for cost in costs))
    scaled_curvature = sum((cost.expand(x).model for cost in convex), np.zeros((len(x), len(x))))
    pull = abs(scaled_curvature[:, index].sum(axis=1)).max(axis=1)
    pinned = abs(region.equalities[0]).max(axis=0, initial=0.0) > _ROUNDING
    return np.asarray(
        (pinned | (pull > _ROUNDING * scaled_curvature.diagonal()))[index].any(axis=1)
    )


def _places(costs: Sequence[Objective], size: int) -> list[Floats]:
    """Return the known places from which anything was measured."""
    terms = (part for cost in costs for part in cost.parts if isinstance(part, Term))
    found = (term.fields.get(key) for term in terms for key in ("at", "reference"))
    return [places for places in found if places is not None and places.shape[1] == size]
