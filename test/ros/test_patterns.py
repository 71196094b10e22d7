"""Real nodes that find each other by a pattern, greet each other, and report their links."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

from cadgt_ros import InputError
from cadgt_ros.msg import Hello, Links, Solution
from cadgt_ros.ros.runtime import qos


def latest(bench, name):
    solutions = bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED)
    return lambda: solutions[-1] if solutions else Solution(x=[math.nan])


def is_at(solution, phase, x):
    return lambda: solution().phase == phase and abs(solution().x[0] - x) <= 1e-6


def listens_to(node):
    topics = (subscription.topic_name for subscription in node.subscriptions)
    return {topic.rsplit("/", 2)[0] for topic in topics if topic.endswith("/round")}


def test_one_set_of_parameters_serves_a_fleet_that_robots_join(bench):
    shared = {"h": 1, "neighbors": ["robot_*"], "team_size": 3}
    first, solution = bench.robot("yard/robot_1", b=1, **shared), latest(bench, "yard/robot_1")
    bench.robot("yard/robot_2", b=3, **shared)
    bench.robot("yard/guest", h=1, b=70, neighbors=["robot_1"])
    bench.robot("lab/robot_9", b=90, **shared)
    bench.until(is_at(solution, Solution.PARTIAL, 2))
    bench.robot("yard/robot_3", h=1, b=8, neighbors=["/yard/r*"])
    bench.until(is_at(solution, Solution.CONVERGED, 4))
    assert listens_to(first) == {"/yard/robot_2", "/yard/robot_3"}


def test_a_constraint_reaches_a_robot_that_joins_later(bench):
    bench.robot("a", h=1, b=1, neighbors=["*"], constraints="{kind: box, upper: 2}")
    bench.robot("b", h=1, b=9, neighbors=["*"])
    bench.until(is_at(latest(bench, "b"), Solution.CONVERGED, 2))
    bench.robot("c", h=1, b=20, neighbors=["b"])
    bench.until(is_at(latest(bench, "c"), Solution.CONVERGED, 2))


def test_neighbors_can_be_set_while_the_node_runs(bench):
    node, solution = bench.robot("a", h=1, b=0, timeout=1), latest(bench, "a")
    bench.robot("b", h=1, b=2, timeout=1)
    bench.robot("c", h=1, b=10, timeout=1)

    def set_to(value):
        (result,) = node.set_parameters([Parameter("neighbors", value=value)])
        return result

    for neighbors, x in ((["b"], 1), (["*"], 4), (["c"], 5)):
        assert set_to(neighbors).successful
        bench.until(is_at(solution, Solution.CONVERGED, x))
    for bad, cause in ((["a"], "its own neighbour"), (["r-*"], "pattern 'r-*'"), (3, "a string")):
        assert cause in set_to(bad).reason
    assert node.get_parameter("neighbors").value == ["c"]


def test_a_bad_team_size_is_refused(bench):
    with pytest.raises(InputError, match="team_size must be from 0"):
        bench.robot("a", h=1, b=0, team_size=-1)


def test_robots_that_list_their_unknowns_in_different_orders_refuse_each_other(bench):
    common = {"h": 1, "timeout": 1}
    nodes = [
        bench.robot("a", b=[0.0, 10.0], unknowns="{p: 1, q: 1}", neighbors=["b"], **common),
        bench.robot("b", b=[10.0, 0.0], unknowns="{q: 1, p: 1}", neighbors=["a"], **common),
    ]
    solutions = bench.collect(Solution, "/a/cadgt/solution", qos.LATCHED)
    for node in nodes:
        bench.until(lambda node=node: "in the same order" in "".join(node._robot.warnings.recent))
    bench.until(lambda: solutions and solutions[-1].phase == Solution.PARTIAL)
    assert {name for solution in solutions for name in solution.members} == {"a"}
    assert solutions[-1].missing == ["b"]


def test_the_links_and_the_diagnostics_show_quality_and_use(bench):
    bench.robot("a", h=1, b=0, neighbors=["b"])
    bench.robot("b", h=1, b=2)
    links = bench.collect(Links, "/a/cadgt/links", qos.LATCHED)
    bench.until(lambda: links and any(k.in_use and k.round_trip > 0 for k in links[-1].links))
    (link,) = links[-1].links
    assert link.neighbor == "b"
    assert 0.0 < link.quality <= 1.0
    statuses = bench.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def said():
        return {each.key: each.value for array in statuses for each in array.status[0].values}

    bench.until(lambda: "link to b" in said())
    assert said()["link to b"].startswith("in use, quality ")


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (Hello(sender="b", period=0.1, neighbors=["a"]), "differ in length"),
        (Hello(sender="b"), "out of range"),
        (Hello(sender="c", period=0.1), "publishes on the topic of b"),
        (b"\0\1\0\0\2\0\0\0b\0\0\0", "its hello is bad"),
    ],
)
def test_a_bad_hello_is_named_and_ignored(bench, message, cause):
    robot = bench.robot("a", h=1, b=0, neighbors=["b"])._robot
    hellos = bench.probe.create_publisher(Hello, "/b/cadgt/hello", qos.HELLOS)
    bench.until(lambda: cause in "".join(robot.warnings.recent), lambda: hellos.publish(message))
    assert not robot.topology.selection.by_member
