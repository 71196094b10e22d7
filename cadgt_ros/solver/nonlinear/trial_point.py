"""Takes the tracker from one point of a descent to the next, and opens the block there."""

import copy
import zlib
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import CostError
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.algebra import Value, shaped_like
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.neighbor_exchange import Share
from cadgt_ros.solver.nonlinear.cost_change import rises
from cadgt_ros.solver.nonlinear.local_model import View
from cadgt_ros.solver.nonlinear.polls import Polls
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded
from cadgt_ros.solver.update_equations import GradientTracker

_VETOES = 12  # A function that fails at so many trial points of one descent is broken.
_WALL_ROUNDING = 1e3 * EPSILON  # Of x, in a projection. Against a wall that changes the cost.
_LARGEST_RISE = 1e100  # Its sign is all that counts, and a packet takes no larger number.


class Base(NamedTuple):
    """The estimates at a point from which steps are tried. A step that fails leaves no trace."""

    tracker: GradientTracker
    cost: Expanded
    mixed: Share


class Walker:
    """Holds the costs at the team's x."""

    def __init__(self, state: State, polls: Polls, view: View, cost: Expanded, x: Floats) -> None:
        """Start y and Ĥ at x."""
        self.cost = cost
        self._state, self._polls, self._view = state, polls, view
        self._vetoes = 0
        state.tracker = GradientTracker(state.algebra, cost, self._value(x))
        self._open(np.zeros(len(cost.costs)))

    def base(self) -> Base:
        """Return the estimates as they stand."""
        return Base(self._state.tracker, self.cost, self._state.share)

    def go(self, base: Base, x: Floats, *, theta: float, afresh: bool) -> None:
        """Go from a base to x.

        Args:
            base: Gives the estimates to go on from, and the point against which the rise counts.
            x: The same on all robots.
            theta: The model's weight in C there.
            afresh: Start y and Ĥ anew, which clears their rounding and loses their mixing.

        Raises:
            CostError: If a user's function has failed too often. Until then it vetoes the step.
        """
        state, region = self._state, self._view.region
        x = region.clipped(x) if region else x
        self.cost = cost = copy.copy(base.cost)
        cost.theta = theta
        if afresh:
            state.tracker = GradientTracker(state.algebra, cost, self._value(x))
        else:
            state.tracker = self._updated(base, x)
        rise = self._rise(base)
        if cost.failure:
            self._vetoes += 1
            if self._vetoes > _VETOES:
                raise cost.failure
        self._open(rise)

    def _updated(self, base: Base, x: Floats) -> GradientTracker:
        tracker, mixed, model = copy.copy(base.tracker), base.mixed, base.cost.model
        times, move = self._state.algebra.times, self._value(x - base.cost.point)
        # Σ(Ĥ − C) is zero, so this leaves Σy alone. It takes the step's first-order effect out of
        # the robots' disagreement, so that the mixing of all blocks adds up.
        y = mixed.y + times(mixed.curvature - model, move)
        size = tracker.h_rounded + abs(mixed.curvature) + abs(model)
        tracker.y_rounded = tracker.y_rounded + times(size, abs(move)) + abs(y)
        tracker.cost = self.cost
        tracker.update(mixed._replace(x=self._value(x), y=y, step=0.0))
        return tracker

    def _rise(self, base: Base) -> Floats:
        view, cost = self._view, self.cost
        before = view.estimates(base.mixed, base.tracker)
        rise = np.zeros(len(before.y))
        try:
            if not cost.failure:
                rise = rises(base.cost, cost, before.y, before.y_error)
        except CostError as error:
            cost.failure = error
        if view.region:
            rise -= _WALL_ROUNDING * abs(before.y) @ abs(cost.point)
        return np.maximum(np.fmin(rise, _LARGEST_RISE), -_LARGEST_RISE)

    def _open(self, rise: Floats) -> None:
        # The proof needs one x on all robots, whatever their processors and libraries.
        state = self._state
        state.checksum = zlib.crc32(self.cost.point.astype("<f8").tobytes(), state.checksum)
        self._polls.open(rise)

    def _value(self, x: Floats) -> Value:
        return shaped_like(np.tile(x, len(self.cost.costs)), self._state.share.x)
