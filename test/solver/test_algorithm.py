"""The protocol against Algorithm 1, written out again here in matrix form."""

import numpy as np
import pytest
import scipy.linalg

from cadgt_ros.certification import lookup
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.plain.sigma_estimate import draw_probes

ROUNDS = 24
TEAMS = {
    "paper's ring": Team.from_arrays([4, 7, 8, 9, 10], [2.5, 9, 1.5, 6, 7], "ring", x0=range(5)),
    "irregular": generators.random_team(generators.geometric(8, seed=3), seed=1),
    "matrices": generators.random_team(generators.path(4), seed=2, dimension=3),
    "generous m": generators.random_team(generators.star(5), seed=4).with_settings(
        diameter_bound=5
    ),
}


def metropolis(team):
    size = len(team.names)
    linked = np.eye(size, dtype=bool)
    for i, j in team.graph.edges:
        linked[i, j] = linked[j, i] = True
    closed_degrees = linked.sum(1)
    weights = (linked & ~np.eye(size, dtype=bool)) / np.maximum.outer(*[closed_degrees] * 2)
    return weights + np.diag(1 - weights.sum(1)), linked


def algorithm_one(team, rounds):
    """Yield x_k, y_k, sigma_k, eta_k and beta_k, with y_0 the gradient at x_0."""
    weights, linked = metropolis(team)
    h, x, m = team.curvatures, team.starts, team.hops
    y = np.einsum("nij,nj->ni", h, x - team.targets)
    mean, nu = h, [draw_probes(team.settings.seed, team.names)[:, 0]]
    sigma, eta = np.zeros((2, m + 1, len(h)))

    def spread(first, layers):
        return np.array([first, *((linked * layer).max(1) for layer in layers[:-1])])

    for k in range(rounds):
        nu.append(weights @ nu[k])
        ratio = sigma[0].copy()
        for i in range(len(h)):
            if k >= 2 and abs(nu[k - 1][i] - nu[k - 2][i]) >= 1e-10:
                ratio[i] = np.sqrt(abs((nu[k + 1][i] - nu[k][i]) / (nu[k - 1][i] - nu[k - 2][i])))
        sigma = spread(ratio, sigma)
        pencils = [scipy.linalg.eigvalsh(a, b) for a, b in zip(h, mean, strict=True)]
        eta = spread(abs(np.array(pencils) - 1).max(1), eta)
        pairs = zip(sigma[m], eta[m], strict=True)
        beta = np.array([lookup(s, e, "paper").beta if s < 1 else 0.0 for s, e in pairs])
        yield x, y, sigma[m], eta[m], beta
        following = weights @ (x - beta[:, None] * np.linalg.solve(mean, y[..., None])[..., 0])
        x, y = following, weights @ y + np.einsum("nij,nj->ni", h, following - x)
        mean = np.einsum("nm,mij->nij", weights, mean)


def snapshot(state):
    return (state.x, state.tracker.y, state.sigma, state.eta, state.beta)


def robot_sequences(team, faults):
    """Run real robots, and return each one's state after each round."""
    network = Network(team.with_settings(max_rate=10.0))  # So that an event is at most one round.
    network.faults = faults
    states = {}

    def observe(robot, _):
        if robot.epoch:
            states[robot.member.name, robot.progress[1] - 1] = snapshot(robot.epoch.iteration)

    network.observe = observe
    network.start(team.names)
    network.run(3.0)
    return states


@pytest.mark.parametrize("name", TEAMS)
def test_the_robots_follow_algorithm_one(name):
    team = TEAMS[name].with_settings(rule="paper")
    states = robot_sequences(team, Faults())
    for k, expected in enumerate(algorithm_one(team, ROUNDS)):
        for i, robot in enumerate(team.names):
            for got, wanted in zip(states[robot, k], expected, strict=True):
                np.testing.assert_allclose(got, wanted[i], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("name", TEAMS)
def test_the_vectorised_team_follows_algorithm_one(name):
    team = TEAMS[name].with_settings(rule="paper", max_rounds=ROUNDS)
    states = []
    simulate(team, observe=lambda state: states.append(snapshot(state)))
    for state, expected in zip(states, algorithm_one(team, ROUNDS), strict=True):
        for got, wanted in zip(state, expected, strict=True):
            np.testing.assert_allclose(got, wanted.squeeze(), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("name", TEAMS)
def test_the_sharp_estimate_of_sigma_is_the_ratio_of_the_largest_changes(name):
    team = TEAMS[name].with_settings(mixing="plain", max_rounds=ROUNDS)
    weights, m = metropolis(team)[0], team.hops
    nu = [np.linalg.matrix_power(weights, k) @ draw_probes(0, team.names) for k in range(ROUNDS)]
    largest = abs(np.diff(nu, axis=0)).max(axis=(1, 2))
    trace = simulate(team, trace=True).trace
    sigma, beta = trace.sigma[trace.robot == 0], trace.beta[trace.robot == 0]
    expected = np.sqrt(largest[2:] / largest[:-2])[: ROUNDS - m - 2]
    np.testing.assert_allclose(sigma[m + 2 :], expected, rtol=1e-7)
    assert not beta[: m + 2].any()
    assert beta[-1] > 0


@pytest.mark.parametrize("name", TEAMS)
@pytest.mark.parametrize(
    "faults", [Faults(), Faults(loss=0.2, duplication=0.3, jitter=0.01)], ids=["clean", "faulty"]
)
@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
def test_the_robots_give_the_simulators_numbers_whatever_happens_to_packets(name, faults, mixing):
    team = TEAMS[name].with_settings(mixing=mixing)
    expected = simulate(team)
    network = Network(team)
    network.faults = faults
    network.start(team.names)
    while network.now < 500 and not all(r.phase.at_rest for r in network.robots.values()):
        network.run(1.0)
    for x, robot in zip(expected.x, network.robots.values(), strict=True):
        report = robot.report()
        assert (report.phase, report.epoch, report.rounds) == (expected.phase, 1, expected.rounds)
        np.testing.assert_allclose(report.x, x, rtol=1e-12)
        assert report.error_bound == pytest.approx(expected.error_bound, rel=1e-5)
        assert report.beta == expected.beta
