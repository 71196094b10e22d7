"""Tells an optimiser of the first release, which takes no measurements, by its topics."""

from collections.abc import Iterable
from typing import Any

from rclpy.node import Node

from cadgt_ros.ros.runtime import topics


def without_measurements(node: Node, robots: Iterable[str]) -> list[str]:
    """Return the robots whose optimiser takes costs, but no measurements.

    A robot's optimiser is the node that publishes its solution. What others subscribe to, such
    as a recorder or `ros2 topic echo`, says nothing of it.
    """
    known = dict(node.get_topic_names_and_types())

    def readers(robot: str, topic: str) -> set[tuple[str, str]]:
        return _nodes(node.get_subscriptions_info_by_topic(topics.topic_of(robot, topic)))

    return [
        robot
        for robot in sorted(robots)
        if (solution := topics.topic_of(robot, topics.SOLUTION)) in known
        and _nodes(node.get_publishers_info_by_topic(solution))
        & (readers(robot, topics.COST) - readers(robot, topics.MEASUREMENTS))
    ]


def _nodes(endpoints: Iterable[Any]) -> set[tuple[str, str]]:
    return {(each.node_namespace, each.node_name) for each in endpoints}
