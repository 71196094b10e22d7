"""Hears a topic from volatile publishers, and what latched ones published before we started."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from cadgt_ros.ros.runtime import qos


class AnyDurabilitySubscription:
    """Two subscriptions, as no one does both. A latched publisher's new messages come on each.

    The latched one is made only once it has a publisher, because every volatile publisher would
    warn of its incompatible QoS.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        on_volatile: Callable[[Any], None],
        on_latched: Callable[[Any], None],
    ) -> None:
        self._node, self._kind, self._topic, self._on_latched = node, kind, topic, on_latched
        self._volatile = node.create_subscription(kind, topic, on_volatile, qos.RELIABLE)
        self._latched = None

    def find_latched_publishers(self) -> None:
        """Subscribe to latched publishers, if there are any. Call it a few times a second."""
        if self._latched or not self._volatile.get_publisher_count():
            return
        for publisher in self._node.get_publishers_info_by_topic(self._volatile.topic_name):
            offer = (publisher.qos_profile.durability, publisher.qos_profile.reliability)
            if offer == (DurabilityPolicy.TRANSIENT_LOCAL, ReliabilityPolicy.RELIABLE):
                self._latched = self._node.create_subscription(
                    self._kind, self._topic, self._on_latched, qos.latched(qos.RELIABLE.depth)
                )
                return
