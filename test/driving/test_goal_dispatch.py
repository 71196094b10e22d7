"""When goals are sent and withdrawn, with a navigator that only takes notes."""

import math

import pytest
from support.formations import lone_meeting

from cadgt_ros.driving.goal_dispatch import GoalDispatcher, GoalState
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.robot_status import Activity, WaitReason

START, SLOT = Pose(1j, 2.0), 3 + 4j
ANSWER = OptimizerAnswer(3 + 3j, 1e-6, 1.0, ("me", "other"), (), cost_minimum=0j)
ALONE = {"point": 0j, "members": ("me",), "missing": ("other",)}


class Run:
    def __init__(self, auto_resume=False, **settings):
        self.goals, self.cancels, self.now = [], 0, 0.0
        self.absent, self.state, self.on_send = None, GoalState.LOST, GoalState.ACTIVE
        self.meeting = lone_meeting(offset=1j, goal_tolerance=0.3, **settings)
        self.dispatcher = GoalDispatcher(self.meeting, self, auto_resume=auto_resume)

    def why_unavailable(self):
        return self.absent

    def goal_state(self):
        return self.state

    def send(self, goal):
        self.goals.append(goal)
        self.state = self.on_send

    def cancel(self):
        self.cancels, self.state = self.cancels + 1, GoalState.LOST

    def reset(self):
        self.state = GoalState.LOST

    def wait(self, seconds, pose=START, **changes):
        """Return what the robot says in the end."""
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            self.meeting.hear(ANSWER._replace(**changes), self.now)
            activity, reason = self.dispatcher.step(pose, self.now)
        return f"{activity.value}: {reason}"


@pytest.fixture
def run():
    run = Run()
    assert run.wait(2).startswith("driving")
    assert run.goals == [pytest.approx((SLOT, math.pi / 4))]
    return run


def test_one_meeting_point_gets_one_goal_whatever_else_happens(run):
    run.wait(9, pose=Pose(2 + 2j, 0.0))
    run.wait(9, point=3.015 + 3j)
    run.wait(1.5, error_bound=math.inf)
    run.wait(60, pose=None)
    run.wait(9)
    assert (len(run.goals), run.cancels) == (1, 0)


def test_costs_that_come_in_together_give_one_new_goal(run):
    for point in (4, 5, 6):
        assert run.wait(0.3, point=point) == "waiting: the meeting point is new"
    run.wait(9, point=6)
    assert [goal.position for goal in run.goals] == [SLOT, 6 + 1j]


@pytest.mark.parametrize("wait", [{"error_bound": 0.02}, {"cost_minimum": None}])
def test_a_goal_in_lasting_doubt_is_withdrawn_and_comes_back(run, wait):
    assert run.wait(9, **wait).startswith("waiting")
    assert (len(run.goals), run.cancels) == (1, 1)
    assert run.wait(9).startswith("driving")
    assert [goal.position for goal in run.goals] == [SLOT, SLOT]


@pytest.mark.parametrize("goal_state", list(GoalState))
def test_it_has_not_arrived_while_it_is_not_there(run, goal_state):
    run.state = run.on_send = goal_state
    assert not run.wait(0.1, pose=Pose(SLOT - 0.31, 0.0)).startswith("arrived")


def test_it_has_arrived_when_it_is_there_and_nav2_has_finished(run):
    near = Pose(SLOT - 0.25, 0.0)
    assert run.wait(1, pose=near).startswith("driving")
    run.state = GoalState.SUCCEEDED
    assert run.wait(1, pose=near).startswith("arrived")
    assert run.dispatcher.step(None, run.now)[0] is Activity.WAITING
    assert run.wait(0.1, pose=near, point=9).startswith("waiting")
    assert run.wait(2, pose=near, point=9).startswith("driving")


