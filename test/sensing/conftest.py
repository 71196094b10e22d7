"""A team of fusers and optimisers on the in-memory network, wired as the nodes are."""

import math
from collections import deque

import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.team import Team
from cadgt_ros.sensing.cost_sources import CostSources, no_cost
from cadgt_ros.sensing.fuser import Fuser, FusionSettings
from cadgt_ros.sensing.sightings import Sighting
from cadgt_ros.simulation.lossy_network import Network

STEP = 0.01


class Station:
    """What lies between one robot's two processes, and what the optimiser's node keeps."""

    def __init__(self, settings):
        self.fuser = Fuser(settings, 10**9)
        self.sources = CostSources(CostByKind(no_cost(2)))
        self.updates, self.solutions = deque(maxlen=10), deque(maxlen=10)
        self.taken = self.phase = self.progress = None
        self.published_at = -math.inf
        self.targets, self.refusals = [], []


class FusionTeam:
    def __init__(self, size, graph="ring", *, seed=0, optimizer=None, **fusion):
        self.settings = Settings(**{"tolerance": 1e-3, "max_rate": 100.0} | (optimizer or {}))
        team = Team.from_arrays(np.ones(size), np.zeros((size, 2)), graph, settings=self.settings)
        self.names = team.names
        self.stations = {name: Station(FusionSettings(**fusion)) for name in team.names}
        self.network = Network(team, seed)
        self.network.observe = lambda robot, _: self._publish(robot, timer=False)
        self.network.start(team.names)
        self.stopped_fusers, self._suspended = set(), {}

    @property
    def now(self):
        return self.network.now

    def suspend_optimizer(self, name):
        self._suspended[name] = self.network.robots[name]
        self.network.kill(name)

    def resume_optimizer(self, name):
        robot = self.network.robots[name] = self._suspended.pop(name)
        self._publish(robot, timer=True)
        self.network._wake(robot, self.now)

    def see(self, name, position, sigma=0.1):
        information = np.diag(np.broadcast_to(sigma, 2) ** -2.0)
        self.give(name, Sighting.of_position(np.array(position), information, self.now))

    def give(self, name, sighting):
        station = self.stations[name]
        if name not in self.stopped_fusers and station.fuser.dimension:
            try:
                station.fuser.see(sighting)
            except InputError as error:
                station.refusals.append(str(error))

    def run(self, seconds, sense=lambda: None, rate=10):
        """Let time pass, and call `sense` so many times a second."""
        for step in range(round(seconds / STEP)):
            if step * rate % 100 < rate:
                sense()
            for name, station in self.stations.items():
                if name not in self.stopped_fusers:
                    self._run_fuser(station)
                if name in self.network.robots:
                    self._run_optimizer(name, station)
            self.network.run(STEP)

    def targets(self, since=0.0):
        return [t for station in self.stations.values() for t in station.targets if t.time >= since]

    def _run_fuser(self, station):
        while station.solutions:
            if target := station.fuser.hear(station.solutions.popleft(), self.now, self.now):
                station.targets.append(target)
        if update := station.fuser.poll(self.now, self.now):
            station.updates.append(update)

    def _run_optimizer(self, name, station):
        timeout = self.settings.timeout
        while station.updates:
            update = station.updates.popleft()
            if update is station.taken:
                lifetime = update.measurements.lifetime
                station.sources = station.sources.renewed(lifetime, self.now, timeout)
                continue
            station.sources = station.sources.with_measurements(update[1], self.now, timeout)
            station.taken = update
            self.network.set_cost(name, station.sources.by_kind.total(), update.stamp)
        if self.now >= station.sources.expires_at:
            station.sources, station.taken = station.sources.expired(), None
            self.network.set_cost(name, station.sources.by_kind.total())
        self._publish(self.network.robots[name], timer=True)

    def _publish(self, robot, *, timer):
        """At a change of phase, ten times a second while solving, and once a second at rest."""
        station = self.stations[robot.member.name]
        period = 1.0 if robot.progress == station.progress else 0.1
        if robot.phase is not station.phase or (
            timer and self.now - station.published_at >= period
        ):
            station.phase, station.progress = robot.phase, robot.progress
            station.published_at = self.now
            station.solutions.append(robot.report())


@pytest.fixture
def fusion_team():
    return FusionTeam
