"""Steers one robot to its slot among the others, with no I/O and no clock.

If a robot that has left the team stands on our slot, we nudge the formation along +x until the
slot is free. All robots nudge the same way, so this ends.
"""

import math
from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.planar_geometry import STOP, Pose, Velocity
from cadgt_ros.driving.robot_status import Activity

_NUDGE = 0.1  # How far one nudge moves the meeting point, in m.
_TIMEOUT = 1.0  # Seconds before the first nudge, in which the others' new costs come in.


class PlannedVelocity(NamedTuple):
    """A command, and why."""

    activity: Activity
    reason: str
    command: Velocity = STOP


class LocalPlanner:
    """Turns poses and a meeting into commands. Times are from the meeting's steady clock."""

    def __init__(self, name: str, meeting: MeetingPoint, drive: DiffDrive) -> None:
        self._name, self.meeting, self._drive = name, meeting, drive
        self.slot: complex | None = None
        """The robot's slot, as of the last decision. It is None while it has to wait."""
        self._covered_since = math.inf
        self._arrived = False
        self._last = STOP

    def decide(
        self, pose: Pose | None, others: Mapping[str, Pose], fresh: Container[str], now: float
    ) -> PlannedVelocity:
        """Return what to do now.

        Args:
            pose: The robot's pose, if that is fresh.
            others: Where each other robot was last seen.
            fresh: Those of them whose poses are fresh.
            now: The time.
        """
        self.slot = None
        if pose is None:
            return PlannedVelocity(Activity.WAITING, "no fresh odometry")
        meeting = self.meeting
        if wait := meeting.review(pose, now):
            return PlannedVelocity(wait.activity, wait.reason)
        self.slot = meeting.slot
        # A member may be driving. One that has left the team stays where it was last seen.
        if unseen := [n for n in meeting.answer.members if n != self._name and n not in fresh]:
            return PlannedVelocity(Activity.WAITING, f"no fresh odometry of {', '.join(unseen)}")

        # Stop well inside the tolerance, so that noise does not start the robot again.
        reach = meeting.settings.goal_tolerance * (1.0 if self._arrived else 0.5)
        self._arrived = abs(meeting.slot - pose.position) <= reach
        if self._arrived:
            return PlannedVelocity(Activity.ARRIVED, "at its slot")
        self._nudge_if_covered(others, now)
        positions = np.array([other.position for other in others.values()], complex)
        command = self._last = self._drive.steer(pose, meeting.slot, positions, self._last)
        if command == STOP:
            return PlannedVelocity(Activity.BLOCKED, "other robots leave no way to its slot")
        return PlannedVelocity(Activity.DRIVING, "on the way to its slot", command)

    def _nudge_if_covered(self, others: Mapping[str, Pose], now: float) -> None:
        stranded = [others[name].position for name in others.keys() - self.meeting.answer.members]
        covered = self._drive.is_covered(self.meeting.slot, np.array(stranded, complex))
        self._covered_since = min(self._covered_since, now) if covered else math.inf
        if now - self._covered_since >= _TIMEOUT:
            self.meeting.shift(_NUDGE)
