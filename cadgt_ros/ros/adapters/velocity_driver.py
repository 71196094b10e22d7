"""Drives a robot's base on `cmd_vel`, round the other robots."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from cadgt_ros.driving.meeting_point import Meeting
from cadgt_ros.driving.mission import Activity
from cadgt_ros.driving.pilot import Pilot
from cadgt_ros.driving.planar_geometry import STOP, Command, Fix, Pose
from cadgt_ros.driving.steering import Drive
from cadgt_ros.ros.adapters.own_pose import OwnPose
from cadgt_ros.ros.adapters.subscriber_check import SubscriberCheck
from cadgt_ros.ros.adapters.teammate_poses import TeammatePoses
from cadgt_ros.ros.runtime import qos, topics

_ZEROS = 10  # Stop commands in a row. After them cmd_vel is left to others, such as a joystick.
_LAST_WORD = 0.5  # Seconds in all that a process waits for its last commands to arrive.


class Traffic:
    """Where the other robots are. Nodes in one process share this, and so each subscription."""

    def __init__(self, node: Node, own: OwnPose, on_fault: Callable[[str, str], None]) -> None:
        """Listen through one node, with its settings. It also reports what is refused."""
        self.drivers = 0
        """How many share this."""
        self._stamps = own.stamps
        self._fixes: dict[str, Fix] = {}
        self._new: dict[str, Pose] = {}
        self._tracker = TeammatePoses(
            node,
            own.frame,
            on_pose=lambda name, pose, _: self._new.update({name: pose}),
            on_fault=on_fault,
            topic=own.topic,
        )

    def look(self, names: set[str], timeout: float, now: float) -> tuple[dict[str, Pose], set[str]]:
        """Follow robots. Return where they were last seen, and which of those poses are fresh."""
        self._tracker.follow(names)
        # A pose counts from the first look after its arrival: a simulator's time is slow to read.
        moment, new, self._new = self._stamps.now(), self._new, {}
        self._fixes.update((name, Fix(pose, moment, now)) for name, pose in new.items())
        fixes = {name: fix for name, fix in self._fixes.items() if name in names}
        fresh = {name for name, fix in fixes.items() if fix.is_fresh(timeout, moment, now)}
        return {name: fix.pose for name, fix in fixes.items()}, fresh


class VelocityDriver:
    """Publishes a pilot's commands in the node's namespace."""

    def __init__(
        self,
        node: Node,
        meeting: Meeting,
        traffic: Traffic,
        *,
        drive: Drive,
        odom_timeout: float,
        stamped: bool,
    ) -> None:
        self._node, self._name = node, node.get_namespace().removeprefix("/")
        self._meeting, self._traffic = meeting, traffic
        self._timeout, self._stamped = odom_timeout, stamped
        traffic.drivers += 1
        self._pilot = Pilot(self._name, meeting, drive)
        self._others: set[str] = set()
        self._zeros_left = _ZEROS
        kind = TwistStamped if stamped else Twist
        self._publisher = node.create_publisher(kind, topics.COMMAND, qos.RELIABLE)
        self._listeners = SubscriberCheck(node, self._publisher)
        self.slot: complex | None = None
        """The robot's slot, as of the last step. It is None while it is in doubt."""

    def step(self, pose: Pose | None, now: float) -> tuple[Activity, str]:
        """Publish the next command, given a fresh pose. Return what the robot does."""
        answer = self._meeting.answer
        self._others |= {*answer.members, *answer.missing} - {self._name}
        poses, fresh = self._traffic.look(self._others, self._timeout, now)
        activity, reason, command = self._pilot.decide(pose, poses, fresh, now)
        self.slot = self._pilot.slot

        self._zeros_left = self._zeros_left - 1 if command == STOP else _ZEROS
        if self._zeros_left >= 0:
            self._publish(command)
        if activity is Activity.DRIVING and (unheard := self._listeners.complaint()):
            return Activity.BLOCKED, unheard
        return activity, reason

    def close(self) -> None:
        """Stop the robot before the node ends."""
        self._publish(STOP)
        self._publisher.wait_for_all_acked(Duration(seconds=_LAST_WORD / self._traffic.drivers))

    def _publish(self, command: Command) -> None:
        message = Twist()
        message.linear.x, message.angular.z = command
        if self._stamped:
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
