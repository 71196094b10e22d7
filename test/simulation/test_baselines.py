import itertools

import numpy as np
import pytest
import scipy.linalg
from numpy.polynomial import Chebyshev

from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import baselines, generators

SCALAR = generators.random_team(generators.path(4))
MATRIX = generators.random_team(generators.ring(5), dimension=2)
BEARINGS = generators.random_team(generators.ring(5), dimension=2, rank=1)
RELAY = Team.from_arrays([2, 0, 3, 1], [1, 0, 4, 9], "ring")


def after(rounds, iterates):
    return next(itertools.islice(iterates, rounds, None))


def linear_system(team, steps, rounds):
    """The x of DGT as a power of one matrix, with a step matrix for each robot."""
    w = np.kron(team.graph.weights.toarray(), np.eye(team.dimension))
    h, step = scipy.linalg.block_diag(*team.curvatures), scipy.linalg.block_diag(*steps)
    system = np.block([[w, -w @ step], [h @ (w - np.eye(len(w))), w - h @ w @ step]])
    start = np.append(team.starts, h @ (team.starts - team.targets).ravel())
    return (np.linalg.matrix_power(system, rounds) @ start)[: len(w)].reshape(team.targets.shape)


@pytest.mark.parametrize("team", [SCALAR, MATRIX])
def test_the_oracle_is_the_linear_system(team):
    steps = [0.2 * np.linalg.inv(team.mean_curvature)] * len(team.names)
    assert after(9, baselines.oracle(team, 0.2)) == pytest.approx(linear_system(team, steps, 9))


def test_on_scalar_costs_adgt_keeps_each_robot_at_its_own_constant_step():
    expected = linear_system(SCALAR, 1 / (2 * 4.0 * SCALAR.curvatures), 9)
    assert after(9, baselines.adgt(SCALAR, 4.0)) == pytest.approx(expected)


def test_on_matrix_costs_adgt_follows_the_secant_rule():
    h, w, gamma = MATRIX.curvatures, MATRIX.graph.weights.toarray(), 3.0

    def gradients(x):
        return np.array([MATRIX.cost(i).gradient(x[i]) for i in range(5)])

    x, y = MATRIX.starts, gradients(MATRIX.starts)
    alpha, theta = 1 / (2 * gamma * np.linalg.norm(h, 2, axis=(1, 2))), 0.0
    for _ in range(12):
        moved = w @ (x - np.diag(alpha) @ y)
        change = gradients(moved) - gradients(x)
        secant = np.linalg.norm(change, axis=1) / np.linalg.norm(moved - x, axis=1)
        step = np.minimum(1 / (2 * gamma * secant), np.sqrt(1 + theta) * alpha)
        x, y, alpha, theta = moved, w @ y + change, step, step / alpha
    assert after(12, baselines.adgt(MATRIX, gamma)) == pytest.approx(x)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("team", [SCALAR, MATRIX, BEARINGS, RELAY])
def test_the_baselines_reach_the_optimum(team):
    tuned = baselines.adgt(team, 8.0), baselines.admm(team, 1.0)
    for iterates in (*tuned, baselines.plain_averaging(team), baselines.chebyshev_averaging(team)):
        assert abs(after(900, iterates) - team.optimum).max() < 1e-6


@pytest.mark.parametrize("team", [SCALAR, MATRIX, BEARINGS, RELAY])
@pytest.mark.parametrize("alpha", [1.0, 1.7])
def test_admm_is_the_textbook_method_with_a_variable_for_each_link(team, alpha):
    """Minimise Σfᵢ(xᵢ) subject to A x = B z, which says that both ends of a link equal its z."""
    edges, unit, rho = team.graph.edges, np.eye(team.dimension), 2 * 0.7
    a = np.kron(np.eye(len(team.names))[edges.ravel()], unit)
    b = np.kron(np.repeat(np.eye(len(edges)), 2, axis=0), unit)
    h = scipy.linalg.block_diag(*team.curvatures)
    z, scaled_dual = np.zeros(b.shape[1]), np.zeros(len(a))
    for _ in range(11):
        pull = rho * a.T @ (b @ z - scaled_dual)
        x = np.linalg.solve(h + rho * a.T @ a, h @ team.targets.ravel() + pull)
        relaxed = alpha * a @ x + (1 - alpha) * b @ z
        z = np.linalg.lstsq(b, relaxed + scaled_dual, rcond=None)[0]
        scaled_dual += relaxed - b @ z
    assert after(11, baselines.admm(team, 0.7, alpha)).ravel() == pytest.approx(x)


@pytest.mark.parametrize("rounds", [1, 2, 7])
@pytest.mark.parametrize("team", [MATRIX, generators.random_team(generators.bipartite(2, 4))])
def test_chebyshev_averaging_applies_the_polynomial_to_the_eigenvalues(team, rounds):
    values, vectors = np.linalg.eigh(team.graph.weights.toarray())
    polynomial = Chebyshev.basis(rounds, domain=values[[0, -2]])
    mixing = vectors * polynomial(values) / polynomial(1.0) @ vectors.T
    h = np.einsum("ij,jkl->ikl", mixing, team.curvatures)
    moments = np.einsum("ij,jkl,jl->ik", mixing, team.curvatures, team.targets)
    expected = np.linalg.solve(h, moments[..., None])[..., 0]
    assert after(rounds, baselines.chebyshev_averaging(team)) == pytest.approx(expected)


@pytest.mark.parametrize("method", [baselines.plain_averaging, baselines.chebyshev_averaging])
def test_averaging_is_exact_after_one_round_on_a_complete_graph(method):
    team = Team.from_arrays(BEARINGS.curvatures, BEARINGS.targets, "complete")
    assert abs(after(1, method(team)) - team.optimum).max() < 1e-12


@pytest.mark.parametrize(
    "team", [SCALAR, MATRIX, generators.random_team(generators.dense(20, 0.95))]
)
def test_the_step_of_pu_and_nedic_is_the_best_over_gamma(team):
    values = np.linalg.eigvalsh(team.curvatures)
    mu, big_l, rho = values.min(), values.max(), team.graph.sigma
    norm = np.linalg.norm(team.graph.weights.toarray() - np.eye(len(team.names)), 2)
    gamma = 1 + np.geomspace(1e-8, 100, 100_000)
    second = (1 - rho**2) ** 2 / (2 * gamma**0.5 * big_l * max(6 * rho * norm, 1 - rho**2))
    third = (1 - rho**2) / (3 * rho ** (2 / 3) * big_l)
    third *= np.cbrt(mu**2 / big_l**2 * (gamma - 1) / (gamma * (gamma + 1)))
    expected = min((1 - rho**2) / (12 * rho * big_l), np.minimum(second, third).max())
    assert baselines.pu_nedic_step(team) == pytest.approx(expected, rel=1e-4)


def test_the_step_of_pu_and_nedic_at_the_ends_of_its_theorem():
    assert baselines.pu_nedic_step(BEARINGS) == baselines.pu_nedic_step(RELAY) == 0.0
    assert baselines.pu_nedic_step(Team.from_arrays([1, 5], [0, 1], "ring")) == 0.1
