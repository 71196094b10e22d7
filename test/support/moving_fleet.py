"""The age of a moving fleet's answers, on the in-memory network.

Every robot gets a new cost twice a second. The *age* of its newest proven answer that counts every
robot is the time since its own cost in that answer was set.
"""

import cmath
import itertools
import random
from dataclasses import dataclass

import networkx as nx

from cadgt_ros import Cost, PositionCost, Team
from cadgt_ros.problem.settings import Settings
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.mobility import RandomWaypoints

TOLERANCE = 1e-3
GOOD_LOSS = 0.15
STEP = 0.1
DELAY = {"latency": 0.003, "jitter": 0.003}


def good_links(tracks, time):
    return [pair for pair, loss in tracks.losses(time).items() if loss < GOOD_LOSS]


def connected_tracks(size, speed, seconds):
    """Yield the seeds whose good links join the whole team at all times, with their tracks."""
    names = [f"robot_{number}" for number in range(1, size + 1)]
    for seed in itertools.count():
        tracks = RandomWaypoints(names, speed, seed)
        times = (half / 2 for half in range(round(2 * seconds) + 1))
        if all(nx.is_connected(nx.Graph(good_links(tracks, time))) for time in times):
            yield seed, tracks


class Crossing(RandomWaypoints):
    """The last robot drives along a line of the others, so its first links fade and others come."""

    def place(self, name, time):
        index, last = self.names.index(name), len(self.names) - 1
        driven = min(self._speed * time, 15 * (last + 1))
        return complex(15 * index, 0) if index < last else complex(driven - 15, 10)


@dataclass(frozen=True)
class Case:
    neighbors: str = "pattern"
    """`pattern`, `all` for a list of every robot, or `near` for those on good links at first."""
    standing: bool = False
    huber: bool = False
    """The robots sight a target with σ = 1 m, and one sighting in ten is 10 m off."""
    slow_link: bool = False
    """The two robots that stay nearest to each other have 200 ms more delay each way."""
    outages: bool = False
    """One robot is cut off for 0.5 s every 10 s."""
    mixing: str = "auto"


def ages(tracks, case, seed=0, warm_up=10.0, seconds=40.0):
    """Return every robot's age at every step after the warm-up."""
    names, draw = tracks.names, random.Random(seed)

    def cost(name, time):
        if not case.huber:
            place = tracks.place(name, time)
            return Cost(1.0, [place.real, place.imag])
        miss = cmath.rect(10.0 * (draw.random() < 0.1), draw.uniform(0, cmath.tau))
        seen = tracks.place(names[0], time) + miss + complex(draw.gauss(0, 1), draw.gauss(0, 1))
        return PositionCost([seen.real, seen.imag], 1.0, loss="huber")

    def mean_distance(pair):
        return sum(abs(tracks.place(pair[0], t) - tracks.place(pair[1], t)) for t in range(40))

    near = [(names.index(a), names.index(b)) for a, b in good_links(tracks, 0.0) if a < b]
    settings = Settings(tolerance=TOLERANCE, mixing=case.mixing)
    team = Team.from_costs(
        [cost(name, 0.0) for name in names], near, names=names, settings=settings
    )
    network, links = Network(team, seed), {}
    network.link_faults = lambda sender, receiver: links[sender, receiver]
    neighbors = {"pattern": ["*"], "all": names, "near": None}[case.neighbors]
    network.start(names, diameter_known=False, neighbors=neighbors, team_size=len(names))
    slow = min(itertools.combinations(names, 2), key=mean_distance) if case.slow_link else ()
    answered, found = dict.fromkeys(names, 0.0), []
    for step in range(round(seconds / STEP)):
        now = step * STEP
        cut_off = names[-1] if case.outages and step % 100 in range(50, 55) else None
        for pair, loss in tracks.losses(0.0 if case.standing else now).items():
            links[pair] = Faults(loss=1.0 if cut_off in pair else loss, **DELAY)
            links[pair].latency += 0.2 * (set(pair) == set(slow))
        for name in names[step % 5 :: 5]:
            network.set_cost(name, cost(name, now), stamp=step)
        network.run(STEP)
        for name, robot in network.robots.items():
            report = robot.report()
            if report.error_bound <= TOLERANCE and report.members == tuple(sorted(names)):
                answered[name] = report.cost_stamp * STEP
        if now >= warm_up:
            found += [network.now - time for time in answered.values()]
    return found
