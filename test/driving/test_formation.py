"""Teams that deal out slots and vote on a place, over a chain that delays their ballots."""

import cmath
import math
from collections import Counter

import numpy as np
import pytest
from scipy import ndimage
from support.floor_plans import UNKNOWN, WALL, building, corridor, position_of, twin_corridors
from support.formations import RADIUS, Fleet, Robot
from support.place_checks import clear_cells, clearance, components, is_split, value_at

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.occupancy_grid import Grid, keepout_cells
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.problem.constraints.feasible_region import HeldConstraint
from cadgt_ros.problem.constraints.shapes import Box

TRIANGLE = [0.5, -0.25 + 0.45j, -0.25 - 0.45j]
IN_THE_CORRIDOR = {"a": 11 + 1.3j, "b": 1.3 + 9j, "c": 1.3 + 1.3j}


def no_parking(grid):
    """Return the walls, and the unknown patches of over four cells."""
    patches = ndimage.label(grid.cells == UNKNOWN)[0]
    large = [label for label in range(1, patches.max() + 1) if (patches == label).sum() > 4]
    return (grid.cells == WALL) | np.isin(patches, large)


def rooms(grid):
    return components(clear_cells(grid, grid.cells == WALL, RADIUS))


def splits(grid, ring, *, leniently):
    """Near the limit the rounding to cells decides, so a verdict is lenient or strict."""
    walls, slack = grid.cells == WALL, 3 * grid.resolution
    if not leniently:
        walls = ndimage.binary_dilation(walls, np.ones((3, 3)))
        slack = -slack - 0.17 * abs(ring[0] - ring[1])  # Eight directions overstate a way by 8%.
    return is_split(grid, walls, rooms(grid) > 0, ring, slack)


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
            changed[row : row + 6, column : column + 6] = rng.choice([UNKNOWN, WALL])
            maps[-1] = Grid(changed, grid.resolution, grid.origin)
            fleet.robots[f"r{count - 1}"].maps.map.grid = maps[-1]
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
            home = value_at(own, own_labels, robot.position)
            parking = own_labels * clear_cells(own, no_parking(own), RADIUS)
            for slot in slots:
                found = value_at(own, parking, places + slot)
                good &= (found == home) & (found > 0) if home else found > 0
            beside_a_patch |= not home
            way = abs(places + robot.formation.offset - robot.position)
            good &= way <= robot.meeting.settings.max_distance + 1e-9
            costs = costs + robot.meeting.settings.weight * way**2

        if place is None:
            better, unsure = places[:-1][good[:-1]], differs
        else:
            better, unsure = places[good & (costs < costs[-1] - 1e-4)], beside_a_patch
        for other in () if unsure else better:
            assert any(splits(own, other + np.array(slots), leniently=False) for own in maps), seed
        outcomes["a wall splits a nearer one"] += not unsure and len(better) > 0
        if place is None:
            outcomes["none moves"] += 1
        else:
            assert good[-1], seed
            assert not splits(grid, place + np.array(slots), leniently=True), seed
            assert len(set(fleet.slots().values())) == count
            for robot, own in zip(fleet.robots.values(), maps, strict=True):
                assert clearance(own, no_parking(own), robot.meeting.slot) >= RADIUS - 1e-6, seed
            outcomes["moved" if abs(place - fleet.optimum()[0]) > 1e-5 else "at the optimum"] += 1
    assert len(outcomes) == 4
    assert min(outcomes.values()) >= 45, outcomes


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
    sides = [set(free_space.entries(point)) for point in (1.49 + 1.1j, 0.5 + 1.5j, 2.3 + 1.5j)]
    assert sides[0] == sides[1] != sides[2]


@pytest.mark.parametrize("value", [WALL, UNKNOWN])
@pytest.mark.parametrize("others", [1.0, 9.0])
def test_a_speck_under_a_robot_does_not_cut_it_off_in_a_narrow_corridor(value, others):
    grid = Grid(np.zeros((18, 200), np.int8), 0.05, Pose(0j, 0.0))
    grid.cells[grid.cell(5.02 + 0.47j)] = value
    fleet = Fleet({"a": 5.02 + 0.47j, "b": others + 0.45j}, [-0.5, 0.5], grid)
    assert fleet.settle() == pytest.approx((5.02 + others) / 2 + 0.46j)


def test_unknown_specks_block_no_way_and_no_slot():
    rng, grid = np.random.default_rng(0), corridor()
    grid.cells[:, 150] = WALL
    grid.cells[16:36, 150] = 0  # A door of 1 m.
    expected = Fleet(IN_THE_CORRIDOR, TRIANGLE, grid).settle()
    for _ in range(20):
        cells = grid.cells.copy()
        for row, column in [(25, 150), *rng.integers(0, 12, (60, 2)) * (4, 20) + (0, 1)]:
            speck = cells[row : row + rng.integers(1, 3), column : column + rng.integers(1, 3)]
            speck[speck == 0] = UNKNOWN
        assert Fleet(IN_THE_CORRIDOR, TRIANGLE, Grid(cells, 0.05, grid.origin)).settle() == (
            pytest.approx(expected)
        )


def test_slots_on_both_sides_of_a_wall_are_near_its_end_or_not_at_all():
    for x, split in ((20.0, False), (2.0, True)):
        fleet = Fleet({"a": x + 1j, "b": x + 3j}, [-0.6j, 0.6j], twin_corridors())
        place = fleet.settle()
        assert place.real == pytest.approx(x, abs=0.05)
        assert (abs(place.imag - 2.0) < 0.6) == split


