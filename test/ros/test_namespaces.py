"""Five hosts in network namespaces of the test's own, with lost frames and a partition."""

import cmath
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from support import fading_team, lossy_team
from support.lan import Lan, NoNamespacesError
from support.moving_fleet import Crossing

from cadgt_ros.bringup.arguments import find_team
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import one_robot, robot_nodes

TEAM = find_team("ring5")


@pytest.fixture
def hosts():
    try:
        with Lan(5) as made:
            yield made
    except NoNamespacesError as error:
        pytest.skip(str(error))


def wait_for(hosts, expected, phase, team=("ring5",)):
    """Poll `cadgt status` until each robot is in the phase, at its expected x."""
    script = "import sys; from cadgt_ros.cli.main import main; sys.exit(main())"
    command = [*hosts.prefix(0), sys.executable, "-c", script, "status", *team, "--json"]
    deadline = time.monotonic() + 120
    while True:
        output = subprocess.run(command, check=False, capture_output=True, text=True)
        robots = json.loads(output.stdout)["robots"]
        seen = {name: r["x"][0] for name, r in robots.items() if r["phase"] == phase}
        if seen == pytest.approx(expected, abs=1e-6, rel=0):
            return robots
        assert time.monotonic() < deadline, robots


def optimum_of(side):
    h, b = (values.ravel()[[i - 1 for i in side]] for values in (TEAM.curvatures, TEAM.targets))
    return {f"robot_{i}": h @ b / h.sum() for i in side}


def test_a_fleet_converges_under_packet_loss_and_through_a_partition(hosts, ros_domain):
    everyone, left, right = (1, 2, 3, 4, 5), (1, 2), (3, 4, 5)

    with ChildProcesses() as children:
        hosts.lose(20)
        for index in everyone:
            children.start_optimizers(one_robot(TEAM, f"robot_{index}"), prefix=hosts.prefix(index))
        wait_for(hosts, optimum_of(everyone), "converged")
        assert hosts.count("dropped") > 50

        for index in everyone:
            hosts.drop(index, right if index in left else left, percent=100)
        wait_for(hosts, optimum_of(left) | optimum_of(right), "partial")

        hosts.lose(20)
        wait_for(hosts, optimum_of(everyone), "converged")
        assert children.failure() is None


def test_rounds_of_many_frames_get_through_when_a_tenth_of_the_frames_is_lost(hosts, ros_domain):
    team = lossy_team.ring(3, dimension=64)
    outcome = lossy_team.trial(hosts, team, percent=10, solves=3)
    assert (len(outcome.seconds), outcome.splits, outcome.fragments) == (3, 0, 0)
    assert hosts.count("dropped") > 100


def start_ring(children, hosts, **values):
    for index in hosts.hosts:
        ((name, given),) = one_robot(TEAM, f"robot_{index}").items()
        children.start_optimizers({name: given | values}, prefix=hosts.prefix(index))


PATTERN = {"neighbors": ["robot_*"], "team_size": 5}


@pytest.mark.parametrize("values", [{}, PATTERN], ids=["lists", "pattern"])
def test_static_peers_find_each_other_without_multicast(hosts, ros_domain, values):
    hosts.block_multicast()
    hosts.list_peers(0, hosts.hosts)  # No robot lists this host, and yet it finds them.
    for index in hosts.hosts:
        hosts.list_peers(index, ((index - 2) % 5 + 1, index % 5 + 1))
    with ChildProcesses() as children:
        start_ring(children, hosts, **values)
        wait_for(hosts, optimum_of(hosts.hosts), "converged")


@pytest.fixture
def served(hosts, ros_domain):
    """Child processes that find each other through a discovery server alone."""
    if not shutil.which("fastdds"):
        pytest.skip("needs the command fastdds")
    hosts.block_multicast()
    with ChildProcesses() as children, ExitStack() as cleanup:
        command = ["fastdds", "discovery", "-i", "0", "-l", hosts.address(0), "-p", "11811"]
        server = children.run("server", [*hosts.prefix(0), *command])
        cleanup.callback(os.killpg, server.pid, signal.SIGTERM)  # The command is a wrapper.
        for index in range(6):
            hosts.variables[index] = [f"ROS_DISCOVERY_SERVER={hosts.address(0)}:11811"]
        yield children


