import math
import signal
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PointStamped, Pose, PoseStamped, PoseWithCovarianceStamped
from rclpy.context import Context
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header, String

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Cost, Measurements, Solution, Term
from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime import qos

EXAMPLE = Path(__file__).parents[3] / "examples" / "fusion.params.yaml"


def fill(sighting, point, block, frame="map"):
    covariance = np.zeros((6, 6))
    covariance[: len(block), : len(block)] = block
    sighting.header.frame_id = frame
    position = sighting.pose.pose.position
    position.x, position.y, position.z = [*point, 0.0][:3]
    sighting.pose.covariance = covariance.ravel()
    return sighting


def matches(targets, point, covariance):
    if not targets:
        return False
    pose, size = targets[-1].pose, len(point)
    position = [pose.pose.position.x, pose.pose.position.y, pose.pose.position.z][:size]
    block = pose.covariance.reshape(6, 6)[:size, :size]
    return np.allclose(position, point, atol=1e-5) and np.allclose(block, covariance, rtol=0.02)


@pytest.fixture
def detector(graph):
    """Repeats a sighting from a context of its own: one context cannot give a topic two types."""
    context = Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("detector", context=context)
    # A subscription that fusion replaces during their discovery may stay unknown to the detector.
    graph.wait(lambda: "probe" in node.get_node_names())
    graph.wait(lambda: "detector" in graph.probe.get_node_names())

    def repeat(message):
        publisher = node.create_publisher(type(message), "/r/sighting", 1)
        graph.probe.create_timer(0.05, lambda: publisher.publish(message))

    yield repeat
    node.destroy_node()
    context.shutdown()


def lone_robot(graph, **fusion):
    """Start a team of one, and return the list of its targets."""
    graph.add(OptimizerNode, "r", file=EXAMPLE, neighbors=[""], tolerance=1e-6)
    graph.add(FusionNode, "r", file=EXAMPLE, **fusion)
    return graph.listen(PoseWithCovarianceStamped, "/r/target")


def sighting_at(x, y, variances=(0.01, 0.01), frame="map"):
    return fill(PoseWithCovarianceStamped(), [x, y], np.diag(variances), frame)


def xy(target):
    return (target.pose.pose.position.x, target.pose.pose.position.y)


def reaches(graph, targets, point, within=1e-3):
    graph.wait(lambda: targets and math.dist(xy(targets[-1]), point) < within)


def let_pass(graph, seconds):
    end = time.monotonic() + seconds
    graph.wait(lambda: time.monotonic() > end)


def test_a_team_follows_a_moving_target_like_a_central_estimator(graph):
    """Three range-and-bearing sensors are linked only through a fourth robot, which is blind."""
    sensors = {"a": np.array([-3.0, 0.0]), "b": np.array([3.0, -1.0]), "c": np.array([0.0, 4.0])}
    blank = {"h": 0.0, "b": [0.0, 0.0], "timeout": 60.0}
    nodes = {name: blank | {"neighbors": ["blind"]} for name in sensors}
    nodes["blind"] = blank | {"neighbors": list(sensors)}
    targets = {name: graph.listen(PoseWithCovarianceStamped, f"/{name}/target") for name in nodes}
    sightings = {name: PoseWithCovarianceStamped() for name in sensors}
    random = np.random.default_rng(0)

    with ChildProcesses() as children:
        children.start_optimizers(nodes, processes=1)
        children.start_nodes(NodeSpec("fusion", "/blind"))
        for name in sensors:
            graph.add(FusionNode, name, max_age=600.0)
        for name in nodes:
            graph.wait_for_status(f"fusion: {name}", "no robot sees it")
        assert not any(targets.values())
        publishers = {
            name: graph.probe.create_publisher(PoseWithCovarianceStamped, f"/{name}/sighting", 1)
            for name in sensors
        }
        graph.wait(lambda: all(each.get_subscription_count() for each in publishers.values()))

        for angle in np.linspace(0.0, 2.0, 5):
            truth = 1.5 * np.array([np.cos(angle), np.sin(angle)])
            rows, values = [], []
            for name, sensor in sensors.items():
                ray = (truth - sensor) / np.linalg.norm(truth - sensor)
                root = np.column_stack([0.3 * ray, 0.05 * np.array([-ray[1], ray[0]])])
                seen = truth + root @ random.normal(size=2)
                publishers[name].publish(fill(sightings[name], seen, root @ root.T))
                rows.append(np.linalg.inv(root))
                values.append(rows[-1] @ seen)
            stacked = np.vstack(rows)
            central = np.linalg.lstsq(stacked, np.concatenate(values), rcond=None)[0]
            intersection = len(nodes) * np.linalg.inv(stacked.T @ stacked)
            for messages in targets.values():
                graph.wait(lambda: matches(messages, central, intersection))  # noqa: B023
    assert targets["blind"][-1].header.frame_id == "map"


