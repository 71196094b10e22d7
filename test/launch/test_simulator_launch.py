"""`ros2 launch` beside other things. CADGT_TEST_SIMULATOR=gazebo runs it in Gazebo."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from nav_msgs.msg import Odometry

from cadgt_ros.demo.arrival_monitor import ArrivalMonitor
from cadgt_ros.demo.scenario import random_scenario
from cadgt_ros.ros.monitor import TeamMonitor

SIMULATOR = os.environ.get("CADGT_TEST_SIMULATOR", "kinematic")
LINK = "parameter_bridge" if SIMULATOR == "gazebo" else "kinematic_simulator"


@contextmanager
def launched(log, *arguments, file="gazebo.launch.py"):
    # A shell's background job ignores SIGINT, and `ros2 launch` would inherit that.
    ros2 = ["env", "--default-signal=INT,HUP", "ros2"]
    command = [*ros2, "launch", "cadgt_ros", file, f"simulator:={SIMULATOR}"]
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "headless:=true", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
        )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def test_two_launches_in_two_domains_both_finish(tmp_path, request):
    with TeamMonitor() as one, launched(tmp_path / "1.log", "robots:=2", "seed:=1"):
        first = ArrivalMonitor(one, random_scenario(2, 1))
        request.getfixturevalue("ros_domain")
        with TeamMonitor() as two, launched(tmp_path / "2.log", "robots:=2", "seed:=2"):
            second = ArrivalMonitor(two, random_scenario(2, 2))

            def both_are_finished():
                two.spin(0.05)
                return first.is_finished() and second.is_finished()

            assert one.wait(both_are_finished, 180)


def children(log):
    """The names and ids of the processes that a launch has started."""
    found = re.findall(r"(\w+)-\d+\]: process started with pid \[(\d+)", log.read_text())
    return {int(pid): name for name, pid in found}


def survivors(log):
    def lives(pid):
        try:
            return "(zombie)" not in Path(f"/proc/{pid}/status").read_text()
        except OSError:
            return False

    return [name for pid, name in children(log).items() if lives(pid)]


@contextmanager
def under_way(log):
    with TeamMonitor() as monitor, launched(log, "robots:=1", "namespace:=sim") as launch:
        heard = []
        monitor.node.create_subscription(Odometry, "/sim/robot_1/odom", heard.append, 1)
        assert monitor.wait(lambda: heard, 120)
        yield monitor, launch


@pytest.mark.parametrize("victim", [LINK, "watchdog", *["gz"] * (SIMULATOR == "gazebo")])
def test_the_launch_fails_when_a_process_that_it_needs_dies(tmp_path, victim):
    with under_way(log := tmp_path / "log") as (_, launch):
        os.kill(next(pid for pid, name in children(log).items() if name == victim), signal.SIGKILL)
        assert launch.wait(60) == 1
    assert "ended with status -9" in log.read_text()
    assert not survivors(log)


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGHUP)],
    ids=["terminated", "terminal closed"],
)
def test_nothing_survives_a_launch_that_is_ended_abruptly(tmp_path, send, number):
    with under_way(log := tmp_path / "log") as (monitor, launch):
        assert {LINK, "optimizer", "rendezvous", "watchdog"} <= set(survivors(log))
        send(launch.pid, number)
        launch.wait(60)
        assert monitor.wait(lambda: not survivors(log), 30), survivors(log)


@pytest.mark.parametrize("file", ["team.launch.py", "robot.launch.py"])
def test_the_nodes_of_the_other_launch_files_end_with_a_killed_launch(tmp_path, file):
    arguments = ("team:=planar", "name:=lidar")
    with (
        TeamMonitor(["lidar"]) as monitor,
        launched(log := tmp_path / "log", *arguments, file=file) as launch,
    ):
        assert monitor.wait(lambda: monitor.solutions and survivors(log), 120)
        launch.kill()
        assert monitor.wait(lambda: not survivors(log), 30), survivors(log)


def test_a_second_launch_in_the_domain_refuses_and_the_first_goes_on(tmp_path):
    with under_way(first := tmp_path / "first") as (_, launch):
        with launched(second := tmp_path / "second", "robots:=2") as newcomer:
            assert newcomer.wait(60) == 1
        assert launch.poll() is None
        os.killpg(launch.pid, signal.SIGINT)  # As Ctrl-C does.
        assert launch.wait(60) == 0
    (line,) = [line for line in second.read_text().splitlines() if "[INFO]" not in line]
    assert "another simulation publishes /clock" in line
    assert not children(second)
    assert "ended with status" not in first.read_text()


def test_the_launch_ends_beside_a_real_robot_of_the_same_name(tmp_path):
    with TeamMonitor() as real:
        real.node.create_publisher(Odometry, "/robot_2/odom", 1)
        with launched(log := tmp_path / "log", "robots:=2") as launch:
            assert launch.wait(120) == 1
    assert log.read_text().count("publishes /robot_2/odom too") == 1
    assert "watchdog.py" not in log.read_text()
