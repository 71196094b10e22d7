"""All that the protocol does for robots of earlier releases.

Releases 0.1 and 0.2 send no hello. Such a robot averages with every neighbour that hears it, so we
never give up a link to one. A hello may be lost or late, so its absence proves nothing: the second
bit of `boot` says whether to wait for one.

Release 0.1 solves quadratics as we do, but knows nothing of the descent.

- It is told from later ones by the top bit of `boot`, because only the membership passes through
  its robots to the rest of the team. A team with one of them does not hand a stalled solve over.
- While our team needs a descent, we refuse its packets, and mark ours so that it refuses those.
  Both sides then name the cause. The refusal outlasts the epoch, or each new one would link the
  robots again until the first request for a descent arrives.
"""

import math
from collections.abc import Iterable

from cadgt_ros.protocol.packet import Member, Packet
from cadgt_ros.solver.error_bound import SIGNAL_COUNT
from cadgt_ros.solver.iteration import Iteration

MARK = "needs cadgt_ros 0.2/"
"""Opens the `rule` of a packet that release 0.1 must refuse. Its warning shows just these words."""

_SINCE_0_2 = 2**63  # In `boot`. Release 0.1 counts nanoseconds since 1970, which stay below it.
_SINCE_0_3 = _SINCE_0_2 | 2**62  # Release 0.2 reaches this in the year 2116.
_SIGNALS_OF_0_1 = SIGNAL_COUNT + 4  # In each of its layers, when a cost is not quadratic.


def boot_number(time: int) -> int:
    """Return the `boot` of a run that began at this time."""
    return _SINCE_0_3 | time


def sends_hello(boot: int) -> bool:
    """Return whether a robot is of release 0.3 or later."""
    return boot >= _SINCE_0_3


def all_know_the_descent(members: Iterable[Member]) -> bool:
    """Return whether none of the members is of release 0.1."""
    return all(member.boot >= _SINCE_0_2 for member in members)


def in_current_form(packet: Packet) -> Packet:
    """Return a packet without what is peculiar to release 0.1, so that it can be checked."""
    if packet.rule.startswith(MARK):
        return packet._replace(rule=packet.rule.removeprefix(MARK))
    if packet.boot < _SINCE_0_2 and len(packet.layers) == packet.hops * _SIGNALS_OF_0_1:
        return packet._replace(layers=packet.layers[: packet.hops * SIGNAL_COUNT])
    return packet


class LegacyRobots:
    """Whether one robot stands apart from those of release 0.1."""

    def __init__(self, timeout: float) -> None:
        self.own_request = False
        """The robot's own newest cost needs a descent."""
        self._team_request = False
        """Some robot's did, when the team last found out."""
        self._timeout = timeout
        self._foreign = False
        """A robot of release 0.1 is solving costs that are not quadratic, in its own way."""
        self._foreign_until = -math.inf

    @property
    def apart(self) -> bool:
        """Whether robots of release 0.1 must stay out."""
        return self.own_request or self._team_request or self._foreign

    def refusal(self, packet: Packet, now: float) -> str | None:
        """Return why a valid packet cannot be used, or None."""
        if packet.boot >= _SINCE_0_2:
            return None
        if not packet.quadratic:
            self._foreign, self._foreign_until = True, now + self._timeout
        if not self.apart:
            return None
        return (
            "it runs cadgt_ros 0.1, which can join us only on quadratic costs with no "
            "constraints; upgrade it"
        )

    def expire(self, now: float) -> None:
        """Let time pass."""
        self._foreign = now < self._foreign_until

    def round_sent(self, packet: Packet, iteration: Iteration) -> None:
        """Learn from a round of ours whether the team needs a descent."""
        # Constraints travel a round ahead of their request, where release 0.1 cannot read them.
        if iteration.costs.needs_descent or packet.postings or not packet.quadratic:
            self._team_request = True
        elif iteration.rounds - iteration.solve_round > iteration.hops:
            self._team_request = False  # Any request would have arrived by now.

    def round_finished(self, iteration: Iteration) -> None:
        """Learn the same from a verdict, which a short solve reaches before it sends that round."""
        if self._team_request and iteration.phase.at_rest and not iteration.descending:
            self._team_request = False

    def marked(self, packet: Packet) -> Packet:
        """Return one of our packets as it must leave."""
        return packet._replace(rule=MARK + packet.rule) if self.apart else packet
