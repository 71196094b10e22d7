"""One fault or change at a time, on the paper's ring of five."""

import gc
import math
import tracemalloc

import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.hello import DetourProbe, Hello
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.neighbor_table import MAX_JOINED
from cadgt_ros.protocol.packet import Member, Packet, Roll
from cadgt_ros.protocol.report import outcome
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.termination import Verdict

RING = Team.from_arrays([4, 7, 8, 9, 10], [2.5, 9, 1.5, 6, 7], "ring", names="abcde")


def started(team=RING, seconds=2.0):
    network = Network(team)
    network.start(team.names)
    network.run(seconds)
    return network


def in_mid_solve(team=RING):
    network = started(team, seconds=0.0)
    while min(robot.progress[1] for robot in network.robots.values()) < 2:
        network.run(0.001)
    return network


def made(name, boot, cost, neighbors, now=0.0):
    given = {"x0": np.zeros(1), "neighbors": NeighborList(neighbors), "settings": Settings()}
    return Robot(name, boot=boot, cost=cost, now=now, **given)


def exchange(robots, listeners, now):
    """Tick robots that share names, and so cannot be on one `Network`, and deliver all at once."""
    queue = [(robot, m) for robot in robots for m in robot.tick(now) + robot.control_messages(now)]
    for sender, message in queue:
        for robot in listeners.get(sender, ()):
            if receive := {Packet: robot.receive, Hello: robot.receive_hello}.get(type(message)):
                queue += [(robot, packet) for packet in receive(message, now)]


def assert_all(network, phase, x):
    for robot in network.robots.values():
        report = robot.report()
        assert report.phase is phase
        assert math.dist(report.x, np.atleast_1d(x)) <= report.error_bound <= 1e-6


def test_a_converged_team_sends_only_heartbeats():
    network = started()
    sent = []
    network.observe = lambda _, packets: sent.extend(packets)
    network.run(10.0)
    assert len({packet.round for packet in sent}) == 1
    assert len(sent) <= 5 * 34
    assert_all(network, Phase.CONVERGED, 5.5)


def test_a_robot_says_whom_it_waits_for_and_then_goes_on_without_them():
    network = Network(RING)
    network.start("abcd")
    network.run(2.0)
    assert [robot.report().waiting_for for robot in network.robots.values()] == [
        ("e",),
        ("a",),
        ("d",),
        ("e",),
    ]
    network.run(3.0)
    assert_all(network, Phase.PARTIAL, 139 / 28)
    reports = {name: robot.report() for name, robot in network.robots.items()}
    assert {(r.members, r.missing) for r in reports.values()} == {(tuple("abcd"), ("e",))}
    assert outcome("abcde", reports) is Phase.PARTIAL


def test_a_cut_link_makes_m_grow_but_the_answer_is_still_the_whole_teams():
    network = started()
    network.cut = {("a", "b"), ("b", "a")}
    network.run(5.0)
    assert_all(network, Phase.CONVERGED, 5.5)
    assert network.robots["c"].epoch.identity.hops == 4


def test_reports_of_a_team_with_a_dead_robot_are_never_converged():
    reports = {name: robot.report() for name, robot in started().robots.items()}
    assert outcome("abcde", reports) is Phase.CONVERGED
    del reports["c"]
    assert outcome("abcde", reports) is Phase.PARTIAL


def test_singular_survivors_say_so_and_wake_on_a_new_cost():
    network = started(Team.from_arrays([[1, 0], [2, 0], [0, 1]], np.eye(3, 2), "ring", names="abc"))
    network.kill("c")
    network.run(5.0)
    assert {robot.phase for robot in network.robots.values()} == {Phase.SINGULAR}
    assert network.robots["a"].report().error_bound == math.inf
    network.set_cost("b", Cost([1, 3], [0, 2]))
    network.run(1.0)
    assert_all(network, Phase.PARTIAL, [0.5, 2])


@pytest.mark.parametrize("h", [8, 0, 1e4])
def test_a_new_cost_wakes_the_team_within_its_epoch(h):
    network = started()
    network.set_cost("c", Cost(h, -3), stamp=77)
    assert network.robots["c"].phase is Phase.SOLVING
    assert network.robots["c"].report().cost_stamp == 0
    network.run(2.0)
    assert_all(network, Phase.CONVERGED, (197 - 3 * h) / (30 + h))
    report = network.robots["c"].report()
    assert (report.epoch, report.cost_stamp, report.backoffs) == (1, 77, 0)


