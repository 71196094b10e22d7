"""What the adapter nodes share: their status and their line to the optimiser."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.time import Time

import cadgt_ros.msg as msg
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.ros.messages.conversions import cost_to_message
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.diagnostics import OK, WARN, Diagnostics
from cadgt_ros.ros.runtime.spin import steady_timer

_STATUS_PERIOD = 0.5
_RESEND_AFTER = 0.5


class Status(Diagnostics):
    """Says what a node is doing and what it had to refuse, in its log and on /diagnostics."""

    def __init__(self, node: Node) -> None:
        super().__init__(node, node.get_name(), ThrottledWarnings())
        self._state = self._logged = (True, "starting")
        self._figures: dict[str, object] = {}
        steady_timer(node, _STATUS_PERIOD, self._report)

    def show(self, text: str, *, healthy: bool, figures: dict[str, object] | None = None) -> None:
        """Replace what the node is doing. A change in the figures alone is not logged."""
        self._state, self._figures = (healthy, text), figures or {}

    def refuse(self, topic: str, reason: str) -> None:
        """Report a message that was ignored."""
        self._warnings.add(topic, reason, time.monotonic())

    def _report(self) -> None:
        healthy, text = self._state
        if self._figures:
            text += f" [{', '.join(f'{name} {value}' for name, value in self._figures.items())}]"
        if self._state != self._logged:
            self._logged = self._state
            self._node.get_logger().info(text)
        self.log_warnings()
        self._warnings.expire(time.monotonic())
        self.publish(OK if healthy else WARN, text, self._figures)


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

    def _hear(self, solution: msg.Solution) -> None:
        overdue = time.monotonic() - self._sent_at >= _RESEND_AFTER
        if self._cost is not None and overdue and not self.is_current(solution):
            self._send()
        self._on_solution(solution)

    def _send(self) -> None:
        self._sent_at = time.monotonic()
        self._publisher.publish(self._cost)
