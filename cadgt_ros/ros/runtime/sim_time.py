"""Lets the nodes of one process follow a simulator's /clock through one subscription.

rclpy gives each node a subscription, and runs Python for each of their messages. With thirty
robots in a process, that would take a whole core.
"""

from collections.abc import Sequence

from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cadgt_ros.ros.runtime import topics


def share_sim_time(nodes: Sequence[Node]) -> None:
    """Replace the /clock subscriptions of nodes that no executor holds yet by one.

    The nodes must not read /clock themselves. One node alone is left as rclpy made it.
    """
    found = [
        (node, subscription)
        for node in nodes
        for subscription in node.subscriptions
        if subscription.topic_name == node.resolve_topic_name(topics.CLOCK)
    ]
    if len(found) < 2 or len({subscription.topic_name for _, subscription in found}) > 1:
        return
    clocks = [node.get_clock() for node, _ in found]

    def set_clocks(message: Clock) -> None:
        now = Time.from_msg(message.clock)
        for clock in clocks:
            clock.set_ros_time_override(now)

    host, profile = found[0][0], found[0][1].qos_profile
    for node, subscription in found:
        node.destroy_subscription(subscription)
    host.create_subscription(Clock, topics.CLOCK, set_clocks, profile)
