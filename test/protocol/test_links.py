"""Links that are measured and chosen, one situation at a time, on the in-memory network."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from support.moving_fleet import Case, ages, connected_tracks

from cadgt_ros import Cost, InputError, Team
from cadgt_ros.problem.graphs.graph import Graph
from cadgt_ros.protocol.hello import DetourProbe
from cadgt_ros.protocol.link_selection import MOST_LINKS
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.phase import Phase

WIFI = {"latency": 0.003, "jitter": 0.001}
RING = Team.from_arrays([4, 7, 8, 9, 10, 2], [2.5, 9, 1.5, 6, 7, 5.5], "ring", names="abcdef")


def started(team=RING, names=None, seconds=3.0, **start):
    """A running network, whose `special` links have faults of their own."""
    network = Network(team)
    network.faults, network.special = Faults(**WIFI), {}
    network.link_faults = lambda *pair: network.special.get(frozenset(pair), network.faults)
    network.start(names or team.names, **start)
    network.run(seconds)
    return network


def stream(network, seconds, name="a"):
    """Keep the team solving."""
    for _ in range(round(10 * seconds)):
        network.set_cost(name, network.robots[name].cost)
        network.run(0.1)


def seconds_until(network, condition):
    start = network.now
    while not condition():
        network.run(0.005)
        assert network.now < start + 30
    return network.now - start


def in_use(network):
    return {"".join(sorted((a, b))) for a, r in network.robots.items() for b in r.report().links}


def all_are(network, phase, members=None):
    reports = [robot.report() for robot in network.robots.values()]
    members = tuple(members or sorted(network.robots))
    return all((report.phase, report.members) == (phase, members) for report in reports)


@pytest.mark.parametrize(
    "graph", [generators.ring(7), generators.dense(12, 0.9), generators.star(11)]
)
@pytest.mark.parametrize("loss", [0.0, 0.05])
def test_healthy_listed_links_are_all_used_and_give_the_simulators_numbers(graph, loss):
    team = generators.random_team(graph)
    network, result = started(team, seconds=0.0), simulate(team)
    network.faults.loss = loss
    network.run(8.0)
    for index, name in enumerate(team.names):
        report = network.robots[name].report()
        assert report.links == tuple(sorted(team.neighbors(index)))
        assert (report.epoch, report.rounds) == (1, result.rounds)
        np.testing.assert_allclose(report.x, result.x[index], rtol=1e-12)


@pytest.mark.parametrize("fault", [Faults(loss=0.4, **WIFI), Faults(latency=0.2)])
def test_a_weak_or_slow_link_is_left_while_the_team_can_do_without_it(fault):
    network = started()
    network.special[frozenset("ab")] = fault
    stream(network, 3.0)
    assert in_use(network) == {"bc", "cd", "de", "ef", "af"}
    (link,) = (link for link in network.robots["a"].link_reports() if link.neighbor == "b")
    assert (link.in_use, link.quality < 0.8) == (False, True)

    network.kill("d")
    stream(network, 4.0)
    seconds_until(network, lambda: all_are(network, Phase.PARTIAL))
    assert in_use(network) == {"ab", "bc", "ef", "af"}


def test_a_link_that_has_recovered_is_used_again():
    network = started()
    network.special[frozenset("ab")] = Faults(loss=0.5, **WIFI)
    stream(network, 3.0)
    assert "ab" not in in_use(network)
    network.special.clear()
    stream(network, 4.0)
    assert "ab" in in_use(network)


def test_of_two_weak_links_that_could_join_the_team_the_better_is_used():
    network = started()
    network.special[frozenset("ab")] = Faults(loss=0.3, **WIFI)
    stream(network, 4.0)
    assert "ab" not in in_use(network)
    network.special[frozenset("de")] = Faults(loss=0.75, **WIFI)
    stream(network, 8.0)
    assert in_use(network) == {"ab", "bc", "cd", "ef", "af"}


@pytest.mark.parametrize("cut", [{("a", "b"), ("b", "a")}, {("a", "b")}])
@pytest.mark.parametrize("timeout", [3.0, 30.0])
def test_a_link_that_dies_is_left_long_before_the_timeout(cut, timeout):
    network = started(RING.with_settings(timeout=timeout))
    stream(network, 1.0)
    network.cut = cut
    assert seconds_until(network, lambda: "ab" not in in_use(network)) < 0.4
    assert seconds_until(network, lambda: all_are(network, Phase.CONVERGED)) < 0.6


@pytest.mark.parametrize("start", [{}, {"neighbors": ["*"], "team_size": 6}])
def test_a_silent_robot_is_missing_only_after_the_timeout_and_the_answer_stands_until_then(start):
    network = started(seconds=4.0, **start)
    stream(network, 1.0)
    network.kill("d")
    for _ in range(29):
        stream(network, 0.1)
        assert all_are(network, Phase.SOLVING, "abcdef")
        assert max(robot.report().error_bound for robot in network.robots.values()) <= 1e-6
    assert seconds_until(network, lambda: all_are(network, Phase.PARTIAL)) < 1.0


def test_a_robot_that_is_only_held_up_loses_no_link():
    network = started()
    stream(network, 1.0)
    paused = network.robots.pop("c")
    network.run(1.0)
    network.add(paused)
    network.run(1.0)
    assert all_are(network, Phase.CONVERGED)
    assert {robot.progress[0] for robot in network.robots.values()} == {1}


def test_a_link_that_appears_waits_for_the_verdict_which_then_stands():
    network = started(RING.with_settings(max_rate=10.0), seconds=0.0)
    network.cut = {("a", "b"), ("b", "a")}
    seconds_until(network, lambda: all_are(network, Phase.CONVERGED))
    epoch = network.robots["a"].progress[0]
    network.set_cost("a", Cost(4, 12.5), stamp=5)
    network.run(1.0)
    network.cut = set()
    network.run(2.0)
    assert all_are(network, Phase.SOLVING)
    assert network.robots["a"].topology.linked(())[0].member.name == "b"
    seconds_until(network, lambda: all(r.progress[0] > epoch for r in network.robots.values()))
    assert "ab" in in_use(network)
    assert all_are(network, Phase.SOLVING)
    for report in (robot.report() for robot in network.robots.values()):
        assert abs(report.x[0] - 6.5) <= report.error_bound <= 1e-6
    assert network.robots["a"].report().cost_stamp == 5


def test_the_bound_on_the_diameter_shrinks_again():
    team = generators.random_team(generators.path(12))
    network = started(team, seconds=6.0, diameter_known=False)
    assert network.robots["robot_1"].epoch.identity.hops == 16
    for name in team.names:
        network.set_neighbors(name, ["*"])
    network.run(8.0)
    assert all_are(network, Phase.CONVERGED)
    assert network.robots["robot_1"].epoch.identity.hops <= 4


def test_thirty_robots_with_one_pattern_keep_few_links_that_mix_well():
    team = generators.random_team(generators.ring(30)).with_settings(tolerance=1e-3)
    network = started(team, seconds=11.0, neighbors=["robot_*"], team_size=30, diameter_known=False)
    assert all_are(network, Phase.CONVERGED)
    links = {name: robot.report().links for name, robot in network.robots.items()}
    assert max(map(len, links.values())) <= MOST_LINKS + 1
    edges = [(team.names.index(a), team.names.index(b)) for a, b in nx.Graph(links).edges]
    assert Graph(30, edges).sigma < 0.8 < 0.98 < team.graph.sigma


def test_at_rest_a_pattern_spares_its_heartbeats_and_still_notices_a_death_on_time():
    network, sent = started(seconds=8.0, neighbors=["*"], team_size=6), []
    network.observe = lambda _, packets: sent.extend(packets)
    network.run(30.0)
    assert len(sent) <= 6 * 11
    assert all_are(network, Phase.CONVERGED)
    network.kill("d")
    assert 3.0 <= seconds_until(network, lambda: all_are(network, Phase.PARTIAL)) < 4.6


def test_an_overloaded_robot_does_not_take_its_own_losses_for_the_links():
    network = started()
    stream(network, 1.0)
    robot, other = network.robots["a"], network.robots["b"].topology
    hellos = [other._hello(network.now) for _ in range(20)]
    robot.receive_hello(hellos[-1], network.now + 0.5)
    robot.tick(network.now + 0.5)
    assert robot.link_reports()[0].delivery_in > 0.99
    assert robot.control_messages(network.now + 0.5)[0].period > 0.1


def test_a_pattern_gives_partial_below_the_team_size_or_while_alone():
    network = started(names="a", seconds=4.0, neighbors=["*"])
    assert all_are(network, Phase.PARTIAL)
    network.start("b", neighbors=["*"])
    seconds_until(network, lambda: all_are(network, Phase.CONVERGED))
    network.start("c", neighbors=["*"], team_size=4)
    network.run(5.0)
    phases = [robot.phase for robot in network.robots.values()]
    assert phases == [Phase.CONVERGED, Phase.CONVERGED, Phase.PARTIAL]
    assert network.robots["c"].report().members == tuple("abc")


def test_a_pattern_admits_only_robots_that_match_it():
    team = Team.from_arrays([1, 1, 1], [0, 2, 70], "ring", names=["r_1", "r_2", "guest"])
    network = started(team, ["r_1", "r_2"], 0.0, neighbors=["r_*"])
    network.start(["guest"], neighbors=["r_1", "*"])
    network.run(8.0)
    assert network.robots["r_1"].report().members == ("r_1", "r_2")
    assert network.robots["guest"].phase is Phase.PARTIAL
    assert "'guest': it matches no entry" in network.robots["r_1"].warnings.take()[0]


def test_a_pattern_finds_a_robot_that_names_nobody():
    network = started(names="a", seconds=0.0, neighbors=["*"])
    network.start("b", neighbors=[])
    seconds_until(network, lambda: all_are(network, Phase.CONVERGED))


def test_a_link_lasts_while_either_end_names_the_other():
    network = started()
    network.set_neighbors("a", ["f"])
    network.run(5.0)
    assert "ab" in in_use(network)
    network.set_neighbors("b", ["c", "e"])
    network.run(8.0)
    assert in_use(network) == {"bc", "cd", "de", "ef", "af", "be"}
    assert all_are(network, Phase.CONVERGED)


def test_a_dead_robot_that_nobody_names_any_more_is_not_missed():
    network = started()
    network.kill("a")
    seconds_until(network, lambda: all_are(network, Phase.PARTIAL))
    network.set_neighbors("b", ["c"])
    network.set_neighbors("f", ["e"])
    seconds_until(network, lambda: all_are(network, Phase.CONVERGED))


@pytest.mark.parametrize("between", ["", "b"])
def test_robots_whose_unknowns_differ_refuse_each_other_and_say_why(between):
    names = f"a{between}c"
    network = Network(
        Team.from_arrays(np.ones(len(names)), np.eye(len(names), 2), "path", names=names)
    )
    network.start("a", unknowns="{p: 1, q: 1}")
    network.start("c", unknowns="{q: 1, p: 1}")
    network.start(between)
    teams = set()
    network.observe = lambda robot, _: teams.add(robot.report().members)
    network.run(8.0)
    assert not any({"a", "c"} <= set(members) for members in teams)
    assert {robot.phase for robot in network.robots.values()} == {Phase.PARTIAL}
    (warning,) = network.robots[between or "a"].warnings.take()
    assert "the same names and sizes, in the same order" in warning
    assert between or "'c': its unknowns are '{q: 1, p: 1}' and ours '{p: 1, q: 1}'" in warning


@pytest.mark.parametrize(
    "change",
    [
        {"period": math.nan},
        {"period": 0.0},
        {"diameter": 2**32 - 1},
        {"probes": (DetourProbe("c", "d", 1, math.nan),)},
        {"probes": (DetourProbe("c" * 999, "d", 1, 0.5),)},
        {"probes": (DetourProbe("c", "d", 1, 0.5),) * 99},
    ],
)
def test_a_bad_hello_gets_one_warning_and_changes_nothing(change):
    network = started()
    hello = network.robots["b"].topology._hello(network.now)._replace(**change)
    assert network.robots["a"].receive_hello(hello, network.now) == []
    (warning,) = network.robots["a"].warnings.take()
    assert "'b': its hello" in warning
    stream(network, 1.0)
    assert {robot.progress[0] for robot in network.robots.values()} == {1}


@pytest.mark.parametrize(("loss", "latency"), [(0.0, 0.002), (0.1, 0.01), (0.4, 0.05)])
def test_delivery_and_round_trip_are_measured(loss, latency):
    network = started(Team.from_arrays([1, 1], [0, 1], "path", names="ab"), seconds=1.0)
    back = Faults(latency=latency)
    network.link_faults = lambda sender, _: back if sender == "a" else Faults(loss, 0.0, latency)
    samples = []
    for _ in range(40):
        stream(network, 1.0)
        samples += [link[3:] for link in network.robots["a"].link_reports()]
    assert np.mean(samples[5:], axis=0) == pytest.approx([1 - loss, 1.0, 2 * latency], rel=0.08)


@pytest.mark.parametrize(
    ("pattern", "matching", "others"),
    [
        ("*", ["a", "robot_1"], ["fleet/a", "", "1"]),
        ("fleet/robot_*", ["fleet/robot_1", "fleet/robot_"], ["robot_1", "fleet/robot_1/arm"]),
        ("**", ["a", "fleet/a"], ["a b"]),
        ("r?", ["r1"], ["r", "r12"]),
    ],
)
def test_patterns_match_as_those_of_a_shell(pattern, matching, others):
    assert list(filter(NeighborList([pattern]).matches, matching + others)) == matching


@pytest.mark.parametrize("pattern", ["robot-*", "r[12]*", "*/", "*a*a*a*a*"])
def test_a_bad_pattern_is_named(pattern):
    with pytest.raises(InputError, match="pattern"):
        NeighborList([pattern])


@pytest.mark.parametrize("neighbors", ["pattern", "all"])
def test_a_moving_fleet_keeps_its_answers_fresh(neighbors):
    (seed, tracks), *_ = itertools.islice(connected_tracks(8, 5.0, 12.0), 1)
    assert max(max(tracks.losses(time).values()) for time in range(5, 12)) > 0.7
    found = ages(tracks, Case(neighbors=neighbors), seed, warm_up=4.5, seconds=12.0)
    assert np.median(found) <= 1.0
    assert max(found) <= 4.0
