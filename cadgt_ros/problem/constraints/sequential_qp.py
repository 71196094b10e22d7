"""The minimum of a quadratic over half-spaces and balls, by Newton's method.

Each step replaces every ball by a plane that touches it, and adds its curvature, times its
multiplier, to the cost's: sequential quadratic programming. A ball lies behind all its tangent
planes, so earlier ones are kept. They stop the steps from going round in circles.
"""

from collections.abc import Iterator

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Inequalities, Longs, lengths
from cadgt_ros.problem.constraints.quadratic_program import Outcome, minimise_over

_STEPS = 60  # Balls that only touch halve the distance in a step, and need 25.
_SAME_TANGENT = 0.05  # An earlier plane within this angle of the newest would only slow the steps.


def search(
    boundary: Inequalities, x: Floats, gradient: Floats, factor: Floats
) -> Iterator[Outcome]:
    """Yield every step towards the minimum. Only the last can be solved.

    Constraints that leave no room, or fall short of it by rounding, may have no multipliers. They
    get a second search, moved outward by half the rounding.
    """
    for outcome in _steps(boundary, x, gradient, factor):
        yield outcome
    if not outcome.solved:
        room = ROUNDING / 2 * boundary.sizes(outcome.point)
        yield from _steps(boundary.widened(room), x, gradient, factor)


def stiffened(factor: Floats, diagonal: Floats | Longs) -> Floats:
    """Return the factor of B + diag(diagonal), from that of B."""
    if not diagonal.any():
        return factor
    stacked = np.vstack(
        [np.sqrt(diagonal.astype(np.float64))[:, None] * factor, np.eye(len(factor))]
    )
    return factor @ np.linalg.inv(np.linalg.qr(stacked, mode="r"))


def _steps(
    boundary: Inequalities, x: Floats, gradient: Floats, factor: Floats
) -> Iterator[Outcome]:
    start, slope = x.astype(np.longdouble), gradient.astype(np.longdouble)
    flat, radii, masks = boundary.flat, boundary.radii, boundary.masks
    if not len(radii):
        yield minimise_over(boundary.rows, boundary.bounds, start, slope, factor, None)
        return
    scales = abs(factor).max(axis=1)
    root = np.linalg.inv(factor / scales[:, None]) / scales  # B = rootᵀ·root.
    point, guess = start - factor @ (factor.T @ slope), None
    stiffness = np.zeros_like(radii)  # A ball's multiplier over its radius.
    balls, normals = np.zeros(0, np.intp), boundary.centers[:0]
    for _ in range(_STEPS):
        newest = _directions(boundary, point)
        kept = lengths(normals - newest[balls]) > _SAME_TANGENT
        balls = np.concatenate([np.arange(len(radii)), balls[kept]])
        normals = np.vstack([newest, normals[kept]])
        touching = radii[:, None] * newest
        step = minimise_over(
            np.vstack([boundary.rows, normals]),
            np.append(boundary.bounds, (normals * boundary.centers[balls]).sum(1) + radii[balls]),
            point,
            slope
            + root.T @ (root @ (point - start))
            + stiffness @ (boundary.offsets(point) - touching),
            stiffened(factor, stiffness @ masks),
            guess,
        )
        point, curved = step.point, step.walls >= flat
        planes = step.walls[curved] - flat
        forces = np.zeros_like(boundary.centers)
        np.add.at(forces, balls[planes], step.weights[curved, None] * normals[planes])
        pushing = np.unique(balls[planes])
        guess = np.append(step.walls[~curved], flat + pushing)
        weights = np.append(step.weights[~curved], lengths(forces)[pushing])

        # It is the minimum once each ball pushes along its own normal, as hard as the step assumed.
        offsets, sizes = boundary.offsets(point), boundary.sizes(point)[flat:]
        forces += stiffness[:, None] * (offsets - touching)
        stiffness = np.zeros_like(radii)
        stiffness[pushing] = weights[len(weights) - len(pushing) :] / radii[pushing]
        excess = lengths(offsets) - radii
        excess[pushing] = abs(excess[pushing])
        mismatch = lengths(forces - stiffness[:, None] * offsets).sum()
        settled = mismatch <= ROUNDING / 8 * (stiffness @ sizes)
        solved = step.solved and settled and (excess <= ROUNDING / 4 * sizes).all()
        yield Outcome(point, guess, weights, bool(solved))
        if solved or not step.solved:
            return


def _directions(boundary: Inequalities, point: Longs) -> Longs:
    """Return the unit vector from each ball's centre to the point, or any if that is the centre."""
    offsets = boundary.offsets(point)
    offsets = np.where(offsets.any(axis=1, keepdims=True), offsets, boundary.masks)
    return offsets / lengths(offsets)[:, None]
