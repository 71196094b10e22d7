"""The projected step, with a check of its optimality conditions.

No solver is trusted. A point p and multipliers λ ≥ 0 come from the search. The check is that p
violates no constraint, and lies on each that has a multiplier, up to `ROUNDING`. Then n = Σλ·normal
is in the normal cone at p of constraints that are moved by no more than that. A proof counts what
is left of stationarity, ∇F(p) + n, for itself.
"""

from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Indices, Inequalities
from cadgt_ros.problem.constraints.quadratic_program import QpSolution
from cadgt_ros.problem.constraints.sequential_qp import sqp_iterates
from cadgt_ros.problem.extended_precision import EXTENDED, Extended, to_double


class Projection(NamedTuple):
    """The minimum p of gᵀ(z − x) + ½(z − x)ᵀB(z − x) over a region."""

    point: Floats
    normal: Floats
    """n, which is −g − B(p − x) if the solve was exact."""
    active: Indices = np.zeros(0, np.intp)
    """Independent inequalities that p lies on."""
    multipliers: Extended = np.zeros(0, EXTENDED)
    valid: bool = True
    """Whether the check has passed. If not, p is only a finite guess, and proves nothing."""


def project(
    inequalities: Inequalities, x: Floats, gradient: Floats, factor: Floats, guess: Indices | None
) -> Projection:
    """Return the checked minimum, where B⁻¹ = factor·factorᵀ. `guess` is a likely `active`."""
    with np.errstate(all="ignore"):
        free = x - factor @ (factor.T @ gradient)
        if np.isfinite(free).all() and factor.any(axis=1).all():
            if (inequalities.violations(free) < -ROUNDING * inequalities.sizes(free)).all():
                return Projection(free, np.zeros_like(x))
            try:
                *_, solution = sqp_iterates(inequalities, x, gradient, factor, guess)
                if solution.solved and (checked := _checked(inequalities, solution)):
                    return checked
            except np.linalg.LinAlgError:
                pass
    return Projection(x, np.zeros_like(x), valid=False)


def _checked(inequalities: Inequalities, solution: QpSolution) -> Projection | None:
    order = solution.active.argsort()
    active, multipliers = solution.active[order], solution.multipliers[order]
    for point in (_within_bounds(inequalities, solution.point, active), to_double(solution.point)):
        violations, errors = inequalities.bounded_violations(point)
        violations[active] = abs(violations[active])
        if (violations + errors <= ROUNDING * inequalities.sizes(point)).all():
            normal = to_double(multipliers @ inequalities.normals(point)[active])
            if (multipliers >= 0.0).all() and np.isfinite([point, normal]).all():
                return Projection(point, normal, active, multipliers)
    return None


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
