"""σ, the factor by which one round of averaging shrinks the slowest disagreement."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

_LARGEST_DENSE = 600
_LANCZOS_VECTORS = 40
_LANCZOS_RESTARTS = 100
_JUST_OUTSIDE = 1.0 + 1e-10
_ROUNDING = 1e-14


def essential_radius(weights: csr_matrix) -> float:
    """Return ‖W − 11ᵀ/N‖₂ for the symmetric stochastic matrix of a connected graph."""
    size = weights.shape[0]
    if size <= _LARGEST_DENSE:
        values = np.linalg.eigvalsh(weights.toarray() - 1.0 / size)
    else:
        start = np.random.default_rng(0).standard_normal(size)
        options: dict[str, Any] = {"v0": start, "return_eigenvectors": False}
        deflated = LinearOperator(weights.shape, lambda v: weights @ v - v.mean(), dtype=float)
        try:
            values = eigsh(
                deflated, 1, ncv=_LANCZOS_VECTORS, maxiter=_LANCZOS_RESTARTS, tol=1e-8, **options
            )
        except ArpackNoConvergence:
            # The eigenvalues crowd at 1 on long, thin graphs, and those are cheap to factorise.
            values = np.sort(eigsh(weights.tocsc(), 2, sigma=_JUST_OUTSIDE, **options))[:1]
            if 1.0 - 2.0 * weights.diagonal().min() > values[0]:  # Gershgorin's bound on −λ.
                lowest = eigsh(weights.tocsc(), 1, sigma=-_JUST_OUTSIDE, **options)
                values = np.append(values, lowest)
    radius = float(abs(values).max())
    return radius if radius > _ROUNDING else 0.0
