"""The shortest way to a goal past other robots, on a visibility graph.

Each other robot is a disc with a polygon round it. The graph joins the start, the goal and the
polygons' corners wherever the straight line between them misses every disc.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.planar_geometry import Points, Pose

_SIDES = 10
_CORNERS = np.exp(1j * math.tau * np.arange(_SIDES) / _SIDES) * 1.02 / math.cos(math.pi / _SIDES)
_MAX_DISCS = 10  # The search is cubic in them, so the farther ones wait until they are near.
# These three are in passing distances.
_TURN_COST = 0.3  # Per radian. It keeps a robot on the side that it has chosen.
_LEFT_COST = 0.5  # Two robots that meet head-on both keep right.
_MIN_GAIN = 0.2  # What a waiting robot must gain by moving.


class Route(NamedTuple):
    """The start of a way."""

    waypoint: complex
    """The first point to head for."""
    length: float
    """The distance to the end of the way. It is 0 if the robot had best stay where it is."""


def plan(
    pose: Pose, goal: complex, others: Points, *, passing_distance: float, parking_distance: float
) -> Route:
    """Return the way to the goal, or else to the nearest point to it that can be reached.

    Args:
        pose: The robot's pose.
        goal: Where it wants to be.
        others: The centres of the other robots.
        passing_distance: The distance between centres at which to pass them.
        parking_distance: The smallest distance between centres at which the goal counts as free.
    """
    start = pose.position
    discs = others[np.argsort(abs(others - start))[:_MAX_DISCS]]
    # A start or a goal that is nearer to a disc may be left or reached, by getting no nearer.
    at_goal = np.clip(abs(discs - goal), parking_distance, passing_distance, dtype=np.float64)

    def from_start(points: Points, radii: NDArray[np.float64]) -> NDArray[np.float64]:
        # A way that lies ahead may be tighter. Else a slight swerve would hide a narrow gap, and
        # turning back would show it again, for ever.
        ahead = np.cos(np.angle((points - start) / pose.heading)).clip(0.0)[:, None]
        allowed = np.minimum(
            passing_distance - ahead * (passing_distance - parking_distance), abs(discs - start)
        )
        clear = _clear(np.array(start), points, discs, np.minimum(allowed, radii))
        return np.where(clear, abs(points - start), np.inf)

    direct = (
        np.inf
        if covers(discs, goal, parking_distance)
        else from_start(np.array([goal]), at_goal)[0]
    )
    if direct < np.inf:
        return Route(goal, float(direct))

    corners = (discs[:, None] + passing_distance * _CORNERS).ravel()
    corners = corners[(abs(corners[:, None] - discs) >= passing_distance).all(axis=1)]
    points = np.concatenate([[goal], corners])
    radii = np.vstack([at_goal, np.full((len(corners), len(discs)), passing_distance)])
    visible = _clear(points[:, None], points, discs, np.minimum(radii[:, None], radii))
    steps = np.where(visible, abs(points[:, None] - points), np.inf)
    first = np.concatenate([[np.inf], from_start(corners, radii[1:])])

    shortfall = np.where(np.isfinite(_shortest_distances(first, steps)), abs(points - goal), np.inf)
    end = int(shortfall.argmin())
    if shortfall[end] > max(abs(goal - start) - _MIN_GAIN * passing_distance, 0.0):
        return Route(start, 0.0)

    rest = _shortest_distances(np.where(np.arange(len(points)) == end, 0.0, np.inf), steps)
    # Only a corner that hides the next one is a choice of side. Any other is a mere detour.
    np.fill_diagonal(steps, np.inf)
    taut = np.isinf(first[(steps + rest).argmin(axis=1)]) | (rest == 0)
    lengths = np.where(taut, first + rest, np.inf)
    turns = abs(np.angle((points - start) / pose.heading))
    on_left = np.angle((points - start) / cmath.rect(1.0, cmath.phase(goal - start))) > 0
    best = (lengths + passing_distance * (_TURN_COST * turns + _LEFT_COST * on_left)).argmin()
    return Route(complex(points[best]), float(lengths[best]))


def covers(others: Points, goal: complex, parking_distance: float) -> bool:
    """Return whether one of the other robots stands too near a goal for it to be reached."""
    return bool((abs(others - goal) < parking_distance).any())


def _clear(a: Points, b: Points, discs: Points, radii: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return which of the segments from a to b miss all the discs."""
    along, to_disc = (b - a)[..., None], discs - a[..., None]
    fraction = (to_disc * along.conj()).real / np.maximum(abs(along) ** 2, 1e-18)
    distances = abs(to_disc - fraction.clip(0.0, 1.0) * along)
    return np.asarray((distances >= radii - 1e-9).all(axis=-1))


def _shortest_distances(
    distances: NDArray[np.float64], steps: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the shortest distances to all points, given those to some (Bellman and Ford).

    On graphs this small, that takes less time than scipy's Dijkstra needs to check its input.
    """
    while True:
        shorter = np.minimum(distances, (distances[:, None] + steps).min(axis=0))
        if np.array_equal(shorter, distances):
            return distances
        distances = shorter
