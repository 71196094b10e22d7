"""What the iteration sees of any cost, and how costs add."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.problem.unknowns import Unknowns

Flags: TypeAlias = NDArray[np.bool_]


class CostError(InputError):
    """A user's function failed. The message names the function and the cause."""


class Expansion(NamedTuple):
    """A cost to second order at one point. Every array is finite, and none may be changed.

    The errors bound, entry by entry, the distance from what exact arithmetic makes of the numbers
    that the user gave. They leave out underflow.
    """

    value: float
    """f(x), or NaN if only the derivatives are known."""
    value_error: float
    gradient: Floats
    hessian: Floats
    """Symmetric, and possibly indefinite."""
    model: Floats
    """C, a positive semidefinite model of the curvature: Σ w JᵀJ for measurements."""
    gradient_error: Floats
    hessian_error: Floats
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
    @abstractmethod
    def unknowns(self) -> Unknowns | None:
        """The names of the parts of x, if the cost uses any."""

    @property
    @abstractmethod
    def convex(self) -> bool:
        """Whether the cost is known to be convex."""

    @property
    @abstractmethod
    def provable(self) -> bool:
        """Whether the cost has a bound on the change of its Hessian."""

    @property
    @abstractmethod
    def quadratic(self) -> bool:
        """Whether the Hessian is the same everywhere."""

    @property
    @abstractmethod
    def depends_on(self) -> Flags:
        """Whether the cost may depend on each entry of x."""

    @property
    @abstractmethod
    def input_warnings(self) -> list[str]:
        """Warnings about numbers that are legal, but most likely a mistake."""

    @abstractmethod
    def expand(self, x: Floats) -> Expansion:
        """Return the value and the derivatives at x, of shape (d,).

        On top of a beacon there are none. Stand-ins then lead away from it, and there is no
        `hessian_variation`.

        Raises:
            CostError: If a user's function fails.
        """

    @abstractmethod
    def hessian_variation(self, x: Floats, radius: float) -> Floats | None:
        """Return M with −M ≼ ∇²f(z) − ∇²f(x) ≼ M for all ‖z − x‖ ≤ radius, or None if unknown.

        At a kink of Huber's loss this holds for every generalised Hessian.
        """

    @abstractmethod
    def residuals(self, x: Floats) -> Floats:
        """Return the residual of every measurement at x, in standard deviations."""

    def worst_residual(self, x: Floats) -> float:
        """Return the size of the largest of the `residuals`, or 0."""
        return float(abs(self.residuals(x)).max(initial=0.0))

    def gradient(self, x: ArrayLike) -> Floats:
        """Return ∇f(x)."""
        point = np.array(x, dtype=np.float64, ndmin=1)
        if point.shape != (self.dimension,):
            raise InputError(f"x must have the shape ({self.dimension},), not {point.shape}")
        return self.expand(point).gradient

    @property
    def robust(self) -> bool:
        """Whether some measurement has a loss other than the squared one."""
        return self.relaxed("squared") is not self

    def relaxed(self, loss: str) -> "Objective":
        """Return the cost with `squared` or `huber` in place of every more robust loss.

        It is this very cost if it has no such loss.
        """
        if loss not in self._relaxations:
            parts = [part.with_loss_up_to(loss) for part in self.parts]
            self._relaxations[loss] = None if parts == list(self.parts) else Sum(parts)
        return self._relaxations[loss] or self

    def convex_parts(self) -> "Objective | None":
        """Return the parts that are convex but for their loss, or None. They give a rough x."""
        return self._convex_parts

    @cached_property
    def _relaxations(self) -> dict[str, "Objective | None"]:
        return {}

    @cached_property
    def _convex_parts(self) -> "Objective | None":
        parts = [part for part in self.parts if part.with_loss_up_to("huber").convex]
        return Sum(parts) if parts else None

    def __add__(self, other: "Objective") -> "Objective":
        return Sum([self, other]) if isinstance(other, Objective) else NotImplemented

    def __radd__(self, other: int) -> "Objective":
        """Let `sum` add costs, which it starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented


class Part(Objective):
    """A cost that is no sum."""

    @property
    def parts(self) -> Sequence["Part"]:
        """The part itself."""
        return (self,)

    @property
    def unknowns(self) -> Unknowns | None:
        """The names of the parts of x, if the cost uses any."""
        return None

    @property
    def provable(self) -> bool:
        """Whether the cost has a bound on the change of its Hessian."""
        return True

    @property
    def input_warnings(self) -> list[str]:
        """Warnings about numbers that are legal, but most likely a mistake."""
        return []

    @property
    def batch(self) -> Hashable:
        """Equal for parts that `join` can make into one."""
        return id(self)

    def join(self, others: Sequence[Any]) -> Sequence["Part"]:
        """Return as few parts as sum to this one and others of its batch."""
        return [self, *others]

    def with_loss_up_to(self, loss: str) -> "Part":  # noqa: ARG002
        """Return the part with that loss, if its own is more robust."""
        return self

    def residuals(self, x: Floats) -> Floats:  # noqa: ARG002
        """Return the residual of every measurement at x, in standard deviations."""
        return np.empty(0)


class Sum(Objective):
    """The sum of one or more costs."""

    def __init__(self, costs: Iterable[Objective]) -> None:
        self._given: list[Part] = []
        sizes, names = set(), []
        for cost in costs:
            sizes.add(cost.dimension)
            names.append(cost.unknowns)
            self._given += cost._given if isinstance(cost, Sum) else cost.parts
        if len(sizes) != 1:
            raise InputError(f"costs that add need one dimension, but have {sorted(sizes)}")
        self._dimension, self._unknowns = sizes.pop(), Unknowns.shared(names)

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

    @property
    def unknowns(self) -> Unknowns | None:
        """The names that the parts use."""
        return self._unknowns

    @property
    def convex(self) -> bool:
        """Whether every part is convex."""
        return all(part.convex for part in self.parts)

    @property
    def provable(self) -> bool:
        """Whether every part is provable."""
        return all(part.provable for part in self.parts)

    @property
    def quadratic(self) -> bool:
        """Whether every part is quadratic."""
        return all(part.quadratic for part in self.parts)

    @property
    def depends_on(self) -> Flags:
        """Whether any part may depend on each entry of x."""
        return np.asarray(np.any([part.depends_on for part in self.parts], axis=0))

    @property
    def input_warnings(self) -> list[str]:
        """Those of all the parts."""
        return [warning for part in self.parts for warning in part.input_warnings]

    def expand(self, x: Floats) -> Expansion:
        """Return the sum of the parts' expansions, and add the rounding of that sum."""
        total, reaches = None, []
        for part in self.parts:
            own = part.expand(x)
            total = own if total is None else _added(total, own)
            if own.reach < math.inf:
                reaches.append(own.reach)
        assert total is not None
        return total._replace(reach=sum(reaches) / len(reaches) if reaches else math.inf)

    def hessian_variation(self, x: Floats, radius: float) -> Floats | None:
        """Return the sum of the parts' bounds."""
        total = np.zeros((len(x), len(x)))
        for part in self.parts:
            if (own := part.hessian_variation(x, radius)) is None:
                return None
            total += own
        return rounded_up(total, (len(self.parts) - 1) * EPSILON)

    def residuals(self, x: Floats) -> Floats:
        """Return those of all the parts."""
        return np.concatenate([part.residuals(x) for part in self.parts])


def rounded_up(bound: Floats, roundoff: float) -> Floats:
    """Return a computed sum of semidefinite matrices, raised above the exact one.

    An entry is off by at most roundoff·√(MᵢᵢMⱼⱼ), so n times that on the diagonal covers n rows.
    """
    diagonal = bound.diagonal()
    return bound + np.diag(2.0 * np.count_nonzero(diagonal) * roundoff * diagonal)


def _added(one: Expansion, other: Expansion) -> Expansion:
    value = one.value + other.value
    gradient, hessian = one.gradient + other.gradient, one.hessian + other.hessian
    return Expansion(
        value=value,
        value_error=one.value_error + other.value_error + EPSILON * abs(value),
        gradient=gradient,
        hessian=hessian,
        model=one.model + other.model,
        gradient_error=one.gradient_error + other.gradient_error + EPSILON * abs(gradient),
        hessian_error=one.hessian_error + other.hessian_error + EPSILON * abs(hessian),
        reach=math.inf,
    )
