"""Drives a robot's base on `cmd_vel`, round the other robots."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.builtin_planner.local_planner import LocalPlanner
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.planar_geometry import STOP, Pose, StampedPose, Velocity
from cadgt_ros.driving.robot_status import Activity
from cadgt_ros.ros.adapters.own_pose_input import OwnPoseInput
from cadgt_ros.ros.adapters.subscriber_check import SubscriberCheck
from cadgt_ros.ros.adapters.teammate_poses import TeammatePoses
from cadgt_ros.ros.runtime import qos, topics

_ZEROS = 10  # Stop commands in a row. After them cmd_vel is left to others, such as a joystick.
_SHUTDOWN_WAIT = 0.5  # Seconds in all that a process waits for its last commands to arrive.


class PoseCache:
    """Where the other robots are. Nodes in one process share this, and so each subscription."""

    def __init__(self, node: Node, own: OwnPoseInput, on_fault: Callable[[str, str], None]) -> None:
        """Listen through one node, with its settings. It also reports what is refused."""
        self.drivers = 0
        """How many share this."""
        self._stamps = own.stamps
        self._poses: dict[str, StampedPose] = {}
        self._new: dict[str, Pose] = {}
        self._subscriptions = TeammatePoses(
            node,
            own.frame,
            on_pose=lambda name, pose, _: self._new.update({name: pose}),
            on_fault=on_fault,
            topic=own.topic,
        )

    def update(
        self, names: set[str], timeout: float, now: float
    ) -> tuple[dict[str, Pose], set[str]]:
        """Follow robots. Return where they were last seen, and which of those poses are fresh."""
        self._subscriptions.follow(names)
        # A pose counts from the first look after its arrival: a simulator's time is slow to read.
        moment, new, self._new = self._stamps.now(), self._new, {}
        self._poses.update((name, StampedPose(pose, moment, now)) for name, pose in new.items())
        known = {name: stamped for name, stamped in self._poses.items() if name in names}
        fresh = {name for name, stamped in known.items() if stamped.is_fresh(timeout, moment, now)}
        return {name: stamped.pose for name, stamped in known.items()}, fresh


class CmdVelDriver:
    """Publishes the local planner's commands in the node's namespace."""

    def __init__(
        self,
        node: Node,
        meeting: MeetingPoint,
        pose_cache: PoseCache,
        *,
        drive: DiffDrive,
        odom_timeout: float,
        stamped: bool,
    ) -> None:
        self._node, self._name = node, node.get_namespace().removeprefix("/")
        self._meeting, self._pose_cache = meeting, pose_cache
        self._timeout, self._stamped = odom_timeout, stamped
        pose_cache.drivers += 1
        self._planner = LocalPlanner(self._name, meeting, drive)
        self._others: set[str] = set()
        self._zeros_left = _ZEROS
        kind = TwistStamped if stamped else Twist
        self._publisher = node.create_publisher(kind, topics.COMMAND, qos.RELIABLE)
        self._listeners = SubscriberCheck(node, self._publisher)
        self.slot: complex | None = None
        """The robot's slot, as of the last step. It is None while it has to wait."""

    def step(self, pose: Pose | None, now: float) -> tuple[Activity, str]:
        """Publish the next command, given a fresh pose. Return what the robot does."""
        answer = self._meeting.answer
        self._others |= {*answer.members, *answer.missing} - {self._name}
        poses, fresh = self._pose_cache.update(self._others, self._timeout, now)
        activity, reason, command = self._planner.decide(pose, poses, fresh, now)
        self.slot = self._planner.slot

        self._zeros_left = self._zeros_left - 1 if command == STOP else _ZEROS
        if self._zeros_left >= 0:
            self._publish(command)
        if activity is Activity.DRIVING and (unheard := self._listeners.complaint()):
            return Activity.BLOCKED, unheard
        return activity, reason

    def close(self) -> None:
        """Stop the robot before the node ends."""
        self._publish(STOP)
        self._publisher.wait_for_all_acked(
            Duration(seconds=_SHUTDOWN_WAIT / self._pose_cache.drivers)
        )

    def _publish(self, command: Velocity) -> None:
        message = Twist()
        message.linear.x, message.angular.z = command
        if self._stamped:
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
