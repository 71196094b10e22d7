"""Random schedules of robots that drive, on links that fade, flap and fail one way.

CADGT_SCHEDULES sets how many run.
"""

import itertools
import math
import os

import networkx as nx
import numpy as np
import pytest
from support.auditor import Auditor, optimum

from cadgt_ros import Cost, Team
from cadgt_ros.problem.settings import Settings
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.mobility import RandomWaypoints, loss_at
from cadgt_ros.solver.phase import Phase

SCHEDULES = int(os.environ.get("CADGT_SCHEDULES", "40"))
TOLERANCE = 1e-3
TIMEOUT = 1.2
STEP = 0.1
DEAD = Faults(loss=1.0)


class Schedule:
    """A fleet on a field that is a little too large for its radios."""

    def __init__(self, seed, spread):
        self.random = random = np.random.default_rng(seed)
        size = random.choice([3, 4, 5, 6, 11], p=[0.3, 0.4, 0.22, 0.075, 0.005])
        dimension = random.choice([1, 1, 1, 2])
        self.names = names = [f"r{index}" for index in range(size)]
        self.cost = lambda: Cost(random.uniform(1, 10, dimension), random.uniform(-5, 5, dimension))
        mixing = "plain" if seed % 10 == 9 else "auto"
        settings = Settings(tolerance=TOLERANCE, timeout=TIMEOUT, seed=seed, mixing=mixing)
        team = Team.from_costs([self.cost() for _ in names], "ring", names=names, settings=settings)
        self.tracks = RandomWaypoints(names, random.choice([1.5, 5.0, 15.0]), seed)
        self.spread, self.links, self.flapping = spread, {}, {}
        self.network = Network(team, seed)
        self.network.link_faults = lambda sender, receiver: self.links[sender, receiver]
        kinds = [["*"], names] if seed % 3 == 2 else [[["*"], names][seed % 3]]
        self.neighbors = {name: kinds[random.integers(len(kinds))] for name in names}

    def boot(self, name):
        given = {"neighbors": self.neighbors[name], "team_size": len(self.names)}
        self.network.start([name], diameter_known=False, **given)

    def distances(self):
        places = {name: self.tracks.place(name, self.network.now) for name in self.names}
        pairs = itertools.product(self.names, repeat=2)
        return {(a, b): self.spread * abs(places[a] - places[b]) for a, b in pairs}

    def drive(self, seconds):
        network, random = self.network, self.random
        for _ in range(round(seconds / STEP)):
            for pair, distance in self.distances().items():
                self.links[pair] = Faults(loss=loss_at(distance), latency=0.003, jitter=0.003)
            for pair, (down, up, until) in self.flapping.items():
                if network.now < until and network.now % (down + up) < down:
                    self.links[pair] = DEAD
            if network.robots and random.random() < 0.15:
                network.set_cost(random.choice(sorted(network.robots)), self.cost())
            network.run(STEP)

    def flap(self, down, lasting):
        """Have a link, one direction of it, or all of one robot's links come and go."""
        name, other = self.random.choice(self.names, 2, replace=False)
        pairs = [
            [(name, other)],
            [(name, other), (other, name)],
            [p for p in self.links if name in p],
        ]
        timing = (down, self.random.uniform(0.2, 1.0), self.network.now + lasting)
        self.flapping |= dict.fromkeys(pairs[self.random.choice(3, p=[0.4, 0.4, 0.2])], timing)

    def stop(self):
        """Let the robots stand, with links that are perfect or dead. Return the groups."""
        network, graph = self.network, nx.Graph()
        for (a, b), distance in self.distances().items():
            self.links[a, b] = Faults(latency=0.002) if distance < 30 else DEAD
            if distance < 30 and a in network.robots and b in network.robots:
                graph.add_edge(a, b)
        groups = {frozenset(group) for group in nx.connected_components(graph)}
        network.run(TIMEOUT + 0.2)
        for _ in range(30):
            reports = [robot.report() for robot in network.robots.values()]
            if all(r.phase.at_rest and frozenset(r.members) in groups for r in reports):
                break
            network.run(0.5)
        return groups


def assert_converged(schedule, groups):
    robots = schedule.network.robots
    for group in groups:
        best = optimum([robots[name].cost for name in group], None)
        for report in (robots[name].report() for name in group):
            assert report.members == tuple(sorted(group))
            whole = len(group) == len(schedule.names)
            assert report.phase is (Phase.CONVERGED if whole else Phase.PARTIAL)
            assert math.dist(report.x, best) <= report.error_bound + 1e-12
            assert report.error_bound <= TOLERANCE


@pytest.mark.parametrize("seed", range(SCHEDULES))
def test_no_bound_is_false_and_every_group_ends_converged(seed):
    schedule, auditor = Schedule(seed, spread=1.0 + seed % 4 / 4), Auditor()
    network, random = schedule.network, schedule.random
    with auditor.watching(network):
        for name in schedule.names:
            schedule.boot(name)
        schedule.drive(TIMEOUT)
        for _ in range(random.integers(2, 6)):
            name = random.choice(schedule.names)
            match random.choice(["flap", "kill", "boot"], p=[0.75, 0.1, 0.15]):
                case "flap":
                    schedule.flap(random.choice([0.1, 0.4, 2.0]), random.uniform(0.5, 3.0))
                case "kill" if name in network.robots:
                    network.kill(name)
                case _:
                    schedule.boot(name)
            schedule.drive(random.exponential(0.6))
        assert_converged(schedule, schedule.stop())
    assert auditor.checked > 0 or not network.robots


@pytest.mark.parametrize("seed", range(SCHEDULES // 5))
def test_no_answer_leaves_out_a_robot_that_has_not_timed_out(seed):
    """All are in range, and no link is down for as long as the timeout."""
    schedule, auditor = Schedule(seed, spread=0.5), Auditor()
    with auditor.watching(schedule.network):
        for name in schedule.names:
            schedule.boot(name)
        schedule.drive(2.5)
        for _ in range(3):
            for _ in range(4):
                schedule.flap(schedule.random.uniform(0.2, 0.6), lasting=0.6)
            schedule.drive(1.5)
        assert_converged(schedule, schedule.stop())
    assert auditor.checked > 0 == auditor.lost_members
