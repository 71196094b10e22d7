"""From the covariance that a detector sends to information in the shared frame, and back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.positive_definite import whiten
from cadgt_ros.sensing.transform import Transform

UNKNOWN_VARIANCE = 1e9
"""For the coordinates of a pose that are not estimated."""

# Drivers write 99999 or 1e6 for an axis that they do not measure. The other axes' variances
# tell that from a poor sighting.
_LARGE = 99999.0
_FAR_LARGER = 1e4
_ASYMMETRY = 1e-6
_LEVEL = 0.1  # The sine of the tilt up to which a sensor that measures no height counts as level.


def position_information(
    point: ArrayLike,
    covariance: ArrayLike,
    *,
    transform: Transform,
    dimension: int,
    variance: Sequence[float] = (),
) -> tuple[Floats, Floats]:
    """Return a detection's position and inverse covariance in the shared frame.

    The known axes of the sensor's frame are rows A of Rᵀ, so the information is AᵀP⁻¹A. For a
    target in the plane the height is then marginalised.

    Args:
        point: In the sensor's frame (3,).
        covariance: Of that point (3, 3).
        transform: From the sensor's frame to the shared one.
        dimension: 2 or 3.
        variance: What stands for a variance of zero: 1 value, or one for each axis.
    """
    seen, block = np.array(point, dtype=np.float64), np.array(covariance, dtype=np.float64)
    axes = transform.rotation.T
    relevant = np.count_nonzero(axes[:, :dimension], axis=1) > 0
    unfilled = (block.diagonal() == 0.0) & ~np.isnan(seen)
    if variance:
        block[unfilled, unfilled] = np.broadcast_to(variance, 3)[unfilled]
    elif unfilled[relevant].all():
        raise InputError("its covariance is zero or missing; set the parameter sighting_variance")
    known = relevant & ~_unknown(block, relevant)
    block, axes = block[np.ix_(known, known)], axes[known]
    if not (np.isfinite(seen[known]).all() and np.isfinite(block).all()):
        raise InputError("its position or covariance is not finite")
    if not known.any():
        raise InputError("its covariance marks every axis as unknown")
    if abs(block - block.T).max() > _ASYMMETRY * abs(block).max():
        raise InputError("its covariance is not symmetric")
    factor, definite = whiten((block + block.T) / 2)
    if not definite:
        raise InputError("its covariance is not positive definite")
    rows = factor.T @ axes
    if dimension == 2 and np.linalg.norm(axes[:, 2]) > _LEVEL:
        height = rows[:, 2] / np.linalg.norm(rows[:, 2])
        rows = rows - np.outer(height, height @ rows)
        if len(rows) == 1:
            raise InputError("it says nothing about the plane")
    position = transform.rotation @ np.where(np.isfinite(seen), seen, 0.0) + transform.translation
    return position[:dimension], rows[:, :dimension].T @ rows[:, :dimension]


def fused_covariance(mean_curvature: Floats) -> Floats | None:
    """Return H̄⁻¹, or None if there is none.

    H̄ is the mean of the robots' information. So this is covariance intersection with equal
    weights, which holds however their errors are correlated.
    """
    factor, definite = whiten((mean_curvature + mean_curvature.T) / 2)
    return factor @ factor.T if definite else None


def is_precise(error_bound: float, covariance: Floats, sigmas: float) -> bool:
    """Return whether an error is within so many standard deviations, whatever its direction."""
    return bool(error_bound <= sigmas * np.linalg.norm(covariance, -2) ** 0.5)


def _unknown(block: Floats, relevant: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which axes are marked as unknown: by 0, −1, NaN, infinity or a huge variance."""
    variances = block.diagonal()
    marked = ~((variances > 0.0) & (variances < np.inf))
    least = variances[relevant & ~marked].min(initial=np.inf)
    huge = variances >= min(max(_LARGE, _FAR_LARGER * least), UNKNOWN_VARIANCE)
    # A large variance along a slanting ray shows on several axes, and is no mark.
    correlated = (np.isfinite(block) & (block != 0.0) & ~np.eye(3, dtype=bool)).any(axis=1)
    return np.asarray(marked | (huge & ~correlated))
