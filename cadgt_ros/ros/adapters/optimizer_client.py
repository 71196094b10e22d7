"""Sends a cost to the robot's optimiser, and hears its solutions."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.time import Time

import cadgt_ros.msg as msg
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.ros.messages.conversions import cost_to_message, nanoseconds
from cadgt_ros.ros.runtime import qos, topics

_RESEND_AFTER = 0.5


class OptimizerClient:
    """Hears the robot's optimiser, and sends it a cost until its solution includes that cost.

    So either node may start first, and the optimiser may restart.
    """

    def __init__(self, node: Node, on_solution: Callable[[msg.Solution], None]) -> None:
        self._on_solution = on_solution
        self._cost: msg.Cost | None = None
        self._sent_at = -math.inf
        self._publisher = node.create_publisher(msg.Cost, topics.COST, qos.RELIABLE)
        node.create_subscription(msg.Solution, topics.SOLUTION, self._hear, qos.LATCHED)

    def set_cost(self, cost: Cost) -> None:
        """Replace the robot's cost."""
        # The wall clock tells costs apart even when simulated time stands still.
        self._cost = cost_to_message(cost, Time(nanoseconds=time.time_ns()).to_msg())
        self._send()

    def is_current(self, solution: msg.Solution) -> bool:
        """Return whether a solution includes the latest cost."""
        return self._cost is not None and solution.cost_stamp == self._cost.stamp

    def is_from_earlier_run(self, solution: msg.Solution) -> bool:
        """Return whether a solution includes a cost that was sent before this node started."""
        return self._cost is None and bool(nanoseconds(solution.cost_stamp))

    def _hear(self, solution: msg.Solution) -> None:
        overdue = time.monotonic() - self._sent_at >= _RESEND_AFTER
        if self._cost is not None and overdue and not self.is_current(solution):
            self._send()
        self._on_solution(solution)

    def _send(self) -> None:
        self._sent_at = time.monotonic()
        self._publisher.publish(self._cost)
