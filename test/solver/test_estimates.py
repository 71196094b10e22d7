"""The estimators, the error bound and the verdicts on hard teams."""

import itertools

import numpy as np
import pytest

from cadgt_ros import certification
from cadgt_ros.problem.graphs.graph import Graph
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.sigma_estimate import RatioOfMaxima, draw_probes

RANDOM = np.random.default_rng(0)
TARGETS = RANDOM.uniform(-10, 10, (6, 2))
TURN = np.array([[0.8, -0.6], [0.6, 0.8]])
DIAGONALS = RANDOM.uniform(1, 10, (6, 2))

HARD = {
    "one robot": Team.from_arrays([3.0], [7.0], []),
    "two robots": Team.from_arrays([1, 9], [2, 5], "path"),
    "complete": Team.from_arrays([1, 2, 30, 4, 5, 6, 7], range(7), "complete"),
    "bipartite": generators.random_team(generators.bipartite(6, 6)),
    "close eigenvalues": generators.random_team(generators.grid(5, 6)),
    "equal curvatures": Team.from_arrays([2] * 6, TARGETS, "ring"),
    "tiny curvatures": Team.from_arrays(1e-9 * DIAGONALS, TARGETS, "ring"),
    "huge curvatures": Team.from_arrays(1e9 * DIAGONALS, TARGETS, "ring"),
    "robots 1e18 apart": Team.from_arrays(np.logspace(-9, 9, 6), TARGETS[:, 0], "ring"),
    "axes 1e18 apart": Team.from_arrays(DIAGONALS * [1e-9, 1e9], TARGETS, "ring"),
    "ill-conditioned": Team.from_arrays(
        [TURN * (row * [1, 1e5]) @ TURN.T for row in DIAGONALS], TARGETS, "ring"
    ),
    "rank one": generators.random_team(generators.ring(6), dimension=3, rank=1),
    "relays": Team.from_arrays([5, 0, 0, 0, 0, 0, 0, 1], range(8), "path"),
    "each knows one axis": Team.from_arrays([[1, 0], *[[0, 0]] * 4, [0, 1]], TARGETS, "path"),
    "stiff": generators.stiff_team(generators.ring(10)),
    "stiff with m = 50": generators.stiff_team(generators.ring(10)).with_settings(
        diameter_bound=50
    ),
}


def errors_of(team):
    """Simulate a team. Return the result, and the largest error of the latest x in each round."""
    errors = [np.linalg.norm(team.starts - team.optimum, axis=1).max()]

    def observe(state):
        x = state.x.reshape(team.targets.shape)
        errors.append(np.linalg.norm(x - team.optimum, axis=1).max())

    return simulate(team, trace=True, observe=observe), np.array(errors)


@pytest.fixture(params=["chebyshev", "plain"])
def mixing(request):
    return request.param


@pytest.mark.parametrize(("name", "seed"), list(itertools.product(HARD, range(2))))
def test_hard_teams_converge_with_true_bounds_and_estimates(name, seed, mixing):
    team = HARD[name].with_settings(seed=seed, mixing=mixing)
    result, errors = errors_of(team)
    assert result.converged
    assert result.error_bound <= 1e-6
    assert (result.trace.error <= result.trace.error_bound).all()
    assert errors.max() <= 2 * errors[0]
    assert (result.settled, result.backoffs) == (True, 0)
    assert abs(result.sigma - team.graph.sigma) <= 0.1 * (1 - team.graph.sigma)
    assert result.eta == pytest.approx(team.eta, rel=1e-3, abs=1e-9)
    if result.rounds > 200 and mixing == "plain":
        assert result.rounds <= 1.6 * np.argmax(errors <= 1e-6)


def test_the_papers_start_blows_up_where_the_sharp_one_does_not():
    _, errors = errors_of(HARD["stiff with m = 50"].with_settings(rule="paper", max_rounds=100))
    assert errors.max() > 1e6 * errors[0]


def test_a_blow_up_never_overflows_or_passes_for_an_answer():
    team = generators.stiff_team(generators.ring(30), 1e6)
    result = simulate(team.with_settings(rule="paper", diameter_bound=900, max_rounds=2000))
    assert np.isfinite(result.x).all()
    assert not result.converged
    assert abs(result.x - team.optimum).max() <= result.error_bound


def test_sigma_stays_right_for_a_million_rounds():
    graph = generators.ring(7)
    estimator = RatioOfMaxima(draw_probes(0, "abcdefg"))
    for _ in range(10**6):
        largest = 0.0 if estimator.frozen else estimator.measure(graph.weights @ estimator.probe)
        sigma = estimator.estimate(largest)
    assert sigma == pytest.approx((1 + 2 * np.cos(2 * np.pi / 7)) / 3, abs=1e-4)


def test_a_tolerance_below_rounding_stalls_with_a_true_bound(mixing):
    team = HARD["equal curvatures"].with_settings(tolerance=1e-20, mixing=mixing)
    result = simulate(team)
    assert result.phase is Phase.STALLED
    assert np.linalg.norm(result.x - team.optimum, axis=1).max() <= result.error_bound < 1e-9


def test_a_far_start_is_refreshed_so_that_its_rounding_is_forgotten(mixing):
    team = Team.from_arrays([4, 7, 8, 9, 10], range(5), "ring", x0=1e30)
    result = simulate(team.with_settings(mixing=mixing))
    assert result.converged
    assert abs(result.x - 90 / 38).max() <= 1e-6


def test_max_rounds_ends_a_run_unconverged(mixing):
    result = simulate(HARD["stiff"].with_settings(max_rounds=30, mixing=mixing))
    assert (result.phase, result.rounds, result.converged) == (Phase.EXHAUSTED, 30, False)


def test_the_team_backs_off_from_a_step_that_is_wrongly_thought_certified(monkeypatch):
    def too_bold(sigma, eta, rule):
        return certification.Certificate(0.6, 0.2)

    monkeypatch.setattr(certification, "lookup", too_bold)
    team = generators.stiff_team(generators.ring(10)).with_settings(mixing="plain")
    result = simulate(team)
    assert result.backoffs >= 1
    assert result.converged
    assert abs(result.x - team.optimum).max() <= 1e-6


def test_estimates_are_not_called_settled_while_sigma_is_far_off(mixing):
    barbell = [*itertools.combinations(range(6), 2), *itertools.combinations(range(6, 12), 2)]
    team = generators.random_team(Graph(12, [*barbell, (5, 6)])).with_settings(mixing=mixing)
    seen = []
    simulate(team, observe=lambda s: seen.append((s.settled, s.sigma)))
    settled, sigma = np.array(seen).T
    far_off = abs(sigma - team.graph.sigma) > 0.2 * (1 - team.graph.sigma)
    assert far_off[team.hops + 2 :].any()
    assert not settled[far_off].any()
    assert settled[-1]
