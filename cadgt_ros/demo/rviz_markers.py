"""The marker node: shows a team in RViz."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from cadgt_ros.demo.palette import GREY, Color, robot_color
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.msg import Solution
from cadgt_ros.ros.adapters.adapter_status import AdapterStatus
from cadgt_ros.ros.adapters.pose_messages import pose_to_message
from cadgt_ros.ros.adapters.teammate_poses import TeammatePoses
from cadgt_ros.ros.runtime import parameters, qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer

_PERIOD = 0.1
_WHITE: Color = (0.95, 0.95, 0.95)
_GOLD: Color = (1.0, 0.78, 0.1)


class MarkersNode(Node):
    """Draws robots, their live links, each robot's estimate and the point that they agree on."""

    def __init__(self, **node_options: Any) -> None:
        """Create the node. The options are those of `rclpy.node.Node`."""
        super().__init__("markers", **node_options)
        self._robots = parameters.declare_robots(self)
        self._frame = parameters.declare_frame(self)
        self._radius = parameters.declare_positive(
            self, "radius", DiffDrive.radius, "Of a robot, in m."
        )
        odom_topic = parameters.declare_odom_topic(self)
        parameters.check_given(self)

        self._poses: dict[str, Pose] = {}
        self._heard: dict[str, tuple[Solution, float]] = {}
        self._drawn: set[tuple[str, int]] = set()
        status = AdapterStatus(self)
        status.show("drawing", healthy=True)
        TeammatePoses(
            self,
            self._frame,
            on_pose=lambda name, pose, _: self._poses.update({name: pose}),
            on_fault=status.refuse,
            topic=odom_topic,
        ).follow(self._robots)
        for name in self._robots:
            topic = topics.topic_of(name, topics.SOLUTION)
            self.create_subscription(Solution, topic, partial(self._hear, name), qos.LATCHED)
        self._publisher = self.create_publisher(MarkerArray, topics.MARKERS, qos.RELIABLE)
        steady_timer(self, _PERIOD, self._publish)

    def _hear(self, name: str, solution: Solution) -> None:
        self._heard[name] = (solution, time.monotonic())

    def _publish(self) -> None:
        if not self._publisher.get_subscription_count():
            return
        fresh = time.monotonic() - RendezvousSettings.solution_timeout
        live = {name: solution for name, (solution, at) in self._heard.items() if at >= fresh}
        markers = [*self._bodies(live), *self._links(live), *self._answers(live)]
        drawn = {(marker.ns, marker.id) for marker in markers}
        gone = [Marker(ns=ns, id=key, action=Marker.DELETE) for ns, key in self._drawn - drawn]
        self._drawn = drawn
        for marker in markers + gone:
            marker.header.frame_id = self._frame
        self._publisher.publish(MarkerArray(markers=markers + gone))

    def _bodies(self, live: dict[str, Solution]) -> Iterator[Marker]:
        r = self._radius
        for index, name in enumerate(self._robots):
            if name in self._poses:
                color = robot_color(index) if name in live else GREY
                body = _marker("robots", index, Marker.CYLINDER, (2 * r, 2 * r, r), color)
                arrow = _marker("headings", index, Marker.ARROW, (r, r / 4, r / 4), _WHITE)
                label = _marker("names", index, Marker.TEXT_VIEW_FACING, (0.0, 0.0, r), _WHITE)
                label.text = name
                for marker, height in ((body, r / 2), (arrow, r), (label, 2.5 * r)):
                    marker.pose = pose_to_message(self._poses[name], height)
                    yield marker

    def _links(self, live: dict[str, Solution]) -> Iterator[Marker]:
        placed = {name: live[name].links for name in live.keys() & self._poses.keys()}
        lines = _marker("links", 0, Marker.LINE_LIST, (self._radius / 8, 0.0, 0.0), GREY)
        lines.points = [
            pose_to_message(self._poses[end], self._radius / 2).position
            for name, links in placed.items()
            for other in links
            if name < other and name in placed.get(other, ())
            for end in (name, other)
        ]
        if lines.points:
            yield lines

    def _answers(self, live: dict[str, Solution]) -> Iterator[Marker]:
        r, groups = self._radius, set()
        for index, name in enumerate(self._robots):
            if name not in live or not all(map(math.isfinite, live[name].x)):
                continue
            solution = live[name]
            # Each estimate has a height of its own, so that those which agree form a column.
            estimate = _marker("estimates", index, Marker.SPHERE, (r / 2,) * 3, robot_color(index))
            estimate.pose.position = _point(solution.x, lift=(index + 1) * r / 2)
            yield estimate
            members = tuple(solution.members)
            if solution.phase in {Solution.CONVERGED, Solution.PARTIAL} and members not in groups:
                groups.add(members)
                color = _GOLD if solution.converged else GREY
                agreed = _marker("agreed", index, Marker.CYLINDER, (r, r, r / 8), color)
                agreed.pose.position = _point(solution.x, lift=0.0)
                yield agreed


def _marker(namespace: str, key: int, kind: int, size: Sequence[float], color: Color) -> Marker:
    return Marker(
        ns=namespace,
        id=key,
        type=kind,
        scale=Vector3(x=size[0], y=size[1], z=size[2]),
        color=ColorRGBA(r=color[0], g=color[1], b=color[2], a=1.0),
    )


def _point(x: Sequence[float], lift: float) -> Point:
    padded = [*x, 0.0, 0.0]
    return Point(x=padded[0], y=padded[1], z=padded[2] + lift)
