"""Measures the `Signals` of a quadratic solve."""

from typing import NamedTuple

import numpy as np

from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.error_bound import Signals
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.neighbor_exchange import Exchange, Field

_UNDERFLOW = 1e-300  # In x itself.


class CurvatureNorms(NamedTuple):
    """The part of a measurement that takes cubic work: Ĥ⁻¹, and the signals that hold no vector."""

    inverse: Value
    weight: Value
    """|Ĥ⁻¹|, entry by entry."""
    dispersion: Value
    gain: Value
    mismatch: Value


class ResidualNorms:
    """Reads one robot's signals off the share that was just exchanged."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._algebra = state.algebra
        self._identity = 1.0 if state.dimension == 1 else np.eye(state.dimension)

    def measure(self, exchange: Exchange, mixing: Value) -> tuple[Signals, Value]:
        """Return the signals, and Ĥ⁻¹."""
        state, times, norm = self._state, self._algebra.times, self._algebra.norm
        share, tracker = state.share, state.tracker
        inverse, weight, dispersion, gain, mismatch = self._curvature_norms(exchange)
        gap, residual = self.largest_difference(exchange, "x"), norm(times(inverse, share.y))
        rounding = state.roundoff * norm(times(weight, tracker.y_rounded) + abs(share.x))
        signals = Signals(mixing, dispersion, gap, residual, gain, mismatch, rounding + _UNDERFLOW)
        return signals, inverse

    def inverse(self, curvature: Value) -> Value:
        """Return Ĥ⁻¹, or zero where Ĥ is singular."""
        return self._algebra.invert(curvature, self._state.tracker.cost.model)[0]

    def largest_difference(self, exchange: Exchange, field: Field) -> Value:
        """Return the largest difference of a field across a link."""
        return exchange.largest_difference(field, self._size, None)

    def largest_step_difference(self, exchange: Exchange, inverse: Value) -> Value:
        """Return the largest ‖Ĥ⁻¹Δy‖ across a link."""
        return exchange.largest_difference("y", self._step_size, inverse)

    def _curvature_norms(self, exchange: Exchange) -> CurvatureNorms:
        algebra, own = self._algebra, self._state.tracker.cost.model
        inverse, dispersion = algebra.invert(self._state.share.curvature, own)
        weight = abs(inverse)
        # An inverse that is off by δ shrinks any signal by at most 1 − δ. Through ε, 3δ more
        # mismatch widens the bound by more than that, or leaves none.
        mismatch = self._links_mismatch(exchange, inverse, weight) + 3.0 * self._inexact(inverse)
        return CurvatureNorms(
            inverse, weight, dispersion, self._relative_size(inverse, own), mismatch
        )

    def _links_mismatch(self, exchange: Exchange, inverse: Value, weight: Value) -> Value:
        """Return the largest ‖Ĥ⁻¹ΔĤ‖ across a link, plus the allowance for rounding in ΣĤ."""
        state = self._state
        allowance = 2.0 * state.roundoff * self._gain_of_sizes(weight, state.tracker.h_rounded)
        return exchange.largest_difference("curvature", self._relative_size, inverse) + allowance

    def _inexact(self, inverse: Value) -> Value:
        """Return δ, the distance of inverse·Ĥ from the identity."""
        algebra = self._algebra
        return algebra.gain(algebra.product(inverse, self._state.share.curvature) - self._identity)

    def _gain_of_sizes(self, left: Value, right: Value) -> Value:
        """Return the gain of the product of two matrices that have no negative entry."""
        return self._algebra.gain(self._algebra.product(left, right))

    def _size(self, _: Value, difference: Value) -> Value:
        return self._algebra.norm(difference)

    def _relative_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.gain(self._algebra.product(inverse, difference))

    def _step_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.norm(self._algebra.times(inverse, difference))
