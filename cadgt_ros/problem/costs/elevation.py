"""Measurements of the angle above the horizontal: h(p) = atan2(z, ρ).

Here z is the height of p − at, ρ its level distance and d its length. With the unit vectors u
outward, v upward along the sphere and t to the left,

    ∇h = v/d        ∇²h = −(uvᵀ + vuᵀ)/d² − z/(ρd²)·ttᵀ.
"""

import math
from typing import Any

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.bearing import ON_OBSERVER, degrees_warnings
from cadgt_ros.problem.costs.losses import NORM_THIRD_DERIVATIVE
from cadgt_ros.problem.costs.scalar_term import Prediction, TermFromPlaces

_LARGEST_IN_RADIANS = 2.0  # A right angle, and room for noise.


class ElevationCost(TermFromPlaces):
    """Angles from places up to x, in radians. The third axis points up."""

    kind = "elevation"
    axes = 3

    @property
    def input_warnings(self) -> list[str]:
        """A warning if an angle is too large for radians."""
        return degrees_warnings("an elevation", self._value, _LARGEST_IN_RADIANS)

    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        way = points - self._places
        level, height = np.sqrt(way[0] ** 2 + way[1] ** 2), way[2]
        distance = np.sqrt(level * level + height * height)
        apart, aside = distance > ON_OBSERVER, level > ON_OBSERVER
        inverse = apart / np.where(apart, distance, 1.0)
        inverse_level = aside / np.where(aside, level, 1.0)
        # Straight above or below the place, any level direction will do.
        fallback_direction = self._assembly.fallback_direction[:2]
        east, north = np.where(
            aside, way[:2] * inverse_level, fallback_direction / np.hypot(*fallback_direction)
        )
        sine, cosine = height * inverse, level * inverse
        upward = np.array([-sine * east, -sine * north, cosine])
        left = np.array([-north, east, np.zeros_like(east)])
        miss, slope = np.arctan2(height, level) - expected, upward * inverse
        if not apart.all():
            # As for a bearing: the worst miss, and a way that leads one unit along the angle.
            flat, worst = np.cos(expected), math.pi / 2.0 + abs(expected)
            heading = np.array([flat * east, flat * north, np.sin(expected)])
            miss, slope = np.where(apart, miss, -worst), np.where(apart, slope, worst * heading)
        return Prediction(
            miss=miss,
            error=self._roundoff * (1.0 + abs(expected)),
            slope=slope,
            hessian_terms=[
                (-2.0 * inverse**2, way * inverse, upward),
                (-sine * inverse * inverse_level, left, left),
            ],
            clearance=aside * level,
            reach=np.where(apart, distance, 1.0),
        )

    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any]:
        """By the chain rule: the angle is a bearing in the plane (ρ, z), and ρ is a range."""
        distance = at.reach * (1.0 - self._roundoff) - radius
        second = (1.0 / distance + 1.0 / nearest) / distance
        third = (2.0 / distance + 3.0 / nearest) / distance + NORM_THIRD_DERIVATIVE / nearest**2
        return second, third / distance
