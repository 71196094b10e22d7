"""Random schedules of every fault. CADGT_SCHEDULES sets how many run."""

import itertools
import math
import os

import networkx as nx
import numpy as np
import pytest
from support.auditor import Auditor, ConstraintAuditor, optimum

from cadgt_ros import Ball, Box, Cost, Linear, PositionCost, RangeCost
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.solver.phase import Phase

SCHEDULES = int(os.environ.get("CADGT_SCHEDULES", "90"))
TOLERANCE = 1e-4
TIMEOUT = 3.0


def random_cost(random, dimension):
    rank = random.choice([0, 1, dimension], p=[0.1, 0.2, 0.7])
    basis = np.linalg.qr(random.normal(size=(dimension, dimension)))[0][:, :rank]
    h = basis * random.uniform(1, 10, rank) @ basis.T
    return Cost(h * random.choice([1, 1, 1, 100]), random.uniform(-5, 5, dimension))


def random_measurements(random, dimension):
    """Three ranges or positions of the point (1, 1), some of them far off; or else a quadratic."""
    noise = random.normal(size=(3, dimension)) * random.choice([0.1, 0.1, 0.1, 3.0], (3, 1))
    loss = str(random.choice(["squared", "huber", "cauchy"]))
    at = random.uniform(-9, 9, (3, dimension))
    match random.choice(["range", "position", "quadratic"]):
        case "range":
            return RangeCost(at, np.linalg.norm(1 + noise - at, axis=1), 0.2, loss=loss)
        case "position":
            return PositionCost(1 + noise, 0.2, loss=loss)
    return Cost(random.uniform(1, 10), 1 + noise[0])


def definite_cost(random, dimension):
    return Cost(random.uniform(1, 10, dimension), random.uniform(-5, 5, dimension))


def random_constraints(random, dimension):
    """None, one or two. Most leave room near the origin, and some exclude others."""
    drawn = []
    for kind in random.choice(
        ["ball", "box", "row", "equal"], random.integers(3), p=[0.4, 0.3, 0.25, 0.05]
    ):
        place, size = random.uniform(-2, 2, dimension), random.uniform(0.5, 6)
        if kind in ("ball", "box"):
            drawn.append(Ball(place, size) if kind == "ball" else Box(place - size, place + size))
        else:
            drawn.append(Linear(place, 0.0 if kind == "equal" else None, 0.0))
    return tuple(drawn)


def constrain(network, random):
    """Change the constraints of a few robots in quick succession, or take all away."""
    names = sorted(network.robots)
    lifted = random.random() < 0.15
    for name in names if lifted else random.choice(names, random.integers(4) * bool(names)):
        drawn = random_constraints(random, network.robots[name].cost.dimension)
        network.set_constraints(name, () if lifted else drawn)
        network.run(random.choice([0.0, 0.01, 0.1, 1.0]))


def random_team(random, mixing, draw_cost, *, thin, constrained):
    """A small random team, or a line or ring of up to 20 with at most one shortcut."""
    size, dimension = random.integers(2, 7), random.choice([1, 1, 1, 2])
    edges = [(i, random.integers(i)) for i in range(1, size)]
    edges += [random.choice(size, 2, replace=False) for _ in range(random.integers(size + 1))]
    if thin:
        size = random.integers(7, 21)
        extra = [(0, size - 1), random.choice(size, 2, replace=False)][: random.integers(3)]
        edges = [*((i, i - 1) for i in range(1, size)), *extra]
    if draw_cost is random_measurements:
        dimension = 2
    elif constrained:
        dimension = random.integers(1, 4)
    costs = [Cost(3, np.ones(dimension))] + [draw_cost(random, dimension) for _ in range(size - 1)]
    seed = int(random.integers(1000))
    settings = Settings(tolerance=TOLERANCE, timeout=TIMEOUT, seed=seed, mixing=mixing)
    holders = random.integers(size, size=random.integers(4)) if constrained else ()
    own = {index: random_constraints(random, dimension) for index in holders}
    return Team.from_costs(costs, edges, settings=settings, constraints=own)


def disturb(network, team, random, draw_cost):
    name = team.names[random.integers(len(team.names))]
    other = random.choice(team.neighbors(team.names.index(name)))
    link = {(name, other), (other, name)}
    match random.choice(["kill", "boot", "cut", "mute", "split", "flap", "heal", "cost", "noise"]):
        case "kill" if name in network.robots:
            network.kill(name)
        case "cut":
            network.cut |= link
        case "mute":
            network.cut.add((name, other))
        case "split":
            side = {n: random.random() < 0.5 for n in team.names}
            network.cut |= {(a, b) for a in side for b in side if side[a] != side[b]}
        case "flap":
            for _ in range(4):
                network.cut ^= link
                network.run(random.uniform(0.1, 1.3) * TIMEOUT)
        case "heal":
            network.cut.clear()
        case "cost" if name in network.robots:
            for _ in range(random.integers(1, 4)):
                network.set_cost(name, draw_cost(random, team.dimension))
                network.run(0.1)
        case "noise":
            network.faults = Faults(
                loss=random.uniform(0, 0.5),
                duplication=random.uniform(0, 0.3),
                latency=0.02,
                jitter=random.choice([0.01, 0.1, 1.0]),
            )
        case _:
            network.start([name])


