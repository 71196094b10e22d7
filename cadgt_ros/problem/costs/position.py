"""Measurements of a point itself, or of the difference of two.

With P the inverse covariance and δ = p − value, the residual is r = √(δᵀPδ). With g = Pδ/r, a
measurement has the gradient w·Pδ, the Hessian wP + (φ″ − w)ggᵀ and the model wP. Arrays hold one
column for each measurement.
"""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.information_matrix import Information, invertible
from cadgt_ros.problem.costs.keys import POINT, SIGMA, EntryShape, Key
from cadgt_ros.problem.costs.objective import Expansion, Flags, rounded_up
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.extended_precision import EPSILON, EXTENDED, EXTENDED_EPSILON, to_double

# Along a direction in which rounding has left a user's P negative, r is no distance. While that
# direction takes under this share from r², the losses' bounds hold with the margin below.
_NEGATIVE_SHARE = 1e-3
_MARGIN = 1.01


def _not_negative(matrices: Floats) -> Flags:
    return np.asarray((matrices.diagonal(axis1=1, axis2=2) >= 0.0).all(axis=1))


class _Distances(NamedTuple):
    delta: Floats
    """δ, of shape (m, K)."""
    weighted_delta: Floats
    """Pδ."""
    weighted_delta_error: Floats
    r: Floats
    error: Floats
    """A bound on the rounding in r."""
    square_error: Floats
    """The same in r²."""


