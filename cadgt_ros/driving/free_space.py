"""Where on an occupancy grid a formation fits.

*Walls* are occupied cells, keepout zones, and what is off the map. A cell is *clear* if no point of
it is within the robot's radius of a wall. A robot can drive between any two cells of one connected
component of clear cells. As for Nav2's planner, unknown cells are no walls.

A formation fits at a place if all its slots are in the robot's component, are a radius away from
unknown space, and no wall splits it. It is split if two neighbouring slots do not see each other,
and the drive between them is over twice their distance.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.geofence import satisfies
from cadgt_ros.driving.occupancy_grid import (
    OCCUPIED,
    Grid,
    Mask,
    cell_indices,
    keepout_cells,
    sample,
)
from cadgt_ros.driving.planar_geometry import Points, points_along
from cadgt_ros.driving.roadmap import Roadmap
from cadgt_ros.problem.constraints.shapes import Constraint

_SPECK = 4  # Cells. A patch of so few is the noise of mapping.
_DETOUR = 2.0
_BAND = 64  # Rows that are searched at once, which bounds the memory.
_BATCH = 256  # Places whose lines of sight are tested at once.

_Drives = dict[tuple[tuple[int, int], tuple[int, int], float], bool]


class FreeSpace:
    """A grid's clear cells, for a round robot. It takes time in proportion to the cells to make."""

    def __init__(self, grid: Grid, radius: float, keepout: Grid | None = None) -> None:
        self.grid = grid
        self._free = grid.cells < OCCUPIED
        if keepout:
            self._free &= ~keepout_cells(grid, keepout)
        self._radius = min(radius / grid.resolution, max(grid.cells.shape))
        self._parking = clear = _erode(self._free, self._radius)
        self._components = _label(clear)
        if (unknown := grid.cells < 0).any():
            patches = _label(unknown, corners=False)
            unknown[unknown] = (np.bincount(patches[unknown]) > _SPECK)[patches[unknown]]
            self._parking = clear & _erode(~unknown, self._radius)
        # A cell thicker, so that a line that is sampled cannot slip between two corners.
        self._transparent = _erode(self._free, 1.0)
        self.roadmap = Roadmap(grid, clear, radius)
        self._split_at: dict[tuple[complex, ...], bool] = {}

    def entries(self, position: complex) -> dict[int, complex]:
        """Return the component that a robot is in or can back into, with its nearest point.

        There are none if the robot is deep in a wall. Mapping may mark the robot itself as an
        obstacle. If that speck closes a corridor, the robot has the components on both sides.
        """
        cell = self.grid.cell(position)
        if cell is None:
            return {}
        if component := int(self._components[cell]):
            return {component: position}
        reach = 2 * math.ceil(self._radius) + 2
        near = tuple(slice(max(index - reach, 0), index + reach + 1) for index in cell)
        free, at = self._free[near], (cell[0] - near[0].start, cell[1] - near[1].start)
        rows, columns = np.indices(free.shape)
        gaps = np.hypot(rows - at[0], columns - at[1])
        start = np.unravel_index(np.where(free, gaps, np.inf).argmin(), free.shape)
        if not free[start] or gaps[start] > max(self._radius, 1.0):
            return {}
        # The nearest clear cell may lie behind a thin wall.
        patches, walls = _label(free, corners=False), _label(~free)
        components = np.where(patches == patches[start], self._components[near], 0)
        on_speck = not free[at] and np.count_nonzero(walls == walls[at]) <= _SPECK
        entries: dict[int, complex] = {}
        for index in np.flatnonzero(components)[gaps[components > 0].argsort(kind="stable")]:
            if entries and not (on_speck and gaps.flat[index] <= self._radius + _SPECK):
                break
            row, column = near[0].start + rows.flat[index], near[1].start + columns.flat[index]
            point = self.grid.origin.position + complex(column + 0.5, row + 0.5) * self.grid.step
            entries.setdefault(int(components.flat[index]), point)
        return entries

    def entry_towards(self, position: complex, goal: complex) -> complex | None:
        """Return the clear point from which a robot can drive to a goal, if there is one."""
        cell = self.grid.cell(goal)
        return self.entries(position).get(int(self._components[cell])) if cell else None

    def fits(self, place: complex, slots: Sequence[complex], components: Collection[int]) -> bool:
        """Return whether a formation fits at a place, in one of some components."""
        cells = [self.grid.cell(place + slot) for slot in slots]
        found = {
            int(self._components[cell]) if cell and self._parking[cell] else 0 for cell in cells
        }
        if len(found) > 1 or found.isdisjoint(components):
            return False
        if (key := (place, *slots)) not in self._split_at:
            self._split_at[key] = self._first_unsplit(np.array([place], complex), slots, {}) is None
        return not self._split_at[key]

    def nearest(
        self,
        target: complex,
        slots: Sequence[complex],
        components: Collection[int],
        constraints: Sequence[Constraint] = (),
    ) -> complex | None:
        """Return the place nearest to a target that meets constraints, and at which slots fit.

        That is the target if it can be. All other places put the first slot at a cell's centre.
        """
        if self.fits(target, slots, components) and satisfies(constraints, target):
            return target
        best, drives = None, _Drives()
        for component in sorted(components):
            for places in self._candidates(target, slots, component):
                if best is not None:
                    places = places[abs(places - target) < abs(best - target)]  # noqa: PLW2901
                usable = places[satisfies(constraints, places)]
                usable = usable[abs(usable - target).argsort(kind="stable")]
                if (place := self._first_unsplit(usable, slots, drives)) is not None:
                    best = place
        return best

    def _candidates(
        self, target: complex, slots: Sequence[complex], component: int
    ) -> Iterator[Points]:
        """Yield the places with all slots in a component, in bands from the target outwards."""
        grid, centre = self.grid, 0.5 + 0.5j
        inside = (self._components == component) & self._parking
        fitting = inside.copy()
        for slot in slots[1:]:
            down, along = cell_indices(centre + (slot - slots[0]) / grid.step)
            fitting &= _shifted(inside, int(down), int(along))
        first = grid.origin.position + centre * grid.step - slots[0]
        middle = grid.locate(target + slots[0]).imag - _BAND / 2
        for start in sorted(range(0, len(fitting), _BAND), key=lambda row: abs(row - middle)):
            rows, columns = fitting[start : start + _BAND].nonzero()
            yield first + (columns + 1j * (start + rows)) * grid.step

    def _first_unsplit(
        self, places: Points, slots: Sequence[complex], drives: _Drives
    ) -> complex | None:
        """Return the first place at which no wall splits the formation. `drives` is a cache."""
        grid, pairs = self.grid, _neighbours(tuple(slots))
        for start in range(0, len(places), _BATCH):
            batch = places[start : start + _BATCH]
            hidden = np.zeros((len(batch), len(pairs)), bool)
            for index, (one, other) in enumerate(pairs):
                line = points_along(one, other, grid.resolution)
                located = (batch[:, None] + line - grid.origin.position) / grid.step
                hidden[:, index] = ~sample(self._transparent, located).all(axis=1)
            for place, flags in zip(batch.tolist(), hidden, strict=True):
                unseen = (pairs[index] for index in np.flatnonzero(flags))
                if all(self._is_short_drive(place, *pair, drives) for pair in unseen):
                    return complex(place)
        return None

    def _is_short_drive(
        self, place: complex, one: complex, other: complex, drives: _Drives
    ) -> bool:
        roadmap, limit = self.roadmap, _DETOUR * abs(other - one)
        key = roadmap.block(place + one), roadmap.block(place + other), limit
        if key not in drives:
            drives[key] = roadmap.is_within(place + one, place + other, limit)
        return drives[key]


