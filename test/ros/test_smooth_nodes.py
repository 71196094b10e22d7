"""Real nodes whose costs are not quadratic."""

import json
import math
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message

from cadgt_ros import Cost, InputError, SmoothCost, Team
from cadgt_ros.bringup.node_plan import node_parameters
from cadgt_ros.msg import Round, Solution
from cadgt_ros.node import OptimizerNode
from cadgt_ros.ros.runtime import qos
from cadgt_ros.testing import wait_for_solution

LOGISTIC = Path(__file__).parents[2] / "examples" / "logistic_regression.py"


def ranges(count):
    angles = np.linspace(0, 1.5, count)
    places = np.array([3, 4]) - 5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return json.dumps([{"kind": "range", "at": places.tolist(), "value": [5] * count, "sigma": 1}])


def reaches(bench, name, x):
    solutions = bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED)
    bench.until(
        lambda: any(s.converged and math.dist(s.x, x) <= s.error_bound + 1e-14 for s in solutions)
    )


def test_measurements_count_but_show_in_no_round_and_no_parameter(bench):
    rounds = {name: bench.collect(Round, f"/{name}/cadgt/round", 100) for name in "ab"}
    node = bench.robot("a", terms=ranges(3000), x0=[2.0, 3.0], neighbors=["b"])
    bench.robot("b", terms=ranges(2), x0=[2.0, 3.0], neighbors=["a"])
    reaches(bench, "a", [3, 4])
    bench.until(lambda: all(rounds.values()))
    assert max(len(serialize_message(m)) for seen in rounds.values() for m in seen) < 1000
    assert not node.has_parameter("terms")


def test_a_function_stays_when_the_quadratic_beside_it_changes(bench):
    cost = SmoothCost(1, lambda x: -np.cos(x), np.sin, hessian_lipschitz=1)
    overrides = [Parameter("h", value=1.0), Parameter("b", value=0.0)]
    node = OptimizerNode(cost, namespace="a", context=bench.context, parameter_overrides=overrides)
    bench.executor.add_node(node)
    reaches(bench, "a", [0.7390851332151607])  # x = cos x
    assert node.set_parameters([Parameter("b", value=1 - math.cos(1))])[0].successful
    reaches(bench, "a", [1])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"terms": "- {kind: range}"}, "r1: parameter terms: term 1: the key at is missing"),
        ({"terms": "["}, "r1: parameter terms: not valid YAML"),
        ({"terms": 3}, "r1: parameter terms must be a string"),
        ({"terms": ranges(2), "h": 1, "b": 1}, "at has size 2, but x has size 1"),
        ({"terms": ranges(2), "b": [1, 1]}, "h has 0 values"),
    ],
)
def test_bad_terms_are_named(bench, values, cause):
    with pytest.raises(InputError, match=cause):
        bench.robot("r1", **values)


def test_a_function_is_not_dropped_on_the_way_to_a_process():
    with pytest.raises(InputError, match="robot_1: a SmoothCost cannot be a parameter"):
        node_parameters(Team.from_costs([SmoothCost(1, np.sin, np.cos) + Cost(1, 0)], "path"))


def test_the_logistic_example_trains_on_both_robots_samples(ros_domain):
    example, names = runpy.run_path(str(LOGISTIC)), ["robot_1", "robot_2"]
    team = Team.from_costs(
        [example["logistic_cost"](*example["samples"](n)) for n in names], "path"
    )
    nodes = [subprocess.Popen([sys.executable, LOGISTIC, *order]) for order in (names, names[::-1])]
    try:
        solutions = wait_for_solution(team)
    finally:
        for node in nodes:
            node.terminate()
    assert [node.wait(60) for node in nodes] == [0, 0]
    assert math.dist(team.optimum, [2, -1, 0.5]) < 0.4
    assert all(math.dist(s.x, team.optimum) <= s.error_bound for s in solutions.values())


def test_the_logistic_examples_lipschitz_matrix_holds():
    random = np.random.default_rng(0)
    features, labels = random.normal(size=(3, 2)) * [1, 100], np.array([0, 1, 1])
    cost, used = runpy.run_path(str(LOGISTIC))["logistic_cost"](features, labels), []
    for x, move in random.normal(size=(200, 2, 2)) * [[0.02], [1e-4]]:
        change = cost.expand(x + move).hessian - cost.expand(x).hessian
        bound = cost.hessian_variation(x, np.linalg.norm(move))
        used.append(abs(np.linalg.eigvals(np.linalg.solve(bound, change))).max())
    assert 0.8 < max(used) <= 1


def test_run_node_refuses_an_unknown_keyword_in_one_line(ros_domain):
    code = (
        "import sys, numpy; from cadgt_ros import Cost; from cadgt_ros.node import run_node; "
        "sys.exit(run_node(Cost(1, [0, 0]), 'a', "
        "x0=numpy.array([1, 2.5]), neighbors=(), peers=['b']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("cadgt: unknown parameter peers")
