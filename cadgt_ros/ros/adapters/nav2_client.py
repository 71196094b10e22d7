"""Goals for Nav2, or for any base that follows a PoseStamped. It needs no nav2_msgs.

Nav2's bt_navigator turns each pose on `goal_pose` into a goal of its action `navigate_to_pose`.
It listens from when it is configured, and rejects goals until it is active, with no word to the
sender. But the status and the cancel service of every action have standard types. So we see there
whether a goal was taken and how it ended, and can withdraw it.

The topic gives a goal no id. Ours is the first that appears after we have sent one. Any other that
appears is an operator's, and so is any pose on `goal_pose` that we did not send.
"""

import math
import time
from collections import deque
from functools import partial

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from cadgt_ros.driving.goal_dispatch import GoalState
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.ros.adapters.action_monitor import ActionMonitor, goal_id
from cadgt_ros.ros.adapters.pose_messages import pose_to_message
from cadgt_ros.ros.adapters.subscriber_check import SubscriberCheck
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.runtime import qos, topics

_WINDOW = 4.0  # Seconds within which our goal must appear, to be taken for ours.
_BURST = (
    0.5e9  # Ns within which a Nav2 that was busy takes the copies of a goal that it has queued.
)
_SHUTDOWN_WAIT = 0.2  # Seconds for a request to leave before the node does.
_CANCELLED = {GoalStatus.STATUS_CANCELING, GoalStatus.STATUS_CANCELED}
_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: GoalState.SUCCEEDED,
    GoalStatus.STATUS_ABORTED: GoalState.FAILED,
}


class Nav2Client:
    """A `goal_dispatch.Navigator` over Nav2's topics, in the node's namespace."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._goals = node.create_publisher(PoseStamped, topics.GOAL, qos.RELIABLE)
        node.create_subscription(PoseStamped, topics.GOAL, self._on_goal_pose, qos.RELIABLE)
        self._listeners = SubscriberCheck(node, self._goals, own=1)
        self._action = ActionMonitor(node, topics.NAVIGATE, self._hear)
        self._through_poses = ActionMonitor(
            node, topics.TOUR, partial(self._hear, may_be_ours=False)
        )
        self._state = GoalState.LOST
        self._sent: deque[PoseStamped] = deque(maxlen=qos.RELIABLE.depth)
        self._awaited_until = -math.inf
        self._copies = 0
        """Goals that we have sent, and that Nav2 has not been seen to take."""
        self._taken_at = -math.inf
        self._ours: GoalStatus | None = None
        self._unwanted = False
        """The last goal is to be cancelled as soon as it is known."""
        self._uncancelled: deque[bytes] = deque(maxlen=2)
        """Our last goals, unless we have cancelled them. An operator may, as we replace one."""
        self._servers = self._subscribers = 0

    def why_unavailable(self) -> WaitReason | None:
        """Return why a goal would reach nobody, if it would."""
        goal_state = self.goal_state()  # So that a navigator which comes back is seen to have gone.
        if not self._listeners.count() and (complaint := self._listeners.complaint()):
            return WaitReason.blocked(complaint)
        if self._servers and not self._action.is_caught_up():
            return WaitReason("it has only just found Nav2")
        if goal_state in {GoalState.PENDING, GoalState.ACTIVE} and self._action.is_silent():
            if (
                goal_state is GoalState.PENDING
            ):  # It may be busy, and take the goal when it is done.
                self._awaited_until = time.monotonic() + _WINDOW
            return WaitReason.blocked("Nav2 does not answer")
        return None

    def goal_state(self) -> GoalState:
        """Return what has become of the last goal."""
        self._through_poses.servers()
        servers, subscribers = self._action.servers(), self._listeners.count()
        # A process that was killed counts on for a while, beside the one that replaces it.
        if self._ours:
            replaced = servers > self._servers or not servers
        else:
            replaced = not servers and subscribers > self._subscribers
        self._servers, self._subscribers = servers, subscribers
        if replaced and self._state is not GoalState.OVERRULED:
            self._state, self._ours = GoalState.LOST, None
        return GoalState.PENDING if servers and self._state is GoalState.SENT else self._state

    def send(self, goal: Pose) -> None:
        """Replace the goal."""
        message, now = PoseStamped(pose=pose_to_message(goal)), self._node.get_clock().now()
        message.header.stamp, message.header.frame_id = now.to_msg(), self._frame
        repeated = self._state is GoalState.SENT
        self._state, self._ours, self._unwanted = GoalState.SENT, None, False
        self._awaited_until = time.monotonic() + _WINDOW
        self._copies = self._copies + 1 if repeated else 1
        self._sent.append(message)
        self._action.expect_goal()
        self._goals.publish(message)

    def cancel(self) -> None:
        """Withdraw the last goal if it is under way, or as soon as Nav2 takes it."""
        self._unwanted = True
        if self._ours and self._ours.status not in {*_ENDINGS, *_CANCELLED}:
            self._action.cancel(CancelGoal.Request(goal_info=self._ours.goal_info))
        self._uncancelled.clear()
        self._ours = None
        if self._state is not GoalState.OVERRULED:
            self._state = GoalState.LOST

    def reset(self) -> None:
        """Forget the last goal, and that it was overruled."""
        self._state, self._ours = GoalState.LOST, None

    def close(self) -> None:
        """Withdraw the last goal before the node ends."""
        if self._state is GoalState.ACTIVE:
            self.cancel()
            time.sleep(_SHUTDOWN_WAIT)

    def _on_goal_pose(self, message: PoseStamped) -> None:
        if message not in self._sent:
            self._yield_to_operator()

    def _yield_to_operator(self) -> None:
        # Ours is not cancelled: Nav2 replaces it, and would end the operator's goal with it.
        self._state, self._ours, self._awaited_until = GoalState.OVERRULED, None, -math.inf
        self._copies = 0
        self._uncancelled.clear()

    def _hear(self, goal: GoalStatus, *, new: bool, may_be_ours: bool = True) -> None:
        identity, stamp = goal_id(goal), nanoseconds(goal.goal_info.stamp)
        copy = self._copies > 0 and abs(stamp - self._taken_at) <= _BURST
        if new and not (may_be_ours and (copy or time.monotonic() <= self._awaited_until)):
            self._yield_to_operator()
        elif new:
            self._ours, self._awaited_until = goal, -math.inf
            self._copies, self._taken_at = self._copies - 1, stamp
            self._servers = max(self._servers, 1)
            self._uncancelled.append(identity)
        if identity in self._uncancelled and goal.status in _CANCELLED:
            self._state = GoalState.OVERRULED
            self._ours = goal if self._ours and identity == goal_id(self._ours) else self._ours
            self.cancel()  # In case a newer goal of ours is on its way.
        elif self._ours and identity == goal_id(self._ours):
            self._ours = goal
            if self._unwanted:
                self.cancel()
            else:
                self._state = _ENDINGS.get(goal.status, GoalState.ACTIVE)
