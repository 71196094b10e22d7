"""`cadgt robot` and `cadgt status`: a fleet of real processes that fail and come back."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cadgt_ros.msg import Cost
from cadgt_ros.resources import executable, share_directory
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos

NAMES = [f"robot_{number}" for number in range(1, 6)]


def wait_for(cadgt, x, count, phase):
    """Wait until that many robots are in the phase at x, and return what `cadgt status` says."""
    with TeamMonitor(NAMES) as monitor:

        def phases():
            return [
                r.phase.name.lower() for r in monitor.reports.values() if abs(r.x[0] - x) <= 1e-6
            ]

        assert monitor.wait(lambda: phases() == [phase] * count, 120), monitor.reports
    # With a robot missing, the command takes all the time that it is given.
    return cadgt.json("status", "ring5", "--wait", 60 if count == len(NAMES) else 8)


def test_a_fleet_survives_a_kill_a_restart_and_a_new_cost(cadgt):
    robots = {name: cadgt.start("robot", "ring5", name) for name in NAMES}
    assert wait_for(cadgt, 209 / 38, 5, "converged")[0] == 0

    assert "/scipy/" not in Path(f"/proc/{robots['robot_1'].pid}/maps").read_text()

    robots["robot_3"].kill()
    status, result = wait_for(cadgt, 197 / 30, 4, "partial")
    assert (status, result["converged"], result["missing"]) == (1, False, ["robot_3"])
    assert result["robots"]["robot_1"]["missing"] == ["robot_3"]

    robots["robot_3"] = cadgt.start("robot", "ring5", "robot_3")
    assert wait_for(cadgt, 209 / 38, 5, "converged")[0] == 0

    with TeamMonitor() as monitor:
        costs = monitor.node.create_publisher(Cost, "/robot_1/cadgt/cost", qos.RELIABLE)
        monitor.node.create_timer(0.2, lambda: costs.publish(Cost(h=[6.0], b=[-6.5])))
        monitor.listen(["robot_1"])
        assert monitor.wait(lambda: any(r.x[0] < 4.1 for r in monitor.reports.values()), 60)
    assert wait_for(cadgt, 160 / 40, 5, "converged")[0] == 0
    assert "rounds/s  waiting for" in cadgt("status", "ring5").stdout

    for process, number in zip(robots.values(), [signal.SIGINT, signal.SIGTERM] * 3, strict=False):
        process.send_signal(number)
    for process in robots.values():
        assert process.wait(60) == 0
        assert "Traceback" not in process.stderr.read()


def test_a_robot_ends_cleanly_while_it_is_still_importing(cadgt):
    robot = cadgt.start("robot", "ring5", "robot_1")
    while "numpy" not in Path(f"/proc/{robot.pid}/maps").read_text():
        assert robot.poll() is None
    robot.send_signal(signal.SIGINT)
    assert (robot.wait(60), robot.stderr.read()) == (0, "")


def test_status_of_nobody_and_a_robot_that_is_not_in_the_team(cadgt):
    status, result = cadgt.json("status", "ring5", "--wait", 0.2)
    assert (status, result["robots"], result["missing"]) == (1, {}, NAMES)
    refused = cadgt("robot", "ring5", "robot_9")
    assert (refused.returncode, "robot_9: the team has no such robot" in refused.stderr) == (
        2,
        True,
    )


def optimizer(namespace, parameters):
    words = ["--ros-args", "-r", f"__ns:={namespace}", "--params-file", str(parameters)]
    return [sys.executable, executable("optimizer"), *words]


def test_a_robot_with_a_plain_parameter_file_joins_the_others(cadgt):
    parameters = share_directory() / "config" / "robot_1.params.yaml"
    with subprocess.Popen(optimizer("/robot_1", parameters)) as first:
        try:
            for name in NAMES[1:]:
                cadgt.start("robot", "ring5", name)
            assert wait_for(cadgt, 5.5, 5, "converged")[0] == 0
        finally:
            first.terminate()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/elsewhere/cadgt: {ros__parameters: {h: 1, b: 1}}", "must name this node, /r1/cadgt"),
        ("/**: {ros__parameters: {h: 1, b: [1, 2.5]}}", "write [1.0, 2.5]"),
    ],
)
def test_a_parameter_file_that_cannot_be_used_is_an_error(ros_domain, tmp_path, text, cause):
    (tmp_path / "r1.yaml").write_text(text)
    command = optimizer("/r1", tmp_path / "r1.yaml")
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert cause in done.stderr
