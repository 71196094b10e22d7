"""`slots: nearest`: the slots are dealt so that the sum of the squared ways is least.

No two robots then gain by a swap, so in a corridor none has to overtake another, and on an open
floor (pᵢ − pⱼ)·(sᵢ − sⱼ) ≥ 0 for their positions p and slots s: they never meet head-on.

Every robot solves the same assignment problem on the same approaches, twice:

1. On straight lines from the positions. That gives each cost its offset, and so the team its place.
2. On the ways from each robot to the slots at that place, which each measures on its own map. The
   costs stay as they are, so this does not move the place.

A robot sets off when all have told a slot of their own. It keeps that slot when the team shrinks.
When a robot joins and there is a slot for it, all are dealt afresh: the free one may be shut in.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.ballots import Ballot
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.driving.slot_assignment import SlotAssignment

_FORBIDDEN = 1e4  # In m, for an infinite way. It is finite so that there is always a deal.
_TIE = 1e-6  # In m².
_RECENTRINGS = 5


class NearestSlots(SlotAssignment):
    """One robot's part in the deal."""

    def __init__(
        self,
        slots: Sequence[complex],
        approaches: FloodedRecords[Approach],
        settings: RendezvousSettings,
        maps: MapWorker | None,
    ) -> None:
        super().__init__(approaches.own.name, slots, rule=b"nearest")
        self._approaches, self._settings, self._maps = approaches, settings, maps
        self._first_deal: dict[str, int] = {}
        self._measuring: tuple[complex, Future[list[float]]] | None = None
        self._measured_without_map = False
        assign(np.zeros((1, 1)), [None])  # scipy is slow to import, and no timer runs yet.

    @property
    def cost_offset(self) -> complex | None:
        """The offset of our slot in the deal on straight lines."""
        index = self._first_deal.get(self.ballots.own.name)
        return None if index is None else self.slots[index]

    def deal(self, answer: OptimizerAnswer, place: complex, position: complex) -> WaitReason | None:
        """Measure our ways, and take our slot once all have. Return any reason to wait."""
        approaches = self._approaches
        # Two answers that are within max_error of one point are within twice that of each other.
        if not self._has_ways(approaches.own, place, errors=2):
            self._measure(place, position)
        team = [each for each in approaches.of(self._first_deal) if each.position is not None]
        with_cost = {ballot.name for ballot in self.ballots.of(answer.members) if ballot.weight}
        measured = {each.name for each in team if self._has_ways(each, place, errors=4)}
        if late := sorted(with_cost.union(each.name for each in team) - measured):
            return WaitReason(f"the ways to the slots are not measured by {', '.join(late)} yet")
        slots = _deal_ways(tuple((each.ways, each.kept_slot) for each in team))
        dealt = {each.name: slot for each, slot in zip(team, slots, strict=True)}
        if dealt[approaches.own.name] != approaches.own.slot:
            approaches.write(slot=dealt[approaches.own.name], to_pass=())
        # Ours is among them if it has just changed: the ballot and the distance limit follow next.
        if late := [each.name for each in team if each.slot != dealt[each.name]]:
            return WaitReason(f"the slots are not confirmed by {', '.join(late)} yet")
        return None

    def _claim(self, _: OptimizerAnswer, others: list[Ballot]) -> None:
        if self._measured_without_map and self._maps and self._maps.map.grid:
            self._measured_without_map = False
            self._approaches.write(place=None, ways=(), to_pass=())
        own = self._approaches.own
        team = self._approaches.of([own.name, *(ballot.name for ballot in others)])
        # If there are too few slots, they go to those that have one, and then by name.
        team = sorted(team, key=lambda each: each.kept_slot is None)[: len(self.slots)]
        team.sort(key=lambda each: each.name)
        dealt = _deal_straight(tuple((each.position, each.kept_slot) for each in team), self.slots)
        self._first_deal = {each.name: slot for each, slot in zip(team, dealt, strict=True)}
        if own.name not in self._first_deal or own.slot not in range(len(self.slots)):
            self._approaches.write(slot=None)
        slot = self._approaches.own.slot
        self.ballots.write(slot=self._first_deal.get(own.name) if slot is None else slot)

    def _has_ways(self, approach: Approach, place: complex, *, errors: int) -> bool:
        gap = math.inf if approach.place is None else abs(approach.place - place)
        return gap <= errors * self._settings.max_error and len(approach.ways) == len(self.slots)

    def _measure(self, place: complex, position: complex) -> None:
        settings, start = self._settings, self._approaches.own.start
        points = [place + slot for slot in self.slots]
        ways = [abs(point - position) for point in points]
        free_space = self._maps.free_space() if self._maps else None
        self._measured_without_map = free_space is None
        if self._maps and free_space:
            if not self._measuring or self._measuring[0] != place:
                job = self._maps.worker.submit(_way_lengths, free_space, position, points)
                self._measuring = place, job
            if not self._measuring[1].done():
                return
            ways, self._measuring = self._measuring[1].result(), None
        assert start is not None
        limit = settings.max_distance + settings.max_error
        allowed = (
            way if abs(point - start) <= limit else math.inf
            for way, point in zip(ways, points, strict=True)
        )
        self._approaches.write(place=place, ways=tuple(allowed), to_pass=())


