"""Differential-drive robots without physics, on the topics that the Gazebo bridge offers.

As in Gazebo, a robot follows its last command for ever. Unlike there, robots pass through each
other, and reach their speed at once.
"""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cadgt_ros.driving.planar_geometry import STOP, Pose, Velocity
from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.pose_messages import pose_to_message
from cadgt_ros.ros.runtime import parameters, qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer

_STEP = 0.05
_LEAD = 3  # Steps on one command, after which `lockstep` waits for the next.
_LONGEST_WAIT = 1.5  # Seconds. A controller that is silent for longer may be dead.


class KinematicSimulatorNode(Node):
    """Moves robots by fixed steps. On a busy machine its clock falls behind the wall's."""

    def __init__(self, **node_options: Any) -> None:
        """Create the node. The options are those of `rclpy.node.Node`."""
        super().__init__("kinematic_simulator", **node_options)
        robots = parameters.declare_robots(self)
        starts = parameters.declare_finite(
            self, "poses", 3 * len(robots), "x, y, yaw of each robot."
        )
        if not starts:
            raise InputError("parameter poses is not set; it needs x, y and yaw for each robot")
        self._lockstep = parameters.declare(
            self, "lockstep", False, "Hold the clock while a moving robot's command is late."
        )
        parameters.check_given(self)

        self._steps, self._stepped_at = 0, time.monotonic()
        self._due: dict[str, int] = {}
        self._poses = {
            name: Pose(complex(*starts[3 * index : 3 * index + 2]), starts[3 * index + 2])
            for index, name in enumerate(robots)
        }
        self._commands = dict.fromkeys(robots, STOP)
        self._ticks = self.create_publisher(Clock, topics.CLOCK, qos.RELIABLE)
        self._odometry = {}
        for name in robots:
            topic = partial(topics.topic_of, name)
            self._odometry[name] = self.create_publisher(
                Odometry, topic(topics.ODOMETRY), qos.RELIABLE
            )
            self.create_subscription(
                Twist, topic(topics.COMMAND), partial(self._obey, name), qos.RELIABLE
            )
        steady_timer(self, _STEP, self._step)

    def _obey(self, name: str, twist: Twist) -> None:
        command = Velocity(twist.linear.x, twist.angular.z)
        self._commands[name] = command if all(map(math.isfinite, command)) else STOP
        self._due[name] = self._steps + _LEAD if self._commands[name] != STOP else -1

    def _step(self) -> None:
        late = self._lockstep and self._steps in self._due.values()
        if late and time.monotonic() - self._stepped_at < _LONGEST_WAIT:
            return
        self._steps, self._stepped_at = self._steps + 1, time.monotonic()
        stamp = Time(nanoseconds=self._steps * round(_STEP * 1e9)).to_msg()
        self._ticks.publish(Clock(clock=stamp))
        for name, command in self._commands.items():
            self._poses[name] = self._poses[name].advance(command, _STEP)
            message = Odometry(child_frame_id=f"{name}/{topics.BASE_FRAME}")
            message.header.stamp, message.header.frame_id = stamp, topics.FRAME
            message.pose.pose = pose_to_message(self._poses[name])
            message.twist.twist.linear.x, message.twist.twist.angular.z = command
            self._odometry[name].publish(message)
