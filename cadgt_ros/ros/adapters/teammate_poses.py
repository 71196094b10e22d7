"""Other robots' poses in the shared frame, from their odometry."""

from collections.abc import Callable, Iterable
from functools import partial

from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.ros.adapters.pose_messages import pose_from_message
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.topics import ODOMETRY, ORIGIN

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For sensors: it matches any publisher, and a node that falls behind skips to the newest."""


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
