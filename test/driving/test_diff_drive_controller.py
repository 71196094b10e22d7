import math

import numpy as np
import pytest

from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.builtin_planner.visibility_graph import plan
from cadgt_ros.driving.planar_geometry import STOP, Pose


def test_a_detour_is_nearly_the_shortest_and_keeps_right():
    route = plan(
        Pose(-2 + 0j, 0.0), 2 + 0j, np.array([0j]), passing_distance=0.5, parking_distance=0.4
    )
    tangents_and_arc = 2 * math.sqrt(2**2 - 0.5**2) + 2 * 0.5 * math.asin(0.5 / 2)
    assert route.length == pytest.approx(tangents_and_arc, rel=0.01)
    assert route.waypoint.imag < 0


def test_the_way_out_of_a_dead_end_leads_away_from_the_goal():
    cup = 0.8 * np.exp(1j * np.linspace(-2.0, 2.0, 6))
    route = plan(Pose(0j, 0.0), 3 + 0j, cup, passing_distance=0.5, parking_distance=0.4)
    assert route.waypoint.real < 0


def test_a_robot_that_is_shut_in_stands_still():
    fence = 0.5 * np.exp(1j * np.linspace(0, math.tau, 6, endpoint=False))
    assert DiffDrive().steer(Pose(0j, 0.3), 3 + 0j, fence) == STOP


def test_a_command_held_for_half_a_second_takes_at_most_half_of_any_gap():
    random, drive, moving = np.random.default_rng(0), DiffDrive(max_speed=2.0, max_turn_rate=1.5), 0
    for _ in range(300):
        others = random.uniform(0.31, 1.2, 3) * np.exp(1j * random.uniform(0, math.tau, 3))
        pose, goal = Pose(0j, random.uniform(-3, 3)), complex(*random.uniform(-3, 3, 2))
        command = drive.steer(pose, goal, others)
        assert 0 <= command.speed <= 2.0
        assert abs(command.turn_rate) <= 1.5
        moving += command.speed > 0.05
        for time in np.linspace(0, 0.5, 6):
            advance = (pose.advance(command, time).position * others.conj()).real / abs(others)
            assert (advance <= np.maximum(abs(others) - drive.stop_distance, 0) / 2 + 1e-12).all()
    assert moving > 120
