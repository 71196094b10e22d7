"""The optimiser node's parameters and topics, on real rclpy."""

import math

import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.parameter import Parameter

from cadgt_ros.errors import InputError
from cadgt_ros.msg import Cost, Round, Solution
from cadgt_ros.ros.runtime import qos
from cadgt_ros.solver.phase import Phase


def solutions_of(bench, name):
    return bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED)


def at(solutions, x, phase=Solution.CONVERGED):
    return lambda: (
        solutions and solutions[-1].phase == phase and math.dist(solutions[-1].x, x) < 1e-6
    )


def pair(bench, **values):
    bench.robot("b", h=3, b=8, neighbors=["a"], **values)
    return bench.robot("a", h=1, b=0, neighbors=["b"], **values), solutions_of(bench, "a")


def statuses_of(bench, name):
    arrays = bench.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    return lambda: [s for array in arrays for s in array.status if s.hardware_id == name]


def test_the_phases_are_the_constants_of_the_message():
    assert {phase.name: getattr(Solution, phase.name) for phase in Phase} == Phase.__members__


def test_a_robot_with_no_neighbours_takes_whole_numbers_and_latches_its_answer(bench):
    node = bench.robot("solo", h=[2, 1, 1, 3], b=[1, 2], timeout=2, max_rounds=1e3)
    early = solutions_of(bench, "solo")
    bench.until(at(early, [1, 2]))
    late = solutions_of(bench, "solo")
    bench.until(at(late, [1, 2]))
    assert (late[0].converged, late[0].members) == (True, ["solo"])
    assert list(late[0].mean_curvature) == [2, 1, 1, 3]
    names = node.get_parameters_by_prefix("").keys() - {"use_sim_time"}
    assert all(node.describe_parameter(name).description for name in names)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"b": 1}, "parameter h is not set.*/r1/cadgt"),
        ({"h": -1, "b": 1}, "negative"),
        ({"h": "four", "b": 1}, "h must be a number"),
        ({"h": [1, 2, 3], "b": [1, 2]}, "h has 3 values"),
        ({"h": 1, "b": math.nan}, "b"),
        ({"h": 1, "b": 1, "c": [1, 2]}, "c must be one number"),
        ({"h": 1, "b": 1, "x0": [1, 2]}, "x0"),
        ({"h": 1, "b": 1, "neighbors": ["r1"]}, "its own neighbour"),
        ({"h": 1, "b": 1, "neighbors": ["robot-2"]}, "robot-2"),
        ({"h": 1, "b": 1, "neighbours": ["r2"]}, "did you mean neighbors"),
        ({"h": 1, "b": 1, "rule": "fast"}, "rule"),
        ({"h": 1, "b": 1, "seed": 1.5}, "seed must be a whole number"),
        ({"h": 1, "b": 1, "solution_rate": -1}, "solution_rate"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_robot_and_the_cause(bench, values, cause):
    with pytest.raises(InputError, match=f"^r1: .*{cause}"):
        bench.robot("r1", **values)


def test_a_robot_needs_a_namespace(bench):
    with pytest.raises(InputError, match="namespace"):
        bench.robot("", h=1, b=1)


def test_a_node_subscribes_to_its_neighbours_alone_also_in_nested_namespaces(bench):
    first = bench.robot("fleet/a", h=1, b=0, neighbors=["b"])
    bench.robot("fleet/b", h=1, b=3, neighbors=["a", "/other/c"])
    bench.robot("other/c", h=1, b=9, neighbors=["/fleet/b"])
    bench.until(at(solutions_of(bench, "fleet/a"), [4]))
    assert {subscription.topic_name for subscription in first.subscriptions} == {
        "/fleet/b/cadgt/hello",
        "/fleet/b/cadgt/round",
        "/fleet/b/cadgt/large_round",
        "/fleet/a/cadgt/join",
        "/fleet/a/cadgt/cost",
        "/fleet/a/cadgt/measurements",
        "/fleet/a/cadgt/named_measurements",
        "/fleet/a/cadgt/constraints",
    }


def test_a_robot_that_nobody_names_joins_and_is_not_missed(bench):
    first, solutions = pair(bench)
    bench.until(at(solutions, [6]))
    guest = bench.robot("guest", h=4, b=-2, neighbors=["a"])
    bench.until(at(solutions, [2]))
    assert solutions[-1].members == ["a", "b", "guest"]
    bench.executor.remove_node(guest)
    guest.destroy_node()
    bench.until(at(solutions, [6]))
    bench.until(lambda: not any("guest" in s.topic_name for s in first.subscriptions))


def test_a_cost_changes_by_topic_and_an_invalid_one_is_rejected(bench):
    _, solutions = pair(bench)
    statuses = statuses_of(bench, "a")
    costs = bench.probe.create_publisher(Cost, "/a/cadgt/cost", qos.RELIABLE)
    bench.until(lambda: costs.get_subscription_count() and at(solutions, [6])())
    costs.publish(Cost(stamp=Time(sec=12, nanosec=34), h=[5.0], b=[16.0]))
    bench.until(at(solutions, [13]))
    assert solutions[-1].cost_stamp == Time(sec=12, nanosec=34)
    for h, b in (([-1.0], [0.0]), ([1.0], [math.nan]), ([1.0], [1.0, 2.0]), ([], [])):
        costs.publish(Cost(h=h, b=b))
    bench.until(lambda: any("keeping the old cost" in status.message for status in statuses()))
    assert at(solutions, [13])()


def test_a_cost_changes_by_parameter_and_an_invalid_one_is_rejected(bench):
    node, solutions = pair(bench)
    assert node.set_parameters_atomically([Parameter("b", value=4)]).successful
    bench.until(at(solutions, [7]))
    for name, value, cause in (("h", -1.0, "negative"), ("b", [1.0, 2.0], "2 values")):
        result = node.set_parameters_atomically([Parameter(name, value=value)])
        assert not result.successful
        assert cause in result.reason
    assert not node.set_parameters_atomically([Parameter("rule", value="paper")]).successful
    assert node.set_parameters_atomically([Parameter("h", value=[3])]).successful
    bench.until(at(solutions, [6]))


def test_the_timeout_fires_under_sim_time_with_no_clock(bench):
    bench.robot("a", h=1, b=2, neighbors=["ghost"], timeout=1.5, use_sim_time=True)
    solutions, statuses = solutions_of(bench, "a"), statuses_of(bench, "a")
    bench.until(at(solutions, [2], Solution.PARTIAL))
    assert (solutions[-1].converged, solutions[-1].missing) == (False, ["ghost"])
    assert (solutions[0].phase, solutions[0].waiting_for) == (Solution.STARTING, ["ghost"])
    bench.until(lambda: statuses() and "missing" in statuses()[-1].message)
    values = {pair.key: pair.value for pair in statuses()[-1].values}
    assert (statuses()[-1].level, values["missing"]) == (DiagnosticStatus.WARN, "ghost")
    assert {"phase", "round rate", "error bound", "waiting for"} <= values.keys()


@pytest.mark.parametrize(
    ("topic", "message", "warning"),
    [
        ("/b/cadgt/round", Round(sender="b"), "'b': its dimension is 0"),
        ("/b/cadgt/round", b"\0\1\0\0\2\0\0\0b\0\0\0", "'b': its message is not a whole Round"),
        ("/b/cadgt/round", Round(sender="z"), "'z': it publishes on the topic of b"),
        (
            "/a/cadgt/join",
            Round(sender="bad name", rule="sharp", tolerance=1e-6, x=[0.0]),
            "'bad name': ROS cannot use that name",
        ),
    ],
)
def test_a_bad_message_is_named_and_does_no_harm(bench, topic, message, warning):
    _, solutions = pair(bench)
    statuses = statuses_of(bench, "a")
    publisher = bench.probe.create_publisher(Round, topic, qos.RELIABLE)
    bench.until(
        lambda: any(warning in status.message for status in statuses()),
        action=lambda: publisher.publish(message),
    )
    bench.until(at(solutions, [6]))


def test_a_second_robot_of_one_name_is_named_and_kept_out(bench):
    _, solutions = pair(bench, timeout=1.5)
    statuses, twins = statuses_of(bench, "a"), solutions_of(bench, "b")
    bench.until(at(solutions, [6]))
    bench.robot("b", h=100, b=-50, neighbors=["a"], timeout=1.5)
    bench.until(lambda: any("'b': two robots have that name" in s.message for s in statuses()))
    assert at(solutions, [6])()
    assert all(abs(s.x[0] - 6) < 1e-6 for s in twins if s.phase >= Solution.CONVERGED)
