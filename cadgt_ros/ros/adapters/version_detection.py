"""All that the adapters do for optimisers of earlier releases: they tell them apart.

Releases up to 0.2 state no version, so they are known by the topics that they read, and by sending
no hello. `sensing/legacy_optimizers.py` has what fusion then sends them.
"""

from collections.abc import Iterable
from typing import Any

from rclpy.node import Node

from cadgt_ros.msg import NamedMeasurements
from cadgt_ros.protocol.report import Report
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer
from cadgt_ros.sensing.cost_sources import Measurements
from cadgt_ros.sensing.fuser import CostUpdate, FusionSettings
from cadgt_ros.sensing.legacy_optimizers import Release, downgrade, limitation

_PERIOD = 1.0
_FIRST_READ_BY = {
    topics.NAMED_MEASUREMENTS: Release.V0_2,
    topics.MEASUREMENTS: Release.V0_1,
    topics.COST: Release.BEFORE_0_1,
}


class TeamVersions:
    """Watches the releases of a team's optimisers, and fits fusion's measurements to them."""

    def __init__(self, node: Node, settings: FusionSettings) -> None:
        self._node, self._settings = node, settings
        self._team: set[str] = set()
        self._releases: dict[str, Release] = {}
        # A discovery server tells a node only of its own topics. Without this one, the robot's own
        # optimiser would look like release 0.1.
        node.create_publisher(NamedMeasurements, topics.NAMED_MEASUREMENTS, qos.RELIABLE)
        steady_timer(node, _PERIOD, self._detect)

    @property
    def limitation(self) -> str:
        """What to add to the status. It is empty if the team can solve all that fusion sends."""
        return limitation(self._releases)

    def follow(self, report: Report) -> None:
        """Watch the robots that a solution names."""
        # A new epoch knows no members at first, so nobody is forgotten.
        named = {*report.members, *report.missing, *report.links, *report.waiting_for}
        if not named <= self._team:
            self._team |= named
            self._detect()

    def solvable(self, update: CostUpdate) -> Measurements:
        """Return an update's measurements as the team can solve them."""
        return downgrade(update, self._settings, self._releases)

    def _detect(self) -> None:
        self._releases = releases_of(self._node, self._team)


def releases_of(node: Node, robots: Iterable[str]) -> dict[str, Release]:
    """Return the release of each robot whose optimiser has been discovered.

    A robot's optimiser is the node that publishes its solution. What others subscribe to, such
    as a recorder or `ros2 topic echo`, says nothing of it.
    """
    known, found = dict(node.get_topic_names_and_types()), {}
    for robot in sorted(robots):
        if (solution := topics.topic_of(robot, topics.SOLUTION)) in known:
            optimizer = _nodes(node.get_publishers_info_by_topic(solution))
            if optimizer & _nodes(
                node.get_publishers_info_by_topic(topics.topic_of(robot, topics.HELLO))
            ):
                found[robot] = Release.CURRENT
                continue
            for topic, release in _FIRST_READ_BY.items():
                readers = node.get_subscriptions_info_by_topic(topics.topic_of(robot, topic))
                if optimizer & _nodes(readers):
                    found[robot] = release
                    break
    return found


def _nodes(endpoints: Iterable[Any]) -> set[tuple[str, str]]:
    return {(each.node_namespace, each.node_name) for each in endpoints}
