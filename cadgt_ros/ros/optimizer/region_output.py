"""Publishes the constraints behind a robot's answer."""

import math

from rclpy.node import Node
from rclpy.publisher import Publisher

import cadgt_ros.msg as msg
from cadgt_ros.problem.constraints.region import Standing
from cadgt_ros.protocol.report import Report
from cadgt_ros.ros.messages.constraint_messages import standing_to_message
from cadgt_ros.ros.runtime import qos, topics


class RegionOutput:
    """`cadgt/region`, which exists once the team has had constraints."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher: Publisher | None = None
        self._standing = Standing()

    def publish(self, report: Report) -> None:
        """Publish a report's standing if it is news. A new epoch has none until it can tell."""
        known = report.standing.constraints or report.phase.at_rest or report.error_bound < math.inf
        if known and report.standing != self._standing:
            self._standing = report.standing
            if self._publisher is None:
                self._publisher = self._node.create_publisher(
                    msg.Region, topics.REGION, qos.LATCHED
                )
            self._publisher.publish(standing_to_message(report.standing, len(report.x)))
