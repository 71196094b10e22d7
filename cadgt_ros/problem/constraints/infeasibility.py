"""Finds constraints that exclude each other, and proves that they do.

The proof is Farkas's, with balls: weights y, μ ≥ 0 for which

    φ(z) = Σ y·(row·z − bound) + Σ μ·(‖z − center‖² − radius²)/2

is positive everywhere, although no term is positive where its constraint holds. In the entries of
z that a ball speaks of, φ's minimum is explicit. In the others the rows must cancel, which they
can only do up to rounding: the proof is for coefficients that are changed by `ROUNDING` at most.
"""

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Indices, Inequalities
from cadgt_ros.problem.constraints.sequential_qp import sqp_iterates
from cadgt_ros.problem.extended_precision import EXTENDED_EPSILON, Extended

_METRICS = 4
_NEGLIGIBLE = 1e-13  # A weight this far below the largest may be only the rounding of a zero.


def infeasible_subset(inequalities: Inequalities) -> Indices | None:
    """Return constraints that are proven to exclude each other, or None."""
    origin = np.zeros(inequalities.rows.shape[1])
    units = np.ones_like(origin)
    with np.errstate(all="ignore"):
        for _ in range(_METRICS):
            try:
                *earlier, solution = sqp_iterates(inequalities, origin, origin, np.diag(units))
            except np.linalg.LinAlgError:
                return None
            if solution.solved:  # If need be, with the constraints moved by their rounding.
                return None
            for _, active, multipliers, _ in (*earlier, solution):
                for least in (_NEGLIGIBLE * multipliers.max(initial=0.0), 0.0):
                    kept = multipliers > least
                    if _is_certificate(inequalities, active[kept], multipliers[kept]):
                        return np.unique(inequalities.sources[active[kept]])
            # The rows looked parallel and are not. Choose units of x in which that shows.
            flat = solution.active < inequalities.half_spaces
            sizes = solution.multipliers[flat] @ abs(inequalities.rows[solution.active[flat]])
            units = np.where(sizes > 0.0, sizes.max() / sizes, 1.0).astype(np.float64)
    return None


def _is_certificate(inequalities: Inequalities, active: Indices, multipliers: Extended) -> bool:
    """Return whether φ is positive everywhere, by more than its rounding."""
    flat = active < inequalities.half_spaces
    rows, bounds = inequalities.rows[active[flat]], inequalities.bounds[active[flat]]
    balls = active[~flat] - inequalities.half_spaces
    masks, centers, radii = (
        inequalities.masks[balls],
        inequalities.centers[balls],
        inequalities.radii[balls],
    )
    mu = multipliers[~flat] / radii
    curvature = mu @ masks
    free = curvature == 0.0
    y = _balanced(rows[:, free], multipliers[flat])
    slope, size = y @ rows, y @ abs(rows)
    if not ((y >= 0.0).all() and (abs(slope) <= ROUNDING / 2 * size)[free].all()):
        return False

    curvature[free] = np.inf
    z = (mu @ centers - slope) / curvature
    offsets = (z - centers) * masks
    squares = (offsets * offsets).sum(axis=1)
    value = y @ (rows @ z - bounds) + mu @ (squares - radii * radii) / 2
    roundoff = (len(z) + len(active) + 4) * EXTENDED_EPSILON
    leftover = abs(slope + mu @ offsets) + roundoff * (size + mu @ abs(offsets))
    value -= (leftover * leftover / curvature).sum()  # z is the minimum only up to rounding.
    sizes = size @ abs(z) + y @ abs(bounds) + mu @ (squares + radii * (radii + masks @ abs(z)))
    return bool(value > (ROUNDING / 16 + roundoff) * sizes)


def _balanced(rows: Extended, multipliers: Extended) -> Extended:
    """Return the weights, with the least relative change that makes the rows cancel."""
    terms = (multipliers[:, None] * rows).T
    terms = terms[terms.any(axis=1)]
    if not terms.size or not np.isfinite(terms).all():
        return multipliers
    terms /= abs(terms).sum(axis=1, keepdims=True)
    change: Floats = np.linalg.lstsq(
        terms.astype(np.float64), terms.sum(axis=1).astype(np.float64), rcond=ROUNDING
    )[0]
    return multipliers - multipliers * change
