"""A lock-step exchange with no arithmetic: the most that a node could reach. node.py runs it."""

import sys
from functools import partial

from rclpy.node import Node
from std_msgs.msg import UInt64

from cadgt_ros.msg import Solution
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.spin import run_nodes, steady_timer


class BareNode(Node):
    """Sends its round number, and nothing else, once it has heard that of every neighbour."""

    def __init__(self, reading: str, name: str, neighbors: list[str]) -> None:
        super().__init__("bare", namespace=name)
        self._message = UInt64(data=1)
        self._heard = dict.fromkeys(neighbors, 0)
        self._reported = 0
        self._rounds = self.create_publisher(UInt64, "round", qos.ROUNDS)
        self._solutions = self.create_publisher(Solution, topics.SOLUTION, qos.LATCHED)
        for other in neighbors:
            topic = topics.topic_of(other, "round")
            profile = qos.RELIABLE if reading == "reliable" else qos.INCOMING_ROUNDS
            self.create_subscription(UInt64, topic, partial(self._hear, other), profile)
        steady_timer(self, 0.1, self._report)

    def _hear(self, other: str, message: UInt64) -> None:
        self._heard[other] = message.data
        while min(self._heard.values()) >= self._message.data:
            self._message.data += 1
            self._rounds.publish(self._message)

    def _report(self) -> None:
        if self._message.data == self._reported:
            self._rounds.publish(self._message)
        self._reported = self._message.data
        stamp = self.get_clock().now().to_msg()
        self._solutions.publish(Solution(stamp=stamp, rounds=self._reported - 1))


if __name__ == "__main__":  # reliable or best-effort, the robot's name, and its neighbours'.
    sys.exit(run_nodes(lambda: [BareNode(sys.argv[1], sys.argv[2], sys.argv[3:])]))
