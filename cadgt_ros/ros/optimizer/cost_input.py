"""The ways in which a running optimiser is given a new cost."""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.conversions import cost_from_message, nanoseconds
from cadgt_ros.ros.messages.measurements import measurements_from_message
from cadgt_ros.ros.optimizer.any_durability_subscription import AnyDurabilitySubscription
from cadgt_ros.ros.optimizer.configuration import changed_cost
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer
from cadgt_ros.sensing.cost_sources import CostSources

_PERIOD = 0.2
_BOTH_WITHIN = 1.0  # Two subscriptions get their copies of a message within so many seconds.
_MEASUREMENTS = {
    msg.Measurements: topics.MEASUREMENTS,
    msg.NamedMeasurements: topics.NAMED_MEASUREMENTS,
}


class CostInput:
    """Takes costs and measurements from topics and parameters, and hands them to `set_cost`."""

    def __init__(
        self,
        node: Node,
        robot: Robot,
        set_cost: Callable[[Objective, int], None],
        unknowns: Unknowns | None,
    ) -> None:
        self._node = node
        self._robot = robot
        self._set_cost = set_cost
        self._timeout = float(node.get_parameter("timeout").value)
        self._sources = CostSources(CostByKind.of(robot.cost))
        self._unknowns, self._input_warnings = unknowns, robot.cost.input_warnings
        self._repeatable: Any = None
        self._faults: dict[str, str] = {}
        """By topic, what was wrong with the last measurements. It is said until the next ones."""
        self._inputs = [
            _Input(node, msg.Cost, topics.COST, self._on_cost, self._refuse),
            *(
                _Input(node, kind, topic, partial(self._on_terms, topic), self._refuse_terms)
                for kind, topic in _MEASUREMENTS.items()
            ),
        ]
        node.add_on_set_parameters_callback(self._check_parameters)
        node.add_post_set_parameters_callback(self._on_parameters)
        steady_timer(node, _PERIOD, self._tick)

    def _tick(self) -> None:
        if time.monotonic() >= self._sources.expires_at:
            self._take(self._sources.expired(), 0)
            self._faults = {}
            self._refuse(topics.MEASUREMENTS, "the last ones expired, as their source fell silent")
        self._warn()
        for each in self._inputs:
            each.find_latched_publishers()

    def _warn(self) -> None:
        for topic, fault in self._faults.items():
            self._robot.warnings.remark(f"what came on {topic}", fault, time.monotonic())
        if self._input_warnings:
            self._robot.warnings.remark("input_warnings", self._input_warnings[0], time.monotonic())

    def _take(self, sources: CostSources, stamp: int) -> None:
        cost = sources.by_kind.total()
        self._set_cost(cost, stamp)
        self._sources, self._repeatable, self._input_warnings = sources, None, cost.input_warnings

    def _refuse(self, topic: str, reason: str) -> None:
        self._robot.warnings.add(topic, reason, time.monotonic())

    def _refuse_terms(self, topic: str, reason: str) -> None:
        self._repeatable = None
        self._faults[topic] = f"ignoring {topic!r}: {reason}"
        self._warn()

    def _on_cost(self, message: msg.Cost) -> None:
        if message.c != msg.Measurements.COPY:
            sources = self._sources.with_quadratic(cost_from_message(message))
            self._take(sources, nanoseconds(message.stamp))

    def _on_terms(self, topic: str, message: Any) -> None:
        now = time.monotonic()
        if message == self._repeatable:
            self._sources = self._sources.renewed(message.lifetime, now, self._timeout)
            return
        left_out: list[str] = []
        dimension = self._robot.cost.dimension
        new = measurements_from_message(message, dimension, self._unknowns, left_out.append)
        sources = self._sources.with_measurements(new, now, self._timeout)
        self._take(sources, nanoseconds(message.stamp))
        self._repeatable = message
        self._faults = {topic: f"on {topic!r}, {left_out[0]}"} if left_out else {}
        self._warn()

    def _changed(self, changes: list[Parameter]) -> CostSources | None:
        quadratic = changed_cost(self._sources.by_kind.quadratic, changes)
        return self._sources.with_quadratic(quadratic) if quadratic else None

    def _check_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            self._changed(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_parameters(self, changes: list[Parameter]) -> None:
        if sources := self._changed(changes):
            self._take(sources, self._node.get_clock().now().nanoseconds)


class _Input(AnyDurabilitySubscription):
    """Takes each message once, although a latched publisher's come twice.

    Copies are told by their content, since the events executor gives a callback no message info.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        take: Callable[[Any], None],
        refuse: Callable[[str, str], None],
    ) -> None:
        super().__init__(node, kind, topic, self._hear_volatile, self._hear_latched)
        self._take, self._refuse = take, refuse
        self._last: Any = None
        self._volatile_at = -math.inf
        self._replayed: deque[tuple[Any, float]] = deque(maxlen=qos.RELIABLE.depth)
        """What the latched subscription was the first to bring, and when."""

    def _hear_latched(self, message: Any) -> None:
        # While the volatile subscription is busy, this is a second copy or an older message.
        now = time.monotonic()
        if now - self._volatile_at > _BOTH_WITHIN and message != self._last:
            self._replayed.append((message, now))
            self._hear(message)

    def _hear_volatile(self, message: Any) -> None:
        now = self._volatile_at = time.monotonic()
        while self._replayed:
            replayed, at = self._replayed.popleft()
            if message == replayed and now - at <= _BOTH_WITHIN:
                return
        self._hear(message)

    def _hear(self, message: Any) -> None:
        self._last = message
        try:
            self._take(message)
        except InputError as error:
            self._refuse(self._topic, f"{error}; keeping the old cost")
