"""One robot: packets and time in, packets out. Every packet goes to all its neighbours.

Σy = Σ∇f and ΣĤ = ΣH make the answer right, and a lost or new link breaks them. So the robots work
in epochs, each on fixed links and each starting y and Ĥ afresh from the current x:

- A robot starts its first epoch when all its neighbours hear it, or after the timeout.
- When its links change, or m turns out too small, it starts a higher epoch.
- When a neighbour is in a higher epoch, it follows. So the highest floods the team.
- It never returns to an epoch, and a rebooted robot is a new member. So no two runs of the
  equations ever mix, whatever is lost, late or repeated.
- A robot whose cost fails leaves the team, until it gets another.

A robot whose round stalls repeats it, and lists the neighbours whose packet it lacks. Those that
have sent that packet send it again at once. `timers` says when.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.own_constraints import OwnConstraints
from cadgt_ros.problem.costs.cost_by_kind import CostByKind
from cadgt_ros.problem.costs.objective import CostError, Objective
from cadgt_ros.problem.limits import MAX_HOPS, MAX_MAGNITUDE
from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.codec import codec_for
from cadgt_ros.protocol.epoch import Epoch
from cadgt_ros.protocol.legacy_robots import LegacyRobots, boot_number, in_current_form
from cadgt_ros.protocol.neighbor_table import MAX_JOINED, EpochId, NeighborTable, Peer
from cadgt_ros.protocol.packet import Member, Packet, Roll, find_fault, header
from cadgt_ros.protocol.report import Report
from cadgt_ros.protocol.round_timers import RoundTimers
from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.warm_start import WarmStart

_FIRST_HOPS = 2  # Where m starts if it is not set. It doubles until it is large enough.


class Robot:
    """The whole protocol for one run of one robot."""

    def __init__(
        self,
        name: str,
        *,
        boot: int,
        cost: Objective,
        x0: NDArray[np.float64],
        neighbors: Iterable[str],
        settings: Settings,
        now: float,
        constraints: OwnConstraints = (),
    ) -> None:
        """Create a robot. `boot` must differ between runs, and should be larger in a later one."""
        self.member = Member(name, boot_number(boot))
        self.peers = NeighborTable(self.member, neighbors, settings.timeout)
        self.warnings = ThrottledWarnings()
        self.timers = RoundTimers(settings, now)
        self.epoch: Epoch | None = None
        self.cost = cost
        self.constraints = constraints
        self._cost_stamp = 0
        self._x0 = x0
        self._warm_start = WarmStart(codec_for(len(x0)).value(x0))
        self._legacy = LegacyRobots(settings.timeout)
        self._legacy.own_request = self._needs_descent
        self._settings = settings
        self._born = now
        self._start_by = now + settings.timeout
        self._sequence = 0
        self._first = EpochId(1, settings.diameter_bound or _FIRST_HOPS)
        self._failure = ""

    @property
    def phase(self) -> Phase:
        """Where the robot stands."""
        if self.epoch:
            return self.epoch.phase
        return Phase.FAILED if self._failure else Phase.STARTING

    @property
    def progress(self) -> tuple[int, int]:
        """The epoch's number, and the rounds completed in it."""
        return (self.epoch.identity.number, self.epoch.iteration.rounds) if self.epoch else (0, 0)

    @property
    def deadline(self) -> float:
        """When `tick` is next needed. Any packet or cost may bring that forward."""
        epoch, timers = self.epoch, self.timers
        at = min(timers.tick_at, timers.heartbeat_at(news=self.peers.news))
        if epoch is None or epoch.waiting:
            return min(at, timers.repeat_at)
        return min(at, timers.next_round_at) if epoch.due else at

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        """Take in a neighbour's packet. Return the packets to send."""
        known = packet.sender in self.peers.by_name or packet.sender in self.peers.configured
        if not (known or self.peers.wants_to_join(packet)):
            return []
        fault = find_fault(in_current_form(packet), len(self._x0), self._settings)
        fault = fault or self._legacy.refusal(packet, now)
        if not known and self.peers.joined >= MAX_JOINED:
            fault = f"{MAX_JOINED} robots that are not among our neighbors have joined already"
        if fault:
            self.warnings.add(packet.sender, fault, now)
            return []
        peer = self.peers.hear(packet, now)
        if peer is None:
            if self.peers.has_namesake(packet.sender):
                self.warnings.add(
                    packet.sender, "two robots have that name; keeping the older", now
                )
            return []
        self._store_round(peer, packet, now)
        if packet.roll or self.peers.news:
            self._review_links(now)
        packets = self._run(now)
        if packet.roll and self.member in packet.awaited:
            packets += self._requested(peer, packet, now)
        return packets

    def tick(self, now: float) -> list[Packet]:
        """Let time pass; call it at the `deadline`, or more often. Return the packets to send."""
        self.peers.expire(now)
        self.warnings.expire(now)
        self._legacy.expire(now)
        self.timers.ticked(now)
        if self.epoch and self.epoch.membership.repeated_name:
            reason = "two robots of the team have that name, so no answer is given"
            self.warnings.add(self.epoch.membership.repeated_name, reason, now)
        self._review_links(now)
        packets = self._run(now)
        stalled = (self.epoch is None or self.epoch.waiting) and now >= self.timers.repeat_at
        if stalled or now >= self.timers.heartbeat_at(news=self.peers.news):
            self.peers.news = False
            self.timers.repeated(now, stalled=stalled)
            packets += self._repeats(now, stalled=stalled)
        return packets

    def set_cost(self, cost: Objective, now: float, stamp: int = 0) -> list[Packet]:
        """Replace the cost, and wake the team. Return the packets to send."""
        self.check_cost(cost)
        self.cost, self._cost_stamp, self._failure = cost, stamp, ""
        self._legacy.own_request = self._needs_descent
        if self.epoch:
            self.epoch.set_cost(cost, stamp)
        return self._run(now)

    def set_constraints(self, constraints: OwnConstraints, now: float) -> list[Packet]:
        """Replace the constraints by checked ones, and wake the team. Return the packets."""
        self.constraints = constraints
        self._legacy.own_request = self._needs_descent
        if self.epoch:
            self.epoch.set_constraints(constraints)
        return self._run(now)

    def check_cost(self, cost: Objective) -> None:
        """Raise InputError if a cost cannot replace the current one."""
        if cost.dimension != self.cost.dimension:
            message = (
                f"b has {cost.dimension} values, but the team solves for {self.cost.dimension}"
            )
            raise InputError(message)

    def introduction(self) -> Packet:
        """Return a packet that says who we are and whom we hear, and holds no round."""
        return self._with_roll(Packet(*header(self.member, self._settings), x=self._x0.tolist()))

    def report(self) -> Report:
        """Return the answer as it stands."""
        epoch = self.epoch
        if epoch is None:
            late = self.peers.configured - {peer.member.name for peer in self.peers.mutual}
            return Report(
                phase=self.phase,
                x=self._x0,
                mean_curvature=CostByKind.of(self.cost).quadratic.h,
                waiting_for=tuple(sorted(late)),
                failure=self._failure,
            )
        return epoch.report(self.timers.round_rate)

    @property
    def _needs_descent(self) -> bool:
        return bool(self.constraints) or not self.cost.quadratic

    def _store_round(self, peer: Peer, packet: Packet, now: float) -> None:
        """Keep a packet if its round is the current one or the next, and learn from its arrival."""
        identity, number, roll = (packet.epoch, packet.hops), packet.round, packet.roll
        if identity > peer.epoch and packet.epoch:
            peer.epoch, peer.confirmed = EpochId(*identity), -1
            peer.inbox.clear()
        if identity != peer.epoch or not packet.epoch:
            return
        epoch = self.epoch
        current = epoch.iteration.rounds if epoch and epoch.identity == identity else 0
        if number > current + 1:
            return
        if number >= current and number not in peer.inbox:
            peer.inbox[number] = packet
            if number:
                peer.confirmed = max(peer.confirmed, number - 1)
                self.timers.answered(number - 1, peer, now)
                # A first sending has a roll only for the membership, and awaits nobody.
                if roll and (packet.awaited or not roll.found):
                    self.timers.overtaken()
        elif not roll:
            self.timers.only_late()
        if roll and packet.awaited and self.member not in packet.awaited:
            peer.confirmed = max(peer.confirmed, number)

    def _review_links(self, now: float) -> None:
        """Enter a new epoch if the links or a neighbour call for one."""
        peers, epoch = self.peers.mutual, self.epoch
        if self.peers.name_taken:
            self._start_by = now + self._settings.timeout
            if now - self._born > 2 * self._settings.timeout:
                self.warnings.add(self.member.name, "an older robot has this name", now)
        if epoch is None:
            ready = self.peers.configured <= {peer.member.name for peer in peers}
            if (ready or now >= self._start_by) and not self._failure:
                self._enter(max([self._first, *(peer.epoch for peer in peers)]), peers)
            return
        # A newcomer may still be waiting for others, and would hold us up as long.
        peers = [peer for peer in peers if peer.epoch.number or peer in epoch.peers]
        highest = max([peer.epoch for peer in peers], default=epoch.identity)
        if highest > epoch.identity:
            self._enter(highest, peers)
        elif peers != epoch.peers:
            self._enter(EpochId(epoch.identity.number + 1, epoch.identity.hops), peers)

    def _enter(self, identity: EpochId, peers: list[Peer]) -> None:
        x = np.atleast_1d(
            self._warm_start.start(self.epoch.iteration.x if self.epoch else self._x0)
        )
        self._first = EpochId(identity.number + 1, identity.hops)
        try:
            self.epoch = Epoch(
                identity,
                own=self.member,
                peers=peers,
                absent=self.peers.configured - {peer.member.name for peer in peers},
                cost=self.cost,
                cost_stamp=self._cost_stamp,
                constraints=self.constraints,
                x=np.clip(x, -MAX_MAGNITUDE, MAX_MAGNITUDE),
                warm_start=self._warm_start,
                settings=self._settings,
            )
        except CostError as error:
            self._leave(error)

    def _leave(self, error: CostError) -> None:
        self.epoch, self._failure, self.peers.news = None, str(error), True

    def _run(self, now: float) -> list[Packet]:
        """Run as many rounds as the packets at hand allow."""
        packets: list[Packet] = []
        legacy = self._legacy
        try:
            while epoch := self.epoch:
                if epoch.due and now >= self.timers.next_round_at:
                    packet = epoch.send()
                    legacy.round_sent(packet, epoch.iteration)
                    finish = self._with_roll if packet.roll else legacy.marked
                    packets.append(finish(packet))
                    self.timers.sent(packet.round, epoch.peers, now)
                if not (epoch.finish_round() or epoch.broken):
                    break
                legacy.round_finished(epoch.iteration)
                if epoch.diameter_exceeded or epoch.broken:
                    number, hops = epoch.identity
                    hops = min(2 * hops, MAX_HOPS) if epoch.diameter_exceeded else hops
                    self._enter(EpochId(number + 1, hops), epoch.peers)
        except CostError as error:
            self._leave(error)
        return packets

    def _repeats(self, now: float, *, stalled: bool) -> list[Packet]:
        """Return the last packet. If it is stalled, list whom it awaits, and add the one before."""
        epoch = self.epoch
        if epoch is None or not epoch.sent:
            return [self.introduction()]
        *earlier, last = epoch.sent
        if not stalled:
            return [self._resend(last, now)]
        if last.round:
            awaited = set(epoch.awaited)
            links = tuple(peer.member for peer in epoch.peers if peer.member.name in awaited)
            last = last._replace(roll=(last.roll or Roll(0, ()))._replace(links=links))
        wanted = [p for p in earlier if any(peer.confirmed < p.round for peer in epoch.peers)]
        return [self._resend(packet, now) for packet in (*wanted, last)]

    def _requested(self, peer: Peer, request: Packet, now: float) -> list[Packet]:
        """Return our packet of the round that a neighbour waits in, if it seems to be lost."""
        return [
            self._resend(packet, now)
            for packet in (self.epoch.sent if self.epoch else ())
            if (packet.epoch, packet.hops, packet.round) == (*peer.epoch, request.round)
            and self.timers.may_resend(packet.round, peer, now)
        ]

    def _resend(self, packet: Packet, now: float) -> Packet:
        self.timers.resent(packet.round, now)
        return self._with_roll(packet)

    def _with_roll(self, packet: Packet) -> Packet:
        self._sequence += 1
        roll = packet.roll or Roll(0, ())
        # Nobody may wait for a robot that has failed, or stands back for an older namesake.
        heard = () if self._failure or self.peers.name_taken else self.peers.heard
        roll = roll._replace(sequence=self._sequence, heard=heard)
        return self._legacy.marked(packet._replace(roll=roll))
