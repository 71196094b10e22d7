"""A linear cost. It is given as terms are, but measures nothing."""

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.keys import POINT, Key
from cadgt_ros.problem.costs.objective import Expansion, Flags
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.extended_precision import EPSILON


class PriceCost(Term):
    """The cost valueᵀx, which has a minimum only beside constraints or other costs."""

    kind = "price"
    keys: ClassVar[dict[str, Key]] = {"value": POINT}
    roles = ("of",)
    linear = True
    measures = False

    def __init__(self, value: ArrayLike, **options: Any) -> None:
        """Take a price for each entry of x, or of the part that `of` or `components` picks."""
        super().__init__(value=value, **options)
        if self.loss.name != "squared":
            raise InputError("a price term takes no loss, since it has no residual")
        prices, assembly = self.fields["value"].T, self._assembly
        self._gradient = assembly.vector(prices, 1.0)
        self._error = assembly.vector(abs(prices), assembly.vector_roundoff, signed=False)
        self._flat = np.broadcast_to(0.0, (self.dimension, self.dimension))

    @property
    def depends_on(self) -> Flags:
        """Whether each entry of x has a price."""
        return self._assembly.touched(self.fields["value"].T != 0.0)

    def expand(self, x: Floats) -> Expansion:
        """Return the value and the derivatives at x."""
        return Expansion(
            value=float(self._gradient @ x),
            value_error=float((self._error + len(x) * EPSILON * abs(self._gradient)) @ abs(x)),
            gradient=self._gradient,
            hessian=self._flat,
            model=self._flat,
            gradient_error=self._error,
            hessian_error=self._flat,
            reach=math.inf,
        )

    def hessian_variation(self, x: Floats, radius: float) -> Floats:  # noqa: ARG002
        """Return zero."""
        return self._flat
