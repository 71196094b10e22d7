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
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.place_vote import PlaceVote
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.driving.slot_assignment import SlotAssignment
from cadgt_ros.problem.constraints.shapes import Ball


class MeetingPoint:
    """Where one robot's cost is least, and where its slot is. Times are from any steady clock."""

    def __init__(
        self,
        settings: RendezvousSettings,
        formation: SlotAssignment | None = None,
        maps: MapWorker | None = None,
    ) -> None:
        """A formation replaces the settings' offset. With maps too, it goes where it fits."""
        self.settings = settings
        self.answer = OptimizerAnswer(0j, math.inf, 0.0, (), (), None)
        """The optimiser's latest answer."""
        self.cost_minimum: complex | None = None
        """p − o, where our cost is least, if we have one. The caller tells the optimiser."""
        self._formation, self._maps = formation, maps
        self._vote = PlaceVote(formation, maps, settings) if formation and maps else None
        self._offset = settings.offset
        self._start: complex | None = None
        self._distance_limit: Ball | None = None
        self._answered_at = -math.inf
        self._cost_members: tuple[str, ...] = ()
        self._whole_size = 0
        """The most members with which the team has seemed whole."""
        self._had_teammates = False

    @property
    def slot(self) -> complex:
        """Where the robot is to go, unless it has to wait."""
        place = self._vote.place if self._vote else None
        return (self.answer.point if place is None else place) + self._offset

    @property
    def constraint(self) -> Ball | None:
        """Where `max_distance` lets the meeting point be, if the optimiser is to see to that.

        Among walls the vote sees to it. The best place there is the one nearest to the optimum
        without that constraint, which an answer with it would hide.
        """
        return None if self._vote and self._maps and self._maps.grid else self._distance_limit

    @property
    def alone(self) -> bool:
        """Whether the robot is the only member of what is meant to be a team."""
        return len(self.answer.members) == 1 and bool(self.answer.lacks or self._had_teammates)

    def hear(self, answer: OptimizerAnswer, now: float) -> None:
        """Take in the optimiser's answer."""
        self.answer, self._answered_at = answer, now
        self._had_teammates |= len(answer.members) > 1
        if not answer.lacks:
            self._whole_size = max(self._whole_size, len(answer.members))
        elif answer.too_few and len(answer.members) >= self._whole_size:
            self._whole_size = 0  # The optimiser says so only when it has converged.
        self._update_ballot()  # Also a robot with no pose yet has a slot and a ballot.

    def review(self, pose: Pose, now: float) -> WaitReason | None:
        """Move the cost if the members have changed. Return any reason to wait."""
        if now - self._answered_at > self.settings.solution_timeout:
            return WaitReason("no fresh solution from the optimiser")
        wait = self._update_ballot()
        offset = self._formation.offset if self._formation else self.settings.offset
        if offset is None:
            assert self._formation
            # A robot with no slot must not pull at the others.
            self.cost_minimum = self._distance_limit = None
            self._formation.box.cast(weight=0.0, reach=None)
            return wait or WaitReason("the team's members are not known yet")
        self._move_cost(pose.position, offset)
        wait = wait or self._check_team() or self._check_answer()
        if not wait and self._formation:
            wait = self._formation.hold(self.answer, now)
        if not wait and self._vote:
            wait = self._vote.review(self.answer, pose.position)
        return wait

    def wall(self) -> str | None:
        """Return why the robot's map rules its slot out, if it does."""
        grid = self._maps.grid if self._maps else None
        return grid.why_blocked(self.slot) if grid else None

    def shift(self, step: complex) -> None:
        """Move the cost so that the meeting point moves by a step."""
        if self.cost_minimum is not None:
            self.cost_minimum += step * self.answer.total_weight / self.settings.weight

    def _update_ballot(self) -> WaitReason | None:
        if self._vote:
            self._vote.announce_map()
        return self._formation.claim(self.answer) if self._formation else None

    def _move_cost(self, position: complex, offset: complex) -> None:
        members = self.answer.members
        if (
            self.cost_minimum is None
            or offset != self._offset
            or members not in {(), self._cost_members}
        ):
            self.cost_minimum, self._cost_members, self._offset = position - offset, members, offset
            if self._start is None:
                self._start = position
            if self.settings.max_distance < math.inf:
                self._distance_limit = disc(self._start - offset, self.settings.max_distance)
            if self._formation:
                self._formation.box.cast(weight=self.settings.weight, reach=self._distance_limit)

    def _check_team(self) -> WaitReason | None:
        lacks = self.answer.lacks and f"the team lacks {self.answer.lacks}"
        if self.alone and self.settings.whole_team != "never":
            return WaitReason(f"it is alone: {lacks or 'the others have left'}", transient=False)
        when = self.settings.whole_team
        needs_all = when == "always" or (when == "start" and not self._whole_size)
        return WaitReason(lacks) if lacks and needs_all else None

    def _check_answer(self) -> WaitReason | None:
        answer = self.answer
        if answer.conflict:
            return WaitReason.of_conflict(answer.conflict)
        if answer.cost_minimum != self.cost_minimum:
            return WaitReason("the solution does not include its cost yet")
        if not answer.error_bound <= self.settings.max_error:
            return WaitReason("the solution's error bound is above max_error")
        if (ball := self.constraint) and (
            abs(answer.point - complex(*ball.center)) > ball.radius + self.settings.max_error
        ):
            return WaitReason("the solution does not respect its max_distance yet")
        # The slot of the first robot to be localised is where it stands, which is no arrival.
        only_cost = answer.weighs(self.settings.weight) and len(answer.members) > 1
        if only_cost and self.settings.whole_team != "never":
            return WaitReason("no other robot has a cost yet")
        return None