class PositionCost(Term):
    """Sightings of x, whose residual is the Mahalanobis distance from x to the value."""

    kind = "position"
    keys: ClassVar[dict[str, Key]] = {
        "value": POINT,
        "sigma": SIGMA._replace(required=False),
        "covariance": Key(EntryShape.MATRIX, required=False, possible=invertible),
        "information": Key(EntryShape.MATRIX, required=False, possible=_not_negative),
    }
    roles = ("of", "relative_to")
    linear = True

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
        noise: dict[str, Any] = {
            "sigma": sigma,
            "covariance": covariance,
            "information": information,
        }
        super().__init__(value=value, **noise, **options)
        if len(given := noise.keys() & self.fields) != 1:
            raise InputError("a position needs either sigma or covariance")
        # P is a scale times a matrix. One matrix may serve all, so memory need not grow with K·m².
        array, self._scale = self.fields[key := given.pop()], np.ones(self.count)
        if key == "sigma":
            identity = np.eye(self._size)[None]
            self._exact = Information(identity.astype(EXTENDED), 0.0 * identity, np.zeros(1))
            self._scale = 1.0 / array**2
        else:
            read = Information.of_covariances if key == "covariance" else Information.as_given
            self._exact = read(array[:1] if (array == array[0]).all() else array)
        self._matrices = to_double(self._exact.matrices)
        self._diagonal = abs(self._matrices.diagonal(axis1=1, axis2=2).T) * self._scale
        """Pⱼⱼ, of shape (m, K)."""

    @property
    def depends_on(self) -> Flags:
        """Whether any measurement knows each entry of x."""
        return self._assembly.touched(self._diagonal > 0.0)

    def residuals(self, x: Floats) -> Floats:
        """Return the Mahalanobis distances."""
        return self._distances(x).r

    def expand(self, x: Floats) -> Expansion:
        """Return the value and the derivatives at x."""
        at, assembly, scale = self._distances(x), self._assembly, self._scale
        r, (weight, second) = at.r, self.loss.weights(at.r)
        heaviest, value = self.loss.steepest(r, at.error), float(self.loss.value(r).sum())
        weight_change = heaviest - self.loss.weights(r + at.error)[0]
        weight_error = weight_change + (0.0 if self.quadratic else self._roundoff * weight)
        relative_error = weight_error + (4.0 * EPSILON + assembly.vector_roundoff) * weight
        roundoff = 4.0 * EPSILON + assembly.matrix_roundoff
        rounding = weight_error + roundoff * weight
        model = hessian = assembly.matrix([], blocks=(weight * scale, self._matrices))
        hessian_error = assembly.matrix(
            [], blocks=(rounding * scale, abs(self._matrices)), signed=False
        )
        if self._exact.error.any():
            blocks = heaviest * scale, self._exact.error
            hessian_error += assembly.matrix([], blocks=blocks, signed=False)
        if not self.quadratic:
            inverse = (r > 0.0) / np.where(r > 0.0, r, 1.0)
            slope, excess = at.weighted_delta * inverse, abs(second - weight)
            hessian = model + assembly.matrix([(second - weight, slope, slope)])
            steepness = np.maximum(np.sqrt(self._diagonal), abs(slope))
            slope_rounding = np.minimum(
                (at.weighted_delta_error + steepness * at.error) * inverse, 2.0 * steepness
            )
            excess_error = self.loss.change(r, at.error) + 2.0 * rounding
            products = [
                (excess_error, steepness, steepness),
                (2.0 * excess, slope_rounding, steepness),
            ]
            hessian_error += assembly.matrix(products, signed=False)
        gradient_errors = heaviest * at.weighted_delta_error + relative_error * abs(
            at.weighted_delta
        )
        return Expansion(
            value=value,
            value_error=float(heaviest @ at.square_error) + self._sum_roundoff * value,
            gradient=assembly.vector(at.weighted_delta, weight),
            hessian=hessian,
            model=model,
            gradient_error=assembly.vector(gradient_errors, 1.0, signed=False),
            hessian_error=hessian_error,
            reach=math.inf,
        )

    def hessian_variation(self, x: Floats, radius: float) -> Floats | None:
        """Return Σ Δ·P, where Δ bounds the change of the loss's Hessian in the whitened δ."""
        if not radius < math.inf:
            return None
        at, assembly, exact = self._distances(x), self._assembly, self._exact
        move = radius * (math.sqrt(2.0) if assembly.relative else 1.0)
        # Adding this much of its diagonal makes P semidefinite, and no less than the exact one.
        size, roots = (
            len(self._diagonal),
            np.sqrt(self._matrices.diagonal(axis1=1, axis2=2).clip(0)),
        )
        outer = roots[:, :, None] * roots[:, None, :]
        slope_rounding = (exact.error / np.where(outer > 0.0, outer, np.inf)).max(axis=(1, 2))
        diagonal_shift = exact.diagonal_shift + size * (slope_rounding + EPSILON)
        upper = self._matrices + diagonal_shift[:, None, None] * outer * np.eye(size)
        # The largest row sum of P bounds its eigenvalues.
        gain = np.sqrt(self._scale * abs(upper).sum(axis=2).max(axis=1))
        change = self.loss.change(at.r, _MARGIN * gain * move + at.error, vector=True)
        negative = exact.diagonal_shift * (self._diagonal * (abs(at.delta) + move) ** 2).sum(axis=0)
        if (change * negative > _NEGATIVE_SHARE * change * np.maximum(at.r, 1.0) ** 2).any():
            return None
        bound = assembly.matrix([], blocks=(_MARGIN * change * self._scale, upper))
        return rounded_up(bound, self._roundoff + assembly.matrix_roundoff)

    def _distances(self, x: Floats) -> _Distances:
        """Return each δ, Pδ and r. They are taken in extended precision, since Pδ may cancel."""
        points, exact = self._assembly.points(x.astype(EXTENDED)), self._exact
        delta = points - self.fields["value"].T
        length = abs(to_double(delta))
        delta_error = EXTENDED_EPSILON * (length + self._assembly.relative * abs(to_double(points)))
        rounding = delta_error + (len(delta) + 1) * EXTENDED_EPSILON * length
        weighted_delta = np.einsum("kij,jk->ik", exact.matrices, delta) * self._scale
        weighted_delta_error = np.einsum("kij,jk->ik", abs(self._matrices), rounding) * self._scale
        weighted_delta_error += (
            np.einsum("kij,jk->ik", exact.error, length + delta_error) * self._scale
        )
        square = to_double(np.einsum("ik,ik->k", delta, weighted_delta))
        square_error = (
            weighted_delta_error * (length + rounding) + abs(to_double(weighted_delta)) * rounding
        ).sum(axis=0)
        square_error += 4.0 * EPSILON * abs(square) - np.minimum(square, 0.0)
        r, widest = np.sqrt(np.maximum(square, 0.0)), np.sqrt(square_error)
        error = np.where(r > widest, square_error / np.where(r > 0.0, r, 1.0), widest) + EPSILON * r
        return _Distances(
            to_double(delta),
            to_double(weighted_delta),
            weighted_delta_error,
            r,
            error,
            square_error,
        )
