"""Applies W′ to a share, round by round, and learns W's spectrum meanwhile.

W′ is a product of Chebyshev polynomials of W, or under plain mixing a power of W. Every round
conserves the sums of the values. The rounds from one `open` to the next are a *block*.
"""

from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.chebyshev.polynomial import Interval, Polynomial
from cadgt_ros.solver.chebyshev.spectrum_estimate import SpectrumEstimate
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.neighbor_exchange import Exchange, Share

_HORIZON = 8.0  # The log contraction in which a new interval must pay: about a block's.
_POWERS = Interval(0.0, 0.0)  # The interval whose polynomials are the powers of W.


class Mixer:
    """The recursion of the running block."""

    polynomial: Polynomial

    def __init__(self, state: State, probe: Value) -> None:
        self.spectrum = SpectrumEstimate(probe, state.hops)
        self.velocities: tuple[Value, ...] = ()
        """The recursion's d, for x, y and Ĥ."""
        self.momentum = self.gain = 0.0
        """The latest round's weights of d and of Wv − v."""
        self._state = state
        self._accelerated = state.settings.mixing_in_use != "plain"
        self._first_heard = state.rounds + state.hops + 1
        self._considered = self.spectrum.interval

    @property
    def sigma(self) -> float:
        """The σ by which the contraction is counted."""
        spectrum = self.spectrum
        # σ̂ starts at 0. A Chebyshev polynomial is never credited with more than its interval.
        return spectrum.sigma if self._accelerated else max(spectrum.sigma, spectrum.interval.high)

    def log_contraction(self, since: int = 0) -> float:
        """Return how much the block's rounds after the first `since` have mixed."""
        return self.polynomial.log_contraction(self.sigma, since)

    def open(self) -> None:
        """Begin a block."""
        self._considered = self.spectrum.interval
        self.polynomial = Polynomial(self._considered if self._accelerated else _POWERS)
        self.velocities = (0.0, 0.0, 0.0)
        if self._state.rounds:
            self._state.record_decision(*self.polynomial.interval, self._state.beta)

    def mix(self, exchange: Exchange, x: Value, averaged: Value, step: Value) -> Share:
        """Run one round of the recursion on x, whose average is given, and the share's y and Ĥ."""
        state, polynomial = self._state, self.polynomial
        tracker, y, curvature = state.tracker, state.share.y, state.share.curvature
        dx, dy, dh = self.velocities
        self.momentum, self.gain = momentum, gain = polynomial.grow()

        # A round's error in Σd is within the roundoff times pull·|v| + |d|.
        weight = polynomial.amplification
        tracker.y_rounded = tracker.y_rounded + weight * (gain * abs(y) + abs(dy))
        tracker.h_rounded = tracker.h_rounded + weight * (gain * abs(curvature) + abs(dh))
        dx = momentum * dx + gain * (averaged - x)
        dy = momentum * dy + gain * (exchange.average("y") - y)
        dh = momentum * dh + gain * (exchange.average("curvature") - curvature)
        self.velocities = dx, dy, dh
        return Share(x + dx, y + dy, step, curvature + dh, self.spectrum.probe)

    def listen(self, largest: float) -> None:
        """Take in the top layer's signal of the probes. Change to a better interval if it pays."""
        state, spectrum, polynomial = self._state, self.spectrum, self.polynomial
        if state.rounds < self._first_heard:
            return
        spectrum.update(largest)
        state.sigma = spectrum.sigma
        if spectrum.interval is not self._considered and self._accelerated:
            self._considered = interval = spectrum.interval
            if polynomial.gains_from(interval, spectrum.sigma, _HORIZON):
                polynomial.restart(interval)
                state.record_decision(*interval, state.beta)
