"""How long a formation takes to find its place on a map of 2,000 by 2,000 cells of 5 cm.

The table has processor times, the worst of five seeded buildings and of an open floor. Then a real
node gets those maps in turn, and the gaps between its ticks show how long it was ever held up.
"""

import cmath
import itertools
import math
import os
import statistics
import time

import numpy as np
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.parameter import Parameter
from support.bases import map_message
from support.floor_plans import building, position_of

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.geofence import disc
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.experiments.comparison import markdown
from cadgt_ros.msg import Ballots
from cadgt_ros.ros.adapters.pose_messages import pose_to_message
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime import qos

CELLS, RESOLUTION = 2000, 0.05


def plan(seed: int) -> Grid:
    """Return a building with rooms of some 12 m."""
    return building(np.random.default_rng(seed), CELLS, CELLS, RESOLUTION, room=12.0)


def ring(count: int) -> list[complex]:
    """Return slots that are about 0.8 m apart."""
    return [cmath.rect(0.3 + 0.11 * count, math.tau * index / count) for index in range(count)]


def standing_room(free_space: FreeSpace) -> complex:
    """Return a point in the largest room."""
    cells = itertools.product(range(50, CELLS, 100), repeat=2)
    rooms = {
        (point := position_of(free_space.grid, *cell)): min(free_space.entries(point), default=0)
        for cell in cells
    }
    largest = statistics.mode(filter(None, rooms.values()))
    return next(point for point, room in rooms.items() if room == largest)


def seconds(grid: Grid, robots: int, radius: float, *, limited: bool) -> tuple[float, float]:
    """Return the times to find the free space, and to search it from outside the map."""
    began = time.process_time()
    free_space = FreeSpace(grid, radius)
    preparing, start = time.process_time() - began, standing_room(free_space)
    began = time.process_time()
    reaches = [disc(start + slot, 80.0) for slot in ring(robots)] if limited else []
    place = free_space.nearest(
        position_of(grid, -9, -9), ring(robots), free_space.entries(start), reaches
    )
    assert place is not None
    return preparing, time.process_time() - began


def longest_gap(grids: list[Grid]) -> float:
    """Return the longest gap between a node's ticks, while it finds a place on each map."""
    ticks: list[float] = []
    turns = [(map_message(grid), standing_room(FreeSpace(grid, 0.25))) for grid in grids]

    class Timed(RendezvousNode):
        def _tick(self) -> None:
            ticks.append(time.monotonic())
            super()._tick()

    with TeamMonitor() as monitor:
        probe, slots = monitor.node, [part for slot in ring(3) for part in (slot.real, slot.imag)]
        for kind, values in (
            (OptimizerNode, {"h": 0.0, "b": [0.0, 0.0]}),
            (Timed, {"send_goals": True, "formation": slots, "slots": "nearest"}),
        ):
            overrides = [Parameter(key, value=value) for key, value in values.items()]
            node = kind(namespace="r", context=probe.context, parameter_overrides=overrides)
            monitor.callback(node.destroy_node)
            probe.executor.add_node(node)
        maps = probe.create_publisher(OccupancyGrid, "/r/map", qos.LATCHED)
        poses = probe.create_publisher(Odometry, "/r/odom", qos.RELIABLE)
        odometry, choices = Odometry(), set()
        odometry.header.frame_id = "map"
        probe.create_timer(0.05, lambda: poses.publish(odometry))
        probe.create_subscription(
            Ballots, "/r/cadgt/ballots", lambda m: choices.add(tuple(m.ballots[0].choice)), 10
        )
        monitor.spin(1.0)
        ticks.clear()  # The first ones load libraries.
        for message, start in turns:
            odometry.pose.pose = pose_to_message(Pose(start, 0.0))
            maps.publish(message)
            monitor.spin(3.0)
    assert len(choices - {()}) >= 2, "the node did not follow the maps"
    return float(np.diff(ticks).max())


def main() -> None:
    """Print the table, and the longest gap."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    grids = [plan(seed) for seed in range(5)]
    grids.append(Grid(np.zeros((CELLS, CELLS), np.int8), RESOLUTION, Pose(0j, 0.0)))
    gap = longest_gap(grids)
    rows = [["robots", "radius, m", "max_distance", "free space, s", "search, s", "in all, s"]]
    for robots, radius, limited in ((3, 0.25, False), (20, 0.6, False), (20, 0.25, True)):
        times = np.array([seconds(grid, robots, radius, limited=limited) for grid in grids])
        figures = (f"{each:.2f}" for each in (*times.max(axis=0), times.sum(axis=1).max()))
        rows.append([str(robots), str(radius), "on all" if limited else "none", *figures])
    print(markdown(rows))
    print(f"\nlongest gap between ticks: {gap:.2f} s; the period is 0.05 s, odom_timeout 0.5 s")


if __name__ == "__main__":
    main()
