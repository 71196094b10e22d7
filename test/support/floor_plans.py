"""Floor plans as occupancy grids, for the tests and the benchmark of a formation among walls."""

import numpy as np

from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose

WALL, UNKNOWN = 100, -1


def corridor() -> Grid:
    """Return an L-shaped corridor, 2 m wide, along the x and y axes of a 12 by 10 m map."""
    cells = np.full((200, 240), WALL, np.int8)
    cells[6:46, 6:234] = cells[6:194, 6:46] = 0
    return Grid(cells, 0.05, Pose(0j, 0.0))


def narrow_corridor() -> Grid:
    """Return a straight corridor, 1.3 m wide, along y = 0.95. A door at x = 3 leads to a room."""
    cells = np.full((90, 320), WALL, np.int8)
    cells[6:32, 6:314] = cells[32:36, 48:72] = cells[36:84, 30:90] = 0
    return Grid(cells, 0.05, Pose(0j, 0.0))


def twin_corridors() -> Grid:
    """Return two corridors of 2 m by 25 m, joined at x < 2, with 10 cm of wall at y = 2."""
    cells = np.zeros((82, 500), np.int8)
    cells[40:42, 40:] = WALL
    return Grid(cells, 0.05, Pose(-0.05j, 0.0))


def building(
    rng: np.random.Generator, rows: int, columns: int, resolution: float, room: float = 3.0
) -> Grid:
    """Return a rotated plan of rooms of about a size, in m, with furniture and unknown patches.

    One wall in six has no door, and some doors are too narrow for a robot.
    """
    cells = np.zeros((rows, columns), np.int8)
    least = round(0.6 * room / resolution)

    def divide(part: np.ndarray) -> None:
        part = part if part.shape[0] >= part.shape[1] else part.T
        length, width = part.shape
        if length <= 2 * least:
            if rng.random() < 0.5:
                row, column = rng.integers(length), rng.integers(width)
                size = rng.integers(1, least // 2, 2)
                part[row : row + size[0], column : column + size[1]] = rng.choice([WALL, UNKNOWN])
            return
        at = rng.integers(least, length - least)
        part[at] = WALL
        if rng.random() < 5 / 6:
            door = min(round(rng.uniform(0.5, 1.6) / resolution), width)
            start = rng.integers(width - door + 1)
            part[at, start : start + door] = 0
        divide(part[:at])
        divide(part[at + 1 :])

    divide(cells)
    return Grid(cells, resolution, Pose(complex(*rng.uniform(-20, 20, 2)), rng.uniform(-3.2, 3.2)))


def position_of(grid: Grid, row: float, column: float) -> complex:
    """Return the point that lies so many cells from a grid's origin."""
    return grid.origin.compose(Pose(complex(column, row) * grid.resolution, 0.0)).position
