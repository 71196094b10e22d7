"""The minimum of a quadratic over half-spaces and balls, by Newton's method.

Each step replaces every ball by a plane that touches it, and adds its curvature, times its
multiplier, to the cost's: sequential quadratic programming. A ball lies behind all its tangent
planes, so earlier ones are kept. They stop the steps from going round in circles.
"""

from collections.abc import Iterator

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Indices, Inequalities, lengths
from cadgt_ros.problem.constraints.quadratic_program import QpSolution, solve_qp
from cadgt_ros.problem.extended_precision import Extended

_STEPS = 60  # Balls that only touch halve the distance in a step, and need 25.
_SAME_TANGENT = 0.05  # An earlier plane within this angle of the newest would only slow the steps.


def sqp_iterates(
    inequalities: Inequalities,
    x: Floats,
    gradient: Floats,
    factor: Floats,
    guess: Indices | None = None,
) -> Iterator[QpSolution]:
    """Yield every step towards the minimum. Only the last can be solved.

    Constraints that leave no room, or fall short of it by rounding, may have no multipliers. They
    get a second search, moved outward by half the rounding.
    """
    for solution in _steps(inequalities, x, gradient, factor, guess):
        yield solution
    if not solution.solved:
        room = ROUNDING / 2 * inequalities.sizes(solution.point)
        yield from _steps(inequalities.relaxed(room), x, gradient, factor, None)


def factor_plus_diagonal(factor: Floats, diagonal: Floats | Extended) -> Floats:
    """Return the factor of B + diag(diagonal), from that of B."""
    if not diagonal.any():
        return factor
    stacked = np.vstack(
        [np.sqrt(diagonal.astype(np.float64))[:, None] * factor, np.eye(len(factor))]
    )
    return factor @ np.linalg.inv(np.linalg.qr(stacked, mode="r"))


def _steps(
    inequalities: Inequalities, x: Floats, gradient: Floats, factor: Floats, guess: Indices | None
) -> Iterator[QpSolution]:
    start, slope = x.astype(np.longdouble), gradient.astype(np.longdouble)
    flat, radii, masks = inequalities.half_spaces, inequalities.radii, inequalities.masks
    if not len(radii):
        yield solve_qp(inequalities.rows, inequalities.bounds, start, slope, factor, guess)
        return
    scales = abs(factor).max(axis=1)
    root = np.linalg.inv(factor / scales[:, None]) / scales  # B = rootᵀ·root.
    point, guess = start - factor @ (factor.T @ slope), None
    ball_curvature = np.zeros_like(radii)  # A ball's multiplier over its radius.
    balls, normals = np.zeros(0, np.intp), inequalities.centers[:0]
    for _ in range(_STEPS):
        newest = _directions(inequalities, point)
        kept = lengths(normals - newest[balls]) > _SAME_TANGENT
        balls = np.concatenate([np.arange(len(radii)), balls[kept]])
        normals = np.vstack([newest, normals[kept]])
        touching = radii[:, None] * newest
        step = solve_qp(
            np.vstack([inequalities.rows, normals]),
            np.append(
                inequalities.bounds, (normals * inequalities.centers[balls]).sum(1) + radii[balls]
            ),
            point,
            slope
            + root.T @ (root @ (point - start))
            + ball_curvature @ (inequalities.offsets(point) - touching),
            factor_plus_diagonal(factor, ball_curvature @ masks),
            guess,
        )
        point, curved = step.point, step.active >= flat
        planes = step.active[curved] - flat
        ball_gradients = np.zeros_like(inequalities.centers)
        np.add.at(ball_gradients, balls[planes], step.multipliers[curved, None] * normals[planes])
        active_balls = np.unique(balls[planes])
        guess = np.append(step.active[~curved], flat + active_balls)
        multipliers = np.append(step.multipliers[~curved], lengths(ball_gradients)[active_balls])

        # It is the minimum once each ball pushes along its own normal, as hard as the step assumed.
        offsets, sizes = inequalities.offsets(point), inequalities.sizes(point)[flat:]
        ball_gradients += ball_curvature[:, None] * (offsets - touching)
        ball_curvature = np.zeros_like(radii)
        ball_curvature[active_balls] = (
            multipliers[len(multipliers) - len(active_balls) :] / radii[active_balls]
        )
        violations = lengths(offsets) - radii
        violations[active_balls] = abs(violations[active_balls])
        mismatch = lengths(ball_gradients - ball_curvature[:, None] * offsets).sum()
        settled = mismatch <= ROUNDING / 8 * (ball_curvature @ sizes)
        solved = step.solved and settled and (violations <= ROUNDING / 4 * sizes).all()
        yield QpSolution(point, guess, multipliers, bool(solved))
        if solved or not step.solved:
            return


def _directions(inequalities: Inequalities, point: Extended) -> Extended:
    """Return the unit vector from each ball's centre to the point, or any if that is the centre."""
    offsets = inequalities.offsets(point)
    offsets = np.where(offsets.any(axis=1, keepdims=True), offsets, inequalities.masks)
    return offsets / lengths(offsets)[:, None]
