"""Teams that deal out slots and vote on a place, over a chain that delays their ballots."""

import cmath
import itertools
import math
from collections import Counter
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from scipy import ndimage
from support.floor_plans import UNKNOWN, WALL, building, corridor, position_of

from cadgt_ros.driving.free_space import FreeSpace, Grid
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import Activity
from cadgt_ros.driving.slot_assignment import SlotAssignment
from cadgt_ros.problem.constraints.feasible_region import HeldConstraint
from cadgt_ros.problem.constraints.shapes import Box

RADIUS = 0.25
TRIANGLE = [0.5, -0.25 + 0.45j, -0.25 - 0.45j]
IN_THE_CORRIDOR = {"a": 11 + 1.3j, "b": 1.3 + 9j, "c": 1.3 + 1.3j}


class AtOnce(Executor):
    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


class Robot:
    def __init__(self, name, position, slots, grid, **settings):
        self.position, self.wait = position, None
        self.formation, self.maps = SlotAssignment(name, slots), MapWorker(RADIUS, AtOnce())
        self.maps.grid = grid
        self.meeting = MeetingPoint(RendezvousSettings(**settings), self.formation, self.maps)

    @property
    def place(self):
        return self.meeting.slot - self.formation.offset


class Fleet:
    """Each robot's answer has an error of its own. A chain of neighbours passes on the ballots."""

    def __init__(self, positions, slots, grid, seed=0, **settings_by_name):
        self.rng, self.now = np.random.default_rng(seed), 0.0
        self.robots = {
            name: Robot(name, position, slots, grid, **settings_by_name.get(name, {}))
            for name, position in positions.items()
        }
        self.relays = self.constraints = ()

    def optimum(self):
        costs = [r.meeting for r in self.robots.values() if r.meeting.cost_minimum is not None]
        total = sum(each.settings.weight for each in costs)
        return sum(each.settings.weight * each.cost_minimum for each in costs) / (total or 1), total

    def step(self, watch=True):
        self.now += 0.1
        members, robots = tuple(sorted([*self.robots, *self.relays])), list(self.robots.values())
        point, total = self.optimum()
        for robot in robots:
            error = complex(*self.rng.uniform(-5e-7, 5e-7, 2))
            meeting, weight = robot.meeting, total / len(members)
            answer = OptimizerAnswer(
                point + error, 1e-6, weight, members, (), meeting.cost_minimum, self.constraints
            )
            meeting.hear(answer, self.now)
            robot.wait = meeting.review(Pose(robot.position, 0.0), self.now)
        if watch:
            places = [robot.place for robot in robots if not robot.wait]
            assert all(abs(place - places[0]) < 1e-5 for place in places)
        for pair in itertools.pairwise(robots):
            for one, other in (pair, pair[::-1]):
                if self.rng.random() < 0.7:
                    one.formation.box.hear(other.formation.box.all())

    def settle(self, watch=True):
        """Return the place, or None if every robot is blocked."""
        for _ in range(100):
            self.step(watch)
            doubts = [robot.wait for robot in self.robots.values()]
            if not any(doubts):
                return next(iter(self.robots.values())).place
            if all(wait and wait.activity is Activity.BLOCKED for wait in doubts):
                return None
        raise AssertionError(doubts)

    def reasons(self):
        return [robot.wait.reason for robot in self.robots.values()]

    def slots(self):
        return {name: robot.formation.box.own.slot for name, robot in self.robots.items()}


def in_cells(grid, points):
    return (
        (np.asarray(points) - grid.origin.position)
        * cmath.exp(-1j * grid.origin.yaw)
        / grid.resolution
    )


def clearance(grid, point):
    """Return the exact distance from a point to what is not free, or is off the map."""
    rows, columns = np.pad(grid.cells != 0, 1, constant_values=True).nonzero()
    at = in_cells(grid, point) + 0.5 + 0.5j
    across, along = abs(rows - at.imag) - 0.5, abs(columns - at.real) - 0.5
    return grid.resolution * np.hypot(across.clip(0), along.clip(0)).min()


def rooms(grid):
    """Return the rooms from a distance transform. Cells that touch are at a distance of zero."""
    touched = ndimage.binary_dilation(
        np.pad(grid.cells != 0, 1, constant_values=True), np.ones((3, 3))
    )
    clear = ndimage.distance_transform_edt(~touched, sampling=grid.resolution) >= RADIUS
    return ndimage.label(clear[1:-1, 1:-1], np.ones((3, 3)))[0]


def room_at(grid, labels, points):
    at = in_cells(grid, points)
    row, column = np.floor(at.imag).astype(int), np.floor(at.real).astype(int)
    inside = (row >= 0) & (row < labels.shape[0]) & (column >= 0) & (column < labels.shape[1])
    return np.where(inside, labels[row * inside, column * inside], 0)


