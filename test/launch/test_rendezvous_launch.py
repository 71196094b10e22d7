"""The rendezvous from its launch file. CADGT_TEST_SIMULATOR=gazebo runs it in Gazebo."""

import os
import re
import signal
import unittest

import launch_testing
import pytest
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from cadgt_ros.demo.arrival_monitor import ArrivalMonitor
from cadgt_ros.demo.demo_nodes import MAX_SEPARATE_ROBOTS
from cadgt_ros.demo.scenario import random_scenario
from cadgt_ros.resources import share_directory
from cadgt_ros.ros.monitor import TeamMonitor

SEED = 8
SIMULATOR = os.environ.get("CADGT_TEST_SIMULATOR", "kinematic")
ROBOTS = int(os.environ.get("CADGT_TEST_ROBOTS", "5"))


@pytest.mark.launch_test
@launch_testing.parametrize(
    "victim", [None, "robot_3"] if ROBOTS <= MAX_SEPARATE_ROBOTS else [None]
)
def generate_test_description(victim):
    arguments = {"simulator": SIMULATOR, "seed": str(SEED), "headless": "true"}
    arguments["robots"] = str(ROBOTS)
    path = share_directory() / "launch" / "rendezvous.launch.py"
    return LaunchDescription(
        [IncludeLaunchDescription(str(path), launch_arguments=arguments.items()), ReadyToTest()]
    )


def processes_of(robot, proc_info):
    return [
        each for each in proc_info.processes() if f"__ns:=/{robot}" in each.process_details["cmd"]
    ]


class TestRendezvous(unittest.TestCase):
    def test_the_living_reach_their_slots_untouched(self, victim, proc_info, proc_output):
        specs = random_scenario(ROBOTS, SEED)
        with TeamMonitor() as monitor:
            arrivals = ArrivalMonitor(monitor, specs)
            if victim:
                assert monitor.wait(lambda: arrivals.is_under_way(victim), 120)
                optimizer, controller = processes_of(victim, proc_info)
                for process in (optimizer, controller):
                    os.kill(process.process_details["pid"], signal.SIGKILL)
                arrivals.note_kill(victim)
            assert monitor.wait(arrivals.is_finished, 120 + 12 * ROBOTS)
        recording = arrivals.recording
        assert recording.smallest_gap > 0
        total = sum(spec.weight * (spec.start.position - spec.offset) for spec in specs)
        centre = total / sum(spec.weight for spec in specs)
        if victim:
            centre = recording.solution(recording.living[0]).point
        for spec in specs:
            at_slot = abs(recording.pose(spec.name).position - centre - spec.offset) <= 0.05
            assert at_slot == (spec.name != victim)

        log = b"".join(each.text for each in proc_output).decode()
        assert set(re.findall(r"stopped (\w+): no command", log)) <= {victim}
        assert victim or "singular" not in log


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_our_other_processes_end_cleanly(self, victim, proc_info):
        ours = [
            each for each in proc_info.processes() if "cadgt_ros" in each.process_details["cmd"][0]
        ]
        assert len(ours) >= 6
        for process in set(ours) - set(processes_of(victim, proc_info)):
            assertExitCodes(proc_info, process=process)
