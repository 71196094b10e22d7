"""What all kinds of measurement share: a loss, a placement in x, and the checks of their keys."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, checked_dimension
from cadgt_ros.problem.costs.jacobian_assembly import Assembly
from cadgt_ros.problem.costs.keys import EntryShape, Key, matrices, numbers, points, positive
from cadgt_ros.problem.costs.losses import DEFAULT_WIDTH, LOSSES
from cadgt_ros.problem.costs.objective import Objective, Part
from cadgt_ros.problem.costs.term_indices import ROLES, Names, Placement
from cadgt_ros.problem.error_messages import unknown
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.problem.limits import MAX_CURVATURE_ENTRIES, MAX_MEASUREMENTS
from cadgt_ros.problem.unknowns import Unknowns

_OPERATIONS = 16  # More than the roundings in one measurement's share, apart from its sums.


class Term(Part):
    """The cost Σₖ φ(rₖ(x)) of K measurements of one kind."""

    kind: ClassVar[str]
    """The kind's name in a team file."""
    keys: ClassVar[dict[str, Key]]
    """Its arrays, among which is `value`. `relative_to` takes the place of one named `at`."""
    roles: ClassVar[tuple[str, ...]] = ROLES
    """The ways in which it can name unknowns."""
    axes: ClassVar[int | None] = None
    """How many of a point's first axes it speaks of, if not all."""
    linear: ClassVar[bool] = False
    """Whether what it predicts is linear in x."""
    measures: ClassVar[bool] = True
    """Whether it has residuals, by which the fit is judged."""

    def __init__(
        self,
        *,
        loss: str = "squared",
        width: float = DEFAULT_WIDTH,
        components: ArrayLike | Placement | None = None,
        dimension: int | None = None,
        of: Names | None = None,
        relative_to: Names | None = None,
        offset: Names | None = None,
        unknowns: Mapping[str, int] | None = None,
        **arrays: ArrayLike | None,
    ) -> None:
        """Take the options of every kind, and the kind's arrays.

        Args:
            loss: `squared`, `huber` or `cauchy`.
            width: Where a robust loss leaves the square, in standard deviations.
            components: The entries of x that are measured, counted from 0. By default all.
            dimension: The size of x. By default the least that has those entries.
            of: The unknown that is measured, in place of `components`. Like the next two, it is
                one name, or a list with one for each measurement.
            relative_to: The unknown from which it is measured.
            offset: An unknown number that adds to the predicted value.
            unknowns: The size of each named part of x, in their order.
            arrays: By their `keys`. Each has an entry for every measurement, or one for all.
        """
        if not isinstance(loss, str) or loss not in LOSSES:
            raise InputError(unknown("loss", loss, LOSSES))
        if (checked := positive("width", width)).ndim:
            raise InputError("width must be one number")
        self.loss = LOSSES[loss](float(checked))
        self._unknowns = Unknowns.shared([unknowns])
        for key in arrays.keys() - self.keys:
            raise InputError(f"a {self.kind} term takes no {key}")
        given = {key: array for key, array in arrays.items() if array is not None}
        roles = zip(ROLES, (of, relative_to, offset), strict=True)
        names = {role: name for role, name in roles if name is not None}
        placement = self._place(given, names, components, dimension)
        self._check_keys(given, placement)
        source = "of" if names else "x" if components is None else "components"
        fields = self._read(given, placement, source)
        self._placement, self._size = placement, self.axes or placement.size
        self.count = _checked_count(fields, placement)
        """The number of measurements, K."""
        self.fields = {
            key: np.broadcast_to(array, (self.count, *array.shape[1:]))
            for key, array in fields.items()
        }
        """The constructor's arrays by name, each with one entry for every measurement."""
        self._roundoff = (self._size + _OPERATIONS) * EPSILON
        """The relative rounding in one measurement's numbers."""
        self._sum_roundoff = self._roundoff + self.count * EPSILON
        """The same in their sum, in whatever order it is taken."""

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return self._placement.dimension

    @property
    def unknowns(self) -> Unknowns | None:
        """The names of the parts of x, if the term was given any."""
        return self._unknowns

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's keywords, apart from `dimension`."""
        return {"loss": self.loss.name, "width": self.loss.width} | self._placement.options

    @property
    def components(self) -> tuple[int, ...] | None:
        """The entries of x that are measured, or None if that is all of them."""
        entries = tuple(
            dict.fromkeys(self._placement.entries["of"][:, : self._size].ravel().tolist())
        )
        return None if entries == tuple(range(self.dimension)) else entries

    @property
    def convex(self) -> bool:
        """Whether the kind is linear, and the loss convex."""
        return self.linear and self.loss.convex

    @property
    def quadratic(self) -> bool:
        """Whether the kind is linear, and the loss the squared one."""
        return self.linear and self.loss.name == "squared"

    @property
    def batch(self) -> Hashable:
        """Equal for terms that differ only in their measurements, and in what those speak of."""
        return self.kind, self.loss, tuple(self.fields), self._placement.batch

    def join(self, others: Sequence["Term"]) -> Sequence[Part]:
        """Return one term with the measurements of all, unless that is over a limit."""
        if not others:
            return [self]
        terms = [self, *others]
        given: dict[str, Any] = {
            key: np.concatenate([term.fields[key] for term in terms]) for key in self.fields
        }
        given["components"] = Placement.joined(
            [term._placement for term in terms], [term.count for term in terms]
        )
        given["unknowns"] = Unknowns.shared(term.unknowns for term in terms)
        try:
            return [type(self)(**given | {"loss": self.loss.name, "width": self.loss.width})]
        except InputError:
            return terms

    def with_loss_up_to(self, loss: str) -> Part:
        """Return the term with that loss, if its own is more robust."""
        if self.loss.name == "squared" or (self.loss.convex and loss != "squared"):
            return self
        relaxed = copy.copy(self)
        relaxed.loss = LOSSES[loss](self.loss.width)
        for cached in ("_relaxations", "_convex_parts"):
            vars(relaxed).pop(cached, None)
        return relaxed

    @cached_property
    def _assembly(self) -> Assembly:
        return Assembly(self._placement.leading(self._size), self.count)

    def _place(
        self, given: Mapping[str, ArrayLike], names: Mapping[str, Names], components: Any, size: Any
    ) -> Placement:
        size = 0 if size is None else checked_dimension(size)
        if self._unknowns:
            if size not in (0, total := self._unknowns.dimension):
                raise InputError(f"x has size {size}, but the unknowns add up to {total}")
            size = total
        if names and components is not None:
            raise InputError("of takes the place of components; give only one of them")
        if names:
            return Placement.of_names(names, self._unknowns)
        if isinstance(components, Placement):
            return components
        if components is not None:
            return Placement.of_components(components, size)
        sizes = (points(k, v, 0).shape[1] for k, v in given.items() if self._holds_points(k))
        size = size or checked_dimension(next(sizes, 1))
        return Placement(size, {"of": np.arange(size)[None]})

    def _holds_points(self, key: str) -> bool:
        return self.keys[key].entry_shape is EntryShape.POINT

    def _check_keys(self, given: Mapping[str, ArrayLike], placement: Placement) -> None:
        for role in placement.entries.keys() - self.roles:
            raise InputError(f"a {self.kind} term takes no {role}")
        relative = "relative_to" in placement.entries
        if relative and "at" in given:
            raise InputError("relative_to takes the place of at; give only one of them")
        for key, spec in self.keys.items():
            if spec.required and key not in given and not (relative and key == "at"):
                raise InputError(f"the key {key} is missing")

    def _read(
        self, given: Mapping[str, ArrayLike], placement: Placement, source: str
    ) -> dict[str, Floats]:
        """Return each array with a first axis for the measurements, and points cut to `axes`."""
        size, fields = placement.size, {}
        if size < (least := self.axes or size):
            space = "a plane" if least == 2 else "space"
            raise InputError(f"the kind {self.kind} needs {space}, but {source} has size {size}")
        for key, array in given.items():
            if self._holds_points(key):
                rows = points(key, array, size)
                if not least <= rows.shape[1] <= size:
                    raise InputError(
                        f"{key} has size {rows.shape[1]}, but {source} has size {size}"
                    )
                fields[key] = rows[:, :least]
            elif self.keys[key].entry_shape is EntryShape.MATRIX:
                fields[key] = matrices(key, array, size)
            else:
                fields[key] = numbers(key, positive(key, array) if key == "sigma" else array)
        return fields


