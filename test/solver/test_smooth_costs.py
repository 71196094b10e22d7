"""The iteration on costs that are not quadratic. CADGT_PROBLEMS sets how many random ones run."""

import math
import os

import numpy as np
import pytest
from scipy.optimize import least_squares, root
from scipy.special import expit

from cadgt_ros import BearingCost, Cost, LinearCost, PositionCost, RangeCost, SmoothCost, Team
from cadgt_ros.errors import InputError
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.phase import Phase

PROBLEMS = int(os.environ.get("CADGT_PROBLEMS", "200"))
SHARES = 2
BEACONS = np.array([[0.0, 0.0], [6.0, 0.0], [5.0, 5.0], [0.0, 4.0]])
TARGET = np.array([2.0, 3.0])
RANGES = np.linalg.norm(BEACONS - TARGET, axis=1) + np.array([0.1, -0.2, 0.05, 0.15])
EITHER_MIXING = pytest.mark.parametrize("mixing", ["chebyshev", "plain"])


def ranging(x0, beacons=BEACONS, ranges=RANGES):
    costs = [RangeCost(at, value, 0.2) for at, value in zip(beacons, ranges, strict=True)]
    return Team.from_costs(costs, "path", x0=x0)


def scipy_minimum(residuals, x, loss="squared", first_step=1.0):
    """Fit with scipy's own losses and derivatives. A short first step keeps it in x's basin."""
    options = {"loss": "linear" if loss == "squared" else loss, "f_scale": 1.345, "jac": "cs"}
    options |= {"x_scale": first_step, "xtol": 1e-11, "ftol": None, "gtol": None}
    return x + least_squares(lambda move: residuals(x + move), 0 * x, **options).x


def range_gradient(x):
    return (1 - RANGES / np.linalg.norm(x - BEACONS, axis=1)) @ (x - BEACONS)


def random_problem(random):
    """Return a team with outliers and poor starts, its one loss, and all its residuals."""
    size, loss = random.integers(2, 7), random.choice(["squared", "huber", "cauchy"])
    truth, costs, parts = random.uniform(-5, 5, 2), [], []
    for kind in random.choice(["range", "bearing", "linear"], size):
        count, sigma = random.integers(2, 7), 10 ** random.uniform(-2, -0.5)
        at = random.uniform(-8, 8, (count, 2))
        noise = sigma * random.normal(size=count) * random.choice([1, 30], count, p=[0.85, 0.15])
        if kind == "range":
            value = abs(np.linalg.norm(truth - at, axis=1) + noise)
        elif kind == "bearing":
            value = np.arctan2(*(truth - at).T[::-1]) + noise
        else:
            at /= 8
            value = at @ truth + noise
        make = {"range": RangeCost, "bearing": BearingCost, "linear": LinearCost}[kind]
        costs.append(make(at, value, sigma, loss=str(loss)))
        parts.append((kind, at, value, sigma))

    def residual(x, kind, at, value, sigma):
        if kind == "linear":
            return (at @ x - value) / sigma
        east, north = (x - at).T
        distance = np.sqrt(east**2 + north**2)
        if kind == "range":
            return (distance - value) / sigma
        ahead = east * np.cos(value) + north * np.sin(value)
        aside = north * np.cos(value) - east * np.sin(value)
        return 2 * np.arctan(aside / (distance + ahead)) / sigma

    edges = [(i, random.integers(i)) for i in range(1, size)]
    x0 = truth + random.choice([0.3, 3, 30]) * random.normal(size=(random.choice([1, size]), 2))
    team = Team.from_costs(costs, edges, x0=x0).with_settings(
        tolerance=random.choice([1e-1, 1e-3, 1e-6]),
        mixing=str(random.choice(["chebyshev", "plain"], p=[0.9, 0.1])),
        max_rounds=600,
    )
    return team, loss, lambda x: np.concatenate([residual(x, *part) for part in parts])


