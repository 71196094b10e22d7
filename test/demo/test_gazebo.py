"""The Gazebo files, as far as they can be checked without Gazebo."""

import ctypes.util
import math
import shutil
import subprocess
import sys
import tempfile
from xml.etree import ElementTree as ET

import pytest
import rclpy
import yaml
from rclpy.context import Context

from cadgt_ros.bringup.node_spec import command_line, parameter_files
from cadgt_ros.demo import gazebo_world
from cadgt_ros.demo.demo_nodes import team_node
from cadgt_ros.demo.kinematic_simulator import KinematicSimulatorNode
from cadgt_ros.demo.scenario import random_scenario
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode

ROLES = random_scenario(3, 0)
DRIVE = "plugin[@name='gz::sim::systems::DiffDrive']"
ODOMETRY = "plugin[@name='gz::sim::systems::OdometryPublisher']"

# cmdCheck is the function of libsdformat that `gz sdf --check` calls.
CHECK = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"


@pytest.fixture
def complaints(tmp_path, monkeypatch):
    """Return a function that gives all that libsdformat has to say against an SDF."""
    libraries = (ctypes.util.find_library(f"sdformat{version}") for version in (14, 13, 12))
    if library := next(filter(None, libraries), None):
        command = [sys.executable, "-c", CHECK, library]
    elif shutil.which("gz"):
        command = ["gz", "sdf", "--check"]
    else:
        pytest.skip("needs libsdformat, as from the package libsdformat-dev")

    monkeypatch.setenv("HOME", str(tmp_path))

    def check(text):
        path = tmp_path / "world.sdf"
        path.write_text(text, encoding="utf-8")
        done = subprocess.run([*command, path], capture_output=True, text=True, check=False)
        # An element that SDF does not have is mentioned only in the log.
        logs = "".join(log.read_text(encoding="utf-8") for log in tmp_path.glob(".sdformat/*.log"))
        unknown = [line for line in logs.splitlines() if "not defined in SDF" in line]
        return "".join([done.stdout, done.stderr, *unknown]).strip()

    return check


def files(specs):
    with tempfile.TemporaryDirectory() as directory:
        return [
            path.read_text(encoding="utf-8") for path in gazebo_world.write_files(specs, directory)
        ]


def world(specs):
    return files(specs)[0]


def bridge():
    return yaml.safe_load(files(ROLES)[1])


def models():
    root = ET.fromstring(world(ROLES))
    return {spec: root.find(f"world/model[@name='{spec.name}']") for spec in ROLES}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.mark.parametrize("robots", [1, 8])
def test_libsdformat_accepts_the_world_without_a_warning(complaints, robots):
    assert complaints(world(random_scenario(robots, 0))) == "Valid."


@pytest.mark.parametrize(
    ("right", "wrong"), [("<child>left_wheel<", "<child>no_wheel<"), ("mu2>", "mew2>")]
)
def test_libsdformat_would_notice_a_mistake(complaints, right, wrong):
    assert wrong.strip("<>").rpartition(">")[2] in complaints(world(ROLES).replace(right, wrong))


def test_the_world_downloads_nothing():
    assert not ET.fromstring(world(ROLES)).findall(".//uri")


def test_the_drive_plugin_and_the_controller_know_the_model_as_it_is():
    for spec, model in models().items():
        x, y, _, _, _, yaw = numbers(model, "pose")
        assert (complex(x, y), yaw) == spec.start
        assert numbers(model, "link/collision[@name='body']//radius") == [DiffDrive.radius]
        drive = model.find(DRIVE)
        for side, sign in (("left", 1), ("right", -1)):
            joint = model.find(f"joint[@name='{drive.findtext(f'{side}_joint')}']")
            wheel = model.find(f"link[@name='{joint.findtext('child')}']")
            _, y, z, roll, _, _ = numbers(wheel, "pose")
            assert [2 * sign * y] == numbers(drive, "wheel_separation")
            assert [z] == numbers(wheel, "collision//radius") == numbers(drive, "wheel_radius")
            # A wheel that turns about +y rolls forward.
            assert (numbers(joint, "axis/xyz"), -math.sin(roll)) == ([0, 0, 1], 1)


def test_the_bridge_carries_the_topics_of_the_world():
    expected = {("/clock", "gz.msgs.Clock", "GZ_TO_ROS")}
    for model in models().values():
        odometry = model.findtext(f"{ODOMETRY}/odom_topic")
        assert odometry != model.findtext(f"{DRIVE}/odom_topic")
        assert model.findtext(f"{ODOMETRY}/odom_frame") == "map"
        expected.add((odometry, "gz.msgs.Odometry", "GZ_TO_ROS"))
        expected.add((model.findtext(f"{DRIVE}/topic"), "gz.msgs.Twist", "ROS_TO_GZ"))
    assert {(e["gz_topic_name"], e["gz_type_name"], e["direction"]) for e in bridge()} == expected
    assert all(e["gz_topic_name"].endswith(e["ros_topic_name"]) for e in bridge())


def test_the_bridge_the_simulator_and_the_controllers_agree_on_topics(ros_domain, tmp_path):
    def bridged(direction):
        entries = (entry for entry in bridge() if entry["direction"] == direction)
        return {("/" + e["ros_topic_name"].lstrip("/"), e["ros_type_name"]) for e in entries}

    def topics(endpoints):
        kinds = {each.topic_name: each.msg_type for each in endpoints}
        return {
            (topic, f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}")
            for topic, kind in kinds.items()
            if topic not in {"/parameter_events", "/diagnostics"} and "/cadgt/" not in topic
        }

    context = Context()
    rclpy.init(args=[], context=context)
    nodes = [team_node("kinematic_simulator", ROLES, "/")]
    arguments = command_line(nodes, parameter_files(nodes, tmp_path))
    simulator = KinematicSimulatorNode(context=context, cli_args=arguments)
    sim_time = ["--ros-args", "-p", "use_sim_time:=true"]
    robots = [RendezvousNode(context=context, namespace=r.name, cli_args=sim_time) for r in ROLES]
    try:
        assert topics(simulator.publishers) == bridged("GZ_TO_ROS")
        assert topics(simulator.subscriptions) == bridged("ROS_TO_GZ")
        assert topics(each for r in robots for each in r.subscriptions) == bridged("GZ_TO_ROS")
        assert topics(each for r in robots for each in r.publishers) == bridged("ROS_TO_GZ")
    finally:
        for node in (simulator, *robots):
            node.destroy_node()
        context.try_shutdown()
