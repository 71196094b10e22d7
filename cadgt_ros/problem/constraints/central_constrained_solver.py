"""A minimum of all costs at once within a region: what a team's answer is compared with."""

import contextlib
from collections.abc import Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import CostError, Expansion, Objective
from cadgt_ros.problem.positive_definite import whiten

_STEPS = 200
_SETTLED = 1e-9  # The largest step, relative to x, that is left at a minimum.
_FAR = 1e3  # Over the size of x: the longest step where the costs have no curvature.
_LENGTHS = 0.5 ** np.arange(40)


def minimum_within(region: Region, costs: Sequence[Objective], start: Floats) -> Floats:
    """Return the local minimum that projected Newton steps reach from a start, or NaNs."""
    x, last = region.nearest(start), np.inf
    with contextlib.suppress(CostError):
        for _ in range(_STEPS):
            expansions = [cost.expand(x) for cost in costs]
            gradient = np.sum([each.gradient for each in expansions], 0)
            projection = region.project(x, gradient, _factor(region, expansions, x, gradient))
            if not projection.valid:
                break
            step = projection.point - x
            size = float(np.linalg.norm(step))
            if last / 2 <= size <= _SETTLED * (1.0 + np.linalg.norm(x)) or not size:
                return projection.point
            most = sum(e.value + 4.0 * e.value_error for e in expansions)
            x, last = x + _backtrack(costs, x, step, most) * step, size
    return np.full_like(x, np.nan)


def _factor(region: Region, expansions: Sequence[Expansion], x: Floats, gradient: Floats) -> Floats:
    """Return that of the Hessian, or else of the model, or else of the model with a ridge."""
    hessian, model = np.sum([(each.hessian, each.model) for each in expansions], 0)
    ridge = max(np.linalg.norm(gradient) / _FAR / (1.0 + np.linalg.norm(x)), 1e-9 * model.max())
    for curvature in (hessian, model, model + (ridge or 1.0) * np.eye(len(x))):
        factor, definite = whiten(curvature + region.penalty(curvature))
        if definite:
            break
    return factor


def _backtrack(costs: Sequence[Objective], x: Floats, step: Floats, most: float) -> float:
    """Return the longest part of a step that does not raise the cost, or all if none is known."""
    for length in _LENGTHS:
        with contextlib.suppress(CostError):
            if not sum(cost.expand(x + length * step).value for cost in costs) > most:
                return float(length)
    return 1.0
