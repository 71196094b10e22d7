import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cadgt_ros.driving.planar_geometry import Pose, StampedPose, Velocity


@pytest.mark.parametrize("turn_rate", [0.0, 1e-12, 0.7, -3.0])
def test_advance_solves_the_unicycle_equations(turn_rate):
    def rates(_, state):
        return [0.4 * math.cos(state[2]), 0.4 * math.sin(state[2]), turn_rate]

    x, y, yaw = solve_ivp(rates, (0, 2.5), [1.0, -2.0, 2.0], rtol=1e-11, atol=1e-11).y[:, -1]
    pose = Pose(1 - 2j, 2.0).advance(Velocity(0.4, turn_rate), 2.5)
    assert pose.position == pytest.approx(complex(x, y))
    assert pose.heading == pytest.approx(np.exp(1j * yaw))


def test_compose_turns_and_then_shifts():
    pose = Pose(1 + 2j, math.pi / 2).compose(Pose(3 + 1j, 0.25))
    assert pose == pytest.approx((0 + 5j, math.pi / 2 + 0.25))


def test_inverse_undoes_a_pose():
    pose = Pose(1 + 2j, 0.7)
    assert pose.compose(pose.inverse()) == pytest.approx((0, 0))
    assert pose.inverse().compose(pose) == pytest.approx((0, 0))


@pytest.mark.parametrize(
    ("now", "steady_now", "fresh"),
    [(10.5, 101.9, True), (10.6, 100.0, False), (10.0, 102.1, False), (0.1, 100.0, False)],
    ids=["slow simulator", "old", "source is silent", "clock was set back"],
)
def test_a_fix_ages_on_one_clock_and_its_source_lives_by_the_other(now, steady_now, fresh):
    assert StampedPose(Pose(0j, 0.0), 10.0, 100.0).is_fresh(0.5, now, steady_now) == fresh
