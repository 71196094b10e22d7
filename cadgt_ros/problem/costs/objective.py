"""What the iteration sees of any cost, and how costs add."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import Floats
from cadgt_ros.problem.unknowns import Unknowns

EPSILON = sys.float_info.epsilon


class CostError(InputError):
    """A user's function failed. The message names the function and the cause."""


class Expansion(NamedTuple):
    """A cost to second order at one point. Every array is finite."""

    value: float
    """f(x), or NaN if only the derivatives are known."""
    value_error: float
    """A bound on the rounding in the value."""
    gradient: Floats
    hessian: Floats
    """Symmetric, and possibly indefinite."""
    model: Floats
    """C, a positive semidefinite model of the curvature: Σ w JᵀJ for measurements."""
    gradient_error: Floats
    """A bound on the rounding in each entry of the gradient."""
    hessian_error: Floats
    """A bound on the rounding in each entry of the Hessian."""
    reach: float
    """A length over which the model roughly holds, or infinity. A hint that proves nothing."""


class Objective(ABC):
    """Any cost of one robot: a sum of parts, each of which speaks of some entries of x."""

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of unknowns, d."""

    @property
    @abstractmethod
    def parts(self) -> Sequence["Part"]:
        """What is summed."""

    @property
    def convex(self) -> bool:
        """Whether the cost is known to be convex."""
        return all(part.convex for part in self.parts)

    @property
    def provable(self) -> bool:
        """Whether the cost has a bound on the change of its Hessian."""
        return all(part.provable for part in self.parts)

    @property
    def unknowns(self) -> Unknowns | None:
        """The names of the parts of x, if the cost uses any."""
        return None

    @property
    def quadratic(self) -> bool:
        """Whether the Hessian is the same everywhere."""
        return all(part.quadratic for part in self.parts)

    @property
    def robust(self) -> bool:
        """Whether some measurement has a loss other than the squared one."""
        return self.relaxed("squared") is not self

    def relaxed(self, loss: str) -> "Objective":
        """Return the cost with `squared` or `huber` in place of every more robust loss.

        It is this very cost if it has no such loss.
        """
        if loss not in self._relaxations:
            parts = [part.relaxed_own(loss) for part in self.parts]
            self._relaxations[loss] = None if parts == list(self.parts) else Sum(parts)
        return self._relaxations[loss] or self

    def convex_parts(self) -> "Objective | None":
        """Return the parts that are convex but for their loss, or None. They give a rough x."""
        return self._convex_parts

    def worst_residual(self, x: Floats) -> float:
        """Return the largest residual of any measurement at x, in standard deviations, or 0."""
        return max(
            float(abs(part.residuals(x[part.entries])).max(initial=0)) for part in self.parts
        )

    def gradient(self, x: ArrayLike) -> Floats:
        """Return ∇f(x)."""
        point = np.array(x, dtype=np.float64, ndmin=1)
        if point.shape != (self.dimension,):
            raise InputError(f"x must have the shape ({self.dimension},), not {point.shape}")
        return self.expand(point).gradient

    def expand(self, x: Floats) -> Expansion:
        """Return the derivatives at x, of shape (d,).

        On top of a beacon there are none. Stand-ins then lead away from it, and `variation` is
        None.

        Raises:
            CostError: If a user's function fails.
        """
        vectors, matrices = np.zeros((2, len(x))), np.zeros((3, len(x), len(x)))
        reaches, value, value_error = [], 0.0, 0.0
        for part in self.parts:
            own = part.expand_own(x[part.entries])
            vectors[:, part.entries] += own.gradient, own.gradient_error
            matrices[part.block] += own.hessian, own.model, own.hessian_error
            value += own.value
            value_error += own.value_error + EPSILON * abs(value)
            if own.reach < math.inf:
                reaches.append(own.reach)
        # A part's error is at least ε times its size, so this covers the rounding of the sum.
        parts = np.maximum(self.overlap, 1)
        return Expansion(
            value=value,
            value_error=value_error,
            gradient=vectors[0],
            hessian=matrices[0],
            model=matrices[1],
            gradient_error=parts * vectors[1],
            hessian_error=np.minimum.outer(parts, parts) * matrices[2],
            reach=sum(reaches) / len(reaches) if reaches else math.inf,
        )

    def variation(self, x: Floats, radius: float) -> Floats | None:
        """Return M with −M ≼ ∇²f(z) − ∇²f(x) ≼ M for all ‖z − x‖ ≤ radius, or None if unknown.

        At a kink of Huber's loss this holds for every generalised Hessian.
        """
        if not radius < math.inf:
            return None
        total = np.zeros((len(x), len(x)))
        for part in self.parts:
            own = part.variation_own(x[part.entries], radius)
            if own is None:
                return None
            total[part.block] += own
        return total

    @cached_property
    def overlap(self) -> NDArray[np.int_]:
        """How many parts speak of each entry of x."""
        counts = np.zeros(self.dimension, dtype=np.int_)
        for part in self.parts:
            counts[part.entries] += part.constrains
        return counts

    @cached_property
    def _relaxations(self) -> dict[str, "Objective | None"]:
        return {}

    @cached_property
    def _convex_parts(self) -> "Objective | None":
        parts = [part for part in self.parts if part.relaxed_own("huber").convex]
        return Sum(parts) if parts else None

    def __add__(self, other: "Objective") -> "Objective":
        return Sum([self, other]) if isinstance(other, Objective) else NotImplemented

    def __radd__(self, other: int) -> "Objective":
        """Let `sum` add costs, which it starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented


