"""Measurements of a direction in the plane: h(p) is the angle of p − at, anticlockwise.

With u the direction, t = u turned left and ρ the distance, ∇h = t/ρ and ∇²h = −(utᵀ + tuᵀ)/ρ².
"""

import math
from typing import Any

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.scalar_term import Prediction, TermFromPlaces

ON_OBSERVER = 1e-6
"""This close to its place, x counts as on top of it. An angle has no length of its own."""

# A sensor's angle from 0 to 2π, plus a yaw of up to π, is still in radians.
_LARGEST_IN_RADIANS = 3.0 * math.pi


class BearingCost(TermFromPlaces):
    """Directions from places, in radians anticlockwise from the first axis.

    The residual is the direction from `at` to x, less the value, wrapped to ±π, over sigma. Where
    a point has more than two entries, the first two are the plane.
    """

    kind = "bearing"
    axes = 2

    @property
    def input_warnings(self) -> list[str]:
        """A warning if an angle is too large for radians."""
        return degrees_warnings("a bearing", self._value, _LARGEST_IN_RADIANS)

    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        east, north = way = points - self._places
        distance = np.sqrt(east * east + north * north)
        apart = distance > ON_OBSERVER
        inverse = apart / np.where(apart, distance, 1.0)
        outward = way * inverse
        left = np.array([-outward[1], outward[0]])
        miss, slope = np.arctan2(north, east) - expected, left * inverse
        miss -= math.tau * np.rint(miss / math.tau)
        if not apart.all():
            # From its own place a bearing says only which way to go: one unit along it. It counts
            # as the worst miss there, so that no step off the place raises its cost.
            heading = np.array([np.cos(expected), np.sin(expected)])
            miss, slope = np.where(apart, miss, -math.pi), np.where(apart, slope, math.pi * heading)
        return Prediction(
            miss=miss,
            error=self._roundoff * (1.0 + abs(expected)),
            slope=slope,
            hessian_terms=[(-2.0 * inverse**2, outward, left)],
            clearance=apart * distance,
            reach=np.where(apart, distance, 1.0),
        )

    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any] | None:
        """The angle is Im ln(p − at), whose n-th derivative has the size (n − 1)!/ρⁿ."""
        swing = radius / nearest + self._assembly.offset * radius
        if (abs(at.miss) + swing + 2.0 * at.error >= math.pi).any():
            return None  # The wrap is in reach.
        return 1.0 / nearest**2, 2.0 / nearest**2 / nearest


def degrees_warnings(subject: str, angles: Floats, largest: float) -> list[str]:
    """Return a warning if an angle is larger than any in radians would be."""
    if abs(worst := angles[abs(angles).argmax()]) <= largest:
        return []
    radians = math.radians(worst)
    return [
        f"{subject} of {worst:g} looks like degrees, but is read as radians; give {radians:.4g}"
    ]