def test_a_keepout_mask_on_any_grid_covers_the_cells_that_it_overlaps():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        grid = Grid(np.zeros((30, 40), np.int8), 0.1, Pose(3 - 1j, rng.uniform(-3, 3)))
        origin = Pose(position_of(grid, 15, 20), rng.uniform(-3, 3))
        values = rng.choice([0, 99, -1, 100], (9, 12), p=[0.7, 0.1, 0.1, 0.1]).astype(np.int8)
        mask = Grid(values, rng.choice([0.02, 0.07, 0.1, 0.25, 0.6]), origin)
        covered = keepout_cells(grid, mask)
        for row, column in np.ndindex(15, 20):
            cell = 2 * row + seed % 2, 2 * column
            gap = clearance(mask, values == 100, position_of(grid, cell[0] + 0.5, cell[1] + 0.5))
            # A zone that only grazes the cell may go either way.
            assert gap <= 0.05 * math.sqrt(2) if covered[cell] else gap > 0.0, seed
    same = Grid(rng.choice([0, 100], (30, 40)).astype(np.int8), 0.1, grid.origin)
    assert (keepout_cells(grid, same) == (same.cells == 100)).all()


def test_a_robot_in_a_keepout_zone_says_so():
    fleet, mask = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor()), np.full((1, 1), 100, np.int8)
    for robot in fleet.robots.values():
        robot.maps.keepout.grid = Grid(mask, 2.0, Pose(10 + 0j, 0.0))
    assert fleet.settle() is None
    assert fleet.reasons()[0] == "its map has it in a keepout zone, at (11.00, 1.30)"


@pytest.mark.parametrize("nearest", [False, True])
@pytest.mark.parametrize("name", IN_THE_CORRIDOR)
def test_a_restart_moves_neither_the_place_nor_a_slot_nor_a_limit(name, nearest):
    cluttered, every = corridor(), {"nearest": nearest, "max_distance": 9.0}
    cluttered.cells[20:46, 70:110] = WALL
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, cluttered, every=every)
    place, slots = fleet.settle(), fleet.slots()
    limit = fleet.robots[name].formation.ballots.own.reach
    for robot in fleet.robots.values():
        robot.position, robot.maps.map.grid = robot.meeting.slot - 0.23, corridor()
    fleet.robots[name] = Robot(name, fleet.robots[name].position, TRIANGLE, corridor(), **every)
    for _ in range(30):
        fleet.step()
        ready = [robot.meeting.place for robot in fleet.robots.values() if not robot.wait]
        assert ready == pytest.approx([place] * len(ready))
    assert (len(ready), fleet.slots()) == (3, slots)
    assert fleet.robots[name].formation.ballots.own.reach == limit


@pytest.mark.parametrize("nearest", [False, True])
def test_a_death_does_not_move_robots_that_have_stopped_short(nearest):
    fleet = Fleet(
        IN_THE_CORRIDOR, TRIANGLE, corridor(), every={"nearest": nearest, "goal_tolerance": 0.3}
    )
    place, slots = fleet.settle(), fleet.slots()
    for robot in fleet.robots.values():
        robot.position = robot.meeting.slot - 0.23
    del fleet.robots["b"], slots["b"]
    fleet.run(3)
    assert (fleet.settle(), fleet.slots()) == (pytest.approx(place), slots)


def test_none_moves_until_all_have_a_map():
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.robots["b"].maps.map.grid = None
    for _ in range(50):
        fleet.step()
    assert set(fleet.reasons()) == {"others have a map, and there is none for b"}
    fleet.robots["b"].maps.map.grid = corridor()
    assert fleet.settle()


def test_a_new_map_moves_the_place_only_if_it_no_longer_fits():
    cluttered = corridor()
    cluttered.cells[6:46, 70:110] = WALL
    cluttered.cells[6:20, 70:110] = 0
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, cluttered)
    first = fleet.settle()
    for robot in fleet.robots.values():
        robot.maps.map.grid = corridor()
    for _ in range(20):
        fleet.step()
        assert [robot.wait for robot in fleet.robots.values()] == [None] * 3
    assert fleet.settle() == first

    taken = corridor()
    taken.cells[taken.cell(first + TRIANGLE[0])] = WALL
    for robot in fleet.robots.values():
        robot.maps.map.grid = taken
    second = fleet.settle()
    assert min(clearance(taken, taken.cells == WALL, second + slot) for slot in TRIANGLE) >= RADIUS


def test_a_relay_holds_nobody_up_and_a_cost_without_a_ballot_does():
    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.relays = ("antenna",)
    assert fleet.settle()
    assert sorted(fleet.slots().values()) == [0, 1, 2]

    fleet = Fleet(IN_THE_CORRIDOR, TRIANGLE, corridor())
    fleet.robots["c"].formation.ballots.all = list
    for _ in range(50):
        fleet.step()
    assert set(fleet.reasons()[:2]) == {"no ballot from the rendezvous node of c"}
    assert fleet.robots["c"].wait


def test_a_newcomer_that_is_slow_to_hear_does_not_take_a_robots_slot():
    fleet = Fleet({"b": 0j, "c": 4j}, TRIANGLE, None)
    fleet.settle()
    late = fleet.robots["a"] = Robot("a", 2 + 0j, TRIANGLE, None)
    late.meeting = MeetingPoint(
        RendezvousSettings(), late.approaches, late.formation
    )  # It drives by itself.
    late.formation.ballots.hear = list
    for _ in range(20):
        fleet.step(watch=False)
    del late.formation.ballots.hear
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
