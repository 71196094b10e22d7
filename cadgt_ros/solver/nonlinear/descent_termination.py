"""Tells from Newton's step at each x whether a descent has ended, and how."""

import enum
import math

import numpy as np

from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.nonlinear.local_model import LocalModel
from cadgt_ros.solver.nonlinear.subproblem import Step

# Of the tolerance. Where Newton's method only crawls, as on x⁴, no step is ever lost in rounding.
_NEGLIGIBLE = 1e-9
_LAST_PASSES = 3  # With rounding for a step. They try balls of other sizes for a proof.
_MOST_IDLE_PASSES = 12  # Between nearly parallel rows, every other step may undo the last.
# x has run away if it has grown a millionfold, by a fifth or more in each step, and its doubles are
# now further apart than the tolerance and than a millimetre.
_GROWING, _RUNAWAY, _COARSE, _COARSEST = 1.2, 1e6, 1e-3, 1e6
# So it has if the cost, like exp(x), levels off while the steps stay as long. Their decrement is
# the root of the fall that is left. No cost is above 1e30, so by then less than 1e-10 is.
_LEVELLED = 1e-20


class Status(enum.Enum):
    """Where a descent stands."""

    MOVING = enum.auto()
    PROVEN = enum.auto()
    AT_REST = enum.auto()
    """No step is left, and there is no proof within the tolerance."""
    RUNAWAY = enum.auto()


class DescentTermination:
    """Follows one descent."""

    def __init__(self, tolerance: float, *, provable: bool) -> None:
        self.idle_passes = 0
        """For how many passes in a row rounding has hidden the step."""
        self.resolution = 0.0
        """The length of step that rounding hides, if that is within the tolerance."""
        self._tolerance, self._provable = tolerance, provable
        self._all_idle_passes, self._shortest = 0, math.inf
        self._size = self._growing_since = 0.0
        self._stride = (math.inf, 0.0)
        """The length and decrement of the step since which none has been half as short."""

    def status(self, model: LocalModel, newton: Step, error_bound: float, noise: float) -> Status:
        """Return the status, given the step's bound and the rounding in a change of the cost."""
        x, length, tolerance = model.x, newton.length, self._tolerance
        if error_bound <= tolerance:
            return Status.PROVEN
        # Rounding is in the gradient, and in x itself, which is a double.
        rounding = math.hypot(*model.gradient_error @ abs(newton.factor))
        rounding += EPSILON * math.sqrt(abs(x) @ abs(model.hessian) @ abs(x))
        hidden = min(rounding * float(np.linalg.norm(newton.factor)), tolerance)
        self.resolution = max(hidden, EPSILON * math.hypot(*x), 1e-200)
        shrinking, self._shortest = length < 0.98 * self._shortest, min(length, self._shortest)
        if length < self._stride[0] / 2.0:
            self._stride = length, newton.decrement
        idle = (
            newton.decrement <= 2.0 * rounding
            or newton.flat
            or length <= max(_NEGLIGIBLE * tolerance, EPSILON * abs(x).min())
            or (newton.predicted_change > -noise and not shrinking)
        )
        self.idle_passes = self.idle_passes + 1 if idle else 0
        self._all_idle_passes += idle
        grown = self._grown(math.hypot(*x))
        coarse = EPSILON * self._size > min(max(tolerance, _COARSE), _COARSEST)
        sliding = newton.flat and length > _COARSE * self._size
        levelled = not idle and newton.decrement < _LEVELLED * self._stride[1]
        if levelled or (grown and (coarse or sliding)):
            return Status.RUNAWAY
        arrived = newton.definite and not newton.damped and length <= tolerance / 2.0
        spent = self.idle_passes >= _LAST_PASSES or self._all_idle_passes >= _MOST_IDLE_PASSES
        if spent or (arrived and not self._provable):
            return Status.AT_REST
        return Status.MOVING

    def _grown(self, size: float) -> bool:
        if not 0.0 < _GROWING * self._size <= size and size != self._size:
            self._growing_since = size
        self._size = size
        return size > _RUNAWAY * self._growing_since
