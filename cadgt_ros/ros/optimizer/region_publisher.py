"""Publishes the constraints behind a robot's answer."""

import math

from rclpy.node import Node
from rclpy.publisher import Publisher

import cadgt_ros.msg as msg
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.protocol.report import Report
from cadgt_ros.ros.messages.constraint_messages import active_set_to_message
from cadgt_ros.ros.runtime import qos, topics


class RegionPublisher:
    """`cadgt/region`, which exists once the team has had constraints."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher: Publisher | None = None
        self._active_set = ActiveSet()

    def publish(self, report: Report) -> None:
        """Publish a report's active set if it is news. A new epoch has none until it can tell."""
        known = (
            report.active_set.constraints or report.phase.at_rest or report.error_bound < math.inf
        )
        if known and report.active_set != self._active_set:
            self._active_set = report.active_set
            if self._publisher is None:
                self._publisher = self._node.create_publisher(
                    msg.Region, topics.REGION, qos.LATCHED
                )
            self._publisher.publish(active_set_to_message(report.active_set, len(report.x)))
