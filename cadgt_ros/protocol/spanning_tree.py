"""One robot's part in the tree over which a descent adds up.

The election needs no rounds of its own but those that spread its result. Let it begin in round t.

- A robot whose farthest member is e links away knows that, and knows t, by round t + e + 1. Then it
  stands as a candidate, unless it has heard of a better one: of a smaller e, or earlier by name.
- Each robot passes on the best candidate that it knows. It hears of the winner first from the
  neighbours that are a link nearer to it, and takes the one with the best link for its parent.
- The winner's e is the tree's height h, so all have heard of it by round t + 2h + 1. No robot that
  is any better can still be heard of then.

From there on the clock says who speaks. Sums go up in h rounds, one level a round, and the root's
message comes down in h more. In its other rounds a robot sends no numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.protocol import sparse_coding
from cadgt_ros.protocol.membership import Membership
from cadgt_ros.protocol.neighbor_table import Peer
from cadgt_ros.protocol.packet import Member
from cadgt_ros.solver.nonlinear.descent import Rounds, exact_sum
from cadgt_ros.solver.nonlinear.tree_messages import MessageError, largest_message

# The first number of a message. A robot is named by its rank among the members.
_ELECTION = 0.0  # Then t, and any candidate's height, rank, distance from the sender and message.
_UP = 1.0  # Then the parent, and the sums with the number of robots in them.
_DOWN = 2.0  # Then the root's message.


class _Candidate(NamedTuple):
    """The least wins."""

    height: float
    rank: float
    depth: float
    loss: float
    """Of the link to the parent."""
    parent: int
    """An index into the links."""
    message: Sequence[float]


class SpanningTree:
    """Its messages are `outgoing` and `incoming`, which the epoch carries in each round."""

    def __init__(
        self, own: Member, membership: Membership, peers: Sequence[Peer], dimension: int
    ) -> None:
        self.outgoing: Sequence[float] = ()
        self.incoming: Sequence[Sequence[float]] = ()
        """The last round's, one for each link."""
        self.root: int | None = None
        self.height = self.size = 0
        self._own, self._membership, self._peers = own, membership, peers
        self._longest = largest_message(dimension) + 1
        self._depth = self._parent = self._rank = self._parent_rank = 0
        self._has_children = True

    def began(self, latest: int) -> int:
        """Return the round in which the election began, if `incoming` tells of an earlier one."""
        heard = (each[1] for each in self.incoming if len(each) > 1 and each[0] == _ELECTION)
        return max(int(min([latest, *heard])), 0)

    def elect(self, round_number: int, messages: Sequence[Floats]) -> Rounds[Floats]:
        """Build the tree, from the coming round on. Return the message that its root gave."""
        membership, began, told = self._membership, round_number, None
        best: _Candidate | None = None
        stood = False
        while True:
            began = self.began(began)
            for link, heard in enumerate(self.incoming):
                if len(heard) > 5 and heard[0] == _ELECTION:
                    loss = 1.0 - self._peers[link].quality
                    other = _Candidate(heard[2], heard[3], heard[4] + 1, loss, link, heard[5:])
                    best = min(best or other, other)
            if not (stood or membership.found) and round_number > began + membership.eccentricity:
                ranks = {member: rank for rank, member in enumerate(sorted(membership.known))}
                self._rank, stood = ranks[self._own], True
                message = sparse_coding.encode(messages[0])
                own = _Candidate(membership.eccentricity, self._rank, 0, 0.0, -1, message)
                best = min(best or own, own)
            if best and stood and round_number > began + 2 * best.height:
                break
            news = (began, *(best[:3] if best else ()))
            self.outgoing = (
                () if news == told else [_ELECTION, *news, *(best.message if best else ())]
            )
            told = news
            yield
            round_number += 1
        if not 0 <= best.depth <= best.height < len(ranks):
            raise MessageError("the election has no possible winner")
        self.root = 0 if best.parent < 0 else None
        self.height, self.size, self._depth = int(best.height), len(ranks), int(best.depth)
        if self.root is None:
            self._parent = best.parent
            self._parent_rank = ranks.get(self._peers[best.parent].member, -1)
        return self._decoded(best.message)

    def reduce(self, rows: Sequence[Floats]) -> Rounds[Floats]:
        """Send our numbers up with our children's. Return that sum, which at the root is all."""
        total = np.append(rows[0], 1.0)
        self._has_children = False
        for level in range(self.height, 0, -1):
            ours = level == self._depth
            self.outgoing = [_UP, self._parent_rank, *sparse_coding.encode(total)] if ours else ()
            yield
            if level == self._depth + 1:
                to_us = (each for each in self.incoming if tuple(each[:2]) == (_UP, self._rank))
                children = [self._decoded(each[2:]) for each in to_us]
                if any(len(child) != len(total) for child in children):
                    raise MessageError("a child's sums answer another request")
                total, self._has_children = exact_sum([total, *children]), bool(children)
        if self.root is not None and total[-1] != self.size:
            raise MessageError("the sums do not count every member once")
        return total[:-1]

    def broadcast(self, message: Floats | None) -> Rounds[Floats]:
        """Return the root's message, once it has reached every robot."""
        for level in range(max(self.height, 1)):  # A robot alone takes a round too.
            self.outgoing = ()
            if level == self._depth and self._has_children and message is not None:
                self.outgoing = [_DOWN, *sparse_coding.encode(message)]
            yield
            if level + 1 == self._depth and tuple(self.incoming[self._parent][:1]) == (_DOWN,):
                message = self._decoded(self.incoming[self._parent][1:])
        self.outgoing = ()
        if message is None:
            raise MessageError("the parent has not passed the root's message on")
        return message

    def _decoded(self, numbers: Sequence[float]) -> Floats:
        try:
            return sparse_coding.decode(numbers, self._longest)
        except ValueError as error:
            raise MessageError(str(error)) from None