class Part(Objective):
    """A cost that is no sum. Its own methods see only its entries of x."""

    entries: Any = slice(None)
    """Picks the part's entries from a vector."""
    block: Any = ...
    """Picks the part's rows and columns from a matrix, or from a stack of them."""

    @property
    def parts(self) -> Sequence["Part"]:
        """The part itself."""
        return (self,)

    @property
    @abstractmethod
    def convex(self) -> bool:
        """Whether the cost is known to be convex."""

    @property
    def provable(self) -> bool:
        """Whether the cost has a bound on the change of its Hessian."""
        return True

    @property
    def quadratic(self) -> bool:
        """Whether the Hessian is the same everywhere."""
        return False

    @property
    def constrains(self) -> NDArray[np.bool_] | bool:
        """Whether the cost may depend on each of its entries."""
        return True

    @property
    def batch(self) -> Hashable:
        """Equal for parts that `join` can make into one."""
        return id(self)

    def join(self, others: Sequence[Any]) -> Sequence["Part"]:
        """Return as few parts as sum to this one and others of its batch."""
        return [self, *others]

    def relaxed_own(self, loss: str) -> "Part":  # noqa: ARG002
        """As `relaxed`."""
        return self

    def residuals(self, x: Floats) -> Floats:  # noqa: ARG002
        """Return the residual of every measurement, in standard deviations."""
        return np.empty(0)

    @abstractmethod
    def value_own(self, x: Floats) -> float:
        """Return f(x), or NaN if only the derivatives are known."""

    @abstractmethod
    def expand_own(self, x: Floats) -> Expansion:
        """As `expand`."""

    @abstractmethod
    def variation_own(self, x: Floats, radius: float) -> Floats | None:
        """As `variation`."""


class Sum(Objective):
    """The sum of one or more costs."""

    def __init__(self, costs: Iterable[Objective]) -> None:
        self._given: list[Part] = []
        sizes = set()
        for cost in costs:
            sizes.add(cost.dimension)
            self._given += cost._given if isinstance(cost, Sum) else cost.parts
        if len(sizes) != 1:
            raise InputError(f"costs that add need one dimension, but have {sorted(sizes)}")
        self._dimension = sizes.pop()

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return self._dimension

    @cached_property
    def parts(self) -> Sequence[Part]:
        """What is summed, with like measurements joined so that numpy takes them at once."""
        batches: dict[Hashable, list[Part]] = {}
        for part in self._given:
            batches.setdefault(part.batch, []).append(part)
        return [part for first, *rest in batches.values() for part in first.join(rest)]
