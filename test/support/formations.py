"""Teams that deal out slots, vote on a place and drive there, in memory."""

import itertools
from concurrent.futures import Executor, Future

import numpy as np

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.goal_dispatch import GoalDispatcher, GoalState
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.nearest_slots import NearestSlots
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import Activity
from cadgt_ros.driving.slots_by_name import SlotsByName

RADIUS = 0.25
PERIOD = 0.1


class AtOnce(Executor):
    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def lone_meeting(**settings):
    """Return the meeting of a robot with no formation, whose map never comes."""
    approaches, maps = FloodedRecords(Approach(name="me")), MapWorker(RADIUS, AtOnce())
    return MeetingPoint(RendezvousSettings(**settings), approaches, maps=maps)


class Robot:
    def __init__(self, name, position, slots, grid, *, nearest=False, radius=RADIUS, **settings):
        self.position, self.wait, settings = position, None, RendezvousSettings(**settings)
        self.approaches, self.maps = (
            FloodedRecords(Approach(name=name)),
            MapWorker(radius, AtOnce()),
        )
        self.maps.map.grid = grid
        self.formation = (
            NearestSlots(slots, self.approaches, settings, self.maps)
            if nearest
            else SlotsByName(name, slots)
        )
        self.meeting = MeetingPoint(settings, self.approaches, self.formation, self.maps)

    def step(self, now):
        self.wait = self.meeting.review(Pose(self.position, 0.0), now)


class DrivenRobot(Robot):
    """Hands its goals to a `bodies.Body`."""

    def __init__(self, name, body, slots, grid, **options):
        super().__init__(name, body.position, slots, grid, goal_tolerance=0.3, **options)
        self.body, self.status = body, ""
        self._state, self.dispatcher = GoalState.LOST, GoalDispatcher(self.meeting, self)

    def step(self, now):
        if self._state is GoalState.ACTIVE and (succeeded := self.body.step(PERIOD)) is not None:
            self._state = GoalState.SUCCEEDED if succeeded else GoalState.FAILED
        self.position = self.body.position
        activity, reason = self.dispatcher.step(Pose(self.position, 0.0), now)
        self.status = f"{activity.value}: {reason}"

    def why_unavailable(self):
        return None

    def goal_state(self):
        return self._state

    def send(self, goal):
        self._state = GoalState.ACTIVE
        self.body.set_goal(goal.position)

    def cancel(self):
        self._state = GoalState.LOST

    def overrule(self):
        self._state = GoalState.OVERRULED

    reset = cancel


class Fleet:
    """Each robot's answer has an error of its own. A chain of neighbours passes on the records."""

    def __init__(self, positions, slots, grid, seed=0, *, every=None, kind=Robot, **settings):
        """`every` has the options of all the robots, and `settings` those of some, by name."""
        self.rng, self.now = np.random.default_rng(seed), 0.0
        self.robots = {
            name: kind(name, position, slots, grid, **(every or {}), **settings.get(name, {}))
            for name, position in positions.items()
        }
        self.relays = self.constraints = ()
        self._costs = {}

    def optimum(self):
        """Return x* and W. As in an optimiser, a cost lasts while its node restarts."""
        self._costs = {name: self._costs.get(name) for name in self.robots}
        for name, robot in self.robots.items():
            if (least := robot.meeting.cost_minimum) is not None:
                self._costs[name] = robot.meeting.settings.weight, least
            elif robot.wait and robot.wait.activity is Activity.BLOCKED:
                self._costs[name] = None
        costs = [cost for cost in self._costs.values() if cost]
        total = sum(weight for weight, _ in costs)
        return sum(weight * least for weight, least in costs) / (total or 1), total

    def step(self, watch=True):
        self.now += PERIOD
        members, robots = tuple(sorted([*self.robots, *self.relays])), list(self.robots.values())
        point, total = self.optimum()
        for name, robot in self.robots.items():
            error, least = complex(*self.rng.uniform(-5e-7, 5e-7, 2)), robot.meeting.cost_minimum
            answer = OptimizerAnswer(
                point + error, 1e-6, total / len(members), members, (), least, self.constraints
            )
            earlier = least is None and bool(self._costs[name])
            robot.meeting.hear(answer._replace(earlier_run=earlier), self.now)
            robot.step(self.now)
        if watch:
            ready = [robot.meeting for robot in robots if not robot.wait]
            assert all(abs(meeting.place - ready[0].place) < 1e-5 for meeting in ready)
            assert len({meeting.formation.offset for meeting in ready}) == len(ready)
        for pair in itertools.pairwise(robots):
            for one, other in (pair, pair[::-1]):
                if self.rng.random() < 0.7:
                    one.formation.ballots.hear(other.formation.ballots.all())
                if self.rng.random() < 0.7:
                    one.approaches.hear(other.approaches.all())

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step(watch=False)

    def settle(self, watch=True):
        """Return the place, or None if every robot is blocked."""
        for _ in range(200):
            self.step(watch)
            waits = [robot.wait for robot in self.robots.values()]
            if not any(waits):
                return next(iter(self.robots.values())).meeting.place
            if all(wait and wait.activity is Activity.BLOCKED for wait in waits):
                return None
        raise AssertionError(waits)

    def drive(self, seconds):
        """Return whether all of some `DrivenRobot`s arrive in time."""
        for _ in range(round(seconds / PERIOD)):
            self.step(watch=False)
            if all(robot.status.startswith("arrived") for robot in self.robots.values()):
                return True
        return False

    def reasons(self):
        return [robot.wait.reason for robot in self.robots.values()]

    def slots(self):
        return {name: robot.formation.ballots.own.slot for name, robot in self.robots.items()}
