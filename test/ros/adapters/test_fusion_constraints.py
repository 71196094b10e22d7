"""Real fusion nodes whose optimisers hold constraints."""

import math

import pytest
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.context import Context
from rclpy.parameter import Parameter

from cadgt_ros.msg import Measurements, Term
from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode

ANCHORS = {"a": [0.0, 0.0, 0.0], "b": [8.0, 0.0, 0.0], "c": [8.0, 6.0, 0.0], "d": [0.0, 6.0, 0.0]}


@pytest.fixture
def detector(graph):
    """A node in a context of its own: one context cannot give a topic two types.

    The contexts meet first. If fusion replaces its subscription while they are still discovering
    each other, the detector may never hear of the new one.
    """
    rclpy.init(args=[], context=(context := Context()))
    node = rclpy.create_node("detector", context=context)
    graph.wait(lambda: "probe" in node.get_node_names())
    graph.wait(lambda: "detector" in graph.probe.get_node_names())
    yield node
    node.destroy_node()
    context.shutdown()


def start(graph, detector, name, term, **values):
    optimizer = graph.add(OptimizerNode, name, h=0.0, b=[0.0] * 3, timeout=60.0, **values)
    graph.add(FusionNode, name, max_age=600.0)
    publisher = detector.create_publisher(Measurements, f"/{name}/sighting", 1)
    graph.probe.create_timer(0.5, lambda: publisher.publish(Measurements(terms=[term])))
    return optimizer


def place(target):
    position = target.pose.pose.position
    return position.x, position.y, position.z


@pytest.mark.parametrize(("side", "height"), [("lower", 1.2), ("upper", -1.2)])
def test_ranges_from_the_floor_give_a_target_on_the_side_that_is_allowed(
    graph, detector, side, height
):
    targets = graph.listen(PoseWithCovarianceStamped, "/c/target")
    for (name, at), neighbor in zip(ANCHORS.items(), "bcda", strict=True):
        term = Term(kind=Term.RANGE, at=at, value=[math.dist(at, (3, 2, 1.2))], sigma=[0.1])
        floor = f"{{kind: box, {side}: 0, components: [2]}}" * (name == "a")
        start(graph, detector, name, term, neighbors=[neighbor], constraints=floor, tolerance=1e-4)
    graph.wait(lambda: targets and math.dist(place(targets[-1]), (3, 2, height)) < 1e-3)
    assert all(place(target)[2] * height >= 0 for target in targets)


def test_an_equality_gives_the_height_that_no_sighting_does_until_it_conflicts(graph, detector):
    targets = graph.listen(PoseWithCovarianceStamped, "/r/target")
    seen = Term(kind=Term.POSITION, value=[3.0, 2.0], sigma=[0.1], components=[0, 1])
    table = "{kind: linear, rows: [0, 0, 1], value: 0.75}"
    optimizer = start(graph, detector, "r", seen, constraints=table)
    graph.wait(lambda: targets)
    assert place(targets[-1]) == pytest.approx((3, 2, 0.75))
    optimizer.set_parameters(
        [Parameter("constraints", value=f"[{table}, {{kind: box, lower: 1}}]")]
    )
    graph.wait_for_status("fusion: r", "no target: no x meets the linear")
