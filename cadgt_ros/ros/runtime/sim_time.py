"""Follows a simulator's /clock without running Python for each of its messages.

rclpy runs a callback for each message and each node: a tenth of a core at 1 kHz. Here one
subscription serves the process, and its latest message is taken when a node asks for the time.
A timer on the ROS clock would therefore lag, which is one reason why ours are all steady.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.time import Time
from rclpy.time_source import TimeSource
from rosgraph_msgs import msg


@contextmanager
def sim_time_on_demand(nodes: Sequence[Node]) -> Iterator[None]:
    """Take over the /clock subscriptions of nodes that no executor holds yet."""
    found = {
        node: subscription
        for node in nodes
        for subscription in node.subscriptions
        if isinstance(getattr(subscription.callback, "__self__", None), TimeSource)
    }
    if len({subscription.topic_name for subscription in found.values()}) != 1:
        yield
        return
    shared, latest = next(iter(found.values())), msg.Clock()

    def now(clock: Clock, set_time: Callable[[msg.Clock], None]) -> Time:
        nonlocal latest
        with shared.handle:
            if taken := shared.handle.take_message(msg.Clock, False):
                latest = taken[0]
        set_time(latest)
        return Clock.now(clock)

    for node, subscription in found.items():
        node.get_clock().now = partial(now, node.get_clock(), subscription.callback)
        if subscription is shared:
            node._subscriptions.remove(shared)  # An executor finds them in this list.
        else:
            node.destroy_subscription(subscription)
    try:
        yield
    finally:
        for node in found:
            del node.get_clock().now
        shared.destroy()
