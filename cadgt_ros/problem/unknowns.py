"""Names for the parts of x."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, checked_dimension, finite
from cadgt_ros.problem.error_messages import quoted, suggestion

_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_/-]{0,199}")
_NAMES_SHOWN = 8


class Unknowns(Mapping[str, int]):
    """The size of each named part of x, in the order in which the parts stand in x."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        if not isinstance(sizes, Mapping) or not sizes:
            raise InputError(
                "unknowns must give each name a size, as in {scout: 2, clock: 1}, "
                f"but is {quoted(sizes)}"
            )
        self._entries: dict[str, range] = {}
        end = 0
        for name, size in sizes.items():
            if not isinstance(name, str) or not _NAME.fullmatch(name):
                raise InputError(
                    f"the name of an unknown has letters, digits, _, - and /, not {quoted(name)}"
                )
            if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < 1:
                raise InputError(
                    f"the size of {name} must be a whole number from 1, not {quoted(size)}"
                )
            self._entries[name] = range(end, end := end + int(size))
        self.dimension = checked_dimension(end)
        """The size of x."""
        self._order = tuple(self.items())

    @classmethod
    def shared(cls, given: Iterable[Mapping[str, int] | None]) -> "Unknowns | None":
        """Return the unknowns on which all that are given agree, or None if none are."""
        first = None
        for each in given:
            if each is not None and each is not first:
                unknowns = each if isinstance(each, cls) else cls(each)
                if (first := first or unknowns) != unknowns:
                    raise InputError(
                        "all costs need the same unknowns in the same order, "
                        f"but there are {quoted(first)} and {quoted(unknowns)}"
                    )
        return first

    def entries(self, name: str) -> range:
        """Return the entries of x that a part takes up, or raise InputError."""
        if not isinstance(name, str) or name not in self._entries:
            shown = ", ".join(list(self)[:_NAMES_SHOWN]) + ", ..." * (len(self) > _NAMES_SHOWN)
            hint = suggestion(str(name), self)
            raise InputError(f"no unknown is named {quoted(name)}{hint}; the unknowns are {shown}")
        return self._entries[name]

    def owner(self, entry: int) -> str:
        """Return the name of the part that holds an entry of x."""
        return next(name for name, entries in self._entries.items() if entry < entries.stop)

    def label(self, entry: int) -> str:
        """Return what to call an entry of x, such as scout[1] or clock."""
        name = self.owner(entry)
        return name if self[name] == 1 else f"{name}[{entry - self._entries[name].start}]"

    def split(self, x: ArrayLike) -> dict[str, Floats]:
        """Return the parts of x by name. The last axis is split, so x may have a row a robot."""
        array = np.asarray(x, dtype=np.float64)
        return {name: array[..., at.start : at.stop] for name, at in self._entries.items()}

    def join(self, parts: Mapping[str, ArrayLike], rest: ArrayLike = 0.0) -> Floats:
        """Return the x with these parts, and with `rest` in those that are left out."""
        x = np.zeros(self.dimension) + np.asarray(rest, dtype=np.float64)
        for name, given in parts.items():
            entries, part = self.entries(name), finite(name, given)
            if part.ndim > 1 or part.size != len(entries):
                raise InputError(f"{name} has size {len(entries)}, but is given {part.size} values")
            x[entries] = part
        return x

    def starts(self, given: Sequence[Any]) -> list[Any]:
        """Return each robot's x₀, from one that is whole, or by name, or None.

        A part that a robot leaves out starts at the mean of those that name it, or else at zero.
        """
        named = [self.join(each, np.nan) for each in given if isinstance(each, Mapping)]
        rows = np.reshape(named, (-1, self.dimension))
        mean = np.nansum(rows, axis=0) / np.maximum(np.isfinite(rows).sum(axis=0), 1)
        whole = ({} if each is None else each for each in given)
        return [self.join(each, mean) if isinstance(each, Mapping) else each for each in whole]

    def __getitem__(self, name: str) -> int:
        return len(self._entries[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __eq__(self, other: object) -> bool:
        """Unlike a dict's, the order counts."""
        return self is other or (isinstance(other, Mapping) and self._order == tuple(other.items()))

    def __hash__(self) -> int:
        return hash(self._order)

    def __repr__(self) -> str:
        return repr(dict(self))
