"""Whole teams of pilots with no ROS: late poses, robots that die, and a central optimiser."""

import cmath
import itertools
import math
from collections import deque
from typing import NamedTuple

import numpy as np
import pytest
from support.formations import lone_meeting

from cadgt_ros.demo.scenario import RobotSpec, random_scenario
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.builtin_planner.local_planner import LocalPlanner
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import STOP, Pose
from cadgt_ros.driving.robot_status import Activity

STEP = 0.1
COAST = 0.3  # A dead robot follows its last command for this long.
NOTICE = 1.0  # Its team drops it after this long.


class Ending(NamedTuple):
    time: float
    point: complex
    poses: dict
    activities: dict
    closest: float


def play(specs, *, deaths=None, delay=1, limit=90.0):
    """Run until all have stood still for a while. Poses are `delay` steps old when they arrive."""
    deaths = deaths or {}
    meetings = {r.name: lone_meeting(weight=r.weight, offset=r.offset) for r in specs}
    pilots = {name: LocalPlanner(name, meeting, DiffDrive()) for name, meeting in meetings.items()}
    poses = {spec.name: spec.start for spec in specs}
    commands = dict.fromkeys(poses, STOP)
    history = deque(maxlen=delay + 1)
    closest, moved_at = math.inf, max(deaths.values(), default=0.0)
    for now in (STEP * step for step in itertools.count()):
        history.append(poses)
        members = [spec for spec in specs if now < deaths.get(spec.name, math.inf) + NOTICE]
        answers = _solve(members, meetings)
        activities = {}
        for name, planner in pilots.items():
            dead_for = now - deaths.get(name, math.inf)
            if dead_for < 0:
                others = dict(history[0])
                pose = others.pop(name)
                planner.meeting.hear(answers[name], now)
                activities[name], _, commands[name] = planner.decide(pose, others, others, now)
            elif dead_for >= COAST:
                commands[name] = STOP
        poses = {name: pose.advance(commands[name], STEP) for name, pose in poses.items()}
        pairs = itertools.combinations(poses.values(), 2)
        closest = min([closest, *(abs(a.position - b.position) for a, b in pairs)])
        if any(command != STOP for command in commands.values()):
            moved_at = max(moved_at, now)
        if now > min(moved_at + NOTICE + 2.0, limit):
            return Ending(moved_at, answers[members[0].name].point, poses, activities, closest)
    raise AssertionError


def _solve(members, meetings):
    names = tuple(spec.name for spec in members)
    missing = tuple(name for name in meetings if name not in names)
    costs = [
        (r.weight, meetings[r.name].cost_minimum)
        for r in members
        if meetings[r.name].cost_minimum is not None
    ]
    total = sum(weight for weight, _ in costs)
    point = sum(weight * cost_minimum for weight, cost_minimum in costs) / total if costs else 0j
    bound = 0.0 if costs else math.inf
    mean = total / len(names)
    return {
        n: OptimizerAnswer(point, bound, mean, names, missing, meetings[n].cost_minimum)
        for n in names
    }


def random_run(robots, seed, deaths):
    specs, random = random_scenario(robots, seed), np.random.default_rng(seed)
    victims = random.choice(robots, deaths, replace=False)
    times = {specs[index].name: random.uniform(0.5, 7.0) for index in victims}
    return specs, play(specs, deaths=times, delay=seed % 3)


def assert_in_formation(specs, ending):
    assert ending.closest > 2 * DiffDrive.radius
    assert set(ending.activities.values()) == {Activity.ARRIVED}
    for spec in specs:
        if spec.name in ending.activities:
            assert abs(ending.poses[spec.name].position - ending.point - spec.offset) < 0.05


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_team_meets_where_it_has_least_to_drive(seed):
    specs, ending = random_run(5, seed, deaths=0)
    assert_in_formation(specs, ending)
    pull = sum(r.weight * (ending.point + r.offset - r.start.position) for r in specs)
    assert abs(pull) < 1e-9


@pytest.mark.parametrize(
    ("robots", "deaths", "seed"), [*((5, 1, seed) for seed in range(20, 45)), (8, 2, 0), (10, 3, 1)]
)
def test_the_survivors_finish(robots, deaths, seed):
    specs, ending = random_run(robots, seed, deaths)
    assert len(ending.activities) == robots - deaths
    assert_in_formation(specs, ending)


@pytest.mark.parametrize("robots", [2, 3, 4, 6])
def test_robots_that_all_cross_the_middle_do_not_jam(robots):
    spokes = [cmath.rect(1.0, math.tau * index / robots) for index in range(robots)]
    specs = [
        RobotSpec(f"r{index}", Pose(1.5 * spoke, cmath.phase(-spoke)), 1.0, -1.5 * spoke)
        for index, spoke in enumerate(spokes)
    ]
    assert_in_formation(specs, play(specs))


def test_a_robot_whose_way_lies_straight_behind_it_does_not_dither():
    specs = random_scenario(5, 8)
    assert_in_formation(specs, play(specs, deaths={"robot_3": 1.55}))


def test_the_formation_moves_off_a_robot_that_died_on_a_slot():
    specs = [
        RobotSpec("a", Pose(-2 + 0j, 0.0), 1.0, -0.5 + 0j),
        RobotSpec("b", Pose(2 + 0j, math.pi), 1.0, 0.5 + 0j),
        RobotSpec("dead", Pose(0.5 + 0j, 0.0), 1e-9, 1j),
    ]
    ending = play(specs, deaths={"dead": 0.05})
    assert_in_formation(specs, ending)
    assert 0.3 < ending.point.real < 0.8


def test_a_finished_formation_stays_when_one_of_it_dies():
    specs = random_scenario(5, 7)
    before, after = play(specs), play(specs, deaths={"robot_2": 10.0})
    assert before.time < 6.5
    assert after.poses == before.poses


@pytest.mark.parametrize("seed", [0, 1, 18])
def test_robots_with_one_slot_gather_round_it_and_stop(seed):
    ending = play([spec._replace(offset=0j) for spec in random_scenario(5, seed)])
    assert ending.closest > 2 * DiffDrive.radius
    assert Activity.DRIVING not in ending.activities.values()
    assert max(abs(pose.position - ending.point) for pose in ending.poses.values()) < 1.0