def test_500_random_floor_plans():
    outcomes = Counter()
    for seed in range(500):
        rng = np.random.default_rng(seed)
        grid = building(rng, *rng.integers(30, 70, 2), rng.uniform(0.08, 0.14))
        labels, count = rooms(grid), rng.integers(2, 5)
        largest = np.bincount(labels[labels > 0]).argmax()
        inhabited = np.argwhere(labels if seed % 3 == 0 else labels == largest)
        cells = rng.choice(inhabited, count) + rng.uniform(0.01, 0.99, (count, 2))
        starts = {f"r{index}": position_of(grid, *cell) for index, cell in enumerate(cells)}
        size, turn = rng.uniform(0.4, 1.2), rng.uniform(0, 7)
        slots = [cmath.rect(size, turn + math.tau * index / count) for index in range(count)]
        settings_by_name = {name: {"weight": rng.uniform(0.5, 2.0)} for name in starts}
        if seed % 4 == 0:
            settings_by_name["r1"]["max_distance"] = rng.uniform(0.3, 2.0)
        fleet = Fleet(starts, slots, grid, seed, **settings_by_name)
        maps = [grid] * count
        if differs := seed % 5 == 0:
            changed = grid.cells.copy()
            row, column = (size // 2 + rng.integers(-9, 9) for size in changed.shape)
            changed[row : row + 6, column : column + 6] = UNKNOWN
            maps[-1] = Grid(changed, grid.resolution, grid.origin)
            fleet.robots[f"r{count - 1}"].maps.grid = maps[-1]
        place = fleet.settle()

        # Every place that puts the first slot at the centre of a cell, tried one by one.
        rows, columns = np.indices(labels.shape).reshape(2, -1) + 0.5
        places = (
            grid.origin.position + (columns + 1j * rows) * grid.resolution * grid.origin.heading
        )
        places = np.append(places - slots[0], 0 if place is None else place)
        good, costs, beside_a_patch = np.ones(len(places), bool), 0.0, False
        for robot, own in zip(fleet.robots.values(), maps, strict=True):
            own_labels = labels if own is grid else rooms(own)
            home = room_at(own, own_labels, robot.position)
            for slot in slots:
                found = room_at(own, own_labels, places + slot)
                good &= (found == home) & (found > 0) if home else found > 0
            beside_a_patch |= not home
            way = abs(places + robot.formation.offset - robot.position)
            good &= way <= robot.meeting.settings.max_distance + 1e-9
            costs = costs + robot.meeting.settings.weight * way**2

        if place is None:
            assert differs or not good[:-1].any(), seed
            outcomes["none moves"] += 1
        else:
            assert good[-1], seed
            assert beside_a_patch or costs[-1] <= costs[good].min() + 1e-4, seed
            assert len(set(fleet.slots().values())) == count
            for robot, own in zip(fleet.robots.values(), maps, strict=True):
                assert clearance(own, robot.meeting.slot) >= RADIUS - 1e-6, seed
            outcomes["moved" if abs(place - fleet.optimum()[0]) > 1e-5 else "at the optimum"] += 1
    assert min(outcomes[key] for key in ("none moves", "moved", "at the optimum")) >= 80


def test_a_tie_goes_the_same_way_for_all():
    cells = np.zeros((100, 100), np.int8)
    cells[30:70, 30:70] = WALL
    grid, places = Grid(cells, 0.1, Pose(-5 - 5j, 0.0)), set()
    for seed in range(12):
        fleet = Fleet({"a": -4 + 0j, "b": 4 + 0j}, [-0.55 - 0.05j, 0.55 + 0.05j], grid, seed)
        places.add(np.round(fleet.settle(), 3))
    assert len(places) > 1  # Only the answers' errors decide it.


def test_a_robot_in_a_closed_room_or_in_a_wall_keeps_all_from_moving():
    grid = corridor()
    grid.cells[:, 150] = WALL
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, grid)
    assert fleet.settle() is None
    assert all("a wall parts them" in reason for reason in fleet.reasons())

    fleet.robots["a"].position = 6 + 6j
    for _ in range(20):
        fleet.step()
    assert fleet.reasons()[0] == "its map has it in a wall, at (6.00, 6.00)"
    assert fleet.reasons()[1] == "the formation fits nowhere that a can reach"


def test_a_robot_beside_a_thin_wall_is_in_the_room_on_its_own_side():
    cells = np.zeros((60, 60), np.int8)
    cells[:, 30] = WALL
    cells[:, 26] = WALL
    cells[25:35, 26] = 0
    free_space = FreeSpace(Grid(cells, 0.05, Pose(0j, 0.0)), RADIUS)
    assert (
        free_space.component_at(1.49 + 1.1j)
        == free_space.component_at(0.5 + 1.5j)
        != free_space.component_at(2.3 + 1.5j)
    )


