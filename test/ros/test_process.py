"""Our executables as processes: how they fail to start, what they warn of, and how they end."""

import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.context import Context
from rosgraph_msgs.msg import Clock

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec, parameter_files
from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.errors import InputError
from cadgt_ros.resources import executable, version
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime.shutdown import PARENT_VARIABLE
from cadgt_ros.ros.runtime.spin import fastest_executor, init_ros
from cadgt_ros.ros.runtime.startup_errors import starting

ROBOT = ["optimizer", "--ros-args", "-r", "__ns:=/r", "-p", "h:=1", "-p", "b:=1"]
COST = {"h": 1.0, "b": 1.0}


def command(name, *words):
    return [sys.executable, str(executable(name)), *map(str, words)]


def refusal(words, variables=()):
    environment = {**os.environ, **dict(variables)}
    done = subprocess.run(
        words, env=environment, capture_output=True, text=True, timeout=120, check=False
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    (line,) = done.stderr.splitlines()
    return line


def output_until(words, text):
    """Run a command until it has printed a text, stop it, and return what it printed."""
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        output = ""
        while not re.search(text, output, re.DOTALL):
            output += (line := process.stderr.readline())
            assert line, output
        process.terminate()
        output += process.communicate()[1]
    assert process.returncode == 0, output
    return output


@pytest.mark.parametrize(
    ("words", "variables", "cause"),
    [
        (ROBOT, {"ROS_DOMAIN_ID": "abc"}, "ROS_DOMAIN_ID must be a number from 0 to 232"),
        (["cadgt", "run", "ring5"], {"ROS_DOMAIN_ID": "abc"}, "ROS_DOMAIN_ID"),
        (["cadgt", "robot", "ring5", "robot_1"], {"ROS_DOMAIN_ID": "500"}, "ROS_DOMAIN_ID"),
        (["cadgt", "status", "ring5"], {"ROS_LOG_DIR": "/dev/null/log"}, "log directory"),
        (["fusion"], {"RMW_IMPLEMENTATION": "rmw_none"}, "rmw_none, which is not installed"),
        (
            ROBOT,
            {"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Enforce"},
            "ROS_SECURITY",
        ),
        ([*ROBOT, "--params-file", "nowhere.yaml"], {}, "nowhere.yaml"),
        ([*ROBOT, "-p", "use_sim_time:=3"], {}, "use_sim_time"),
        (["fusion", "--ros-args", "-r", "__ns:=/tb3-0"], {}, "robot name 'tb3-0': use only ASCII"),
    ],
)
def test_a_failure_to_start_is_one_line_and_status_2(ros_domain, words, variables, cause):
    assert cause in refusal(command(*words), variables)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("__ns:=/1", "robot name '1': it must not start with a digit"),
        ("cadgt:__ns:=/fleet/tb3-0", "robot name 'fleet/tb3-0': use only ASCII"),
        ("__ns:=/a__b", "underscore must not be doubled"),
        ("__ns:=r", "write __ns:=/r"),
        ("__node:=my-node", "'my-node' in __node:=my-node: use only ASCII"),
        ("odom:=/tb3-0/odom", "'/tb3-0/odom' in odom:=/tb3-0/odom: use only ASCII"),
        ("~/2d:=odom", "must not start with a digit"),
    ],
)
def test_a_bad_name_in_a_remapping_gets_the_reason_of_a_team_file(rule, cause):
    with pytest.raises(InputError, match=cause), starting():
        init_ros(["program", "--ros-args", "--remap", rule], Context())


def test_a_ros_from_before_jazzy_is_told_what_is_needed(ros_domain):
    """Humble's Node lacks this method."""
    code = """
from rclpy.node import Node
from cadgt_ros.ros.runtime.entry_point import start
del Node.add_post_set_parameters_callback
start("cadgt_ros.ros.optimizer.optimizer_node:OptimizerNode")
"""
    assert "Jazzy or a later one is needed" in refusal([sys.executable, "-c", code])


def adapter(tmp_path, text, *words):
    (tmp_path / "p.yaml").write_text(text)
    file = ("--params-file", tmp_path / "p.yaml")
    return command("rendezvous", "--ros-args", "-r", "__ns:=/r", *file, *words)


def test_parameters_for_every_node_do_not_stop_ours(ros_domain, tmp_path):
    text = "/**: {ros__parameters: {xy_goal_tolerance: 0.2, max_range: 3.5, max_speed: 0.1}}"
    output = output_until(adapter(tmp_path, text), "waiting")
    assert "ignoring the parameter xy_goal_tolerance" in output
    assert "sets nothing" not in output


def test_a_misspelling_in_the_nodes_own_section_stops_it(ros_domain, tmp_path):
    text = "r: {rendezvous: {ros__parameters: {max_sped: 0.1}}}"
    assert "did you mean max_speed" in refusal(adapter(tmp_path, text))


def test_a_file_that_misses_a_renamed_node_is_reported(ros_domain, tmp_path):
    words = adapter(
        tmp_path, "/**/rendezvous: {ros__parameters: {max_speed: 0.1}}", "-r", "__node:=go"
    )
    assert "p.yaml sets nothing for /r/go" in output_until(words, "waiting")


