"""The adapters on a fleet that has one parameter file, no list of robots, and links that change."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.parameter import Parameter
from support.bases import ReportingBase

from cadgt_ros.msg import Solution
from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode

EXAMPLES = Path(__file__).parents[3] / "examples"
STARTS = {"robot_1": 9 + 0j, "robot_2": 9j, "robot_3": 0j}
SLOTS = [0.7, -0.35 + 0.6j, -0.35 - 0.6j]


def relink(graph, optimizers, order):
    """Leave a chain of links, and wait until its first robot has just the one."""
    solutions = graph.listen(Solution, f"/{order[0]}/cadgt/solution")
    for name, node in optimizers.items():
        pairs = [pair for pair in itertools.pairwise(order) if name in pair]
        others = [other for pair in pairs for other in pair if other != name]
        assert node.set_parameters([Parameter("neighbors", value=others)])[0].successful
    graph.wait(lambda: solutions and solutions[-1].links == [order[1]])


@pytest.mark.parametrize("told", [{}, {"team_size": 0}], ids=["both nodes", "the optimiser alone"])
def test_a_rendezvous_waits_for_team_size_and_keeps_its_goals_while_links_change(graph, told):
    file, bases, optimizers = EXAMPLES / "nav2.params.yaml", {}, {}
    for name, start in STARTS.items():
        if len(bases) == 2:
            graph.wait_for_status("rendezvous: robot_1", "the team lacks some of its robots")
            assert not [base for base in bases.values() if base.heard]
        bases[name] = graph.add(ReportingBase, name)
        bases[name].position, bases[name].speed = start, 0.2
        optimizers[name] = graph.add(OptimizerNode, name, file=file, timeout=60.0)
        graph.add(RendezvousNode, name, file=file, **told)
    for name in STARTS:
        graph.wait_for_status(f"rendezvous: {name}", "driving")
    relink(graph, optimizers, ["robot_1", "robot_2", "robot_3"])
    relink(graph, optimizers, ["robot_1", "robot_3", "robot_2"])
    for base in bases.values():
        base.speed = 20.0
    for name in STARTS:
        graph.wait_for_status(f"rendezvous: {name}", "arrived")
    for base, slot in zip(bases.values(), SLOTS, strict=True):
        assert base.heard == pytest.approx([3 + 3j + slot] * len(base.heard), abs=0.02)


def test_fusion_takes_in_a_robot_that_joins_and_goes_on_while_links_change(graph):
    file, optimizers = EXAMPLES / "fusion.params.yaml", {}
    targets = graph.listen(PoseWithCovarianceStamped, "/robot_1/target")
    sightings = [PoseWithCovarianceStamped() for _ in STARTS]

    def wait_for_target(x):
        targets.clear()
        graph.wait(lambda: targets and abs(targets[-1].pose.pose.position.x - x) < 0.005)

    for index, (name, sighting) in enumerate(zip(STARTS, sightings, strict=True)):
        sighting.header.frame_id, sighting.pose.covariance = "map", np.eye(6).ravel()
        sighting.pose.pose.position.x = float(index)
        graph.repeat(f"/{name}/sighting", sighting)
        optimizers[name] = graph.add(OptimizerNode, name, file=file, timeout=60.0)
        graph.add(FusionNode, name, file=file, loss="squared")
        if index:
            wait_for_target(index / 2)
    relink(graph, optimizers, list(STARTS))
    sightings[2].pose.pose.position.x = 5.0
    wait_for_target(2.0)
