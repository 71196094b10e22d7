import math

import pytest
from support.formations import lone_meeting

from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.builtin_planner.local_planner import LocalPlanner
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import STOP, Pose
from cadgt_ros.driving.robot_status import Activity

HERE, OTHERS = Pose(1 + 1j, 0.0), {"other": Pose(-5j, 0.0)}
ANSWER = OptimizerAnswer(3 + 0j, 1e-6, 1.0, ("me", "other"), (), cost_minimum=1 + 0j)


def new_planner(**settings):
    return LocalPlanner("me", lone_meeting(offset=1j, **settings), DiffDrive())


def decide(planner, now=0.0, *, pose=HERE, **changes):
    planner.meeting.hear(ANSWER._replace(**changes), now)
    return planner.decide(pose, OTHERS, OTHERS, now)


@pytest.fixture
def planner():
    planner = new_planner()
    assert decide(planner).command == (DiffDrive.max_speed, 0.0)
    return planner


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"error_bound": 0.02}, "error bound"),
        ({"error_bound": math.inf}, "error bound"),
        ({"error_bound": math.nan}, "error bound"),
        ({"mean_weight": 0.5}, "no other robot has a cost"),
        ({"cost_minimum": None}, "does not include its cost"),
        ({"members": ("me", "other", "unseen")}, "no fresh odometry of unseen"),
    ],
)
def test_it_does_not_drive_on_a_doubtful_answer(planner, changes, reason):
    decision = decide(planner, **changes)
    assert decision.command == STOP
    assert reason in decision.reason


def test_it_stops_on_stale_inputs(planner):
    for inputs, reason in (
        ((None, OTHERS, OTHERS, 0.6), "no fresh odometry"),
        ((HERE, OTHERS, (), 0.6), "no fresh odometry of other"),
        ((HERE, OTHERS, OTHERS, 3.1), "no fresh solution from the optimiser"),
    ):
        assert planner.decide(*inputs) == (Activity.WAITING, reason, STOP)


def test_its_cost_moves_only_when_the_members_change(planner):
    moved = Pose(2 + 1j, 0.0)
    decide(planner, pose=moved)
    decide(planner, pose=moved, members=())
    decide(planner, pose=moved)
    assert planner.meeting.cost_minimum == 1
    assert decide(planner, pose=moved, members=("me",), missing=("other",)).command == STOP
    assert planner.meeting.cost_minimum == 2


def test_noise_does_not_start_it_again_after_arriving(planner):
    activities = [
        decide(planner, pose=Pose(3 + 1j - short, 0.0)).activity
        for short in (0.03, 0.01, 0.03, 0.05)
    ]
    assert activities == [Activity.DRIVING, Activity.ARRIVED, Activity.ARRIVED, Activity.DRIVING]


@pytest.mark.parametrize(
    ("whole_team", "drives"),
    [("start", [False, True, True]), ("always", [False, True, False]), ("never", [True] * 3)],
)
def test_when_a_missing_robot_holds_it_up(whole_team, drives):
    planner = new_planner(whole_team=whole_team)
    commands = [decide(planner, missing=missing).command for missing in (("late",), (), ("dead",))]
    assert [command != STOP for command in commands] == drives
