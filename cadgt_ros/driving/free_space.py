"""Where on an occupancy grid a formation fits.

A cell is *clear* if a robot may stand anywhere in it: no point of it is within the robot's radius
of a cell that is occupied, unknown or off the map. A robot can drive between any two cells of one
connected component of clear cells. A formation fits at a place if all its slots are in the robot's.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.geofence import satisfies
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.shapes import Constraint

Mask = NDArray[np.bool_]

OCCUPIED = 65
"""The occupancy, in percent, from which a cell is a wall. Nav2's map saver has the same."""

# In cells. Round numbers put points exactly between two cells, and rounding must not pick the side.
_BIAS = 1.234e-6
_BAND = 64  # Rows that are searched at once, which bounds the memory.


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy grid, as in nav_msgs. Rows run along the x axis of `origin`."""

    cells: NDArray[np.int8]
    """Each cell's occupancy in percent, or −1 if that is unknown."""
    resolution: float
    """The side of a cell, in m."""
    origin: Pose
    """The outer corner of the first cell, in the shared frame."""

    def __post_init__(self) -> None:
        if not 0.0 < self.resolution < math.inf:
            raise InputError(f"its resolution must be positive and finite, not {self.resolution}")
        if not self.cells.size:
            raise InputError("it has no cells")

    def locate(self, point: complex) -> complex:
        """Return a point in cells from the origin, as column + i row."""
        return (point - self.origin.position) / (self.origin.heading * self.resolution)

    def cell(self, point: complex) -> tuple[int, int] | None:
        """Return the row and column of a point, unless it is off the map."""
        row, column = _index(self.locate(point))
        rows, columns = self.cells.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def why_blocked(self, point: complex) -> str | None:
        """Return why no robot can stand at a point, if that is known."""
        cell = self.cell(point)
        if cell is None:
            return "off the map"
        return "in a wall" if self.cells[cell] >= OCCUPIED else None


class FreeSpace:
    """A grid's clear cells, for a round robot. It takes time in proportion to the cells to make."""

    def __init__(self, grid: Grid, radius: float) -> None:
        self.grid = grid
        self._free = (grid.cells >= 0) & (grid.cells < OCCUPIED)
        self._radius = min(radius / grid.resolution, max(grid.cells.shape))
        self._components = _label(_erode(self._free, self._radius))

    def component_at(self, position: complex) -> int | None:
        """Return the component that a robot is in, or that it can back into from beside a wall."""
        cell = self.grid.cell(position)
        if cell is None or not self._free[cell]:
            return None
        if component := int(self._components[cell]):
            return component
        reach = 2 * math.ceil(self._radius) + 2
        near = tuple(slice(max(index - reach, 0), index + reach + 1) for index in cell)
        row, column = cell[0] - near[0].start, cell[1] - near[1].start
        # The nearest clear cell may lie behind a thin wall.
        patches = _label(self._free[near], corners=False)
        components = np.where(patches == patches[row, column], self._components[near], 0)
        rows, columns = components.nonzero()
        if not len(rows):
            return None
        nearest = np.hypot(rows - row, columns - column).argmin()
        return int(components[rows[nearest], columns[nearest]])

    def fits(self, place: complex, slots: Iterable[complex], component: int) -> bool:
        """Return whether all the slots round a place are in a component."""
        cells = (self.grid.cell(place + slot) for slot in slots)
        return all(cell is not None and self._components[cell] == component for cell in cells)

    def nearest(
        self,
        target: complex,
        slots: Sequence[complex],
        component: int,
        constraints: Sequence[Constraint] = (),
    ) -> complex | None:
        """Return the place nearest to a target that meets constraints, and at which slots fit.

        That is the target if it can be. All other places put the first slot at a cell's centre.
        """
        if self.fits(target, slots, component) and satisfies(constraints, target):
            return target
        grid, inside, centre = self.grid, self._components == component, 0.5 + 0.5j
        step = grid.origin.heading * grid.resolution
        fitting = inside.copy()
        for slot in slots[1:]:
            fitting &= _shifted(inside, *_index(centre + (slot - slots[0]) / step))
        first = grid.origin.position + centre * step - slots[0]
        best: list[complex] = []
        for start in range(0, len(fitting), _BAND):
            rows, columns = fitting[start : start + _BAND].nonzero()
            places = first + (columns + 1j * (start + rows)) * step
            if len(places := places[satisfies(constraints, places)]):
                best.append(complex(places[abs(places - target).argmin()]))
        return min(best, key=lambda place: abs(place - target), default=None)


def _index(point: complex) -> tuple[int, int]:
    return math.floor(point.imag + _BIAS), math.floor(point.real + _BIAS)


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
