"""The simulated rendezvous: who starts where, and who gets which slot."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError

MAX_SIMULATED = 60
"""Each robot minds every other, so a part of the load grows with the square of the team."""

_SLOT_SPACING = 0.75
_START_SPACING = 1.0


class RobotSpec(NamedTuple):
    """One robot of the scenario."""

    name: str
    start: Pose
    weight: float
    offset: complex


def random_scenario(robots: int, seed: int) -> list[RobotSpec]:
    """Return robots that stand at random on a floor, and whose slots form a regular polygon.

    A slot has nothing to do with the robot's start, so the ways cross.
    """
    if not 1 <= robots <= MAX_SIMULATED:
        raise InputError(f"the number of robots must be from 1 to {MAX_SIMULATED}, not {robots}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    random = np.random.default_rng(seed)
    ring = _SLOT_SPACING / (2 * math.sin(math.pi / robots)) if robots > 1 else 0.0
    specs: list[RobotSpec] = []
    while len(specs) < robots:
        spot = cmath.rect(ring + random.uniform(0.8, 2.0), random.uniform(0, math.tau))
        if all(abs(spot - spec.start.position) >= _START_SPACING for spec in specs):
            start = Pose(spot, random.uniform(-math.pi, math.pi))
            offset = cmath.rect(ring, math.tau * len(specs) / robots)
            weight = float(random.integers(1, 4))
            specs.append(RobotSpec(f"robot_{len(specs) + 1}", start, weight, offset))
    return specs
