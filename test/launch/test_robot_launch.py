"""robot.launch.py under launch_testing: robots start far apart, one from its parameter file."""

import unittest

import launch_testing.asserts
import pytest
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription, TimerAction
from launch_testing.actions import ReadyToTest

from cadgt_ros.protocol.report import outcome
from cadgt_ros.resources import share_directory
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.solver.phase import Phase

NAMES = [f"robot_{number}" for number in range(1, 6)]


def robot(name, **arguments):
    path = str(share_directory() / "launch" / "robot.launch.py")
    arguments = {"name": name, "timeout": "2", **arguments}
    return GroupAction([IncludeLaunchDescription(path, launch_arguments=arguments.items())])


@pytest.mark.launch_test
def generate_test_description():
    delays = {"robot_4": 0.0, "robot_2": 0.5, "robot_5": 1.0, "robot_3": 2.0}
    starts = [
        TimerAction(period=delay, actions=[robot(name, team="ring5")])
        for name, delay in delays.items()
    ]
    return LaunchDescription([*starts, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_the_early_robots_go_ahead_and_the_last_one_joins(self, launch_service):
        with TeamMonitor(NAMES) as monitor:

            def all_at(x, count):
                return [abs(r.x[0] - x) <= 1e-6 for r in monitor.reports.values()] == [True] * count

            assert monitor.wait(lambda: all_at(199 / 34, 4), 120)
            assert outcome(NAMES, monitor.reports) is not Phase.CONVERGED

            parameters = str(share_directory() / "config" / "robot_1.params.yaml")
            launch_service.include_launch_description(
                LaunchDescription([robot("robot_1", params_file=parameters)])
            )
            assert monitor.wait(lambda: outcome(NAMES, monitor.reports) is Phase.CONVERGED, 120)
            assert all_at(5.5, 5)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_process_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
        assert len(proc_info.processes()) == 5
