"""Who a robot's neighbours are, and which of them it should average with.

This joins `discovery`, the hellos, and `link_selection` to the table of neighbours that are heard.
It knows of the rounds only whether they run, and whom they wait for.
"""

import math
from collections.abc import Collection
from typing import TypeAlias

from cadgt_ros.protocol.detour_probes import URGENT
from cadgt_ros.protocol.discovery import Discovery
from cadgt_ros.protocol.hello import (
    LONGEST_PERIOD,
    PROTOCOL_VERSION,
    Announcement,
    Hello,
    JoinRequest,
    hello_error,
)
from cadgt_ros.protocol.hello_timer import HelloTimer
from cadgt_ros.protocol.legacy_robots import sends_hello
from cadgt_ros.protocol.link_selection import LinkSelection
from cadgt_ros.protocol.link_state import Link
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.neighbor_table import MAX_JOINED, NeighborTable, Peer
from cadgt_ros.protocol.packet import Member, Packet
from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.protocol.unknowns_check import UnknownsCheck

Control: TypeAlias = Hello | Announcement | JoinRequest

_REVIEW_SPACING = 0.04
_LATE = 0.04  # A robot that is this far behind its timers has packets queued, and may lose some.
_RECOVERY = 0.3  # For so long after that, it cannot tell a poor link from its own overload.
_CLEAR = 0.95  # A link of this quality hardly ever loses all the hellos of one timeout.
_RUNNING = 0.15  # For so long after a round, the links count as busy.


