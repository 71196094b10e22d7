"""Any costs as the equations use them, through their expansions at the team's common x."""

import enum
import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import CostError, Expansion, Objective
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.solver.algebra import Value, matrices_like, shaped_like

Stage: TypeAlias = Literal["rough", "squared", "huber", "own"]
"""What stands in for a cost: its convex parts, it with a less robust loss, or itself."""


class Grade(enum.IntEnum):
    """What can be proven of a cost. A team's grade is its robots' highest."""

    QUADRATIC = 0
    CONVEX = 1
    LOCAL = 2
    UNPROVABLE = 3

    @classmethod
    def of(cls, cost: Objective) -> "Grade":
        """Return a cost's grade."""
        if cost.quadratic:
            return cls.QUADRATIC
        if not cost.provable:
            return cls.UNPROVABLE
        return cls.CONVEX if cost.convex else cls.LOCAL


class Expanded:
    """A `LocalCost` with one row a robot. A shallow copy moves on without changing the original."""

    slack: Value = 0.0  # The errors of an expansion count where it is used, and do not add up.
    point: Floats
    at: Expansion
    """The expansions at `point`, stacked."""
    models: Floats
    """C = θ·model + (1 − θ)·Hessian, of shape (N, d, d)."""

    def __init__(self, costs: Sequence[Objective], stage: Stage, names: Sequence[str]) -> None:
        self.own = costs
        self.costs = [_stand_in(cost, stage) for cost in costs]
        self.grade = max(map(Grade.of, costs))
        self.stage_grade = max(map(Grade.of, self.costs))
        self.relaxed = any(a is not b for a, b in zip(costs, self.costs, strict=True))
        self.theta = 1.0
        self.model: Value = None
        self.failure: CostError | None = None
        """Why a cost has no expansion at `point`. The one before then stands in for it."""
        self._names = names
        self._gradient: Value = 0.0

    def start(self, x: Value) -> tuple[Value, Value]:
        """Go to x. Return the gradient, and its size."""
        self._gradient = 0.0
        return self.move(x)

    def move(self, x: Value) -> tuple[Value, Value]:
        """Go on to x. Return the change of the gradient, and its size.

        Raises:
            CostError: If a user's function fails at the first point.
        """
        self.point, self.failure = np.reshape(x, (len(self.costs), -1))[0], None
        try:
            rows = [self.expand(index, self.point) for index in range(len(self.costs))]
            self.at = Expansion._make(map(np.array, zip(*rows, strict=True)))
        except CostError as error:
            if self.model is None:
                raise
            self.failure = error
        at = self.at
        models = at.hessian + self.theta * (at.model - at.hessian)
        self.models = 0.5 * (models + models.swapaxes(1, 2))  # Only its upper triangle travels.
        self.model = matrices_like(self.models, x)
        before, self._gradient = self._gradient, shaped_like(at.gradient, x)
        change = self._gradient - before
        return change, abs(change)

    def expand(self, index: int, point: Floats) -> Expansion:
        """Return one robot's expansion, or raise a CostError that names it."""
        try:
            return self.costs[index].expand(point)
        except CostError as error:
            raise self._named(index, error) from error

    def variation(self, index: int, radius: float) -> Floats | None:
        """Return one robot's bound on the change of its Hessian within a radius of the point."""
        try:
            return (
                self.costs[index].hessian_variation(self.point, radius)
                if radius < math.inf
                else None
            )
        except CostError as error:
            raise self._named(index, error) from error

    def _named(self, index: int, error: CostError) -> CostError:
        return CostError(f"{self._names[index]}: {error}" if self._names else str(error))


def _stand_in(cost: Objective, stage: Stage) -> Objective:
    if stage == "own" or cost.quadratic:
        return cost
    if stage == "rough":
        return (cost.convex_parts() or Cost(0.0, np.zeros(cost.dimension))).relaxed("huber")
    return cost.relaxed(stage)
