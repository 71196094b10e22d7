"""Which teammates stand in the way of a robot that does not get on."""

import math
from collections.abc import Sequence
from concurrent.futures import Future

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.planar_geometry import distance_to_way

_MOVED = 0.5  # In m. Nav2's recoveries move a robot less.
_STALLED = 10.0  # Seconds in which a robot that drives has moved less, as in Nav2's own parameters.


class Obstruction:
    """Tells the others where one robot stands, and finds those that stand on its shortest way."""

    def __init__(self, approaches: FloodedRecords[Approach], maps: MapWorker, room: float) -> None:
        """A teammate that is nearer to the way than `room`, in m, is in it."""
        self._approaches, self._maps, self._room = approaches, maps, room
        self._moved_to, self._moved_at = 0j, math.inf
        self._ends: tuple[complex, complex] | None = None
        self._way: Future[list[complex]] | None = None

    def note(self, position: complex, now: float, *, driving: bool) -> None:
        """Take the robot's position. The others are told, unless it is getting on."""
        if not driving or abs(position - self._moved_to) > _MOVED:
            self._moved_to, self._moved_at = position, now
        told = self._approaches.own.standing_at
        if driving and not self.is_stalled(now):
            self._approaches.write(standing_at=None)
        elif told is None or abs(position - told) > _MOVED / 2:
            self._approaches.write(standing_at=position)

    def is_stalled(self, now: float) -> bool:
        """Return whether the robot has been meant to drive for a while, and has hardly moved."""
        return now - self._moved_at >= _STALLED

    def blockers(
        self, members: Sequence[str], position: complex, slot: complex
    ) -> list[str] | None:
        """Return the members that stand on the way to a slot, or None until that way is known."""
        ends = self._ends
        if not self._way or not ends or max(abs(ends[0] - position), abs(ends[1] - slot)) > _MOVED:
            self._ends = position, slot
            self._way = self._maps.worker.submit(_way, self._maps.free_space(), position, slot)
        if not self._way.done():
            return None
        way = self._way.result()
        return [
            each.name
            for each in self._approaches.of(set(members) - {self._approaches.own.name})
            if each.standing_at is not None and distance_to_way(each.standing_at, way) < self._room
        ]


def _way(free_space: FreeSpace | None, position: complex, slot: complex) -> list[complex]:
    entry = free_space.entry_towards(position, slot) if free_space else None
    if free_space is None or entry is None:
        return [position, slot]
    return free_space.roadmap.spread_to(entry, [slot]).way(slot)
