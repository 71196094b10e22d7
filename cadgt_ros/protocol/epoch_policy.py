"""When a robot starts a new epoch, on which links, and with which bound m on the diameter.

- It starts its first when all its listed neighbours hear it, or after the timeout.
- When a link's other end is in a higher epoch, it follows. So the highest floods the team.
- When the links to use have changed, it starts a higher epoch between two solves. It does so at
  once only if a link holds the rounds up.
- The two ends of a link may have entered an epoch with different news of it. That stops the team
  before it has counted its members, and takes another epoch. Until one gets that far, only such
  links change. Otherwise each try could meet new disagreements, for ever.
- m doubles when it turns out too small. A change of links sets it to the last diameter that
  was found, and it falls further if twice a robot's eccentricity is less.
"""

import math
from typing import NamedTuple

from cadgt_ros.problem.limits import MAX_HOPS
from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.epoch import Epoch
from cadgt_ros.protocol.neighbor_manager import NeighborManager
from cadgt_ros.protocol.neighbor_table import EpochId, Peer
from cadgt_ros.protocol.packet import Member

_FIRST_HOPS = 2  # Where m starts if it is not set.
_GATHERING = 2.0  # Robots that are switched on together find each other by a pattern in this time.
_GOSSIP_ROUNDS = 12  # In fewer, hellos have not told everyone the largest eccentricity.
# A link that has been given up ends a running solve only if it is weak and has stalled a round, or
# is hopeless. With more haste, the links of a large fleet would fade faster than it solves.
_WEAK, _HOPELESS = 0.85, 0.45
_STALL = 0.15
_BATCHING = 15.0  # The longest that a team at rest waits for further changes.
_SETTLING = 0.15  # After our last round, by when the others have had their verdict too.


class EpochPlan(NamedTuple):
    """An epoch to enter."""

    identity: EpochId
    peers: list[Peer]


