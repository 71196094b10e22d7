"""One robot's part in agreeing where to meet, with no I/O and no clock.

Robot i with weight w and offset o has the cost ½ w ‖x − (p − o)‖², and its slot is x* + o. So the
meeting point x* minimises the weighted squares of the distances to drive.

p is where the robot stood when the team's members last changed. A cost that followed the robot
would let the point drift with every detour. One that stayed at the start would send a robot that
loses its team back home, and shift a finished formation when one of it dies.

`max_distance` counts from where the robot first stood. If it counted from p, a link that comes and
goes would take the robot any distance, in stages.
"""

import math

from cadgt_ros.driving.geofence import disc
from cadgt_ros.driving.map_worker import Walls
from cadgt_ros.driving.mission import Answer, Doubt, Mission
from cadgt_ros.driving.place_vote import Vote
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.slot_assignment import Formation
from cadgt_ros.problem.constraints.shapes import Ball


class Meeting:
    """Where one robot's cost is least, and where its slot is. Times are from any steady clock."""

    def __init__(
        self, mission: Mission, formation: Formation | None = None, walls: Walls | None = None
    ) -> None:
        """A formation replaces the mission's offset. With walls too, it goes where it fits."""
        self.mission = mission
        self.answer = Answer(0j, math.inf, 0.0, (), (), None)
        """The optimiser's latest answer."""
        self.anchor: complex | None = None
        """p − o, where our cost is least, if we have one. The caller tells the optimiser."""
        self._formation, self._walls = formation, walls
        self._vote = Vote(formation, walls, mission) if formation and walls else None
        self._offset = mission.offset
        self._start: complex | None = None
        self._reach: Ball | None = None
        self._answered_at = -math.inf
        self._anchored_for: tuple[str, ...] = ()
        self._needs_all = mission.whole_team != "never"
        self._had_company = False

    @property
    def slot(self) -> complex:
        """Where the robot is to go, unless that is in doubt."""
        place = self._vote.place if self._vote else None
        return (self.answer.point if place is None else place) + self._offset

    @property
    def constraint(self) -> Ball | None:
        """Where `max_distance` lets the meeting point be, if the optimiser is to see to that.

        Among walls the vote sees to it. The best place there is the one nearest to the optimum
        without that constraint, which an answer with it would hide.
        """
        return None if self._vote and self._walls and self._walls.grid else self._reach

    @property
    def alone(self) -> bool:
        """Whether the robot is the only member of what is meant to be a team."""
        return len(self.answer.members) == 1 and bool(self.answer.missing or self._had_company)

    def hear(self, answer: Answer, now: float) -> None:
        """Take in the optimiser's answer."""
        self.answer, self._answered_at = answer, now
        self._had_company |= len(answer.members) > 1
        if answer.members and not answer.missing and self.mission.whole_team == "start":
            self._needs_all = False
        self._attend()  # Also a robot that does not know its pose yet has a slot and a ballot.

    def review(self, pose: Pose, now: float) -> Doubt | None:
        """Move the anchor if the members have changed. Return any doubt about the slot."""
        if now - self._answered_at > self.mission.solution_timeout:
            return Doubt("no fresh solution from the optimiser")
        doubt = self._attend()
        offset = self._formation.offset if self._formation else self.mission.offset
        if offset is None:
            assert self._formation
            self.anchor = self._reach = None  # A robot with no slot must not pull at the others.
            self._formation.box.cast(weight=0.0, reach=None)
            return doubt or Doubt("the team's members are not known yet")
        self._move_anchor(pose.position, offset)
        doubt = doubt or self._doubt_the_team() or self._doubt_the_answer()
        if not doubt and self._formation:
            doubt = self._formation.hold(self.answer, now)
        if not doubt and self._vote:
            doubt = self._vote.review(self.answer, pose.position)
        return doubt

    def wall(self) -> str | None:
        """Return why the robot's map rules its slot out, if it does."""
        grid = self._walls.grid if self._walls else None
        return grid.bars(self.slot) if grid else None

    def shift(self, step: complex) -> None:
        """Move the anchor so that the meeting point moves by a step."""
        if self.anchor is not None:
            self.anchor += step * self.answer.total_weight / self.mission.weight

    def _attend(self) -> Doubt | None:
        if self._vote:
            self._vote.attend()
        return self._formation.claim(self.answer) if self._formation else None

    def _move_anchor(self, position: complex, offset: complex) -> None:
        members = self.answer.members
        if self.anchor is None or offset != self._offset or members not in {(), self._anchored_for}:
            self.anchor, self._anchored_for, self._offset = position - offset, members, offset
            if self._start is None:
                self._start = position
            if self.mission.max_distance < math.inf:
                self._reach = disc(self._start - offset, self.mission.max_distance)
            if self._formation:
                self._formation.box.cast(weight=self.mission.weight, reach=self._reach)

    def _doubt_the_team(self) -> Doubt | None:
        lacks = f"the team lacks {', '.join(self.answer.missing)}" if self.answer.missing else ""
        if self.alone and self.mission.whole_team != "never":
            return Doubt(f"it is alone: {lacks or 'the others have left'}", passing=False)
        return Doubt(lacks) if lacks and self._needs_all else None

    def _doubt_the_answer(self) -> Doubt | None:
        answer = self.answer
        if answer.conflict:
            return Doubt.of_conflict(answer.conflict)
        if answer.anchor != self.anchor:
            return Doubt("the solution does not include its cost yet")
        if not answer.error_bound <= self.mission.max_error:
            return Doubt("the solution's error bound is above max_error")
        if (ball := self.constraint) and (
            abs(answer.point - complex(*ball.center)) > ball.radius + self.mission.max_error
        ):
            return Doubt("the solution does not respect its max_distance yet")
        # The slot of the first robot to be localised is where it stands, which is no arrival.
        only_cost = answer.weighs(self.mission.weight) and len(answer.members) > 1
        if only_cost and self.mission.whole_team != "never":
            return Doubt("no other robot has a cost yet")
        return None
