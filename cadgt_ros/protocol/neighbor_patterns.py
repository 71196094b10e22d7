"""The robots that one may link with: a list of names and patterns."""

import re
from collections.abc import Iterable

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.robot_names import check_name, name_fault

_WILDCARDS = {"**": ".*", "*": "[^/]*", "?": "[^/]"}
_WILDCARD = re.compile(r"(\*\*|\*|\?)")
_MOST_WILDCARDS = 4  # Matching a name takes up to its length to this power.


class NeighborList:
    """Full names, and patterns in which `*` and `?` stay within one level and `**` does not."""

    def __init__(self, entries: Iterable[str]) -> None:
        """Raise InputError if an entry is neither a name nor a pattern of names."""
        entries = set(entries)
        self.patterns = tuple(sorted(filter(_WILDCARD.search, entries)))
        self.names = frozenset(entries.difference(self.patterns))
        for name in sorted(self.names):
            check_name(name)
        self._expression = re.compile("|".join(map(_translated, self.patterns)))

    def matches(self, name: str) -> bool:
        """Return whether a pattern stands for this name."""
        return bool(self.patterns and not name_fault(name) and self._expression.fullmatch(name))

    def admits(self, name: str) -> bool:
        """Return whether a robot may link with us. With no pattern, any that names us may."""
        return not self.patterns or name in self.names or self.matches(name)


def _translated(pattern: str) -> str:
    sample, wildcards = _WILDCARD.subn("x", pattern)
    if cause := name_fault(sample):
        raise InputError(f"no robot can match the pattern {quoted(pattern)}: {cause}")
    if wildcards > _MOST_WILDCARDS:
        raise InputError(f"the pattern {quoted(pattern)} has over {_MOST_WILDCARDS} wildcards")
    return "".join(_WILDCARDS.get(part, part) for part in _WILDCARD.split(pattern))
