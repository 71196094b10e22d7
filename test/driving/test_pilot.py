import math

import pytest

from cadgt_ros.driving.meeting_point import Meeting
from cadgt_ros.driving.mission import Activity, Answer, Mission
from cadgt_ros.driving.pilot import Pilot
from cadgt_ros.driving.planar_geometry import STOP, Pose
from cadgt_ros.driving.steering import Drive

HERE, OTHERS = Pose(1 + 1j, 0.0), {"other": Pose(-5j, 0.0)}
ANSWER = Answer(3 + 0j, 1e-6, 1.0, ("me", "other"), (), anchor=1 + 0j)


def new_pilot(**mission):
    return Pilot("me", Meeting(Mission(offset=1j, **mission)), Drive())


def decide(pilot, now=0.0, *, pose=HERE, **changes):
    pilot.meeting.hear(ANSWER._replace(**changes), now)
    return pilot.decide(pose, OTHERS, OTHERS, now)


@pytest.fixture
def pilot():
    pilot = new_pilot()
    assert decide(pilot).command == (Drive.max_speed, 0.0)
    return pilot


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"error_bound": 0.02}, "error bound"),
        ({"error_bound": math.inf}, "error bound"),
        ({"error_bound": math.nan}, "error bound"),
        ({"mean_weight": 0.5}, "no other robot has a cost"),
        ({"anchor": None}, "does not include its cost"),
        ({"members": ("me", "other", "unseen")}, "no fresh odometry of unseen"),
    ],
)
def test_it_does_not_drive_on_a_doubtful_answer(pilot, changes, reason):
    decision = decide(pilot, **changes)
    assert decision.command == STOP
    assert reason in decision.reason


def test_it_stops_on_stale_inputs(pilot):
    for inputs, reason in (
        ((None, OTHERS, OTHERS, 0.6), "no fresh odometry"),
        ((HERE, OTHERS, (), 0.6), "no fresh odometry of other"),
        ((HERE, OTHERS, OTHERS, 3.1), "no fresh solution from the optimiser"),
    ):
        assert pilot.decide(*inputs) == (Activity.WAITING, reason, STOP)


def test_its_cost_moves_only_when_the_members_change(pilot):
    moved = Pose(2 + 1j, 0.0)
    decide(pilot, pose=moved)
    decide(pilot, pose=moved, members=())
    decide(pilot, pose=moved)
    assert pilot.meeting.anchor == 1
    assert decide(pilot, pose=moved, members=("me",), missing=("other",)).command == STOP
    assert pilot.meeting.anchor == 2


def test_noise_does_not_start_it_again_after_arriving(pilot):
    activities = [
        decide(pilot, pose=Pose(3 + 1j - short, 0.0)).activity for short in (0.03, 0.01, 0.03, 0.05)
    ]
    assert activities == [Activity.DRIVING, Activity.ARRIVED, Activity.ARRIVED, Activity.DRIVING]


@pytest.mark.parametrize(
    ("whole_team", "drives"),
    [("start", [False, True, True]), ("always", [False, True, False]), ("never", [True] * 3)],
)
def test_when_a_missing_robot_holds_it_up(whole_team, drives):
    pilot = new_pilot(whole_team=whole_team)
    commands = [decide(pilot, missing=missing).command for missing in (("late",), (), ("dead",))]
    assert [command != STOP for command in commands] == drives
