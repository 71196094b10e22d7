"""Far slots are filled first, where parked robots would close the way. With no I/O and no clock.

Each robot imagines the others parked. If they leave it no way to its slot, or only a long detour,
it has the right of way over those whose slots lie on its shortest way. It tells how far it still
has to drive to be past each of these slots. The owner of such a slot drives only while it is well
behind, so it can neither park first, nor stop between that robot and its slot.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from typing import NamedTuple

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.planar_geometry import distance_to_way
from cadgt_ros.driving.roadmap import DistanceField
from cadgt_ros.driving.robot_status import WaitReason

_DETOUR = 3.0  # In m. A way round parked robots that adds more counts as closed.
_STEP = 0.5  # In m. Progress is told in such steps, which keeps the messages few.
# By how many metres a robot must be behind to set off, and to drive on. Nav2's own parameters mark
# what is within 2.5 m as an obstacle, so a robot that follows closer would see its way closed.
_SET_OFF, _DRIVE_ON = 2.5, 0.5


class _Plan(NamedTuple):
    remaining: DistanceField | None
    """The ways to our slot."""
    past: dict[int, float]
    """For each slot that would close our way, what remains of the way when we are past it."""


class RightOfWay:
    """One robot's part in the order of parking."""

    def __init__(
        self,
        slots: Sequence[complex],
        approaches: FloodedRecords[Approach],
        maps: MapWorker,
        goal_tolerance: float,
    ) -> None:
        self._slots, self._approaches, self._maps = slots, approaches, maps
        self._tolerance = goal_tolerance
        self._planned_for: object = None
        self._plan: Future[_Plan] | None = None
        self._yielding = True

    def review(
        self, members: Sequence[str], position: complex, *, given_up: bool
    ) -> WaitReason | None:
        """Tell our progress, given the deal. Return any reason to wait.

        A robot that has `given_up` is not coming for now, so nobody waits for it.
        """
        own = self._approaches.own
        assert own.place is not None
        assert own.slot is not None
        team = [each for each in self._approaches.of(members) if each.slot is not None]
        plan = self._current_plan(own.place, own.slot, team, position)
        if plan is None:
            return WaitReason("it is planning its way")
        straight = abs(own.place + self._slots[own.slot] - position)
        remaining = max(plan.remaining.distance(position), straight) if plan.remaining else straight
        done = given_up or straight <= self._tolerance
        to_pass = [0.0] * len(self._slots)
        for slot, past in () if done else plan.past.items():
            left = max(remaining - past, 0.0)
            to_pass[slot] = _STEP * math.ceil(left / _STEP) if left < math.inf else left
        self._approaches.write(to_pass=tuple(to_pass))
        if done:
            return None

        team = [each for each in self._approaches.of(members) if each.slot is not None]
        if late := [each.name for each in team if len(each.to_pass) != len(self._slots)]:
            return WaitReason(f"no way is planned by {', '.join(late)} yet")
        lead = _SET_OFF if self._yielding else _DRIVE_ON
        first = [
            each.name
            for each in _ahead_of(self._approaches.own, team)
            if remaining <= each.to_pass[own.slot] + lead
        ]
        self._yielding = bool(first)
        if first:
            reason = f"it lets {', '.join(first)} go first, whose way its slot would close"
            return WaitReason(reason, transient=False)
        return None

    def _current_plan(
        self, place: complex, slot: int, team: list[Approach], position: complex
    ) -> _Plan | None:
        if not (free_space := self._maps.free_space()):
            return _Plan(None, {})
        taken = {each.slot for each in team}
        others = {k: place + offset for k, offset in enumerate(self._slots) if k in taken - {slot}}
        if not self._plan or self._planned_for != (place, slot, others):
            self._planned_for, self._yielding = (place, slot, others), True
            self._plan = self._maps.worker.submit(
                _plan,
                free_space,
                position,
                place + self._slots[slot],
                others,
                clearance(self._maps.radius, self._tolerance),
            )
        return self._plan.result() if self._plan.done() else None


def clearance(radius: float, goal_tolerance: float) -> float:
    """Return how far from a teammate's slot a robot must pass. The teammate may stop short."""
    return 2 * radius + goal_tolerance


def _plan(
    free_space: FreeSpace, position: complex, goal: complex, others: dict[int, complex], room: float
) -> _Plan:
    roadmap, entry = free_space.roadmap, free_space.entry_towards(position, goal)
    if entry is None:
        return _Plan(None, {})
    remaining = roadmap.spread_to(goal, [entry], spare=_DETOUR + room)
    way, length = remaining.way(entry), remaining.distance(entry)
    # Slots may be nearer to each other than that room, and ours must stay open.
    discs = {
        slot: (point, min(room, abs(point - goal) - 1.5 * roadmap.spacing))
        for slot, point in others.items()
    }
    in_the_way = [slot for slot, (at, size) in discs.items() if distance_to_way(at, way) < size]
    if in_the_way:
        round_them = roadmap.spread(goal, length + _DETOUR, avoid=list(discs.values()))
        if round_them.distance(entry, within=0.0) < math.inf:
            in_the_way = []
    return _Plan(remaining, {k: remaining.distance(others[k]) - room for k in in_the_way})


def _ahead_of(robot: Approach, team: list[Approach]) -> list[Approach]:
    """Return those that have the right of way over a robot.

    Among robots that would wait for each other in a circle, none waits for one with a later name.
    """

    def needs_clear(waiting: Approach) -> list[Approach]:
        slot = waiting.slot
        return [each for each in team if slot is not None and any(each.to_pass[slot : slot + 1])]

    def waits_for_us(other: Approach) -> bool:
        reached = [other]
        for each in reached:
            reached += [ahead for ahead in needs_clear(each) if ahead not in reached]
        return robot in reached

    return [each for each in needs_clear(robot) if each.name < robot.name or not waits_for_us(each)]
