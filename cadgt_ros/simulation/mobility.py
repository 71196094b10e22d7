"""Robots that drive between random waypoints, on a radio that fades with distance."""

import bisect
import cmath
import math
import random
from collections.abc import Sequence

_SIDE = 14.0  # The square's side is this many metres times the root of the number of robots.
_RANGE = 30.0  # Where half of the packets are lost, in metres.
_FADE = 2.1  # The odds of a loss grow by e in so many metres.
_LEAST_LOSS = 0.02


def loss_at(distance: float) -> float:
    """Return the chance that a packet from so many metres away is lost."""
    return _LEAST_LOSS + (1.0 - _LEAST_LOSS) / (1.0 + math.exp((_RANGE - distance) / _FADE))


class RandomWaypoints:
    """Seeded tracks in a square. A place (x, y) is the complex number x + iy, in metres."""

    def __init__(self, names: Sequence[str], speed: float, seed: int = 0) -> None:
        self.names = tuple(names)
        self.side = _SIDE * math.sqrt(len(names))
        self._speed = speed
        self._draws = {name: random.Random(f"{seed}/{name}") for name in names}
        self._waypoints = {name: [self._draw(name)] for name in names}
        self._lengths = {name: [0.0] for name in names}
        """Along each track, up to each waypoint."""

    def place(self, name: str, time: float) -> complex:
        """Return where a robot is."""
        waypoints, lengths, driven = self._waypoints[name], self._lengths[name], self._speed * time
        while lengths[-1] <= driven:
            waypoints.append(self._draw(name))
            lengths.append(lengths[-1] + abs(waypoints[-1] - waypoints[-2]))
        leg = bisect.bisect_right(lengths, driven) - 1
        heading = cmath.phase(waypoints[leg + 1] - waypoints[leg])
        return waypoints[leg] + cmath.rect(driven - lengths[leg], heading)

    def losses(self, time: float) -> dict[tuple[str, str], float]:
        """Return the chance of a loss from each robot to each."""
        places = [(name, self.place(name, time)) for name in self.names]
        return {(a, b): loss_at(abs(p - q)) for a, p in places for b, q in places}

    def _draw(self, name: str) -> complex:
        return self.side * complex(self._draws[name].random(), self._draws[name].random())
