"""Inverse covariances, with bounds on how far they are from those of the user's own matrices."""

from typing import NamedTuple

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, checked_curvatures, unlabelled
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.extended_precision import (
    EPSILON,
    EXTENDED,
    Extended,
    product,
    symmetric_part,
    to_double,
)
from cadgt_ros.problem.limits import MIN_SIGMA
from cadgt_ros.problem.positive_definite import whiten

_REFINEMENTS = 2  # Each squares a relative error that starts under 1e-3.


class Information(NamedTuple):
    """Matrices P (K, m, m) in extended precision. Of a user's, the symmetric part counts."""

    matrices: Extended
    error: Floats
    """A bound on the distance of each entry from the exact one."""
    diagonal_shift: Floats
    """(K,): the exact P, plus this times its diagonal, is positive semidefinite."""

    @classmethod
    def as_given(cls, given: Floats) -> "Information":
        """Return inverse covariances that the user gave. Rounding may have left them indefinite."""
        checked_curvatures(given, given.shape[1], unlabelled, "information")
        matrices, error = symmetric_part(given)
        unit = to_double(matrices / _scales(given))
        lowest = np.linalg.eigvalsh(unit)[:, 0]
        return cls(matrices, error, np.maximum(8.0 * unit.shape[1] ** 2 * EPSILON - 4 * lowest, 0))

    @classmethod
    def of_covariances(cls, given: Floats) -> "Information":
        """Return the inverses, by Newton's steps P ← P + PR on the residual R = I − CP.

        The exact inverse is P(I − R)⁻¹ = P + PR + PR²(I − R)⁻¹, whatever P is.
        """
        size = given.shape[1]
        if not invertible(checked_curvatures(given, size, unlabelled, "covariance")).all():
            raise InputError("covariance must be positive definite, but is singular")
        scales = _scales(given)
        unit, unit_error = symmetric_part(given / scales)
        inverse: Extended = np.linalg.inv(to_double(unit)).astype(EXTENDED)
        for _ in range(_REFINEMENTS):
            inverse = inverse + to_double(inverse) @ to_double(
                np.eye(size) - product(unit, inverse)[0]
            )
        inverse = (inverse + inverse.swapaxes(1, 2)) / 2
        identity, rounding = product(unit, inverse)
        residual, rounded = to_double(np.eye(size) - identity), to_double(inverse)
        rounding += unit_error @ abs(rounded) + (size + 2) * EPSILON * abs(residual)
        largest = abs(residual) + rounding
        norm = largest.sum(axis=2).max(axis=1)[:, None, None]
        if not (norm < 0.5).all():
            raise InputError("covariance must be positive definite, but is all but singular")
        first = abs(rounded @ residual) + abs(rounded) @ rounding
        # The rest is PR·R(I − R)⁻¹. The second factor is zero where R's powers are.
        rest = first @ (largest + 2.0 * norm * largest.max(axis=1, keepdims=True))
        error = (first + rest) * (1.0 + 4.0 * size * EPSILON)
        return cls(inverse / scales, error / scales, np.zeros(len(given)))


def invertible(covariances: Floats) -> Flags:
    """Return whether each matrix is positive definite, and no variance is too small."""
    symmetric = 0.5 * (covariances + covariances.swapaxes(1, 2))
    variances = covariances.diagonal(axis1=1, axis2=2)
    return np.asarray(whiten(symmetric)[1] & (variances.min(axis=1) >= MIN_SIGMA**2))


def _scales(matrices: Floats) -> Floats:
    """Return powers of two that bring the diagonals to between ½ and 2, which rounds nothing."""
    halves = np.frexp(matrices.diagonal(axis1=1, axis2=2))[1] // 2
    return to_double(np.ldexp(1.0, halves[:, :, None] + halves[:, None, :]))
