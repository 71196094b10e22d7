"""An occupancy grid, and a keepout mask on a grid of its own."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.planar_geometry import Points, Pose
from cadgt_ros.errors import InputError

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

OCCUPIED = 65
"""The occupancy, in percent, from which a cell is a wall. Nav2's map saver has the same."""

KEEPOUT = 100
"""A keepout zone's value in a mask. To Nav2, lower ones are only costs, as for preferred lanes."""

# In cells. Round numbers put points exactly between two cells, and rounding must not pick the side.
_BIAS = 1.234e-6
_PROBES = (0.5 + 0.5j, 0.01 + 0.01j, 0.99 + 0.01j, 0.01 + 0.99j, 0.99 + 0.99j)  # Within a cell.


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

    @property
    def step(self) -> complex:
        """From a cell to the next in its row, in the shared frame."""
        return self.origin.heading * self.resolution

    def locate(self, point: complex) -> complex:
        """Return a point in cells from the origin, as column + i row."""
        return (point - self.origin.position) / self.step

    def cell(self, point: complex) -> tuple[int, int] | None:
        """Return the row and column of a point, unless it is off the map."""
        row, column = map(int, cell_indices(self.locate(point)))
        rows, columns = self.cells.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def is_same(self, other: "Grid") -> bool:
        """Return whether another grid has the same cells at the same place."""
        placed = (self.resolution, self.origin) == (other.resolution, other.origin)
        return placed and np.array_equal(self.cells, other.cells)


def cell_indices(located: complex | Points) -> tuple[Indices, Indices]:
    """Return the rows and columns of points that are given in cells. They may be off the map."""
    parts = np.floor(np.clip([np.imag(located), np.real(located)], -1e9, 1e9) + _BIAS)
    return parts[0].astype(np.intp), parts[1].astype(np.intp)


def sample(mask: Mask, located: Points) -> Mask:
    """Return a mask's values at points that are given in cells. Off the map they are False."""
    rows, columns = cell_indices(located)
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return np.asarray(inside & mask[rows * inside, columns * inside])


def why_blocked(point: complex, grid: Grid | None, keepout: Grid | None) -> str | None:
    """Return why no robot can stand at a point, if a map or a keepout mask says so."""
    if grid and not grid.cell(point):
        return "off the map"
    for layer, least, where in ((grid, OCCUPIED, "a wall"), (keepout, KEEPOUT, "a keepout zone")):
        if layer and (cell := layer.cell(point)) and layer.cells[cell] >= least:
            return f"in {where}"
    return None


def keepout_cells(grid: Grid, keepout: Grid) -> Mask:
    """Return the cells of a map that overlap a keepout zone.

    The centre and corners of each cell of the finer grid are looked up in the coarser.
    """
    from scipy import ndimage  # It is slow to import, and most robots have no map.

    zones, covered = keepout.cells >= KEEPOUT, np.zeros(grid.cells.shape, bool)
    if keepout.resolution < grid.resolution:
        rows, columns = zones.nonzero()
        first, step = grid.locate(keepout.origin.position), keepout.step / grid.step
        height, width = grid.cells.shape
        for probe in _PROBES:
            down, along = cell_indices(first + (columns + 1j * rows + probe) * step)
            inside = (down >= 0) & (down < height) & (along >= 0) & (along < width)
            covered[down[inside], along[inside]] = True
        return covered
    step = grid.step / keepout.step
    matrix = [[step.real, step.imag], [-step.imag, step.real]]
    for probe in _PROBES:
        # scipy counts from the centre of the first cell.
        first = keepout.locate(grid.origin.position) + probe * step - (0.5 + 0.5j)
        covered |= ndimage.affine_transform(
            zones, matrix, (first.imag, first.real), covered.shape, order=0, mode="grid-constant"
        )
    return covered