def test_names_that_share_a_process_lie_within_its_namespace(ros_domain):
    words = command("optimizer", "a", "/b", *ROBOT[1:])
    output = output_until(words, "(converged.*){2}")
    assert {*re.findall(r"\[([\w.]+)\]: converged", output)} == {"r.a.cadgt", "b.cadgt"}


OVERLOADED = """
import sys, time
from rclpy.node import Node
from cadgt_ros.ros.runtime.entry_point import start

class Overloaded(Node):
    def __init__(self, **options):
        super().__init__("overloaded", **options)
        for _ in range(20):
            self.create_timer(0.001, self.work)

    def work(self):
        print("working", file=sys.stderr, flush=True)
        time.sleep(SECONDS)

    def destroy_node(self):
        print("last word", file=sys.stderr, flush=True)
        super().destroy_node()

start("__main__:Overloaded")
"""


@pytest.mark.parametrize(
    ("executor", "seconds", "number"),
    [
        ("events", 0.01, signal.SIGINT),
        ("single_threaded", 0.01, signal.SIGTERM),
        ("events", 0.01, signal.SIGHUP),
        ("events", 1000, signal.SIGTERM),
    ],
)
def test_a_signal_ends_a_node_that_is_never_idle(
    ros_domain, monkeypatch, executor, seconds, number
):
    monkeypatch.setenv("CADGT_EXECUTOR", executor)
    words = [
        "env",
        "--default-signal=HUP",
        sys.executable,
        "-c",
        OVERLOADED.replace("SECONDS", str(seconds)),
    ]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert f"cadgt_ros {version()}" in process.stderr.readline()
            assert process.stderr.readline() == "working\n"
            process.send_signal(number)
            output = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert output.endswith("last word\n") == (seconds < 1)


@pytest.mark.parametrize("prefix", [[], ["timeout", "120"]], ids=["direct", "prefixed"])
def test_a_node_ends_with_the_process_that_is_named_as_its_parent(ros_domain, prefix):
    script = f'{PARENT_VARIABLE}=$$ "$@" & read -r _'
    words = ["sh", "-c", script, "sh", *prefix, *command(*ROBOT)]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as shell:
        assert any("converged" in line for line in shell.stderr)
        shell.kill()
        shell.wait()
        shell.communicate(timeout=60)  # The node holds the pipe open for as long as it lives.


def test_a_long_list_reaches_a_node_whole_and_ros_reads_it_as_one_value(bench, tmp_path):
    """ROS's time for a list grows with the square of its length."""
    h = np.diag(np.linspace(1e-7, 1 / 3, 40)).ravel().tolist()
    (path,) = parameter_files([NodeSpec("optimizer", "/r", {"h": h, "b": [1.0] * 40})], tmp_path)
    (section,) = yaml.safe_load(path.read_text()).values()
    assert isinstance(section["ros__parameters"]["h"], str)
    arguments = ["--ros-args", "--params-file", str(path)]
    node = OptimizerNode(namespace="r", context=bench.context, cli_args=arguments)
    bench.executor.add_node(node)
    assert list(node.get_parameter("h").value) == h


def test_the_diagnostics_tell_the_version(bench):
    arrays = bench.collect(DiagnosticArray, "/diagnostics", 10)
    bench.robot("r", **COST)
    bench.until(lambda: arrays)
    assert {each.key: each.value for each in arrays[0].status[0].values}["version"] == version()


def test_the_events_executor_can_be_declined(bench, monkeypatch):
    monkeypatch.setenv("CADGT_EXECUTOR", "single_threaded")
    assert type(fastest_executor(bench.context)).__name__ == "SingleThreadedExecutor"
    monkeypatch.setenv("CADGT_EXECUTOR", "fast")
    with pytest.raises(InputError, match="events or single_threaded"):
        fastest_executor(bench.context)


def test_one_subscription_keeps_the_clocks_of_a_whole_process(ros_domain):
    nodes = [NodeSpec("optimizer", name, COST | {"use_sim_time": True}) for name in ("/a", "/b")]
    with ChildProcesses() as children, TeamMonitor(["a", "b"]) as monitor:
        children.start_nodes(*nodes)
        clock, now = monitor.node.create_publisher(Clock, "/clock", 1), Clock()
        monitor.node.create_timer(0.01, lambda: clock.publish(now))
        for now.clock.sec in (100, 7):
            assert monitor.wait(
                lambda: [s.stamp.sec for s in monitor.solutions.values()] == [now.clock.sec] * 2, 60
            )
        assert monitor.wait(lambda: clock.get_subscription_count() == 1, 60)


def test_local_discovery_drops_every_variable_that_leads_elsewhere(monkeypatch):
    elsewhere = {"ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE"}
    for name in [*elsewhere, "ROS_AUTOMATIC_DISCOVERY_RANGE"]:
        monkeypatch.setenv(name, "set")
    keep_discovery_local()
    assert not elsewhere & os.environ.keys()
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
