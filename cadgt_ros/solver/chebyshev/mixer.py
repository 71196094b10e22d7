"""Applies W′ to a share, round by round, and learns W's spectrum meanwhile.

W′ is a product of Chebyshev polynomials of W, or under plain mixing a power of W. Every round
conserves the sums of the values. The rounds from one `open` to the next are a *block*.
"""

from cadgt_ros.solver.algebra import Value
from cadgt_ros.solver.chebyshev.polynomial import Interval, Polynomial
from cadgt_ros.solver.chebyshev.survey import Survey
from cadgt_ros.solver.exchange import Exchange, Share
from cadgt_ros.solver.state import State

_HORIZON = 8.0  # A new interval must pay for its restart within this many folds, about a block's.
_POWERS = Interval(0.0, 0.0)  # The interval whose polynomials are the powers of W.


class Mixer:
    """The recursion of the running block."""

    polynomial: Polynomial

    def __init__(self, state: State, probe: Value) -> None:
        self.survey = Survey(probe, state.hops)
        self.velocities: tuple[Value, ...] = ()
        """The recursion's d, for x, y and Ĥ."""
        self.keep = self.pull = 0.0
        """The latest round's weights of d and of Wv − v."""
        self._state = state
        self._accelerated = state.settings.mixing_in_use != "plain"
        self._first_heard = state.rounds + state.hops + 1
        self._considered = self.survey.interval

    @property
    def sigma(self) -> float:
        """The σ by which folds are counted."""
        survey = self.survey
        # σ̂ starts at 0. A Chebyshev polynomial is never credited with more than its interval.
        return survey.sigma if self._accelerated else max(survey.sigma, survey.interval.high)

    def folds(self, since: int = 0) -> float:
        """Return how much the block's rounds after the first `since` have mixed."""
        return self.polynomial.folds(self.sigma, since)

    def open(self) -> None:
        """Begin a block."""
        self._considered = self.survey.interval
        self.polynomial = Polynomial(self._considered if self._accelerated else _POWERS)
        self.velocities = (0.0, 0.0, 0.0)
        if self._state.rounds:
            self._state.note(*self.polynomial.interval, self._state.beta)

    def mix(self, exchange: Exchange, x: Value, averaged: Value, step: Value) -> Share:
        """Run one round of the recursion on x, whose average is given, and the share's y and Ĥ."""
        state, polynomial = self._state, self.polynomial
        tracker, y, curvature = state.tracker, state.share.y, state.share.curvature
        dx, dy, dh = self.velocities
        self.keep, self.pull = keep, pull = polynomial.grow()

        # A round's error in Σd is within the roundoff times pull·|v| + |d|.
        weight = polynomial.amplification
        tracker.y_rounded = tracker.y_rounded + weight * (pull * abs(y) + abs(dy))
        tracker.h_rounded = tracker.h_rounded + weight * (pull * abs(curvature) + abs(dh))
        dx = keep * dx + pull * (averaged - x)
        dy = keep * dy + pull * (exchange.average("y") - y)
        dh = keep * dh + pull * (exchange.average("curvature") - curvature)
        self.velocities = dx, dy, dh
        return Share(x + dx, y + dy, step, curvature + dh, self.survey.probe)

    def listen(self, largest: float) -> None:
        """Take in the top layer's signal of the probes. Change to a better interval if it pays."""
        state, survey, polynomial = self._state, self.survey, self.polynomial
        if state.rounds < self._first_heard:
            return
        survey.update(largest)
        state.sigma = survey.sigma
        if survey.interval is not self._considered and self._accelerated:
            self._considered = interval = survey.interval
            if polynomial.gains_from(interval, survey.sigma, _HORIZON):
                polynomial.restart(interval)
                state.note(*interval, state.beta)
