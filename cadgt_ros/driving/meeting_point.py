"""One robot's part in agreeing where to meet, with no I/O and no clock.

Robot i with weight w and offset o has the cost ½ w ‖x − (p − o)‖², and its slot is x* + o. So the
meeting point x* minimises the weighted squares of the distances to drive.

p is where the robot stood when the team's members last changed, or its slot if it had arrived. A
cost that followed the robot would let the point drift with every detour. One that stayed at the
start would send a robot that loses its team back home, and shift a finished formation when one of
it dies.

`max_distance` counts from where the robot first stood. If it counted from p, a link that comes and
goes would take the robot any distance, in stages.

Both points are in the robot's approach. So its teammates keep them while its node restarts.
"""

import math
import zlib

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.geofence import disc
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.place_vote import PlaceVote
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.driving.slot_assignment import SlotAssignment
from cadgt_ros.problem.constraints.shapes import Ball

_RECALL = 5.0  # Seconds for which a node that has restarted waits to hear from a teammate.


class MeetingPoint:
    """Where one robot's cost is least, and where its slot is. Times are from any steady clock."""

    def __init__(
        self,
        settings: RendezvousSettings,
        approaches: FloodedRecords[Approach],
        formation: SlotAssignment | None = None,
        maps: MapWorker | None = None,
    ) -> None:
        """A formation replaces the settings' offset. With maps too, it goes where it fits."""
        self.settings, self.approaches = settings, approaches
        self.formation, self.maps = formation, maps
        self.answer = OptimizerAnswer(0j, math.inf, 0.0, (), (), None)
        """The optimiser's latest answer."""
        self.cost_minimum: complex | None = None
        """p − o, where our cost is least, if we have one. The caller tells the optimiser."""
        self._vote = PlaceVote(formation, maps, settings) if formation and maps else None
        self._offset, self._shift = settings.offset, 0j
        self._last_slot: complex | None = None
        self._distance_limit: Ball | None = None
        self._answered_at, self._recall_until = -math.inf, math.inf
        self._members: set[str] | None = None
        self._whole_size = 0
        """The most members with which the team has seemed whole."""
        self._had_teammates = False

    @property
    def place(self) -> complex:
        """Where the team meets, unless the robot has to wait."""
        place = self._vote.place if self._vote else None
        return self.answer.point if place is None else place

    @property
    def slot(self) -> complex:
        """Where the robot is to go, unless it has to wait."""
        return self.place + self._offset

    @property
    def constraint(self) -> Ball | None:
        """Where `max_distance` lets the meeting point be, if the optimiser is to see to that.

        Among walls the vote sees to it. The best place there is the one nearest to the optimum
        without that constraint, which an answer with it would hide.
        """
        mapped = self._vote and self.maps and (self.maps.map.grid or self.maps.map.expected)
        return None if mapped else self._distance_limit

    @property
    def alone(self) -> bool:
        """Whether the robot is the only member of what is meant to be a team."""
        return len(self.answer.members) == 1 and bool(self.answer.lacks or self._had_teammates)

    def hear(self, answer: OptimizerAnswer, now: float) -> None:
        """Take in the optimiser's answer."""
        self.answer, self._answered_at = answer, now
        self._recall_until = min(self._recall_until, now + _RECALL)
        self._had_teammates |= len(answer.members) > 1
        if not answer.lacks:
            self._whole_size = max(self._whole_size, len(answer.members))
        elif answer.too_few and len(answer.members) >= self._whole_size:
            self._whole_size = 0  # The optimiser says so only when it has converged.
        if not self._is_recalling(now):
            self._update_ballot()  # Also a robot with no pose yet has a slot and a ballot.

    def review(self, pose: Pose, now: float) -> WaitReason | None:
        """Move the cost if the members have changed. Return any reason to wait."""
        answer, formation = self.answer, self.formation
        if now - self._answered_at > self.settings.solution_timeout:
            return WaitReason("no fresh solution from the optimiser")
        if self._is_recalling(now):
            return WaitReason("it has restarted, and asks its teammates where it came from")
        self._take_position(pose.position)
        wait = self._update_ballot()
        self._update_cost()
        if self.cost_minimum is None:
            return wait or WaitReason("the team's members are not known yet")
        wait = wait or self._check_team() or self._check_answer()
        if not wait and formation:
            wait = formation.hold(answer, now)
        if not wait and self._vote:
            wait = self._vote.review(answer, pose.position)
        if not wait and formation:
            wait = formation.deal(answer, self.place, pose.position)
        if not wait:
            self._last_slot = self.slot
        return wait

    def shift(self, step: complex) -> None:
        """Move the cost so that the meeting point moves by a step."""
        self._shift += step * self.answer.total_weight / self.settings.weight
        self._update_cost()

    def _is_recalling(self, now: float) -> bool:
        ballots = not self.formation or self.formation.ballots.has_heard
        heard = self.approaches.has_heard and ballots
        restarted = self.answer.earlier_run and len(self.answer.members) != 1
        return restarted and not heard and now < self._recall_until

    def _update_ballot(self) -> WaitReason | None:
        if self._vote:
            self._vote.announce_map()
        return self.formation.claim(self.answer) if self.formation else None

    def _take_position(self, position: complex) -> None:
        own, members, before = self.approaches.own, self.answer.members, self._members
        team = zlib.crc32(" ".join(members).encode())
        self._members = set(members) or before
        if own.start is not None and own.position is not None and (own.team == team or not members):
            return
        start, slot = position if own.start is None else own.start, self._last_slot
        if slot is not None and abs(slot - position) <= 2 * self.settings.goal_tolerance:
            position = slot  # Nav2 stops short, which would shift the formation.
        grown = before is not None and not before.issuperset(members)
        vacancy = grown and self.formation and len(members) <= len(self.formation.slots)
        kept, self._shift = None if vacancy else own.slot, 0j
        self.approaches.write(start=start, position=position, team=team)
        self.approaches.write(kept_slot=kept, slot=kept, place=None, ways=(), to_pass=())

    def _update_cost(self) -> None:
        own, formation, settings = self.approaches.own, self.formation, self.settings
        offset = formation.offset if formation else settings.offset
        cost_offset = formation.cost_offset if formation else offset
        # A robot with no slot must not pull at the others.
        self.cost_minimum = self._distance_limit = None
        if not (offset is None or cost_offset is None or own.start is None or own.position is None):
            self.cost_minimum, self._offset = own.position - cost_offset + self._shift, offset
            if settings.max_distance < math.inf:
                self._distance_limit = disc(own.start - offset, settings.max_distance)
        if formation:
            weight = 0.0 if self.cost_minimum is None else settings.weight
            formation.ballots.write(weight=weight, reach=self._distance_limit)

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