class EpochPolicy:
    """The rules above, for one robot."""

    def __init__(
        self, own: Member, topology: NeighborManager, settings: Settings, now: float
    ) -> None:
        self.pending_since = math.inf
        """Since when a change has waited for the end of a solve."""
        self.list_changed = False
        """The robot lists other names than it did when this epoch found out who is missing."""
        self._own, self._topology = own, topology
        self._timeout = settings.timeout
        self._least_hops = settings.diameter_bound or _FIRST_HOPS
        self._first = EpochId(1, self._least_hops)
        self._waiting_since = now
        self._has_relinked = False

    def entered(self, plan: EpochPlan, previous: Epoch | None) -> None:
        """Note a new epoch. No robot ever returns to one."""
        number, hops = plan.identity
        self._first, self.pending_since = EpochId(number + 1, hops), math.inf
        self.list_changed = False
        self._has_relinked |= previous is not None and previous.peers != plan.peers

    def first(self, now: float) -> EpochPlan | None:
        """Return the epoch for a robot that is in none, if it should wait no longer."""
        topology, peers = self._topology, self._topology.linked(())
        if topology.peers.name_taken:
            self._waiting_since = now
        waited, neighbors = now - self._waiting_since, topology.discovery.neighbors
        decided = filter(topology.is_decided, topology.peers.mutual)
        ready = neighbors.names <= {peer.member.name for peer in decided}
        if neighbors.patterns:
            ready &= any(peer.epoch.number or waited >= _GATHERING for peer in peers)
        if ready or waited >= self._timeout:
            return EpochPlan(max([self._first, *(peer.epoch for peer in peers)]), peers)
        return None

    def review(self, epoch: Epoch, idle_for: float, now: float) -> EpochPlan | None:
        """Return the epoch to enter at once, if any. `idle_for` counts from our last round."""
        peers = self._links(epoch, idle_for)
        highest = max([peer.epoch for peer in epoch.peers], default=epoch.identity)
        if highest > epoch.identity:
            return EpochPlan(highest, peers)
        if epoch.membership.found:
            return None if peers == epoch.peers else self._next(epoch, peers)
        if peers == epoch.peers and not (self.list_changed or self._is_oversized(epoch)):
            self.pending_since = math.inf
            return None
        self.pending_since = min(self.pending_since, now)
        topology, waited = self._topology, now - self.pending_since
        grows = any(peer.member not in topology.team for peer in peers)
        # At rest nothing waits for a better link, so one epoch may as well serve many changes.
        ripe = grows or self.list_changed or topology.is_settled(now) or waited >= _BATCHING
        resting = ripe and not (epoch.waiting or epoch.due) and idle_for >= _SETTLING
        awaited = epoch.awaited if idle_for > _STALL else ()
        held_up = any(
            topology.is_poorer(peer, _WEAK if peer.member.name in awaited else _HOPELESS)
            for peer in epoch.peers
            if peer not in peers
        )
        overdue = grows and waited >= self._timeout
        return self._next(epoch, peers) if resting or held_up or overdue else None

    def accept_members(self, epoch: Epoch) -> bool:
        """Take note of the members, once all are known. Return False if one must be fetched.

        Two links that are given up at once may have been each other's detour. Then a robot is left
        out that has not timed out, and the team must give no answer without it.
        """
        membership, topology = epoch.membership, self._topology
        if membership.found:
            return True
        former, topology.team = topology.team, membership.known
        if topology.reach_out(former):
            topology.team = former
            return False
        topology.diameter = (epoch.identity.number, membership.eccentricity)
        return True

    def relinked(self, epoch: Epoch) -> EpochPlan:
        """Return the epoch for the links that are now selected."""
        return self._next(epoch, self._links(epoch))

    def _next(self, epoch: Epoch, peers: list[Peer]) -> EpochPlan:
        taken = [
            epoch.identity,
            *(peer.epoch for peer in peers if not self._awaits_us(peer, epoch)),
        ]
        offered = [peer.epoch for peer in peers if peer.epoch > max(taken)]
        if offered:
            return EpochPlan(max(offered), peers)
        found_in, diameter = self._topology.diameter
        hops = epoch.identity.hops
        if found_in == epoch.identity.number:
            hops = min(2 * epoch.membership.eccentricity, hops)
            if peers != epoch.peers and epoch.iteration.rounds >= _GOSSIP_ROUNDS:
                hops = diameter
        theirs = [peer.epoch.hops for peer in peers if peer.member not in self._topology.team]
        hops = max([hops, self._least_hops, *theirs])
        return EpochPlan(EpochId(max(taken).number + 1, hops), peers)

    def restarted(self, epoch: Epoch) -> EpochPlan:
        """Return the epoch to follow one that cannot go on."""
        number, hops = epoch.identity
        hops = min(2 * hops, MAX_HOPS) if epoch.diameter_exceeded else hops
        return EpochPlan(EpochId(number + 1, hops), self._links(epoch))

    def _links(self, epoch: Epoch, idle_for: float = 0.0) -> list[Peer]:
        """Return the links for an epoch that begins now."""
        topology, in_use = self._topology, epoch.peers
        # A newcomer may still be waiting for others, and would hold us up as long.
        linked = [peer for peer in topology.linked(in_use) if peer.epoch.number or peer in in_use]
        if not epoch.membership.found or linked == in_use:
            return linked
        stalled_for = 0.0 if epoch.iteration.rounds else idle_for

        def stays(peer: Peer) -> bool:
            # If its round 0 is long overdue, it has gone on without us.
            omitted = not self._awaits_us(peer, epoch) and (
                0 in peer.inbox or stalled_for > _SETTLING + 4 * topology.round_trip(peer)
            )
            return peer in linked or not (omitted or topology.is_poorer(peer, _WEAK))

        return [
            peer
            for peer in topology.peers.mutual
            if (stays(peer) if peer in in_use else peer in linked and self._awaits_us(peer, epoch))
        ]

    def _awaits_us(self, peer: Peer, epoch: Epoch) -> bool:
        first = peer.inbox.get(0) if peer.epoch >= epoch.identity else None
        return first is not None and self._own in first.links

    def _is_oversized(self, epoch: Epoch) -> bool:
        """Return whether m is proven too large. On links that never changed, it may stay so."""
        known = self._has_relinked and self._topology.diameter[0] == epoch.identity.number
        enough = max(2 * epoch.membership.eccentricity, self._least_hops)
        return known and enough < epoch.identity.hops
