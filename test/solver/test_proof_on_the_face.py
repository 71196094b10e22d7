"""Convex teams that lean on constraints. CADGT_LEANING sets how many of each family run."""

import math
import os
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize
from support.constrained_families import CONSTRAINED, ROOM

from cadgt_ros import (
    Ball,
    Box,
    Cost,
    Linear,
    LinearCost,
    PositionCost,
    PriceCost,
    RangeCost,
    SmoothCost,
    Team,
    solve_team,
)
from cadgt_ros.sensing.covariance_to_information import fused_covariance
from cadgt_ros.solver.phase import Phase

TEAMS = int(os.environ.get("CADGT_LEANING", "8"))


def solved(costs, constraints, graph="path", x0=None, **settings):
    team = Team.from_costs(costs, graph, x0=x0, constraints=constraints)
    return solve_team(team, **{"max_rounds": 2000} | settings)


def proven_at(result, best, error_of_best=0.0):
    return result.converged and math.dist(result.x[0], best) <= result.error_bound + error_of_best


@pytest.mark.parametrize("family", CONSTRAINED)
def test_a_whole_family_converges_and_agrees_with_scipy(family):
    rounds = []
    for seed in range(TEAMS):
        team, best = CONSTRAINED[family](np.random.default_rng(seed))
        result = solve_team(team, max_rounds=2000)
        assert proven_at(result, best, 1e-9), seed
        rounds.append(result.rounds)
    print(f"{family}: {TEAMS} converged, median {np.median(rounds):g} rounds, most {max(rounds)}")


def width(equalities, values, rows, upper):
    """How far the points of a polytope within x ≥ 0 lie apart along an irregular direction."""
    way = np.cos(1.0 + np.arange(equalities.shape[1]) ** 2)
    ends = [optimize.linprog(s * way, rows, upper, equalities, values) for s in (1, -1)]
    return math.inf if any(end.status for end in ends) else abs(ends[0].fun + ends[1].fun)


def small_linear_program(random):
    """Whole numbers, so that ties and crowded vertices are common."""
    size = random.integers(2, 6)
    prices, rows = (
        random.integers(-2, 3, size),
        random.integers(-1, 3, (random.integers(1, 7), size)),
    )
    rows, upper = np.vstack([rows, np.eye(size)]), random.integers(0, 3, len(rows) + size)
    best = optimize.linprog(prices, rows, upper)
    costs = [PriceCost(prices - 0.125), PriceCost([0.125] * size)]
    return (
        costs,
        [Box(0), Linear(rows, upper=upper)],
        best.x,
        width(prices[None], [best.fun], rows, upper),
    )


def small_least_squares(random):
    """Many are fitted exactly, so that no constraint has a multiplier."""
    count = random.integers(2, 5)
    rows = random.integers(-1, 4, (count, count + random.integers(1, 4))).astype(float)
    values = rows[:, 0] * random.integers(3) + random.integers(2) * random.integers(-2, 3, count)
    best = optimize.nnls(rows, values)[0]
    costs = [LinearCost([row], value, 1) for row, value in zip(rows, values, strict=True)]
    return costs, Box(0), best, width(rows, rows @ best, None, None)


@pytest.mark.parametrize("draw", [small_linear_program, small_least_squares])
def test_one_optimum_is_proven_in_exact_arithmetic_and_many_are_said_to_be_many(draw):
    endings = Counter()
    for seed in range(6 * TEAMS):
        costs, constraints, best, spread = draw(np.random.default_rng(seed))
        result = solved(costs, constraints)
        endings[result.phase] += 1
        assert result.phase is (Phase.CONVERGED if spread < 1e-6 else Phase.SINGULAR), seed
        if result.converged:
            exact = [Fraction(entry).limit_denominator(10**6) for entry in best]
            misses = [Fraction(ours) - true for ours, true in zip(result.x[0], exact, strict=True)]
            assert sum(miss * miss for miss in misses) <= Fraction(result.error_bound) ** 2, seed
    assert min(endings[Phase.CONVERGED], endings[Phase.SINGULAR]) >= TEAMS / 2
    assert "more than one optimum" in Phase.SINGULAR.meaning


def test_a_cap_holds_x_where_no_cost_curves():
    costs = [PositionCost([place], 0.1, loss="huber") for place in (10.5, 10.6, 10.7)]
    result = solved(costs, Box(upper=10))
    assert (result.converged, result.x[0, 0]) == (True, 10)


def test_a_tag_behind_a_wall_has_the_curvature_from_which_fusion_gets_a_covariance():
    anchors, tag = ROOM * [[0, 0], [1, 0], [1, 1], [0, 1]], [14, 3]
    costs = [RangeCost(at, math.dist(at, tag), 0.1, loss="huber") for at in anchors]
    result = solved(costs, Box(0, ROOM), "ring")
    assert np.linalg.eigvalsh(sum(costs).expand(result.x[0]).hessian)[0] <= 0
    assert (result.converged, result.x[0, 0]) == (True, 12)
    assert fused_covariance(result.mean_curvature[0]) is not None


@pytest.mark.parametrize("cost", [LinearCost([[1, 1]], -1, 1), Cost(np.ones((2, 2)), [-1, 0])])
def test_inequalities_alone_may_determine_x(cost):
    floors = [Box(0, components=[0]), Box(0, components=[1])]
    result = solved([cost], floors)
    assert proven_at(result, [0, 0])
    assert ([held.constraint for held in result.binding], result.freedom) == (floors, "")


def test_a_support_vector_machine_has_a_bias_that_only_its_margins_fix():
    points, labels = np.array([[0, 0], [1, -1], [2, 2], [3, 4]]), np.array([-1, -1, 1, 1])
    margins = {i: Linear(labels[i] * np.append(points[i], 1), lower=1) for i in range(4)}
    assert proven_at(solved([Cost([1, 1, 0], [0, 0, 0])] * 4, margins), [0.5, 0.5, -1])


