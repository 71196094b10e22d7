"""What was seen of a rendezvous, on the simulator's clock."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.demo.scenario import RobotSpec
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.planar_geometry import Points, Pose


class SolutionSample(NamedTuple):
    """What a robot's optimiser said."""

    time: float
    point: complex | None
    """The last meeting point that was precise enough to drive to."""
    links: tuple[str, ...]


class Recording:
    """The poses and solutions of each robot, in the order of their times."""

    def __init__(self, specs: Sequence[RobotSpec]) -> None:
        self.specs = {spec.name: spec for spec in specs}
        self.poses = {spec.name: [(0.0, spec.start)] for spec in specs}
        self.solutions = {spec.name: [SolutionSample(0.0, None, ())] for spec in specs}
        self.killed: dict[str, float] = {}
        """When robots were killed."""

    @property
    def now(self) -> float:
        """The time of the latest pose."""
        return max(track[-1][0] for track in self.poses.values())

    @property
    def living(self) -> list[str]:
        """The robots that have not been killed."""
        return [name for name in self.specs if name not in self.killed]

    def solution(self, name: str, time: float = math.inf) -> SolutionSample:
        """Return a robot's last solution up to a time."""
        solutions = self.solutions[name]
        return solutions[
            bisect.bisect_right(solutions, time, key=lambda solution: solution.time) - 1
        ]

    def pose(self, name: str, time: float = math.inf) -> Pose:
        """Return a robot's last pose up to a time."""
        track = self.poses[name]
        return track[bisect.bisect_right(track, time, key=lambda sample: sample[0]) - 1][1]

    def slot(self, name: str, time: float = math.inf) -> complex | None:
        """Return a robot's slot by its own solution."""
        point = self.solution(name, time).point
        return None if point is None else point + self.specs[name].offset

    def distance(self, name: str, time: float = math.inf) -> float:
        """Return how far a robot was from its slot, or inf if it had none."""
        slot = self.slot(name, time)
        return math.inf if slot is None else abs(slot - self.pose(name, time).position)

    def path(self, name: str, times: NDArray[np.float64]) -> Points:
        """Return a robot's positions, interpolated because a sample may have been dropped."""
        known, poses = zip(*self.poses[name], strict=True)
        return np.asarray(np.interp(times, known, [pose.position for pose in poses]), complex)

    def gaps(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the smallest gap between two robots' rims at each time."""
        pairs = itertools.combinations([self.path(name, times) for name in self.specs], 2)
        nearest = np.full(len(times), math.inf)
        for one, other in pairs:
            nearest = np.minimum(nearest, abs(one - other))
        return nearest - 2 * DiffDrive.radius

    @property
    def smallest_gap(self) -> float:
        """The smallest gap of the whole run. Robots touched if it is not positive."""
        times = np.unique([time for track in self.poses.values() for time, _ in track])
        return float(self.gaps(times).min())
