"""What all kinds of measurement share: a loss, components, and the checks of their numbers."""

import copy
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import Floats, checked_dimension, finite
from cadgt_ros.problem.costs.losses import DEFAULT_WIDTH, LOSSES
from cadgt_ros.problem.costs.objective import EPSILON, Part
from cadgt_ros.problem.limits import MAX_MEASUREMENTS, MIN_SIGMA
from cadgt_ros.problem.wording import unknown

_OPERATIONS = 16  # More than the roundings in one measurement's share, apart from its sums.


class Term(Part):
    """The cost Σₖ φ(rₖ(x)) of K measurements of one kind."""

    kind: ClassVar[str]
    """The kind's name in a team file."""
    fields: dict[str, Floats]
    """The constructor's arrays by name, each with one entry for every measurement."""

    def __init__(
        self,
        *,
        loss: str = "squared",
        width: float = DEFAULT_WIDTH,
        components: ArrayLike | None = None,
        dimension: int | None = None,
    ) -> None:
        """Take the options of every kind.

        Args:
            loss: `squared`, `huber` or `cauchy`.
            width: Where a robust loss leaves the square, in standard deviations.
            components: The entries of x that are measured, counted from 0. By default all.
            dimension: The size of x. By default the least that has those entries.
        """
        if not isinstance(loss, str) or loss not in LOSSES:
            raise InputError(unknown("loss", loss, LOSSES))
        if (checked := positive("width", width)).ndim:
            raise InputError("width must be one number")
        self.loss = LOSSES[loss](float(checked))
        self._dimension = 0 if dimension is None else checked_dimension(dimension)
        self.components = None if components is None else _checked_components(components)
        if self.components is not None:
            last = max(self.components)
            self._dimension = self._dimension or checked_dimension(last + 1)
            if last >= self._dimension:
                raise InputError(
                    f"components has {last}, but those of x are 0 to {self._dimension - 1}"
                )
            self.entries = np.array(self.components)
            self.block = (..., self.entries[:, None], self.entries)

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return self._dimension

    @property
    def count(self) -> int:
        """The number of measurements, K."""
        return len(self.fields["value"])

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's keywords, apart from `dimension`."""
        options = {"loss": self.loss.name, "width": self.loss.width}
        return options | ({"components": list(self.components)} if self.components else {})

    @property
    def batch(self) -> Hashable:
        """Equal for terms that differ only in their measurements."""
        shapes = tuple((key, array.shape[1:]) for key, array in self.fields.items())
        return self.kind, self.loss, self.components, shapes

    def join(self, others: Sequence["Term"]) -> Sequence[Part]:
        """Return one term with the measurements of all, unless that is over a limit."""
        if not others:
            return [self]
        terms = [self, *others]
        fields = {key: np.concatenate([term.fields[key] for term in terms]) for key in self.fields}
        try:
            return [type(self)(dimension=self.dimension, **fields | self.options)]
        except InputError:
            return terms

    @property
    def quadratic(self) -> bool:
        """Whether the residuals are linear in x, and the loss is the squared one."""
        return self.convex and self.loss.name == "squared"

    def relaxed_own(self, loss: str) -> Part:
        """Return the term with that loss, if its own is more robust."""
        if self.loss.name == "squared" or (self.loss.convex and loss != "squared"):
            return self
        relaxed = copy.copy(self)
        relaxed.loss = LOSSES[loss](self.loss.width)
        for cached in ("_relaxations", "_convex_parts"):
            vars(relaxed).pop(cached, None)
        return relaxed

    def value_own(self, x: Floats) -> float:
        """Return Σ φ(r)."""
        return float(self.loss.value(abs(self.residuals(x))).sum())

    @abstractmethod
    def residuals(self, x: Floats) -> Floats:
        """Return every measurement's r, from the term's own entries of x."""

    def _points(self, key: str, given: ArrayLike) -> Floats:
        """Return one point or many as rows, each with a number for every entry that is measured."""
        points = finite(key, given)
        size = len(self.components) if self.components else self._dimension
        if points.ndim > 2 or points.size == 0:
            raise InputError(f"{key} must be a list of numbers, or one such list a measurement")
        if points.ndim < 2:
            points = points.reshape((-1, 1) if size == 1 else (1, -1))
        if size and points.shape[1] != size:
            other = "components" if self.components else "x"
            raise InputError(f"{key} has size {points.shape[1]}, but {other} has size {size}")
        self._dimension = self._dimension or checked_dimension(points.shape[1])
        return points

    def _keep(self, **fields: Floats) -> None:
        """Keep arrays whose first axis has one entry for all measurements, or one for each."""
        longest = max(fields, key=lambda key: len(fields[key]))
        count = len(fields[longest])
        for key, array in fields.items():
            if len(array) not in (1, count):
                raise InputError(
                    f"{longest} has {count} entries, but {key} has {len(array)}; "
                    "give one for each measurement"
                )
        if len(fields["value"]) != count:
            raise InputError(f"{longest} has {count} entries, but value has only one measurement")
        if count > MAX_MEASUREMENTS:
            raise InputError(f"{count:,} measurements are over the limit of {MAX_MEASUREMENTS:,}")
        self.fields = {
            key: array if len(array) == count else np.broadcast_to(array, (count, *array.shape[1:]))
            for key, array in fields.items()
        }
        size = max(array.shape[-1] for array in fields.values() if array.ndim > 1)
        self._roundoff = (size + _OPERATIONS) * EPSILON
        """The relative rounding in one measurement's numbers."""
        self._sum_roundoff = self._roundoff + count * EPSILON
        """The same in their sum, in whatever order it is taken."""

    def _rounded_up(self, bound: Floats) -> Floats:
        """Return a computed sum of semidefinite matrices, raised above the exact one."""
        margin = 2.0 * len(bound) * self._sum_roundoff
        return 0.5 * (bound + bound.T) + np.diag(margin * bound.diagonal())


def numbers(key: str, given: ArrayLike) -> Floats:
    """Return one number or a flat list of them, of shape (K,)."""
    array = finite(key, given)
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"{key} must be a number, or a flat list with one a measurement")
    return array.reshape(-1)


def positive(key: str, given: ArrayLike) -> Floats:
    """Return numbers that can be divided by, such as standard deviations."""
    array = finite(key, given)
    if (lowest := array.min(initial=1.0)) < MIN_SIGMA:
        rule = "positive" if lowest <= 0.0 else f"at least {MIN_SIGMA:g}"
        raise InputError(f"{key} must be {rule}, but has the value {lowest:g}")
    return array


def _checked_components(given: ArrayLike) -> tuple[int, ...]:
    array = finite("components", given)
    listed = array.ravel().tolist()
    if array.ndim > 1 or not listed or any(entry < 0 or entry % 1 for entry in listed):
        raise InputError("components must be a list of whole numbers, counted from 0")
    if len(set(listed)) < len(listed):
        raise InputError(f"components has {max(listed, key=listed.count):g} twice")
    return tuple(map(int, listed))
