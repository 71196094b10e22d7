"""A rigid transform, as tf2 gives it."""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats


class Transform(NamedTuple):
    """Takes a point p of one frame to `rotation @ p + translation` in another."""

    rotation: Floats
    translation: Floats

    @classmethod
    def from_quaternion(cls, xyzw: list[float], translation: list[float]) -> "Transform":
        """Return the transform with a quaternion's rotation, or raise InputError."""
        length = math.hypot(*xyzw)
        if not (0.0 < length < math.inf and all(map(math.isfinite, translation))):
            raise InputError("its transform is not finite")
        x, y, z, w = (value / length for value in xyzw)
        cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
        return cls(np.eye(3) + 2.0 * (w * cross + cross @ cross), np.array(translation))

    @property
    def yaw(self) -> float:
        """The heading of the first frame's x axis, seen from above."""
        return math.atan2(self.rotation[1, 0], self.rotation[0, 0])


IDENTITY = Transform(np.eye(3), np.zeros(3))