def kill_the_root(network, team, random, draw_cost):
    """Wake the team, and kill its elected robot at some moment of that solve."""
    elected = [n for n, r in network.robots.items() if r.epoch and r.epoch.tree.root is not None]
    if elected:
        network.set_cost(elected[0], draw_cost(random, team.dimension))
        network.run(random.exponential(6 * network.faults.latency))
        network.kill(elected[0])


def components(network, team):
    graph = nx.Graph()
    graph.add_nodes_from(network.robots)
    for i, j in team.graph.edges:
        a, b = team.names[i], team.names[j]
        if a in graph and b in graph and not {(a, b), (b, a)} & network.cut:
            graph.add_edge(a, b)
    return nx.connected_components(graph)


def run_schedule(seed, mixing, draw_cost, *, thin=False, constrained=False):
    """Disturb a team, audit it throughout, and let it come to rest."""
    random = np.random.default_rng(seed)
    team = random_team(random, mixing, draw_cost, thin=thin, constrained=constrained)
    network = Network(team, seed)
    auditor = ConstraintAuditor() if constrained else Auditor()
    with auditor.watching(network):
        network.faults = Faults(latency=random.choice([0.005, 0.05]), jitter=0.005)
        network.start(name for name in team.names if random.random() < 0.8)
        for _ in range(random.integers(2, 8)):
            network.run(random.exponential(0.5 * TIMEOUT))
            disturb(network, team, random, draw_cost)
            if constrained and network.robots:
                constrain(network, random)
            if seed % 3 == 1 and random.random() < 0.4:
                kill_the_root(network, team, random, draw_cost)

        network.faults = Faults(latency=0.002)
        # The last stray packet may bring a dead robot back to mind, for one more timeout.
        network.run(4 * TIMEOUT)
        for _ in range(100):
            if all(robot.phase.at_rest for robot in network.robots.values()):
                break
            network.run(TIMEOUT)
    return team, network, auditor


@pytest.mark.parametrize(
    ("mixing", "seed"),
    [
        *itertools.product(["chebyshev", "plain"], range(SCHEDULES)),
        *itertools.product(["tree"], range(SCHEDULES // 3)),
    ],
)
def test_every_component_reaches_its_optimum_and_no_bound_is_false(seed, mixing):
    thin = seed % (50 if mixing == "plain" else 4) == 3  # Plain mixing is slow on those.
    team, network, auditor = run_schedule(seed, mixing, random_cost, thin=thin)
    for names in components(network, team):
        best = optimum([network.robots[name].cost for name in names], None)
        for name in names:
            report = network.robots[name].report()
            assert report.members == tuple(sorted(names))
            if best is None:
                assert report.phase is Phase.SINGULAR
                continue
            assert report.phase is (Phase.CONVERGED if names == set(team.names) else Phase.PARTIAL)
            assert bool(report.missing) == (names != set(team.names))
            assert math.dist(report.x, best) <= TOLERANCE
            assert auditor.checked > 0


@pytest.mark.parametrize("seed", range(SCHEDULES // 2))
def test_teams_with_measurements_come_to_rest_and_no_bound_is_false(seed):
    mixing = "plain" if seed % 10 == 9 else "chebyshev"
    team, network, _ = run_schedule(seed, mixing, random_measurements)
    for names in components(network, team):
        reports = [network.robots[name].report() for name in names]
        assert {report.members for report in reports} == {tuple(sorted(names))}
        (phase,) = {report.phase for report in reports}
        assert phase in (Phase.CONVERGED, Phase.PARTIAL)
        best = optimum([network.robots[name].cost for name in names], reports[0].x)
        assert max(math.dist(report.x, best) for report in reports) <= TOLERANCE


@pytest.mark.parametrize("seed", sorted({*range(SCHEDULES // 3), 44, 99}))
def test_teams_follow_constraints_that_change_and_no_claim_is_false(seed):
    mixing = "plain" if seed % 5 == 4 else "chebyshev"
    team, network, auditor = run_schedule(
        seed, mixing, definite_cost, thin=seed % 20 == 3, constrained=True
    )
    for names in components(network, team):
        robots = {name: network.robots[name] for name in names}
        problems = {name: (robot.cost, robot.constraints) for name, robot in robots.items()}
        (phase,) = {robot.phase for robot in robots.values()}
        whole = Phase.CONVERGED if names == set(team.names) else Phase.PARTIAL
        assert phase in (whole, Phase.INFEASIBLE)
        for robot in robots.values():
            report = robot.report()
            assert report.members == tuple(sorted(names))
            assert report.error_bound <= TOLERANCE or phase is Phase.INFEASIBLE
            auditor.confirm(report, problems)
    auditor.judge.cap_widened(0)  # None of these constraints are degenerate.


@pytest.mark.parametrize("seed", [463, 711, 781])
def test_teams_converge_where_large_residuals_make_the_model_poor(seed):
    test_teams_with_measurements_come_to_rest_and_no_bound_is_false(seed)
