"""How many targets five real fusion nodes publish as their sensors get faster.

    python benchmarks/fusion.py [huber] [squared]

A ring of five at `max_rate: 100`, one process a node, sees a still target with a standard deviation
of 0.1 m. The variance changes by 10% from frame to frame.
"""

import math
import sys
import time

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.ros.monitor import TeamMonitor

NAMES = [f"robot_{number}" for number in range(1, 6)]
TARGET = (3.0, 4.0)
RATES = (2, 30, 100)
SECONDS = 6.0


def measure(loss: str) -> None:
    """Print the targets that a robot publishes at each rate of sightings, and their error."""
    random, errors = np.random.default_rng(0), []

    def hear(target: PoseWithCovarianceStamped) -> None:
        point = target.pose.pose.position
        errors.append(math.dist((point.x, point.y), TARGET))

    def see() -> None:
        for publisher in publishers:
            variance, sighting = 0.01 * random.uniform(0.9, 1.1), PoseWithCovarianceStamped()
            sighting.header.frame_id = "map"
            point = sighting.pose.pose.position
            point.x, point.y = random.normal(TARGET, math.sqrt(variance))
            sighting.pose.covariance = variance * np.eye(6).ravel()
            publisher.publish(sighting)

    with TeamMonitor(NAMES) as monitor, ChildProcesses() as children:
        node, publishers = monitor.node, []
        for index, name in enumerate(NAMES):
            ring = [NAMES[index - 1], NAMES[(index + 1) % len(NAMES)]]
            values = {"h": 0.0, "b": [0.0, 0.0], "tolerance": 1e-3, "max_rate": 100.0}
            children.start_nodes(NodeSpec("optimizer", f"/{name}", values | {"neighbors": ring}))
            children.start_nodes(NodeSpec("fusion", f"/{name}", {"loss": loss}))
            node.create_subscription(PoseWithCovarianceStamped, f"/{name}/target", hear, 100)
            publishers.append(
                node.create_publisher(PoseWithCovarianceStamped, f"/{name}/sighting", 1)
            )
        counts = []
        for rate in RATES:
            timer = node.create_timer(1.0 / rate, see)
            errors.clear()
            if not monitor.wait(lambda: len(errors) >= 10 * len(NAMES), 60.0):
                raise RuntimeError(children.failure() or f"no targets at {rate} Hz")
            errors.clear()
            start = time.monotonic()
            monitor.wait(lambda: False, SECONDS)
            counts.append(len(errors) / len(NAMES) / (time.monotonic() - start))
            print(
                f"{loss}, sightings at {rate} Hz: {counts[-1]:.1f} targets a second, "
                f"{counts[-1] / counts[0]:.2f} of those at {RATES[0]} Hz, "
                f"median error {np.median(errors):.3f} m"
            )
            timer.cancel()


if __name__ == "__main__":
    keep_discovery_local()
    for each in sys.argv[1:] or ["huber", "squared"]:
        measure(each)
