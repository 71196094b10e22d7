"""Which neighbours are there: heard lately, and hearing us in turn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cadgt_ros.protocol.packet import Member, Packet

MAX_JOINED = 256
"""The most robots that may link with one that does not name them itself."""


class EpochId(NamedTuple):
    """Names an epoch. The larger of two wins, so robots that differ on m settle on the larger."""

    number: int
    hops: int


@dataclass(eq=False)
class Peer:
    """What is known of one neighbour."""

    member: Member
    heard_at: float
    hears_us: bool = False
    hears_namesake: bool = False
    """It listens to an older robot of our name."""
    sequence: int = -1
    epoch: EpochId = field(default_factory=lambda: EpochId(0, 0))
    inbox: dict[int, Packet] = field(default_factory=dict)
    """Its packets of `epoch` that are yet to be used, by round."""
    confirmed: int = -1
    """The last of our rounds of `epoch` that it is known to have."""
    round_trip: float = math.inf
    """The seconds from our sending a round until its next one arrives, when nothing is lost."""
    vouched_until: float = -math.inf
    """Its hellos stand in for its heartbeats, so its silence counts only from then."""
    rounds_heard: int = 0
    """How many of its packets with no roll have arrived. Each is sent only once."""
    last_round: int = -1
    """That of the last of those, so that a copy is not counted."""
    quality: float = 1.0
    """How well the link delivers, from 0 to 1. It is 1 where that is not measured."""
    namesake: tuple[int, float] | None = None
    """The boot of a younger robot of its name, and when that was first heard."""


class NeighborTable:
    """The neighbours that were heard within the timeout."""

    def __init__(self, own: Member, timeout: float) -> None:
        self.by_name: dict[str, Peer] = {}
        self.news = False
        """Whom we hear has changed, and the neighbours should be told."""
        self._own = own
        self._timeout = timeout

    @property
    def heard(self) -> tuple[Member, ...]:
        """Every neighbour that we hear."""
        return tuple(peer.member for peer in self.by_name.values())

    @property
    def mutual(self) -> list[Peer]:
        """The neighbours that also hear us, by name."""
        return [peer for _, peer in sorted(self.by_name.items()) if peer.hears_us]

    @property
    def name_taken(self) -> bool:
        """Whether the neighbours listen to an older robot of our name instead of us."""
        return any(peer.hears_namesake for peer in self.by_name.values())

    def of(self, member: Member) -> Peer | None:
        """Return this very run of a robot, if it is heard."""
        peer = self.by_name.get(member.name)
        return peer if peer and peer.member.boot == member.boot else None

    def wants_to_join(self, packet: Packet) -> bool:
        """Return whether a robot that we do not name listens to us already.

        Only then does it count, so nobody can link two robots by asking each to listen.
        """
        heard = packet.roll.heard if packet.roll else ()
        return packet.sender != self._own.name and any(m.name == self._own.name for m in heard)

    def hear(self, packet: Packet, now: float) -> Peer | None:
        """Note a valid packet. Return its sender, or None if an older namesake is still there.

        A reboot looks like a second robot until the first has timed out. Every neighbour keeps the
        older of two, so that they all keep the same one.
        """
        peer = self.by_name.get(packet.sender)
        if peer is None or packet.boot < peer.member.boot:
            peer = self.by_name[packet.sender] = Peer(Member(packet.sender, packet.boot), now)
            self.news = True
        elif packet.boot > peer.member.boot:
            if peer.namesake is None or peer.namesake[0] != packet.boot:
                peer.namesake = (packet.boot, now)
            return None
        peer.heard_at = now
        roll = packet.roll
        if roll and roll.sequence > peer.sequence:
            name, boot = self._own
            peer.sequence = roll.sequence
            peer.hears_us = self._own in roll.heard
            peer.hears_namesake = any(m.name == name and m.boot < boot for m in roll.heard)
        return peer

    def is_routine(self, peer: Peer, packet: Packet, now: float) -> bool:
        """Return whether a packet tells nothing new of who is there, and in which epoch."""
        if not packet.round or packet.epoch > peer.epoch.number:
            return False
        return not packet.roll or (peer.hears_us and now - peer.heard_at < self._timeout / 20)

    def has_namesake(self, name: str) -> bool:
        """Return whether two robots of this name have been heard side by side."""
        peer = self.by_name[name]
        return peer.namesake is not None and peer.heard_at > peer.namesake[1] + self._timeout / 3

    def expire(self, now: float) -> None:
        """Forget the neighbours that have been silent for the timeout."""
        heard_at = (
            (name, max(peer.heard_at, peer.vouched_until)) for name, peer in self.by_name.items()
        )
        self.forget([name for name, at in heard_at if now - at > self._timeout])

    def forget(self, names: Iterable[str]) -> None:
        """Forget some neighbours."""
        for name in names:
            del self.by_name[name]
            self.news = True
