"""Which entries of x each measurement of a term speaks of."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import checked_dimension, finite
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.unknowns import Unknowns

Indices: TypeAlias = NDArray[np.intp]
Names: TypeAlias = str | Sequence[str]

ROLES = ("of", "relative_to", "offset")
"""The keys that name unknowns."""

# Measurements of larger points join only if they speak of the same entries. Scattering m² numbers
# for each would take longer than a product of matrices for each term.
_LARGEST_SCATTERED = 6


@dataclass(frozen=True, eq=False)
class Placement:
    """A measurement sees the point x[of] − x[relative_to], and has x[offset] added to it."""

    dimension: int
    entries: Mapping[str, Indices]
    """For each role in use, a row of entries for every measurement, or one row for all."""
    unknowns: Unknowns | None = None

    @classmethod
    def of_components(cls, components: ArrayLike, dimension: int) -> "Placement":
        """Return the placement on entries of an x of that size, or with 0 of the least size."""
        rows = _checked_components(components)
        last = int(rows.max())
        if last >= (dimension := dimension or checked_dimension(last + 1)):
            raise InputError(f"components has {last}, but those of x are 0 to {dimension - 1}")
        return cls(dimension, {"of": rows.astype(np.intp)})

    @classmethod
    def of_names(cls, names: Mapping[str, Names], unknowns: Unknowns | None) -> "Placement":
        """Return the placement on named unknowns, from one name or K in each role."""
        if unknowns is None:
            raise InputError(f"{next(iter(names))} names an unknown, but no unknowns are given")
        if "of" not in names:
            raise InputError(f"{next(iter(names))} needs of, which names what is measured")
        entries = {role: _named(role, given, unknowns) for role, given in names.items()}
        size = entries["of"].shape[1]
        for role, needed in (("relative_to", size), ("offset", 1)):
            if role in entries and entries[role].shape[1] != needed:
                name = unknowns.owner(entries[role][0, 0])
                raise InputError(f"{role} must have size {needed}, but {name} has {unknowns[name]}")
        return cls(unknowns.dimension, entries, unknowns)

    @classmethod
    def joined(cls, placements: Sequence["Placement"], counts: Sequence[int]) -> "Placement":
        """Return the placement of the measurements of several of one `batch`, in their order."""
        entries = {}
        for role in placements[0].entries:
            arrays = [each.entries[role] for each in placements]
            repeats = [
                count if len(array) == 1 else np.ones(count, dtype=np.intp)
                for array, count in zip(arrays, counts, strict=True)
            ]
            entries[role] = np.concatenate(arrays).repeat(np.hstack(repeats), axis=0)
        return replace(placements[0], entries=entries)

    @property
    def size(self) -> int:
        """m, the size of the point that a measurement sees."""
        return int(self.entries["of"].shape[1])

    @property
    def batch(self) -> Hashable:
        """Equal for placements that can be `joined`."""
        where = self.entries["of"].tobytes() if self.size > _LARGEST_SCATTERED else None
        return self.dimension, self.unknowns, self.size, tuple(self.entries), where

    @cached_property
    def options(self) -> dict[str, Any]:
        """The keywords from which a term gets this placement, apart from `dimension`."""
        if not self.unknowns:
            rows = _shortened(self.entries["of"].tolist())
            return {} if rows == list(range(self.dimension)) else {"components": rows}
        owners = np.repeat(list(self.unknowns), list(self.unknowns.values()))
        names = {role: owners[rows[:, 0]].tolist() for role, rows in self.entries.items()}
        return {role: _shortened(each) for role, each in names.items()} | {
            "unknowns": self.unknowns
        }

    def leading(self, axes: int) -> "Placement":
        """Return the placement on the first axes of each point."""
        return replace(self, entries={role: rows[:, :axes] for role, rows in self.entries.items()})

    def check_distinct(self) -> None:
        """Raise InputError if a measurement has one unknown in two roles."""
        roles = list(self.entries)
        for place, role in enumerate(roles):
            for other in roles[:place]:
                one, two = np.broadcast_arrays(self.entries[role][:, 0], self.entries[other][:, 0])
                if self.unknowns and (same := one == two).any():
                    name = self.unknowns.owner(one[same.argmax()])
                    raise InputError(f"{other} and {role} must differ, but both are {name}")


def _shortened(items: list[Any]) -> Any:
    """Return one item for all, if they are equal."""
    return items[0] if items.count(items[0]) == len(items) else items


def _named(role: str, given: Any, unknowns: Unknowns) -> Indices:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, Sequence | np.ndarray) or not len(names):
        raise InputError(f"{role} must be a name, or one a measurement, but is {quoted(given)}")
    try:
        rows = [unknowns.entries(name) for name in names]
    except InputError as error:
        raise InputError(f"{role}: {error}") from None
    for name, row in zip(names, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{role} has one name for each measurement, so they need one size, "
                f"but {names[0]} has {len(rows[0])} and {name} has {len(row)}"
            )
    return np.array([row.start for row in rows])[:, None] + np.arange(len(rows[0]))


def _checked_components(given: ArrayLike) -> NDArray[np.float64]:
    rows = np.atleast_2d(finite("components", given))
    if rows.ndim > 2 or not rows.size or ((rows < 0) | (rows % 1 != 0)).any():
        raise InputError("components must be a list of whole numbers, counted from 0")
    ordered = np.sort(rows, axis=1)
    if (twice := ordered[:, 1:][ordered[:, 1:] == ordered[:, :-1]]).size:
        raise InputError(f"components has {twice[0]:g} twice")
    return rows
