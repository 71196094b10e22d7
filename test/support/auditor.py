"""Holds every bound that a robot reports against the team and the costs that it speaks of."""

import contextlib
import math
from unittest import mock

import numpy as np

from cadgt_ros import Cost
from cadgt_ros.protocol import robot as robot_module
from cadgt_ros.protocol.epoch import Epoch
from cadgt_ros.solver.phase import Phase
from support.precise import Judge


def optimum(costs, near):
    """The minimum of a sum of costs, or None if there is no single one. Newton's, near a point."""
    if not all(isinstance(cost, Cost) for cost in costs):
        for _ in range(8):
            at = sum(costs).expand(near)
            near = near - np.linalg.solve(at.hessian, at.gradient)
        assert np.linalg.eigvalsh(at.hessian)[0] > 0
        return near
    total = sum(cost.h for cost in costs)
    if np.linalg.matrix_rank(total) < len(total):
        return None
    return np.linalg.solve(total, sum(cost.h @ cost.b for cost in costs))


def claim_of(report):
    return report.x.tobytes(), report.error_bound, report.members, report.cost_stamp


class Auditor:
    """Checks each claim as an epoch makes it, and that a robot reports no other.

    The team is reconstructed from the links in each robot's round 0.
    """

    def __init__(self):
        self.links = {}
        self.costs = {}
        self.progress = {}
        self.claims = {}
        self.checked = 0
        self.lost_members = 0
        """How often an answer has lacked a member of the same robot's answer before it."""

    @contextlib.contextmanager
    def watching(self, network):
        auditor = self

        class AuditedEpoch(Epoch):
            def __init__(self, identity, *, own, **rest):
                super().__init__(identity, own=own, **rest)
                self.key, self.spoken_of = (identity, own), None

            def send(self):
                packet = super().send()
                auditor.links[self.key] = self.links
                auditor.costs[(*self.key, packet.round)] = auditor.own(self)
                return packet

            def finish_round(self):
                if finished := super().finish_round():
                    auditor.check(self)
                return finished

        network.observe = self.observe
        with mock.patch.object(robot_module, "Epoch", AuditedEpoch):
            yield

    def observe(self, robot, packets):
        if robot.progress != self.progress.get(robot.member):
            self.progress[robot.member] = robot.progress
            report = robot.report()
            if report.error_bound == math.inf:
                assert report.phase not in (Phase.CONVERGED, Phase.PARTIAL)
            else:
                assert claim_of(report) in self.claims[robot.member]

    def own(self, epoch):
        return epoch.cost

    def check(self, epoch):
        if epoch.iteration.error_bound == math.inf and epoch.phase is not Phase.INFEASIBLE:
            return
        report, (identity, own) = epoch.report(0.0), epoch.key
        if report.error_bound == math.inf and report.phase is not Phase.INFEASIBLE:
            return
        spoken_of = epoch.iteration.answer_round
        if epoch.spoken_of == (spoken_of, claim_of(report)):
            return
        epoch.spoken_of = (spoken_of, claim_of(report))
        members = [own]
        for member in members:
            assert all(
                member in self.links[identity, other] for other in self.links[identity, member]
            )
            members += [other for other in self.links[identity, member] if other not in members]
        assert report.members == tuple(sorted(member.name for member in members))
        self.confirm(report, {m.name: self.costs[identity, m, spoken_of] for m in members})
        self.checked += 1
        claims = self.claims.setdefault(own, {})
        self.lost_members += bool(claims and set(next(reversed(claims))[2]) - set(report.members))
        claims.pop(claim_of(report), None)
        claims[claim_of(report)] = None

    def confirm(self, report, costs):
        best = optimum(list(costs.values()), report.x)
        assert math.dist(report.x, best) <= report.error_bound + 1e-12


class ConstraintAuditor(Auditor):
    """Holds bounds and conflicts against the constraints that each member had in force."""

    def __init__(self):
        super().__init__()
        self.judge, self.confirmed = Judge(), set()

    def own(self, epoch):
        return epoch.cost, epoch.constraints

    def confirm(self, report, problems):
        costs = [cost for _, (cost, _) in sorted(problems.items())]
        held = {(name, one) for name, (_, own) in problems.items() for one in own}
        told = {(name, h.constraint) for h in report.active_set.constraints for name in h.robots}
        assert told == held
        claim = (report.x.tobytes(), report.error_bound, frozenset(held), *map(id, costs))
        if claim in self.confirmed:
            return
        self.confirmed.add(claim)
        if report.phase is Phase.INFEASIBLE:
            self.judge.conflict(report.active_set.conflict, len(report.x))
        else:
            self.judge.bound(costs, [one for _, one in held], report.x, report.error_bound)
