"""Measurements of a weighted sum of the unknowns: h(p) = row·p."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.keys import NUMBER, POINT, SIGMA, Key
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.costs.scalar_term import Prediction, ScalarTerm
from cadgt_ros.problem.extended_precision import EXTENDED, EXTENDED_EPSILON, to_double


class LinearCost(ScalarTerm):
    """Measurements of row·x, with the residuals (row·x − value)/sigma."""

    kind = "linear"
    keys: ClassVar[dict[str, Key]] = {"rows": POINT, "value": NUMBER, "sigma": SIGMA}
    linear = True
    _arithmetic = EXTENDED  # In a fit to raw times or map coordinates, row·x all but cancels.

    def __init__(self, rows: ArrayLike, value: ArrayLike, sigma: ArrayLike, **options: Any) -> None:
        """Take one row and value, or K of each. The options are those of every `Term`."""
        super().__init__(rows=rows, value=value, sigma=sigma, **options)
        self._rows = self._columns("rows")

    @property
    def depends_on(self) -> Flags:
        """Whether any row or offset has each entry of x."""
        offsets = np.ones((int(self._assembly.offset), self.count))
        return self._assembly.touched(np.vstack([self._rows, offsets]) != 0.0)

    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        miss = np.einsum("ik,ik->k", self._rows, points) - expected
        size = np.einsum("ik,ik->k", abs(self._rows), abs(to_double(points))) + abs(
            to_double(expected)
        )
        return Prediction(miss, (len(points) + 3) * EXTENDED_EPSILON * size, self._rows)

    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any]:  # noqa: ARG002
        return 0.0, 0.0
