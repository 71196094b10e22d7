"""Poses and motion on the floor. A point (x, y) is the complex number x + iy, in metres."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]


class Velocity(NamedTuple):
    """What a differential drive is told."""

    speed: float
    """Forward, in m/s."""
    turn_rate: float
    """Anticlockwise, in rad/s."""


STOP = Velocity(0.0, 0.0)

_SILENCE = 4  # Timeouts on the steady clock, after which a pose's source counts as dead.


class Pose(NamedTuple):
    """Where a robot stands and which way it faces."""

    position: complex
    yaw: float

    @property
    def heading(self) -> complex:
        """The unit vector that points forward."""
        return cmath.rect(1.0, self.yaw)

    def compose(self, local: "Pose") -> "Pose":
        """Return a pose that is given relative to this one, in the frame that this one is in."""
        yaw = math.remainder(self.yaw + local.yaw, math.tau)
        return Pose(self.position + self.heading * local.position, yaw)

    def inverse(self) -> "Pose":
        """Return the pose of this one's frame, relative to this one."""
        return Pose(-self.position / self.heading, -self.yaw)

    def advance(self, command: Velocity, duration: float) -> "Pose":
        """Return the pose after following a command, which is exactly an arc of a circle."""
        half_turn = command.turn_rate * duration / 2
        chord = command.speed * duration * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        return self.compose(Pose(cmath.rect(chord, half_turn), 2 * half_turn))


class StampedPose(NamedTuple):
    """A pose with its times, in s."""

    pose: Pose
    taken_at: float
    """On the clock that the robots move by, which a simulator may slow, stop or set back."""
    heard_at: float
    """On the steady clock."""

    def is_fresh(self, timeout: float, now: float, steady_now: float) -> bool:
        """Return whether the pose is young enough, and its source still lives."""
        alive = steady_now - self.heard_at <= _SILENCE * timeout
        return alive and 0.0 <= now - self.taken_at <= timeout


def points_along(start: complex, end: complex, spacing: float) -> Points:
    """Return points on a line, with both its ends, that are at most a spacing apart."""
    count = max(math.ceil(abs(end - start) / spacing), 1)
    return np.asarray(start + (end - start) * (np.arange(count + 1) / count), complex)


def distance_to_way(point: complex, way: Sequence[complex]) -> float:
    """Return how near the straight lines through some corners come to a point."""
    along, to_point = np.diff(way), point - np.array(way[:-1])
    fraction = (to_point * along.conj()).real / np.maximum(abs(along) ** 2, 1e-18)
    return float(abs(to_point - fraction.clip(0.0, 1.0) * along).min(initial=math.inf))


def format_point(point: complex) -> str:
    """Return a point as a status shows it, to the centimetre."""
    return f"({point.real:.2f}, {point.imag:.2f})".replace("-0.00", "0.00")