@pytest.mark.parametrize("share", range(SHARES))
def test_no_bound_is_false_and_most_random_problems_converge(share):
    converged, seeds = 0, range(share * PROBLEMS // SHARES, (share + 1) * PROBLEMS // SHARES)
    for seed in seeds:
        team, loss, residuals = random_problem(np.random.default_rng(seed))
        result, claims = first_and_last_claims(team)
        converged += result.converged and len(claims) == 2
        assert result.local == (not team.convex)
        for x, bound in claims:
            best = scipy_minimum(residuals, x[0], loss, bound)
            assert np.linalg.norm(x - best, axis=1).max() <= bound + 1e-7, seed
    assert converged >= 0.94 * len(seeds)  # 193 of the first 200.


def first_and_last_claims(team):
    claims = []
    result = simulate(team, observe=lambda state: claims.append((state.answer, state.error_bound)))
    claims = [(x, bound) for x, bound in claims if bound < math.inf]
    return result, claims[:1] + claims[-1:]


@EITHER_MIXING
@pytest.mark.parametrize("x0", [BEACONS[1], [40.0, -70.0], BEACONS], ids=["on", "far", "each on"])
def test_a_start_on_a_beacon_or_far_away_finds_the_minimum(x0, mixing):
    result = simulate(ranging(x0).with_settings(mixing=mixing, max_rounds=5000))
    assert (result.converged, result.local) == (True, True)
    best = root(range_gradient, TARGET, tol=1e-14).x
    assert np.linalg.norm(result.x - best, axis=1).max() <= result.error_bound + 1e-14


@EITHER_MIXING
def test_a_start_in_line_with_every_beacon_leaves_the_saddle(mixing):
    beacons = np.array([[0.0, 0.0], [3.0, 0.0], [7.0, 0.0]])
    team = ranging([1.0, 0.0], beacons, np.linalg.norm(beacons - TARGET, axis=1))
    result = simulate(team.with_settings(mixing=mixing, max_rounds=5000))
    assert result.converged
    np.testing.assert_allclose(abs(result.x), [TARGET] * 3, atol=1e-6)


def test_a_saddle_with_no_minimum_beside_it_is_never_converged():
    saddle = SmoothCost(
        2, lambda x: x * [1, -1], lambda _: np.diag([1.0, -1.0]), hessian_lipschitz=0.0
    )
    team, bounds = Team.from_costs([saddle] * 3, "ring").with_settings(max_rounds=1000), set()
    result = simulate(team, observe=lambda state: bounds.add(state.error_bound))
    assert result.phase is Phase.UNBOUNDED
    assert bounds == {math.inf}


@EITHER_MIXING
def test_a_circle_of_minima_is_singular(mixing):
    team = ranging([1.0, 1.0], [[0.0, 0.0]] * 2, [2.0, 2.2])
    result = simulate(team.with_settings(mixing=mixing, max_rounds=5000))
    assert result.phase in (Phase.SINGULAR, Phase.UNPROVEN)
    assert result.error_bound == math.inf
    np.testing.assert_allclose(np.linalg.norm(result.x, axis=1), 2.1, atol=1e-5)


def softplus(shift, **options):
    """log(1 + exp(x − shift)) + log(1 + exp(shift − x)), on which Newton's method diverges."""
    return SmoothCost(
        1,
        lambda x: 2 * expit(x - shift) - 1,
        lambda x: 2 * expit(x - shift) * expit(shift - x),
        **options,
    )


@EITHER_MIXING
@pytest.mark.parametrize("graph", ["complete", "path"])
@pytest.mark.parametrize("x0", [5.0, -30.0, 1e4])
def test_checked_steps_hold_where_newtons_method_diverges(x0, graph, mixing):
    costs = [softplus(shift, hessian_lipschitz=0.2, convex=True) for shift in (-1, 1, 3)]
    result = simulate(Team.from_costs(costs, graph, x0=x0).with_settings(mixing=mixing))
    assert (result.converged, result.local) == (True, False)
    assert abs(result.x - 1).max() <= result.error_bound
    assert result.rounds < 180


@EITHER_MIXING
def test_a_cost_without_a_bound_on_its_hessians_change_ends_unproven_at_its_minimum(mixing):
    team = Team.from_costs([softplus(-1), softplus(3), Cost(2.0, 1.0)], "path", x0=4.0)
    result = simulate(team.with_settings(mixing=mixing, max_rounds=5000))
    assert (result.phase, result.error_bound) == (Phase.UNPROVEN, math.inf)
    assert abs(result.x - 1).max() <= 1e-6


def test_squared_positions_reach_the_optimum_of_the_same_quadratics():
    quadratic = generators.random_team(generators.ring(6), dimension=2)
    costs = [
        PositionCost(b, information=h, loss="huber", width=1e3)
        for h, b in zip(quadratic.curvatures, quadratic.targets, strict=True)
    ]
    result = simulate(Team.from_costs(costs, "ring"))
    assert np.linalg.norm(result.x - quadratic.optimum, axis=1).max() <= result.error_bound <= 1e-6
    np.testing.assert_allclose(result.mean_curvature[0], quadratic.mean_curvature, rtol=2e-3)


def settle(network, seconds=10.0):
    network.run(seconds)
    return {name: robot.report() for name, robot in network.robots.items()}


@EITHER_MIXING
def test_a_mixed_team_of_robots_gives_the_simulators_answer_in_small_rounds(mixing):
    many = RangeCost(np.repeat(BEACONS, 500, 0), np.repeat(RANGES, 500), 4.0, loss="huber")
    costs = [many, Cost(0.0, [0, 0]), Cost([1.0, 0.0], [2.5, 0]), RangeCost([9, 9], 9.0, 0.5)]
    team = Team.from_costs(costs, "path", x0=[4.0, 4.0]).with_settings(mixing=mixing)
    expected, network, sizes = simulate(team), Network(team), set()
    network.faults = Faults(loss=0.1, jitter=0.002)
    network.observe = lambda _, packets: sizes.update(len(p.layers) for p in packets)
    network.start(team.names)
    for report in settle(network).values():
        assert (report.phase, report.local) == (Phase.CONVERGED, True)
        assert "local minimum" in report.describe()
        assert math.dist(report.x, expected.x[0]) <= report.error_bound + expected.error_bound
    assert max(sizes) < 64  # Three models of two unknowns, whatever the number of measurements.


def breaks_past_two(x):
    return x - 5.0 if x[0] < 2.0 else x * math.nan


@EITHER_MIXING
@pytest.mark.parametrize("x0", [0.0, 3.0], ids=["on the way", "at the start"])
def test_a_robot_whose_function_fails_is_named_leaves_and_comes_back_with_a_new_cost(x0, mixing):
    broken = SmoothCost(1, breaks_past_two, np.ones_like, hessian_lipschitz=0.0)
    team = Team.from_costs([Cost(1, 3), broken, Cost(1, 7)], "ring", names="abc", x0=x0)
    team = team.with_settings(mixing=mixing, max_rounds=5000)
    with pytest.raises(InputError, match="b: the gradient function 'breaks_past_two' returned NaN"):
        simulate(team)

    network = Network(team)
    network.start(team.names)
    reports = settle(network)
    failed = reports.pop("b")
    assert (failed.phase, failed.error_bound) == (Phase.FAILED, math.inf)
    assert "'breaks_past_two' returned NaN" in failed.describe()
    for report in reports.values():
        assert (report.phase, report.missing) == (Phase.PARTIAL, ("b",))
        assert abs(report.x - 5.0) <= report.error_bound

    network.set_cost("b", Cost(2, 1))
    for report in settle(network).values():
        assert (report.phase, report.local) == (Phase.CONVERGED, False)
        assert abs(report.x - 3.0) <= report.error_bound
