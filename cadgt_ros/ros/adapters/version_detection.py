"""Tells which release a robot's optimiser is of, by the topics that it reads."""

from collections.abc import Iterable
from typing import Any

from rclpy.node import Node

from cadgt_ros.ros.runtime import topics
from cadgt_ros.sensing.compatibility import Release

_FIRST_READ_BY = {
    topics.NAMED_MEASUREMENTS: Release.CURRENT,
    topics.MEASUREMENTS: Release.SECOND,
    topics.COST: Release.FIRST,
}


def releases_of(node: Node, robots: Iterable[str]) -> dict[str, Release]:
    """Return the release of each robot whose optimiser has been discovered.

    A robot's optimiser is the node that publishes its solution. What others subscribe to, such
    as a recorder or `ros2 topic echo`, says nothing of it.
    """
    known, found = dict(node.get_topic_names_and_types()), {}
    for robot in sorted(robots):
        if (solution := topics.topic_of(robot, topics.SOLUTION)) in known:
            optimizer = _nodes(node.get_publishers_info_by_topic(solution))
            for topic, release in _FIRST_READ_BY.items():
                readers = node.get_subscriptions_info_by_topic(topics.topic_of(robot, topic))
                if optimizer & _nodes(readers):
                    found[robot] = release
                    break
    return found


def _nodes(endpoints: Iterable[Any]) -> set[tuple[str, str]]:
    return {(each.node_namespace, each.node_name) for each in endpoints}
