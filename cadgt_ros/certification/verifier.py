"""Prove a sharp certificate over whole arcs and the whole eigenvalue interval, with no rounding.

Every float is a rational number, so the proof is carried out in integers. The discs come from an
untrusted search: bad ones can make `verify` refuse a true claim, but never accept a false one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cadgt_ros.certification.certificate import Certificate
from cadgt_ros.certification.disc_search import Arc, find_discs
from cadgt_ros.certification.separation import (
    Numbers,
    lift_curvatures,
    lift_modes,
    restriction,
    times_line,
)

_FINEST_ARC = 1e-3
_DEEPEST_SPLIT = 60

# From a quartic's values at five evenly spaced points to 36 times its Bernstein coefficients.
_TO_BERNSTEIN = np.array(
    [
        [36, 0, 0, 0, 0],
        [-39, 144, -108, 48, -9],
        [26, -128, 240, -128, 26],
        [-9, 48, -108, 144, -39],
        [0, 0, 0, 0, 36],
    ],
    dtype=object,
)


def verify(sigma: float, eta: float, claim: Certificate, finest: float = _FINEST_ARC) -> bool:
    """Return whether it could be proven that the claim holds for the class (sigma, eta)."""
    if not holds_on_real_axis(sigma, eta, claim):
        return False
    arcs = find_discs(sigma, eta, claim, finest)
    return arcs is not None and holds_on_arcs(sigma, eta, claim, arcs)


def holds_on_real_axis(sigma: float, eta: float, claim: Certificate) -> bool:
    """Return whether max(|1 - beta|, sigma) < r < 1, and z = r and z = -r are no eigenvalues."""
    s, e, beta, margin = (Fraction(value) for value in (sigma, eta, *claim))
    radius = 1 - margin
    if not max(abs(1 - beta), s) < radius < 1:
        return False
    lifts = lift_curvatures(e, beta, margin)
    # (z - l)^2 + e l (z - 1) has roots in l whose product is r^2 > sigma^2, so at most one is
    # within [-sigma, sigma], and the signs at the two ends decide.
    return all(
        (z - mode) ** 2 * weight + real * mode * (z - 1) > 0
        for z, end in ((radius, 0), (-radius, 2))
        for mode in (-s, s)
        for _, real, _, weight in lifts[:, end]
    )


def holds_on_arcs(sigma: float, eta: float, claim: Certificate, arcs: Sequence[Arc]) -> bool:
    """Return whether the arcs' discs separate at every z off the real axis."""
    s, e, beta, margin = (Fraction(value) for value in (sigma, eta, *claim))
    inside = _integers(lift_curvatures(e, beta, margin))
    values = _integers(lift_modes(margin, np.array([s * k / 2 for k in range(-2, 3)])))
    lifts = np.concatenate([-inside, np.tensordot(_TO_BERNSTEIN, values, axes=1)])
    start = 0.0
    for stop, discs in arcs:
        local = restriction(*_integers(np.array([start, stop, 1.0]))) @ lifts
        signs = times_line(local) @ _integers(discs)
        if signs[:3].min() <= 0 or not all(map(_is_positive, signs[3:].T.tolist())):
            return False
        start = stop
    return start == 1.0


def _integers(numbers: Numbers) -> Numbers:
    """Return floats or fractions times their common denominator, as Python integers."""
    ratios = [number.as_integer_ratio() for number in numbers.ravel().tolist()]
    common = math.lcm(*(denominator for _, denominator in ratios))
    scaled = [numerator * (common // denominator) for numerator, denominator in ratios]
    return np.array(scaled, dtype=object).reshape(numbers.shape)


def _is_positive(quartic: Sequence[int], depth: int = _DEEPEST_SPLIT) -> bool:
    """Return whether halving shows a quartic, in Bernstein form, to be positive throughout."""
    if min(quartic) > 0:
        return True
    a, b, c, d, e = quartic
    if a <= 0 or e <= 0 or depth == 0:
        return False
    # De Casteljau's scheme, with both halves scaled by 16.
    ab, bc, cd, de = a + b, b + c, c + d, d + e
    abc, bcd, cde = ab + bc, bc + cd, cd + de
    abcd, bcde = abc + bcd, bcd + cde
    left = 16 * a, 8 * ab, 4 * abc, 2 * abcd, abcd + bcde
    right = abcd + bcde, 2 * bcde, 4 * cde, 8 * de, 16 * e
    return _is_positive(left, depth - 1) and _is_positive(right, depth - 1)