def test_none_moves_until_all_have_a_map():
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.robots["b"].maps.grid = None
    for _ in range(50):
        fleet.step()
    assert set(fleet.reasons()) == {"others have a map, and there is none for b"}
    fleet.robots["b"].maps.grid = corridor()
    assert fleet.settle()


def test_a_new_map_moves_the_place_only_if_it_no_longer_fits():
    cluttered = corridor()
    cluttered.cells[6:46, 70:110] = WALL
    cluttered.cells[6:20, 70:110] = 0
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, cluttered)
    first = fleet.settle()
    for robot in fleet.robots.values():
        robot.maps.grid = corridor()
    for _ in range(20):
        fleet.step()
        assert [robot.wait for robot in fleet.robots.values()] == [None] * 3
    assert fleet.settle() == first

    taken = corridor()
    taken.cells[taken.cell(first + TRIANGLE[0])] = WALL
    for robot in fleet.robots.values():
        robot.maps.grid = taken
    second = fleet.settle()
    assert min(clearance(taken, second + slot) for slot in TRIANGLE) >= RADIUS


def test_a_relay_holds_nobody_up_and_a_cost_without_a_ballot_does():
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.relays = ("antenna",)
    assert fleet.settle()
    assert sorted(fleet.slots().values()) == [0, 1, 2]

    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.robots["c"].formation.box.all = list
    for _ in range(50):
        fleet.step()
    assert set(fleet.reasons()[:2]) == {"no ballot from the rendezvous node of c"}
    assert fleet.robots["c"].wait


def test_a_newcomer_that_is_slow_to_hear_does_not_take_a_robots_slot():
    fleet = Fleet({"b": 0j, "c": 4j}, TRIANGLE, None)
    fleet.settle()
    late = fleet.robots["a"] = Robot("a", 2 + 0j, TRIANGLE, None)
    late.meeting = MeetingPoint(RendezvousSettings(), late.formation)  # It drives by itself.
    late.formation.box.hear = list
    for _ in range(20):
        fleet.step(watch=False)
    del late.formation.box.hear
    for _ in range(20):
        fleet.step(watch=False)
    assert fleet.slots() == {"b": 0, "c": 1, "a": 2}


def test_slots_outlast_deaths_and_restarts_and_a_newcomer_takes_a_free_one():
    square = [1, 1j, -1, -1j]
    fleet = Fleet({name: 2.0 * index for index, name in enumerate("bcde")}, square, None)
    fleet.settle()
    assert fleet.slots() == {"b": 0, "c": 1, "d": 2, "e": 3}
    del fleet.robots["b"]
    fleet.robots["d"] = Robot("d", 0j, square, None)
    for _ in range(30):
        fleet.step(watch=False)
    assert fleet.slots() == {"c": 1, "d": 2, "e": 3}

    for name in ("cc", "z"):
        fleet.robots[name] = Robot(name, 0j, square, None)
        for _ in range(30):
            fleet.step(watch=False)
    assert fleet.slots() == {"c": 1, "cc": 0, "d": 2, "e": 3, "z": None}
    assert fleet.robots["z"].wait.reason == "others have all 4 slots of the formation"
    assert fleet.robots["z"].meeting.cost_minimum is None
    assert [bool(robot.wait) for robot in fleet.robots.values()] == [False] * 4 + [True]


@pytest.mark.parametrize("grid", [None, corridor()])
def test_formations_that_differ_are_named(grid):
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, grid)
    fleet.robots["c"] = Robot("c", 1.3 + 1.3j, TRIANGLE[::-1], grid)
    for _ in range(20):
        fleet.step(watch=False)
    assert fleet.reasons() == [f"its formation is not that of {who}" for who in ("c", "c", "a, b")]


def test_the_place_is_within_every_reach_and_fence_or_each_names_the_conflict():
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor(), b={"max_distance": 5.0})
    place = fleet.settle()
    assert abs(place + TRIANGLE[1] - IN_THE_CORRIDOR["b"]) <= 5.0
    assert place.real < 2.3 < place.imag  # It would have been in the other wing.

    fleet.constraints = (HeldConstraint(Box(lower=[None, 6.0]), ("c",)),)
    fleet.step()
    assert fleet.settle().imag == pytest.approx(6.0, abs=0.05)

    for reach, reason in ((4.0, "of a and b conflict: no x"), (6.5, "constraints of a, b")):
        limit = {"max_distance": reach}
        fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor(), a=limit, b=limit)
        assert fleet.settle() is None
        assert all(reason in said for said in fleet.reasons())
