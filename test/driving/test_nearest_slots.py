"""`slots: nearest`: the deal, and that robots which stand in each other's way all arrive."""

import itertools
import math

import numpy as np
import pytest
from support.bodies import Body, Floor
from support.floor_plans import WALL, building, corridor, narrow_corridor, position_of
from support.formations import RADIUS, DrivenRobot, Fleet, Robot
from support.place_checks import clear_cells, components, drive

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose

NEAREST = {"nearest": True}
TRIANGLE = [0.7, -0.35 + 0.6j, -0.35 - 0.6j]
LINE = [-1.0, 0.0, 1.0]


def test_no_other_deal_has_a_smaller_sum_of_squared_ways_and_none_meet_head_on():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        count, spare = int(rng.integers(2, 6)), seed % 3
        starts = rng.uniform(-9, 9, (count, 2)) @ [1, 1j]
        slots = rng.uniform(-2, 2, (count + spare, 2)) @ [1, 1j]
        names = [f"r{index}" for index in range(count)]
        weights = {name: {"weight": rng.uniform(0.5, 3)} for name in names}
        positions = dict(zip(names, starts.tolist(), strict=True))
        fleet = Fleet(positions, slots.tolist(), None, seed, every=NEAREST, **weights)
        points = fleet.settle() + slots
        ends = points[list(fleet.slots().values())]
        sums = [sum(abs(deal - starts) ** 2) for deal in itertools.permutations(points, count)]
        assert sum(abs(ends - starts) ** 2) <= min(sums) + 1e-3, seed
        closing = np.subtract.outer(starts, starts).conj() * np.subtract.outer(ends, ends)
        assert closing.real.min() >= -1e-3, seed


def test_the_ways_agree_with_a_finer_search():
    compared = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        grid = building(rng, 90, 90, 0.07)
        clear = clear_cells(grid, grid.cells == WALL, RADIUS)
        labels = components(clear)
        cells = np.argwhere(labels == np.bincount(labels[clear]).argmax())
        start, *ends = (position_of(grid, *cell + 0.5) for cell in rng.choice(cells, 4))
        ways = FreeSpace(grid, RADIUS).roadmap.way_lengths(start, ends)
        for end, way in zip(ends, ways, strict=True):
            assert way == pytest.approx(drive(grid, clear, start, end, 40.0), rel=0.04, abs=0.05)
            compared += way > 1.2 * abs(end - start)
    assert compared >= 10


def test_the_deal_follows_the_ways_and_not_the_straight_lines():
    cells = np.zeros((100, 200), np.int8)
    cells[48:52, :170] = WALL  # a is left of b, but comes round the right end of this wall.
    grid = Grid(cells, 0.05, Pose(0j, 0.0))
    fleet = Fleet({"a": 3 + 3.5j, "b": 5 + 1j}, [-0.5, 0.5], None, every=NEAREST, b={"weight": 99})
    place = fleet.settle()
    assert fleet.slots() == {"a": 0, "b": 1}
    for robot in fleet.robots.values():
        robot.maps.map.grid = grid
    fleet.run(3)
    assert (fleet.settle(), fleet.slots()) == (pytest.approx(place, abs=1e-5), {"a": 1, "b": 0})


def test_the_deal_respects_max_distance():
    grid = Grid(np.zeros((200, 200), np.int8), 0.1, Pose(-10 - 10j, 0.0))
    grid.cells[60:140:20, 60:150] = WALL
    for seed in range(20):
        rng = np.random.default_rng(seed)
        starts = dict(zip("abc", rng.uniform(-4, 4, 3) + np.array([-1j, 1j, 3j]), strict=True))
        limit = {"max_distance": rng.uniform(0.3, 2)}
        fleet = Fleet(starts, LINE, grid, seed, every=NEAREST, a=limit)
        fleet.settle()
        assert abs(fleet.robots["a"].meeting.slot - starts["a"]) <= limit["max_distance"] + 1e-6


def test_slots_are_kept_when_a_robot_dies_and_dealt_afresh_when_one_joins():
    fleet = Fleet({"c": -5 + 0j, "b": 0j, "a": 5 + 0j}, LINE, None, every=NEAREST)
    fleet.settle()
    assert fleet.slots() == {"c": 0, "b": 1, "a": 2}
    del fleet.robots["c"]
    fleet.robots["a"].position = -3 + 0j
    fleet.run(3)
    assert fleet.slots() == {"b": 1, "a": 2}

    fleet.robots["d"] = Robot("d", 9 + 0j, LINE, None, **NEAREST)
    fleet.run(3)
    assert fleet.slots() == {"a": 0, "b": 1, "d": 2}
    fleet.robots["aa"] = Robot("aa", 2 + 0j, LINE, None, **NEAREST)
    fleet.run(3)
    assert fleet.slots() == {"a": 0, "b": 1, "d": 2, "aa": None}
    assert fleet.robots["aa"].wait.reason == "others have all 3 slots of the formation"
    assert [bool(robot.wait) for robot in fleet.robots.values()] == [False] * 3 + [True]


