"""How a kind of measurement describes its arrays, so that files and messages need not know it."""

import enum
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, finite
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.limits import MAX_MAGNITUDE, MIN_SIGMA


class EntryShape(enum.IntEnum):
    """What an array holds for each measurement. The value is its number of axes."""

    NUMBER = 0
    POINT = 1
    MATRIX = 2


class Key(NamedTuple):
    """One array of a kind of measurement."""

    entry_shape: EntryShape
    required: bool = True
    possible: Callable[[Floats], Flags] | None = None
    """Whether a sensor that works can report each of some finite entries."""

    def usable(self, array: Floats) -> Flags:
        """Return whether each measurement's entry can be used. Drivers report failures in them."""
        usable = np.asarray((abs(array) <= MAX_MAGNITUDE).reshape(len(array), -1).all(axis=1))
        if self.possible and usable.any():
            usable[usable] = self.possible(array[usable])
        return usable


NUMBER = Key(EntryShape.NUMBER)
POINT = Key(EntryShape.POINT)
SIGMA = Key(EntryShape.NUMBER, possible=lambda sigma: sigma >= MIN_SIGMA)


def numbers(key: str, given: ArrayLike) -> Floats:
    """Return one number or a flat list of them, of shape (K,)."""
    array = finite(key, given)
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"{key} must be a number, or a flat list with one a measurement")
    return array.reshape(-1)


def positive(key: str, given: ArrayLike) -> Floats:
    """Return numbers that can be divided by, such as standard deviations."""
    array = finite(key, given)
    if (lowest := array.min(initial=1.0)) < MIN_SIGMA:
        rule = "positive" if lowest <= 0.0 else f"at least {MIN_SIGMA:g}"
        raise InputError(f"{key} must be {rule}, but has the value {lowest:g}")
    return array


def points(key: str, given: ArrayLike, size: int) -> Floats:
    """Return one point or many as rows. A flat list is one point, unless points have the size 1."""
    array = finite(key, given)
    if array.ndim > 2 or array.size == 0:
        raise InputError(f"{key} must be a list of numbers, or one such list a measurement")
    return array if array.ndim == 2 else array.reshape((-1, 1) if size == 1 else (1, -1))


def matrices(key: str, given: ArrayLike, size: int) -> Floats:
    """Return one square matrix or many, of shape (K, size, size)."""
    array = finite(key, given)
    if size == 1 and array.ndim < 2:
        array = array.reshape(-1, 1, 1)
    if array.ndim > 3 or array.shape[-2:] != (size, size) or array.size == 0:
        raise InputError(f"{key} must be {size} rows of {size} numbers, or one such a measurement")
    return array.reshape(-1, size, size)
