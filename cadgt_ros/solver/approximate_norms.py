"""Residual norms for many unknowns, which spare most of the cubic work of a block's rounds.

- Ĥ soon settles, and then an earlier round's inverse P serves. With δ = ‖PĤ − I‖ < 1, any M has
  ‖Ĥ⁻¹M‖ ≤ ‖PM‖/(1 − δ). So P/(1 − δ) gives signals that are still upper bounds, and so do the
  gain and the dispersion that were measured with P, once they are widened by as much.
- Before that, the team is far from planning a step, so a rough bound on the dispersion will do.
- While a robot's own mismatch rules out a bound, so does the team's. A few rows and columns show
  that. Nothing then rests on the gain and the dispersion, but for whether Ĥ is singular.
"""

import math
from dataclasses import dataclass

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.cholesky import large_factor
from cadgt_ros.solver.error_bound import SETTLED_CURVATURE, Signals
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.residual_norms import CurvatureNorms, ResidualNorms

FEWEST_UNKNOWNS = 32
"""With fewer, the cubic work is the smaller part of a round."""

_LARGEST_DRIFT = SETTLED_CURVATURE  # δ. It adds about as much to every signal, relatively.
_SAMPLE = 4  # Rows and columns.
_CALM = 3.0 * _LARGEST_DRIFT  # The mismatch below which Ĥ may not drift further than that.


@dataclass
class _Reference:
    """What was measured of one round's Ĥ."""

    own: Value
    """The H that it was measured against."""
    inverse: Value
    dispersion: Value
    gain: Value
    inexact: Value
    """‖PĤ − I‖ in that round."""


class CachedInverseNorms(ResidualNorms):
    """Its `measure` returns a stand-in for Ĥ⁻¹, which suits norms but not a step."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._reference: _Reference | None = None
        self._mismatch = math.inf

    def inverse(self, curvature: Value) -> Value:
        """Return Ĥ⁻¹, or zero where Ĥ is singular."""
        factor = large_factor(curvature)
        return super().inverse(curvature) if factor is None else factor.swapaxes(-1, -2) @ factor

    def _curvature_norms(self, exchange: Exchange) -> CurvatureNorms:
        norms = self._reuse(exchange) or self._renew(exchange) or super()._curvature_norms(exchange)
        self._mismatch = float(np.max(norms.mismatch))
        return norms

    def _reuse(self, exchange: Exchange) -> CurvatureNorms | None:
        """Weigh with the earlier inverse, if Ĥ has hardly moved since."""
        reference = self._reference
        if reference is None or reference.own is not self._state.tracker.cost.model:
            return None
        if self._mismatch > _CALM:  # The test of δ is itself cubic.
            return None
        drift = float(np.max(self._inexact(reference.inverse)))
        return self._widened(exchange, reference, drift) if drift <= _LARGEST_DRIFT else None

    def _widened(self, exchange: Exchange, reference: _Reference, drift: float) -> CurvatureNorms:
        scale = 1.0 / (1.0 - drift)
        inverse = scale * reference.inverse
        weight = abs(inverse)
        mismatch = self._links_mismatch(exchange, inverse, weight) + 3.0 * reference.inexact
        dispersion = scale * (1.0 + reference.dispersion) - 1.0
        return CurvatureNorms(inverse, weight, dispersion, scale * reference.gain, mismatch)

    def _renew(self, exchange: Exchange) -> CurvatureNorms | None:
        """Weigh with a new inverse, unless Ĥ is near to singular."""
        state = self._state
        own, factor = state.tracker.cost.model, large_factor(state.share.curvature)
        if factor is None:
            return None
        transposed = factor.swapaxes(-1, -2)
        inverse = transposed @ factor
        weight = abs(inverse)
        least = exchange.largest_difference("curvature", _sampled_gain, inverse)
        if Signals(mismatch=float(least)).bound(state.hops).error == math.inf:
            return CurvatureNorms(
                inverse, weight, 0.0, self._gain_of_sizes(weight, abs(own)), math.inf
            )
        mismatch = self._links_mismatch(exchange, inverse, weight)
        gain, inexact = self._relative_size(inverse, own), self._inexact(inverse)
        if np.max(mismatch) > _CALM:
            dispersion = np.maximum(gain - 1.0, 1.0)  # The eigenvalues lie between 0 and the gain.
        else:
            dispersion = positive_definite.dispersion(transposed, own)
            self._reference = _Reference(own, inverse, dispersion, gain, inexact)
        return CurvatureNorms(inverse, weight, dispersion, gain, mismatch + 3.0 * inexact)

    def _gain_of_sizes(self, left: Value, right: Value) -> Value:
        """Return the same as the base class, from the sums of rows and columns alone."""
        ones = np.ones((1, left.shape[-1]))
        return _mean_of_largest(left @ (right @ ones.T), ones @ left @ right)


def _sampled_gain(left: Value, right: Value) -> Value:
    """Return at most the gain of a product, from a few of its rows and columns."""
    rows, columns = left[..., :_SAMPLE, :] @ right, left @ right[..., :_SAMPLE]
    return _mean_of_largest(abs(rows).sum(-1)[..., None], abs(columns).sum(-2)[..., None])


def _mean_of_largest(row_sums: Value, column_sums: Value) -> Value:
    return np.sqrt(row_sums.max((-2, -1))) * np.sqrt(column_sums.max((-2, -1)))
