"""The ways in which a running optimiser is given constraints."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints, checked_constraints
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.constraint_messages import constraints_from_messages
from cadgt_ros.ros.optimizer.any_durability_subscription import AnyDurabilitySubscription
from cadgt_ros.ros.runtime import topics
from cadgt_ros.team_file.constraint_entries import constraints_from_text

_MAX_SOURCES = 100


class _Source(NamedTuple):
    constraints: OwnConstraints
    expires_at: float = math.inf


class ConstraintInput:
    """Keeps the constraints of each source, and hands all of them to `set_constraints`."""

    def __init__(
        self,
        node: Node,
        robot: Robot,
        unknowns: Unknowns | None,
        set_constraints: Callable[[OwnConstraints], None],
    ) -> None:
        self._robot = robot
        self._unknowns = unknowns
        self._set_constraints = set_constraints
        self._sources = {"": _Source(robot.constraints)}
        # A copy changes nothing, and one source must not hide another's latched message.
        hear = self._on_message
        self._input = AnyDurabilitySubscription(
            node, msg.Constraints, topics.CONSTRAINTS, hear, hear
        )
        node.add_on_set_parameters_callback(self._check_parameters)
        node.add_post_set_parameters_callback(self._on_parameters)

    def tick(self) -> None:
        """Drop what has expired. Call it a few times a second."""
        now = time.monotonic()
        if expired := [name for name, each in self._sources.items() if now >= each.expires_at]:
            self._take({name: each for name, each in self._sources.items() if name not in expired})
            self._warn(f"those of {quoted(expired[0])} expired, as their source fell silent")
        self._input.find_latched_publishers()

    def _take(self, sources: dict[str, _Source]) -> None:
        total = self._total(sources)
        self._sources = {name: each for name, each in sources.items() if each.constraints}
        if total != self._robot.constraints:
            self._set_constraints(total)

    def _total(self, sources: dict[str, _Source]) -> OwnConstraints:
        if len(sources.keys() - {""}) > _MAX_SOURCES:
            raise InputError(f"constraints may come from at most {_MAX_SOURCES} sources")
        every = [one for _, each in sorted(sources.items()) for one in each.constraints]
        return checked_constraints(every, self._robot.cost.dimension)

    def _warn(self, reason: str) -> None:
        self._robot.warnings.add(topics.CONSTRAINTS, reason, time.monotonic())

    def _on_message(self, message: msg.Constraints) -> None:
        try:
            if not message.lifetime >= 0.0:
                raise InputError(f"lifetime must be 0 or positive, not {message.lifetime}")
            dimension = self._robot.cost.dimension
            constraints = constraints_from_messages(message.constraints, dimension, self._unknowns)
            source = _Source(constraints, time.monotonic() + (message.lifetime or math.inf))
            self._take(self._sources | {message.source: source})
        except InputError as error:
            self._warn(f"{error}; keeping the old constraints")

    def _changed(self, changes: list[Parameter]) -> dict[str, _Source]:
        sources = dict(self._sources)
        for text in (change.value for change in changes if change.name == "constraints"):
            if not isinstance(text, str):
                raise InputError(f"parameter constraints must be a string, not {quoted(text)}")
            dimension = self._robot.cost.dimension
            sources[""] = _Source(constraints_from_text(text, dimension, self._unknowns))
        return sources

    def _check_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            self._total(self._changed(changes))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_parameters(self, changes: list[Parameter]) -> None:
        self._take(self._changed(changes))
