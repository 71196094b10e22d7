"""What one robot saw of the target at one time, in the shared frame."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.bearing import BearingCost
from cadgt_ros.problem.costs.objective import Sum
from cadgt_ros.problem.costs.position import PositionCost
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.costs.ranges import RangeCost
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.sensing.cost_sources import no_cost
from cadgt_ros.sensing.covariance_to_information import UNKNOWN_VARIANCE
from cadgt_ros.sensing.transform import Transform

_NEWTON_STEPS = 8
_RANK = 1e-12  # Less information than this fraction of the most is rounding.


class TargetEstimate(NamedTuple):
    """Where the target was, at a time on the clock of the data."""

    position: Floats
    covariance: Floats
    time: float


class Sighting:
    """Positions, ranges or bearings of the target, with the squared loss."""

    def __init__(self, terms: Iterable[Term], time: float) -> None:
        """Take terms of one dimension, and when they were measured, on the clock of the data."""
        self.terms = tuple(
            term if term.loss.name == "squared" else with_loss(term, loss="squared")
            for term in terms
        )
        if not all(term.measures for term in self.terms):
            raise InputError("a price is no sighting")
        self.time = time
        self._cost = Sum(self.terms)
        self.linear = self._cost.convex
        """It has no range and no bearing."""

    @classmethod
    def of_position(cls, position: Floats, information: Floats, time: float) -> "Sighting":
        """Return the sighting ½ (x − z)ᵀ P⁻¹ (x − z)."""
        return cls([PositionCost(position, information=information)], time)

    @classmethod
    def of_range(
        cls, sensor: Transform, distance: float, variance: float, dimension: int, time: float
    ) -> "Sighting":
        """Return a distance from a sensor. In the plane, the target is at the sensor's height."""
        place = sensor.translation[:dimension]
        return cls([RangeCost(place, distance, math.sqrt(variance))], time)

    @classmethod
    def of_direction(
        cls, sensor: Transform, direction: Floats, variance: float, dimension: int, time: float
    ) -> "Sighting":
        """Return the bearing, seen from above, of a direction in a sensor's frame."""
        if not np.isfinite(direction).all():
            raise InputError("its direction is not finite")
        east, north, up = sensor.rotation @ direction
        if not (level := math.hypot(east, north)):
            raise InputError("its direction is zero or vertical")
        sigma = math.sqrt(variance) * math.hypot(level, up) / level
        place = sensor.translation[:2]
        return cls([BearingCost(place, math.atan2(north, east), sigma, dimension=dimension)], time)

    @cached_property
    def quadratic(self) -> Cost:
        """The same as a plain cost, or no cost if it has a range or a bearing."""
        origin = np.zeros(self._cost.dimension)
        if not self.linear:
            return no_cost(len(origin))
        fields = self.terms[0].fields
        if len(self.terms) == 1 and fields["value"].shape == (1, len(origin)):
            return Cost(self._cost.expand(origin).model, fields["value"][0])
        return Cost(self._cost.expand(origin).model, self.locate(origin).position)

    def worst_residual(self, x: Floats) -> float:
        """Return how far its worst measurement is from x, in standard deviations."""
        return self._cost.worst_residual(x)

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """Return r and J, in standard deviations, with a row for each direction that is known."""
        expansion = self._cost.expand(x)
        values, vectors = np.linalg.eigh(expansion.model)
        known = values > _RANK * values[-1]
        roots, directions = np.sqrt(values[known]), vectors[:, known].T
        return directions @ expansion.gradient / roots, roots[:, None] * directions

    def locate(self, near: Floats) -> TargetEstimate:
        """Return where this sighting alone puts the target, by Gauss–Newton steps from a point."""
        for _ in range(1 if self.linear else _NEWTON_STEPS):
            residual, slope = self.linearise(near)
            inverse = np.linalg.pinv(slope)
            near = near - inverse @ residual
            if residual @ residual < 0.01:
                break
        unknown = np.eye(len(near)) - inverse @ slope
        return TargetEstimate(
            near, inverse @ inverse.T + UNKNOWN_VARIANCE * unknown @ unknown.T, self.time
        )


def with_loss(term: Term, *, share: float = 1.0, **options: object) -> Term:
    """Return the same measurements with another loss, and a share of their information."""
    factors = {"sigma": share**-0.5, "covariance": 1.0 / share, "information": share}
    fields = {key: factors.get(key, 1.0) * array for key, array in term.fields.items()}
    return type(term)(dimension=term.dimension, **fields | term.options | options)
