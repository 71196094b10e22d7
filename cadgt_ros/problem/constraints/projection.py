"""The projected step, with a check of its optimality conditions. docs/constraints.md has the proof.

No solver is trusted. A point p and multipliers λ ≥ 0 come from the search. The check is that p
violates no wall, and lies on each that has a multiplier, up to `ROUNDING`. Then n = Σλ·normal is
in the normal cone at p of walls that are moved by no more than that. The caller adds what is left
of stationarity, g + B(p − x) + n, to the error of its gradient.
"""

import dataclasses

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import (
    LONG_EPSILON,
    ROUNDING,
    Indices,
    Inequalities,
    Longs,
    lengths,
)
from cadgt_ros.problem.constraints.quadratic_program import Face, Outcome
from cadgt_ros.problem.constraints.sequential_qp import search, stiffened

_EPSILON = float(np.finfo(np.float64).eps)


@dataclasses.dataclass(frozen=True)
class Projection:
    """The minimum p of gᵀ(z − x) + ½(z − x)ᵀB(z − x) over a region."""

    point: Floats
    normal: Floats
    """n, which is −g − B(p − x) if the solve was exact."""
    normal_error: Floats
    """How far each entry of n may be from that of a vector in the normal cone."""
    slack: float = 0.0
    """A length that covers how far the optimum moves when the binding walls are moved back."""
    binding: tuple[int, ...] = ()
    """The constraints that push on p, as indices into the region's."""
    valid: bool = True
    """Whether the check has passed. If not, p is only a finite guess, and proves nothing."""


def project(boundary: Inequalities, x: Floats, gradient: Floats, factor: Floats) -> Projection:
    """Return the checked minimum, where B⁻¹ = factor·factorᵀ."""
    nothing = np.zeros_like(x)
    with np.errstate(all="ignore"):
        free = x - factor @ (factor.T @ gradient)
        if np.isfinite(free).all() and factor.any(axis=1).all():
            if (boundary.excess(free) < -ROUNDING * boundary.sizes(free)).all():
                return Projection(free, nothing, nothing)
            try:
                *_, outcome = search(boundary, x, gradient, factor)
                if outcome.solved and (checked := _checked(boundary, outcome, factor)):
                    return checked
            except np.linalg.LinAlgError:
                pass
    return Projection(x, nothing, nothing, valid=False)


def _checked(boundary: Inequalities, outcome: Outcome, factor: Floats) -> Projection | None:
    order = outcome.walls.argsort()
    walls, weights = outcome.walls[order], outcome.weights[order]
    for point in (_within_bounds(boundary, outcome.point, walls), outcome.point.astype(np.float64)):
        excess, sizes = boundary.excess(point), boundary.sizes(point)
        doubt = (len(point) + 3) * LONG_EPSILON * sizes
        off = excess.copy()
        off[walls] = abs(off[walls])
        if (off + doubt <= ROUNDING * sizes).all() and (weights >= 0.0).all():
            break
    else:
        return None

    normals = np.vstack([boundary.rows, boundary.offsets(point) / boundary.radii[:, None]])
    normal = (weights @ normals[walls]).astype(np.float64)
    error = _EPSILON * abs(normal) + (len(walls) + 3) * LONG_EPSILON * weights @ abs(normals[walls])
    balls = walls[walls >= boundary.flat] - boundary.flat
    stiffness = (weights[walls >= boundary.flat] / boundary.radii[balls]) @ boundary.masks[balls]
    slack = _slack(normals, walls, excess, doubt, stiffened(factor, stiffness))
    if not np.isfinite([*point, *normal, slack]).all():
        return None
    binding = tuple(np.unique(boundary.sources[walls[weights > 0.0]]).tolist())
    return Projection(point, normal, error.astype(np.float64), slack, binding)


def _within_bounds(boundary: Inequalities, point: Longs, walls: Indices) -> Floats:
    """Return the point in double precision, exactly on each bound of one entry that binds."""
    rounded = point.astype(np.float64)
    rows = boundary.rows
    touched = rows @ rounded > boundary.bounds
    touched[walls[walls < boundary.flat]] = True
    single = np.flatnonzero(touched & (np.count_nonzero(rows, axis=1) == 1))
    entries = abs(rows[single]).argmax(axis=1)
    rounded[entries] = boundary.bounds[single] / rows[single, entries]
    return rounded + 0.0


def _slack(normals: Longs, walls: Indices, excess: Longs, doubt: Longs, factor: Floats) -> float:
    """Return 4‖F‖s, where a point within s of p, in F's metric, lies exactly on the binding walls.

    Newton's step to that point is doubled, as in Kantorovich's theorem. Another wall that the
    point violates adds the way to it along the binding ones, or straight if there is no such way.
    """
    face = Face(normals[walls], factor)
    newton = lengths(face.inverse @ excess[walls]) + lengths(abs(face.inverse) @ doubt[walls])
    norms = lengths(normals.astype(np.float64) @ factor)
    near = excess + doubt + 2.0 * newton * norms > 0.0
    near[walls] = False
    if near.any():
        shares, rest = face.split(normals[near])
        left = excess[near] + doubt[near] - shares @ excess[walls] + abs(shares) @ doubt[walls]
        rates = np.where(face.spans(normals[near], shares, rest), norms[near], lengths(rest))
        newton += lengths(np.maximum(left, 0.0) / rates)
    return float(8.0 * newton * np.linalg.norm(factor))
