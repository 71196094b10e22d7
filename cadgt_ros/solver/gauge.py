"""Measures the `Signals` of a quadratic solve."""

import numpy as np

from cadgt_ros.solver.algebra import Value
from cadgt_ros.solver.exchange import Exchange, Field
from cadgt_ros.solver.signals import Signals
from cadgt_ros.solver.state import State

_UNDERFLOW = 1e-300  # In x itself.


class Gauge:
    """Reads one robot's signals off the share that was just exchanged."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._algebra = state.algebra
        self._identity = 1.0 if state.dimension == 1 else np.eye(state.dimension)

    def measure(self, exchange: Exchange, mixing: Value) -> tuple[Signals, Value]:
        """Return the signals, and Ĥ⁻¹."""
        times, product, norm, gain, invert, _ = self._algebra
        state = self._state
        share, tracker, roundoff = state.share, state.tracker, state.roundoff
        own = tracker.cost.model
        inverse, dispersion = invert(share.curvature, own)
        weight = abs(inverse)
        mismatch = exchange.widest("curvature", self._relative_size, inverse)
        mismatch += 2.0 * roundoff * gain(product(weight, tracker.h_rounded))
        # An inverse that is off by δ shrinks any signal by at most 1 − δ. Through ε, this much
        # more mismatch widens the bound by more than that, or leaves none.
        mismatch += 3.0 * gain(product(inverse, share.curvature) - self._identity)
        signals = Signals(
            mixing,
            dispersion,
            gap=self.widest(exchange, "x"),
            residual=norm(times(inverse, share.y)),
            gain=gain(product(inverse, own)),
            mismatch=mismatch,
            rounding=roundoff * norm(times(weight, tracker.y_rounded) + abs(share.x)) + _UNDERFLOW,
        )
        return signals, inverse

    def widest(self, exchange: Exchange, field: Field) -> Value:
        """Return the largest difference of a field across a link."""
        return exchange.widest(field, self._size, None)

    def widest_step(self, exchange: Exchange, inverse: Value) -> Value:
        """Return the largest ‖Ĥ⁻¹Δy‖ across a link."""
        return exchange.widest("y", self._step_size, inverse)

    def _size(self, _: Value, difference: Value) -> Value:
        return self._algebra.norm(difference)

    def _relative_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.gain(self._algebra.product(inverse, difference))

    def _step_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.norm(self._algebra.times(inverse, difference))
