"""team.launch.py under launch_testing: the team converges, and exits cleanly."""

import math
import unittest

import launch_testing.asserts
import pytest
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest

from cadgt_ros.bringup.arguments import find_team
from cadgt_ros.protocol.report import outcome
from cadgt_ros.resources import share_directory
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.solver.phase import Phase


@pytest.mark.launch_test
@launch_testing.parametrize("example, processes", [("ring5", "0"), ("planar", "2")])
def generate_test_description(example, processes):
    arguments = {"team": example, "processes": processes, "namespace": "lab", "tolerance": "1e-8"}
    path = str(share_directory() / "launch" / "team.launch.py")
    return LaunchDescription(
        [IncludeLaunchDescription(path, launch_arguments=arguments.items()), ReadyToTest()]
    )


class TestRunning(unittest.TestCase):
    def test_the_team_converges(self, example):
        team = find_team(example)
        with TeamMonitor(team.names, "lab") as monitor:
            assert monitor.wait(
                lambda: outcome(team.names, monitor.reports) is Phase.CONVERGED, 120
            )
            assert all(math.dist(r.x, team.optimum) <= 1e-8 for r in monitor.reports.values())


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_process_exits_cleanly(self, proc_info, proc_output, example):
        launch_testing.asserts.assertExitCodes(proc_info)
        assert len(proc_info.processes()) == {"ring5": 5, "planar": 2}[example]
        assert b"Traceback" not in b"".join(output.text for output in proc_output)
