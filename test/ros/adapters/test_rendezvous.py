"""The node's wiring. What it decides is tested without ROS, in test_local_planner.py."""

import math
from functools import partial
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.demo.cmd_vel_watchdog import WatchdogNode
from cadgt_ros.demo.kinematic_simulator import KinematicSimulatorNode
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Cost
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode

EXAMPLE = Path(__file__).parents[3] / "examples" / "rendezvous.params.yaml"


def odometry(x, y, frame="map"):
    message = Odometry()
    message.header.frame_id = frame
    message.pose.pose.position.x, message.pose.pose.position.y = x, y
    return message


def add_pair(graph):
    """Start the optimisers of r, and of a robot that wants to meet far along +x."""
    graph.add(OptimizerNode, "far", h=1.0, b=[900.0, 0.0], neighbors=["r"], timeout=60.0)
    return graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0], neighbors=["far"], timeout=60.0)


def test_it_stops_when_an_input_goes_stale_though_simulated_time_stands_still(graph):
    optimizer = add_pair(graph)
    graph.repeat("/far/odom", odometry(900.0, 0.0))
    own = graph.repeat("/r/odom", odometry(0.0, 0.0))
    commands = graph.listen(Twist, "/r/cmd_vel")
    graph.add(RendezvousNode, "r", use_sim_time=True, max_speed=0.3, solution_timeout=1.2)
    graph.wait(lambda: commands and commands[-1].linear.x == 0.3)

    own.cancel()
    graph.wait_for_status("rendezvous: r", "no fresh odometry")
    graph.wait(lambda: commands[-1] == Twist())
    own.reset()
    graph.wait(lambda: commands[-1].linear.x == 0.3)

    graph.remove(optimizer)
    graph.wait_for_status("rendezvous: r", "no fresh solution")
    graph.wait(lambda: commands[-1] == Twist())


def test_odometry_from_the_spawn_pose_is_placed_by_its_origin_or_refused(graph):
    add_pair(graph)
    graph.repeat("/r/odom", odometry(3.0, 0.0, frame="odom"))
    graph.repeat("/far/odom", odometry(0.0, 0.0, frame="odom"))
    costs = graph.listen(Cost, "/r/cadgt/cost")
    commands = graph.listen(TwistStamped, "/r/cmd_vel")
    graph.add(RendezvousNode, "r", file=EXAMPLE)
    graph.wait_for_status("rendezvous: r", "set odom_origin on the rendezvous node of far")
    graph.wait(lambda: costs)
    assert list(costs[-1].h) == [2.0, 0.0, 0.0, 2.0]
    assert list(costs[-1].b) == pytest.approx([1.0 - 0.8, -2.0 + 3.0], abs=0.01)
    assert all(command.twist == Twist() for command in commands)

    graph.add(RendezvousNode, "far", odom_origin=[900, 0, 0])
    # It faces +y, and its slot lies along +x.
    graph.wait(lambda: commands and commands[-1].twist.angular.z < 0)
    assert commands[-1].header.stamp.sec


@pytest.mark.parametrize(("stamped", "kind"), [(False, TwistStamped), (True, Twist)])
def test_a_robot_that_cannot_move_says_why(graph, stamped, kind):
    add_pair(graph)
    graph.repeat("/far/odom", odometry(900.0, 0.0))
    graph.repeat("/r/odom", odometry(0.0, 0.0))
    graph.add(RendezvousNode, "r", stamped=stamped)
    graph.wait_for_status("rendezvous: r", "blocked: nobody listens to /r/cmd_vel")
    graph.listen(TwistStamped if stamped else Twist, "/r/cmd_vel")
    graph.wait_for_status("rendezvous: r", "driving")

    with TeamMonitor() as elsewhere:  # Within one context, DDS allows a topic only one type.
        elsewhere.node.create_subscription(kind, "/r/cmd_vel", print, 1)
        graph.wait_for_status("rendezvous: r", f"wants {kind.__name__} on /r/cmd_vel")
    text = graph.statuses()["rendezvous: r"]
    assert text.startswith("blocked")
    assert f"set stamped to {str(not stamped).lower()}" in text


