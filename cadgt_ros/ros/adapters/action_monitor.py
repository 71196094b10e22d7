"""What any node can know of an action without its type: its goals, and whether its server lives."""

import math
import time
import uuid
from typing import Protocol

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future

from cadgt_ros.ros.adapters.data_age import DECADE
from cadgt_ros.ros.messages.conversions import nanoseconds

_CATCH_UP = 1.0  # Seconds from meeting a server, in which its first status tells of the past.
_ENDED = {GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_ABORTED}
_PROBE_PERIOD = 1.0
_SILENCE = 3.0  # Seconds without an answer, after which a server counts as dead.


class GoalListener(Protocol):
    """Takes a goal's status. A goal is `new` once, unless it began before the watch did."""

    def __call__(self, goal: GoalStatus, *, new: bool) -> None:
        """Take it."""


def goal_id(goal: GoalStatus) -> bytes:
    """Return what tells a goal from all others."""
    return bytes(goal.goal_info.goal_id.uuid)


class ActionMonitor:
    """Follows the status of one action, oldest goal first."""

    def __init__(self, node: Node, name: str, on_goal: GoalListener) -> None:
        self._node, self._on_goal = node, on_goal
        action = f"{node.resolve_topic_name(name)}/_action"
        self._status = node.create_subscription(
            GoalStatusArray, f"{action}/status", self._hear, qos_profile_action_status_default
        )
        self._client = node.create_client(CancelGoal, f"{action}/cancel_goal")
        self._known: set[bytes] | None = None
        self._matched_at = math.inf
        self._started = 0
        """When the monitor began, in ns on the ROS clock. It is 0 until that clock runs."""
        self._first_sent = math.inf
        self._probe: Future | None = None
        self._probed_at = -math.inf
        self._unanswered_since = math.inf

    def servers(self) -> int:
        """Return how many servers there are. One that was killed counts on for some 20 s."""
        self._started = self._started or self._node.get_clock().now().nanoseconds
        count = int(self._status.get_publisher_count())
        if count:
            self._matched_at = min(self._matched_at, time.monotonic())
        return count

    def is_caught_up(self) -> bool:
        """Return whether a goal that appears now is a new one, and not a latched status of old."""
        return self._known is not None or time.monotonic() - self._matched_at >= _CATCH_UP

    def expect_goal(self) -> None:
        """Note that we send a goal. What the server takes from now on is no history."""
        self._first_sent = min(
            self._first_sent, self._node.get_clock().now().nanoseconds or math.inf
        )

    def cancel(self, request: CancelGoal.Request) -> None:
        """Ask the server to cancel a goal."""
        self._client.call_async(request)

    def is_silent(self) -> bool:
        """Return whether the server has stopped answering. It is asked as long as this is called.

        The question is a request to cancel a goal that does not exist, which changes nothing.
        """
        now = time.monotonic()
        if self._probe and self._probe.done():
            self._probe, self._unanswered_since = None, math.inf
        if now - self._probed_at >= _PROBE_PERIOD:
            if self._probe:
                self._client.remove_pending_request(self._probe)
            if now - self._probed_at >= _SILENCE:  # Nobody has asked for a while.
                self._unanswered_since = math.inf
            self._probe, self._probed_at = None, now
            if self._client.service_is_ready():
                request = CancelGoal.Request()
                request.goal_info.goal_id.uuid = list(uuid.uuid4().bytes)
                self._probe = self._client.call_async(request)
                self._unanswered_since = min(self._unanswered_since, now)
        return now - self._unanswered_since >= _SILENCE

    def _hear(self, message: GoalStatusArray) -> None:
        goals = sorted(message.status_list, key=lambda goal: nanoseconds(goal.goal_info.stamp))
        known = self._known
        if known is None:
            live = self.is_caught_up()
            known = {goal_id(goal) for goal in goals if not live or self._is_history(goal)}
        self._known = set(map(goal_id, goals))
        for goal in goals:
            self._on_goal(goal, new=goal_id(goal) not in known)

    def _is_history(self, goal: GoalStatus) -> bool:
        """Judge a goal of the first status, which a busy machine may deliver seconds late."""
        stamp = nanoseconds(goal.goal_info.stamp)
        if 0 <= stamp - self._first_sent < DECADE:
            return False
        return goal.status in _ENDED or 0 < self._started - stamp < DECADE
