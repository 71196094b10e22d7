"""Carries one robot's packets over ROS topics."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from cadgt_ros.errors import InputError
from cadgt_ros.msg import ConstrainedRound, Round
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.protocol.neighbor_table import MAX_JOINED
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.constraint_messages import constrained_round_from_message
from cadgt_ros.ros.messages.conversions import packet_to_message
from cadgt_ros.ros.optimizer.legacy_rounds import LegacyRounds, incoming_rounds
from cadgt_ros.ros.optimizer.round_publisher import RoundPublisher
from cadgt_ros.ros.optimizer.round_serialization import RoundSerializer
from cadgt_ros.ros.runtime import qos, topics

_JOIN_TIMEOUT = 3.0  # A robot that wants to join asks again every second, until it is heard.
_KEPT = 4  # A neighbour's last two large rounds, and room for those of a namesake.


class _Subscriptions(NamedTuple):
    """To one neighbour's two topics of rounds."""

    small: Subscription
    large: Subscription
    kept: deque[Packet]
    """Its last rounds of those that are sent only once."""


class RoundTransport:
    """Publishes on the robot's own topics, and subscribes to its neighbours' alone.

    A link named by either end is a link. If a neighbour that we hear does not hear us, it may not
    know of us, so we introduce ourselves on its `cadgt/join` and it subscribes. That is all that
    a request to join does: anyone may send one, so only a robot's own topic speaks for it.
    """

    def __init__(self, node: Node, robot: Robot, after_packet: Callable[[], None]) -> None:
        self._node = node
        self._robot = robot
        self._after_packet = after_packet
        self._publisher = RoundPublisher(node, LegacyRounds(self._large_rounds_heard))
        self.send = self._publisher.send
        """Publishes packets to all the neighbours."""
        self._subscriptions: dict[str, _Subscriptions] = {}
        self._constrained: dict[str, Subscription] = {}
        """To each neighbour's rounds with constraints, once the team has had any."""
        self._join_publishers: dict[str, Publisher] = {}
        self._one_way: set[str] = set()
        self._asked_at: dict[str, float] = {}
        """The robots that we listen to at their request, from the one that asked longest ago."""
        for name in robot.peers.configured:
            self._subscribe(name)
        node.create_subscription(Round, topics.JOIN, self._on_join, qos.RELIABLE, raw=True)

    def maintain(self) -> None:
        """Ask to join where we have gone unheard since the last call, and drop departed robots."""
        peers = self._robot.peers
        one_way = {name for name, peer in peers.by_name.items() if not peer.hears_us}
        for name in one_way & self._one_way & peers.configured:
            if name not in self._join_publishers:
                topic = topics.topic_of(name, topics.JOIN)
                self._join_publishers[name] = self._node.create_publisher(
                    Round, topic, qos.RELIABLE
                )
            self._join_publishers[name].publish(packet_to_message(self._robot.introduction()))
        self._one_way = one_way
        now = time.monotonic()
        for name in self._asked_at.keys() - peers.by_name.keys():
            if now - self._asked_at[name] > _JOIN_TIMEOUT:
                self._unsubscribe(name)

    def _subscribe(self, name: str) -> None:
        robot, serializer, peers = self._robot, RoundSerializer(), self._robot.peers.by_name
        kept: deque[Packet] = deque(maxlen=_KEPT)

        def on_round(data: bytes) -> None:
            if packet := self._read(serializer, data, name):
                # A neighbour that waits for us to read its constraints sends a roll before long.
                if packet.roll and name not in self._constrained and self._constrains(name):
                    self._carry_constraints()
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

        def listen(topic: str, callback: Callable[[bytes], None], profile: object) -> Subscription:
            topic = topics.topic_of(name, topic)
            return self._node.create_subscription(Round, topic, callback, profile, raw=True)

        self._subscriptions[name] = _Subscriptions(
            listen(topics.ROUND, on_round, incoming_rounds(robot.cost.dimension)),
            listen(topics.LARGE_ROUND, on_large_round, qos.LARGE_ROUNDS),
            kept,
        )

    def _constrains(self, name: str) -> bool:
        """Return whether we or this neighbour have constraints to pass on."""
        topic = topics.topic_of(name, topics.CONSTRAINED_ROUND)
        return bool(self._robot.constraints or self._node.count_publishers(topic))

    def _carry_constraints(self) -> None:
        """Open both ends for all neighbours at once, as any of them may pass constraints on."""
        self._publisher.constrained_rounds()
        for name in self._subscriptions.keys() - self._constrained.keys():
            topic = topics.topic_of(name, topics.CONSTRAINED_ROUND)
            hear = partial(self._on_constrained_round, name)
            self._constrained[name] = self._node.create_subscription(
                ConstrainedRound, topic, hear, qos.LARGE_ROUNDS, raw=True
            )

    def _on_constrained_round(self, name: str, data: bytes) -> None:
        try:
            packet = constrained_round_from_message(deserialize_message(data, ConstrainedRound))
        except (InputError, RuntimeError, UnicodeError) as error:
            self._robot.warnings.add(name, f"its constraints are bad: {error}", time.monotonic())
            return
        self._subscriptions[name].kept.append(packet)
        self._deliver(packet, name)

    def _unsubscribe(self, name: str) -> None:
        del self._asked_at[name]
        small, large, _ = self._subscriptions.pop(name)
        for subscription in filter(None, (small, large, self._constrained.pop(name, None))):
            self._node.destroy_subscription(subscription)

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

    def _on_join(self, data: bytes) -> None:
        robot, packet, now = (
            self._robot,
            self._read(RoundSerializer(), data, topics.JOIN),
            time.monotonic(),
        )
        if packet is None:
            return
        name = packet.sender
        if name == robot.member.name or name in robot.peers.configured:
            return
        try:
            check_name(name)
        except InputError:
            robot.warnings.add(name, "ROS cannot use that name", now)
            return
        if self._asked_at.pop(name, None) is None:
            # Requests in the names of robots that never speak must not keep a real one out.
            silent = [other for other in self._asked_at if other not in robot.peers.by_name]
            if len(silent) >= MAX_JOINED:
                self._unsubscribe(silent[0])
            self._subscribe(name)
        self._asked_at[name] = now