def test_a_collapse_of_the_curvature_by_eighteen_orders_is_survived():
    network = started(Team.from_arrays([1e9, 1e-9, 1e-9], [1, 2, 6], "path", names="abc"))
    network.set_cost("a", Cost(1e-9, 1))
    network.run(2.0)
    assert_all(network, Phase.CONVERGED, 3)


def test_a_robot_turning_stiff_does_not_blow_up_a_team_with_a_generous_m():
    team = generators.stiff_team(generators.ring(10), 1.0).with_settings(diameter_bound=50)
    network = started(team, seconds=0.5)
    largest = []
    network.observe = lambda robot, _: largest.append(abs(robot.epoch.iteration.x))
    network.set_cost("robot_1", Cost(1000, 10))
    network.run(2.0)
    assert max(largest) < 20
    assert_all(network, Phase.CONVERGED, (1e4 + team.targets[1:].sum()) / 1009)


def test_costs_that_change_ten_times_a_second_are_followed():
    network = started()
    network.faults = Faults(latency=0.005)
    lags = []
    for step in range(1, 60):
        for index, name in enumerate(RING.names):
            cost = RING.cost(index)
            network.set_cost(name, Cost(cost.h, cost.b + 0.1 * step))
        network.run(0.1)
        lags += [abs(5.5 + 0.1 * step - robot.report().x[0]) for robot in network.robots.values()]
    assert max(lags) < 0.01


def test_a_cost_of_another_dimension_is_refused_and_the_old_one_kept():
    network = started()
    with pytest.raises(InputError, match="b has 2 values"):
        network.set_cost("a", Cost(1, [1, 2]))
    network.run(1.0)
    assert_all(network, Phase.CONVERGED, 5.5)


def test_max_rate_limits_the_rounds():
    robot = started(RING.with_settings(max_rate=4.0, mixing="plain"), seconds=10.0).robots["a"]
    assert 36 <= robot.report().rounds <= 41
    assert robot.report().round_rate == pytest.approx(4.0, abs=1.0)


NAN = [math.nan]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x": NAN}, "NaN"),
        ({"curvature": [math.inf]}, "infinite"),
        ({"y": [1e200]}, "enormous"),
        ({"layers": [0.0] * 15 + NAN}, "NaN or negative"),
        ({"layers": [-1.0] * 16}, "NaN or negative"),
        ({"step": []}, "sizes"),
        ({"hops": 3}, "sizes"),
        ({"hops": 2**32 - 1}, "out of range"),
        ({"epoch": 2**64 - 1}, "out of range"),
        ({"x": [1, 2]}, "its dimension is 2 and ours is 1"),
        ({"rule": "paper"}, "its rule is 'paper' and ours is 'sharp'"),
        ({"tolerance": 0.5}, "its tolerance is 0.5"),
        ({"round": 0, "roll": None}, "does not list"),
        ({"roll": Roll(10**6, (Member("n" * 999, 1),))}, "characters"),
    ],
)
def test_a_bad_packet_gets_one_warning_and_changes_nothing(change, cause):
    network = in_mid_solve()
    victim, good = network.robots["a"], network.robots["b"].epoch.sent[-1]
    assert victim.phase is Phase.SOLVING
    for ahead in (1, 2, 1):
        bad = good._replace(round=good.round + ahead)._replace(**change)
        assert victim.receive(bad, network.now) == []
    (warning,) = victim.warnings.take()
    assert "'b'" in warning
    assert cause in warning
    network.run(1.0)
    assert_all(network, Phase.CONVERGED, 5.5)


