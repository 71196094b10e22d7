"""Lets the nodes of one process follow a simulator's /clock through one subscription.

rclpy gives each node a subscription, and wakes the executor for each message. At 1 kHz that takes
a quarter of a core for one idle node. Here, as in rclcpp, a thread of its own reads the clock.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cadgt_ros.ros.runtime import topics

_SHORTEST_PERIOD = 0.01  # In seconds. Of a faster clock, only the latest message is read.
_LONGEST_WAIT = 0.1  # So long may the thread take to end, while the clock stands still.


@contextmanager
def shared_sim_time(nodes: Sequence[Node]) -> Iterator[None]:
    """Take over the /clock subscriptions of nodes that no executor holds yet.

    The nodes must not read /clock themselves. If they follow different clocks, rclpy keeps them.
    """
    found = [
        (node, subscription)
        for node in nodes
        for subscription in node.subscriptions
        if subscription.topic_name == node.resolve_topic_name(topics.CLOCK)
    ]
    if len({subscription.topic_name for _, subscription in found}) != 1:
        yield
        return
    clocks, (first, original) = [node.get_clock() for node, _ in found], found[0]

    def set_clocks(message: Clock) -> None:
        now = Time.from_msg(message.clock)
        for clock in clocks:
            clock.set_ros_time_override(now)

    reader = Node(
        f"_cadgt_clock_{os.getpid()}",
        namespace=first.get_namespace(),
        context=first.context,
        use_global_arguments=False,
        enable_rosout=False,
        start_parameter_services=False,
    )
    reader.create_subscription(Clock, original.topic_name, set_clocks, original.qos_profile)
    for node, subscription in found:
        node.destroy_subscription(subscription)
    with _spinning(reader):
        yield


@contextmanager
def _spinning(node: Node) -> Iterator[None]:
    """Run a node's callbacks in a thread, with a pause after each. Then destroy the node."""
    executor, done = SingleThreadedExecutor(context=node.context), threading.Event()
    executor.add_node(node)

    def spin() -> None:
        while not done.wait(_SHORTEST_PERIOD):
            executor.spin_once(timeout_sec=_LONGEST_WAIT)

    thread = threading.Thread(target=spin, daemon=True)
    thread.start()
    with ExitStack() as cleanup:
        for step in (node.destroy_node, executor.shutdown, thread.join, done.set):
            cleanup.callback(step)
        yield
