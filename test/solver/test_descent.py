"""The checked descent, on whole families of problems and on the ways in which it can end."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from support.families import FAMILIES

from cadgt_ros import (
    BearingCost,
    Box,
    Cost,
    LinearCost,
    PositionCost,
    PriceCost,
    RangeCost,
    SmoothCost,
    Team,
)
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.nonlinear import continuation
from cadgt_ros.solver.nonlinear.actual_reduction import cost_change
from cadgt_ros.solver.nonlinear.trust_region import TrustRegion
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
    team, points, accept = drawn(family, seed).team, [], TrustRegion._accept
    monkeypatch.setattr(
        TrustRegion, "_accept", lambda *a: points.append(a[0].model.x) or accept(*a)
    )
    result, cost = simulate(team), total(team)
    assert (result.converged, result.local) == (True, False)
    assert math.dist(result.x[0], team.minimum_near(result.x[0])) <= result.error_bound + 1e-12
    values = np.array([cost.expand(x).value for x in (*points, result.x[0])])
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


def test_a_stream_with_lasting_outliers_seldom_pays_for_the_second_route():
    places, tag = np.array([[0, 0], [9, 0], [9, 9], [0, 9], [4, -3]]), np.array([3.0, 4.0])
    ranges = np.linalg.norm(places - tag, axis=1) + np.array([0, 0, 3, 0, 2])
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
def test_the_change_of_a_cost_is_right_for_steps_of_any_length(valued, step):
    options = {"value": lambda x: np.logaddexp(x, -x)[0]} if valued else {}
    cost = SmoothCost(1, np.tanh, lambda x: np.cosh(x) ** -2.0, **options)
    x, end = np.array([2.0]), np.array([2.0 + step])
    change = cost_change(cost, x, end - x, cost.expand(x), cost.expand(end))
    s = np.longdouble(end[0]) - 2
    exact = np.log1p(2 * np.sinh(s / 2) ** 2 + np.tanh(np.longdouble(2)) * np.sinh(s))
    assert change == pytest.approx(float(exact), rel=1e-9 if valued else 0.04)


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
    assert reports[0].x.tolist() == expected.x[0].tolist()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(10))
def test_wild_numbers_crash_nothing_and_leave_with_their_sender(seed):
    random = np.random.default_rng(seed)
    costs = [PositionCost(random.normal(size=2), 1.0, loss="huber") for _ in range(4)]
    network = Network(Team.from_costs(costs, "ring", names="abcd"))

    def corrupt(robot, packets):
        for packet in packets if robot.member.name == "a" else ():
            if (values := packet.tree_message) and random.random() < 0.1:
                wild = random.choice([0, -1, 0.5, 1e-300, 1, 1e20, 1e149, math.inf])
                values[random.integers(len(values))] = wild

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
    assert (result.worst_residual > 5, result.freedom) == (True, "")


def test_a_logistic_regression_on_raw_features_is_proven():
    random = np.random.default_rng(0)
    rows = random.normal(size=(4, 30, 3)) * [1, 1e3, 1e-2] + [0, 2e3, 0]
    cost = runpy.run_path(str(EXAMPLE))["logistic_cost"]
    team = Team.from_costs([cost(own, random.random(30) < 0.5) for own in rows], "path")
    result = simulate(team)
    assert result.converged
    assert math.dist(result.x[0], team.optimum) <= result.error_bound + 1e-12


def test_one_outlier_among_five_measurements_takes_no_second_route(monkeypatch):
    places, stages, start = (
        np.array([[0, 0], [9, 0], [9, 9], [0, 9], [4, -3]]),
        [],
        TrustRegion.__init__,
    )
    monkeypatch.setattr(TrustRegion, "__init__", lambda *a: stages.append(a[2].name) or start(*a))
    ranges = np.linalg.norm(places - [3, 4], axis=1) + np.array([0, 0, 3, 0, 0])
    costs = [RangeCost(*own, 0.1, loss="huber") for own in zip(places, ranges, strict=True)]
    assert simulate(Team.from_costs(costs, "ring")).converged
    assert stages == ["OWN"]


@pytest.mark.parametrize("seed", range(8))
def test_four_anchors_survey_themselves_from_the_origin_on_the_side_of_their_inequalities(seed):
    truth = np.random.default_rng(seed).uniform(1, 10, (4, 2)) * [[0, 0], [1, 0], [1, 1], [1, 1]]
    truth[3] -= 4
    unknowns, distances = dict.fromkeys("abcd", 2), np.linalg.norm(truth[:, None] - truth, axis=2)
    costs = [
        RangeCost(
            None,
            np.delete(distances[i], i),
            0.1,
            of=[*"abcd".replace(own, "")],
            relative_to=own,
            unknowns=unknowns,
        )
        for i, own in enumerate("abcd")
    ]
    pins = [Box(0, 0, components=[0, 1, 3]), Box(0, components=[2, 5])]
    result = simulate(Team.from_costs(costs, "ring", constraints=pins))
    assert result.converged
    assert math.dist(result.x[0], truth.ravel()) <= result.error_bound + 1e-12


def far_tag(seed):
    """Four anchors within 2 m and 15 cm of a plane, and a tag 25 to 50 m away."""
    random = np.random.default_rng(seed)
    anchors, way = random.uniform(-1, 1, (4, 3)) * [1, 1, 0.15], random.normal(size=3)
    tag = way / np.linalg.norm(way) * random.uniform(25, 50)
    costs = [RangeCost(at, math.dist(at, tag), 0.01, loss="huber") for at in anchors]
    return Team.from_costs(costs, "ring"), tag


@pytest.mark.parametrize("seed", [0, 3])
def test_an_answer_that_does_not_fit_gives_way_to_its_mirror_image(seed, monkeypatch):
    team, tag = far_tag(seed)
    assert math.dist(simulate(team).x[0], tag) < 1e-5
    monkeypatch.setattr(continuation, "mirror_images", lambda *_: [])
    assert math.dist(simulate(team).x[0], tag) > 10


def test_far_and_badly_conditioned_quadratics_get_as_near_as_a_central_solve():
    ours = central = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
        h = [turn * [1, 1e4, 1e8] * random.uniform(1, 2, 3) @ turn.T for _ in range(4)]
        team = Team.from_arrays([(m + m.T) / 2 for m in h], random.normal(1e6, 1, (4, 3)), "ring")
        ours += math.dist(simulate(team).x[0], team.optimum) <= 1e-6
        shifted = np.einsum("nij,nj->i", team.curvatures, team.targets - 1e6)
        best = 1e6 + np.linalg.solve(team.curvatures.sum(axis=0), shifted)
        central += math.dist(best, team.optimum) <= 1e-6
    assert ours >= central >= 16


def test_an_optimum_at_map_coordinates_is_no_runaway():
    places = np.add([5e5, 5.4e6], [[0, 0], [0.1, 0], [0, 0.1]])
    team = Team.from_costs([PositionCost(p, 0.1, loss="huber") for p in places], "ring", x0=[1, 1])
    result = simulate(team.with_settings(tolerance=1e-9))
    assert result.phase is Phase.STALLED
    assert math.dist(result.x[0], places.mean(axis=0)) <= result.error_bound < 1e-8


def test_a_local_minimum_that_does_not_fit_names_x0():
    costs = [RangeCost(at, 1.0, 0.1) for at in ([0, 0], [9, 0], [0, 9])]
    assert "x0" in simulate(Team.from_costs(costs, "ring")).fit.complaint()
    costs = [PositionCost(at, 0.1) for at in ([0, 0], [9, 0], [0, 9])]
    assert "x0" not in simulate(Team.from_costs(costs, "ring")).fit.complaint()


@pytest.mark.parametrize("far", [0.0, 1e6])
def test_a_curvature_that_is_singular_but_for_its_rounding_is_soon_singular(far):
    along = np.array([np.cos(0.3), np.sin(0.3)])
    cost = Cost(6 * np.outer(along, along), [3 - far * along[1], far * along[0]])
    team = Team.from_costs([cost] * 2, "path", constraints=Box(-1e9, 1e9))
    assert simulate(team.with_settings(max_rounds=30)).phase is Phase.SINGULAR


def test_a_price_along_a_flat_direction_has_no_minimum():
    team = Team.from_costs([Cost(np.ones((2, 2)), [0, 0]), PriceCost([1, -1])], "path")
    assert simulate(team.with_settings(mixing="tree", max_rounds=60)).phase is Phase.UNBOUNDED
