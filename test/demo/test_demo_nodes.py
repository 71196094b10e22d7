"""The nodes that the command and the launch files start."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from cadgt_ros.demo.demo_nodes import robot_processes, team_node
from cadgt_ros.demo.scenario import MAX_SIMULATED, random_scenario

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("robots", "processes"), [(1, 2), (12, 24), (13, 4), (MAX_SIMULATED, 4)])
def test_every_node_lies_in_the_namespace_and_a_large_team_shares_processes(robots, processes):
    groups = robot_processes(random_scenario(robots, 0), "/fleet")
    assert len(groups) == processes
    assert [node.full_name for group in groups for node in group] == [
        f"/fleet/robot_{index + 1}/{name}"
        for name in ("cadgt", "rendezvous")
        for index in range(robots)
    ]
    assert all(node.parameters["use_sim_time"] for group in groups for node in group)


def test_the_watchdog_counts_in_simulated_time_and_looks_out_for_real_robots():
    watchdog = team_node("watchdog", random_scenario(2, 0), "/fleet")
    assert watchdog.full_name == "/fleet/watchdog"
    assert watchdog.parameters["robots"] == ["robot_1", "robot_2"]
    assert watchdog.parameters["use_sim_time"]
    assert watchdog.parameters["exclusive"]


def test_the_manuals_test_command_runs_where_launch_can_find_the_package():
    (line,) = re.findall(
        r"^CADGT_TEST_SIM\S+ (make .*)", (ROOT / "docs/simulation.md").read_text(), re.MULTILINE
    )
    plan = subprocess.check_output([*shlex.split(line), "--dry-run"], cwd=ROOT, text=True)
    (files,) = re.findall(r'env\.sh" && python3 -m pytest .*?(test/.*)', plan)
    assert all("CADGT_TEST_SIMULATOR" in (ROOT / name).read_text() for name in files.split())