def test_thirteen_flat_generators_are_dispatched():
    h, prices = np.linspace(0.002, 0.04, 13), np.linspace(40, 5, 13)
    costs = [Cost(own * h, own * -prices / h) for own in np.eye(13)]
    result = solved(costs, [Box(0, 400), Linear(np.ones(13), value=2600)], "ring")
    price = optimize.brentq(lambda p: np.clip((p - prices) / h, 0, 400).sum() - 2600, 0, 99)
    assert proven_at(result, np.clip((price - prices) / h, 0, 400), 1e-8)


@pytest.mark.parametrize("ridge", [0, 1e-6, 1e-9, 1e-15])
def test_the_cheapest_sources_are_used_first_whatever_the_ridge(ridge):
    costs = [PriceCost(own * [10, 20, 30]) + Cost(ridge, [0, 0, 0]) for own in np.eye(3)]
    assert proven_at(solved(costs, [Box(0, 100), Linear([1, 1, 1], value=150)]), [100, 50, 0])


@pytest.mark.parametrize("ridge", [1e-6, 1e-8, 1e-12])
def test_linear_programs_with_a_faint_ridge_converge(ridge):
    for seed in range(TEAMS):
        team, best = CONSTRAINED["linear_programs"](np.random.default_rng(seed))
        costs = [team.cost(i) + Cost(ridge, 0 * best) for i in range(len(team.names))]
        own = {i: team.constraints(i) for i in range(len(costs))}
        assert proven_at(solved(costs, own), best, 1e-9), seed


@pytest.mark.parametrize(("gap", "phase"), [(1e-9, Phase.CONVERGED), (0, Phase.SINGULAR)])
def test_an_assignment_is_a_permutation_unless_two_tie(gap, phase):
    prices = np.array([[1, 1 + gap, 5, 9], [2, 2, 7, 6], [8, 6, 1, 3], [9, 7, 4, 2]])
    sums = np.vstack([np.kron(np.eye(4), np.ones(4)), np.tile(np.eye(4), 4)])
    costs = [
        PriceCost(prices[i], components=range(4 * i, 4 * i + 4), dimension=16) for i in range(4)
    ]
    result = solved(costs, [Box(0), Linear(sums, value=1)])
    assert result.phase is phase
    assert not gap or proven_at(result, np.eye(4).ravel())


def test_a_price_over_a_ball_has_the_balls_curvature():
    assert proven_at(solved([PriceCost([3, 4])], Ball([1, 1], 5)), [-2, -3])


def test_a_ball_makes_up_for_less_negative_curvature_than_its_own():
    def hill(bend):
        hessian = np.diag([0.0, -bend])
        return SmoothCost(2, lambda x: hessian @ x - [1, 0], lambda _: hessian, hessian_lipschitz=0)

    assert proven_at(solved([hill(0.6)], Ball([0, 0], 1), x0=[0.5, 0.1]), [1, 0])
    # With more, (1, 0) is a saddle, and the minima are where bend·x₀ = 1.
    result = solved([hill(1.25)], Ball([0, 0], 1), x0=[1, 0])
    assert result.error_bound == math.inf or math.dist(abs(result.x[0]), [0.8, 0.6]) <= 1e-6


def test_a_price_that_nothing_stops_is_unbounded():
    assert solved([PriceCost([1, -1])] * 2, Box(0)).phase is Phase.UNBOUNDED


def test_a_balanced_flow_is_feasible_within_its_rounding():
    for seed in range(3 * TEAMS):
        random = np.random.default_rng(seed)
        size = random.integers(4, 9)
        links = np.eye(size) - np.roll(np.eye(size), 1, axis=1)
        supplies = 100 + 5 * random.normal(size=size)
        supplies -= supplies.mean()
        own = {i: Linear(links[i], value=supplies[i]) for i in range(size)}
        result = solved([Cost(row, np.zeros(size)) for row in np.eye(size)], own, "ring")
        assert proven_at(result, np.linalg.pinv(links, 1e-9) @ supplies, 1e-11), seed


def test_one_line_twice_is_no_conflict_where_the_costs_lead():
    one = Linear([0.672597983760618, -0.7400080757945494], value=0.1757004338873738)
    other = Linear([0.6725979837606182, -0.7400080757945491], value=0.1757004338874017)
    result = solved([Cost(1, [53.306, 48.213])] * 2, {0: one, 1: other})
    assert proven_at(result, [53.306, 48.213], 1e-3)
    apart = Linear(other.rows, value=0.17570044)
    assert solved([Cost(1, [53.306, 48.213])] * 2, {0: one, 1: apart}).phase is Phase.INFEASIBLE


def test_huber_regressions_do_not_crawl_along_their_bounds():
    for seed in range(TEAMS):
        random = np.random.default_rng(seed)
        rows = random.normal(size=(4, 6, 4))
        values = rows @ random.uniform(-5, 5, 4) + random.normal(size=(4, 6))
        costs = [LinearCost(*own, 0.01, loss="huber") for own in zip(rows, values, strict=True)]
        assert solved(costs, Box(0), "ring", max_rounds=161).converged, seed


def test_many_constraints_bind_where_a_long_double_is_a_double():
    code = """
import numpy as np
np.longdouble = np.float64
from cadgt_ros import Box, Linear, solve
b = np.linspace(1, 3, 60)
result = solve([1, 1], [b, b], "path", constraints=[Box(0, 2), Linear(np.ones(60), upper=99)])
print(result.phase.name, len(result.binding))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "CONVERGED 2\n"
