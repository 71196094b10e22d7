"""Keeps robots apart that mean different things by the entries of x.

A hello carries a checksum of its sender's named unknowns. The names themselves, which may be long,
go only while a neighbour's differ, so that its warning can show both.
"""

import zlib
from collections.abc import Collection, Iterator

from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.protocol.link_state import Link

_UNNAMED = zlib.crc32(b"")


class UnknownsCheck:
    """One robot's named unknowns. With none, it goes by its first neighbour that has some."""

    def __init__(self, unknowns: str, links: Collection[Link]) -> None:
        """Take the unknowns as text, and a live view of the robot's links."""
        self.checksum = zlib.crc32(unknowns.encode())
        self._unknowns, self._links = unknowns, links

    @property
    def text_to_send(self) -> str:
        """The unknowns, if a neighbour's differ."""
        return self._unknowns if any(theirs != self.checksum for theirs in self._named()) else ""

    def mismatch(self, link: Link) -> str | None:
        """Return how a neighbour's unknowns differ from ours, or None."""
        expected = self.checksum if self._unknowns else next(self._named(), _UNNAMED)
        if link.hello.unknowns_checksum in (_UNNAMED, expected):
            return None
        theirs = f"are {quoted(link.hello.unknowns)} and" if link.hello.unknowns else "differ from"
        ours = f"ours {quoted(self._unknowns)}" if self._unknowns else "another neighbour's"
        rule = "every robot needs the same names and sizes, in the same order"
        return f"its unknowns {theirs} {ours}; {rule}"

    def _named(self) -> Iterator[int]:
        checksums = (link.hello.unknowns_checksum for link in self._links)
        return (checksum for checksum in checksums if checksum != _UNNAMED)
