"""The change of one robot's cost over a step s.

Values stop telling points apart at half the digits. There Hermite's rule on the slopes and
curvatures at both ends is all but exact, so it stands wherever the values do not contradict it.
A cost that has no values is integrated with that rule.
"""

import math
from typing import NamedTuple

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import Expansion, Objective
from cadgt_ros.problem.extended_precision import EPSILON

# An interval is halved while Hermite's and the trapezoidal rule differ by this share, which is well
# within the margin of the test of a step.
_ROUGH = 0.1
_HALVINGS = 6


class _Knot(NamedTuple):
    t: float
    slope: float
    """Along the step, less that at its start."""
    curvature: float


def cost_change(cost: Objective, x: Floats, step: Floats, old: Expansion, new: Expansion) -> float:
    """Return f(x + s) − f(x), less what rounding may have added, from the expansions there."""
    first = float(old.gradient @ step)
    errors = old.gradient_error + new.gradient_error + len(x) * EPSILON * abs(old.gradient)
    rounding = float(errors @ abs(step))

    def knot(t: float, at: Expansion) -> _Knot:
        return _Knot(t, float(at.gradient @ step) - first, float(step @ at.hessian @ step))

    def integral(left: _Knot, right: _Knot, halvings: int | None) -> float:
        (t0, a, da), (t1, b, db) = left, right
        width = t1 - t0
        correction = width * (da - db) / 12.0
        error = max(abs(correction), abs(b - a - width * (da + db) / 2.0) / 4.0)
        if halvings is None or not _ROUGH * (abs(a) + abs(b)) / 2.0 + rounding < error < math.inf:
            return width * ((a + b) / 2.0 + correction)
        if not halvings:
            return width * max(a, b)  # An upper bound, if the cost is convex.
        t = t0 + width / 2.0
        middle = knot(t, cost.expand(x + t * step))
        return integral(left, middle, halvings - 1) + integral(middle, right, halvings - 1)

    measured, error = new.value - old.value, old.value_error + new.value_error
    halvings = _HALVINGS if math.isnan(measured) else None
    estimate = first + integral(knot(0.0, old), knot(1.0, new), halvings)
    return (measured - error if abs(measured - estimate) > error else estimate) - rounding
