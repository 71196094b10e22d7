"""Other robots' poses in the shared frame, from their odometry."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError
from cadgt_ros.problem.limits import MAX_MAGNITUDE
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.topics import ODOMETRY, ORIGIN

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For sensors: it matches any publisher, and a node that falls behind skips to the newest."""


def pose_from_message(message: geometry.Pose) -> Pose:
    """Return a pose as seen from above, or raise InputError."""
    point, q = message.position, message.orientation
    numbers = (point.x, point.y, q.x, q.y, q.z, q.w)
    if not all(abs(number) <= math.sqrt(MAX_MAGNITUDE) for number in numbers):
        raise InputError("its pose is not finite")
    if not any(numbers[2:]):
        raise InputError("its orientation is all zeros")
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return Pose(complex(point.x, point.y), yaw)


def pose_to_message(pose: Pose, height: float = 0.0) -> geometry.Pose:
    """Return the message for a pose."""
    return geometry.Pose(
        position=geometry.Point(x=pose.position.real, y=pose.position.imag, z=height),
        orientation=geometry.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2)),
    )


class TeammatePoses:
    """Subscribes to robots' odometry.

    Odometry in another frame than the shared one is used once the robot has said where that frame
    lies, and refused until then. Stamps are not read: another robot's clock may differ from ours.
    """

    def __init__(
        self,
        node: Node,
        frame: str,
        *,
        on_pose: Callable[[str, Pose, Odometry], None],
        on_fault: Callable[[str, str], None],
        topic: str = ODOMETRY,
    ) -> None:
        """Call `on_pose` with a robot's name and pose, or `on_fault` with a topic and a reason."""
        self._node, self._frame, self._topic = node, frame, topic
        self._on_pose, self._on_fault = on_pose, on_fault
        self._origins: dict[str, geometry.Pose | None] = {}

    def follow(self, names: Iterable[str]) -> None:
        """Add robots, by their full names. Those that are followed already may be among them."""
        for name in set(names) - self._origins.keys():
            self._origins[name] = None
            try:
                check_name(name)
            except InputError as error:
                self._on_fault(name, str(error))
                continue
            self._node.create_subscription(
                Odometry, topics.topic_of(name, self._topic), partial(self._see, name), LATEST
            )
            self._node.create_subscription(
                geometry.Pose,
                topics.topic_of(name, ORIGIN),
                partial(self._place, name),
                qos.LATCHED,
            )

    def _place(self, name: str, origin: geometry.Pose) -> None:
        self._origins[name] = origin

    def _see(self, name: str, message: Odometry) -> None:
        try:
            pose = pose_from_message(message.pose.pose)
            if message.header.frame_id.removeprefix("/") != self._frame:
                pose = self._origin(name, message.header.frame_id).compose(pose)
        except InputError as error:
            self._on_fault(topics.topic_of(name, self._topic), str(error))
        else:
            self._on_pose(name, pose, message)

    def _origin(self, name: str, frame: str) -> Pose:
        origin = self._origins[name]
        if origin is None:
            raise InputError(
                f"its frame is '{frame}', not '{self._frame}'; if it is relative to the start, "
                f"set odom_origin on the rendezvous node of {name}, or give that node a transform"
            )
        return pose_from_message(origin)
