"""Constraints on the meeting point, as tests of points in the plane."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.constraints.shapes import Ball, Constraint

_ROUNDING = 1e-6  # In m.


def disc(center: complex, radius: float) -> Ball:
    """Return the constraint that a point is within a distance of another."""
    # To the nanometre, so that a message shows 0 and not what a transform's rounding left of it.
    return Ball([round(center.real, 9) + 0.0, round(center.imag, 9) + 0.0], radius)


def satisfies(
    constraints: Iterable[Constraint], points: complex | NDArray[np.complex128]
) -> NDArray[np.bool_]:
    """Return which points meet all the constraints, up to rounding."""
    inside = np.ones(np.shape(points), bool)
    axes = np.real(points), np.imag(points)
    for constraint in constraints:
        if isinstance(constraint, Ball):
            pairs = zip(constraint.entries(2), constraint.center, strict=True)
            squares = sum((axes[entry] - middle) ** 2 for entry, middle in pairs)
            inside &= squares <= (constraint.radius + _ROUNDING) ** 2
        elif linear := constraint.as_linear(2):
            for row, lower, upper in zip(*linear, strict=True):
                values, slack = row[0] * axes[0] + row[1] * axes[1], _ROUNDING * np.hypot(*row)
                inside &= (lower - slack <= values) & (values <= upper + slack)
    return inside
