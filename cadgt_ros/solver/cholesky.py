"""Quick ways to X = L⁻¹, for the Cholesky factor L of a matrix M, so that XMXᵀ = I and M⁻¹ = XᵀX.

Each gives None unless M is definite by a wide margin, whatever the units of the unknowns. Then
`positive_definite.whiten` decides. No bound rests on them: `residual_norms` checks every inverse.
"""

import math

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.positive_definite import SMALLEST_DIAGONAL

_LEAST_PIVOT = 1e-4  # Over its diagonal entry. With a unit diagonal, eigenvalues then exceed 1e-9.
_LARGEST_TRACE = (
    1e7  # Of the inverse, with a unit diagonal. It is at least one over any eigenvalue.
)
_BLOCK = 32  # Above this order, products of halves are faster than LAPACK's general inverse.


def small_factor(matrix: Floats) -> Floats | None:
    """Return X for one matrix of order 2 or 3."""
    rows = matrix.tolist()
    first, second = rows[0][0], rows[1][1]
    if not (SMALLEST_DIAGONAL < first < math.inf and second > SMALLEST_DIAGONAL):
        return None
    # M = U D Uᵀ, with a unit lower triangle U. Then X = D^(−1/2) U⁻¹.
    u10 = rows[1][0] / first
    pivot = second - u10 * rows[1][0]
    if not pivot > _LEAST_PIVOT * second:
        return None
    x00, x11 = first**-0.5, pivot**-0.5
    if len(rows) == 2:
        return np.array(((x00, 0.0), (-u10 * x11, x11)))
    m20, m21, third = rows[2]
    u20, rest = m20 / first, m21 - u10 * m20
    u21 = rest / pivot
    pivot = third - u20 * m20 - u21 * rest
    if not (pivot > _LEAST_PIVOT * third and third > SMALLEST_DIAGONAL):
        return None
    x22 = pivot**-0.5
    last = ((u21 * u10 - u20) * x22, -u21 * x22, x22)
    return np.array(((x00, 0.0, 0.0), (-u10 * x11, x11, 0.0), last))


def small_dispersion(whitened: Floats) -> float:
    """Return ‖M − I‖₂ for one symmetric M of order 2 or 3, to about eight digits."""
    rows: list[list[float]] = whitened.tolist()
    if len(rows) == 2:
        (a, d), (_, b) = rows
        return abs((a + b) / 2.0 - 1.0) + math.hypot((a - b) / 2.0, d)
    (a, d, e), (_, b, f), (_, _, c) = rows
    mean = (a + b + c) / 3.0
    a, b, c = a - mean, b - mean, c - mean
    radius = math.hypot(a, b, c, d, d, e, e, f, f) * math.sqrt(2.0 / 3.0)
    if not radius:
        return abs(mean - 1.0)
    # The eigenvalues are mean + radius·cos θ, for the three θ with cos 3θ = 4·det/radius³.
    a, b, c, d, e, f = a / radius, b / radius, c / radius, d / radius, e / radius, f / radius
    cosine = 4.0 * (a * (b * c - f * f) - d * (d * c - e * f) + e * (d * f - b * e))
    angle = math.acos(max(-1.0, min(cosine, 1.0))) / 3.0
    highest, lowest = radius * math.cos(angle), radius * math.cos(angle + math.tau / 3.0)
    return max(mean + highest - 1.0, 1.0 - mean - lowest)


def large_factor(matrices: Floats) -> Floats | None:
    """Return X for each of the matrices (..., d, d), if all are definite by a wide margin."""
    diagonal = matrices.diagonal(axis1=-2, axis2=-1)
    if not (diagonal > SMALLEST_DIAGONAL).all():
        return None
    with np.errstate(all="ignore"):
        scale = diagonal[..., None, :] ** -0.5
        unit = matrices * scale
        unit *= scale.swapaxes(-1, -2)
        factors = np.zeros_like(unit)
        try:
            _fill(factors, unit)
        except np.linalg.LinAlgError:
            return None
        if not np.einsum("...ij,...ij", factors, factors).max() < _LARGEST_TRACE:
            return None
    factors *= scale
    return factors


def _fill(factors: Floats, matrices: Floats) -> None:
    """Write X by halves: first that of the leading block, then that of its Schur complement."""
    if matrices.shape[-1] <= _BLOCK:
        factors[...] = np.linalg.inv(np.linalg.cholesky(matrices))
        return
    half = matrices.shape[-1] // 2
    first, second = factors[..., :half, :half], factors[..., half:, half:]
    _fill(first, matrices[..., :half, :half])
    below = matrices[..., half:, :half] @ first.swapaxes(-1, -2)
    _fill(second, matrices[..., half:, half:] - below @ below.swapaxes(-1, -2))
    factors[..., half:, :half] = -second @ (below @ first)
