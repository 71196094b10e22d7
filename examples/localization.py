#!/usr/bin/env python3
"""Moving robots with poor satellite fixes and good ranges improve each other's positions.

Each robot has an optimiser and a `Localizer`, which is the node to copy. `World` stands in for
their sensors and their radios, and waits for nobody. The optimisers run as processes of their own.
"""

import argparse
import math

import numpy as np
import rclpy
from geometry_msgs.msg import Point, PointStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.parameter_client import AsyncParameterClient
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Range

from cadgt_ros import Cost, Team
from cadgt_ros.msg import NamedMeasurements, NamedTerm, Solution
from cadgt_ros.testing import running_team

NAMES = [f"robot_{number}" for number in range(1, 9)]
FIX_SIGMA, RANGE_SIGMA, REACH, TOLERANCE = 3.0, 0.1, 42.0, 0.01
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Localizer(Node):
    """Sends a robot's fix and ranges to its optimiser, and publishes its part of the answer."""

    def __init__(self, name):
        super().__init__("localizer", namespace=name)
        self.name, self.ranges = name, {}
        self.measurements = self.create_publisher(
            NamedMeasurements, "cadgt/named_measurements", LATCHED
        )
        self.positions = self.create_publisher(PointStamped, "position", 10)
        self.create_subscription(Range, "range", self.on_range, 10)
        self.create_subscription(PointStamped, "fix", self.on_fix, 10)
        self.create_subscription(Solution, "cadgt/solution", self.on_solution, 10)

    def on_range(self, message):
        """Keep a range until the next fix. Its frame names the robot at its other end."""
        self.ranges[message.header.frame_id] = message.range

    def on_fix(self, fix):
        """Replace the robot's measurements."""
        point = [fix.point.x, fix.point.y]
        terms = [NamedTerm(kind=NamedTerm.POSITION, of=[self.name], value=point, sigma=[FIX_SIGMA])]
        if self.ranges:
            ranges = NamedTerm(
                kind=NamedTerm.RANGE,
                of=list(self.ranges),
                relative_to=[self.name],
                value=list(self.ranges.values()),
                sigma=[RANGE_SIGMA],
                loss=NamedTerm.HUBER,
            )
            terms.append(ranges)
        self.measurements.publish(NamedMeasurements(stamp=fix.header.stamp, terms=terms))
        self.ranges = {}

    def on_solution(self, solution):
        """Publish this robot's position, with the stamp of the fix that it improves."""
        # While measurements keep coming, the phase stays SOLVING and x is the last proven answer.
        proven = solution.error_bound <= TOLERANCE and len(solution.members) == len(NAMES)
        if proven and solution.cost_stamp.sec:
            x, y = np.reshape(solution.x, (-1, 2))[NAMES.index(self.name)]
            position = PointStamped(point=Point(x=x, y=y))
            position.header.stamp, position.header.frame_id = solution.cost_stamp, "map"
            self.positions.publish(position)


def places(step):
    """Return where the robots are: in two rings, which drive east and turn against each other."""
    angles = np.arange(8) * math.pi / 4 + 0.02 * step * np.tile([1, -1], 4)
    rings = np.tile([30.0, 17.0], 4)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return rings + np.array([1.2 * step, 0.0])


def neighbors(index, step=0):
    """Return the robots within reach of one."""
    distances = np.linalg.norm(places(step) - places(step)[index], axis=1)
    return {NAMES[other]: each for other, each in enumerate(distances) if 0 < each < REACH}


