"""One robot's step from its own y and Ĥ: s = (Ĥ + μI)⁻¹y, projected onto the region.

μ is zero for Newton's step. Levenberg's ridge makes Ĥ definite, and keeps the step within the trust
radius. Where Ĥ has negative curvature the step also moves along that, and so leaves a saddle.
"""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.solver.max_consensus_poll import Proposal

_LEAST_RIDGE = 1e-10  # Of the largest eigenvalue: a hundred times what `whiten` calls singular.
_NEGATIVE = 1e-6  # An eigenvalue below minus this share of the largest is no rounding error.
_ESCAPE = 0.2  # Of the trust radius. The minima beside a saddle are nearer than the model reaches.
_SEARCHES = 8  # Newton's method on 1/‖s‖ takes about three to find the ridge.
_CLOSE = 1.1


class Step(NamedTuple):
    """A proposal, and the factor F with FFᵀ = (Ĥ + μI)⁻¹ that gives its norm."""

    proposal: Proposal
    factor: Floats


def propose(x: Floats, y: Floats, curvature: Floats, radius: float, region: Region | None) -> Step:
    """Return the step that about minimises yᵀs + ½sᵀĤs within the radius and the region."""
    factor, usable = positive_definite.whiten(curvature)
    downhill = None
    if not usable:
        if radius == math.inf:
            radius = max(math.hypot(*x), 1.0)  # Nothing but x tells the problem's scale.
        factor, downhill = _made_definite(curvature, math.hypot(*y) / radius)
    move, pull = _projected(x, y, factor, region)
    damped = math.hypot(*move) > _CLOSE * radius
    if damped:
        factor = _ridged(factor, pull, radius)
        move, pull = _projected(x, y, factor, region)
    merit = math.hypot(*pull)
    if downhill is not None:
        sideways = [move + sign * _ESCAPE * radius * downhill for sign in (1.0, -1.0)]
        if region:
            sideways = [region.nearest(x + each) - x for each in sideways]
        falls = [-float(y @ each + 0.5 * each @ curvature @ each) for each in (move, *sideways)]
        if (best := int(np.argmax(falls))) and falls[best] > 2.0 * abs(falls[0]):
            move, merit = sideways[best - 1], math.sqrt(2.0 * falls[best])
    slope, bend = float(y @ move), float(move @ curvature @ move)
    numbers = merit, slope, bend, float(damped), float(downhill is not None)
    if not math.hypot(*numbers, *move) < 1e100:
        return Step(Proposal(move=(0.0,) * len(x)), factor)
    return Step(Proposal(*numbers, tuple(move.tolist())), factor)


def _projected(
    x: Floats, y: Floats, factor: Floats, region: Region | None
) -> tuple[Floats, Floats]:
    """Return the step, and Fᵀ times the part of y that the region's walls do not take up."""
    if region:
        found = region.project(x, y, factor)
        return found.point - x, (y + found.normal) @ factor
    pull = y @ factor
    return -factor @ pull, pull


def _made_definite(curvature: Floats, ridge: float) -> tuple[Floats, Floats | None]:
    """Return the factor for Ĥ's eigenvalues mirrored and ridged, and any negative curvature."""
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature))
    largest = abs(values).max()
    ridge = max(ridge, _LEAST_RIDGE * largest, positive_definite.SMALLEST_DIAGONAL)
    downhill = vectors[:, 0] if values[0] < -_NEGATIVE * largest else None
    return vectors / np.sqrt(abs(values) + ridge), downhill


def _ridged(factor: Floats, pull: Floats, radius: float) -> Floats:
    """Return the factor for the further ridge μ with which the step is as long as the radius.

    (B + μI)⁻¹ = F(I + μFᵀF)⁻¹Fᵀ. Unlike B's small eigenvalues, FᵀF's large ones are accurate in any
    units, and only those are damped.
    """
    softness, turn = np.linalg.eigh(factor.T @ factor)
    softness = np.maximum(softness, 0.0)
    sizes = np.sqrt(softness) * (pull @ turn) / radius
    ridge = 0.0
    for _ in range(_SEARCHES):
        shrunk = sizes / (1.0 + ridge * softness)
        length = math.hypot(*shrunk)
        if not _CLOSE < length < math.inf:
            break
        ridge += (length - 1.0) / ((shrunk / length) ** 2 @ (softness / (1.0 + ridge * softness)))
    return np.asarray(factor @ turn / np.sqrt(1.0 + ridge * softness))