def test_targets_keep_coming_while_every_frame_changes_the_variance(graph):
    names, random = [f"r{index}" for index in range(5)], np.random.default_rng(0)
    blank = {"h": 0.0, "b": [0.0, 0.0], "tolerance": 1e-3, "max_rate": 100.0, "timeout": 60.0}
    nodes = {name: blank | {"neighbors": [names[index - 1]]} for index, name in enumerate(names)}
    targets = graph.listen(PoseWithCovarianceStamped, "/r0/target")
    publishers = [
        graph.probe.create_publisher(PoseWithCovarianceStamped, f"/{name}/sighting", 1)
        for name in names
    ]

    def see():
        for publisher in publishers:
            publisher.publish(sighting_at(x, 4.0, random.uniform(0.009, 0.011, 2)))

    with ChildProcesses() as children:
        children.start_optimizers(nodes, processes=1)
        children.start_nodes(*(NodeSpec("fusion", f"/{name}") for name in names))
        graph.probe.create_timer(1 / 30, see)
        for x in (3.0, 3.1, 3.2):
            reaches(graph, targets, (x, 4.0))


def test_a_sighting_in_space_counts_until_it_is_too_old(graph):
    graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0, 0.0])
    graph.add(FusionNode, "r", max_age=0.3)
    targets = graph.listen(PoseWithCovarianceStamped, "/r/target")
    block = np.diag([0.1, 0.2, 0.3])
    camera = graph.repeat("/r/sighting", fill(PoseWithCovarianceStamped(), [1.0, 2.0, 3.0], block))
    graph.wait(lambda: matches(targets, [1.0, 2.0, 3.0], block))
    graph.wait_for_status("fusion: r", "tracking")
    camera.cancel()
    graph.wait_for_status("fusion: r", "no robot sees it")


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (sighting_at(1.0, 2.0, frame="camera"), "not 'map', and tf2_ros is not installed"),
        (sighting_at(1.0, 2.0, (0.0, 0.0)), "set the parameter sighting_variance"),
        (String(), "its type std_msgs/msg/String is none of"),
    ],
)
def test_a_bad_sighting_is_reported_and_not_used(graph, detector, monkeypatch, message, cause):
    monkeypatch.setitem(sys.modules, "tf2_ros", None)
    targets = lone_robot(graph)
    graph.wait_for_status("fusion: r", "no robot sees it")
    detector(message)
    graph.wait_for_status("fusion: r", cause)
    assert not targets


@pytest.mark.parametrize(
    "message",
    [
        sighting_at(1.0, 2.0, (0.0, 0.0)),
        PoseStamped(header=Header(frame_id="map"), pose=Pose(position=Point(x=1.0, y=2.0))),
        PointStamped(header=Header(frame_id="/map"), point=Point(x=1.0, y=2.0)),
    ],
)
def test_a_parameter_gives_the_variance_of_any_type_that_has_none(graph, detector, message):
    targets = lone_robot(graph, sighting_variance=0.04)
    detector(message)
    graph.wait(lambda: matches(targets, [1.0, 2.0], 0.04 * np.eye(2)))


def test_a_process_follows_its_detector_to_another_type(graph):
    """A process has the events executor, which the nodes in this one have not."""
    graph.add(OptimizerNode, "r", file=EXAMPLE, neighbors=[""])
    targets = graph.listen(PoseWithCovarianceStamped, "/r/target")
    graph.repeat("/r/sighting", PointStamped(header=Header(frame_id="map"), point=Point(x=1.0)))
    with ChildProcesses() as children:
        children.start_nodes(NodeSpec("fusion", "/r", {"sighting_variance": 0.04}))
        reaches(graph, targets, (1.0, 0.0))


def test_robots_that_each_know_one_axis_find_the_target_together(graph):
    for name, other in ("ab", "ba"):
        graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=[other], timeout=60.0)
        graph.add(FusionNode, name, max_age=600.0)
    targets = graph.listen(PoseWithCovarianceStamped, "/a/target")
    graph.repeat("/a/sighting", sighting_at(1.0, 50.0, (0.01, sys.float_info.max)))
    graph.wait_for_status("fusion: a", "the sightings leave a direction open")
    graph.repeat("/b/sighting", sighting_at(math.nan, 2.0, (-1.0, 0.04)))
    graph.wait(lambda: matches(targets, [1.0, 2.0], np.diag([0.02, 0.08])))


@pytest.mark.parametrize("use_stamps", [True, False])
def test_a_late_sighting_is_dropped_unless_its_sensor_has_its_own_clock(graph, use_stamps):
    targets = lone_robot(graph, use_stamps=use_stamps)
    late = sighting_at(1.0, 2.0)
    late.header.stamp = (graph.probe.get_clock().now() - Duration(seconds=2)).to_msg()
    graph.repeat("/r/sighting", late)
    if use_stamps:
        graph.wait_for_status("fusion: r", "s old, and the limit is 1 s")
        assert not targets
    else:
        reaches(graph, targets, (1.0, 2.0))


