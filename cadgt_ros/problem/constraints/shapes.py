"""The kinds of constraint, each with its keys and the checks of its numbers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, as_floats, finite
from cadgt_ros.problem.limits import MAX_DIMENSION, MAX_MAGNITUDE
from cadgt_ros.problem.unknowns import Unknowns

LinearRows: TypeAlias = tuple[Floats, Floats, Floats]
"""Rows (K, d) with their lower and upper bounds (K,)."""

_NUMBERS_SHOWN = 6


class Constraint(ABC):
    """A convex set that x must lie in. It cannot be changed, and equals any with its numbers.

    Every kind speaks of all of x, unless it is given `components`, a list of entries counted from
    0, or `of`, the name of a part among `unknowns`.
    """

    kind: ClassVar[str]
    """The kind's name in a team file."""
    keys: ClassVar[tuple[str, ...]]
    """The constructor's keywords for its numbers, which are its keys in a team file."""
    required: ClassVar[tuple[str, ...]] = ()
    """Those that must be given."""

    def __init__(self, components: ArrayLike | None, size: int, **fields: Floats) -> None:
        """Keep checked numbers that speak of `size` entries of x, or of any number if it is 0."""
        self.components = None if components is None else _checked_components(components)
        """The entries of x that are constrained, counted from 0, or None for all."""
        self.fields = fields
        """The arrays from which the constructor makes the same constraint again."""
        self._size = size
        if self.components:
            self._check_size("the part of x that it speaks of", len(self.components))

    def entries(self, dimension: int) -> NDArray[np.intp]:
        """Return the entries of x that are constrained, if the constraint fits such an x."""
        if self.components is None:
            self._check_size("x", dimension)
            return np.arange(dimension)
        if (last := max(self.components)) >= dimension:
            raise InputError(f"components has {last}, but those of x are 0 to {dimension - 1}")
        return np.array(self.components)

    @abstractmethod
    def count(self, dimension: int) -> int:
        """Return the number of rows, as the limits count them."""

    @abstractmethod
    def as_linear(self, dimension: int) -> LinearRows | None:
        """Return the constraint as lower ≤ rows·x ≤ upper, or None if it is curved."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        said = [f"{key} {_brief(array)}" for key, array in self._said().items()]
        if self.components:
            said.append(f"components {_brief(np.array(self.components))}")
        return f"{self.kind} ({', '.join(said)})"

    def _said(self) -> dict[str, Floats]:
        return {key: array for key, array in self.fields.items() if np.isfinite(array).any()}

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        numbers = ((array + 0.0).tobytes() for array in self.fields.values())  # -0 is 0.
        return self.kind, self.components, *numbers

    def _check_size(self, other: str, size: int) -> None:
        if self._size not in (0, size):
            raise InputError(
                f"the {self.kind} constraint has size {self._size}, but {other} has size {size}"
            )


class Box(Constraint):
    """lower ≤ x ≤ upper, entry by entry."""

    kind = "box"
    keys = ("lower", "upper")

    def __init__(
        self,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        **where: Any,
    ) -> None:
        """Take one bound for all entries or one for each. None or over 1e30 leaves it open."""
        if lower is None and upper is None:
            raise InputError("a box needs lower, upper or both")
        self.lower, self.upper = _bounds(lower, upper)
        size = len(self.lower) if len(self.lower) > 1 else 0
        super().__init__(_place(**where), size, lower=self.lower, upper=self.upper)

    def count(self, dimension: int) -> int:
        """Return the number of entries."""
        return len(self.entries(dimension))

    def as_linear(self, dimension: int) -> LinearRows:
        """Return rows of the identity."""
        rows = np.eye(dimension)[self.entries(dimension)]
        return rows, np.resize(self.lower, len(rows)), np.resize(self.upper, len(rows))


class Linear(Constraint):
    """lower ≤ rows·x ≤ upper, or rows·x = value."""

    kind = "linear"
    keys = ("rows", "lower", "upper", "value")
    required = ("rows",)

    def __init__(
        self,
        rows: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        value: ArrayLike | None = None,
        **where: Any,
    ) -> None:
        """Take one row or many, and bounds as a `Box` does: one for all rows, or one for each."""
        if (value is None) == (lower is None and upper is None):
            raise InputError("a linear constraint needs either value, or lower, upper or both")
        self.rows = np.atleast_2d(finite("rows", rows))
        if self.rows.ndim > 2 or self.rows.size == 0:
            raise InputError("rows must be a list of numbers, or a list of such lists")
        largest = abs(self.rows).max(axis=1)
        if (faint := (largest > 0.0) & (largest < 1.0 / MAX_MAGNITUDE)).any():
            raise InputError(
                f"row {faint.argmax() + 1} must be zero or reach {1.0 / MAX_MAGNITUDE:g} in size"
            )
        if value is not None:
            lower = upper = _side("value", finite("value", value), np.inf)
        sides = _bounds(lower, upper)
        if len(sides[0]) not in (1, len(self.rows)):
            raise InputError(
                f"there are {len(sides[0])} {'bounds' if value is None else 'values'}, but rows "
                f"has {len(self.rows)}; give one for each row"
            )
        self.lower, self.upper = (np.broadcast_to(side, len(self.rows)) for side in sides)
        size = self.rows.shape[1]
        super().__init__(_place(**where), size, rows=self.rows, lower=self.lower, upper=self.upper)

    def count(self, dimension: int) -> int:  # noqa: ARG002
        """Return the number of rows."""
        return len(self.rows)

    def as_linear(self, dimension: int) -> LinearRows:
        """Return the rows, with zeros for the other entries of x."""
        rows = np.zeros((len(self.rows), dimension))
        rows[:, self.entries(dimension)] = self.rows
        return rows, self.lower, self.upper

    def _said(self) -> dict[str, Floats]:
        equal = (self.lower == self.upper).all()
        return {"rows": self.rows, "value": self.lower} if equal else super()._said()


class Ball(Constraint):
    """‖x − center‖ ≤ radius."""

    kind = "ball"
    keys = required = ("center", "radius")

    def __init__(self, center: ArrayLike, radius: ArrayLike, **where: Any) -> None:
        self.center = np.atleast_1d(finite("center", center))
        if self.center.ndim > 1 or self.center.size == 0:
            raise InputError("center must be a number or a flat list of numbers")
        if (length := finite("radius", radius)).ndim:
            raise InputError("radius must be one number")
        self.radius = float(length)
        if self.radius < 0.0:
            raise InputError(f"radius must not be negative, but is {self.radius:g}")
        super().__init__(_place(**where), len(self.center), center=self.center, radius=length)

    def count(self, dimension: int) -> int:  # noqa: ARG002
        """Return one, unless the ball is a point."""
        return 1 if self.radius else len(self.center)

    def as_linear(self, dimension: int) -> LinearRows | None:
        """Return equalities if the ball is a point, which has no tangent."""
        if self.radius:
            return None
        return np.eye(dimension)[self.entries(dimension)], self.center, self.center


SHAPES: dict[str, type[Box | Linear | Ball]] = {shape.kind: shape for shape in (Box, Linear, Ball)}


def _place(
    *,
    components: ArrayLike | None = None,
    of: str | None = None,
    unknowns: Mapping[str, int] | None = None,
) -> ArrayLike | None:
    """Return the components, from either way to give them."""
    if of is None:
        return components
    if components is not None:
        raise InputError("of takes the place of components; give one of the two")
    if unknowns is None:
        raise InputError("of names a part of x, so it needs unknowns")
    return Unknowns(unknowns).entries(of)


def _bounds(lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Floats, Floats]:
    """Return both sides with one length, if they are in order."""
    low, high = _side("lower", lower, -np.inf), _side("upper", upper, np.inf)
    size = max(len(low), len(high))
    if {len(low), len(high)} - {1, size}:
        raise InputError(f"lower has {len(low)} entries, but upper has {len(high)}")
    low, high = np.broadcast_to(low, size), np.broadcast_to(high, size)
    if (crossed := low > high).any():
        place = crossed.argmax()
        raise InputError(f"lower has {low[place]:.9g}, which is above upper's {high[place]:.9g}")
    return low, high


def _side(key: str, given: ArrayLike | None, no_bound: float) -> Floats:
    """Return one side's bounds, of shape (K,)."""
    if isinstance(given, list | tuple):
        given = [no_bound if entry is None else entry for entry in given]
    side = np.atleast_1d(as_floats(key, no_bound if given is None else given))
    if side.ndim > 1 or side.size == 0:
        raise InputError(f"{key} must be a number or a flat list of numbers")
    # Many programs write a huge number for no bound.
    side[np.sign(no_bound) * side > MAX_MAGNITUDE] = no_bound
    finite(key, side[side != no_bound])
    return side


def _checked_components(given: ArrayLike) -> tuple[int, ...]:
    array = finite("components", given)
    listed = array.ravel().tolist()
    if array.ndim > 1 or not listed or any(entry < 0 or entry % 1 for entry in listed):
        raise InputError("components must be a list of whole numbers, counted from 0")
    if max(listed) >= MAX_DIMENSION:
        raise InputError(f"components has {max(listed):g}, but x has at most {MAX_DIMENSION}")
    if len(set(listed)) < len(listed):
        raise InputError(f"components has {max(listed, key=listed.count):g} twice")
    return tuple(map(int, listed))


def _brief(array: Floats) -> str:
    if array.size > _NUMBERS_SHOWN:
        return f"[{' x '.join(map(str, array.shape))} numbers]"
    if array.size == 1:
        return f"{array.item():.7g}"
    return f"[{', '.join(map(_brief, array))}]"
