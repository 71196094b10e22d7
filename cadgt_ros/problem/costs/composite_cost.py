"""A cost by its kinds, which reach a node by different ways, and are replaced one at a time."""

from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.costs.objective import Objective, Sum
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.costs.term import Term


class CostByKind(NamedTuple):
    """A quadratic, measurements, and a user's functions."""

    quadratic: Cost
    terms: tuple[Term, ...] = ()
    functions: tuple[Objective, ...] = ()

    @classmethod
    def of(cls, cost: Objective) -> "CostByKind":
        """Return a cost split by kind. The quadratic is zero if it has none."""
        first, *others = [part for part in cost.parts if isinstance(part, Cost)] or [
            Cost(0.0, np.zeros(cost.dimension))
        ]
        return cls(
            sum(others, first),
            tuple(part for part in cost.parts if isinstance(part, Term)),
            tuple(part for part in cost.parts if not isinstance(part, Cost | Term)),
        )

    def total(self) -> Objective:
        """Return the sum, which is the plain quadratic if there is nothing else."""
        rest = [*self.terms, *self.functions]
        if not rest:
            return self.quadratic
        unset = not (self.quadratic.h.any() or self.quadratic.b.any() or self.quadratic.c)
        return Sum(rest if unset else [self.quadratic, *rest])
