"""The few operations in which scalar and matrix costs differ.

The update equations are written against these, so that the same lines run on one robot's plain
floats, on its vectors and matrices, and on a whole team stacked along a leading axis.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.solver.cholesky import small_dispersion, small_factor

Value: TypeAlias = Any
"""A float, or an array whose last axes are those of a vector or a matrix."""

# A diverging run stops growing here, long before any product of its values overflows.
_LARGEST_STEP = 1e60


class Algebra(NamedTuple):
    """Products and norms for one shape of value."""

    times: Callable[[Value, Value], Value]
    """Matrix times vector."""
    product: Callable[[Value, Value], Value]
    """Matrix times matrix."""
    norm: Callable[[Value], Value]
    """The Euclidean norm of a vector."""
    gain: Callable[[Value], Value]
    """An upper bound on the 2-norm of a matrix."""
    invert: Callable[[Value, Value], tuple[Value, Value]]
    """(Ĥ, H) → Ĥ⁻¹ and the dispersion of H about Ĥ; zero and infinity where Ĥ is singular."""
    limit: Callable[[Value], Value]
    """A step, cut down to a size that cannot overflow."""


def _invert_float(mean: float, own: float) -> tuple[float, float]:
    if mean > positive_definite.SMALLEST_DIAGONAL:
        return 1.0 / mean, abs(own / mean - 1.0)
    return 0.0, math.inf


def _invert_numbers(mean: Value, own: Value) -> tuple[Value, Value]:
    usable = mean > positive_definite.SMALLEST_DIAGONAL
    divisor = np.where(usable, mean, np.inf)
    return 1.0 / divisor, np.where(usable, abs(own / divisor - 1.0), np.inf)


def _invert_matrices(mean: Value, own: Value) -> tuple[Value, Value]:
    factor, usable = positive_definite.whiten(mean)
    inverse = factor @ factor.swapaxes(-1, -2)
    return inverse, np.where(usable, positive_definite.dispersion(factor, own), np.inf)


def _invert_small(mean: Value, own: Value) -> tuple[Value, Value]:
    factor = small_factor(mean)
    if factor is None:
        return _invert_matrices(mean, own)
    transposed = factor.T
    return transposed.dot(factor), small_dispersion(factor.dot(own).dot(transposed))


def _gain_2(matrix: Value) -> float:
    (a, b), (c, d) = abs(matrix).tolist()
    return math.sqrt(max(a + b, c + d)) * math.sqrt(max(a + c, b + d))


def _gain_3(matrix: Value) -> float:
    (a, b, c), (d, e, f), (g, h, i) = abs(matrix).tolist()
    rows, columns = max(a + b + c, d + e + f, g + h + i), max(a + d + g, b + e + h, c + f + i)
    return math.sqrt(rows) * math.sqrt(columns)


def _matrix_gain(matrix: Value) -> Value:
    """Return √(‖M‖₁‖M‖∞), which is far cheaper than ‖M‖₂ and exact for a diagonal."""
    size, ones = abs(matrix), np.ones(matrix.shape[-1])
    return np.sqrt((size @ ones).max(-1)) * np.sqrt((ones @ size).max(-1))


def _limit_array(step: Value) -> Value:
    return np.minimum(np.maximum(step, -_LARGEST_STEP), _LARGEST_STEP)


FLOATS = Algebra(
    times=operator.mul,
    product=operator.mul,
    norm=abs,
    gain=abs,
    invert=_invert_float,
    limit=lambda step: step if abs(step) < _LARGEST_STEP else math.copysign(_LARGEST_STEP, step),
)
"""One robot with a scalar cost."""

NUMBERS = FLOATS._replace(invert=_invert_numbers, limit=_limit_array)
"""A team with scalar costs, as arrays of shape (N,)."""

MATRICES = Algebra(
    times=lambda matrix, vector: (matrix @ vector[..., None])[..., 0],
    product=operator.matmul,
    norm=lambda vector: np.hypot.reduce(vector, axis=-1),
    gain=_matrix_gain,
    invert=_invert_matrices,
    limit=_limit_array,
)
"""One robot or a team with matrix costs, as arrays of shape (..., d) and (..., d, d)."""

_SMALL = MATRICES._replace(
    times=np.ndarray.dot,
    product=np.ndarray.dot,
    norm=lambda vector: math.hypot(*vector.tolist()),
    invert=_invert_small,
)
SMALL_MATRICES = {2: _SMALL._replace(gain=_gain_2), 3: _SMALL._replace(gain=_gain_3)}
"""One robot with 2 or 3 unknowns, where numpy's general routines cost far more than their work."""


def shaped_like(array: Value, template: Value) -> Value:
    """Return an array's entries as a value of the template's shape."""
    return array.item() if isinstance(template, float) else array.reshape(template.shape)


def matrices_like(matrices: Value, vector: Value) -> Value:
    """Return matrices (N, d, d) as the value that goes with a value of the vector's shape."""
    size = matrices.shape[-1]
    return shaped_like(matrices, vector) if size == 1 else matrices.reshape(*vector.shape, size)
