"""A robot's own cost as the equations use it, or a whole team's along a leading axis."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.array_backends import Algebra, Value, matrices_like, shaped_like


class LocalCost(Protocol):
    """A cost, evaluated at a point that follows the robot's x.

    A *size* is what was rounded on the way to a result: `roundoff` times it bounds the error.
    """

    model: Value
    """C, the robot's part of ΣĤ. It is a new object whenever it changes."""
    slack: Value
    """The size of the error of C."""

    def start(self, x: Value) -> tuple[Value, Value]:
        """Go to x. Return the gradient, and its size."""

    def move(self, x: Value) -> tuple[Value, Value]:
        """Go on to x. Return the change of the gradient, and its size."""


class Quadratic:
    """½ (x − b)ᵀ H (x − b), for the H and b that the user gave."""

    slack: Value = 0.0

    def __init__(self, algebra: Algebra, h: Value, b: Value) -> None:
        self.model = h
        self._size = abs(h) + self.slack
        self._b = self._x = b
        self._times = algebra.times

    def start(self, x: Value) -> tuple[Value, Value]:
        """Go to x. Return H(x − b), and its size."""
        self._x = self._b
        return self.move(x)

    def move(self, x: Value) -> tuple[Value, Value]:
        """Go on to x⁺. Return H(x⁺ − x), and its size."""
        moved, self._x = x - self._x, x
        return self._times(self.model, moved), self._times(self._size, abs(moved))


class Derived(Quadratic):
    """Quadratics whose H is worked out from the user's numbers, as for least squares."""

    def __init__(self, algebra: Algebra, costs: Sequence[Objective], x: Value) -> None:
        self._costs = costs
        self._least_roundoff = 2.0 * (costs[0].dimension + 2) * EPSILON
        at = [cost.expand(np.zeros(cost.dimension)) for cost in costs]
        errors = np.array([each.hessian_error for each in at])
        self.slack = matrices_like(errors / self._least_roundoff, x)
        super().__init__(algebra, matrices_like(np.array([each.hessian for each in at]), x), x)

    def start(self, x: Value) -> tuple[Value, Value]:
        """Go to x. Return the gradient that the user's numbers give, and its size."""
        self._x, points = x, np.reshape(x, (len(self._costs), -1))
        at = [cost.expand(point) for cost, point in zip(self._costs, points, strict=True)]
        gradient = shaped_like(np.array([each.gradient for each in at]), x)
        error = shaped_like(np.array([each.gradient_error for each in at]), x)
        return gradient, abs(gradient) + error / self._least_roundoff


class Costs(NamedTuple):
    """The costs of the robots that one iteration runs: a node's one, or the simulator's all."""

    quadratic: LocalCost
    """They themselves, or zero if they need a descent."""
    needs_descent: bool
    """Some cost is not quadratic, there are constraints, or the mixing is the tree."""
    objectives: Callable[[], Sequence[Objective]]
    """Gives one for each robot. Only a descent asks, since a large team has them as arrays."""
    names: Sequence[str] = ()
    """The robots to name in the error of a cost."""

    @classmethod
    def of(
        cls, algebra: Algebra, costs: Sequence[Objective], x: Value, *, descend: bool = False
    ) -> "Costs":
        """Return the costs for values that are shaped like x. `descend` asks for a descent."""
        needs_descent = descend or not all(cost.quadratic for cost in costs)
        given = [cost for cost in costs if isinstance(cost, Cost) and cost.given]
        quadratic: LocalCost
        if needs_descent:
            zero = np.zeros((len(costs), costs[0].dimension, costs[0].dimension))
            quadratic = Quadratic(algebra, matrices_like(zero, x), x)
        elif len(given) == len(costs):
            h, b = np.array([cost.h for cost in given]), np.array([cost.b for cost in given])
            quadratic = Quadratic(algebra, matrices_like(h, x), shaped_like(b, x))
        else:
            quadratic = Derived(algebra, costs, x)
        return cls(quadratic, needs_descent, lambda: costs)