def test_a_sighting_keeps_while_the_simulator_is_paused(graph):
    targets = lone_robot(graph, use_sim_time=True, max_age=0.2)
    clock, seen = Clock(clock=Time(sec=100)), sighting_at(1.0, 2.0)
    seen.header.stamp = Time(sec=100)
    graph.repeat("/clock", clock)
    camera = graph.repeat("/r/sighting", seen)
    graph.wait(lambda: targets)
    let_pass(graph, 0.3)
    camera.cancel()
    let_pass(graph, 1.5)  # Longer than max_age, and than the optimiser keeps what is not repeated.
    targets.clear()
    reaches(graph, targets, (1.0, 2.0))
    clock.clock = Time(sec=101)
    graph.wait_for_status("fusion: r", "no robot sees it")


def test_a_misread_marker_is_outvoted_and_shows_in_the_diagnostics(graph):
    for name, y in (("a", 2.0), ("b", 2.0), ("c", 10.0)):
        neighbors = ["b"] if name == "a" else ["a"]
        graph.add(OptimizerNode, name, file=EXAMPLE, neighbors=neighbors, timeout=60.0)
        graph.add(FusionNode, name, max_age=600.0)
        publisher = graph.probe.create_publisher(PoseWithCovarianceStamped, f"/{name}/sighting", 1)
        graph.probe.create_timer(0.5, partial(publisher.publish, sighting_at(1.0, y)))
    targets = graph.listen(PoseWithCovarianceStamped, "/c/target")
    reaches(graph, targets, (1.0, 2.0), within=0.25)
    graph.wait_for_status("fusion: c", "our sighting disagrees")


def test_a_range_and_a_bearing_that_the_speed_rules_out_are_dropped(graph, detector):
    targets = lone_robot(graph, max_target_speed=0.0, reacquire_after=600.0)
    distance = Term(kind=Term.RANGE, at=[1.0, 1.0], value=[2.0], sigma=[0.18])
    bearing = Term(kind=Term.BEARING, at=[1.0, 1.0], value=[math.pi / 2], sigma=[0.015])
    detector(Measurements(terms=[distance, bearing]))
    reaches(graph, targets, (1.0, 3.0))
    distance.value = [9.0]
    graph.wait_for_status("fusion: r", "it is 7 m from where the target was")
    graph.wait_for_status("fusion: r", "no robot sees it")
    assert all(math.dist(xy(target), (1.0, 3.0)) < 0.1 for target in targets)


def test_listeners_and_optimisers_that_take_no_measurements_get_plain_costs(graph):
    fusion = graph.add(FusionNode, "r", max_age=600.0)
    costs = graph.listen(Cost, "/r/cadgt/cost")
    singular = Solution(phase=Solution.SINGULAR, x=[0.0, 0.0], mean_curvature=4 * [0.0])
    singular.members = ["r"]
    graph.repeat("/r/cadgt/solution", singular, qos.LATCHED)
    graph.repeat("/r/sighting", sighting_at(1.0, 2.0, (0.25, 0.5)))
    graph.wait_for_status("fusion: r", "r takes no measurements")
    graph.wait(lambda: costs and any(costs[-1].h))
    assert [*costs[-1].h, *costs[-1].b, costs[-1].c] == pytest.approx([4, 0, 0, 2, 1, 2, 0])
    assert costs[-1].c == Measurements.COPY
    graph.remove(fusion)
    graph.wait(lambda: not any(costs[-1].h))


@pytest.mark.parametrize(
    "values",
    [
        {"loss": "l1"},
        {"max_target_speed": -1.0},
        {"sighting_variance": [1.0, 2.0]},
        {"sighting_variance": 0.0},
        {"loss_width": 0.0},
    ],
)
def test_a_bad_parameter_is_named(graph, values):
    with pytest.raises(InputError, match=f"parameter {next(iter(values))} must be"):
        graph.add(FusionNode, "r", **values)


def test_no_target_rests_on_the_sighting_of_a_process_that_stopped(graph):
    """Robot a alone sees the target at x = 10, so any x above 0 rests on a's sighting."""
    max_age, timeout = 1.0, 3.0
    blank = {"h": 0.0, "b": [0.0, 0.0], "timeout": timeout, "tolerance": 1e-3}
    graph.add(OptimizerNode, "b", neighbors=["a"], **blank)
    graph.add(FusionNode, "b", max_age=max_age)
    targets = graph.listen(PoseWithCovarianceStamped, "/b/target")
    for name, x in (("a", 10.0), ("b", 0.0)):
        graph.repeat(f"/{name}/sighting", sighting_at(x, 0.0, (25.0, 25.0)))

    with ChildProcesses() as children:
        optimizer = children.start_nodes(NodeSpec("optimizer", "/a", blank | {"neighbors": ["b"]}))
        fusion = children.start_nodes(NodeSpec("fusion", "/a", {"max_age": max_age}))
        for process, stop in (
            (fusion, signal.SIGSTOP),
            (optimizer, signal.SIGSTOP),
            (fusion, signal.SIGKILL),
        ):
            reaches(graph, targets, (5.0, 0.0), within=0.1)
            process.send_signal(stop)
            stopped_at = time.time()
            reaches(graph, targets, (0.0, 0.0), within=0.1)
            stamps = [target.header.stamp for target in targets if xy(target)[0] > 4.9]
            assert stamps[-1].sec + 1e-9 * stamps[-1].nanosec < stopped_at + max_age + timeout
            process.send_signal(signal.SIGCONT)
