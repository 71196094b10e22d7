"""A robot's own pose: its age, and its frame through the real tf2 where that is installed."""

import cmath
import sys

import pytest
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cadgt_ros.driving.planar_geometry import STOP, Pose, Velocity
from cadgt_ros.msg import Cost
from cadgt_ros.ros.adapters.pose_messages import pose_from_message, pose_to_message
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode


def odometry(x, frame="map", seconds=0.0):
    message = Odometry()
    message.header.frame_id, message.header.stamp = frame, Time(seconds=seconds).to_msg()
    message.pose.pose.position.x = x
    return message


def start(graph, **parameters):
    """Start r, and a neighbour far along +x whose clock is decades off. Return r's commands."""
    graph.add(OptimizerNode, "far", h=1.0, b=[900.0, 0.0], neighbors=["r"], timeout=60.0)
    graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0], neighbors=["far"], timeout=60.0)
    graph.add(RendezvousNode, "r", **parameters)
    return graph.listen(Twist, "/r/cmd_vel")


def test_late_odometry_is_dropped_with_its_age_and_other_robots_stamps_are_not_read(graph):
    commands = start(graph, use_sim_time=True)
    graph.repeat("/clock", Clock(clock=Time(seconds=100).to_msg()))
    graph.wait(lambda: graph.probe.count_subscribers("/clock"))
    graph.repeat("/far/odom", odometry(900.0, seconds=1e9))
    graph.repeat("/r/odom", own := odometry(0.0, seconds=98))
    graph.wait_for_status(
        "rendezvous: r", "no fresh odometry; ignoring '/r/odom': its stamp is 2 s"
    )
    own.header.stamp = Time(seconds=99.9).to_msg()
    graph.wait_for_status("rendezvous: r", "driving")
    graph.wait(lambda: commands[-1].linear.x)


def test_a_sensor_with_a_clock_of_its_own_counts_from_its_arrival(graph):
    commands = start(graph, use_stamps=False)
    graph.repeat("/far/odom", odometry(900.0))
    graph.repeat("/r/odom", odometry(0.0, seconds=5))
    graph.wait(lambda: commands and commands[-1].linear.x)


def test_a_slow_simulator_keeps_it_driving_and_a_paused_one_changes_nothing(graph):
    commands = start(graph, use_sim_time=True)
    costs = graph.listen(Cost, "/r/cadgt/cost")
    topics = {"/clock": Clock, "/r/odom": Odometry, "/far/odom": Odometry}
    clock, own, far = (graph.probe.create_publisher(k, t, 10) for t, k in topics.items())
    steps = []

    def step():
        steps.append(10 + 0.05 * len(steps))
        clock.publish(Clock(clock=Time(seconds=steps[-1]).to_msg()))
        own.publish(odometry(0.0, seconds=steps[-1]))
        far.publish(odometry(900.0, seconds=steps[-1]))

    simulator = graph.probe.create_timer(0.7, step)  # Longer than odom_timeout.
    graph.wait(lambda: len(steps) > 1 and commands and commands[-1].linear.x)
    first, until = len(commands), len(steps) + 2
    graph.wait(lambda: len(steps) > until)
    assert all(command.linear.x for command in commands[first:])

    simulator.cancel()
    graph.wait(lambda: commands[-1] == Twist())
    simulator.reset()
    graph.wait(lambda: commands[-1].linear.x)
    assert len({Time.from_msg(cost.stamp).nanoseconds for cost in costs}) == 1