@lru_cache(maxsize=1)
def _neighbours(slots: tuple[complex, ...]) -> list[tuple[complex, complex]]:
    """Return the pairs of slots to both of which no third is clearly nearer than the other is.

    They include the relative neighbourhood graph, so they join all the slots.
    """
    gaps = abs(np.subtract.outer(slots, slots))
    by_a_third = np.array([np.maximum(row, gaps).min(axis=1) for row in gaps])
    pairs = np.argwhere(np.triu(by_a_third >= 0.9 * gaps, 1))
    return [(slots[one], slots[other]) for one, other in pairs]


def _shifted(mask: Mask, down: int, along: int) -> Mask:
    """Return the mask at (row + down, column + along) for each cell. Off the map it is False."""
    result = np.zeros_like(mask)
    rows, columns = mask.shape
    if abs(down) < rows and abs(along) < columns:
        result[_span(-down, rows), _span(-along, columns)] = mask[
            _span(down, rows), _span(along, columns)
        ]
    return result


def _span(shift: int, count: int) -> slice:
    return slice(max(shift, 0), count + min(shift, 0))


def _erode(free: Mask, radius: float) -> Mask:
    """Return the cells that are a radius, in cells, from all that are not free.

    Cells that are j rows and k columns apart have a gap of hypot(j − 1, k − 1). So the outermost
    rows count over the fewest columns, and each row widens what the last one has. That takes a
    fraction of the time of a distance transform.
    """
    clear, run, width = free.copy(), free.copy(), 0
    for rows in range(math.ceil(radius), -1, -1):
        while math.hypot(max(rows - 1, 0), width) < radius:
            width += 1
            run &= _shifted(free, 0, width) & _shifted(free, 0, -width)
        clear &= _shifted(run, rows, 0) & _shifted(run, -rows, 0)
    return clear


def _label(mask: Mask, *, corners: bool = True) -> NDArray[np.int32]:
    """Number the connected sets from 1. With `corners`, cells that touch at one are connected."""
    from scipy import ndimage  # It is slow to import, and most robots have no map.

    labels, _ = ndimage.label(mask, np.ones((3, 3)) if corners else None)
    return np.asarray(labels, np.int32)
