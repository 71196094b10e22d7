"""A trust radius for the steps on costs that are not quadratic.

It acts on W′s, in which the robots' steps nearly agree, so it shortens the team's step and does
not turn it. It needs no values of the cost: the slopes along the last stride at its two ends tell
whether that overshot. A radius is a continuous function of those slopes, and never above the
team's least, so the robots' radii stay close. Arrays in here have one row a robot.
"""

import numpy as np

from cadgt_ros.problem.arrays import Floats
from cadgt_ros.solver.algebra import MATRICES

# The slope uphill at the end of a stride, over the slope downhill at its start, is 0 at the
# minimum along its line, and about 1 if it gained nothing. The next may be this much longer.
_SLOPES, _FACTORS = (0.0, 0.5, 0.9), (4.0, 1.0, 0.4)


class TrustRadius:
    """How far a robot may move in one stride, which is a full step or a run of short ones."""

    def __init__(self, shortest: float) -> None:
        self.radius: Floats | None = None
        self._shortest = shortest
        self._stride: Floats | float = 0.0
        self._share = 0.0
        self._gradient: Floats | None = None

    def shorten(self, step: Floats, gradient: Floats, *, share: float, team: float) -> Floats:
        """Return the part of a step that may be subtracted from x.

        Args:
            step: W′s.
            gradient: W′y, the mean gradient at x.
            share: The share of a stride that the step is.
            team: The least radius in the team, lately.
        """
        if self._gradient is None or self.radius is None:
            self.radius, self._gradient = np.full(len(step), team), gradient
        elif self._share >= 1.0:
            downhill = (self._gradient * self._stride).sum(-1)
            uphill = -(gradient * self._stride).sum(-1)
            slope = np.divide(uphill, downhill, out=np.zeros(len(step)), where=downhill > 0.0)
            factor = np.interp(slope, _SLOPES, _FACTORS)
            radius = factor * MATRICES.norm(self._stride)
            self.radius = np.maximum(radius, np.where(factor < 1.0, self._shortest, team))
            self._gradient, self._stride, self._share = gradient, 0.0, 0.0
        length = np.maximum(MATRICES.norm(step), 1e-200)
        step = step * np.minimum(share * np.minimum(self.radius, team) / length, 1.0)[:, None]
        self._stride, self._share = self._stride + step, self._share + share
        return step
