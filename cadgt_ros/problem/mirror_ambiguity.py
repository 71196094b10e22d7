"""Whether an answer's mirror image fits as well. No curvature shows that, so the costs are asked.

Distances do not change in a mirror. So if all that ties the points to the frame lies on one line,
or in space on one plane, the answer has a twin on the other side.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.gauge_freedom import GaugeFreedom, points_among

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
