"""Our launch files inside a user's, under pushed namespaces and with overrides, in one launch."""

import unittest

import launch_testing.asserts
import pytest
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch_ros.actions import PushRosNamespace, SetParameter
from launch_testing.actions import ReadyToTest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from cadgt_ros.bringup.launch_actions import launch_directory
from cadgt_ros.resources import share_directory
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.testing import wait_for_solution

PAIR = "robots:\n  a: {h: 1, b: 1, neighbors: [b]}\n  b: {h: 1, b: 3}\n"
PARAMETERS = """
/**:
  ros__parameters: {use_sim_time: true, max_range: 3.5, xy_goal_tolerance: 0.25}
/robot_1/cadgt:
  ros__parameters: {h: 0.0, b: [0.0, 0.0], tolerance: 1.0e-3, seed: 7}
/**/cadgt:
  ros__parameters: {tolerance: 1.0e-2}
/**/fusion:
  ros__parameters: {max_age: 2.5}
"""


def include(file, **arguments):
    path = str(share_directory() / "launch" / f"{file}.launch.py")
    return IncludeLaunchDescription(path, launch_arguments=arguments.items())


@pytest.mark.launch_test
def generate_test_description():
    pair, parameters = launch_directory() / "pair.yaml", launch_directory() / "params.yaml"
    pair.write_text(PAIR)
    parameters.write_text(PARAMETERS)
    left_behind = {}
    groups = [
        [
            PushRosNamespace("fleet"),
            SetParameter("use_sim_time", True),
            include("team", team=str(pair)),
        ],
        [
            PushRosNamespace("shared"),
            include("team", team=str(pair), processes="1", namespace="lab"),
            OpaqueFunction(
                function=lambda context: left_behind.update(context.launch_configurations)
            ),
        ],
        [PushRosNamespace("hosts"), include("robot", team=str(pair), name="a")],
        [PushRosNamespace("hosts/b"), include("robot", team=str(pair))],
        [  # As Nav2 does it: the including file declares the arguments, and pushes the namespace.
            DeclareLaunchArgument("namespace", default_value="robot_1"),
            DeclareLaunchArgument("params_file", default_value=str(parameters)),
            PushRosNamespace("robot_1"),
            include("robot", name="robot_1", adapter="fusion", tolerance="1e-9"),
        ],
    ]
    description = LaunchDescription([*map(GroupAction, groups), ReadyToTest()])
    return description, {"pair": pair, "left_behind": left_behind}


def parameters_of(node, *names):
    with TeamMonitor() as monitor:
        client = monitor.node.create_client(GetParameters, f"{node}/get_parameters")
        assert monitor.wait(client.service_is_ready, 120)
        answer = client.call_async(GetParameters.Request(names=names))
        assert monitor.wait(answer.done, 120)
        return [parameter_value_to_python(value) for value in answer.result().values]


class TestRunning(unittest.TestCase):
    def test_teams_converge_under_the_pushed_namespaces(self, pair):
        for namespace in ("fleet", "shared/lab", "hosts"):
            solutions = wait_for_solution(pair, namespace=namespace, timeout=120)
            assert [each.x[0] for each in solutions.values()] == pytest.approx([2.0, 2.0], abs=1e-6)

    def test_an_argument_beats_the_file_and_a_default_beats_nothing(self):
        assert parameters_of("/robot_1/cadgt", "tolerance", "seed", "use_sim_time") == [
            1e-9,
            7,
            True,
        ]
        assert parameters_of("/robot_1/fusion", "max_age", "use_sim_time") == [2.5, True]
        assert parameters_of("/fleet/a/cadgt", "use_sim_time") == [True]

    def test_no_empty_default_is_left_for_the_next_included_file(self, left_behind):
        assert "team" in left_behind
        assert "use_sim_time" not in left_behind


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_process_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
        assert len(proc_info.processes()) == 7
