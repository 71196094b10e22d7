"""Measurements of x itself.

With FFᵀ = P the inverse covariance, the residual is the length r of ρ = Fᵀ(x − value). With
g = Fρ/r, a measurement has the gradient φ′g, the Hessian wP + (φ″ − w)ggᵀ and the model wP.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import Floats, checked_curvatures, finite, unlabelled
from cadgt_ros.problem.costs.objective import Expansion
from cadgt_ros.problem.costs.term import Term, numbers, positive
from cadgt_ros.problem.definite import whiten
from cadgt_ros.problem.limits import MAX_CURVATURE_ENTRIES, MIN_SIGMA


class PositionCost(Term):
    """Sightings of x, whose residual is the Mahalanobis distance from x to the value."""

    kind = "position"

    def __init__(
        self,
        value: ArrayLike,
        sigma: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
        information: ArrayLike | None = None,
        **options: Any,
    ) -> None:
        """Take one point or K, and one of three ways to give their noise.

        Args:
            value: The point (m,) or points (K, m).
            sigma: The standard deviation on every axis: one number, or K.
            covariance: One positive definite matrix (m, m), or K of them.
            information: Inverse covariances, which are zero along an axis that is not known.
            options: Those of every `Term`.
        """
        super().__init__(**options)
        points = self._points("value", value)
        noise = {"sigma": sigma, "covariance": covariance, "information": information}
        given = {key: entry for key, entry in noise.items() if entry is not None}
        if len(given) != 1:
            raise InputError("a position needs either sigma or covariance")
        ((key, entry),) = given.items()
        if key == "sigma":
            self._keep(value=points, sigma=numbers(key, positive(key, entry)))
            # One identity serves all, so memory does not grow with K·m².
            self._factors, self._scale = np.eye(points.shape[1])[None], 1.0 / self.fields[key]
        else:
            matrices = _checked_matrices(key, entry, points)
            self._keep(value=points, **{key: matrices})
            self._factors, self._scale = _factorise(key, matrices), np.ones(self.count)
        self._information = self._factors @ self._factors.swapaxes(1, 2)
        self._steepness = self._scale[:, None] * np.linalg.norm(self._factors, axis=2)
        """√Pⱼⱼ, of shape (K, m)."""

    @property
    def convex(self) -> bool:
        """Whether the loss is convex."""
        return self.loss.convex

    @property
    def constrains(self) -> Any:
        """Whether any measurement knows each axis."""
        return self._steepness.any(axis=0)

    def residuals(self, x: Floats) -> Floats:
        """Return the Mahalanobis distances."""
        return self._whiten(x)[1]

    def expand_own(self, x: Floats) -> Expansion:
        """Return the derivatives at x."""
        whitened, r, error = self._whiten(x)
        weight, second = self.loss.weights(r)
        slope = np.einsum("kij,kj->ki", self._factors, whitened)
        slope *= (self._scale / np.where(r > 0.0, r, 1.0))[:, None]
        model = self._weighted(weight)
        hessian = model + (slope.T * (second - weight)) @ slope
        pull_error = self.loss.steepest(r, error) * error + self._sum_roundoff * weight * r
        second_error = self.loss.change(r, error, vector=True) + 3.0 * self._sum_roundoff * weight
        value = float(self.loss.value(r).sum())
        return Expansion(
            value=value,
            value_error=float((weight * r + pull_error) @ error) + self._sum_roundoff * value,
            gradient=(weight * r) @ slope,
            hessian=0.5 * (hessian + hessian.T),
            model=0.5 * (model + model.T),
            gradient_error=pull_error @ self._steepness,
            hessian_error=(self._steepness.T * second_error) @ self._steepness,
            reach=math.inf,
        )

    def variation_own(self, x: Floats, radius: float) -> Floats:
        """Return Σ Δ·P, where Δ bounds the change of the loss's Hessian in ρ."""
        _, r, error = self._whiten(x)
        # The largest row sum of P bounds its eigenvalues.
        gain = self._scale * np.sqrt(abs(self._information).sum(axis=2).max(axis=1))
        change = self.loss.change(r, gain * radius + error, vector=True)
        return self._rounded_up(self._weighted(change))

    def _whiten(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return every ρ, its length, and a bound on the rounding in it."""
        offset = x - self.fields["value"]
        whitened = np.einsum("kij,ki->kj", self._factors, offset) * self._scale[:, None]
        error = self._roundoff * np.einsum("ki,ki->k", abs(offset), self._steepness)
        return whitened, np.sqrt(np.einsum("kj,kj->k", whitened, whitened)), error

    def _weighted(self, weights: Floats) -> Floats:
        """Return Σ weight·P."""
        total: Floats = np.einsum("k,kij->ij", weights * self._scale**2, self._information)
        return total


def _checked_matrices(key: str, given: ArrayLike, points: Floats) -> Floats:
    matrices, (count, size) = finite(key, given), points.shape
    if size == 1 and matrices.ndim < 2:
        matrices = matrices.reshape(-1, 1, 1)
    if matrices.ndim > 3 or matrices.shape[-2:] != (size, size) or matrices.size == 0:
        raise InputError(f"{key} must be {size} rows of {size} numbers, or one such a measurement")
    if count * size * size > MAX_CURVATURE_ENTRIES:
        raise InputError(f"{key} is over the limit of {MAX_CURVATURE_ENTRIES:,} entries in all")
    return checked_curvatures(matrices.reshape(-1, size, size), size, unlabelled, key)


def _factorise(key: str, matrices: Floats) -> Floats:
    """Return each F. The matrices are scaled to a unit diagonal, so the units do not matter."""
    diagonal = matrices.diagonal(axis1=1, axis2=2)
    if key == "covariance":
        factors, definite = whiten(matrices)
        if not definite.all() or diagonal.min() < MIN_SIGMA**2:
            raise InputError("covariance must be positive definite, but is singular")
        return factors
    roots = np.sqrt(np.maximum(diagonal, 0.0))[:, :, None]
    divisor = np.where(roots > 0.0, roots, 1.0)
    values, vectors = np.linalg.eigh(matrices / divisor / divisor.swapaxes(1, 2))
    return np.asarray(roots * vectors * np.sqrt(np.maximum(values, 0.0))[:, None, :])
