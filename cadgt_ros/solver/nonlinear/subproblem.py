"""The trust-region subproblem: about minimise gᵀs + ½sᵀBs for ‖s‖ ≤ radius, within the region.

The step is −(B + μI)⁻¹g, projected onto the region in that matrix's norm. The ridge μ is zero for
Newton's step. Levenberg's makes B definite, and Moré's iteration fits it to the radius. Where B has
negative curvature the step also moves along that, and so leaves a saddle.
"""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.constraints.projection import Projection
from cadgt_ros.problem.positive_definite import SMALLEST_DIAGONAL, whiten

_LEAST_RIDGE = 1e-10  # Of the curvature: a hundred times what `whiten` calls singular.
_NEGATIVE = 1e-6  # An eigenvalue below minus this share of the largest is no rounding error.
_ESCAPE = 0.2  # Of the radius. The minima beside a saddle are nearer than the model reaches.
_SEARCHES = 8  # Newton's method on 1/‖s‖ takes about three to find the ridge.
_CLOSE = 1.1
_SHORTEST = 1e-100


class Step(NamedTuple):
    """A solution of the subproblem."""

    point: Floats
    """x + s, rounded into the region."""
    step: Floats
    factor: Floats
    """F, with FFᵀ = (B + μI)⁻¹."""
    reduced_gradient: Floats
    """The part of g that the constraints do not take up."""
    projection: Projection | None
    """That which gave the point, if there is a region."""
    predicted_change: float = 0.0
    definite: bool = True
    """B is, if need be with a penalty on the equalities."""
    damped: bool = False
    """The radius has shortened the step."""
    saddle: bool = False
    """B has negative curvature that no constraint holds."""
    flat: bool = False
    """Only the least ridge has ended the step, since B has no curvature to speak of along it."""

    @property
    def length(self) -> float:
        """‖s‖."""
        return math.hypot(*self.step)

    @property
    def decrement(self) -> float:
        """Newton's decrement: the length of s in the norm of B + μI."""
        return max(
            math.hypot(*self.reduced_gradient @ self.factor),
            math.sqrt(max(-self.predicted_change, 0.0)),
        )


def solve_subproblem(
    x: Floats, gradient: Floats, curvature: Floats, radius: float, region: Region, scale: float
) -> Step:
    """Return the step from x. `scale` stands in for an infinite radius where B is not definite."""
    radius = max(radius, _SHORTEST)
    penalised = curvature + region.penalty(curvature) if region else curvature
    factor, definite = whiten(penalised)
    downhill = None
    if definite:
        step = _projected(x, gradient, factor, region)
    else:
        radius = scale if radius == math.inf else radius
        step, gradient_used, downhill = _regularised(x, gradient, penalised, radius, region)
    if damped := step.length > _CLOSE * radius:
        factor = _ridged(step.factor, step.reduced_gradient @ step.factor, radius)
        step = _projected(x, gradient if definite else gradient_used, factor, region)
        if step.length > _CLOSE * radius:  # The constraints that bind have changed.
            step = _moved(step, x, step.step * (radius / step.length), region)

    def change(step: Step) -> float:
        return float(gradient @ step.step + 0.5 * step.step @ curvature @ step.step)

    if downhill is not None:
        ways = (step.step + sign * _ESCAPE * radius * downhill for sign in (1.0, -1.0))
        escape = min((_moved(step, x, way, region) for way in ways), key=change)
        step = escape if change(escape) < -2.0 * abs(change(step)) else step
    if not abs(change(step)) + step.length < 1e100:
        step = step._replace(point=x, step=np.zeros_like(x), projection=None)
    size = float(abs(penalised.diagonal()) @ step.step**2)
    return step._replace(
        predicted_change=change(step),
        definite=bool(definite),
        damped=damped,
        saddle=downhill is not None,
        flat=not definite and abs(change(step)) <= 4.0 * _LEAST_RIDGE * size,
    )


def _projected(
    x: Floats, gradient: Floats, factor: Floats, region: Region, like: Projection | None = None
) -> Step:
    if not region:
        step = -factor @ (gradient @ factor)
        return Step(x + step, step, factor, gradient, None)
    found = region.project(x, gradient, factor, like)
    return Step(found.point, found.point - x, factor, gradient + found.normal, found)


def _moved(step: Step, x: Floats, move: Floats, region: Region) -> Step:
    point = region.nearest(x + move) if region else x + move
    return step._replace(point=point, step=point - x, projection=None)


def _regularised(
    x: Floats, gradient: Floats, curvature: Floats, radius: float, region: Region
) -> tuple[Step, Floats, Floats | None]:
    """Return the step for a curvature that is not definite, its gradient, and any way downhill.

    The ridge ‖g‖/radius keeps it within the radius. But constraints that bind take up most of g,
    and hold x where the curvature does not. So a second step has a ridge for the rest of g alone,
    and their augmented Lagrangian, which is the cost itself on their face.
    """
    ridge = math.hypot(*gradient) / radius
    factor, downhill = _made_definite(curvature, ridge)
    step = _projected(x, gradient, factor, region)
    if (first := step.projection) and len(first.active):
        ridge = max(math.hypot(*step.reduced_gradient) / radius, _LEAST_RIDGE * ridge)
        penalty = region.penalty(curvature, first)
        factor, other_way = _made_definite(curvature + penalty, ridge)
        augmented = gradient + penalty @ (x - first.point)
        second = _projected(x, augmented, factor, region, first)
        fall = -float(gradient @ second.step + 0.5 * second.step @ curvature @ second.step)
        if second.projection and second.projection.valid and not fall < 0.0:
            return second, augmented, other_way
    return step, gradient, downhill


def _made_definite(curvature: Floats, ridge: float) -> tuple[Floats, Floats | None]:
    """Return the factor for B with a ridge and its eigenvalues mirrored, and any way downhill."""
    ridge = max(ridge, 1e10 * SMALLEST_DIAGONAL)
    values, vectors = np.linalg.eigh(curvature)
    largest = abs(values).max()
    if values[0] < -_NEGATIVE * largest:
        downhill = vectors[:, 0]
    else:
        downhill, floor = None, _LEAST_RIDGE * abs(curvature.diagonal())
        factor, definite = whiten(curvature + np.diag(np.maximum(floor, ridge)))
        if definite:
            return factor, None
    return vectors / np.sqrt(abs(values) + max(ridge, _LEAST_RIDGE * largest)), downhill


def _ridged(factor: Floats, whitened_gradient: Floats, radius: float) -> Floats:
    """Return the factor for the further ridge μ with which the step is as long as the radius.

    (B + μI)⁻¹ = F(I + μFᵀF)⁻¹Fᵀ. Unlike B's small eigenvalues, FᵀF's large ones are accurate in any
    units, and only those are damped.
    """
    inverses, vectors = np.linalg.eigh(factor.T @ factor)
    inverses = np.maximum(inverses, 0.0)
    sizes = np.sqrt(inverses) * (whitened_gradient @ vectors) / radius
    ridge = 0.0
    for _ in range(_SEARCHES):
        shrunk = sizes / (1.0 + ridge * inverses)
        length = math.hypot(*shrunk)
        if not _CLOSE < length < math.inf:
            break
        ridge += (length - 1.0) / ((shrunk / length) ** 2 @ (inverses / (1.0 + ridge * inverses)))
    return np.asarray(factor @ vectors / np.sqrt(1.0 + ridge * inverses))