def test_of_two_robots_with_one_name_the_older_is_kept():
    network = started()
    neighbor = network.robots["a"]
    twin = made("b", 99, Cost(50, -9), "a", now=2)
    for _ in range(200):
        network.run(0.05)
        exchange([twin], {twin: [neighbor]}, network.now)
        twin.receive_hello(neighbor.topology._hello(network.now), network.now)
        twin.receive(neighbor.introduction(), network.now)
    assert neighbor.warnings.take() == [
        "ignoring 'b': two robots have that name; keeping the older"
    ]
    assert "an older robot has this name" in twin.warnings.take()[0]
    assert twin.phase is Phase.STARTING
    assert_all(network, Phase.CONVERGED, 5.5)


def test_namesakes_that_no_robot_hears_together_get_no_bound():
    names = ["twin", "a", "b", "twin"]
    links = [[1], [0, 2], [1, 3], [2]]
    robots = [
        made(name, boot, Cost(1, boot), [names[other] for other in links[boot]])
        for boot, name in enumerate(names)
    ]
    listeners = {
        robot: [robots[i] for i in each] for robot, each in zip(robots, links, strict=True)
    }
    for now in np.arange(0.0, 1.0, 0.05):
        exchange(robots, listeners, now)
    for robot in robots:
        assert (robot.phase, robot.report().error_bound) == (Phase.SOLVING, math.inf)
        assert "'twin': two robots of the team have that name" in robot.warnings.take()[0]


def test_a_robot_that_refreshes_alone_starts_a_new_epoch_and_misleads_nobody():
    network = in_mid_solve()
    iteration = network.robots["c"].epoch.iteration
    iteration._averaging._termination.judge = lambda *_, **__: Verdict.REFRESH
    network.run(2.0)
    assert network.robots["c"].epoch.iteration is not iteration
    assert_all(network, Phase.CONVERGED, 5.5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("rule", ["sharp", "paper"])
@pytest.mark.parametrize("seed", range(10))
def test_wild_but_well_formed_values_crash_nothing_and_leave_with_their_sender(rule, seed):
    random = np.random.default_rng(seed)
    team = generators.random_team(generators.ring(4), dimension=1 + seed % 2)
    network = in_mid_solve(team.with_settings(rule=rule, tolerance=1e-3))
    wild = {
        "layers": [0, 1e-300, 1, 1e149, 1e308, math.inf],
        **dict.fromkeys(["x", "y", "step", "curvature", "probe"], (0, 1e-99, -1, 1e60, -1e149)),
    }

    def corrupt(robot, packets):
        for packet in packets if robot.member.name == "robot_1" else ():
            for field, choices in wild.items():
                if (values := getattr(packet, field)) and random.random() < 0.3:
                    values[random.integers(len(values))] = random.choice(choices)

    network.observe = corrupt
    network.run(0.2)
    network.kill("robot_1")
    network.run(15.0)
    h, b = team.curvatures[1:], team.targets[1:]
    optimum = np.linalg.solve(h.sum(0), np.einsum("nij,nj->i", h, b))
    for robot in network.robots.values():
        assert robot.phase is Phase.PARTIAL
        assert math.dist(robot.report().x, optimum) <= 1e-3


def test_a_reboot_is_not_taken_for_a_second_robot():
    network = started()
    network.start("c")
    network.run(5.0)
    assert_all(network, Phase.CONVERGED, 5.5)
    assert [robot.warnings.take() for robot in network.robots.values()] == [[]] * 5


def test_memory_stays_bounded_whatever_a_neighbour_sends():
    network = started()
    victim, good = network.robots["a"], network.robots["b"].epoch.sent[-1]
    joining = network.robots["b"].introduction()
    hello = network.robots["b"].topology._hello(network.now)

    def flood(numbers):
        for number in numbers:
            victim.receive(good._replace(round=number, x=[number]), network.now)
            victim.receive(good._replace(boot=100 + number), network.now)
            victim.receive_hello(hello._replace(sender=f"stranger{number}"), network.now)
            probes = (DetourProbe(f"origin{number}", "c", 1, 0.0),)
            victim.receive_hello(hello._replace(sequence=999 + number, probes=probes), network.now)
            victim.receive(joining._replace(sender=f"stranger{number}"), network.now)
        gc.collect()  # Empties Python's free lists, which count as allocated.
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = flood(range(600)), flood(range(600, 2000))
    finally:
        tracemalloc.stop()
    assert late - early < 10_000
    assert len(victim.peers.by_name) == 2 + MAX_JOINED
