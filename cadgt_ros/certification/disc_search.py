"""Search, in floating point, for discs that separate. Nothing here is trusted: see verifier.py."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from cadgt_ros.certification.certificate import Certificate
from cadgt_ros.certification.separation import (
    Numbers,
    lift_curvatures,
    lift_modes,
    restriction,
    times_line,
)

_LONGEST_ARC = 8.0
_SMALLEST = 1e-30  # Keeps eighth powers clear of underflow.
_TARGET = np.eye(9)[8]


class Arc(NamedTuple):
    """An arc that ends at t = `stop`, and the discs at its two ends. The first starts at 0."""

    stop: float
    discs: Numbers


def find_discs(sigma: float, eta: float, claim: Certificate, finest: float) -> list[Arc] | None:
    """Return arcs that cover the half circle, or None if one would be shorter than `finest`.

    Lengths are measured in log(t / (1 - t)), since the detail gathers at z = r and z = -r. The
    claim must satisfy |1 - beta| < r and sigma < r.
    """
    beta, margin = claim
    clearance = 1.0 - margin - sigma
    if min(margin, clearance, beta - margin) < _SMALLEST:
        return None
    lifts = np.concatenate(
        [-lift_curvatures(eta, beta, margin), lift_modes(margin, _modes(sigma, clearance))]
    )
    lifts = np.ascontiguousarray(lifts.transpose(1, 0, 2)).reshape(3, -1)
    offsets = min(margin, beta - margin) ** 2 / 4.0, (1.0 - sigma) / 4.0
    arcs, start, stops = [], 0.0, [1.0]
    while stops:
        stop = stops[-1]
        low, high = ((t + offsets[0]) / (1.0 - t + offsets[1]) for t in (start, stop))
        length = math.log(high / low)
        discs = _separate(lifts, start, stop, margin) if length < _LONGEST_ARC else None
        if discs is not None:
            arcs.append(Arc(stop, discs))
            start = stops.pop()
            continue
        odds = math.sqrt(low * high)
        middle = (odds * (1.0 + offsets[1]) - offsets[0]) / (1.0 + odds)
        if length < finest or not start < middle < stop:
            return None
        stops.append(middle)
    return arcs


def _modes(sigma: float, clearance: float) -> Numbers:
    """Return eigenvalues to aim at, closest together near -sigma and sigma."""
    span = math.log1p(sigma / clearance)
    count = 8 + math.ceil(2.0 * span)
    half = sigma - clearance * np.expm1(span * (np.arange(count) / count) ** 1.5)
    return np.concatenate([half, -half, [0.0]])


def _separate(lifts: Numbers, start: float, stop: float, margin: float) -> Numbers | None:
    """Return the discs with the most room on one arc: a least-distance problem."""
    local = (restriction(start, stop) @ lifts).reshape(3, -1, 4).transpose(1, 0, 2)
    size = math.sqrt(max(local[k, 1, 0] / local[k, 1, 3] for k in (1, 2)))
    height = min(1.0 - margin, math.sqrt(margin * margin + 2.0 * (start + stop)))
    units = np.array([1.0 / size / size, 1.0 / size, height / size, 1.0])
    rows = times_line(local * units).reshape(-1, 8)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    system = np.ones((9, len(rows)))
    system[:8] = rows.T
    try:
        weights, _ = nnls(system, _TARGET)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    discs = weights @ rows
    if not (rows @ discs).min() > 1e-15:
        return None
    return np.asarray((discs.reshape(2, 4) * units).ravel())
