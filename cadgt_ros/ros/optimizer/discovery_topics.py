"""The topics by which robots come to listen to each other: announcements, and requests to join."""

import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

import cadgt_ros.msg as msg
from cadgt_ros.problem.robot_names import name_fault
from cadgt_ros.protocol.hello import Announcement, JoinRequest
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.conversions import packet_to_message
from cadgt_ros.ros.runtime import qos, topics


class DiscoveryTopics:
    """They decide only who is listened to. Anyone may publish there, so they speak for no robot.

    They need nothing of the ROS graph, which a discovery server shows only in part.
    """

    def __init__(self, node: Node, robot: Robot, on_change: Callable[[], None]) -> None:
        self._node, self._robot, self._on_change = node, robot, on_change
        self._announcements = node.create_publisher(
            msg.Announcement, topics.ANNOUNCEMENTS, qos.ANNOUNCEMENTS
        )
        self._announced: Subscription | None = None
        self._joins: dict[str, Publisher] = {}
        node.create_subscription(msg.Round, topics.JOIN, self._on_join, qos.RELIABLE, raw=True)

    def follow_neighbors(self) -> None:
        """Hear announcements only with a pattern, and ask only robots that we listen to."""
        discovery = self._robot.topology.discovery
        if discovery.neighbors.patterns and not self._announced:
            self._announced = self._node.create_subscription(
                msg.Announcement, topics.ANNOUNCEMENTS, self._on_announcement, qos.ANNOUNCEMENTS
            )
        elif self._announced and not discovery.neighbors.patterns:
            self._node.destroy_subscription(self._announced)
            self._announced = None
        for name in self._joins.keys() - discovery.listening:
            self._node.destroy_publisher(self._joins.pop(name))

    def send(self, message: Announcement | JoinRequest) -> None:
        """Publish an announcement or a request."""
        if isinstance(message, Announcement):
            self._announcements.publish(msg.Announcement(**message._asdict()))
            return
        name = message.receiver
        if name not in self._joins:
            topic = topics.topic_of(name, topics.JOIN)
            self._joins[name] = self._node.create_publisher(msg.Round, topic, qos.RELIABLE)
        self._joins[name].publish(packet_to_message(self._robot.introduction()))

    def _on_announcement(self, message: msg.Announcement) -> None:
        announcement = Announcement(message.sender, message.boot, message.sequence)
        self._robot.topology.discovery.hear(announcement, time.monotonic())
        self._on_change()

    def _on_join(self, data: bytes) -> None:
        robot, now = self._robot, time.monotonic()
        try:
            name = deserialize_message(data, msg.Round).sender
        except (RuntimeError, UnicodeError):
            robot.warnings.add(topics.JOIN, "its message is not a whole Round", now)
            return
        if name_fault(name):
            robot.warnings.add(name, "ROS cannot use that name", now)
        else:
            robot.topology.asked_to_listen(name, now)
            self._on_change()
