"""A minimum of all costs at once, by scipy: what a team's answer is compared with."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cadgt_ros.problem.arrays import Floats
from cadgt_ros.problem.costs.objective import CostError, Objective
from cadgt_ros.problem.definite import whiten

_SETTLED = 1e-9  # The largest Newton step, relative to x, that is left at a minimum.


def central_minimum(costs: Sequence[Objective], start: Floats) -> Floats:
    """Return the strict local minimum of the sum that lies downhill of a start, or NaNs."""
    from scipy import optimize  # A node never gets here, and is smaller without it.

    parts = [part for cost in costs for part in cost.parts]
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def value(x: Floats) -> float:
        return sum(part.value_own(x[part.entries]) for part in parts)

    def derivatives(x: Floats) -> tuple[Floats, Floats]:
        if (key := x.tobytes()) not in latest:
            latest.clear()
            expansions = [cost.expand(x) for cost in costs]
            latest[key] = (
                np.sum([expansion.gradient for expansion in expansions], axis=0),
                np.sum([expansion.hessian for expansion in expansions], axis=0),
            )
        return latest[key]

    x: Any = np.array(start, dtype=np.float64)
    try:
        if math.isfinite(value(x)):
            slopes: Any = {"jac": lambda x: derivatives(x)[0], "hess": lambda x: derivatives(x)[1]}
            x = optimize.minimize(value, x, method="trust-ncg", **slopes).x
        # Values stop telling points apart at half the digits. The gradient gives the rest.
        x = optimize.root(derivatives, x, jac=True, method="lm", tol=1e-15).x
        gradient, hessian = derivatives(x)
    except CostError:
        return np.full_like(x, np.nan)
    factor, definite = whiten(hessian)
    step = factor @ (factor.T @ gradient)
    found = definite and np.linalg.norm(step) <= _SETTLED * (1.0 + np.linalg.norm(x))
    return x - step if found else np.full_like(x, np.nan)
