"""What was seen of a rendezvous, on the simulator's clock."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.demo.scenario import Role
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.route import Points
from cadgt_ros.driving.steering import Drive


class Belief(NamedTuple):
    """What a robot's optimiser said."""

    time: float
    point: complex | None
    """The last meeting point that was precise enough to drive to."""
    links: tuple[str, ...]


class Recording:
    """The poses and beliefs of each robot, in the order of their times."""

    def __init__(self, roles: Sequence[Role]) -> None:
        self.roles = {role.name: role for role in roles}
        self.poses = {role.name: [(0.0, role.start)] for role in roles}
        self.beliefs = {role.name: [Belief(0.0, None, ())] for role in roles}
        self.killed: dict[str, float] = {}
        """When robots were killed."""

    @property
    def now(self) -> float:
        """The time of the latest pose."""
        return max(track[-1][0] for track in self.poses.values())

    @property
    def living(self) -> list[str]:
        """The robots that have not been killed."""
        return [name for name in self.roles if name not in self.killed]

    def belief(self, name: str, time: float = math.inf) -> Belief:
        """Return a robot's last belief up to a time."""
        beliefs = self.beliefs[name]
        return beliefs[bisect.bisect_right(beliefs, time, key=lambda belief: belief.time) - 1]

    def pose(self, name: str, time: float = math.inf) -> Pose:
        """Return a robot's last pose up to a time."""
        track = self.poses[name]
        return track[bisect.bisect_right(track, time, key=lambda sample: sample[0]) - 1][1]

    def slot(self, name: str, time: float = math.inf) -> complex | None:
        """Return where a robot believed its slot to be."""
        point = self.belief(name, time).point
        return None if point is None else point + self.roles[name].offset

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
        pairs = itertools.combinations([self.path(name, times) for name in self.roles], 2)
        nearest = np.full(len(times), math.inf)
        for one, other in pairs:
            nearest = np.minimum(nearest, abs(one - other))
        return nearest - 2 * Drive.radius

    @property
    def smallest_gap(self) -> float:
        """The smallest gap of the whole run. Robots touched if it is not positive."""
        times = np.unique([time for track in self.poses.values() for time, _ in track])
        return float(self.gaps(times).min())