def assign(ways: NDArray[np.float64], kept: Sequence[int | None]) -> list[int]:
    """Return each robot's slot, for the least sum of squared ways.

    Args:
        ways: From each robot to each slot, in m. There are no more robots than slots.
        kept: The slot that each robot keeps, if any. Of two that keep the same, the first does.
    """
    from scipy.optimize import linear_sum_assignment

    robots, slots = ways.shape
    keepers = {slot: robot for robot, slot in reversed([*enumerate(kept)]) if slot in range(slots)}
    dealt = {robot: slot for slot, robot in keepers.items() if slot is not None}
    rows = [robot for robot in range(robots) if robot not in dealt]
    columns = [slot for slot in range(slots) if slot not in keepers]
    # Irregular numbers break a tie in the same way on every robot, whichever scipy it has.
    ties = _TIE * (np.sqrt(np.outer(np.arange(robots) + 2.0, np.arange(slots) + math.pi)) * 1e3 % 1)
    costs = np.minimum(ways, _FORBIDDEN) ** 2 + ties
    for row, column in zip(*linear_sum_assignment(costs[np.ix_(rows, columns)]), strict=True):
        dealt[rows[row]] = columns[column]
    return [dealt[robot] for robot in range(robots)]


@lru_cache(maxsize=4)
def _deal_straight(
    robots: tuple[tuple[complex | None, int | None], ...], slots: tuple[complex, ...]
) -> list[int]:
    """Deal on straight lines, given positions and kept slots. One with no position takes any.

    With all slots taken, the deal is the same wherever the formation stands. With spare slots, the
    formation is moved to where those that are taken are nearest, and dealt again.
    """
    known = np.array([position is not None for position, _ in robots])
    positions = np.array([position or 0j for position, _ in robots], complex)
    offsets = taken = np.array(slots, complex)
    for _ in range(_RECENTRINGS):
        place = positions[known].mean() - taken.mean() if known.any() else 0j
        ways = abs(place + offsets - positions[:, None]) * known[:, None]
        dealt = assign(ways, [kept for _, kept in robots])
        taken = offsets[dealt][known]
    return dealt


@lru_cache(maxsize=4)
def _deal_ways(robots: tuple[tuple[tuple[float, ...], int | None], ...]) -> list[int]:
    return assign(np.array([ways for ways, _ in robots]), [kept for _, kept in robots])


def _way_lengths(free_space: FreeSpace, position: complex, points: list[complex]) -> list[float]:
    entry = free_space.entry_towards(position, points[0])
    if entry is None:  # The map has changed since the vote, which will be held again.
        return [abs(point - position) for point in points]
    return [abs(entry - position) + way for way in free_space.roadmap.way_lengths(entry, points)]