def test_a_goal_waits_for_a_listener_and_is_repeated_until_it_is_taken():
    run = Run()
    run.absent, run.on_send = WaitReason.blocked("nobody listens"), GoalState.PENDING
    assert run.wait(9) == "blocked: nobody listens"
    assert not run.goals
    run.absent = None
    assert "active" not in run.wait(1)
    assert "has not taken the goal" in run.wait(4)
    run.state = GoalState.ACTIVE
    run.wait(9)
    assert len(run.goals) == 3


def test_a_goal_that_fails_is_tried_three_times(run):
    run.state = run.on_send = GoalState.FAILED
    assert run.wait(60) == "blocked: Nav2 gave up on the goal, in try 3 of 3"
    assert len(run.goals) == 3
    assert run.dispatcher.resume()
    run.wait(60)
    assert len(run.goals) == 6


def test_an_operator_wins_until_it_is_told_to_resume(run):
    assert not run.dispatcher.resume()
    run.state = GoalState.OVERRULED
    for changes in ({}, {"error_bound": math.inf}, ALONE, {"point": 9}, {"pose": None}, {}):
        assert "cancelled or replaced" in run.wait(9, **changes)
    assert (len(run.goals), run.cancels) == (1, 0)
    assert run.dispatcher.resume()
    assert run.wait(2).startswith("driving")
    assert len(run.goals) == 2


def test_auto_resume_goes_on_when_the_meeting_point_changes():
    run = Run(auto_resume=True)
    run.wait(2)
    run.state = GoalState.OVERRULED
    run.wait(9, error_bound=math.inf)
    assert "cancelled or replaced" in run.wait(9)
    assert run.wait(2, point=9).startswith("driving")
    assert [goal.position for goal in run.goals] == [SLOT, 9 + 1j]


@pytest.mark.parametrize("missing", [("other",), ()])
def test_a_robot_that_is_left_alone_cancels_at_once_and_never_arrives(run, missing):
    alone = ALONE | {"missing": missing}
    assert run.wait(0.1, **alone).startswith("waiting: it is alone")
    assert run.cancels == 1
    assert run.wait(60, **alone).startswith("waiting: it is alone")
    assert len(run.goals) == 1


def test_a_team_that_only_seemed_whole_is_waited_for():
    run, three = Run(), {"members": ("a", "me", "other")}
    run.wait(0.5)
    assert run.wait(9, too_few=True) == "waiting: the team lacks some of its robots"
    assert not run.goals
    assert run.wait(2, **three).startswith("driving")
    assert run.wait(9, too_few=True).startswith("driving")


def test_a_robot_that_may_work_alone_stops_where_it_is():
    run = Run(whole_team="never")
    run.wait(2)
    run.wait(0.1, **ALONE)
    assert run.cancels == 1
    run.on_send = GoalState.SUCCEEDED
    assert run.wait(2, **ALONE).startswith("arrived")


@pytest.fixture
def parked(run):
    run.state = GoalState.SUCCEEDED
    assert run.wait(1, pose=Pose(SLOT - 0.25, 0.0)).startswith("arrived")
    return run


def test_it_stays_arrived_after_a_small_correction_and_goes_back_after_a_large_one(parked):
    assert parked.wait(60, pose=Pose(SLOT - 0.54, 0.0)).startswith("arrived")
    assert len(parked.goals) == 1
    assert parked.wait(1, pose=Pose(SLOT - 0.85, 0.0)).startswith("driving")
    assert len(parked.goals) == 2


def test_it_does_not_drive_back_when_a_joystick_takes_it_away(parked):
    for step in range(20):
        parked.wait(0.1, pose=Pose(SLOT - 0.25 - 0.1 * step, 0.0))
    parked.state = GoalState.LOST
    assert "moved from its slot" in parked.wait(60)
    assert len(parked.goals) == 1
    parked.dispatcher.resume()
    assert parked.wait(2).startswith("driving")


@pytest.mark.parametrize(("position", "goals"), [(0j, 2), (SLOT, 1)])
def test_a_lost_goal_is_sent_again_unless_the_robot_is_there(run, position, goals):
    run.state = GoalState.LOST
    run.wait(9, pose=Pose(position, 0.0))
    assert len(run.goals) == goals
