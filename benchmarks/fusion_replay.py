"""Replays recorded ranges to a tag through real fusion nodes, one robot an anchor, on a ring.

The CSV has a header and the columns time, a range for each anchor, and the tag's true x, y and z.
Each row goes to a new team that starts at the origin, or with --stream all go to one in turn.
"""

import argparse
import math
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.context import Context
from rclpy.parameter import Parameter

from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.msg import Measurements, Term
from cadgt_ros.node import OptimizerNode
from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.runtime.spin import fastest_executor

PERIOD = 1.0  # Of the sightings.
TARGETS = 2  # That every robot publishes for a row.
PATIENCE = 90.0
FAR = 5.0


class Replay(ExitStack):
    """A team in this process, and the detectors of its robots."""

    def __init__(self, anchors: np.ndarray, sigma: float, loss: str, prefix: str) -> None:
        super().__init__()
        self._anchors, self._sigma = anchors, sigma
        # One context cannot give a topic two types, as fusion needs while it finds out ours.
        team, sensors = Context(), Context()
        for context in (team, sensors):
            rclpy.init(args=[], context=context)
            self.callback(context.shutdown)
        self._executor = fastest_executor(team)
        self.callback(self._executor.shutdown)
        detector = rclpy.create_node("detector", context=sensors)
        self.callback(detector.destroy_node)
        names = [f"{prefix}_{index}" for index in range(len(anchors))]
        self._heard: list[list[tuple[float, ...]]] = [[] for _ in names]
        self._sightings = [
            detector.create_publisher(Measurements, f"/{n}/sighting", 1) for n in names
        ]
        for index, name in enumerate(names):
            blank = {"h": 0.0, "b": [0.0] * 3, "tolerance": 1e-3, "timeout": PATIENCE}
            for kind, values in (
                (OptimizerNode, blank | {"neighbors": [names[index - 1]]}),
                (FusionNode, {"loss": loss, "max_age": PATIENCE}),
            ):
                overrides = [Parameter(key, value=value) for key, value in values.items()]
                node = kind(namespace=name, context=team, parameter_overrides=overrides)
                self._executor.add_node(node)
                self.callback(node.destroy_node)
                self.callback(self._executor.remove_node, node)
            node.create_subscription(
                PoseWithCovarianceStamped, "target", lambda m, i=index: self._hear(i, m), 100
            )

    def _hear(self, index: int, target: PoseWithCovarianceStamped) -> None:
        point = target.pose.pose.position
        self._heard[index].append((point.x, point.y, point.z))

    def play(self, ranges: np.ndarray) -> list[tuple[float, ...]]:
        """Repeat one range an anchor, and return all targets until each robot has given a few."""
        for targets in self._heard:
            targets.clear()
        start, sent_at = time.monotonic(), -math.inf
        while min(map(len, self._heard)) < TARGETS and (now := time.monotonic()) < start + PATIENCE:
            if now - sent_at >= PERIOD:
                sent_at = now
                for topic, at, value in zip(self._sightings, self._anchors, ranges, strict=True):
                    term = Term(kind=Term.RANGE, at=list(at), value=[value], sigma=[self._sigma])
                    topic.publish(Measurements(terms=[term]))
            self._executor.spin_once(timeout_sec=0.05)
        return [target for targets in self._heard for target in targets]


def main() -> None:
    """Print how far the published targets are from the truth."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("anchors", nargs="+", type=float, help="x y z of each anchor, in turn")
    parser.add_argument("--sigma", type=float, default=0.1, help="of a range (default: 0.1)")
    parser.add_argument("--loss", default="huber", help="of fusion (default: huber)")
    parser.add_argument("--stream", action="store_true", help="one team for all the rows")
    arguments = parser.parse_args()
    keep_discovery_local()
    options = (np.reshape(arguments.anchors, (-1, 3)), arguments.sigma, arguments.loss)
    rows, worst, count = np.loadtxt(arguments.file, delimiter=",", skiprows=1, ndmin=2), [], 0
    with ExitStack() as stack:
        for number, row in enumerate(rows):
            if not (arguments.stream and number):
                stack.close()
                replay = stack.enter_context(Replay(*options, f"run_{number}"))
            targets = replay.play(row[1:-3])
            count += len(targets)
            # In a stream, the first targets of a row may still be those of the row before.
            truths = rows[max(number - arguments.stream, 0) : number + 1, -3:]
            distances = (min(math.dist(each, truth) for truth in truths) for each in targets)
            worst.append(max(distances, default=math.nan))
            print(f"at {row[0]:g} s: {len(targets)} targets, the worst {worst[-1]:.2f} m off")
    errors = np.array(worst)
    print(
        f"{count} targets. Of {len(rows)} rows, {np.isnan(errors).sum()} gave none, and "
        f"{(errors > FAR).sum()} one over {FAR:g} m off. A row's worst is "
        f"{np.nanmedian(errors):.2f} m off in the median, and {np.nanmax(errors):.2f} m at most."
    )


if __name__ == "__main__":
    main()
