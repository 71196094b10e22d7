"""Robots of releases 0.1 and 0.2, from the git history, in memory beside today's."""

import importlib
import math
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.history import SECOND, THIRD, unpacked

import cadgt_ros
from cadgt_ros import Cost, PositionCost, Team
from cadgt_ros.protocol import packet as our_packets
from cadgt_ros.protocol.hello import JoinRequest
from cadgt_ros.protocol.legacy_robots import MARK
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.phase import Phase

PATH = Team.from_arrays([1, 2, 3, 4], [[0, 0], [1, 0], [2, 2], [3, 1]], "path", names="abcd")
EITHER_MIXING = pytest.mark.parametrize("mixing", ["chebyshev", "plain"])


def classes_of(release, folder):
    """A release's classes. Its modules have our names, so ours stand aside while they load."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(unpacked(release, folder))
        for name in [name for name in sys.modules if name.split(".")[0] == "cadgt_ros"]:
            patch.delitem(sys.modules, name)
        package = importlib.import_module("cadgt_ros")
        classes = SimpleNamespace(
            version="0.2" if release == THIRD else "0.1",
            Cost=package.Cost,
            PositionCost=package.PositionCost,
            packet=importlib.import_module("cadgt_ros.protocol.packet"),
            Robot=importlib.import_module("cadgt_ros.protocol.robot").Robot,
        )
        for name in [name for name in sys.modules if name.split(".")[0] == "cadgt_ros"]:
            del sys.modules[name]
    assert classes.Cost is not cadgt_ros.Cost
    return classes


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return classes_of(SECOND, tmp_path_factory.mktemp(SECOND))


@pytest.fixture(scope="module", params=[SECOND, THIRD])
def either(request, tmp_path_factory):
    return classes_of(request.param, tmp_path_factory.mktemp(request.param))


def decoded(packet, module):
    """A packet as the release with this module reads it off the wire."""
    if roll := packet.roll:
        members = (tuple(module.Member(*each) for each in part) for part in roll[1:4])
        roll = module.Roll(roll.sequence, *members, roll.absent)
    return module.Packet(*packet[:15], roll=roll)


class Released:
    """A released robot as the network sees one. It hears nothing that its release lacks."""

    def __init__(self, robot, neighbors, packets):
        self.robot, self.packets = robot, packets
        deaf = {"hear": lambda *_: None, "listening": frozenset(neighbors)}
        discovery = SimpleNamespace(neighbors=NeighborList(neighbors), **deaf)
        self.topology = SimpleNamespace(discovery=discovery, asked_to_listen=lambda *_: None)

    def __getattr__(self, name):
        return getattr(self.robot, name)

    def control_messages(self, now):
        """Its node asks those that do not hear it to listen."""
        return [JoinRequest(name) for name, peer in self.peers.by_name.items() if not peer.hears_us]

    def receive(self, packet, now):
        return self.sent(self.robot.receive(decoded(packet, self.packets), now))

    def tick(self, now):
        return self.sent(self.robot.tick(now))

    def set_cost(self, *arguments):
        return self.sent(self.robot.set_cost(*arguments))

    def sent(self, packets):
        return [decoded(packet, our_packets) for packet in packets]

    def receive_hello(self, hello, now):
        return []


def mixed(old, team, names, **start):
    """A started network in which the named robots run the release."""
    network = Network(team)
    network.start([name for name in team.names if name not in names], **start)
    for name in names:
        index = team.names.index(name)
        robot = old.Robot(
            name,
            boot=index,
            cost=old.Cost(team.curvatures[index], team.targets[index]),
            x0=team.starts[index],
            neighbors=team.neighbors(index),
            settings=team.with_settings(diameter_bound=team.hops).settings,
            now=0.0,
        )
        network.add(Released(robot, team.neighbors(index), old.packet))

    return network


def epochs(network):
    return [robot.progress[0] for robot in network.robots.values()]


@EITHER_MIXING
@pytest.mark.parametrize("seed", range(4))
def test_they_form_one_quadratic_team_that_takes_the_usual_rounds(either, mixing, seed):
    team = generators.random_team(generators.ring(5), seed=seed, dimension=1 + seed % 2)
    team = team.with_settings(mixing=mixing)
    network, rounds = mixed(either, team, team.names[:: 2 + seed // 2]), simulate(team).rounds
    network.faults = Faults(loss=0.05)
    network.run(5.0)
    for report in (robot.report() for robot in network.robots.values()):
        assert (report.phase, report.epoch, report.rounds) == (Phase.CONVERGED, 1, rounds)
        assert math.dist(report.x, team.optimum) <= report.error_bound


def test_one_that_lists_its_neighbours_joins_a_fleet_whose_links_change(either):
    team = generators.random_team(generators.ring(6), dimension=2)
    network = mixed(either, team, ["robot_1"], neighbors=["*"], team_size=6, diameter_known=False)
    network.run(8.0)
    network.cut = {("robot_3", "robot_4"), ("robot_4", "robot_3")}
    network.set_cost("robot_3", team.cost(2))
    network.run(1.0)
    for report in (robot.report() for robot in network.robots.values()):
        assert report.phase == Phase.CONVERGED
        assert math.dist(report.x, team.optimum) <= report.error_bound
    assert network.robots["robot_1"].report().links == ("robot_2", "robot_6")
    assert "robot_4" not in network.robots["robot_3"].report().links


def test_with_one_of_them_a_team_stalls_as_they_do_and_stays_whole(old):
    network = mixed(old, PATH.with_settings(tolerance=1e-20), "a")
    network.run(20.0)
    assert {robot.phase for robot in network.robots.values()} == {Phase.STALLED}
    assert epochs(network) == [1] * 4


def test_where_release_0_2_hands_a_stall_over_the_team_parts_for_good_and_says_why(tmp_path):
    network = mixed(classes_of(THIRD, tmp_path), PATH.with_settings(tolerance=1e-20), "ab")
    network.run(12.0)
    settled = epochs(network)
    network.run(12.0)
    assert epochs(network) == settled
    for name, robot in network.robots.items():
        side = tuple("ab" if name in "ab" else "cd")
        assert (robot.phase, robot.report().members) == (Phase.STALLED, side)
    assert "'b': it runs cadgt_ros 0.2" in network.robots["c"].warnings.take()[0]


def test_they_refuse_the_tree_and_say_why(either):
    network = mixed(either, PATH, "ab")
    network._team = PATH.with_settings(mixing="tree")
    network.start("cd")
    network.run(8.0)
    assert "its mixing is 'chebyshev' and ours is 'tree'" in network.robots["c"].warnings.take()[0]
    assert re.search("'tree'|needs cadgt_ros 0.3", network.robots["b"].notices.take()[0])
    assert {robot.phase for robot in network.robots.values()} == {Phase.PARTIAL}


@EITHER_MIXING
@pytest.mark.parametrize("robust", "abcd")
def test_on_other_costs_they_part_for_good_say_why_and_meet_again(either, mixing, robust):
    network = mixed(either, PATH.with_settings(mixing=mixing), "ab")
    classes, index = either if robust in "ab" else cadgt_ros, PATH.names.index(robust)
    network.run(1.0)
    network.set_cost(robust, classes.PositionCost([1.0, 1.0], 1.0, loss="huber"))
    network.run(12.0)
    settled = epochs(network)
    network.run(20.0)
    assert epochs(network) == settled
    assert "'c': its rule is 'needs cadgt_ros 0.3'" in network.robots["b"].notices.take()[0]
    assert f"'b': it runs cadgt_ros {either.version}" in network.robots["c"].warnings.take()[0]

    costs = [PATH.cost(i) for i in range(4)]
    costs[index] = PositionCost([1.0, 1.0], 1.0, loss="huber")
    for side, own in (("ab", costs[:2]), ("cd", costs[2:])):
        for report in (network.robots[name].report() for name in side):
            assert (report.phase, report.members) == (Phase.PARTIAL, tuple(side))
            best = Team.from_costs(own, "path").optimum
            assert math.dist(report.x, best) <= report.error_bound + 1e-12

    network.set_cost(robust, classes.Cost(PATH.curvatures[index], PATH.targets[index]))
    network.run(12.0)
    for report in (robot.report() for robot in network.robots.values()):
        assert report.phase == Phase.CONVERGED
        assert math.dist(report.x, PATH.optimum) <= report.error_bound


def test_a_team_of_ours_alone_keeps_its_epoch_from_one_kind_of_cost_to_the_other():
    network = Network(PATH)
    network.start(PATH.names)
    for cost in (PositionCost([1, 1], 1.0, loss="huber"), Cost(1, np.zeros(2))):
        network.run(1.0)
        network.set_cost("a", cost)
    network.run(1.0)
    assert {(r.phase, r.progress[0]) for r in network.robots.values()} == {(Phase.CONVERGED, 1)}
    assert [robot.warnings.take() for robot in network.robots.values()] == [[]] * 4


def test_the_shortest_quadratic_solve_lets_older_robots_in_again():
    team = Team.from_costs([PositionCost([0, 4], 0.1, loss="huber")] * 2, "path")
    network = Network(team.with_settings(tolerance=1e-3))
    network.start(team.names, diameter_known=False)
    network.run(1.0)
    assert all(robot.introduction().rule.startswith(MARK) for robot in network.robots.values())
    for name in team.names:
        network.set_cost(name, Cost(100, [0, 4]))
    network.run(1.0)
    assert not any(robot.introduction().rule.startswith(MARK) for robot in network.robots.values())
