"""How often all of three robots arrive unaided, with real Nav2 and robots that see each other.

It needs a Nav2 installation. One fleet runs at a time, with examples/nav2.params.yaml. Give the
numbers of the runs, or none for all 20. Each takes a minute or so.
"""

import argparse
import itertools
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from nav2_fleet import Fleet
from scipy.sparse.csgraph import connected_components
from support.bodies import Floor
from support.floor_plans import building, corridor, narrow_corridor, twin_corridors

from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.experiments.comparison import markdown

NAMES = ("robot_1", "robot_2", "robot_3")
LINE = {"formation": [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0]}
RESTARTS = {
    0: ("rendezvous", "after the arrival"),
    5: ("rendezvous", "on the way"),
    9: ("optimizer", "on the way"),
    12: ("rendezvous", "on the way"),
    17: ("rendezvous", "after the arrival"),
}


class Run(NamedTuple):
    """Where the robots start."""

    plan: str
    grid: Grid
    starts: Sequence[complex]
    parameters: dict[str, object]


def scattered(grid: Grid, seed: int) -> list[complex]:
    """Return three starts in the largest room, a metre apart or more."""
    floor, rng = Floor(grid, radius=0.4), np.random.default_rng(seed)
    rooms = connected_components(floor.graph(), directed=False)[1]
    while True:
        starts = rng.choice(floor.points[rooms == np.bincount(rooms).argmax()], 3).tolist()
        if min(abs(one - other) for one, other in itertools.combinations(starts, 2)) >= 1.0:
            return starts


def rooms(seed: int) -> Grid:
    """Return a building of 12 by 10 m, with doors and furniture."""
    cells = building(np.random.default_rng(seed), 200, 240, 0.05, room=4.0).cells
    return Grid(np.pad(abs(cells) > 0, 1, constant_values=True) * np.int8(100), 0.05, Pose(0j, 0.0))


def runs() -> list[Run]:
    """Return the five chosen runs, and 15 with random starts."""
    wide, narrow, twins = corridor(), narrow_corridor(), twin_corridors()
    twins = Grid(np.pad(twins.cells, 1, constant_values=100), 0.05, Pose(0j, 0.0))
    return [
        Run("corridor of 2 m", wide, [11 + 1.3j, 1.3 + 9j, 1.3 + 1.3j], {}),
        Run("corridor of 2 m", wide, [1.3 + 1.3j, 11 + 1.3j, 9 + 1.3j], {}),
        Run("corridor of 1.3 m", narrow, [14 + 0.95j, 9 + 0.95j, 6 + 0.95j], LINE),
        Run("corridor of 1.3 m", narrow, [3 + 2.3j, 0.7 + 0.95j, 14 + 0.95j], LINE),
        Run("twin corridors", twins, [6 + 1j, 5 + 3j, 8 + 3j], {}),
        *(Run("corridor of 2 m", wide, scattered(wide, seed), {}) for seed in range(5)),
        *(Run("corridor of 1.3 m", narrow, scattered(narrow, seed), LINE) for seed in range(5)),
        *(Run("rooms", rooms(seed), scattered(rooms(seed), seed), {}) for seed in range(5)),
    ]


def drive(run: Run, restart: tuple[str, str] | None) -> list[str]:
    """Return the outcome, the seconds from the first goal, and the smallest gap between robots."""
    with Fleet(run.grid, dict(zip(NAMES, run.starts, strict=True))) as fleet:
        values, processes = {"optimizer": {}, "rendezvous": run.parameters}, {}
        for name in NAMES:
            fleet.start_nav2(name)
            processes[name] = {kind: fleet.start_node(kind, name, values[kind]) for kind in values}

        def arrived() -> bool:
            return all(fleet.says(name, "arrived") for name in NAMES)

        seconds, outcome = 0.0, "all arrived"
        try:
            fleet.wait(lambda: any(fleet.says(name, "driving") for name in NAMES))
            if restart:
                kind, when = restart
                under_way = when == "on the way"
                seconds += fleet.wait(
                    lambda: arrived() or (under_way and max(map(fleet.driven, NAMES)) > 1)
                )
                name, before = max(NAMES, key=fleet.driven), sum(map(fleet.driven, NAMES))
                processes[name][kind].kill()
                fleet.start_node(kind, name, values[kind])
                fleet.said[name].append("killed")
                seconds += fleet.wait(lambda: not fleet.says(name, "killed"))
                seconds += fleet.wait(arrived)
                if not under_way:
                    fleet.pause(5.0)
                    outcome += f", and moved {sum(map(fleet.driven, NAMES)) - before:.2f} m after"
            seconds += fleet.wait(arrived)
        except TimeoutError:
            last = {
                name: fleet.said[name][-1:] for name in NAMES if not fleet.says(name, "arrived")
            }
            outcome = f"FAILED: {last}"
        return [outcome, f"{seconds:.0f}", f"{fleet.smallest_gap:.2f}"]


def main() -> None:
    """Print each run's statuses as they come, and then the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", type=int, metavar="RUN", help="from 0 to 19")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    every, rows = runs(), [["run", "plan", "restart", "outcome", "s", "smallest gap, m"]]
    for index in parser.parse_args().runs or range(len(every)):
        run, restart = every[index], RESTARTS.get(index)
        rows.append([str(index), run.plan, ", ".join(restart or ()), *drive(run, restart)])
        print(" | ".join(rows[-1]), flush=True)
    print(markdown(rows))


if __name__ == "__main__":
    main()
