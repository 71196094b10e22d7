"""Goals for Nav2, or for any base that follows a PoseStamped. It needs no nav2_msgs.

Nav2's bt_navigator turns each pose on `goal_pose` into a goal of its action `navigate_to_pose`.
It listens from when it is configured, and rejects goals until it is active, with no word to the
sender. But the status and the cancel service of every action have standard types. So we see there
whether a goal was taken and how it ended, and can withdraw it.
"""

import math
import time

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default

from cadgt_ros.driving.goals import Progress
from cadgt_ros.driving.plane import Pose
from cadgt_ros.ros.adapters.listeners import Listeners
from cadgt_ros.ros.adapters.tracker import pose_to_message
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.runtime import qos, topics

_WINDOW = 4.0  # The topic gives a goal no id. Ours is one that appears within this many seconds.
_LAST_WORD = 0.2  # Seconds for a request to leave before the node does.
_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: Progress.SUCCEEDED,
    GoalStatus.STATUS_ABORTED: Progress.FAILED,
    GoalStatus.STATUS_CANCELING: Progress.OVERRULED,
    GoalStatus.STATUS_CANCELED: Progress.OVERRULED,
}


class Nav2:
    """A `driving.goals.Navigator` over Nav2's topics, in the node's namespace."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._goals = node.create_publisher(PoseStamped, topics.GOAL, qos.RELIABLE)
        self._listeners = Listeners(node, self._goals)
        action = f"{node.resolve_topic_name(topics.NAVIGATE)}/_action"
        self._status_topic = f"{action}/status"
        node.create_subscription(
            GoalStatusArray, self._status_topic, self._hear, qos_profile_action_status_default
        )
        self._cancel = node.create_client(CancelGoal, f"{action}/cancel_goal")
        self._progress = Progress.LOST
        self._ours: GoalStatus | None = None
        self._known: set[bytes] = set()
        self._sent_at = -math.inf
        self._withdrawn = False
        self._servers = self._subscribers = 0

    def obstacle(self) -> str | None:
        """Return why a goal would reach nobody, if it would."""
        self.progress()  # So that a navigator which comes back is seen to have gone.
        return None if self._goals.get_subscription_count() else self._listeners.complaint()

    def progress(self) -> Progress:
        """Return what has become of the last goal."""
        servers = self._node.count_publishers(self._status_topic)
        subscribers = self._goals.get_subscription_count()
        # A process that was killed counts on for a while, beside the one that replaces it.
        if self._ours and (servers > self._servers or not servers):
            self._progress, self._ours = Progress.LOST, None
        elif not servers and subscribers > self._subscribers:
            self._progress = Progress.LOST
        self._servers, self._subscribers = servers, subscribers
        return Progress.PENDING if servers and self._progress is Progress.SENT else self._progress

    def send(self, goal: Pose) -> None:
        """Replace the goal."""
        message, now = PoseStamped(pose=pose_to_message(goal)), self._node.get_clock().now()
        message.header.stamp, message.header.frame_id = now.to_msg(), self._frame
        self._progress, self._ours, self._withdrawn = Progress.SENT, None, False
        self._sent_at = time.monotonic()
        self._goals.publish(message)

    def cancel(self) -> None:
        """Withdraw the last goal if it is under way, or as soon as Nav2 takes it."""
        self._withdrawn = True
        if self._ours and self._progress is Progress.ACTIVE and self._cancel.service_is_ready():
            self._cancel.call_async(CancelGoal.Request(goal_info=self._ours.goal_info))
            self._progress = Progress.OVERRULED

    def close(self) -> None:
        """Withdraw the last goal before the node ends."""
        if self._progress is Progress.ACTIVE:
            self.cancel()
            time.sleep(_LAST_WORD)

    def _hear(self, message: GoalStatusArray) -> None:
        goals = sorted(message.status_list, key=lambda goal: nanoseconds(goal.goal_info.stamp))
        known, self._known = self._known, set(map(_id, goals))
        awaited = time.monotonic() - self._sent_at <= _WINDOW
        for goal in goals:
            # The status is latched, so the first may tell of goals that ended long ago.
            new = _id(goal) not in known and (known or goal.status not in _ENDINGS)
            if awaited and new:
                self._ours, self._servers = goal, max(self._servers, 1)
            elif self._ours and _id(goal) == _id(self._ours):
                self._ours = goal
        if self._ours:
            self._progress = _ENDINGS.get(self._ours.status, Progress.ACTIVE)
            # Nav2 aborts a goal that another replaces.
            if self._progress is Progress.FAILED and goals and _id(goals[-1]) != _id(self._ours):
                self._progress = Progress.OVERRULED
            if self._withdrawn:
                self.cancel()


def _id(goal: GoalStatus) -> bytes:
    return bytes(goal.goal_info.goal_id.uuid)
