import math

import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.bearing import BearingCost
from cadgt_ros.problem.costs.ranges import RangeCost
from cadgt_ros.sensing.sightings import Sighting, TargetEstimate
from cadgt_ros.sensing.speed_gate import SpeedGate

SENSOR = np.array([-2.0, 1.0])
KINDS = ["position", "range", "bearing", "both"]


def sighting(kind, point, time, noise=(0.0, 0.0)):
    if kind == "position":
        return Sighting.of_position(
            point + np.multiply(noise, [0.2, 0.02]), np.diag([25, 2500]), time
        )
    east, north = point - SENSOR
    distance = RangeCost(SENSOR, abs(math.hypot(east, north) + 0.1 * noise[0]), 0.1)
    bearing = BearingCost(SENSOR, math.atan2(north, east) + 0.02 * noise[1], 0.02)
    return Sighting(
        {"range": [distance], "bearing": [bearing]}.get(kind, [distance, bearing]), time
    )


def passes(gate, seen):
    try:
        gate.admit(seen)
    except InputError:
        return False
    return True


def gate_at_origin(speed):
    gate = SpeedGate(speed, patience=2.0, lag=1.0)
    gate.follow(TargetEstimate(np.zeros(2), 0.01 * np.eye(2), 0.0))
    return gate


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("speed", [0.0, 0.3, 5.0])
def test_a_target_at_its_greatest_speed_is_never_dropped(kind, speed):
    random = np.random.default_rng(0)
    gate, point, time = gate_at_origin(speed), np.zeros(2), 0.0
    for pause, angle in zip(random.exponential(0.5, 60), random.uniform(0, 7, 60), strict=True):
        time += pause
        point = point + speed * pause * np.array([math.cos(angle), math.sin(angle)])
        assert passes(gate, sighting(kind, point, time, random.normal(size=2)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_misreading_is_dropped_and_a_real_jump_is_found(kind):
    gate, far = gate_at_origin(0.0), np.array([1.0, 8.0])
    assert not any(passes(gate, sighting(kind, far, 30.0 + 0.25 * step)) for step in range(4))
    assert passes(gate, sighting(kind, np.zeros(2), 31.0))
    verdicts = [passes(gate, sighting(kind, far, 32.0 + 0.25 * step)) for step in range(12)]
    assert verdicts == 8 * [False] + 4 * [True]


def test_misreadings_that_are_rare_or_differ_prove_no_jump():
    gate, far = gate_at_origin(0.0), np.array([1.0, 8.0])
    assert not any(passes(gate, sighting("position", far, 100.0 * step)) for step in range(4))
    scattered = (sighting("position", far * (-1) ** n, 400.0 + n) for n in range(1, 20))
    assert not any(passes(gate, each) for each in scattered)


def test_the_reach_grows_with_the_time_and_starts_from_the_robots_own_sighting():
    gate, far = SpeedGate(1.0, patience=2.0, lag=1.0), np.array([0.0, 3.0])
    gate.admit(sighting("position", np.zeros(2), 0.0))
    with pytest.raises(InputError, match=r"3 m from where the target was 2\.5 s before"):
        gate.admit(sighting("position", far, 2.5))
    assert passes(gate, sighting("position", far, 3.0))
