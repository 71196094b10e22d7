"""Each robot's part of the change of the mean cost F over a step s.

With the remainders rᵢ = fᵢ(x + s) − fᵢ(x) − ∇fᵢ(x)ᵀs, and as Σy = Σ∇f,

    F(x + s) − F(x) = mean of (yᵢᵀs + rᵢ).

The robots' own changes may be large and cancel. These numbers do not, so averaging them settles the
sign of their mean early.
"""

import math

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded

# Without values, the slope along the step is integrated. A piece is halved while Hermite's and the
# trapezoidal rule differ by this share, which is well within the margin of the test of a step.
_ROUGH = 0.1
_HALVINGS = 6


def rises(before: Expanded, after: Expanded, y: Floats, y_error: Floats) -> Floats:
    """Return every robot's yᵀs + r, less what rounding may have added to it."""
    old, new, step = before.at, after.at, after.point - before.point
    first, last = old.gradient @ step, new.gradient @ step
    bends = step @ old.hessian @ step, step @ new.hessian @ step
    blur = (old.gradient_error + new.gradient_error) @ abs(step)
    estimate = 0.5 * (last - first) + (bends[0] - bends[1]) / 12.0
    # Values stop telling points apart at half the digits, where the estimate is all but exact.
    measured, error = new.value - old.value - first, old.value_error + new.value_error
    remainders = np.where(abs(measured - estimate) > error, measured - error, estimate)
    for robot in np.flatnonzero(np.isnan(measured)).tolist():
        ends = (0.0, 0.0, bends[0][robot]), (1.0, last[robot] - first[robot], bends[1][robot])
        remainders[robot] = _Line(before, robot, step, blur[robot]).integral(*ends, _HALVINGS)
    return np.asarray(y @ step + remainders - y_error @ abs(step) - blur)


class _Line:
    """One robot's slope along a step, less that at its start. A knot is (t, slope, slope′)."""

    def __init__(self, start: Expanded, robot: int, step: Floats, blur: float) -> None:
        self._start, self._robot, self._step, self._blur = start, robot, step, blur

    def integral(self, left: tuple[float, ...], right: tuple[float, ...], halvings: int) -> float:
        (t0, a, da), (t1, b, db) = left, right
        width = t1 - t0
        correction = width * (da - db) / 12.0
        doubt = max(abs(correction), abs(b - a - width * (da + db) / 2.0) / 4.0)
        if doubt <= _ROUGH * (abs(a) + abs(b)) / 2.0 + self._blur or not math.isfinite(doubt):
            return width * ((a + b) / 2.0 + correction)
        if not halvings:
            return width * max(a, b)  # An upper bound, if the cost is convex.
        middle = self._knot(t0 + width / 2.0)
        halves = (left, middle), (middle, right)
        return sum(self.integral(*half, halvings - 1) for half in halves)

    def _knot(self, t: float) -> tuple[float, ...]:
        start, step = self._start, self._step
        at = start.expand(self._robot, start.point + t * step)
        slope = (at.gradient - start.at.gradient[self._robot]) @ step
        return t, float(slope), float(step @ at.hessian @ step)
