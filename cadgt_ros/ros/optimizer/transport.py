"""Carries one robot's rounds and hellos over ROS topics."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from cadgt_ros.errors import InputError
from cadgt_ros.msg import ConstrainedRound, Round
from cadgt_ros.msg import Hello as HelloMessage
from cadgt_ros.protocol.hello import Hello
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.constraint_messages import constrained_round_from_message
from cadgt_ros.ros.messages.link_messages import hello_from_message, hello_to_message
from cadgt_ros.ros.optimizer.discovery_topics import DiscoveryTopics
from cadgt_ros.ros.optimizer.legacy_rounds import LegacyRounds, has_constraints, incoming_rounds
from cadgt_ros.ros.optimizer.round_publisher import RoundPublisher, try_publish
from cadgt_ros.ros.optimizer.round_serialization import RoundSerializer
from cadgt_ros.ros.runtime import qos, topics

_KEPT = 4  # A neighbour's last two large rounds, and room for those of a namesake.


@dataclass
class _Subscriptions:
    """To one neighbour's topics."""

    hello: Subscription
    small: Subscription
    large: Subscription
    kept: deque[Packet]
    """Its last rounds of those that are sent only once."""
    constrained: Subscription | None = None
    """Made once the team has had constraints."""


class RoundTransport:
    """Publishes on the robot's own topics, and subscribes to those of the robots it listens to."""

    def __init__(self, node: Node, robot: Robot, after_packet: Callable[[], None]) -> None:
        self._node = node
        self._robot = robot
        self._after_packet = after_packet
        self._publisher = RoundPublisher(node, LegacyRounds(self._large_rounds_heard))
        self.send = self._publisher.send
        """Publishes packets to all the neighbours."""
        self._hellos = node.create_publisher(HelloMessage, topics.HELLO, qos.HELLOS)
        self._subscriptions: dict[str, _Subscriptions] = {}
        self._discovery = DiscoveryTopics(node, robot, self._follow_robot)
        self._followed: object = None
        self._follow_robot()

    def tick(self) -> None:
        """Let the robot's time pass, and send all that is due."""
        robot, now = self._robot, time.monotonic()
        self.send(robot.tick(now))
        for message in robot.control_messages(now):
            if isinstance(message, Hello):
                try_publish(self._hellos, hello_to_message(message))
            else:
                self._discovery.send(message)
        self._follow_robot()

    def _follow_robot(self) -> None:
        """Bring the subscriptions in line with what the robot wants to hear."""
        topology, node = self._robot.topology, self._node
        listening = topology.discovery.listening
        wanted = (listening, topology.discovery.neighbors, topology.constrained)
        if wanted == self._followed:
            return
        self._followed = wanted
        self._discovery.follow_neighbors()
        for name in self._subscriptions.keys() - listening:
            old = self._subscriptions.pop(name)
            for subscription in filter(None, (old.hello, old.small, old.large, old.constrained)):
                node.destroy_subscription(subscription)
        for name in sorted(listening - self._subscriptions.keys()):
            self._subscribe(name)
        if topology.constrained:  # Any neighbour may pass constraints on.
            self._publisher.constrained_rounds()
            for name, subscriptions in self._subscriptions.items():
                subscriptions.constrained = subscriptions.constrained or node.create_subscription(
                    ConstrainedRound,
                    topics.topic_of(name, topics.CONSTRAINED_ROUND),
                    partial(self._on_constrained_round, name),
                    qos.LARGE_ROUNDS,
                    raw=True,
                )

    def _subscribe(self, name: str) -> None:
        robot, serializer, peers = self._robot, RoundSerializer(), self._robot.peers.by_name
        kept: deque[Packet] = deque(maxlen=_KEPT)

        def on_round(data: bytes) -> None:
            if packet := self._read(serializer, data, name):
                if packet.roll and not robot.topology.constrained:
                    robot.topology.constrained = has_constraints(self._node, name, packet.boot)
                self._deliver(packet, name)
                # A large round is never sent again. So if the robot refused the last ones, or
                # has since forgotten their sender, it gets them from here.
                if kept and name in peers and not peers[name].epoch.number:
                    for earlier in kept:
                        if earlier.boot == packet.boot:
                            self._deliver(earlier, name)

        def on_large_round(data: bytes) -> None:
            if packet := self._read(serializer, data, name):
                kept.append(packet)
                self._deliver(packet, name)

        def listen(
            kind: type, topic: str, callback: Callable[[bytes], None], profile: object
        ) -> Subscription:
            topic = topics.topic_of(name, topic)
            return self._node.create_subscription(kind, topic, callback, profile, raw=True)

        self._subscriptions[name] = _Subscriptions(
            listen(HelloMessage, topics.HELLO, partial(self._on_hello, name), qos.HELLOS),
            listen(Round, topics.ROUND, on_round, incoming_rounds(robot.cost.dimension)),
            listen(Round, topics.LARGE_ROUND, on_large_round, qos.LARGE_ROUNDS),
            kept,
        )

    def _on_hello(self, name: str, data: bytes) -> None:
        robot, now = self._robot, time.monotonic()
        try:
            hello = hello_from_message(deserialize_message(data, HelloMessage), robot.member)
        except (InputError, RuntimeError, UnicodeError) as error:
            robot.warnings.add(name, f"its hello is bad: {error}", now)
            return
        if hello.sender != name:
            robot.warnings.add(hello.sender, f"it publishes on the topic of {name}", now)
            return
        self.send(robot.receive_hello(hello, now))
        self._after_packet()

    def _on_constrained_round(self, name: str, data: bytes) -> None:
        try:
            packet = constrained_round_from_message(deserialize_message(data, ConstrainedRound))
        except (InputError, RuntimeError, UnicodeError) as error:
            self._robot.warnings.add(name, f"its constraints are bad: {error}", time.monotonic())
            return
        if subscriptions := self._subscriptions.get(name):
            subscriptions.kept.append(packet)
            self._deliver(packet, name)

    def _deliver(self, packet: Packet, name: str) -> None:
        """Give the robot a packet from a topic of this neighbour."""
        robot, now = self._robot, time.monotonic()
        if packet.sender != name:
            robot.warnings.add(packet.sender, f"it publishes on the topic of {name}", now)
            return
        answer = robot.receive(packet, now)
        # Most packets only go to the inbox, which changes no report and no deadline.
        if answer or packet.roll or not (robot.epoch and robot.epoch.waiting):
            self.send(answer)
            self._after_packet()

    def _large_rounds_heard(self) -> list[Subscription]:
        heard = self._subscriptions.keys() & self._robot.peers.by_name
        return [self._subscriptions[name].large for name in heard]

    def _read(self, serializer: RoundSerializer, data: bytes, source: str) -> Packet | None:
        try:
            return serializer.read(data)
        except (RuntimeError, UnicodeError):
            self._robot.warnings.add(source, "its message is not a whole Round", time.monotonic())
            return None
