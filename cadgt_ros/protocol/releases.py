"""Keeps robots of release 0.1 in a team while they can follow it, and out when they cannot.

They solve quadratics as we do, but know nothing of the descent. So while our team needs that, we
refuse their packets, and mark ours so that they refuse those. Both sides then name the cause. The
refusal outlasts the epoch, or each new one would link the robots again until its first summons.
"""

import math

from cadgt_ros.protocol.packet import MARK, Packet


class Releases:
    """Whether one robot stands apart from those of release 0.1."""

    def __init__(self, timeout: float) -> None:
        self.own_summons = False
        """The robot's own newest cost needs a descent."""
        self.team_summons = False
        """Some robot's did, when the team last found out."""
        self._timeout = timeout
        self._foreign = False
        """A robot of release 0.1 is solving costs that are not quadratic, in its own way."""
        self._foreign_until = -math.inf

    @property
    def apart(self) -> bool:
        """Whether robots of release 0.1 must stay out."""
        return self.own_summons or self.team_summons or self._foreign

    def refusal(self, packet: Packet, now: float) -> str | None:
        """Return why a valid packet cannot be used, or None."""
        if packet.descends:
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

    def marked(self, packet: Packet) -> Packet:
        """Return one of our packets as it must leave."""
        return packet._replace(rule=MARK + packet.rule) if self.apart else packet
