"""The election, the sums and their code, on the real protocol."""

import math

import networkx as nx
import numpy as np
import pytest

from cadgt_ros import Box, Cost, PositionCost, RangeCost, Team
from cadgt_ros.experiments.comparison import sample_teams
from cadgt_ros.protocol import sparse_coding
from cadgt_ros.simulation.lossy_network import Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.phase import Phase

EITHER_MIXING = pytest.mark.parametrize("mixing", ["chebyshev", "plain"])


def started(team, **options):
    network = Network(team)
    network.start(team.names, **options)
    return network


def reports(network):
    return [robot.report() for robot in network.robots.values()]


def roots(network):
    return [name for name, robot in network.robots.items() if robot.epoch.tree.root is not None]


@pytest.mark.parametrize("seed", range(12))
def test_the_first_robot_of_the_centre_is_elected_and_gets_the_simulators_sums(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 13)
    graph = nx.empty_graph(size)
    graph.add_edges_from(
        (i, random.integers(i)) for i in range(1, size) for _ in range(1 + seed % 2)
    )
    names = [f"r{number}" for number in random.permutation(size)]
    team = Team.from_arrays(
        random.uniform(1, 9, size), random.normal(size=(size, 2)), graph, names=names
    )
    team = team.with_settings(mixing="tree")
    expected, network = simulate(team), started(team, diameter_known=False)
    network.run(1.0)
    assert roots(network) == [min(names[index] for index in nx.center(graph))]
    assert expected.rounds == max(4 * nx.radius(graph) + 1, 2)
    for report in reports(network):
        assert (report.phase, report.epoch, report.rounds) == (Phase.CONVERGED, 1, expected.rounds)
        assert report.x.tolist() == expected.x[0].tolist()
        assert math.dist(report.x, team.optimum) <= report.error_bound < 1e-13
        np.testing.assert_allclose(report.mean_curvature, team.mean_curvature, rtol=1e-14)


def test_the_twelve_teams_stop_within_twenty_rounds_on_average():
    results = [simulate(team.with_settings(mixing="tree")) for team in sample_teams().values()]
    assert all(result.converged for result in results)
    assert np.exp(np.mean(np.log([result.rounds for result in results]))) < 15


@pytest.mark.parametrize("better", "bd")
def test_a_robot_sends_its_sums_over_its_better_link(better):
    team = Team.from_arrays([1] * 4, [1, 2, 3, 4], "ring", names="abcd").with_settings(
        mixing="tree"
    )
    network, parents = started(team), set()

    def observe(robot, packets):
        if robot.member.name == "c":
            for name, peer in robot.peers.by_name.items():
                peer.quality = 1.0 if name == better else 0.95
            parents.update(p.tree_message[1] for p in packets if tuple(p.tree_message[:1]) == (1,))

    network.observe = observe
    network.run(0.2)
    assert parents == {"abcd".index(better)}


def ranging_ring():
    anchors = np.array([[0, 0], [9, 0], [9, 9], [0, 9], [4, -3], [-2, 4]])
    costs = [RangeCost(at, math.dist(at, [3, 4]), 0.1, loss="huber") for at in anchors]
    return Team.from_costs(costs, "ring", names="abcdef", x0=[40, -30])


@pytest.mark.parametrize("rounds", range(2, 43, 5))
def test_when_the_root_dies_the_rest_go_on_from_their_x(rounds):
    network = started(ranging_ring())
    while network.robots["b"].progress[1] < rounds:
        assert network.now < 1
        network.run(0.0005)
    network.kill("a")
    network.run(1.0)
    held, starts = {tuple(r.epoch.iteration.x) for r in network.robots.values()}, set()
    network.observe = lambda _, sent: starts.update(
        tuple(p.x) for p in sent if not p.round and p.epoch > 1
    )
    network.run(4.0)
    assert (roots(network), starts) == (["d"], held)
    assert ((40, -30) in starts) == (rounds < 18)
    for report in reports(network):
        assert report.phase is Phase.PARTIAL
        assert math.dist(report.x, [3, 4]) <= report.error_bound + 1e-14


