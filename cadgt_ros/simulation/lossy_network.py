"""Real protocol robots on an in-memory network that loses, delays and repeats packets."""

import heapq
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.hello import Announcement, Hello, JoinRequest
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.protocol.robot import Robot

_Message: TypeAlias = Packet | Hello | Announcement | str
"""A string is the name of a robot that asks to join."""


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
        self.link_faults: Callable[[str, str], Faults] = lambda _sender, _receiver: self.faults
        """Gives the faults from a sender to a receiver. Replace it where links differ."""
        self.robots: dict[str, Robot] = {}
        self.cut: set[tuple[str, str]] = set()
        """The (sender, receiver) pairs between which nothing gets through."""
        self.observe: Callable[[Robot, list[Packet]], None] | None = None
        """Called after every event, with its robot and the packets that it sent."""
        self._team = team
        self._wake_at: dict[str, float] = {}
        self._channel_free_at = 0.0
        self._listening: dict[str, frozenset[str]] = {}
        self._listeners: defaultdict[str, dict[str, None]] = defaultdict(dict)
        """Who subscribes to each robot, in a fixed order."""
        self._seekers: dict[str, None] = {}
        """The robots that have had a pattern, and so subscribe to announcements."""
        self._random = random.Random(seed)
        self._counter = itertools.count(1)
        self._events: list[tuple[float, int, str | Robot, _Message | None]] = []

    def start(
        self,
        names: Iterable[str],
        *,
        diameter_known: bool = True,
        neighbors: Iterable[str] | None = None,
        team_size: int = 0,
        unknowns: str = "",
    ) -> None:
        """Boot or reboot robots, with the team's costs, and its links unless others are given."""
        team = self._team
        settings = replace(team.settings, diameter_bound=team.hops if diameter_known else 0)
        for name in names:
            index = team.names.index(name)
            entries = team.neighbors(index) if neighbors is None else set(neighbors) - {name}
            robot = Robot(
                name,
                boot=next(self._counter),
                cost=team.cost(index),
                constraints=team.constraints(index),
                x0=team.starts[index],
                neighbors=NeighborList(entries),
                settings=settings,
                now=self.now,
                team_size=team_size,
                unknowns=unknowns,
            )
            self.add(robot)

    def add(self, robot: Robot) -> None:
        """Run a robot, in place of any other of its name."""
        self.robots[robot.member.name] = robot
        self._subscribe(robot)
        self._wake(robot, self.now)

    def kill(self, name: str) -> None:
        """Stop a robot without a word. Its packets in flight still arrive."""
        del self.robots[name]

    def set_cost(self, name: str, cost: Objective, stamp: int = 0) -> None:
        """Give a running robot a new cost."""
        robot = self.robots[name]
        self._send(robot, robot.set_cost(cost, self.now, stamp))

    def set_constraints(self, name: str, constraints: OwnConstraints) -> None:
        """Give a running robot new constraints."""
        robot = self.robots[name]
        self._send(robot, robot.set_constraints(constraints, self.now))

    def set_neighbors(self, name: str, neighbors: Iterable[str]) -> None:
        """Give a running robot new neighbours."""
        robot = self.robots[name]
        robot.set_neighbors(NeighborList(neighbors), self.now)
        self._send(robot, [])

    def run(self, seconds: float) -> None:
        """Let simulated time pass."""
        end = self.now + seconds
        while self._events and self._events[0][0] <= end:
            self.now, _, target, message = heapq.heappop(self._events)
            if not isinstance(target, str):
                name = target.member.name
                if self.robots.get(name) is target and self._wake_at[name] == self.now:
                    self._tick(target)
            elif message and (robot := self.robots.get(target)):
                self._deliver(robot, message)
        self.now = end

    def _tick(self, robot: Robot) -> None:
        name, packets = robot.member.name, robot.tick(self.now)
        self._wake_at[name] = math.inf
        for message in robot.control_messages(self.now):
            if isinstance(message, JoinRequest):
                self._transmit(name, name, [message.receiver])
            else:
                everyone = isinstance(message, Announcement)
                self._transmit(name, message, self._seekers if everyone else self._listeners[name])
        self._subscribe(robot)
        self._send(robot, packets)

    def _deliver(self, robot: Robot, message: _Message) -> None:
        if isinstance(message, Packet):
            packets = robot.receive(message, self.now)
            # As in the node, a packet that only goes to the inbox leaves the timer alone.
            if packets or not (message.round and robot.epoch and robot.epoch.waiting):
                self._send(robot, packets)
        elif isinstance(message, Hello):
            self._send(robot, robot.receive_hello(message, self.now))
        elif isinstance(message, Announcement):
            robot.topology.discovery.hear(message, self.now)
        else:
            robot.topology.asked_to_listen(message, self.now)

    def _subscribe(self, robot: Robot) -> None:
        name, discovery = robot.member.name, robot.topology.discovery
        if discovery.neighbors.patterns:
            self._seekers[name] = None
        before = self._listening.get(name, frozenset())
        if discovery.listening is not before:
            self._listening[name] = discovery.listening
            for sender in before - discovery.listening:
                del self._listeners[sender][name]
            for sender in discovery.listening - before:
                self._listeners[sender][name] = None

    def _send(self, robot: Robot, packets: list[Packet]) -> None:
        if self.observe:
            self.observe(robot, packets)
        sender = robot.member.name
        for packet in packets:
            self._transmit(sender, packet, self._listeners[sender])
        if (deadline := robot.deadline) < self._wake_at[sender]:
            self._wake(robot, max(deadline, self.now))

    def _transmit(self, sender: str, message: _Message, receivers: Iterable[str]) -> None:
        draw = self._random
        for receiver in receivers:
            faults = self.link_faults(sender, receiver)
            self._channel_free_at = max(self._channel_free_at, self.now) + faults.airtime
            if (sender, receiver) not in self.cut and draw.random() >= faults.loss:
                for _ in range(1 + (draw.random() < faults.duplication)):
                    delay = faults.latency + faults.jitter * draw.expovariate(1.0)
                    self._schedule(self._channel_free_at + delay, receiver, message)

    def _wake(self, robot: Robot, at: float) -> None:
        """Set a robot's one timer, as the node does. An event that it replaces is passed over."""
        self._wake_at[robot.member.name] = at
        self._schedule(at, robot, None)

    def _schedule(self, at: float, target: str | Robot, message: _Message | None) -> None:
        heapq.heappush(self._events, (at, next(self._counter), target, message))
