"""Lets every robot of an epoch learn the constraints of all.

A robot posts its constraints in the round in which they begin to count, and passes on in the next
round each posting that is new to it. Rounds are in lock step, so a posting of round k has reached
everyone after as many rounds as the network is wide. From then on, all robots hold the same
constraints "as of round k", whatever was posted later. Nothing is sent while nothing changes, and a
new epoch starts from nothing, so a robot that leaves takes its constraints along.
"""

from collections.abc import Iterable

from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.protocol.packet import Packet, Posting


class ConstraintFlooding:
    """What one robot knows of its epoch's constraints."""

    def __init__(self, own: str, dimension: int) -> None:
        self.news: tuple[Posting, ...] = ()
        """The postings to send in the coming round."""
        self._by_robot: dict[str, OwnConstraints] = {}
        """Each robot's constraints in the latest region."""
        self._own = own
        self._dimension = dimension
        self._postings: dict[str, list[Posting]] = {}
        """Each robot's, oldest first, from the one that counted when a region was last built."""
        self._region: Region | None = None

    def post(self, constraints: OwnConstraints, round_number: int) -> None:
        """Have our own constraints count from the coming round, unless they are the same."""
        earlier = self._postings.get(self._own)
        if constraints != (earlier[-1].constraints if earlier else ()):
            posting = Posting(self._own, round_number, constraints)
            self._postings.setdefault(self._own, []).append(posting)
            self.news += (posting,)

    def advance(self, packets: Iterable[Packet]) -> None:
        """Take in the neighbours' postings of one round."""
        self.news = ()
        for packet in packets:
            for posting in packet.postings:
                # Postings of one robot all take the shortest way, so they arrive in their order.
                earlier = self._postings.setdefault(posting.robot, [])
                if not earlier or earlier[-1].round < posting.round:
                    earlier.append(posting)
                    self.news += (posting,)

    def region(self, round_number: int) -> Region:
        """Return the region as of a round, from the postings that have arrived.

        The round must be no earlier than any that was asked for before.
        """
        by_robot = {}
        for robot, postings in self._postings.items():
            if counting := sum(posting.round <= round_number for posting in postings):
                del postings[: counting - 1]
                by_robot[robot] = postings[0].constraints
        if self._region is None or by_robot != self._by_robot:
            self._by_robot, self._region = by_robot, Region(self._dimension, by_robot)
        return self._region