def test_without_tf2_a_frame_that_needs_it_is_refused_with_that_reason(graph, monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_ros", None)
    graph.repeat("/r/odom", odometry(0.0, frame="odom"))
    graph.add(RendezvousNode, "r")
    graph.wait_for_status("rendezvous: r", "tf2_ros is not installed")
    assert "set odom_origin" in graph.statuses()["rendezvous: r"]


class Robot(Node):
    """A base whose odometry starts at zero and slips, with a localiser that makes up for it."""

    def __init__(self, **options):
        super().__init__("base", **options)
        self.truth = self.wheels = self.filtered = Pose(0j, 0.0)
        self.command, self.localised, self.steps = STOP, True, 0
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self.create_subscription(Twist, "cmd_vel", self.obey, 10)

    def switch_on(self, pose, habit, slip):
        messages = pytest.importorskip("tf2_msgs.msg")
        self.truth, self._slip, self._message = pose, slip, messages.TFMessage
        self._prefix = f"{self.get_namespace()[1:]}/" if habit == "/tf" else ""
        self._tf = self.create_publisher(self._message, habit, 100)
        self.create_timer(0.05, self.step)

    def obey(self, twist):
        self.command = Velocity(twist.linear.x, twist.angular.z)

    def step(self):
        (speed, turn_rate), now = self.command, self.get_clock().now()
        self.truth = self.truth.advance(self.command, 0.05)
        # The transform comes from a filter, and so drifts less than the wheels' odometry.
        self.wheels, self.filtered = (
            pose.advance(Velocity(speed * (1 + slip), turn_rate + slip * speed), 0.05)
            for pose, slip in ((self.wheels, 2 * self._slip), (self.filtered, self._slip))
        )
        odom, base = f"{self._prefix}odom", f"{self._prefix}base_link"
        transforms = [transform(odom, base, self.filtered, now)]
        self.steps += 1
        if self.localised and self.steps % 4 == 0:  # AMCL dates its transforms ahead.
            correction = self.truth.compose(self.filtered.inverse())
            transforms.append(transform("map", odom, correction, now + Duration(seconds=0.3)))
        self._tf.publish(self._message(transforms=transforms))
        message = Odometry(child_frame_id=base)
        message.header.stamp, message.header.frame_id = now.to_msg(), odom
        message.pose.pose = pose_to_message(self.wheels)
        self._odometry.publish(message)


def transform(parent, child, pose, time):
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = time.to_msg(), parent
    shift = message.transform.translation
    shift.x, shift.y = pose.position.real, pose.position.imag
    message.transform.rotation = pose_to_message(pose).orientation
    return message


@pytest.mark.parametrize("habit", ["/tf", "tf"])
def test_three_robots_whose_odometry_frames_differ_and_drift_reach_their_formation(graph, habit):
    pytest.importorskip("tf2_ros")
    starts = {"a": Pose(5 + 2j, 0.5), "b": Pose(8 + 1j, -2.0), "c": Pose(6 - 2j, 3.0)}
    offsets = {name: cmath.rect(0.6, 2.1 * index) for index, name in enumerate(starts)}
    robots = {name: graph.add(Robot, name) for name in starts}
    for (name, pose), slip in zip(starts.items(), (0.15, -0.1, 0.2), strict=True):
        robots[name].switch_on(pose, habit, slip)
        neighbors = [other for other in starts if other != name]
        graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=neighbors, timeout=60.0)
        graph.add(RendezvousNode, name, offset=[offsets[name].real, offsets[name].imag])
    origins = {name: graph.listen(PoseMessage, f"/{name}/cadgt/origin") for name in starts}
    centre = sum(starts[name].position - offsets[name] for name in starts) / 3

    def in_place(name):
        """It is there, it says so, and the others see it there."""
        robot, said = robots[name], graph.statuses().get(f"rendezvous: {name}", "")
        if not (said.startswith("arrived") and origins[name]):
            return False
        told = pose_from_message(origins[name][-1]).compose(robot.wheels)
        return all(abs(p.position - centre - offsets[name]) < 0.05 for p in (robot.truth, told))

    graph.wait(lambda: all(map(in_place, starts)))
    for name, robot in robots.items():
        assert abs(starts[name].compose(robot.filtered).position - robot.truth.position) > 0.1


def test_a_robot_stops_when_its_localiser_dies(graph):
    pytest.importorskip("tf2_ros")
    robot = graph.add(Robot, "r")
    robot.switch_on(Pose(1j, 0.0), "tf", 0.1)
    graph.repeat("/far/odom", odometry(900.0))
    start(graph, transform_timeout=0.5)
    graph.wait(lambda: robot.command.speed)
    robot.localised = False
    graph.wait_for_status("rendezvous: r", "its transform to 'map' is")
    graph.wait(lambda: robot.command == STOP)
