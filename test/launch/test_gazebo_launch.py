"""gazebo.launch.py, evaluated by the real launch_ros up to the commands that it would run."""

import os
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest
import yaml
from launch import LaunchContext
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch.events import Shutdown
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from cadgt_ros.bringup.process_lifetime import claim_clock
from cadgt_ros.errors import InputError
from cadgt_ros.resources import share_directory

FILE = str(share_directory() / "launch" / "gazebo.launch.py")


def install(prefix, package, executable):
    index = prefix / "share" / "ament_index" / "resource_index" / "packages"
    program = prefix / "lib" / package / executable
    for path in (index / package, program):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o755)
    return program


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    """Empty files where Gazebo, its bridge and RViz would be. They are found, and never run."""
    install(tmp_path, "ros_gz_bridge", "parameter_bridge")
    install(tmp_path, "rviz2", "rviz2")
    monkeypatch.setenv("PATH", str(install(tmp_path, "gz", "gz").parent), prepend=os.pathsep)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)


def evaluate(*before, **arguments):
    """Return the processes of the launch file, ready to start, by the names of their programs."""
    context, processes = LaunchContext(), {}

    def visit(entity):
        if not isinstance(entity, ExecuteProcess):
            for each in entity.visit(context) or []:
                visit(each)
            return
        if isinstance(entity, Node):
            entity._perform_substitutions(context)
            rules = {"ns": f"__ns:={entity.expanded_node_namespace}", "name": "__node:=any"}
            context.extend_locals({"ros_specific_arguments": rules})
        entity.prepare(context)
        processes.setdefault(Path(command(entity)[0]).name, []).append(entity)

    visit(
        GroupAction([*before, IncludeLaunchDescription(FILE, launch_arguments=arguments.items())])
    )
    for handler in context._event_handlers:
        if handler.matches(Shutdown()):
            handler.handle(Shutdown(), context)
    return processes


def command(process):
    words = process.process_details["cmd"]
    return words[words.index("--") + 1 :] if words[0] == "setpriv" else words


def words(process):
    return command(process)[1:]


def parameters(process):
    path = Path(words(process)[words(process).index("--params-file") + 1])
    return [each["ros__parameters"] for each in yaml.safe_load(path.read_text("utf-8")).values()]


@pytest.mark.parametrize("pushed", ["", "/fleet"])
def test_it_starts_gazebo_the_bridge_and_a_named_node_for_each_robot(stand_ins, pushed):
    processes = evaluate(PushRosNamespace(pushed or "/"), robots="7", headless="true")
    names = [f"robot_{index}" for index in range(1, 8)]
    assert processes.keys() == {
        *("gz", "parameter_bridge", "optimizer", "rendezvous", "watchdog", "markers")
    }
    ((*flags, world),) = map(words, processes["gz"])
    assert flags == ["sim", "-s", "-r"]
    models = ET.parse(world).findall("world/model")
    assert [model.get("name") for model in models] == ["floor", *names]

    (bridge,), (watchdog,) = processes["parameter_bridge"], processes["watchdog"]
    entries = yaml.safe_load(Path(parameters(bridge)[0]["config_file"]).read_text("utf-8"))
    topics = {f"{name}/{topic}" for name in names for topic in ("odom", "cmd_vel")}
    assert {entry["ros_topic_name"] for entry in entries} == {"/clock", *topics}
    assert parameters(watchdog)[0]["robots"] == names
    assert bridge.expanded_node_namespace == watchdog.expanded_node_namespace == (pushed or "/")

    for program, node in (("optimizer", "cadgt"), ("rendezvous", "rendezvous")):
        nodes = processes[program]
        assert [each.node_name for each in nodes] == [f"{pushed}/{name}/{node}" for name in names]
        assert all(parameters(each)[0]["use_sim_time"] for each in nodes)


def test_it_opens_the_windows_and_shares_processes_in_a_large_team(stand_ins):
    processes = evaluate(robots="40", rviz="true", namespace="sim")
    assert words(processes["gz"][1]) == ["sim", "-g"]
    assert Path(words(processes["rviz2"][0])[1]).is_file()
    assert sum(map(len, processes.values())) < 32
    given = [word for each in processes["rendezvous"] for word in words(each)]
    assert sum(word.startswith("/sim/robot_") for word in given) == 40


def environments(**arguments):
    processes = evaluate(headless="true", **arguments).values()
    return [each.process_details["env"] for group in processes for each in group]


def test_it_keeps_away_from_other_machines_and_other_launches(stand_ins, monkeypatch):
    fleet = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": "192.0.2.1"}
    for name, value in fleet.items():
        monkeypatch.setenv(name, value)
    for name in ("GZ_PARTITION", "GZ_IP"):
        monkeypatch.delenv(name, raising=False)
    before, launches = dict(os.environ), [environments(), environments()]
    for each in launches[0]:
        assert [each.get(name) for name in fleet] == ["LOCALHOST", None]
        assert each["GZ_IP"] == "127.0.0.1"
    (first,), (second,) = ({each["GZ_PARTITION"] for each in launch} for launch in launches)
    assert first != second
    assert os.environ == before

    monkeypatch.setenv("GZ_PARTITION", "mine")
    assert all(each.items() >= os.environ.items() for each in environments(local_only="false"))


def test_every_process_is_tied_to_the_launch(stand_ins):
    for name, group in evaluate(rviz="true").items():
        for details in (each.process_details for each in group):
            if name in {"gz", "parameter_bridge", "rviz2"}:
                assert details["cmd"][:2] == ["setpriv", "--pdeathsig"]
            else:
                assert details["env"]["CADGT_PARENT_PID"] == str(os.getpid())


def test_a_second_simulation_is_refused_unless_it_has_a_clock_of_its_own(stand_ins):
    first = claim_clock(context := LaunchContext())
    with pytest.raises(InputError, match="another simulation publishes /clock"):
        evaluate(namespace="elsewhere")
    assert evaluate(SetRemap("/clock", "/other/clock"))
    first.event_handler.handle(Shutdown(), context)
    assert evaluate()


def test_without_gazebo_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"apt install ros-\$ROS_DISTRO-ros-gz"):
        evaluate()


def test_a_bad_number_is_refused_by_name(stand_ins):
    with pytest.raises(InputError, match="robots must be a whole number"):
        evaluate(robots="five")
