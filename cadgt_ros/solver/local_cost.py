"""A robot's own cost as the equations use it, or a whole team's along a leading axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cadgt_ros.problem.arrays import Floats
from cadgt_ros.problem.costs.cost import Cost
from cadgt_ros.problem.costs.objective import CostError, Expansion, Objective
from cadgt_ros.solver.algebra import MATRICES, Algebra, Value, shaped_like
from cadgt_ros.solver.nonlinear.nonlinearity import LINEAR, Grade, Nonlinearity

_REACH_SHARE = 0.5


class Modelling(NamedTuple):
    """How a cost that is not quadratic is modelled at a point."""

    exact: bool
    """C is the Hessian, in place of the cost's semidefinite model."""
    ridge: Value
    """What is added to the diagonal of C."""
    ball: float
    """How far from the point the change of the Hessian is bounded."""
    trust: Floats | None
    """The trust radius, once there has been a step."""


class LocalCost(Protocol):
    """A cost, evaluated at a point that follows the robot's x."""

    model: Value
    """C, the robot's part of ΣĤ. It is a new object whenever it changes."""

    def start(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:
        """Go to x. Return the gradient, and the size of what was rounded in it."""

    def move(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:
        """Go on to x. Return the change of the gradient, and the size of what was rounded in it."""

    def nonlinearity(self, inverse: Value) -> tuple[Nonlinearity, float]:
        """Return the further signals, and the error of Ĥ⁻¹∇f, given Ĥ⁻¹."""


class Quadratic:
    """½ (x − b)ᵀ H (x − b), which is its own model."""

    def __init__(self, algebra: Algebra, h: Value, b: Value) -> None:
        self.model = h
        self._b = self._x = b
        self._times = algebra.times

    def start(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:
        """Go to x. Return H(x − b), and the size of what was rounded in it."""
        self._x = self._b
        return self.move(x, modelling)

    def move(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:  # noqa: ARG002
        """Go on to x⁺. Return H(x⁺ − x), and the size of what was rounded in it."""
        moved, self._x = x - self._x, x
        return self._times(self.model, moved), self._times(abs(self.model), abs(moved))

    def nonlinearity(self, inverse: Value) -> tuple[Nonlinearity, float]:  # noqa: ARG002
        """Return that there is none."""
        return LINEAR, 0.0


class Expanded:
    """Any costs, through their expansions. Arrays in here have one row a robot."""

    def __init__(self, costs: Sequence[Objective], labels: Sequence[str] = ("",)) -> None:
        """Take the costs, and the words with which an error of each begins."""
        self.model: Value = None
        self._costs, self._labels = costs, labels
        self._grade = max(map(_grade, costs))
        self._curved = np.array([not isinstance(cost, Cost) for cost in costs])
        self._points = np.empty((0, costs[0].dimension))
        self._gradient: Value = 0.0

    def start(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:
        """Go to x. Return the gradient, and its size."""
        self._gradient = 0.0
        return self.move(x, modelling)

    def move(self, x: Value, modelling: Modelling) -> tuple[Value, Value]:
        """Go on to x. Return the change of the gradient, and its size.

        Raises:
            CostError: If a user's function fails.
        """
        size = self._points.shape[1]
        points = np.reshape(x, (-1, size))
        if not np.array_equal(points, self._points):
            expansions = map(self._expand, range(len(points)), points)
            self._at = Expansion._make(map(np.array, zip(*expansions, strict=True)))
            self._points = points
        at, self._ball = self._at, modelling.ball
        ridge = np.multiply.outer(self._curved * modelling.ridge, np.eye(size))
        model = at.hessian if modelling.exact else at.model + ridge
        model = 0.5 * (model + model.swapaxes(1, 2))  # Only its upper triangle travels.
        self._offset = at.hessian - model
        self._variation = self._vary()
        reach, trust = _REACH_SHARE * at.reach, modelling.trust
        if trust is None:  # Without a reach, nothing but x tells the problem's scale.
            trust = np.where(reach < math.inf, reach, np.maximum(MATRICES.norm(points), 1.0))
        self._trust = float(np.minimum(trust, reach)[self._curved].min())
        self.model = shaped_like(model, x) if size == 1 else model.reshape(*x.shape, size)
        before, self._gradient = self._gradient, shaped_like(at.gradient, x)
        change = self._gradient - before
        return change, abs(change)

    def nonlinearity(self, inverse: Value) -> tuple[Nonlinearity, float]:
        """Return the further signals, and the error of Ĥ⁻¹∇f, given Ĥ⁻¹."""
        times, _, norm, gain, _, _ = MATRICES
        at, variation, drift = self._at, self._variation, math.inf
        inverse = np.reshape(inverse, self._offset.shape)
        if variation is not None:
            # If −M ≼ E ≼ M, then E = M^½ U M^½ with ‖U‖ ≤ 1.
            change = np.sqrt(gain(inverse @ variation @ inverse)) * np.sqrt(gain(variation))
            offset = gain(inverse @ self._offset) + gain(abs(inverse) @ at.hessian_error)
            drift = float((offset + change).max())
        signals = Nonlinearity(
            grade=self._grade,
            drift=drift if drift >= 0.0 else math.inf,
            inverse_ball=1.0 / self._ball,
            inverse_trust=1.0 / max(self._trust, 1e-100),
        )
        return signals, float(norm(times(abs(inverse), at.gradient_error)).max())

    def _expand(self, index: int, point: Floats) -> Expansion:
        try:
            return self._costs[index].expand(point)
        except CostError as error:
            raise CostError(f"{self._labels[index]}{error}") from error

    def _vary(self) -> Floats | None:
        """Return each robot's bound on the change of its Hessian, if a proof is in sight."""
        if self._grade is Grade.UNPROVABLE or not self._ball < np.min(self._at.reach):
            return None
        pairs = zip(self._costs, self._points, strict=True)
        bounds = [cost.variation(point, self._ball) for cost, point in pairs]
        return None if any(bound is None for bound in bounds) else np.array(bounds)


def _grade(cost: Objective) -> Grade:
    if not cost.provable:
        return Grade.UNPROVABLE
    return Grade.CONVEX if cost.convex else Grade.LOCAL