def test_nodes_in_one_process_subscribe_once_to_each_other_robot(graph):
    names, shared = [f"r{index}" for index in range(5)], {}
    for index, name in enumerate(names):
        graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=[names[index - 1]])
        graph.add(partial(RendezvousNode, shared), name)
        graph.repeat(f"/{name}/odom", odometry(float(index), 0.0))
    graph.wait(lambda: sum("nobody listens" in text for text in graph.statuses().values()) >= 2)
    assert [graph.probe.count_subscribers(f"/{name}/odom") for name in names] == [2] * 5


def test_robots_that_drive_by_themselves_share_a_formation_and_keep_to_max_distance(graph):
    graph.add(KinematicSimulatorNode, robots=["a", "b"], poses=[0.0, 0.0, 0.0, 2.5, 0.0, 3.14])
    poses = {name: graph.listen(Odometry, f"/{name}/odom") for name in "ab"}
    for name, other, reach in (("a", "b", 0.2), ("b", "a", math.inf)):
        graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=[other], timeout=60.0)
        graph.add(RendezvousNode, name, formation=[-0.8, 0.0, 0.8, 0.0], max_distance=reach)
    graph.wait_for_status("rendezvous: a", "arrived: at its slot [slot (0.20, 0.00)")
    graph.wait_for_status("rendezvous: b", "arrived: at its slot [slot (1.80, 0.00)")
    assert max(message.pose.pose.position.x for message in poses["a"]) <= 0.2


def test_odometry_that_is_not_finite_is_refused(graph):
    graph.repeat("/r/odom", odometry(math.nan, 0.0))
    graph.add(RendezvousNode, "r")
    graph.wait_for_status("rendezvous: r", "its pose is not finite")


def test_what_stops_a_robot_whose_controller_ends(graph):
    """The controller does, if it is asked to end. If it is killed, only the watchdog does."""
    add_pair(graph)
    graph.add(KinematicSimulatorNode, robots=["r", "far"], poses=[0, 0, 0, 900, 0, 0])
    poses = graph.listen(Odometry, "/r/odom")

    def speed():
        return poses[-1].twist.twist.linear.x if poses else 0.0

    def start_driving():
        process = children.start_nodes(NodeSpec("rendezvous", "/r"))
        graph.wait(speed)
        return process

    with ChildProcesses() as children:
        controller = start_driving()
        controller.terminate()
        graph.wait(lambda: controller.poll() is not None)
        graph.wait(lambda: not speed())
        assert controller.returncode == 0

        graph.add(WatchdogNode, robots=["r"])
        controller = start_driving()
        count = len(poses)
        graph.wait(lambda: len(poses) > count + 5 and speed())
        controller.kill()
        graph.wait(lambda: not speed())


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"weight": 0}, "weight must be positive"),
        ({"max_speed": math.inf}, "max_speed must be positive and finite"),
        ({"offset": [1.0]}, "offset must be 2 finite numbers"),
        ({"formation": [1.0, 0.0, 2.0]}, "a finite x and y for each slot"),
        ({"formation": [1.0, math.nan]}, "a finite x and y for each slot"),
        ({"formation": [1, 0, 1, 0]}, r"the slot \(1.00, 0.00\) twice"),
        ({"formation": [1, 0], "offset": [0, 0]}, "either the parameter formation or offset"),
        ({"max_distance": 0}, "max_distance must be positive"),
        ({"frame": "robot_1/odom"}, "relative to where it started"),
        ({"whole_team": "sometimes"}, "one of start, always, never"),
        ({"odom_topic": "/odom"}, "must be a relative topic"),
        ({"max_sped": 0.1}, "did you mean max_speed"),
    ],
)
def test_bad_parameters_are_refused_by_name(graph, parameters, cause):
    with pytest.raises(InputError, match=cause):
        graph.add(RendezvousNode, "r", **parameters)