def test_under_a_discovery_server_a_pattern_and_the_status_find_the_robots(hosts, served):
    start_ring(served, hosts, **PATTERN)
    robots = wait_for(hosts, optimum_of(hosts.hosts), "converged", team=())
    assert any(link["in_use"] for robot in robots.values() for link in robot["links"].values())


def test_under_a_discovery_server_one_robots_constraint_reaches_the_ring(hosts, served):
    for index in hosts.hosts:
        nodes = one_robot(TEAM, f"robot_{index}")
        if index == 1:
            nodes["robot_1"]["constraints"] = "{kind: box, upper: 2}"
        served.start_optimizers(nodes, prefix=hosts.prefix(index))
    wait_for(hosts, dict.fromkeys(TEAM.names, 2.0), "converged")


def test_answers_keep_coming_while_a_robot_drives_out_of_its_links(hosts, ros_domain):
    tracks = Crossing(TEAM.names, 7.0)
    drive = fading_team.drive(hosts, tracks, warm_up=0.0, seconds=12.0)
    assert hosts.count("dropped") > 100
    assert drive.link_changes >= 4
    assert drive.answers >= 4


BASE = """
import sys
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from cadgt_ros.ros.runtime.spin import run_nodes

def base():
    node, odometry = Node("base", namespace=sys.argv[1]), Odometry()
    odometry.header.frame_id, place = "map", complex(sys.argv[2])
    odometry.pose.pose.position.x, odometry.pose.pose.position.y = place.real, place.imag
    publisher = node.create_publisher(Odometry, "odom", 10)
    node.create_timer(0.05, lambda: publisher.publish(odometry))
    def show(goal):
        print("goal", complex(goal.pose.position.x, goal.pose.position.y), flush=True)
    node.create_subscription(PoseStamped, "goal_pose", show, 10)
    return [node]

sys.exit(run_nodes(base))
"""


def test_a_ring_whose_static_peers_are_its_neighbours_gets_its_five_goals(
    hosts, ros_domain, tmp_path
):
    """Each host starts what robot.launch.py would. No packet passes but between neighbours."""
    places = {index: complex(3 * index, index**2) for index in range(1, 6)}
    offsets = {index: cmath.rect(1.5, index * cmath.tau / 5) for index in places}
    centre = sum(places[index] - offsets[index] for index in places) / 5
    hosts.block_multicast()
    with ChildProcesses() as children:
        bases = {}
        for index, offset in offsets.items():
            neighbors = {(index - 2) % 5 + 1, index % 5 + 1}
            hosts.drop(index, {0, *places} - neighbors - {index}, percent=100)
            hosts.list_peers(index, neighbors)
            cost = {"h": 0.0, "b": [0.0, 0.0], "neighbors": [f"robot_{n}" for n in neighbors]}
            mission = {"send_goals": True, "offset": [offset.real, offset.imag]}
            sections = {"/**/cadgt": cost, "/**/rendezvous": mission}
            file, name = tmp_path / f"{index}.yaml", f"robot_{index}"
            file.write_text(json.dumps({k: {"ros__parameters": v} for k, v in sections.items()}))
            base = [sys.executable, "-c", BASE, name, str(places[index])]
            bases[index] = children.run(name, [*hosts.prefix(index), *base])
            for node in robot_nodes({"name": name, "params_file": file, "adapter": "rendezvous"}):
                children.start_nodes(node, prefix=hosts.prefix(index))

        def has_goal(index):
            goals = re.findall(r"goal (\S+)\n", children.output(bases[index]))
            return goals and abs(complex(goals[-1]) - centre - offsets[index]) < 0.02

        deadline = time.monotonic() + 180
        while not all(map(has_goal, places)):
            assert children.failure() is None
            assert time.monotonic() < deadline, [children.output(each) for each in bases.values()]
            time.sleep(0.2)
