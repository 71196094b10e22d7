"""Whole teams of pilots with no ROS: late poses, robots that die, and a central optimiser."""

import cmath
import itertools
import math
from collections import deque
from typing import NamedTuple

import numpy as np
import pytest

from cadgt_ros.demo.scenario import Role, scatter
from cadgt_ros.driving.meeting_point import Meeting
from cadgt_ros.driving.mission import Activity, Answer, Mission
from cadgt_ros.driving.pilot import Pilot
from cadgt_ros.driving.planar_geometry import STOP, Pose
from cadgt_ros.driving.steering import Drive

STEP = 0.1
COAST = 0.3  # A dead robot follows its last command for this long.
NOTICE = 1.0  # Its team drops it after this long.


class Ending(NamedTuple):
    time: float
    point: complex
    poses: dict
    activities: dict
    closest: float


def play(roles, *, deaths=None, delay=1, limit=90.0):
    """Run until all have stood still for a while. Poses are `delay` steps old when they arrive."""
    deaths = deaths or {}
    meetings = {r.name: Meeting(Mission(weight=r.weight, offset=r.offset)) for r in roles}
    pilots = {name: Pilot(name, meeting, Drive()) for name, meeting in meetings.items()}
    poses = {role.name: role.start for role in roles}
    commands = dict.fromkeys(poses, STOP)
    history = deque(maxlen=delay + 1)
    closest, moved_at = math.inf, max(deaths.values(), default=0.0)
    for now in (STEP * step for step in itertools.count()):
        history.append(poses)
        members = [role for role in roles if now < deaths.get(role.name, math.inf) + NOTICE]
        answers = _solve(members, meetings)
        activities = {}
        for name, pilot in pilots.items():
            dead_for = now - deaths.get(name, math.inf)
            if dead_for < 0:
                others = dict(history[0])
                pose = others.pop(name)
                pilot.meeting.hear(answers[name], now)
                activities[name], _, commands[name] = pilot.decide(pose, others, others, now)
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
    names = tuple(role.name for role in members)
    missing = tuple(name for name in meetings if name not in names)
    costs = [
        (r.weight, meetings[r.name].anchor) for r in members if meetings[r.name].anchor is not None
    ]
    total = sum(weight for weight, _ in costs)
    point = sum(weight * anchor for weight, anchor in costs) / total if costs else 0j
    bound = 0.0 if costs else math.inf
    mean = total / len(names)
    return {n: Answer(point, bound, mean, names, missing, meetings[n].anchor) for n in names}


def random_run(robots, seed, deaths):
    roles, random = scatter(robots, seed), np.random.default_rng(seed)
    doomed = random.choice(robots, deaths, replace=False)
    times = {roles[index].name: random.uniform(0.5, 7.0) for index in doomed}
    return roles, play(roles, deaths=times, delay=seed % 3)


def assert_in_formation(roles, ending):
    assert ending.closest > 2 * Drive.radius
    assert set(ending.activities.values()) == {Activity.ARRIVED}
    for role in roles:
        if role.name in ending.activities:
            assert abs(ending.poses[role.name].position - ending.point - role.offset) < 0.05


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_team_meets_where_it_has_least_to_drive(seed):
    roles, ending = random_run(5, seed, deaths=0)
    assert_in_formation(roles, ending)
    pull = sum(r.weight * (ending.point + r.offset - r.start.position) for r in roles)
    assert abs(pull) < 1e-9


@pytest.mark.parametrize(
    ("robots", "deaths", "seed"), [*((5, 1, seed) for seed in range(20, 45)), (8, 2, 0), (10, 3, 1)]
)
def test_the_survivors_finish(robots, deaths, seed):
    roles, ending = random_run(robots, seed, deaths)
    assert len(ending.activities) == robots - deaths
    assert_in_formation(roles, ending)


@pytest.mark.parametrize("robots", [2, 3, 4, 6])
def test_robots_that_all_cross_the_middle_do_not_jam(robots):
    spokes = [cmath.rect(1.0, math.tau * index / robots) for index in range(robots)]
    roles = [
        Role(f"r{index}", Pose(1.5 * spoke, cmath.phase(-spoke)), 1.0, -1.5 * spoke)
        for index, spoke in enumerate(spokes)
    ]
    assert_in_formation(roles, play(roles))


def test_a_robot_whose_way_lies_straight_behind_it_does_not_dither():
    roles = scatter(5, 8)
    assert_in_formation(roles, play(roles, deaths={"robot_3": 1.55}))


def test_the_formation_moves_off_a_robot_that_died_on_a_slot():
    roles = [
        Role("a", Pose(-2 + 0j, 0.0), 1.0, -0.5 + 0j),
        Role("b", Pose(2 + 0j, math.pi), 1.0, 0.5 + 0j),
        Role("dead", Pose(0.5 + 0j, 0.0), 1e-9, 1j),
    ]
    ending = play(roles, deaths={"dead": 0.05})
    assert_in_formation(roles, ending)
    assert 0.3 < ending.point.real < 0.8


def test_a_finished_formation_stays_when_one_of_it_dies():
    roles = scatter(5, 7)
    before, after = play(roles), play(roles, deaths={"robot_2": 10.0})
    assert before.time < 6.5
    assert after.poses == before.poses


@pytest.mark.parametrize("seed", [0, 1, 18])
def test_robots_with_one_slot_gather_round_it_and_stop(seed):
    ending = play([role._replace(offset=0j) for role in scatter(5, seed)])
    assert ending.closest > 2 * Drive.radius
    assert Activity.DRIVING not in ending.activities.values()
    assert max(abs(pose.position - ending.point) for pose in ending.poses.values()) < 1.0
