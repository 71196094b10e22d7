"""A share as the descent sees it: arrays with one row a robot, whatever the algebra."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.solver.algebra import Value, matrices_like
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.neighbor_exchange import Exchange, Field, Share
from cadgt_ros.solver.update_equations import GradientTracker

# The weight of an equality's row a is this times Σ aₖ²Ĥₖₖ, so that it suits the units of x...
_PENALTY = 4.0
# ...and at least this share of the mean diagonal, and of 1, for entries that no cost speaks of.
_LEAST_SHARE, _LEAST_WEIGHT = 1e-6, 1e-30


class Estimates(NamedTuple):
    """Every robot's y (N, d) and Ĥ (N, d, d), with bounds on its part of their sums' rounding."""

    y: Floats
    curvature: Floats
    y_error: Floats
    h_error: Floats


class View:
    """Reads estimates and differences across links, with the equalities' penalty in Ĥ.

    ‖rows·(z − x)‖² is the same for all z that meet the equalities, and has no slope at x. So adding
    it moves no minimum, and mends a curvature that only the equalities make definite.
    """

    def __init__(self, state: State, region: Region | None) -> None:
        self.region = region
        self._state, self._size = state, state.dimension
        self._rows = region.equalities[0] if region else np.empty((0, state.dimension))
        self.roundoff = np.reshape(state.roundoff, (-1, 1))

    def vectors(self, value: Value) -> Floats:
        """Return a value as (N, d)."""
        return np.asarray(value).reshape(-1, self._size)

    def matrices(self, value: Value) -> Floats:
        """Return a value as (N, d, d)."""
        return np.asarray(value).reshape(-1, self._size, self._size)

    def estimates(self, share: Share, tracker: GradientTracker | None = None) -> Estimates:
        """Return those of a share of a tracker's block, by default the running one."""
        tracker, roundoff = tracker or self._state.tracker, self.roundoff
        y, curvature = self.vectors(share.y), self.matrices(share.curvature)
        sizes = self.matrices(tracker.h_rounded) + abs(curvature)
        if len(self._rows):
            weights = self._weights(curvature) + _LEAST_WEIGHT
            curvature = curvature + _outer_sums(self._rows, weights)
            sizes = sizes + 2.0 * _outer_sums(abs(self._rows), self._weights(sizes))
        y_error = roundoff * (self.vectors(tracker.y_rounded) + abs(y))
        return Estimates(y, curvature, y_error, roundoff[..., None] * sizes)

    def differences(self, exchange: Exchange, factors: Floats) -> tuple[float, float]:
        """Return the largest ‖FᵀΔy‖ and ‖FᵀΔĤF‖ across a link, for each robot's factor F."""

        def of_y(factor: Floats, difference: Value) -> Value:
            return lengths(whitened(factor, self.vectors(difference)))

        def of_curvature(factor: Floats, difference: Value) -> Value:
            change = self.matrices(difference)
            if len(self._rows):
                change = change + _outer_sums(self._rows, self._weights(change))
            return frobenius(congruent(factor, change))

        own = matrices_like(factors, self._state.share.y)

        def largest_difference(field: Field, measure: Callable[[Floats, Value], Value]) -> float:
            sizes = exchange.largest_difference(
                field, lambda f, d: measure(self.matrices(f), d), own
            )
            return float(np.max(sizes))

        return largest_difference("y", of_y), largest_difference("curvature", of_curvature)

    def _weights(self, curvature: Floats) -> Floats:
        """Return the weights (N, K), which are linear in Ĥ."""
        diagonal = curvature.diagonal(axis1=1, axis2=2)
        least = _LEAST_SHARE * diagonal.mean(axis=1, keepdims=True)
        return np.asarray(_PENALTY * diagonal @ (self._rows * self._rows).T + least)


def whitened(factors: Floats, vectors: Floats) -> Floats:
    """Return Fᵀv."""
    return (vectors[..., None, :] @ factors)[..., 0, :]


def congruent(factors: Floats, matrices: Floats) -> Floats:
    """Return FᵀMF."""
    return factors.swapaxes(-1, -2) @ matrices @ factors


def lengths(vectors: Floats) -> Floats:
    """Return ‖v‖, with no underflow."""
    return np.asarray(np.hypot.reduce(vectors, axis=-1, initial=0.0))


def frobenius(matrices: Floats) -> Floats:
    """Return Frobenius's norm, which bounds ‖M‖₂."""
    return np.asarray(np.sqrt(np.einsum("...ij,...ij->...", matrices, matrices)))


def _outer_sums(rows: Floats, weights: Floats) -> Floats:
    return np.asarray((rows.T * weights[:, None, :]) @ rows)
