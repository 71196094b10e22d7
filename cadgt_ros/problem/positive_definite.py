"""Tests and measures of symmetric matrices that do not depend on the units of the unknowns."""

import numpy as np
from numpy.typing import NDArray

SMALLEST_DIAGONAL = 1e-100
"""A matrix with a diagonal entry this small is singular, so that its inverse cannot overflow."""

_SMALLEST_EIGENVALUE = 1e-12


def whiten(matrices: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return a factor F with FᵀMF = I for each matrix M, and whether M is positive definite.

    M is scaled to a unit diagonal first, so diag(1e-9, 1e9) is as definite as the identity.

    Args:
        matrices: Symmetric matrices, of shape (..., d, d).

    Returns:
        The factors (..., d, d), which are zero where M is not definite, and the verdicts (...).
    """
    diagonal = matrices.diagonal(axis1=-2, axis2=-1)
    finite = np.isfinite(matrices).all(axis=(-2, -1))
    usable = np.asarray(finite & (diagonal > SMALLEST_DIAGONAL).all(axis=-1))
    if not usable.all():
        matrices = np.where(usable[..., None, None], matrices, np.eye(matrices.shape[-1]))
        diagonal = matrices.diagonal(axis1=-2, axis2=-1)
    scale = 1.0 / np.sqrt(diagonal)
    values, vectors = np.linalg.eigh(scale[..., :, None] * matrices * scale[..., None, :])
    definite = usable & (values[..., 0] > _SMALLEST_EIGENVALUE)
    roots = np.sqrt(np.where(definite[..., None], values, np.inf))
    return scale[..., :, None] * vectors / roots[..., None, :], definite


def dispersion(factor: NDArray[np.float64], curvatures: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return ‖FᵀHF − I‖₂ for each curvature H. With F from the mean, the largest is η."""
    values = np.linalg.eigvalsh(factor.swapaxes(-1, -2) @ curvatures @ factor)
    return np.asarray(np.maximum(values[..., -1] - 1.0, 1.0 - values[..., 0]))
