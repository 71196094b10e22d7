"""Gives a robot's optimiser the constraint of `max_distance`, and hears those of the team."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.constraints.shapes import Ball
from cadgt_ros.ros.messages.constraint_messages import (
    active_set_from_message,
    constraints_to_message,
)
from cadgt_ros.ros.runtime import qos, topics

_SOURCE = "rendezvous"
_RENEW_AFTER = 0.5
_LIFETIME = 10.0  # So the constraint of a node that has ended does not bind the team for ever.


class DistanceConstraint:
    """Repeats one ball, so that either node may start first, and the optimiser may restart."""

    def __init__(self, node: Node, on_fault: Callable[[str, str], None]) -> None:
        """Call `on_fault` with a topic and a reason for a message that is refused."""
        self.active_set = ActiveSet()
        """The constraints behind the optimiser's latest answer."""
        self._on_fault = on_fault
        self._ball: Ball | None = None
        self._sent_at = -math.inf
        self._publisher = node.create_publisher(msg.Constraints, topics.CONSTRAINTS, qos.RELIABLE)
        node.create_subscription(msg.Region, topics.REGION, self._hear, qos.LATCHED)

    def hold(self, ball: Ball | None) -> None:
        """Keep up a ball, or none. Call it often."""
        now = time.monotonic()
        if ball != self._ball or (ball and now - self._sent_at >= _RENEW_AFTER):
            self._ball, self._sent_at = ball, now
            self._publisher.publish(
                constraints_to_message([ball] if ball else [], source=_SOURCE, lifetime=_LIFETIME)
            )

    def is_known(self) -> bool:
        """Return whether the team has learnt of the ball, if there is one."""
        return not self._ball or self._ball in (h.constraint for h in self.active_set.constraints)

    def _hear(self, message: msg.Region) -> None:
        try:
            # The solution of such an optimiser is refused, with advice.
            self.active_set = (
                active_set_from_message(message) if message.dimension == 2 else ActiveSet()
            )
        except InputError as error:
            self._on_fault(topics.REGION, str(error))
