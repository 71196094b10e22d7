"""All that the protocol does for robots of earlier releases.

Releases 0.1 and 0.2 send no hello. Such a robot averages with every neighbour that hears it, so we
never give up a link to one. A hello may be lost or late, so its absence proves nothing: the second
bit of `boot` says whether to wait for one.

Both solve quadratics as we do, and neither knows our descent.

- While our team needs a descent, we refuse their packets, and mark ours so that they refuse those.
  So we do while one of them solves other costs in its own way. Both sides then name the cause. The
  refusal outlasts the epoch, or each new one would link the robots again.
- Release 0.2 hands a stalled solve over to a descent of its own, in the round in which we do. The
  team then parts, and we stay apart until our cost changes, or it would join and stall for ever.
- Release 0.1 does not hand over, so neither does a team that has one of its robots. It is told from
  later ones by the top bit of `boot`, because only the membership passes through its robots.
"""

import math
from collections.abc import Iterable

from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.protocol.packet import Member, Packet
from cadgt_ros.solver.error_bound import SIGNAL_COUNT
from cadgt_ros.solver.iteration import Iteration

MARK = "needs cadgt_ros 0.3/"
"""Opens the `rule` of a packet that earlier releases must refuse. They warn in just these words."""

_MARK_OF_0_2 = "needs cadgt_ros 0.2/"  # By which it keeps release 0.1 out of its own descent.
_SINCE_0_2 = 2**63  # In `boot`. Release 0.1 counts nanoseconds since 1970, which stay below it.
_SINCE_0_3 = _SINCE_0_2 | 2**62  # Release 0.2 reaches this in the year 2116.


def boot_number(time: int) -> int:
    """Return the `boot` of a run that began at this time."""
    return _SINCE_0_3 | time


def sends_hello(boot: int) -> bool:
    """Return whether a robot is of release 0.3 or later."""
    return boot >= _SINCE_0_3


def all_hand_over(members: Iterable[Member]) -> bool:
    """Return whether none of the members is of release 0.1."""
    return all(member.boot >= _SINCE_0_2 for member in members)


def in_current_form(packet: Packet) -> Packet:
    """Return a packet without what is peculiar to a release, so that it can be checked."""
    if packet.rule.startswith((MARK, _MARK_OF_0_2)):
        packet = packet._replace(rule=packet.rule[len(MARK) :])
    if packet.boot < _SINCE_0_3 and not _is_quadratic(packet):
        return packet._replace(layers=packet.layers[: packet.hops * SIGNAL_COUNT])
    return packet


def _is_quadratic(packet: Packet) -> bool:
    """Return whether an earlier release's layers hold the signals of CA-DGT, and nothing more."""
    return len(packet.layers) <= packet.hops * SIGNAL_COUNT


class LegacyRobots:
    """Whether one robot stands apart from those of earlier releases."""

    def __init__(self, timeout: float) -> None:
        self.own_request = False
        """The robot's own newest cost needs a descent."""
        self._team_request = False
        """Some robot's did, when the team last found out."""
        self._stalled_on: Objective | None = None
        """The cost with which CA-DGT has handed over."""
        self._timeout = timeout
        self._foreign = False
        """A robot of an earlier release is solving other costs, in its own way."""
        self._foreign_until = -math.inf

    @property
    def apart(self) -> bool:
        """Whether robots of earlier releases must stay out."""
        return self.own_request or self._team_request or self._foreign or bool(self._stalled_on)

    def refusal(self, packet: Packet, now: float) -> str | None:
        """Return why a valid packet cannot be used, or None."""
        if packet.boot >= _SINCE_0_3:
            return None
        if packet.rule.startswith(_MARK_OF_0_2) or not _is_quadratic(packet):
            self._foreign, self._foreign_until = True, now + self._timeout
        if not self.apart:
            return None
        release = "0.2" if packet.boot >= _SINCE_0_2 else "0.1"
        return (
            f"it runs cadgt_ros {release}, which can join us only on well-scaled quadratic costs "
            "with no constraints; upgrade it"
        )

    def expire(self, now: float) -> None:
        """Let time pass."""
        self._foreign = now < self._foreign_until

    def round_sent(self, packet: Packet, iteration: Iteration) -> None:
        """Learn from a round of ours whether the team needs a descent."""
        (cost,) = iteration.costs.objectives()
        if iteration.handed_over or self._stalled_on is not cost:
            self._stalled_on = cost if iteration.handed_over else None
        if packet.descending:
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
