"""One robot: packets and time in, packets out. Every packet goes to all who listen to it.

Σy = Σ∇f and ΣĤ = ΣH make the answer right, and a lost or new link breaks them. So the robots work
in epochs, each on fixed links and each starting y and Ĥ afresh from the current x.
`neighbor_manager` chooses the links, and `epoch_policy` says when they change.

- A robot never returns to an epoch, and a rebooted robot is a new member. So no two runs of the
  equations ever mix, whatever is lost, late or repeated.
- Its last proven answer stands until the new epoch has one.
- A robot whose cost fails leaves the team, until it gets another.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import CostError, Objective
from cadgt_ros.problem.limits import MAX_MAGNITUDE
from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.array_packing import codec_for
from cadgt_ros.protocol.epoch import Epoch
from cadgt_ros.protocol.epoch_policy import EpochPlan, EpochPolicy
from cadgt_ros.protocol.hello import Hello
from cadgt_ros.protocol.legacy_robots import LegacyRobots, boot_number
from cadgt_ros.protocol.link_state import LinkReport
from cadgt_ros.protocol.neighbor_manager import Control, NeighborManager
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.neighbor_table import Peer
from cadgt_ros.protocol.packet import Member, Packet, Roll, header
from cadgt_ros.protocol.packet_validation import PacketValidator
from cadgt_ros.protocol.report import Report
from cadgt_ros.protocol.retransmission import Retransmission, is_repeat
from cadgt_ros.protocol.round_timers import RoundTimers
from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.warm_start import WarmStart


class Robot:
    """The whole protocol for one run of one robot."""

    def __init__(
        self,
        name: str,
        *,
        boot: int,
        cost: Objective,
        x0: NDArray[np.float64],
        neighbors: NeighborList,
        settings: Settings,
        now: float,
        constraints: OwnConstraints = (),
        unknowns: str = "",
        team_size: int = 0,
    ) -> None:
        """Create a robot. `boot` must differ between runs, and should be larger in a later one."""
        self.member = Member(name, boot_number(boot))
        self.warnings = ThrottledWarnings()
        self.topology = NeighborManager(
            self.member, neighbors, unknowns, settings.timeout, self.warnings, now
        )
        self.peers = self.topology.peers
        self.timers = RoundTimers(settings, now)
        self.epoch: Epoch | None = None
        self.cost = cost
        self.constraints = constraints
        self._policy = EpochPolicy(self.member, self.topology, settings, now)
        self._retransmission = Retransmission(self.member, self.timers)
        self._cost_stamp = 0
        self._x0 = x0
        self._warm_start = WarmStart(codec_for(len(x0)).value(x0))
        self._legacy = LegacyRobots(settings.timeout)
        self._legacy.own_request = self._needs_descent
        self._settings = settings
        self._validator = PacketValidator(len(x0), settings)
        self._team_size = team_size
        self._born = now
        self._sequence = 0
        self._failure = ""
        self._earlier: Report | None = None
        """The proven answer of an earlier epoch, while it stands."""

    @property
    def phase(self) -> Phase:
        """Where the robot stands."""
        if self.epoch is None:
            return Phase.FAILED if self._failure else Phase.STARTING
        phase = self.epoch.phase
        if phase is Phase.CONVERGED:
            least = self._team_size or 1 + bool(self.topology.discovery.neighbors.patterns)
            return Phase.PARTIAL if len(self.epoch.membership.members) < least else phase
        return phase

    @property
    def progress(self) -> tuple[int, int]:
        """The epoch's number, and the rounds completed in it."""
        return (self.epoch.identity.number, self.epoch.iteration.rounds) if self.epoch else (0, 0)

    @property
    def deadline(self) -> float:
        """When `tick` is next needed. Any packet or cost may bring that forward."""
        epoch, timers = self.epoch, self.timers
        at = min(timers.tick_at, self._heartbeat_at, self.topology.deadline)
        if epoch is None or epoch.waiting:
            return min(at, timers.repeat_at)
        return min(at, timers.next_round_at) if epoch.due else at

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        """Take in a neighbour's packet. Return the packets to send."""
        peer = self.peers.by_name.get(packet.sender)
        if peer is None or peer.member.boot != packet.boot:
            return self._take(packet, now) if self.topology.accepts(packet, now) else []
        epoch = self.epoch
        if not packet.roll and packet.round != peer.last_round:
            peer.rounds_heard, peer.last_round = peer.rounds_heard + 1, packet.round
        if epoch and peer not in epoch.peers and self.peers.is_routine(peer, packet, now):
            return []  # A link that is not in use is only measured.
        return self._take(packet, now, bool(packet.roll) and is_repeat(epoch, peer, packet))

    def _take(self, packet: Packet, now: float, validated: bool = False) -> list[Packet]:
        fault = None if validated else self._validator.error(packet)
        if fault := fault or self._legacy.refusal(packet, now):
            self.warnings.add(packet.sender, fault, now)
            return []
        peer = self.peers.hear(packet, now)
        if peer is None:
            if self.peers.has_namesake(packet.sender):
                reason = "two robots have that name; keeping the older"
                self.warnings.add(packet.sender, reason, now)
            return []
        self._retransmission.store(self.epoch, peer, packet, now)
        if not packet.round or self.peers.news:
            self._review_links(now)
        # Most rounds only go to the inbox, since another link's is still to come.
        packets = [] if self.epoch and self.epoch.is_blocked() else self._run(now)
        if packet.roll and self.epoch and self.member in packet.awaited:
            lost = self._retransmission.requested(self.epoch, peer, packet, now)
            packets += map(self._with_roll, lost)
        return packets

    def receive_hello(self, hello: Hello, now: float) -> list[Packet]:
        """Take in a neighbour's hello. Return the packets to send."""
        self.topology.check_load(self.timers.tick_at, now)
        if not self.topology.hear(hello, now):
            return []
        self._review_links(now)
        return self._run(now)

    def tick(self, now: float) -> list[Packet]:
        """Let time pass; call it at the `deadline`, or more often. Return the packets to send."""
        epoch, timers = self.epoch, self.timers
        self.peers.expire(now)
        self.warnings.expire(now)
        self._legacy.expire(now)
        self.topology.check_load(timers.tick_at, now)
        timers.ticked(now)
        if epoch and epoch.membership.repeated_name:
            reason = "two robots of the team have that name, so no answer is given"
            self.warnings.add(epoch.membership.repeated_name, reason, now)
        if self.peers.name_taken and now - self._born > 2 * self._settings.timeout:
            self.warnings.add(self.member.name, "an older robot has this name", now)
        if now >= self.topology.review_at or self.peers.news:
            awaited, counting = (
                (epoch.awaited, bool(epoch.membership.found)) if epoch else ((), False)
            )
            self.topology.review(awaited, timers.round_sent_at, now, counting=counting)
            self._review_links(now)
        packets = self._run(now)
        epoch = self.epoch
        stalled = (epoch is None or epoch.waiting) and now >= timers.repeat_at
        if stalled or now >= self._heartbeat_at:
            self.peers.news = False
            timers.repeated(now, stalled=stalled)
            if epoch and epoch.sent:
                repeats = self._retransmission.repeats(epoch, now, stalled=stalled)
                packets += map(self._with_roll, repeats)
            else:
                packets.append(self.introduction())
        return packets

    def control_messages(self, now: float) -> list[Control]:
        """Return the hellos, announcements and requests to send. Call it after each `tick`."""
        self.topology.constrained |= bool(self.constraints)
        return self.topology.messages(self.epoch.links if self.epoch else (), now)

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

    def set_neighbors(self, neighbors: NeighborList, now: float) -> None:
        """Replace the list of neighbours. The links follow between two solves."""
        self._policy.list_changed |= neighbors.names != self.topology.discovery.neighbors.names
        self.topology.change_neighbors(neighbors, now)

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
        if self.epoch is None:
            return Report(
                phase=self.phase,
                x=self._x0,
                mean_curvature=CostByKind.of(self.cost).quadratic.h,
                waiting_for=self._unlinked(self.peers.mutual),
                failure=self._failure,
            )
        report = self.epoch.report(self.timers.round_rate).in_phase(self.phase)
        return report.with_answer_of(self._earlier) if self._earlier else report

    def link_reports(self) -> list[LinkReport]:
        """Return how the link to each neighbour that is heard is doing, by name."""
        reports = []
        for name, peer in sorted(self.peers.by_name.items()):
            link = self.topology.link_to(peer)
            in_use = self.epoch is not None and peer in self.epoch.peers
            reports.append(link.report(in_use=in_use) if link else LinkReport(name, in_use))
        return reports

    @property
    def _heartbeat_at(self) -> float:
        spared = self.topology.hellos_suffice
        return self.timers.heartbeat_at(news=self.peers.news, needed=not spared)

    @property
    def _needs_descent(self) -> bool:
        return bool(self.constraints) or not self.cost.quadratic

    def _unlinked(self, peers: Iterable[Peer]) -> tuple[str, ...]:
        listed = self.topology.discovery.neighbors.names
        return tuple(sorted(listed - {peer.member.name for peer in peers}))

    def _review_links(self, now: float) -> None:
        """Enter a new epoch if the links or a neighbour call for one."""
        if self.epoch:
            plan = self._policy.review(self.epoch, now - self.timers.round_sent_at, now)
        else:
            plan = None if self._failure else self._policy.first(now)
        if plan:
            self._enter(plan)

    def _enter(self, plan: EpochPlan) -> None:
        latest = self._x0
        if self.epoch:
            report, latest = self.report(), self.epoch.iteration.x
            self._earlier = report if report.error_bound <= self._settings.tolerance else None
        x = np.atleast_1d(self._warm_start.start(latest))
        self._policy.entered(plan, self.epoch)
        try:
            self.epoch = Epoch(
                plan.identity,
                own=self.member,
                peers=plan.peers,
                absent=self._unlinked(plan.peers),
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
        self.epoch, self._earlier, self._failure, self.peers.news = None, None, str(error), True

    def _run(self, now: float) -> list[Packet]:
        """Run as many rounds as the packets at hand allow."""
        packets: list[Packet] = []
        legacy, timers = self._legacy, self.timers
        try:
            while epoch := self.epoch:
                if epoch.due and now >= timers.next_round_at:
                    packet = epoch.send()
                    legacy.round_sent(packet, epoch.iteration)
                    packets.append(legacy.marked(packet))
                    self.topology.rounds_sent += not packet.roll
                    timers.sent(packet.round, epoch.peers, now)
                counting = epoch.membership.found
                if epoch.is_blocked() or not (epoch.finish_round() or epoch.broken):
                    break
                legacy.round_finished(epoch.iteration)
                if self._earlier and self._has_own_answer(epoch):
                    self._earlier = None
                if epoch.broken or (counting and epoch.diameter_exceeded):
                    self._enter(self._policy.restarted(epoch))
                elif (counting and not self._policy.accept_members(epoch)) or (
                    self._policy.pending_since < math.inf and epoch.interruptible
                ):
                    self._enter(self._policy.relinked(epoch))
        except CostError as error:
            self._leave(error)
        return packets

    def _has_own_answer(self, epoch: Epoch) -> bool:
        iteration = epoch.iteration
        good_enough = math.inf if iteration.following else self._settings.tolerance
        proven = iteration.error_bound < good_enough and not epoch.membership.found
        return proven or iteration.phase.at_rest

    def _with_roll(self, packet: Packet) -> Packet:
        self._sequence += 1
        roll = packet.roll or Roll(0, ())
        # Nobody may wait for a robot that has failed, or stands back for an older namesake.
        heard = () if self._failure or self.peers.name_taken else self.peers.heard
        roll = roll._replace(sequence=self._sequence, heard=heard)
        return self._legacy.marked(packet._replace(roll=roll))
