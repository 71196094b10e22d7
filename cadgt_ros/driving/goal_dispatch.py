"""Hands one robot's slot to a navigator such as Nav2, with no I/O and no clock.

- The operator wins. After a cancel or a goal from somebody else, nothing is sent until `resume`.
- Each meeting point gets one goal. It is sent again only if the navigator has not taken it, has
  lost it in a restart, or has given up on it.
- A goal is withdrawn when the robot has had to wait for a while, and at once if that will last.
- A robot that has to let another go first gets no goal, or loses the one that it has.
- Arrival is judged by the robot's own pose, whatever the navigator says.
"""

import cmath
import math
from enum import Enum, auto
from typing import Protocol

from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.nearest_slots import NearestSlots
from cadgt_ros.driving.obstruction import Obstruction
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.right_of_way import RightOfWay, clearance
from cadgt_ros.driving.robot_status import Activity, WaitReason

GOAL_TOLERANCE = 0.3
"""The default with goals, in m. Nav2's own parameters stop a robot within 0.25 m."""

RADIUS = 0.25
"""The default with goals, in m. Nav2's own parameters have a robot of 0.22 m."""

_SETTLE = 1.0  # Seconds from a new meeting point to its goal, in which other new costs come in.
_GRACE = 2.0  # Seconds of waiting that a goal outlasts. The team mostly agrees again sooner.
_REPEAT = 2.0  # Seconds after which a goal that was not taken is sent again.
_RETRY = 5.0  # Seconds from a failure to the next try.
_TRIES = 3
_ARRIVED = Activity.ARRIVED, "at its slot"
_OVERRULED = Activity.BLOCKED, "somebody cancelled or replaced its goal; call resume to go on"


class GoalState(Enum):
    """What has become of the last goal."""

    LOST = auto()
    """It was never sent, we withdrew it, or the navigator that had it has been replaced."""
    SENT = auto()
    """It went to a base that does not report on its goals."""
    PENDING = auto()
    """The navigator reports on its goals, and has not taken this one."""
    ACTIVE = auto()
    SUCCEEDED = auto()
    FAILED = auto()
    OVERRULED = auto()
    """Somebody has cancelled it, or has sent a goal of their own since. Only `reset` ends this."""


_UNDER_WAY = {GoalState.PENDING, GoalState.ACTIVE}


class Navigator(Protocol):
    """What drives the robot to a goal."""

    def why_unavailable(self) -> WaitReason | None:
        """Return why a goal would reach nobody, if it would."""

    def goal_state(self) -> GoalState:
        """Return what has become of the last goal."""

    def send(self, goal: Pose) -> None:
        """Replace the goal."""

    def cancel(self) -> None:
        """Withdraw the last goal, if it is under way."""

    def reset(self) -> None:
        """Forget the last goal, and that it was overruled."""

    def close(self) -> None:
        """Withdraw the last goal before the process ends."""


