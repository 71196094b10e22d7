"""`cadgt run`, with real ROS 2 processes."""

import csv
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from builtin_interfaces.msg import Time

from cadgt_ros.bringup.arguments import find_team
from cadgt_ros.msg import Cost
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.vectorized import simulate


@pytest.mark.parametrize(("example", "rule"), [("ring5", "paper"), ("planar", "sharp")])
def test_the_nodes_give_the_simulators_numbers(cadgt, tmp_path, example, rule):
    team = find_team(example).with_settings(rule=rule, seed=7)
    expected = simulate(team, trace=True)
    flags = ("--rule", rule, "--seed", 7, "--csv", tmp_path / "run.csv")
    status, result = cadgt.json("run", example, *flags)
    assert (status, result["converged"], result["rounds"]) == (0, True, expected.rounds)
    x = [robot["x"] for robot in result["robots"].values()]
    np.testing.assert_allclose(x, expected.x, rtol=1e-12)
    assert np.linalg.norm(x - team.optimum, axis=1).max() <= 1e-6

    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert len(rows) > expected.rounds
    for row in rows:
        index = (int(row["round"]) - 1) * len(team.names) + team.names.index(row["robot"])
        assert float(row["x0"]) == pytest.approx(expected.trace.x[index, 0], rel=1e-9)
        assert float(row["beta"]) == pytest.approx(expected.trace.beta[index], rel=1e-4)


def test_more_robots_than_dds_has_local_participants(cadgt, tmp_path):
    team = generators.random_team(generators.random_regular(36, 4))
    costs = zip(team.names, team.curvatures.ravel(), team.targets.ravel(), strict=True)
    robots = {
        name: {"h": float(h), "b": float(b), "neighbors": list(team.neighbors(index))}
        for index, (name, h, b) in enumerate(costs)
    }
    (tmp_path / "team.yaml").write_text(yaml.safe_dump({"robots": robots}))
    status, result = cadgt.json("run", tmp_path / "team.yaml", "--tolerance", 1e-3)
    assert (status, len(result["robots"])) == (0, 36)
    assert all(abs(r["x"][0] - team.optimum[0]) <= 1e-3 for r in result["robots"].values())


def test_awkward_names_work_and_an_unconverged_run_says_why(cadgt, tmp_path):
    text = "topology: path\nrobots: {no: {h: 1, b: 1}, fleet/on: {h: 2, b: 4}, y: {h: 0, b: 0}}"
    (tmp_path / "team.yaml").write_text(text)
    status, result = cadgt.json("run", tmp_path / "team.yaml", "--max-rounds", 9, "--processes", 1)
    assert (status, result["converged"], result["rounds"]) == (1, False, 9)
    assert list(result["robots"]) == ["no", "fleet/on", "y"]
    assert "max_rounds" in result["reason"]


def slow_run(cadgt):
    """Start a run that would take minutes. Return it and its children, once they are solving."""
    run = cadgt.start("run", "ring5", "--rule", "paper", "--max-rate", 1, "--processes", 2)
    with TeamMonitor(["robot_1"]) as monitor:
        assert monitor.wait(lambda: any(r.rounds for r in monitor.reports.values()), 120)
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    assert len(children) == 2
    return run, list(map(int, children))


def test_a_cost_that_was_changed_under_a_run_is_not_reported_as_converged(cadgt):
    run = cadgt.start("run", "ring5", "--mixing", "plain", "--max-rate", 20, "--processes", 1)
    with TeamMonitor() as monitor:
        costs = monitor.node.create_publisher(Cost, "/robot_1/cadgt/cost", qos.LATCHED)
        assert monitor.wait(costs.get_subscription_count, 120)
        monitor.listen(["robot_1"])
        while not any(r.cost_stamp for r in monitor.reports.values()) and run.poll() is None:
            costs.publish(Cost(stamp=Time(sec=1), h=[4.0], b=[50.0]))
            monitor.spin(0.1)
    assert run.wait(120) == 1
    assert "solved another problem" in run.stdout.read()


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_no_process_behind(cadgt, number):
    run, children = slow_run(cadgt)
    run.send_signal(number)
    assert run.wait(60) in (128 + number, -number)
    deadline = time.monotonic() + 60 * (number == signal.SIGKILL)
    while any(map(alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert "Traceback" not in run.stderr.read()


def test_a_second_run_keeps_apart_and_a_dead_process_ends_the_first(cadgt):
    run, children = slow_run(cadgt)
    second = cadgt("run", "ring5", "--processes", 1)
    assert (second.returncode, "another team is running" in second.stderr) == (0, True)
    os.kill(children[0], signal.SIGKILL)
    assert run.wait(60) == 1
    assert "the process of robot_1 ended with status -9" in run.stdout.read()
    assert not alive(children[1])
