"""Where teams meet on Nav2's own depot and warehouse, with their keepout masks.

Give the folder `nav2_bringup/maps` of Nav2 1.4 or later. Three robots start at random, wherever a
robot of Nav2's radius can stand outside the zones, with the formation and radius of
examples/nav2.params.yaml. They vote and deal in memory, and independent checks judge the result.
"""

import argparse
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from PIL import Image
from scipy import ndimage
from support.bodies import ROBOT_RADIUS
from support.formations import AtOnce, Fleet
from support.place_checks import clear_cells, components, is_split, value_at

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.experiments.comparison import markdown

SLOTS, RADIUS = [0.7, -0.35 + 0.6j, -0.35 - 0.6j], 0.3
COLUMNS = [
    "met",
    "a slot in a zone",
    "a slot within `radius` of a wall or zone",
    "split by a wall",
    "blocked",
    "blocked, but could meet",
]


class SharedWork(AtOnce):
    """All the robots have one map, so its free space is found once."""

    _free_space = staticmethod(cache(FreeSpace))

    def submit(self, function, *arguments):  # noqa: D102
        return super().submit(self._free_space if function is FreeSpace else function, *arguments)


def load(file: Path) -> Grid:
    """Read a map as Nav2's map server does in its trinary mode."""
    about = yaml.safe_load(file.read_text())
    dark = 1 - np.asarray(Image.open(file.parent / about["image"]).convert("L"))[::-1] / 255
    cells = np.select([dark > about["occupied_thresh"], dark < about["free_thresh"]], [100, 0], -1)
    x, y, yaw = about["origin"]
    return Grid(cells.astype(np.int8), about["resolution"], Pose(complex(x, y), yaw))


def sweep(grid: Grid, mask: Grid, starts: int, *, use_mask: bool) -> Counter[str]:
    """Return how often each of the `COLUMNS` comes about. The mask has the map's grid."""
    zones = mask.cells == 100
    walls = (grid.cells == 100) | zones
    clear = clear_cells(grid, walls, RADIUS)
    rooms = components(clear)
    # A robot that stands too near a wall is in the nearest room.
    nearest_room = rooms[tuple(ndimage.distance_transform_edt(~clear, return_indices=True)[1])]
    standing = np.argwhere(clear_cells(grid, walls | (grid.cells < 0), ROBOT_RADIUS))
    rng, counts = np.random.default_rng(0), Counter[str]()
    for seed in range(starts):
        cells = rng.choice(standing, 3) + rng.random((3, 2))
        points = grid.origin.position + cells @ [1j, 1] * grid.step
        positions, every = dict(zip("abc", points.tolist(), strict=True)), {"nearest": True}
        fleet = Fleet(positions, SLOTS, grid, seed, every=every | {"radius": RADIUS})
        for robot in fleet.robots.values():
            robot.maps.keepout.grid, robot.maps.worker = mask if use_mask else None, SharedWork()
        if (place := fleet.settle()) is None:
            counts["blocked"] += 1
            if len(set(value_at(grid, nearest_room, points))) == 1:
                counts["blocked, but could meet"] += 1
                print(points.round(2), fleet.reasons())
            continue
        slots = place + np.array(SLOTS)
        nudged = slots + 2e-6 * (1 + 1j) * grid.step  # One may lie exactly between two cells.
        counts["met"] += 1
        counts["a slot in a zone"] += value_at(grid, zones, slots).any()
        if not value_at(grid, clear, nudged).all():
            counts["a slot within `radius` of a wall or zone"] += 1
        else:
            counts["split by a wall"] += is_split(grid, walls, clear, slots, slack=0.25)
    return counts


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--starts", type=int, default=500)
    parser.add_argument("--no-mask", action="store_true", help="keep the mask from the robots")
    arguments, rows = parser.parse_args(), [["map", *COLUMNS]]
    for name in ("depot", "warehouse"):
        grid, mask = (load(arguments.folder / f"{name}{end}.yaml") for end in ("", "_keepout"))
        counts = sweep(grid, mask, arguments.starts, use_mask=not arguments.no_mask)
        rows.append([name, *(str(counts[column]) for column in COLUMNS)])
    print(markdown(rows))


if __name__ == "__main__":
    main()