def test_robots_with_different_rules_name_each_other():
    fleet = Fleet({"a": 0j, "b": 3 + 0j}, LINE, None, a=NEAREST)
    assert fleet.settle() is None
    assert fleet.reasons() == [f"its formation is not that of {name}" for name in "ba"]


def driving(grid, starts, slots, speeds=None, seed=0, nearest=True, **settings):
    floor = Floor(grid)
    speeds = speeds or [0.5] * len(starts)
    bodies = {n: Body(floor, at, v) for (n, at), v in zip(starts.items(), speeds, strict=True)}
    every = {"nearest": nearest, "radius": 0.3}
    return Fleet(bodies, slots, grid, seed, every=every, kind=DrivenRobot, **settings)


@pytest.mark.parametrize(
    ("grid", "slots"), [(corridor(), TRIANGLE), (narrow_corridor(), LINE)], ids=["2 m", "1.3 m"]
)
def test_all_arrive_in_a_corridor_from_any_start_at_any_speed(grid, slots):
    points = Floor(grid, radius=0.35).points
    for seed in range(12):
        rng = np.random.default_rng(seed)
        starts = rng.choice(points, 3)
        while min(abs(one - other) for one, other in itertools.combinations(starts, 2)) < 0.7:
            starts = rng.choice(points, 3)
        positions, speeds = dict(zip("abc", starts.tolist(), strict=True)), rng.uniform(0.5, 3, 3)
        fleet = driving(grid, positions, slots, speeds.tolist(), seed)
        assert fleet.drive(120), (seed, [robot.status for robot in fleet.robots.values()])


def from_two_sides_of_a_door():
    """a is nearer and takes the far slot. But it is slow, and b would pass its door and park."""
    starts = {"a": 3 + 2.3j, "b": 0.7 + 0.95j, "c": 8 + 0.95j}
    return driving(narrow_corridor(), starts, LINE, [0.2, 2.0, 2.0], c={"weight": 99})


def test_the_far_slot_is_filled_first():
    fleet = from_two_sides_of_a_door()
    fleet.run(5)
    assert fleet.robots["b"].status == "waiting: it lets a go first, whose way its slot would close"
    assert fleet.robots["c"].status.startswith("arrived")
    assert fleet.drive(60)


def test_nobody_waits_for_a_robot_that_an_operator_has_taken_and_it_names_who_is_in_its_way():
    fleet = from_two_sides_of_a_door()
    fleet.run(3)
    fleet.robots["a"].overrule()
    fleet.run(10)
    assert fleet.robots["b"].status.startswith("arrived")
    fleet.robots["a"].dispatcher.resume()
    fleet.run(60)
    assert fleet.robots["a"].status.endswith("in try 3 of 3; it is held up by b")

    fleet.robots["b"].body.position = 0.7 + 0.95j
    fleet.robots["b"].overrule()
    fleet.run(40)
    assert fleet.robots["a"].status.startswith("arrived")


def test_on_an_open_floor_nobody_waits_for_another():
    grid = Grid(np.zeros((100, 100), np.int8), 0.1, Pose(0j, 0.0))
    fleet = driving(grid, {"a": 1 + 5j, "b": 2 + 5j, "c": 9 + 5j}, LINE, c={"weight": 9.0})
    fleet.run(4)
    assert all(robot.status.startswith("driving") for robot in fleet.robots.values())


def test_robots_that_would_close_each_others_way_do_not_wait_for_ever():
    starts = {"a": 6 + 0.95j, "b": 14 + 0.95j, "c": 15 + 0.95j}
    fleet = driving(narrow_corridor(), starts, LINE, [1e-9] * 3)
    fleet.run(4)
    for name, x in (("a", 14.0), ("b", 6.0)):
        fleet.robots[name].body.position = x + 0.95j
    del fleet.robots["c"]  # They keep their slots, and each is now on the wrong side.
    fleet.run(5)
    assert all(math.fsum(robot.approaches.own.to_pass) for robot in fleet.robots.values())
    assert [robot.status[:7] for robot in fleet.robots.values()] == ["driving", "waiting"]