def test_a_later_solve_keeps_the_tree_and_a_new_epoch_is_warm():
    team = ranging_ring()
    network = started(team)
    network.run(1.0)
    before = network.robots["a"].progress[1]
    network.set_cost("d", RangeCost([0, 9], math.dist([0, 9], [3, 4]) + 0.01, 0.1, loss="huber"))
    network.run(1.0)
    assert network.robots["a"].progress == (1, before + 12)  # Two passes.
    network.cut |= {("a", "b"), ("b", "a")}
    network.run(5.0)
    assert {(report.phase, report.rounds) for report in reports(network)} == {(Phase.CONVERGED, 13)}


@EITHER_MIXING
@pytest.mark.parametrize("delay", [0.0, 0.004, 0.011, 1.0])
def test_a_team_goes_from_ca_dgt_to_the_descent_and_back_in_one_epoch(mixing, delay):
    team = Team.from_arrays([1] * 5, [0, 1, 2, 3, 4], "path", names="abcde")
    network = started(team.with_settings(mixing=mixing))
    network.run(0.06 + delay)
    network.set_constraints("a", (Box(upper=1),))
    network.run(delay)
    network.set_cost("e", PositionCost([4.0], 1, loss="huber"))
    network.run(1.0)
    assert roots(network) == ["c"]
    assert {(r.phase, r.epoch, *r.x, r.sigma) for r in reports(network)} == {
        (Phase.CONVERGED, 1, 1, 0)
    }
    network.set_constraints("a", ())
    network.set_cost("e", Cost(1, 9))
    network.run(2.0)
    for report in reports(network):
        assert (report.phase, report.epoch) == (Phase.CONVERGED, 1)
        assert abs(report.x - 3) <= report.error_bound
        assert report.sigma == pytest.approx(team.graph.sigma, abs=0.05)


def test_a_team_that_goes_back_to_ca_dgt_first_finds_its_diameter():
    team = Team.from_arrays([1] * 9, range(9), "path", constraints=Box(upper=1))
    network = started(team, diameter_known=False)
    network.run(1.0)
    assert {(r.phase, r.epoch.identity.hops) for r in network.robots.values()} == {
        (Phase.CONVERGED, 2)
    }
    for name in team.names:
        network.set_constraints(name, ())
    network.run(2.0)
    assert {(r.phase, r.epoch.identity.hops) for r in network.robots.values()} == {
        (Phase.CONVERGED, 8)
    }
    assert all(abs(report.x - 4) <= report.error_bound for report in reports(network))


@pytest.mark.parametrize("most", [3, 9, 16])
def test_all_robots_run_out_of_rounds_together(most):
    team = ranging_ring()
    costs = [team.cost(0), *[Cost(1, [3, 4])] * 5]
    network = started(Team.from_costs(costs, "ring", x0=[40, -30]).with_settings(max_rounds=most))
    network.run(1.0)
    assert {(r.phase, r.epoch, r.rounds) for r in reports(network)} == {(Phase.EXHAUSTED, 1, most)}


def test_a_leaf_sends_only_the_entries_that_it_measures():
    unknowns, longest = {f"p{i}": 2 for i in range(30)}, {}
    costs = [
        PositionCost([i, 0], 1, loss="huber", of=f"p{i}", unknowns=unknowns) for i in range(30)
    ]
    network = started(Team.from_costs(costs, "star", x0=np.c_[range(30), np.ones(30)].ravel()))

    def observe(robot, packets):
        for message in (packet.tree_message for packet in packets):
            if tuple(message[:1]) == (1,):
                longest[robot.member.name] = max(len(message), longest.get(robot.member.name, 0))

    network.observe = observe
    network.run(0.5)
    assert {report.phase for report in reports(network)} == {Phase.CONVERGED}
    assert (len(longest), max(longest.values()) < 40) == (29, True)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.6, 1.0])
def test_the_code_gives_every_number_back(share):
    random = np.random.default_rng(0)
    for size in (1, 2, 3, 7, 500):
        numbers = random.normal(size=size) * (random.random(size) < share)
        code = sparse_coding.encode(numbers)
        assert sparse_coding.decode(code, size).tolist() == numbers.tolist()
        assert len(code) <= 2 + min(2 * np.count_nonzero(numbers), size)


@pytest.mark.parametrize("code", [[], [3, 1], [-1], [1, 2, 5], [1, -1], [1, 2.0**60], [1, 1.5, 4]])
def test_a_malformed_code_is_refused(code):
    with pytest.raises(ValueError, match="code"):
        sparse_coding.decode(code, 100)
