"""Chebyshev blocks against numpy's polynomials, and what they promise of rounds and of costs."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

from cadgt_ros import certification
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.chebyshev.polynomial import Interval, Polynomial
from cadgt_ros.solver.phase import Phase

EIGENVALUES = np.linspace(-1, 1, 2001)
RING = Team.from_arrays([4, 7, 8, 9, 10], [2.5, 9, 1.5, 6, 7], "ring", names="abcde")


def apply(polynomial, rounds, values):
    velocity = 0.0
    for _ in range(rounds):
        keep, pull = polynomial.grow()
        velocity = keep * velocity + pull * (EIGENVALUES * values - values)
        values = values + velocity
    return values


def chebyshev(interval, degree):
    polynomial = Chebyshev.basis(degree, domain=list(interval))
    return polynomial(EIGENVALUES) / polynomial(1.0)


@pytest.mark.parametrize("sigma", [0.3, 0.9, 0.97])
def test_the_recursion_is_a_product_of_chebyshev_polynomials_that_mixes_as_it_says(sigma):
    first, second = Interval.up_to(0.6), Interval.up_to(0.9, lowest=-0.25)
    polynomial = Polynomial(first)
    values = apply(polynomial, 4, np.ones_like(EIGENVALUES))
    polynomial.restart(second)
    values = apply(polynomial, 9, values)
    np.testing.assert_allclose(values, chebyshev(first, 4) * chebyshev(second, 9), atol=1e-9)
    worst = abs(values[(EIGENVALUES >= -0.25) & (sigma + 1e-9 >= EIGENVALUES)]).max()
    assert worst <= math.exp(-polynomial.log_contraction(sigma)) * (1 + 1e-9)
    if sigma > second.high:
        assert worst == pytest.approx(math.exp(-polynomial.log_contraction(sigma)))


@pytest.mark.parametrize("sigma", [0.2, 0.9, 0.999])
def test_an_error_in_the_velocity_is_amplified_by_no_more_than_the_allowance(sigma):
    polynomial = Polynomial(Interval.up_to(sigma))
    keeps = [polynomial.grow()[0] for _ in range(600)]
    totals = [1 + np.cumprod(keeps[k + 1 :]).sum() for k in range(300)]
    assert max(totals) == pytest.approx(polynomial.amplification, rel=1e-9)


@pytest.mark.parametrize("graph", [generators.ring(12), generators.star(7), generators.grid(3, 4)])
def test_the_step_is_the_tables_for_the_block_and_the_true_dispersion(graph, monkeypatch):
    looked_up, lookup = [], certification.lookup

    def spy(*arguments):
        looked_up.append(arguments)
        return lookup(*arguments)

    monkeypatch.setattr(certification, "lookup", spy)
    team = generators.stiff_team(graph, 20.0)
    result = simulate(team)
    sigma, eta, rule = looked_up[-1]
    assert (result.beta, rule) == (lookup(sigma, eta, rule).beta, "sharp")
    assert eta == pytest.approx(team.eta, rel=0.05)
    assert result.sigma == pytest.approx(graph.sigma, abs=0.1 * (1 - graph.sigma))


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_in_exact_arithmetic_where_rounding_decides(seed):
    random = np.random.default_rng(seed)
    size = random.integers(2, 13)
    h = 10 ** random.uniform(-3, 3, size)
    b = random.choice([0, 1e3, 1e7]) + random.normal(size=size)
    x0 = random.choice([0, 1, 1e6]) * random.normal(size=size)
    team = Team.from_arrays(h, b, "path", x0=x0).with_settings(tolerance=1e-13)
    best = sum(Fraction(w) * Fraction(v) for w, v in zip(h, b, strict=True)) / sum(map(Fraction, h))
    claims = {}
    result = simulate(team, observe=lambda state: claims.update({state.error_bound: state.answer}))
    assert result.phase in (Phase.CONVERGED, Phase.STALLED)
    assert result.error_bound < 1e-5
    for bound, x in claims.items():
        assert max(abs(Fraction(x.min()) - best), abs(Fraction(x.max()) - best)) <= bound


@pytest.mark.parametrize(
    ("graph", "share"),
    [
        (generators.path(2), 1.0),
        (generators.dense(9, 1.0), 1.0),
        (generators.dense(30), 0.5),
        (generators.ring(20), 0.15),
        (generators.star(10), 0.2),
        (generators.geometric(30), 0.13),
    ],
)
@pytest.mark.parametrize("spread", [0.0, 10.0], ids=["one start", "random starts"])
def test_blocks_take_fewer_rounds_than_plain_mixing(graph, share, spread):
    team = generators.random_team(graph)
    x0 = spread * np.random.default_rng(0).normal(size=graph.size)
    team = Team.from_arrays(team.curvatures, team.targets, graph, x0=x0)
    blocks, plain = (simulate(team.with_settings(mixing=m)) for m in ("chebyshev", "plain"))
    assert blocks.converged
    assert blocks.rounds <= share * plain.rounds


def test_a_ring_of_a_thousand_converges_with_the_defaults():
    team = generators.random_team(generators.ring(1000))
    result = simulate(team)
    assert result.converged
    assert abs(result.x - team.optimum).max() <= result.error_bound
    assert result.rounds < 4500


def test_a_new_cost_keeps_what_the_team_knows_of_its_network():
    team = generators.random_team(generators.star(30))
    network = Network(team)
    network.start(team.names)
    network.run(2.0)
    robot = network.robots["robot_2"]
    first, sigmas = robot.progress, []
    network.observe = lambda *_: sigmas.append(robot.epoch.iteration.sigma)
    network.set_cost("robot_5", Cost(30.0, -4.0))
    network.run(2.0)
    assert robot.phase is Phase.CONVERGED
    assert min(sigmas) == pytest.approx(team.graph.sigma, abs=1e-3)
    assert robot.progress[0] == first[0]
    assert robot.progress[1] > first[1]


@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
def test_costs_that_change_faster_than_the_team_solves_leave_it_answers(mixing):
    network = Network(RING.with_settings(max_rate=100.0, mixing=mixing))
    network.start(RING.names)
    random, precise = np.random.default_rng(0), []
    for stamp in range(1, 601):
        for index, name in enumerate(RING.names):
            cost = RING.cost(index)
            network.set_cost(name, Cost(cost.h * random.uniform(0.9, 1.1), cost.b), stamp)
        network.run(0.01)
        report = network.robots["a"].report()
        if report.error_bound <= 1e-3:
            precise.append((stamp, report.cost_stamp))
    assert len(precise) > (560 if mixing == "chebyshev" else 290)
    assert max(now - spoken_of for now, spoken_of in precise) < (
        36 if mixing == "chebyshev" else 70
    )
    network.run(2.0)
    report = network.robots["a"].report()
    assert (report.phase, report.cost_stamp) == (Phase.CONVERGED, 600)


def test_robots_with_different_mixings_name_the_setting_and_never_mix():
    network = Network(RING)
    network.start(RING.names)
    other = Network(RING.with_settings(mixing="plain"))
    other.start("b")
    network.add(other.robots["b"])
    network.run(4.0)
    assert "its mixing is 'plain' and ours is 'chebyshev'" in network.robots["a"].warnings.take()[0]
    assert "its mixing is 'chebyshev' and ours is 'plain'" in other.robots["b"].warnings.take()[0]
    assert network.robots["a"].report().missing == ("b",)


def test_plain_mixing_takes_a_cost_with_the_same_curvature_in_the_next_round():
    network = Network(RING.with_settings(max_rate=20.0, mixing="plain"))
    network.start(RING.names)
    for stamp in range(1, 40):
        network.set_cost("a", Cost(4, stamp), stamp)
        network.run(0.1)
    assert network.robots["a"].report().cost_stamp >= 37
