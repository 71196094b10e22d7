"""Lock-step rounds on one fixed set of links.

- A robot sends round k, waits for round k from every link, and computes round k + 1. So a
  neighbour is at most a round ahead, and only the last two packets can ever be wanted again.
- A link counts only if its other end lists us in its round 0. So W is symmetric.
- A robot that has reached a verdict holds its next packet back. It sends it when its cost changes
  or a neighbour's packet of that round arrives, which wakes the team link by link.
- A descent spreads in the same way: a robot that gets one of its rounds leaves CA-DGT for it.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.array_packing import codec_for
from cadgt_ros.protocol.consensus_step import LocalConsensus
from cadgt_ros.protocol.constraint_flooding import ConstraintFlooding
from cadgt_ros.protocol.legacy_robots import all_hand_over
from cadgt_ros.protocol.membership import Membership
from cadgt_ros.protocol.neighbor_table import EpochId, Peer
from cadgt_ros.protocol.packet import Floats, Member, Packet, Roll, header
from cadgt_ros.protocol.report import Report
from cadgt_ros.protocol.spanning_tree import SpanningTree
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.nonlinear.tree_messages import MessageError
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.sigma_estimate import draw_probes
from cadgt_ros.solver.warm_start import WarmStart


class Epoch:
    """One robot's part in one epoch."""

    def __init__(
        self,
        identity: EpochId,
        *,
        own: Member,
        peers: list[Peer],
        absent: Iterable[str],
        cost: Objective,
        cost_stamp: int,
        constraints: OwnConstraints,
        x: NDArray[np.float64],
        warm_start: WarmStart,
        settings: Settings,
    ) -> None:
        self.identity = identity
        self.peers = peers
        self.links = tuple(peer.member for peer in peers)
        self.membership = Membership(own, absent)
        self.constraints = self._next_constraints = constraints
        """The robot's own that count in the current round."""
        self._flooding = ConstraintFlooding(own.name, cost.dimension)
        self._codec = codec_for(cost.dimension)
        self._start = self._codec.value(x)
        self._settings = settings
        self.tree = SpanningTree(own, self.membership, peers, cost.dimension)
        self.iteration = Iteration(
            self._codec.algebra,
            costs=self._local(cost),
            x=self._start,
            warm_start=warm_start,
            tree=self.tree,
            region=self._flooding.region,
            probe=draw_probes(settings.seed, [own.name])[0],
            degree=len(peers),
            dimension=cost.dimension,
            hops=identity.hops,
            settings=settings,
        )
        self.sent: deque[Packet] = deque(maxlen=2)
        """The last two packets."""
        self.waiting = False
        """The current round has been sent."""
        self.broken = False
        """A new epoch is needed, although the links are the same."""
        self.cost = cost
        """The cost that counts in the current round."""
        self._own = own
        self._header = (*header(own, settings), *identity)
        self._consensus = LocalConsensus(identity.hops)
        self._next_cost: Objective | None = None
        self._next_stamp = cost_stamp
        self._same_curvature = False
        self._stamps = deque([(0, cost_stamp, cost)])  # The round from which each cost counts.

    @property
    def phase(self) -> Phase:
        """The phase, in view of a cost that is yet to count and of who is missing."""
        phase = self.iteration.phase
        if self._next_cost or (phase is Phase.CONVERGED and not self.membership.members):
            return Phase.SOLVING
        return Phase.PARTIAL if phase is Phase.CONVERGED and self.membership.missing else phase

    @property
    def cost_stamp(self) -> int:
        """The stamp of the cost that the error bound speaks of."""
        return self._stamps[0][1]

    @property
    def cost_round(self) -> int:
        """The round from which `cost` counts."""
        return self._stamps[-1][0]

    @property
    def diameter_exceeded(self) -> bool:
        """Whether some robot has turned out to be more than m links away. A descent needs no m."""
        membership, iteration = self.membership, self.iteration
        farthest = iteration.rounds if membership.found else membership.eccentricity
        return farthest > self.identity.hops and not iteration.descending

    @property
    def interruptible(self) -> bool:
        """Whether a new epoch would take no verdict from anyone, and undo only a few rounds.

        A robot d links away is at most d rounds behind. So all have had the last verdict when we
        are as many rounds into the next solve as the farthest member is away.
        """
        iteration = self.iteration
        lead = iteration.rounds - iteration.solve_round - self.membership.eccentricity
        return iteration.following or (iteration.solve_round > 0 and 0 <= lead <= 1)

    @property
    def due(self) -> bool:
        """Whether the current round should be sent."""
        if self.waiting:
            return False
        if self._next_cost or self.iteration.phase is Phase.SOLVING:
            return True
        return any(self._packet_of(peer) for peer in self.peers)

    @property
    def awaited(self) -> tuple[str, ...]:
        """The links whose packet of the current round is outstanding."""
        late = (peer.member.name for peer in self.peers if not self._packet_of(peer))
        return tuple(late) if self.waiting else ()

    def report(self, round_rate: float) -> Report:
        """Return the answer as it stands."""
        iteration, membership = self.iteration, self.membership
        return Report(
            phase=self.phase,
            x=np.atleast_1d(iteration.answer),
            mean_curvature=np.atleast_2d(iteration.mean_curvature),
            error_bound=iteration.error_bound if membership.members else math.inf,
            cost_stamp=self.cost_stamp,
            cost=self._stamps[0][2],
            members=membership.members,
            missing=membership.missing,
            links=tuple(member.name for member in self.links),
            waiting_for=self.awaited,
            epoch=self.identity.number,
            rounds=iteration.rounds,
            round_rate=round_rate,
            beta=iteration.beta,
            sigma=iteration.sigma,
            eta=iteration.eta,
            settled=iteration.settled,
            backoffs=iteration.backoffs,
            local=iteration.local,
            active_set=iteration.active_set,
        )

    def set_cost(self, cost: Objective, stamp: int) -> None:
        """Have a cost count from the next round that admits one."""
        self._next_cost, self._next_stamp = cost, stamp
        self._same_curvature = _same_curvature(self.cost, cost)

    def set_constraints(self, constraints: OwnConstraints) -> None:
        """Have constraints count from the next round that admits a cost."""
        self._next_constraints = constraints
        if not self._next_cost:
            self._next_cost, self._same_curvature = self.cost, True

    def send(self) -> Packet:
        """Return the current round's packet. Its roll still lacks `sequence` and `heard`."""
        iteration, membership = self.iteration, self.membership
        cost = None
        new = self._next_cost
        if new and iteration.admits_cost(same_curvature=self._same_curvature):
            self.cost, self._next_cost = new, None
            self.constraints = self._next_constraints
            self._stamps.append((iteration.rounds, self._next_stamp, new))
            cost = self._local(self.cost)
        if cost or not iteration.rounds:
            self._flooding.post(self.constraints, iteration.rounds)
        iteration.resume(cost, self._consensus)
        links = () if iteration.rounds else self.links
        values: tuple[Floats, ...]
        if iteration.descending:
            self._consensus.clear()
            values = np.ravel(iteration.x).tolist(), (), (), (), (), self.tree.outgoing
        else:
            values = *self._codec.encode(iteration.share), self._consensus.layers
        packet = Packet._make(
            (
                *self._header,
                iteration.rounds,
                iteration.checksum,
                len(self.peers),
                *values,
                Roll(0, (), links, membership.found, membership.absent)
                if membership.found
                else None,
                self._flooding.news,
            )
        )
        self.sent.append(packet)
        self.waiting = True
        return packet

    def is_blocked(self) -> bool:
        """Return whether the current round has been sent, and some link's has yet to come."""
        if self.waiting:
            number = self.iteration.rounds
            for peer in self.peers:
                if number not in peer.inbox:
                    return True
        return False

    def finish_round(self) -> bool:
        """Compute the next round if every link's packet is there. Return whether it was."""
        if not self.waiting:
            return False
        iteration, packets = self.iteration, []
        descending, mixed, apart = iteration.descending, False, False
        for peer in self.peers:
            packet = self._packet_of(peer)
            if packet is None:
                return False
            packets.append(packet)
            if packet.descending != descending:
                mixed = True
            elif packet.checksum != iteration.checksum:
                apart = True  # All decide alike, unless their tables or their arithmetic differ.
        given_up = iteration.needs_epoch(cost_waits=self._next_cost is not None)
        if apart or given_up or self.diameter_exceeded:
            self.broken = True
            return False
        if iteration.rounds == 0:
            self._consensus.weigh([packet.degree for packet in packets])
        if self.membership.found:
            self.membership.advance([packet.roll for packet in packets if packet.roll])
            complete = not self.membership.found
            iteration.may_hand_over = complete and all_hand_over(self.membership.known)
        self._flooding.advance(packets)
        for peer in self.peers:
            del peer.inbox[iteration.rounds]
        if descending or mixed:
            self.tree.incoming = [packet.tree_message for packet in packets]
        else:
            shares = list(map(self._codec.decode, packets))
            self._consensus.load(iteration.share, shares, [packet.layers for packet in packets])
        try:
            if descending or not mixed:
                iteration.advance(self._consensus)
            else:
                iteration.join_descent(self.tree.began(iteration.rounds))
        except MessageError:
            self.broken = True
            return False
        self.tree.incoming = ()
        while len(self._stamps) > 1 and self._stamps[1][0] <= iteration.answer_round:
            self._stamps.popleft()
        self.waiting = False
        return True

    def _local(self, cost: Objective) -> Costs:
        descend = bool(self.constraints) or self._settings.mixing_in_use == "tree"
        return Costs.of(self._codec.algebra, [cost], self._start, descend=descend)

    def _packet_of(self, peer: Peer) -> Packet | None:
        packet = peer.inbox.get(self.iteration.rounds)
        if packet is None or peer.epoch != self.identity:
            return None
        if packet.round == 0 and self._own not in packet.links:
            return None
        return packet


def _same_curvature(old: Objective, new: Objective) -> bool:
    return isinstance(old, Cost) and isinstance(new, Cost) and np.array_equal(old.h, new.h)