def measurements_of(cost: Objective) -> list[Term]:
    """Return the terms of a cost that have residuals."""
    return [part for part in cost.parts if isinstance(part, Term) and part.measures]


def _checked_count(fields: Mapping[str, Floats], placement: Placement) -> int:
    """Return K, if each array has one entry for all measurements, or one for each."""
    lengths = {key: len(array) for key, array in fields.items()}
    for role, rows in placement.entries.items():
        lengths[role if placement.unknowns else "components"] = len(rows)
    longest = max(lengths, key=lengths.__getitem__)
    count = lengths[longest]
    for key, length in lengths.items():
        if length not in (1, count):
            raise InputError(
                f"{longest} has {count} entries, but {key} has {length}; "
                "give one for each measurement"
            )
    if lengths["value"] != count:
        raise InputError(f"{longest} has {count} entries, but value has only one measurement")
    if count > MAX_MEASUREMENTS:
        raise InputError(f"{count:,} measurements are over the limit of {MAX_MEASUREMENTS:,}")
    placement.check_distinct()
    scattered = any((rows != rows[0]).any() for rows in placement.entries.values())
    blocks = scattered or any(array.ndim == 3 for array in fields.values())
    if blocks and count * placement.size**2 > MAX_CURVATURE_ENTRIES:
        raise InputError(f"the matrices are over the limit of {MAX_CURVATURE_ENTRIES:,} entries")
    return count
