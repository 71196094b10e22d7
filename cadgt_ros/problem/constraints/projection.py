"""The projected step, with a check of its optimality conditions. docs/constraints.md has the proof.

No solver is trusted. A point p and multipliers λ ≥ 0 come from the search. The check is that p
violates no constraint, and lies on each that has a multiplier, up to `ROUNDING`. Then n = Σλ·normal
is in the normal cone at p of constraints that are moved by no more than that. The caller adds what
is left of stationarity, g + B(p − x) + n, to the error of its gradient.
"""

import dataclasses

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Indices, Inequalities, lengths
from cadgt_ros.problem.constraints.quadratic_program import Face, QpSolution
from cadgt_ros.problem.constraints.sequential_qp import factor_plus_diagonal, sqp_iterates
from cadgt_ros.problem.extended_precision import EXTENDED_EPSILON, Extended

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
    """A length that covers how far the optimum moves when the active constraints are moved back."""
    binding: tuple[int, ...] = ()
    """The constraints that push on p, as indices into the region's."""
    valid: bool = True
    """Whether the check has passed. If not, p is only a finite guess, and proves nothing."""


def project(inequalities: Inequalities, x: Floats, gradient: Floats, factor: Floats) -> Projection:
    """Return the checked minimum, where B⁻¹ = factor·factorᵀ."""
    nothing = np.zeros_like(x)
    with np.errstate(all="ignore"):
        free = x - factor @ (factor.T @ gradient)
        if np.isfinite(free).all() and factor.any(axis=1).all():
            if (inequalities.violations(free) < -ROUNDING * inequalities.sizes(free)).all():
                return Projection(free, nothing, nothing)
            try:
                *_, solution = sqp_iterates(inequalities, x, gradient, factor)
                if solution.solved and (checked := _checked(inequalities, solution, factor)):
                    return checked
            except np.linalg.LinAlgError:
                pass
    return Projection(x, nothing, nothing, valid=False)


def _checked(inequalities: Inequalities, solution: QpSolution, factor: Floats) -> Projection | None:
    order = solution.active.argsort()
    active, multipliers = solution.active[order], solution.multipliers[order]
    for point in (
        _within_bounds(inequalities, solution.point, active),
        solution.point.astype(np.float64),
    ):
        violations, sizes = inequalities.violations(point), inequalities.sizes(point)
        roundoff_error = (len(point) + 3) * EXTENDED_EPSILON * sizes
        off = violations.copy()
        off[active] = abs(off[active])
        if (off + roundoff_error <= ROUNDING * sizes).all() and (multipliers >= 0.0).all():
            break
    else:
        return None

    normals = np.vstack(
        [inequalities.rows, inequalities.offsets(point) / inequalities.radii[:, None]]
    )
    normal = (multipliers @ normals[active]).astype(np.float64)
    error = _EPSILON * abs(normal) + (len(active) + 3) * EXTENDED_EPSILON * multipliers @ abs(
        normals[active]
    )
    balls = active[active >= inequalities.half_spaces] - inequalities.half_spaces
    ball_curvature = (
        multipliers[active >= inequalities.half_spaces] / inequalities.radii[balls]
    ) @ inequalities.masks[balls]
    slack = _slack(
        normals, active, violations, roundoff_error, factor_plus_diagonal(factor, ball_curvature)
    )
    if not np.isfinite([*point, *normal, slack]).all():
        return None
    binding = tuple(np.unique(inequalities.sources[active[multipliers > 0.0]]).tolist())
    return Projection(point, normal, error.astype(np.float64), slack, binding)


def _within_bounds(inequalities: Inequalities, point: Extended, active: Indices) -> Floats:
    """Return the point in double precision, exactly on each bound of one entry that binds."""
    rounded = point.astype(np.float64)
    rows = inequalities.rows
    touched = rows @ rounded > inequalities.bounds
    touched[active[active < inequalities.half_spaces]] = True
    single = np.flatnonzero(touched & (np.count_nonzero(rows, axis=1) == 1))
    entries = abs(rows[single]).argmax(axis=1)
    rounded[entries] = inequalities.bounds[single] / rows[single, entries]
    return rounded + 0.0


def _slack(
    normals: Extended,
    active: Indices,
    violations: Extended,
    roundoff_error: Extended,
    factor: Floats,
) -> float:
    """Return 4‖F‖s, where a point within s of p, in F's metric, lies on the active constraints.

    Newton's step to that point is doubled, as in Kantorovich's theorem. Another constraint that the
    point violates adds the way to it along the binding ones, or straight if there is no such way.
    """
    face = Face(normals[active], factor)
    newton = lengths(face.inverse @ violations[active]) + lengths(
        abs(face.inverse) @ roundoff_error[active]
    )
    norms = lengths(normals.astype(np.float64) @ factor)
    near = violations + roundoff_error + 2.0 * newton * norms > 0.0
    near[active] = False
    if near.any():
        shares, rest = face.split(normals[near])
        left = (
            violations[near]
            + roundoff_error[near]
            - shares @ violations[active]
            + abs(shares) @ roundoff_error[active]
        )
        rates = np.where(face.spans(normals[near], shares, rest), norms[near], lengths(rest))
        newton += lengths(np.maximum(left, 0.0) / rates)
    return float(8.0 * newton * np.linalg.norm(factor))
