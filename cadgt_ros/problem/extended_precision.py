"""Arithmetic in extended precision, for sums that cancel.

On x86 and on ARM under Linux a long double has at least 11 more bits than a float. Where it has
none, every bound in here still holds, and is wider.
"""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.array_checks import Floats

Extended: TypeAlias = NDArray[np.floating[Any]]

EXTENDED = np.longdouble
EPSILON = sys.float_info.epsilon
EXTENDED_EPSILON = float(np.finfo(EXTENDED).eps)


def to_double(array: Any) -> Floats:
    """Return the nearest floats."""
    return np.asarray(array, dtype=np.float64)


def symmetric_part(matrices: Floats) -> tuple[Extended, Floats]:
    """Return (M + Mᵀ)/2 for each matrix, and a bound on its error, which is mostly zero."""
    mirrored = matrices.swapaxes(-1, -2)
    total = matrices.astype(EXTENDED) + mirrored
    # Taking the larger summand from a sum rounds nothing, so this finds every sum that rounded.
    rounded = (total - matrices != mirrored) | (total - mirrored != matrices)
    return total / 2, EXTENDED_EPSILON * rounded * abs(to_double(total))


def product(left: Extended, right: Extended) -> tuple[Extended, Floats]:
    """Return `left @ right` in extended precision, and a bound on each entry's error.

    Each factor is split into a head, with so few bits that floats multiply and add the heads
    exactly, and a small tail (Ozaki's scheme). So BLAS does the work, and only the tails round.
    """
    count = left.shape[-1]
    bits = (sys.float_info.mant_dig - count.bit_length()) // 2
    (head, tail), (other_head, other_tail) = _split(left, bits, -1), _split(right, bits, -2)
    other = to_double(right)
    result = (head @ other_head).astype(EXTENDED) + (head @ other_tail + tail @ other)
    rounded = abs(head) @ abs(other_tail) + abs(tail) @ abs(other)
    return result, (count + 4) * EPSILON * rounded + EXTENDED_EPSILON * abs(to_double(result))


def _split(array: Extended, bits: int, axis: int) -> tuple[Floats, Floats]:
    """Return heads, which along the axis are multiples up to 2^bits of one unit, and tails."""
    rounded = to_double(array)
    exponent = np.frexp(abs(rounded).max(axis=axis, keepdims=True, initial=0.0))[1] - bits
    head = np.ldexp(np.rint(np.ldexp(rounded, -exponent)), exponent)
    return head, to_double(array - head)
