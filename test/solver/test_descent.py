"""The checked descent, on whole families of problems and on the ways in which it can end."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from support.families import FAMILIES

from cadgt_ros import BearingCost, Cost, LinearCost, PositionCost, RangeCost, SmoothCost, Team
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.nonlinear.cost_change import rises
from cadgt_ros.solver.nonlinear.descent import Descent
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded
from cadgt_ros.solver.phase import Phase

EXAMPLE = Path(__file__).parents[2] / "examples" / "logistic_regression.py"
ANCHORS = np.array([[2.6, -0.9, 2.0], [2.6, 0.9, 2.0], [2.6, -0.9, 0.5], [0.7, 0.9, 0.5]])


def drawn(family, seed):
    problem = FAMILIES[family](np.random.default_rng(seed))
    return problem._replace(team=problem.team.with_settings(tolerance=problem.tolerance))


def total(team):
    return sum(team.cost(index) for index in range(len(team.names)))


@pytest.mark.parametrize("family", ["huber_places", "huber_regression", "poisson"])
@pytest.mark.parametrize("seed", range(8))
def test_a_convex_team_converges_and_no_step_that_stands_raises_its_cost(family, seed, monkeypatch):
    team, points, accept = drawn(family, seed).team, [], Descent._accept
    monkeypatch.setattr(Descent, "_accept", lambda *a: points.append(a[0].x) or accept(*a))
    result, cost = simulate(team), total(team)
    assert (result.converged, result.local) == (True, False)
    assert math.dist(result.x[0], team.minimum_near(result.x[0])) <= result.error_bound + 1e-12
    values = np.array([cost.expand(x).value for x in points])
    assert len(values) > 2
    assert (np.diff(values) <= 1e-12 * abs(values[1:])).all()


@pytest.mark.parametrize("family", ["raw_line", "raw_cubic"])
@pytest.mark.parametrize("seed", range(5))
def test_fits_to_raw_numbers_converge(family, seed):
    assert simulate(drawn(family, seed).team).converged


def test_plain_mixing_hands_a_badly_scaled_team_over_too():
    assert simulate(drawn("raw_line", 0).team.with_settings(mixing="plain")).converged


def test_cauchy_ranges_find_the_good_minimum_more_often_than_scipy():
    ours = scipys = 0
    for seed in range(12):
        team, _, good, scipy = drawn("cauchy_ranges", seed)
        ours += math.dist(simulate(team).x[0], good) < 0.05
        scipys += math.dist(scipy, good) < 0.05
    assert ours >= 11 > scipys


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("tag", [[40.0, 4.0, 1.0], [25.0, -4.0, 1.1]])
def test_a_far_tag_is_found_although_a_wrong_minimum_outvotes_one_anchor(loss, tag):
    ranges = np.linalg.norm(ANCHORS - tag, axis=1)
    costs = [RangeCost(*own, 0.1, loss=loss) for own in zip(ANCHORS, ranges, strict=True)]
    result = simulate(Team.from_costs(costs, "ring"))
    assert result.converged
    assert math.dist(result.x[0], tag) <= result.error_bound + 1e-9


def test_a_stream_with_a_lasting_outlier_seldom_pays_for_the_second_route():
    places, tag = np.array([[0, 0], [9, 0], [9, 9], [0, 9], [4, -3]]), np.array([3.0, 4.0])
    ranges = np.linalg.norm(places - tag, axis=1) + np.array([0, 0, 3, 0, 0])
    costs = [RangeCost(*own, 0.1, loss="huber") for own in zip(places, ranges, strict=True)]
    network = Network(Team.from_costs(costs, "ring", names="abcde"))
    network.start("abcde")
    ends = []
    for solve in range(17):
        network.run(1.0)
        assert network.robots["a"].phase is Phase.CONVERGED
        ends.append(network.robots["a"].progress[1])
        network.set_cost("a", RangeCost(places[0], ranges[0] + 0.01 * solve, 0.1, loss="huber"))
    rounds = np.diff(ends)
    assert list(np.flatnonzero(rounds > 2 * np.median(rounds)) + 2) == [2, 4, 8, 16]


@pytest.mark.parametrize("unit", [1e-9, 1e-4, 1e4, 1e9])
def test_the_unit_of_an_unknown_does_not_decide_whether_a_team_converges(unit):
    random = np.random.default_rng(1)
    rows = random.normal(size=(4, 6, 3))
    values = rows @ [1, 2, 3] + 3 * random.normal(size=(4, 6))

    def solved(scale):
        pairs = zip(rows * [1, scale, 1], values, strict=True)
        team = Team.from_costs([LinearCost(*own, 0.1, loss="huber") for own in pairs], "ring")
        return simulate(team.with_settings(tolerance=1e-6 * max(1 / scale, 1)))

    result = solved(unit)
    assert result.converged
    np.testing.assert_allclose(result.x[0] * [1, unit, 1], solved(1.0).x[0], atol=1e-4)


@pytest.mark.parametrize("valued", [True, False], ids=["with value", "without"])
@pytest.mark.parametrize("step", [1e-9, 1e-3, 0.7, -30.0])
def test_a_robots_rise_is_its_change_of_cost(valued, step):
    options = {"value": lambda x: np.logaddexp(x, -x)[0]} if valued else {}
    cost = SmoothCost(1, np.tanh, lambda x: np.cosh(x) ** -2.0, **options)
    before, after = (Expanded([cost], "own", ()) for _ in range(2))
    before.start(2.0), after.start(2.0 + step)
    remainder = rises(before, after, np.zeros((1, 1)), np.zeros((1, 1)))[0]
    x, s = np.longdouble(2.0), np.longdouble(after.point[0]) - 2
    exact = np.log1p(2 * np.sinh(s / 2) ** 2 + np.tanh(x) * np.sinh(s)) - np.tanh(x) * s
    assert remainder == pytest.approx(float(exact), rel=1e-4 if valued else 0.02)


@pytest.mark.parametrize(
    "cost",
    [
        SmoothCost(1, np.ones_like, np.zeros_like, hessian_lipschitz=0.0, convex=True),
        SmoothCost(1, np.exp, np.exp, hessian_lipschitz=lambda x, r: np.exp(x + r)[0], convex=True),
    ],
    ids=["x", "exp(x)"],
)
def test_a_cost_with_no_minimum_is_soon_said_to_have_none(cost):
    result = simulate(Team.from_costs([cost] * 3, "path").with_settings(max_rounds=1500))
    assert (result.phase, result.error_bound) == (Phase.UNBOUNDED, math.inf)
    assert "no minimum" in result.phase.meaning


def test_bearings_that_part_have_no_minimum():
    costs = [BearingCost([0, y], (y - 5) / 50, 0.02) for y in (0, 5, 10)]
    assert simulate(Team.from_costs(costs, "path", x0=[5, 5])).phase is Phase.UNBOUNDED


def test_a_tolerance_below_rounding_is_soon_stalled():
    random = np.random.default_rng(0)
    team = Team.from_arrays(random.uniform(1, 9, 20), random.normal(size=20), "path")
    result = simulate(team.with_settings(tolerance=1e-20, max_rounds=2000))
    assert result.phase is Phase.STALLED
    assert abs(result.x - team.optimum).max() <= result.error_bound < 1e-11


def test_a_function_that_fails_at_a_trial_point_only_shortens_the_step():
    failures = []

    def gradient(x):
        if x[0] <= 0:
            failures.append(x)
            raise ValueError("outside the domain")
        return 1 - 0.01 / x

    cost = SmoothCost(1, gradient, lambda x: 0.01 / x**2, value=lambda x: (x - 0.01 * np.log(x))[0])
    result = simulate(Team.from_costs([cost] * 3, "path", x0=0.9))
    assert failures
    assert abs(result.x - 0.01).max() <= 1e-6


def test_squared_terms_take_the_rounds_of_the_same_quadratics():
    places = np.random.default_rng(0).normal(size=(10, 2))
    terms, costs = [PositionCost(p, 0.5) for p in places], [Cost(4.0, p) for p in places]
    first, second = (simulate(Team.from_costs(each, "ring")) for each in (terms, costs))
    assert first.converged
    assert first.rounds == second.rounds


@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
def test_robots_take_the_simulators_steps_and_all_hold_one_x(mixing):
    team = drawn("huber_places", 3).team.with_settings(mixing=mixing)
    expected, network = simulate(team), Network(team)
    network.faults = Faults(loss=0.1, duplication=0.1, jitter=0.002)
    network.start(team.names)
    network.run(15.0)
    reports = [robot.report() for robot in network.robots.values()]
    outcomes = {(report.phase, report.epoch, report.rounds) for report in reports}
    assert outcomes == {(Phase.CONVERGED, 1, expected.rounds)}
    assert len({report.x.tobytes() for report in reports}) == 1
    np.testing.assert_allclose(reports[0].x, expected.x[0], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(10))
def test_wild_ballots_crash_nothing_and_leave_with_their_sender(seed):
    random = np.random.default_rng(seed)
    costs = [PositionCost(random.normal(size=2), 1.0, loss="huber") for _ in range(4)]
    network = Network(Team.from_costs(costs, "ring", names="abcd"))

    def corrupt(robot, packets):
        for packet in packets if robot.member.name == "a" else ():
            for values in (packet.layers, packet.step, packet.y, packet.curvature):
                if packet.poll and isinstance(values, list) and random.random() < 0.3:
                    wild = random.choice([0, -1, 1e-300, 1, 1e20, 1e149, math.inf])
                    values[-1 - random.integers(min(len(values), 27))] = wild

    network.observe = corrupt
    network.start("abcd")
    network.run(0.5)
    network.kill("a")
    network.run(15.0)
    best = Team.from_costs(costs[1:], "path").optimum
    for robot in network.robots.values():
        assert robot.phase is Phase.PARTIAL
        assert math.dist(robot.report().x, best) <= 1e-6


def test_bearings_that_draw_x_onto_an_observer_end_unproven_and_show_their_misfit():
    places, target = np.array([[0, 0], [40, 0], [10, 30]]), np.array([17.0, 13.0])
    from_north = np.arctan2(*(target - places).T)
    costs = [BearingCost(*own, 0.02) for own in zip(places, from_north, strict=True)]
    result = simulate(Team.from_costs(costs, "ring"))
    assert result.phase is Phase.UNPROVEN
    assert result.worst_residual > 5


def test_a_logistic_regression_on_raw_features_is_proven():
    random = np.random.default_rng(0)
    rows = random.normal(size=(4, 30, 3)) * [1, 1e3, 1e-2] + [0, 2e3, 0]
    cost = runpy.run_path(str(EXAMPLE))["logistic_cost"]
    team = Team.from_costs([cost(own, random.random(30) < 0.5) for own in rows], "path")
    result = simulate(team)
    assert result.converged
    assert math.dist(result.x[0], team.optimum) <= result.error_bound + 1e-12
