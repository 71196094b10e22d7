"""Projections and conflicts, against geometry and against a second solver."""

import os
import subprocess
import sys

import numpy as np
import pytest

from cadgt_ros import Cost, Team, solve_team
from cadgt_ros.problem.constraints import projection
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.constraints.quadratic_program import QpSolution
from cadgt_ros.problem.constraints.shapes import Ball, Box, Linear

REGIONS = int(os.environ.get("CADGT_REGIONS", "100"))


def settle(constraints, cost):
    """One robot's answer, with a bound as near rounding as it gets."""
    result = solve_team(Team.from_costs([cost], "path", constraints=constraints), tolerance=1e-13)
    assert Region(cost.dimension, {"a": constraints}).contains(result.x[0])
    return result


@pytest.mark.parametrize("units", [0, 3], ids=["one unit", "units a million apart"])
def test_awkward_constraints_give_no_false_bound_or_conflict(awkward, judge, units):
    loose = 0
    for seed in range(REGIONS):
        random = np.random.default_rng([units, seed])
        dimension = random.integers(1, 6)
        basis = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
        basis *= 10 ** random.uniform(-units, units, (dimension, 1))
        h = basis * 10 ** random.uniform(0, random.choice([1, 3]), dimension) @ basis.T
        cost = Cost((h + h.T) / 2, random.normal(size=dimension) * random.choice([1, 10, 1000]))
        constraints = awkward(random, cost.b)
        region = Region(dimension, {"a": constraints})
        if region.conflict:
            judge.conflict(region.conflict, dimension)
            continue
        result = settle(constraints, cost)
        judge.bound([cost], constraints, result.x[0], result.error_bound)
        loose += result.error_bound > 1e-6
    print(judge.verdicts, judge.widened, loose)
    assert 0.18 * REGIONS <= judge.verdicts["conflict"] <= 0.24 * REGIONS  # 21.5% of 2,000.
    judge.cap_widened(0.08)  # 5.8% of those.
    assert loose <= (0.035 if units else 0.002) * REGIONS  # 2.6% and none, of 1,000 each.


@pytest.mark.parametrize(
    ("constraints", "target", "nearest"),
    [
        ([Ball([0, 0], 5), Ball([10, 0], 5)], [2, 3], [5, 0]),
        ([Ball([0, 0, 0], 5), Ball([6, 8, 0], 5)], [2, 3, 1], [3, 4, 0]),
        ([Ball([0, 0], 1), Box([1, None])], [4, 4], [1, 0]),
        ([Ball([1, 2], 0)], [4, 4], [1, 2]),
        ([Ball([1, 2], 5e-7)], [4, 6], [1 + 3e-7, 2 + 4e-7]),
        ([Ball([5e5, 5e6], 5)], [5e5 + 6, 5e6 + 8], [5e5 + 3, 5e6 + 4]),
        ([Linear([1, 1], upper=0.3), Box([0, 0.1 + 0.2])], [-1, -1], [0, 0.3]),
        ([Linear([[1, 1], [1, -1], [2, 1], [3, -1]], lower=0)], [-3, 0.1], [0, 0]),
        ([Linear([[0, 0], [1, 0]], upper=[-3e-17, 1])], [2, 3], [1, 3]),
    ],
)
def test_constraints_that_leave_no_room_are_met(constraints, target, nearest):
    region = Region(len(target), {"a": constraints})
    assert region.conflict is None
    result = settle(constraints, Cost(1, target))
    assert np.linalg.norm(result.x - nearest) <= min(result.error_bound + 1e-15, 1e-6)


def test_a_bound_that_binds_is_met_exactly():
    result = settle([Box(0.1, 0.7), Ball([0, 0], 9)], Cost([[3, 1], [1, 2]], [-4, 5]))
    assert result.x[0].tolist() == [0.1, 0.7]
    assert [held.constraint.kind for held in result.binding] == ["box"]


@pytest.mark.parametrize(("point", "weight"), [(1.001, 1.0), (0.999, 1.0), (1.0, -1.0)])
def test_a_wrong_answer_of_the_search_is_not_valid(monkeypatch, point, weight):
    wrong = QpSolution(
        np.longdouble([point, 0]), np.array([0]), np.longdouble([weight]), solved=True
    )
    monkeypatch.setattr(projection, "sqp_iterates", lambda *_: [wrong])
    region = Region(2, {"a": [Linear([1, 1], upper=1)]})
    assert not region.project(np.full(2, 2.0), np.zeros(2), np.eye(2)).valid


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
def test_a_broken_gradient_or_factor_raises_nothing(bad):
    region = Region(2, {"a": [Ball([0, 0], 1), Box(upper=0.5)]})
    for gradient, factor in ((np.full(2, bad), np.eye(2)), (np.ones(2), np.zeros((2, 2)))):
        found = region.project(np.zeros(2), gradient, factor)
        assert region.contains(found.point)


@pytest.mark.parametrize("gap", [1.0, 1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("dimension", [1, 2, 3, 10])
def test_two_balls_apart_are_named_among_many(dimension, gap):
    random = np.random.default_rng(dimension)
    axis = random.normal(size=dimension)
    robots = {f"r{i}": [Ball(random.normal(size=dimension), 30)] for i in range(10)}
    robots |= {"a": [Ball(axis, 2)], "b": [Ball(axis * (1 + (5 + gap) / np.linalg.norm(axis)), 3)]}
    assert Region(dimension, robots).conflict.robots == ("a", "b")


def test_a_fence_that_all_hold_blames_only_the_robot_outside():
    fence = Box(0, 10)
    region = Region(2, {"a": [fence], "b": [fence], "c": [Box(-0.0, 10), Ball([20, 5], 3)]})
    assert region.conflict.robots == ("c",)
    assert str(region.conflict) == (
        "no x meets the box (lower 0, upper 10) of a, b, c "
        "and the ball (center [20, 5], radius 3) of c"
    )


def test_rows_that_only_look_parallel_conflict_only_within_a_fence():
    rows = [Linear([np.cos(np.pi / 2), 1], upper=1), Box([None, 2])]
    assert Region(2, {"a": rows}).conflict is None
    assert Region(2, {"a": rows, "b": [Box(-100, 100)]}).conflict.robots == ("a", "b")


def test_a_row_of_zeros_can_conflict_with_itself():
    assert Region(2, {"a": [Box(0)], "b": [Linear([0, 0], lower=1)]}).conflict.robots == ("b",)


def test_equalities_are_found_in_every_form():
    forms = [Box([1, None, None, 0], [1, 5, 6, 1]), Linear([[0, 3, 3, 0]] * 2, value=6)]
    rows, values = Region(4, {"a": forms}).equalities
    assert rows @ rows.T == pytest.approx(np.eye(2))
    assert rows @ [1, 7, -5, 0.3] == pytest.approx(values)


def test_a_region_that_needs_no_choice_of_rows_loads_no_scipy():
    code = (
        "import sys, numpy; from cadgt_ros.problem.constraints.feasible_region import Region; "
        "Region(2, {}).nearest(numpy.ones(2)); print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
