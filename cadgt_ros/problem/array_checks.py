"""Turns the numbers of many robots at once into checked arrays."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_DIMENSION, MAX_MAGNITUDE

Floats: TypeAlias = NDArray[np.float64]

Label: TypeAlias = Callable[[int], str]
"""From a robot's index to the words that open a message about it."""

# Rounding may leave a matrix this far from symmetric or semidefinite: relative to the diagonal
# entries concerned (single precision, or seven digits), and to its largest entry (cancellation).
_ENTRY_ROUNDING = 1e-6
_MATRIX_ROUNDING = 1e-14


def unlabelled(_: int) -> str:
    """Return no words, for numbers that belong to no robot yet."""
    return ""


def finite(key: str, value: ArrayLike) -> Floats:
    """Return a read-only copy of the value, if it holds only finite numbers within the limit."""
    return checked_numbers(key, as_floats(key, value)[None], unlabelled)[0, ...]


def checked_dimension(dimension: int) -> int:
    """Return the number of unknowns, if it is within the limit."""
    if not isinstance(dimension, int | np.integer) or not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"x must have 1 to {MAX_DIMENSION} components, not {quoted(dimension)}")
    return int(dimension)


def as_floats(key: str, value: ArrayLike) -> Floats:
    """Return a copy of the value, which may be a sparse matrix, as an array of floats."""
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype.kind in "iufO" and value is not None:
            return array.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key} must hold real numbers, in rows of equal length")


def checked_numbers(key: str, values: Floats, label: Label) -> Floats:
    """Return the values (N, ...) read-only, if all are finite and within the limit."""
    bad = ~(abs(values) <= MAX_MAGNITUDE)
    if bad.any():
        place = tuple(np.argwhere(bad)[0])
        value = values[place]
        rule = f"at most {MAX_MAGNITUDE:g} in size" if np.isfinite(value) else "finite"
        raise InputError(f"{label(place[0])}{key} must be {rule}, but has the value {value:g}")
    values.flags.writeable = False
    return values


def checked_targets(b: Floats, label: Label) -> Floats:
    """Return the targets (N, d), from one number or one vector a robot."""
    if b.ndim not in (1, 2):
        raise InputError(f"{label(0)}b must be a number or a flat list of numbers")
    if b.ndim == 1:
        b = b[:, None]
    if not 1 <= b.shape[1] <= MAX_DIMENSION:
        raise InputError(f"{label(0)}b has {b.shape[1]} values, but needs 1 to {MAX_DIMENSION}")
    return checked_numbers("b", b, label)


def checked_curvatures(h: Floats, dimension: int, label: Label, key: str = "h") -> Floats:
    """Return the curvatures (N, d, d), from one number, diagonal or matrix a robot."""
    shape = h.shape[1:]
    if shape not in ((), (dimension,), (dimension, dimension)):
        size = " x ".join(map(str, shape))
        other = "b" if key == "h" else "x"
        raise InputError(f"{label(0)}{key} has size {size}, but {other} has size {dimension}")
    checked_numbers(key, h, label)
    if shape == (dimension, dimension) and dimension > 1:
        matrices = _symmetrised(h, label, key)
    else:
        diagonals = h.reshape(len(h), -1)
        lowest = diagonals.min(axis=1)
        if (index := _first(lowest < 0.0)) is not None:
            raise InputError(f"{label(index)}{key} must not be negative, but has {lowest[index]:g}")
        matrices = diagonals[:, :, None] * np.eye(dimension)
    matrices.flags.writeable = False
    return matrices


def _symmetrised(h: Floats, label: Label, key: str) -> Floats:
    """Return (H + Hᵀ)/2, if each H is symmetric and positive semidefinite up to rounding."""
    largest = abs(h).max(axis=(1, 2), keepdims=True)
    unit = h / np.where(largest > 0.0, largest, 1.0)
    scale = np.sqrt(abs(unit.diagonal(axis1=1, axis2=2)) + _MATRIX_ROUNDING / _ENTRY_ROUNDING)
    unit /= scale[:, :, None] * scale[:, None, :]

    uneven = abs(unit - unit.swapaxes(1, 2)) > _ENTRY_ROUNDING
    if uneven.any():
        robot, row, column = np.argwhere(uneven)[0]
        raise InputError(
            f"{label(robot)}{key} must be symmetric, but row {row + 1}, column {column + 1} is "
            f"{h[robot, row, column]:.9g} and its mirror image is {h[robot, column, row]:.9g}"
        )
    lowest = np.linalg.eigvalsh(0.5 * (unit + unit.swapaxes(1, 2)))[:, 0]
    if (index := _first(lowest < -_ENTRY_ROUNDING * h.shape[-1])) is not None:
        raise InputError(
            f"{label(index)}{key} must be positive semidefinite, but has the negative eigenvalue "
            f"{np.linalg.eigvalsh(h[index])[0]:.3g}"
        )
    return 0.5 * (h + h.swapaxes(1, 2))


def _first(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None
