"""Whole teams under constraints. CADGT_TEAMS sets how many random ones run."""

import os
from collections import Counter

import numpy as np
import pytest
from scipy import optimize

from cadgt_ros import Ball, Box, Cost, Linear, RangeCost, SmoothCost, Team, solve, solve_team
from cadgt_ros.solver.phase import Phase

TEAMS = int(os.environ.get("CADGT_TEAMS", "200"))
SETTINGS = [{}, {"mixing": "plain"}, {"rule": "paper"}]


def random_team(random, awkward):
    size, dimension = random.integers(2, 9), random.integers(1, 6)
    costs = []
    for index in range(size):
        rank = random.integers(dimension + 1) if index else dimension
        basis = np.linalg.qr(random.normal(size=(dimension, dimension)))[0][:, :rank]
        h = basis * 10 ** random.uniform(0, 2, rank) @ basis.T
        costs.append(Cost((h + h.T) / 2, random.normal(size=dimension) * random.choice([1, 10])))
    free = np.linalg.solve(sum(c.h for c in costs), sum(c.h @ c.b for c in costs))
    constraints = awkward(random, free)
    by_robot = [
        one if random.random() < 0.2 else {random.integers(size): one} for one in constraints
    ]
    edges = [(i, random.integers(i)) for i in range(1, size)] + [(0, size - 1)]
    starts = random.normal(size=(size, dimension)) * random.choice([0, 1, 100])
    return Team.from_costs(costs, edges, x0=starts, constraints=by_robot), costs, constraints


def within_rounding(team, x):
    """Whether x meets the constraints as docs/constraints.md says."""
    way = abs(x) + abs(team.starts).max() + abs(team.region.nearest(team.starts[0])).max()
    for held in team.region.constraints:
        if linear := (one := held.constraint).as_linear(len(x)):
            rows, lower, upper = linear
            room = 2e-14 * abs(rows) @ (way + 1e-15)
            met = (lower - room <= rows @ x).all() and (rows @ x <= upper + room).all()
        else:
            room = 1e-14 * (np.linalg.norm(way) + one.radius)
            met = np.linalg.norm(x[one.entries(len(x))] - one.center) <= one.radius + room
        if not met:
            return False
    return True


@pytest.mark.parametrize("start", [1e3 / 7, 0.7, 33.3])
def test_a_box_is_met_exactly_from_any_start(start):
    result = solve([1, 2], [[-5, 1], [-3, 2]], "path", x0=[start, start], constraints=Box(0.1))
    assert result.converged
    assert result.x.min() >= 0.1


def test_no_bound_and_no_conflict_is_false_in_random_teams(awkward, judge):
    phases, given_up = Counter(), []
    for seed in range(TEAMS):
        team, costs, constraints = random_team(np.random.default_rng(seed), awkward)
        result = solve_team(team, **SETTINGS[{18: 1, 19: 2}.get(seed % 20, 0)])
        phases[result.phase.name] += 1
        if result.phase is Phase.INFEASIBLE:
            judge.conflict(result.standing.conflict, team.dimension)
            assert result.conflict
            assert result.error_bound == np.inf
        elif result.error_bound < np.inf:
            for x in np.unique(result.x, axis=0):
                judge.bound(costs, constraints, x, result.error_bound)
                assert within_rounding(team, x)
        if result.phase not in (Phase.CONVERGED, Phase.INFEASIBLE):
            given_up.append(seed)
    print(phases, judge.widened, given_up)
    assert 0.15 * TEAMS <= phases["INFEASIBLE"] <= 0.23 * TEAMS  # 20% of 600.
    judge.cap_widened(0.07)  # 6% of 1,200. Constraints that miss by rounding are no conflict.
    assert len(given_up) <= 0.003 * TEAMS  # About one in 1,000.


def test_a_team_comes_to_rest_between_rows_that_are_parallel_to_seven_digits(awkward):
    team, *_ = random_team(np.random.default_rng(705), awkward)
    for tolerance, phase in ((1e-6, Phase.CONVERGED), (1e-12, Phase.STALLED)):
        assert solve_team(team, tolerance=tolerance, max_rounds=600).phase is phase


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("x0", [None, [3, 2, -1.2]])
def test_a_tag_over_anchors_on_the_floor_is_found_above_it(settings, x0):
    anchors, tag = np.array([[0, 0, 0], [8, 0, 0], [8, 6, 0], [0, 6, 0]]), [3, 2, 1.2]
    costs = [RangeCost(at, np.linalg.norm(at - tag), 0.1) for at in anchors]
    team = Team.from_costs(costs, "ring", x0=x0, constraints=Box(0, components=[2]))
    result = solve_team(team, **settings)
    assert result.converged
    assert np.linalg.norm(result.x - tag, axis=1).max() <= result.error_bound + 1e-13
    assert result.binding == ()


def test_a_function_is_never_asked_outside_the_box_that_keeps_it_defined():
    """Entropy on a simplex, whose minimum is the softmax."""
    prices = np.array([0.3, 1.0, 2.5])
    entropy = SmoothCost(
        3,
        value=lambda x: x @ np.log(x) + prices @ x,
        gradient=lambda x: np.log(x) + 1 + prices,
        hessian=lambda x: np.diag(1 / x),
        hessian_lipschitz=1e4,
    )
    constraints = [Box(0.01), {1: Linear([1, 1, 1], value=1)}]
    team = Team.from_costs([entropy] * 3, "path", x0=[1, 1, 1], constraints=constraints)
    result = solve_team(team)
    assert result.converged
    assert np.linalg.norm(result.x[0] - np.exp(-prices) / np.exp(-prices).sum()) <= 1e-6


@pytest.mark.parametrize("loss", ["squared", "huber", "cauchy"])
def test_ranges_within_a_ball_agree_with_scipy(loss):
    anchors = np.array([[0, 0], [9, 0], [9, 7], [0, 7], [4, 9]])
    costs = [RangeCost(at, np.linalg.norm(at - [4, 3]), 1.0, loss=loss) for at in anchors]
    result = solve_team(Team.from_costs(costs, "ring", constraints={2: Ball([7, 3], 2)}))

    def on_rim(angle):
        return np.array([7 + 2 * np.cos(angle), 3 + 2 * np.sin(angle)])

    best = optimize.minimize_scalar(lambda a: sum(costs).expand(on_rim(a)).value, (2.5, 3.1, 3.7))
    assert result.converged
    assert result.x[0] == pytest.approx(on_rim(best.x), abs=2e-6)
    assert [held.robots for held in result.binding] == [("robot_3",)]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_an_equality_fixes_what_the_costs_leave_open(settings):
    h, b = [[1, 0], [3, 0], [0, 0]], [[0, 0], [4, 0], [0, 0]]
    result = solve(h, b, "path", constraints={2: Linear([1, -2], value=1)}, **settings)
    assert result.converged
    assert np.linalg.norm(result.x - [3, 1], axis=1).max() <= result.error_bound


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_a_conflict_is_found_soon_and_names_its_robots(settings):
    own = {0: Ball([0, 0], 4), 3: Box(-99), 5: Ball([12, 0], 5)}
    result = solve(np.ones(10), np.ones((10, 2)), "ring", constraints=own, **settings)
    assert (result.phase, result.conflict) == (Phase.INFEASIBLE, ("robot_1", "robot_6"))
    assert result.rounds == 21  # The election, and one pass.