class World(Node):
    """Moves the robots once a second, and publishes what they measure."""

    def __init__(self):
        super().__init__("world")
        self.random, self.fixes, self.step_of = np.random.default_rng(0), [], {}
        self.improved = {name: {} for name in NAMES}
        """Each robot's last position for each step."""
        self.links, self.link_changes = [set(neighbors(i)) for i in range(len(NAMES))], 0
        self.optimizers = [AsyncParameterClient(self, f"/{name}/cadgt") for name in NAMES]
        self.fix_topics = [self.create_publisher(PointStamped, f"/{n}/fix", 10) for n in NAMES]
        self.range_topics = [self.create_publisher(Range, f"/{n}/range", 10) for n in NAMES]
        for name in NAMES:
            self.create_subscription(
                PointStamped, f"/{name}/position", lambda m, name=name: self.hear(name, m), 10
            )
        script = self.drive()
        self.create_timer(0.5, lambda: next(script))

    def hear(self, name, position):
        """Note a robot's improved position."""
        step = self.step_of[position.header.stamp.sec, position.header.stamp.nanosec]
        self.improved[name][step] = [position.point.x, position.point.y]

    def relink(self, index, reached):
        """Tell an optimiser who is in reach. With real radios, neighbors: ["*"] would do."""
        if reached != self.links[index] and self.optimizers[index].services_are_ready():
            self.optimizers[index].set_parameters([Parameter("neighbors", value=sorted(reached))])
            self.links[index], self.link_changes = reached, self.link_changes + 1

    def drive(self):
        """Send a step's ranges, and half a second later its fixes. Yield for that long."""
        while True:
            step = len(self.fixes)
            for index, topic in enumerate(self.range_topics):
                self.relink(index, set(reached := neighbors(index, step)))
                for other, distance in reached.items():
                    echo = self.random.uniform(1, 10) * (self.random.random() < 0.05)
                    message = Range(range=self.random.normal(distance + echo, RANGE_SIGMA))
                    message.header.frame_id = other
                    topic.publish(message)
            yield
            stamp = self.get_clock().now().to_msg()
            self.step_of[stamp.sec, stamp.nanosec] = step
            self.fixes.append(self.random.normal(places(step), FIX_SIGMA))
            for topic, (x, y) in zip(self.fix_topics, self.fixes[-1], strict=True):
                fix = PointStamped(point=Point(x=x, y=y))
                fix.header.stamp, fix.header.frame_id = stamp, "map"
                topic.publish(fix)
            yield

    def answered(self):
        """Return the steps for which every robot has published a position."""
        return sorted(set.intersection(*map(set, self.improved.values())))


def team():
    """Return the optimisers' team. Until measurements come, a cost that says nothing stands in."""
    links = [(i, NAMES.index(name)) for i in range(len(NAMES)) for name in neighbors(i)]
    costs = [Cost(1e-12, np.zeros(2 * len(NAMES)))] * len(NAMES)
    made = Team.from_costs(costs, links, names=NAMES, unknowns=dict.fromkeys(NAMES, 2))
    return made.with_settings(tolerance=TOLERANCE, timeout=30.0)


def draw(truth, estimates, path):
    """Draw each kind of estimate beside the true tracks, with a line for its error."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    for axes, (title, points) in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), estimates.items(), strict=True
    ):
        for index in range(len(NAMES)):
            ends = np.stack([truth[:, index], points[:, index]])
            axes.plot(ends[..., 0], ends[..., 1], color=f"C{index}", lw=0.5, alpha=0.6)
            axes.plot(*points[:, index].T, ".", color=f"C{index}", ms=5)
            axes.plot(*truth[:, index].T, color="black", lw=1.2)
        axes.set(aspect="equal", xlabel="x (m)")
        axes.set_title(title, fontsize=10)
    figure.savefig(path, dpi=110, bbox_inches="tight")


def main():
    """Drive, and compare the fixes and the improved positions with the truth."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=20, help="answers to wait for (default: 20)")
    parser.add_argument("--plot", metavar="FILE", help="draw the tracks")
    arguments = parser.parse_args()
    with running_team(team()):
        rclpy.init(args=[])
        executor, world = SingleThreadedExecutor(), World()
        for node in (world, *map(Localizer, NAMES)):
            executor.add_node(node)
        while len(steps := world.answered()) < arguments.steps:
            executor.spin_once()
        rclpy.shutdown()

    print(
        f"{len(steps)} answers in {len(world.fixes)} s, {world.link_changes} changes of neighbours"
    )
    truth, estimates = np.array([places(step) for step in steps]), {}
    fixes = [world.fixes[step] for step in steps]
    improved = [[world.improved[name][step] for name in NAMES] for step in steps]
    for label, points in (("the fixes alone", fixes), ("with ranges", improved)):
        error = np.sqrt(((points - truth) ** 2).sum(axis=2).mean())
        estimates[title := f"{label}: {error:.1f} m RMS"] = np.array(points)
        print(title)
    if arguments.plot:
        draw(truth, estimates, arguments.plot)


if __name__ == "__main__":
    main()
