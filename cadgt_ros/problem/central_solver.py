"""A minimum of all costs at once, by scipy: what a team's answer is compared with."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import CostError, Expansion, Objective, Sum
from cadgt_ros.problem.positive_definite import whiten

_SETTLED = 1e-9  # The largest Newton step, relative to x, that is left at a minimum.


def central_minimum(costs: Sequence[Objective], start: Floats) -> Floats:
    """Return the strict local minimum of the sum that lies downhill of a start, or NaNs."""
    from scipy import optimize  # A node never gets here, and is smaller without it.

    total, latest = Sum(costs), dict[bytes, Expansion]()

    def expansion(x: Floats) -> Expansion:
        if (key := x.tobytes()) not in latest:
            latest.clear()
            latest[key] = total.expand(x.copy())
        return latest[key]

    def value(x: Floats) -> float:
        return expansion(x).value

    def derivatives(x: Floats) -> tuple[Floats, Floats]:
        return expansion(x).gradient.copy(), expansion(x).hessian.copy()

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
