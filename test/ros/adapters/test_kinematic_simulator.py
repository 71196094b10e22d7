import math

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.demo.cmd_vel_watchdog import WatchdogNode
from cadgt_ros.demo.kinematic_simulator import KinematicSimulatorNode
from cadgt_ros.errors import InputError
from cadgt_ros.ros.messages.conversions import nanoseconds


def test_a_robot_keeps_its_last_command_until_the_watchdog_stops_it(graph):
    graph.add(KinematicSimulatorNode, "fleet", robots=["r"], poses=[1.0, 2.0, math.pi / 2])
    poses, ticks = graph.listen(Odometry, "/fleet/r/odom"), graph.listen(Clock, "/clock")
    forward = Twist()
    forward.linear.x = 0.4
    driver = graph.repeat("/fleet/r/cmd_vel", forward)
    graph.wait(lambda: ticks and poses and poses[-1].twist.twist == forward)
    driver.cancel()
    start = poses[-1]
    graph.wait(lambda: poses[-1].pose.pose.position.y > start.pose.pose.position.y + 0.2)
    end = poses[-1]
    seconds = (nanoseconds(end.header.stamp) - nanoseconds(start.header.stamp)) / 1e9
    assert end.pose.pose.position.y == pytest.approx(start.pose.pose.position.y + 0.4 * seconds)
    assert end.pose.pose.position.x == pytest.approx(1.0)
    graph.wait(lambda: end.header.stamp in [tick.clock for tick in ticks])

    graph.add(WatchdogNode, robots=["fleet/r"])
    driver.reset()
    count = len(poses)
    graph.wait(lambda: len(poses) > count + 5)
    driver.cancel()
    graph.wait(lambda: poses[-1].twist.twist == Twist())


def test_in_lockstep_a_late_controller_holds_the_clock_and_only_a_dead_one_is_stopped(graph):
    graph.add(KinematicSimulatorNode, robots=["r"], poses=[0, 0, 0], lockstep=True)
    graph.add(WatchdogNode, robots=["r"], use_sim_time=True)
    poses, commands = graph.listen(Odometry, "/r/odom"), graph.listen(Twist, "/r/cmd_vel")
    forward = Twist()
    forward.linear.x = 0.4
    publisher = graph.probe.create_publisher(Twist, "/r/cmd_vel", 10)
    graph.wait(lambda: poses and publisher.get_subscription_count() == 3)
    late = graph.probe.create_timer(0.6, lambda: publisher.publish(forward))
    graph.wait(lambda: len(commands) == 3)
    assert commands == [forward] * 3
    assert poses[-1].pose.pose.position.x <= 3 * 0.4 * 0.15 + 1e-9
    late.cancel()
    graph.wait(lambda: poses[-1].twist.twist == Twist())


def test_an_exclusive_watchdog_ends_beside_a_real_robot_of_the_same_name(graph):
    graph.add(KinematicSimulatorNode, robots=["r"], poses=[0, 0, 0])
    with ChildProcesses() as children:
        children.start_nodes(NodeSpec("watchdog", "/", {"robots": ["r"], "exclusive": True}))
        graph.wait(lambda: graph.probe.count_publishers("/r/cmd_vel"))
        assert not children.failure()
        graph.probe.create_publisher(Odometry, "/r/odom", 1)
        graph.wait(children.failure)
        assert "status 1: cadgt: a real robot or another simulation" in children.failure()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "robots must name each robot once"),
        ({"robots": ["a", "/a"]}, "robots must name each robot once"),
        ({"robots": ["a"]}, "poses is not set"),
        ({"robots": ["a"], "poses": [0.0, 0.0]}, "poses must be 3 finite numbers"),
    ],
)
def test_bad_parameters_are_refused_by_name(graph, parameters, cause):
    with pytest.raises(InputError, match=cause):
        graph.add(KinematicSimulatorNode, **parameters)