class NeighborManager:
    """One robot's links, measured and chosen."""

    def __init__(
        self,
        own: Member,
        neighbors: NeighborList,
        unknowns: str,
        timeout: float,
        warnings: ThrottledWarnings,
        now: float,
    ) -> None:
        self.peers = NeighborTable(own, timeout)
        self.discovery = Discovery(own, neighbors, now)
        self.selection = LinkSelection(own)
        self.team: Collection[Member] = (own,)
        """The members of the last epoch whose membership was complete."""
        self.review_at = now
        """Before this, another `review` is not worth its time."""
        self.hellos_suffice = False
        """They show all neighbours that we live, which spares a large fleet most heartbeats."""
        self.rounds_sent = 0
        """Those that went with no roll. A neighbour counts the same ones as they arrive."""
        self.constrained = False
        """This robot or one that it has heard of has had constraints."""
        self.diameter = (0, 0)
        """An epoch's number, and the largest eccentricity in it that we have heard of."""
        self._own, self._warnings = own, warnings
        self._unknowns = UnknownsCheck(unknowns, self.selection.by_member.values())
        self._told_constrained = self._probing = False
        self._lifetime = max(timeout, 3 * LONGEST_PERIOD)
        self._timer = HelloTimer(timeout, now)
        self._overloaded_at = -math.inf

    @property
    def deadline(self) -> float:
        """When `messages` next has any."""
        return min(self._timer.due_at, self.discovery.due_at)

    def check_load(self, tick_at: float, now: float) -> None:
        """Notice if the robot runs late. Call it before `hear` and `review`."""
        if now - min(tick_at, self._timer.due_at) > _LATE:
            self._overloaded_at = now
            self._timer.back_off(now)

    def link_to(self, peer: Peer) -> Link | None:
        """Return the link to a neighbour. There is none to one that sends no hello."""
        return self.selection.by_member.get(peer.member)

    def linked(self, in_use: Collection[Peer]) -> list[Peer]:
        """Return the neighbours that a new epoch should average with, by name."""
        return [
            peer
            for peer in self.peers.mutual
            if (link := self.link_to(peer)) is None
            or (link.selected and link.named and (link.confirmed or peer in in_use))
        ]

    def is_decided(self, peer: Peer) -> bool:
        """Return whether it is settled if a neighbour that hears us is to be linked."""
        link = self.link_to(peer)
        return link is None or (link.confirmed if link.selected else link.revision > 0)

    def is_settled(self, now: float) -> bool:
        """Return whether no link of ours has changed lately, and nobody looks for a detour."""
        return self._timer.is_calm(now) and not self._probing

    def is_poorer(self, peer: Peer, quality: float) -> bool:
        """Return whether a link is below this quality, or its other end is gone."""
        link = self.link_to(peer)
        gone = not (peer.hears_us and self.peers.of(peer.member) is peer)
        return gone or link is None or link.quality < quality

    def round_trip(self, peer: Peer) -> float:
        """Return the seconds to a neighbour and back, or 0 if they are not known."""
        link = self.link_to(peer)
        return link.estimator.round_trip if link else 0.0

    def reach_out(self, former: Collection[Member]) -> bool:
        """Link with a listed robot or former member that `team` lacks, if one is in reach."""
        links = [
            link
            for peer in self.peers.mutual
            if peer.member not in self.team and peer.epoch.number and (link := self.link_to(peer))
            if link.eligible and (link.listed or peer.member in former)
        ]
        if links:
            self.selection.force_select(links)
        return bool(links)

    def admits(self, name: str, now: float) -> bool:
        """Return whether a robot may link with us, and warn if not."""
        if not (admitted := self.discovery.neighbors.admits(name)):
            self._warnings.add(name, "it matches no entry of our neighbors", now)
        return admitted and name != self._own.name

    def asked_to_listen(self, name: str, now: float) -> None:
        """Take in a robot's request to join."""
        if name not in self.discovery.neighbors.names and self.admits(name, now):
            self.discovery.asked_by(name, self.peers.by_name, now)

    def accepts(self, packet: Packet, now: float) -> bool:
        """Return whether to take a packet from a robot that is not yet among those heard."""
        name, member, neighbors = packet.sender, packet.member, self.discovery.neighbors
        named = name in neighbors.names or name in self.peers.by_name or neighbors.matches(name)
        if not ((named or self.peers.wants_to_join(packet)) and self.admits(name, now)):
            return False
        link = self.selection.by_member.get(member)
        if link is None and sends_hello(packet.boot):
            return False  # We have yet to hear what it solves.
        fault = self._unknowns.mismatch(link) if link else None
        if not named and len(self.peers.by_name.keys() - neighbors.names) >= MAX_JOINED:
            fault = f"{MAX_JOINED} robots that are not among our neighbors have joined already"
        if fault:
            self._warnings.add(name, fault, now)
        return not fault

    def change_neighbors(self, neighbors: NeighborList, now: float) -> None:
        """Replace the list of neighbours."""
        self.discovery.change(neighbors, now)
        self.peers.forget([name for name in self.peers.by_name if not neighbors.admits(name)])
        for link in self.selection.by_member.values():
            self._name(link)
        self._timer.reset(now)

    def hear(self, hello: Hello, now: float) -> bool:
        """Take in a hello. Return whether it has changed the selection."""
        theirs = next((each for each in hello.links if each.neighbor == self._own), None)
        if fault := hello_error(hello, theirs):
            self._warnings.add(hello.sender, fault, now)
            return False
        timely = now - self._overloaded_at > _RECOVERY
        member, links = Member(hello.sender, hello.boot), self.selection.by_member
        if (link := links.get(member)) is None:
            room = len(self.discovery.neighbors.names) + 2 * MAX_JOINED
            if len(links) >= room or not self.admits(hello.sender, now):
                return False
            link = links[member] = Link(self._own, hello, now)
            self._name(link)
            self.selection.news = True
        elif hello.sequence > link.estimator.sequence:
            peer = self.peers.of(member)
            rounds = (hello.rounds_sent, peer.rounds_heard) if peer else None
            link.estimator.hello(hello.sequence, rounds, now, timely=timely)
        else:
            link.estimator.delivery.add(0, hello.sequence < link.estimator.sequence, 0.0)
            return False
        link.hello = hello
        self.constrained |= hello.constrained
        before = link.revision, link.confirmed
        if theirs:
            if timely and (age := self._timer.age(theirs.echo, now)) is not None:
                link.estimator.add_round_trip(age - theirs.echo_age)
            self.selection.news |= link.hear(theirs)
        if hello.epoch == self.diameter[0] and member in self.team:
            self.diameter = max(self.diameter, (hello.epoch, hello.diameter))
        if timely:
            self.selection.hear_probes(link, hello, now)
        changed = self.selection.news or before != (link.revision, link.confirmed)
        self._schedule(now)
        return changed

    def review(
        self, awaited: Collection[str], round_sent_at: float, now: float, *, counting: bool
    ) -> None:
        """Judge the links, and choose among them. While `counting`, `team` is out of date."""
        self.review_at = now + _REVIEW_SPACING
        links = self.selection.by_member
        for member, link in list(links.items()):
            peer = self.peers.of(member)
            if peer is None and now - link.estimator.heard_at > self._lifetime:
                del links[member]
                continue
            heard_at = max(link.estimator.heard_at, peer.heard_at if peer else -math.inf)
            awaited_for = now - round_sent_at if member.name in awaited else 0.0
            was = link.preferred
            link.update_silence(now - max(heard_at, self._overloaded_at), awaited_for)
            link.mutual = bool(peer and peer.hears_us)
            self.selection.news |= was != link.preferred
            if peer:
                peer.quality = link.quality
                if link.theirs.matched and not awaited_for:
                    peer.vouched_until = link.estimator.heard_at + link.hello.period
        stalled_for = now - round_sent_at if awaited else 0.0
        self.selection.review(None if counting else self.team, stalled_for, now)
        calm = self.discovery.neighbors.patterns and self._timer.is_calm(now)
        self.hellos_suffice = bool(calm) and all(
            self._is_clear(peer) for peer in self.peers.by_name.values()
        )
        self._timer.round_trip = self.selection.usual_trip
        if awaited or now - round_sent_at < _RUNNING:
            self._timer.busy(now)
        self._schedule(now)

    def messages(self, in_use: Collection[Member], now: float) -> list[Control]:
        """Return what is due."""
        messages: list[Control] = []
        links, peers = self.selection.by_member.values(), self.peers.by_name
        if self.constrained and not self._told_constrained:
            self._timer.reset(now)
        if now >= self._timer.due_at:
            messages.append(self._hello(now))
        if now >= self.discovery.due_at:
            by_pattern = {k.neighbor.name for k in links if k.matched and not k.theirs.listed}
            messages += self.discovery.run(
                joined=peers.keys() - by_pattern,
                one_way=(name for name, peer in peers.items() if not peer.hears_us),
                linked=(
                    link.neighbor.name
                    for link in links
                    if link.neighbor in in_use or (link.selected and link.eligible)
                ),
                team={member.name for member in self.team},
                now=now,
            )
        return messages

    def _hello(self, now: float) -> Hello:
        timer, links = self._timer, self.selection.by_member.values()
        probes = self.selection.probes(timer.sequence + 1, now)
        self._told_constrained, self._probing = self.constrained, bool(probes)
        if any(probe.quality < URGENT for probe in probes):
            timer.busy(now)
        timer.send(now)
        return Hello(
            *self._own,
            PROTOCOL_VERSION,
            self._unknowns.checksum,
            self._unknowns.text_to_send,
            self.constrained,
            timer.sequence,
            self.rounds_sent,
            timer.period,
            *self.diameter,
            tuple(link.state(now) for link in links),
            probes,
        )

    def _is_clear(self, peer: Peer) -> bool:
        link = self.link_to(peer)
        if link is None or not link.matched:
            return False
        return link.quality >= _CLEAR or not link.selected

    def _name(self, link: Link) -> None:
        neighbors, name = self.discovery.neighbors, link.neighbor.name
        link.listed, link.matched = name in neighbors.names, neighbors.matches(name)

    def _schedule(self, now: float) -> None:
        selection = self.selection
        if selection.news:
            self._timer.reset(now)
        elif selection.triggered:
            self._timer.trigger(now)
        selection.news = selection.triggered = False
