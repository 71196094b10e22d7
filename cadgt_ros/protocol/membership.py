"""Finds out who takes part in an epoch, and how far away the farthest of them is.

In round k a robot names the robots exactly k links away from it. Those that its neighbours name
and it has not yet heard of are k + 1 links away. When there are none, it knows them all. An error
bound holds only for a robot that has found this within m rounds.
"""

from collections import Counter
from collections.abc import Iterable

from cadgt_ros.problem.limits import MAX_ROBOTS
from cadgt_ros.protocol.packet import Member, Roll


class Membership:
    """One robot's breadth-first count of its epoch."""

    def __init__(self, own: Member, absent: Iterable[str]) -> None:
        self.found: tuple[Member, ...] = (own,)
        """The members to name in the coming round. Empty once all are known."""
        self.absent = tuple(sorted(absent))
        """The absent names to pass on in the coming round."""
        self.members: tuple[str, ...] = ()
        """Every member's name, once all are known and no two share a name."""
        self.missing: tuple[str, ...] = self.absent
        """The names that a member is configured to link with, and that are not members."""
        self.eccentricity = 0
        """The most links to any member that has been found so far."""
        self.repeated_name: str | None = None
        self.known = set(self.found)
        """The members that have been found so far."""
        self._all_absent = set(self.absent)

    def advance(self, rolls: list[Roll]) -> None:
        """Take in the neighbours' rolls of one round."""
        found = {member for roll in rolls for member in roll.found} - self.known
        absent = {name for roll in rolls for name in roll.absent} - self._all_absent
        self.known |= found
        self._all_absent |= absent
        if max(len(self.known), len(self._all_absent)) > MAX_ROBOTS:
            self.found = self.absent = ()
            return
        self.found, self.absent = tuple(sorted(found)), tuple(sorted(absent))
        if found:
            self.eccentricity += 1
        else:
            names = Counter(member.name for member in self.known)
            self.missing = tuple(sorted(self._all_absent - names.keys()))
            if len(names) == len(self.known):
                self.members = tuple(sorted(names))
            else:
                self.repeated_name = names.most_common(1)[0][0]
