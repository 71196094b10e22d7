"""Real protocol robots on an in-memory network that loses, delays and repeats packets."""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from cadgt_ros.problem.constraints.own_constraints import OwnConstraints
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.protocol.robot import Robot


@dataclass
class Faults:
    """What happens to each packet on each link. Random delays also reorder packets."""

    loss: float = 0.0
    duplication: float = 0.0
    latency: float = 0.001
    jitter: float = 0.0
    """The mean of an exponential delay, in seconds, on top of the latency."""
    airtime: float = 0.0
    """The seconds for which each packet to each neighbour holds a channel that all robots share."""


class Network:
    """A seeded discrete-event simulation of one team. No robot runs until it is started."""

    def __init__(self, team: Team, seed: int = 0) -> None:
        self.now = 0.0
        self.faults = Faults()
        self.robots: dict[str, Robot] = {}
        self.cut: set[tuple[str, str]] = set()
        """The (sender, receiver) pairs between which nothing gets through."""
        self.observe: Callable[[Robot, list[Packet]], None] | None = None
        """Called after every event, with its robot and the packets that it sent."""
        self._team = team
        self._wake_at: dict[str, float] = {}
        self._channel_free_at = 0.0
        self._neighbors = {name: team.neighbors(i) for i, name in enumerate(team.names)}
        self._random = random.Random(seed)
        self._counter = itertools.count(1)
        self._events: list[tuple[float, int, str | Robot, Packet | None]] = []

    def start(self, names: Iterable[str], *, diameter_known: bool = True) -> None:
        """Boot or reboot robots, with the costs and the diameter that the team gives them."""
        team = self._team
        settings = replace(team.settings, diameter_bound=team.hops if diameter_known else 0)
        for name in names:
            index = team.names.index(name)
            self.robots[name] = Robot(
                name,
                boot=next(self._counter),
                cost=team.cost(index),
                constraints=team.constraints(index),
                x0=team.starts[index],
                neighbors=self._neighbors[name],
                settings=settings,
                now=self.now,
            )
            self._wake(self.robots[name], self.now)

    def kill(self, name: str) -> None:
        """Stop a robot without a word. Its packets in flight still arrive."""
        del self.robots[name]

    def set_cost(self, name: str, cost: Cost, stamp: int = 0) -> None:
        """Give a running robot a new cost."""
        robot = self.robots[name]
        self._send(robot, robot.set_cost(cost, self.now, stamp))

    def set_constraints(self, name: str, constraints: OwnConstraints) -> None:
        """Give a running robot new constraints."""
        robot = self.robots[name]
        self._send(robot, robot.set_constraints(constraints, self.now))

    def run(self, seconds: float) -> None:
        """Let simulated time pass."""
        end = self.now + seconds
        while self._events and self._events[0][0] <= end:
            self.now, _, target, packet = heapq.heappop(self._events)
            if not isinstance(target, str):
                name = target.member.name
                if self.robots.get(name) is target and self._wake_at[name] == self.now:
                    self._wake_at[name] = math.inf
                    self._send(target, target.tick(self.now))
            elif packet and (robot := self.robots.get(target)):
                self._send(robot, robot.receive(packet, self.now))
        self.now = end

    def _send(self, robot: Robot, packets: list[Packet]) -> None:
        if self.observe:
            self.observe(robot, packets)
        sender, faults, draw = robot.member.name, self.faults, self._random
        for packet, receiver in itertools.product(packets, self._neighbors[sender]):
            self._channel_free_at = max(self._channel_free_at, self.now) + faults.airtime
            if (sender, receiver) not in self.cut and draw.random() >= faults.loss:
                for _ in range(1 + (draw.random() < faults.duplication)):
                    delay = faults.latency + faults.jitter * draw.expovariate(1.0)
                    self._schedule(self._channel_free_at + delay, receiver, packet)
        if (deadline := robot.deadline) < self._wake_at[sender]:
            self._wake(robot, max(deadline, self.now))

    def _wake(self, robot: Robot, at: float) -> None:
        """Set a robot's one timer, as the node does. An event that it replaces is passed over."""
        self._wake_at[robot.member.name] = at
        self._schedule(at, robot, None)

    def _schedule(self, at: float, target: str | Robot, packet: Packet | None) -> None:
        heapq.heappush(self._events, (at, next(self._counter), target, packet))
