"""The command timeout that a real base has, and that Gazebo's DiffDrive lacks."""

import os
import sys
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from rclpy.node import Node

from cadgt_ros.ros.runtime import parameters, qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer

_CHECKS_A_TIMEOUT = 5


class WatchdogNode(Node):
    """Sends zero to a robot whose last command moves it, once no further command has come."""

    def __init__(self, **node_options: Any) -> None:
        """Create the node. The options are those of `rclpy.node.Node`."""
        super().__init__("watchdog", **node_options)
        robots = parameters.declare_robots(self)
        self._timeout = parameters.declare_positive(
            self, "command_timeout", 0.25, "How long a command holds, in s on the ROS clock."
        )
        exclusive = parameters.declare(
            self, "exclusive", False, "End if /clock or a robot's odometry has a second publisher."
        )
        parameters.check_given(self)

        self._silences: dict[str, float] = {}
        self._checked_at = self._now()
        self._brakes = {}
        for name in robots:
            topic = topics.topic_of(name, topics.COMMAND)
            self._brakes[name] = self.create_publisher(Twist, topic, qos.RELIABLE)
            self.create_subscription(Twist, topic, partial(self._hear, name), qos.RELIABLE)
        steady_timer(self, self._timeout / _CHECKS_A_TIMEOUT, self._check)
        if exclusive:
            sources = [*(topics.topic_of(name, topics.ODOMETRY) for name in robots), topics.CLOCK]
            resolved = [self.resolve_topic_name(topic) for topic in sources]
            steady_timer(self, self._timeout, partial(self._end_if_shared, resolved))

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9 or time.monotonic())

    def _hear(self, name: str, twist: Twist) -> None:
        if twist.linear.x or twist.angular.z:
            self._silences[name] = 0.0
        else:
            self._silences.pop(name, None)

    def _check(self) -> None:
        before, self._checked_at = self._checked_at, self._now()
        # If this node was held up, commands may be waiting for it. That time does not count.
        elapsed = min(abs(self._checked_at - before), 2 * self._timeout / _CHECKS_A_TIMEOUT)
        for name in list(self._silences):
            self._silences[name] += elapsed
            if self._silences[name] > self._timeout:
                del self._silences[name]
                self._brakes[name].publish(Twist())
                self.get_logger().warning(f"stopped {name}: no command for {self._timeout} s")

    def _end_if_shared(self, sources: list[str]) -> None:
        for topic in sources:
            if self.count_publishers(topic) > 1:
                sys.stderr.write(
                    f"cadgt: a real robot or another simulation publishes {topic} too, so this "
                    "one ends; give it a ROS_DOMAIN_ID of its own\n"
                )
                # The process is our own. An executor would print a traceback for SystemExit.
                os._exit(1)
