"""A robot's own pose in the shared frame, as REP 105 has it."""

import math
import time
from collections import deque
from collections.abc import Callable

from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time

from cadgt_ros.driving.planar_geometry import Pose, StampedPose
from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.data_age import DataClock
from cadgt_ros.ros.adapters.pose_messages import pose_from_message, pose_to_message
from cadgt_ros.ros.adapters.teammate_poses import LATEST
from cadgt_ros.ros.adapters.tf_lookup import TransformLookup, TransformUnavailableError
from cadgt_ros.ros.runtime import parameters, qos, topics

_HISTORY = 400  # Poses, among which to find the one that a transform speaks of.
_ORIGIN_TOLERANCE = 0.005  # The error, in m or rad, at which the others get a new origin.
_GRACE = 10.0  # Seconds for which a transform may be missing at the start, without a warning.
_FOOTPRINT = "base_footprint"


class OwnPoseInput:
    """Declares the parameters of the robot's odometry, and places it in the shared frame.

    Odometry in another frame starts from an origin: `odom_origin`, or else the one that puts the
    robot where tf2 has it. The origin is published, so that the others need none of our transforms.
    """

    def __init__(
        self, node: Node, on_fault: Callable[[str, str], None], *, localised: bool
    ) -> None:
        """Call `on_fault` with a topic and a reason for odometry that is dropped.

        A robot that is `localised` has a localiser, as Nav2 needs. While it has no odometry, its
        transform alone gives its pose.
        """
        self.frame = parameters.declare_frame(node)
        self.topic = parameters.declare_odom_topic(node)
        self.stamps = DataClock(node)
        self.timeout = parameters.declare_positive(
            node, "odom_timeout", 0.5, "The age at which odometry is stale, in s on the ROS clock."
        )
        self._transform_timeout = parameters.declare_positive(
            node, "transform_timeout", 3.0, "The age at which the robot's transform is stale, in s."
        )
        given = parameters.declare_finite(
            node, "odom_origin", 3, "x, y and yaw of the odometry's frame in the shared frame."
        )
        self._given = Pose(complex(*given[:2]), given[2]) if given else None
        self._base = parameters.declare(
            node, "robot_base_frame", topics.BASE_FRAME, "Its frame, while it has no odometry."
        )
        self._localised = localised
        self._quiet_until = math.inf
        self._tf_pose: StampedPose | None = None
        self._tf_stamp = 0
        self._published: Pose | None = None
        self._odom_pose: StampedPose | None = None
        self._history: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY)
        self._frames, self._on_fault = TransformLookup(node, self.frame), on_fault
        self._origins = node.create_publisher(geometry.Pose, topics.ORIGIN, qos.LATCHED)
        if self._given:
            self._origins.publish(pose_to_message(self._given))
        self._subscription = node.create_subscription(Odometry, self.topic, self._see, LATEST)

    def get(self) -> Pose | None:
        """Return the pose, if it is fresh."""
        if self._odom_pose and self._odom_pose.is_fresh(
            self.timeout, self.stamps.now(), time.monotonic()
        ):
            return self._odom_pose.pose
        return self._from_transform() if self._localised and not self._given else None

    def _from_transform(self) -> Pose | None:
        for frame in (self._base, _FOOTPRINT):
            try:
                pose, at, stamp = self._look_up(frame)
            except InputError:
                continue
            # A stamp that stands still is how a dead source shows on a clock that is not ours.
            now, last = time.monotonic(), self._tf_pose
            if not last or not stamp or stamp != self._tf_stamp:
                last = self._tf_pose = StampedPose(pose, min(at, self.stamps.now()), now)
                self._tf_stamp = stamp
            return pose if last.is_fresh(self._transform_timeout, self.stamps.now(), now) else None
        return None

    def _see(self, message: Odometry) -> None:
        try:
            taken_at = self.stamps.taken_at(message.header.stamp, self.timeout)
            pose = pose_from_message(message.pose.pose)
            if message.header.frame_id.removeprefix("/") != self.frame:
                self._history.append((taken_at, pose))
                pose = (self._given or self._origin(message, pose)).compose(pose)
        except TransformUnavailableError as error:
            self._quiet_until = min(self._quiet_until, time.monotonic() + _GRACE)
            if time.monotonic() >= self._quiet_until:
                self._on_fault(self._subscription.topic_name, str(error))
        except InputError as error:
            self._on_fault(self._subscription.topic_name, str(error))
        else:
            self._odom_pose, self._quiet_until = (
                StampedPose(pose, taken_at, time.monotonic()),
                -math.inf,
            )

    def _origin(self, message: Odometry, latest: Pose) -> Pose:
        # The robot's own frame comes first. Where a filter publishes the transform from odom to
        # it, the wheels' odometry drifts away from the frame that it names.
        try:
            placed, at, _ = self._look_up(message.child_frame_id)
            _, then = min(self._history, key=lambda sample: abs(sample[0] - at))
            origin = placed.compose(then.inverse())
        except InputError:
            origin, at, _ = self._look_up(message.header.frame_id)
        if (age := self.stamps.now() - at) > self._transform_timeout:
            raise InputError(f"its transform to '{self.frame}' is {age:.3g} s old")
        told, pose = self._published and self._published.compose(latest), origin.compose(latest)
        if not told or _difference(told, pose) > _ORIGIN_TOLERANCE:
            self._published = origin
            self._origins.publish(pose_to_message(origin))
        return origin

    def _look_up(self, frame: str) -> tuple[Pose, float, int]:
        """Return the latest pose of a frame, the time at which it held, and its bare stamp."""
        try:
            transform, stamp = self._frames.lookup(frame)
        except InputError as error:
            # An origin in place of the localiser would drift away from where Nav2 has the robot.
            late = self._localised and isinstance(error, TransformUnavailableError)
            advice = "is it localised?" if late else "without a transform, set odom_origin"
            raise type(error)(f"{error}; {advice}") from None
        dated = self.stamps.usable(Time(nanoseconds=stamp).to_msg())
        position = complex(*transform.translation[:2])
        return Pose(position, transform.yaw), dated * 1e-9 or self.stamps.now(), stamp


def _difference(one: Pose, other: Pose) -> float:
    return max(abs(one.position - other.position), abs(one.heading - other.heading))
