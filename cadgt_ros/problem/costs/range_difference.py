"""Time differences of arrival, as lengths: h(p) = ‖p − at‖ − ‖p − reference‖."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.keys import NUMBER, POINT, SIGMA, Key
from cadgt_ros.problem.costs.losses import NORM_THIRD_DERIVATIVE
from cadgt_ros.problem.costs.ranges import LineOfSight
from cadgt_ros.problem.costs.scalar_term import Prediction, ScalarTerm


class RangeDifferenceCost(ScalarTerm):
    """How much further x is from one place than from another."""

    kind = "range_difference"
    keys: ClassVar[dict[str, Key]] = {
        "at": POINT,
        "reference": POINT,
        "value": NUMBER,
        "sigma": SIGMA,
    }
    roles = ("of", "offset")

    def __init__(
        self,
        at: ArrayLike,
        reference: ArrayLike,
        value: ArrayLike,
        sigma: ArrayLike,
        **options: Any,
    ) -> None:
        """Take two places and a difference, or K of each. The options are those of every `Term`."""
        super().__init__(at=at, reference=reference, value=value, sigma=sigma, **options)
        self._places = self._columns("at"), self._columns("reference")
        self._length = np.linalg.norm(self._places[0] - self._places[1], axis=0)
        self._length += self.fields["sigma"]

    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        fallback_direction = self._assembly.fallback_direction
        one, other = (
            LineOfSight.along(points - place, self._length, fallback_direction)
            for place in self._places
        )
        return Prediction(
            miss=one.distance - other.distance - expected,
            error=self._roundoff * (one.distance + other.distance + abs(expected)),
            slope=one.direction - other.direction,
            isotropic=one.inverse - other.inverse,
            hessian_terms=[
                (-one.inverse, one.direction, one.direction),
                (other.inverse, other.direction, other.direction),
            ],
            slope_error=np.full(self.count, 2.0 * self._roundoff),
            clearance=np.minimum(one.clearance, other.clearance),
            reach=np.maximum(np.minimum(one.distance, other.distance), self._length),
        )

    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any]:  # noqa: ARG002
        """Each range's Hessian is between 0 and I/nearest, so their difference is no larger."""
        return 1.0 / nearest, 2.0 * NORM_THIRD_DERIVATIVE / nearest**2