class GoalDispatcher:
    """Turns a meeting into goals. Times are from the meeting's steady clock."""

    def __init__(
        self, meeting: MeetingPoint, navigator: Navigator, *, auto_resume: bool = False
    ) -> None:
        """With `auto_resume`, a new meeting point overrules the operator in turn."""
        self._meeting, self._navigator, self._auto_resume = meeting, navigator, auto_resume
        self.slot: complex | None = None
        """The robot's slot, as of the last step. It is None while it has to wait."""
        self._goal: complex | None = None
        self._tries = self._repeats = 0
        self._sent_at = -math.inf
        self._waiting_since = self._moved_since = self._failed_since = math.inf
        self._arrival = _Arrival(meeting.settings.goal_tolerance)
        self._was_alone = False
        maps, formation, tolerance = (
            meeting.maps,
            meeting.formation,
            meeting.settings.goal_tolerance,
        )
        assert maps
        self._maps = maps
        self._obstruction = Obstruction(meeting.approaches, maps, clearance(maps.radius, tolerance))
        self._blockers: list[str] = []
        self._right_of_way: RightOfWay | None = None
        if isinstance(formation, NearestSlots):
            self._right_of_way = RightOfWay(formation.slots, meeting.approaches, maps, tolerance)

    def step(self, pose: Pose | None, now: float) -> tuple[Activity, str]:
        """Send or withdraw a goal if one is due, given a fresh pose. Return what the robot does."""
        state = self._dispatch(pose, now)
        if self._navigator.goal_state() is GoalState.OVERRULED:
            state = _OVERRULED
        if pose and self._meeting.cost_minimum is not None:
            self._obstruction.note(pose.position, now, driving=state[0] is Activity.DRIVING)
        return state

    def resume(self) -> bool:
        """Start afresh, unless a goal is under way. Return whether none was."""
        if self._navigator.goal_state() in _UNDER_WAY:
            return False
        self._navigator.reset()
        self._goal = None
        return True

    def close(self) -> None:
        """Leave no goal behind."""
        self._navigator.close()

    def _dispatch(self, pose: Pose | None, now: float) -> tuple[Activity, str]:
        meeting, self.slot = self._meeting, None
        # Even a robot that may work alone stops at once, or it would have to come back.
        if meeting.alone and not self._was_alone:
            self._withdraw()
        self._was_alone = meeting.alone
        if pose is None:
            # The goal stands: the navigator watches the pose too, and a simulator may be paused.
            return Activity.WAITING, "no fresh odometry or transform"
        wait = meeting.review(pose, now)
        if not wait:
            self.slot = meeting.slot
            if not (wait := self._check_way(self.slot, pose.position)):
                self._waiting_since = math.inf
                return self._pursue(self.slot, pose, now)
        self._waiting_since = min(self._waiting_since, now)
        if not wait.transient or now - self._waiting_since >= _GRACE:
            self._withdraw()
        return wait.activity, wait.reason

    def _check_way(self, slot: complex, position: complex) -> WaitReason | None:
        there = abs(slot - position) <= self._meeting.settings.goal_tolerance
        if not there and (where := self._maps.why_blocked(slot)):
            return WaitReason.blocked(f"its slot is {where}")
        if not self._right_of_way:
            return None
        goal_state = self._navigator.goal_state()
        spent = goal_state is GoalState.FAILED and self._tries >= _TRIES
        over = spent or goal_state is GoalState.SUCCEEDED or self._arrival.reached
        given_up = goal_state is GoalState.OVERRULED or (over and not self._is_new(slot))
        return self._right_of_way.review(self._meeting.answer.members, position, given_up=given_up)

    def _is_new(self, slot: complex) -> bool:
        # Two answers that are within max_error of one point are within twice that of each other.
        return self._goal is None or abs(slot - self._goal) > 2 * self._meeting.settings.max_error

    def _withdraw(self) -> None:
        if self._navigator.goal_state() in _UNDER_WAY:
            self._navigator.cancel()
            self._goal = None

    def _pursue(self, slot: complex, pose: Pose, now: float) -> tuple[Activity, str]:
        moved = self._is_new(slot)
        self._moved_since = min(self._moved_since, now) if moved else math.inf
        if moved:
            self._arrival.reached = False
            if now - self._moved_since < _SETTLE:
                return Activity.WAITING, "the meeting point is new"
        if self._navigator.goal_state() is GoalState.OVERRULED:
            if not (moved and self._auto_resume):
                return _OVERRULED
            self._navigator.reset()

        there, jumped_away = self._arrival.judge(slot, pose.position)
        if wait := self._navigator.why_unavailable():
            return _ARRIVED if there else (wait.activity, wait.reason)
        if moved or jumped_away:
            self._goal, self._tries, self._repeats, self._moved_since = slot, 1, 0, math.inf
            self._arrival.reached = False
        if moved or jumped_away or self._is_due_again(now, there=there):
            # It ends facing the way it came, which takes the least turning.
            yaw = pose.yaw if there else cmath.phase(slot - pose.position)
            self._navigator.send(Pose(slot, yaw))
            self._sent_at = now
        state = self._describe(there=there)
        self._arrival.reached |= state == _ARRIVED
        return self._name_blockers(state, slot, pose.position, now)

    def _name_blockers(
        self, state: tuple[Activity, str], slot: complex, position: complex, now: float
    ) -> tuple[Activity, str]:
        """Add the teammates that hold the robot up. When they have gone, it may try afresh."""
        (activity, reason), before, self._blockers = state, self._blockers, []
        stalled = activity is Activity.DRIVING and self._obstruction.is_stalled(now)
        if self._arrival.reached or not (stalled or activity is Activity.BLOCKED):
            return state
        names = self._obstruction.blockers(self._meeting.answer.members, position, slot)
        self._blockers = before if names is None else names
        if not self._blockers:
            self._tries = 0 if before and self._tries >= _TRIES else self._tries
            return state
        held_up = f"it is held up by {', '.join(self._blockers)}"
        return (activity, f"{reason}; {held_up}")

    def _is_due_again(self, now: float, *, there: bool) -> bool:
        goal_state, done = self._navigator.goal_state(), there or self._arrival.reached
        failed = goal_state is GoalState.FAILED and not done and self._tries < _TRIES
        self._failed_since = min(self._failed_since, now) if failed else math.inf
        if now - self._failed_since >= _RETRY:
            self._tries += 1
            return True
        if goal_state is GoalState.PENDING:
            due = now - self._sent_at >= _REPEAT
            self._repeats += due
            return due
        self._repeats = 0
        return goal_state is GoalState.LOST and not done

    def _describe(self, *, there: bool) -> tuple[Activity, str]:
        goal_state = self._navigator.goal_state()
        if goal_state is GoalState.PENDING and self._repeats:
            return Activity.WAITING, "Nav2 has not taken the goal; it takes none until it is active"
        if goal_state is GoalState.PENDING:
            return Activity.WAITING, "the goal is on its way to Nav2"
        if there and goal_state is not GoalState.ACTIVE:
            return _ARRIVED
        if self._arrival.reached:
            return Activity.BLOCKED, "it has been moved from its slot; call resume to go back"
        if goal_state is GoalState.FAILED:
            return Activity.BLOCKED, f"Nav2 gave up on the goal, in try {self._tries} of {_TRIES}"
        if goal_state is GoalState.SUCCEEDED:
            return Activity.BLOCKED, "Nav2 has finished, farther from the slot than goal_tolerance"
        return Activity.DRIVING, "on the way to its slot"


class _Arrival:
    """Whether a robot is at its slot, when its localiser may correct its pose.

    A robot that has arrived stays so within twice the tolerance. A correction that takes it beyond
    is a jump of more than the tolerance, and the robot tries again. One that leaves in small steps
    is being driven by somebody, as with a joystick, and must not drive back by itself.
    """

    def __init__(self, tolerance: float) -> None:
        self.reached = False
        """Whether it has reported its arrival at the present goal."""
        self._tolerance = tolerance
        self._last: complex | None = None
        """Its last position, if that was at the slot."""

    def judge(self, slot: complex, position: complex) -> tuple[bool, bool]:
        """Return whether the robot is there, and whether a jump has just taken it away."""
        there = abs(slot - position) <= self._tolerance * (2 if self.reached else 1)
        last, self._last = self._last, position if there else None
        jumped = last is not None and abs(position - last) > self._tolerance
        return there, self.reached and jumped and not there
