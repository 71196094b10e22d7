"""Measurements of a distance: h(p) = ‖p − at‖.

With u the direction from `at` to p, ∇h = u and ∇²h = (I − uuᵀ)/h.
"""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.keys import POINT, SIGMA, EntryShape, Key
from cadgt_ros.problem.costs.losses import NORM_THIRD_DERIVATIVE
from cadgt_ros.problem.costs.scalar_term import Prediction, TermFromPlaces
from cadgt_ros.problem.costs.term_indices import Indices

_ON_TOP = 1e-9  # Within this share of a measurement's own length, a point is on top of a place.


class LineOfSight(NamedTuple):
    """The way from a place to a point, for each measurement."""

    distance: Floats
    direction: Floats
    """Unit vectors (m, K)."""
    inverse: Floats
    """One over the distance, or 0 on top of the place."""
    clearance: Floats
    """The distance, or 0 on top of the place."""

    @classmethod
    def along(
        cls, way: Floats, length: Floats | float, fallback_direction: Floats
    ) -> "LineOfSight":
        """Return it along vectors. On top of the place, it takes the fallback direction."""
        distance = np.sqrt(np.einsum("ik,ik->k", way, way))
        apart = distance > _ON_TOP * length
        inverse = apart / np.where(apart, distance, 1.0)
        direction = (
            way * inverse if apart.all() else np.where(apart, way * inverse, fallback_direction)
        )
        return cls(distance, direction, inverse, apart * distance)


class RangeCost(TermFromPlaces):
    """Distances from places, with the residuals (‖x − at‖ − value)/sigma."""

    kind = "range"
    keys: ClassVar[dict[str, Key]] = {
        "at": POINT,
        "value": Key(EntryShape.NUMBER, possible=lambda value: value >= 0.0),
        "sigma": SIGMA,
    }

    def _prepare(self) -> None:
        if (lowest := self._value.min()) < 0.0 and "offset" not in self._placement.entries:
            raise InputError(f"value is a range and must not be negative, but has {lowest:g}")
        self._length = abs(self._value) + self.fields["sigma"]

    def ties(self, x: Floats) -> list[tuple[Indices, Floats]]:
        """Return the entries (K, m) of the points at each end, with the ways to the other ends."""
        way, entries = (self._assembly.points(x) - self._places).T, self._placement.entries
        ends = [(role, sign) for role, sign in (("of", -1), ("relative_to", 1)) if role in entries]
        return [(np.broadcast_to(entries[role], way.shape), sign * way) for role, sign in ends]

    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        ray = LineOfSight.along(
            points - self._places, self._length, self._assembly.fallback_direction
        )
        return Prediction(
            miss=ray.distance - expected,
            error=self._roundoff * (ray.distance + abs(expected)),
            slope=ray.direction,
            isotropic=ray.inverse,
            hessian_terms=[(-ray.inverse, ray.direction, ray.direction)],
            clearance=ray.clearance,
            reach=np.maximum(ray.distance, self._length),
        )

    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any]:  # noqa: ARG002
        return 1.0 / nearest, NORM_THIRD_DERIVATIVE / nearest**2
