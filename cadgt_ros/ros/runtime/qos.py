"""Quality of service. Every history is bounded."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RELIABLE = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
"""Costs, diagnostics, and requests to join."""

ROUNDS = QoSProfile(depth=2, reliability=ReliabilityPolicy.RELIABLE)
"""The sending end of rounds. It needs no latch: the protocol repeats what a neighbour lacks.

It is reliable so that it matches any subscriber. With a deeper history, a reliable one waits for
DDS to repair every lost sample, which can take longer than the timeout.
"""

INCOMING_ROUNDS = QoSProfile(depth=4, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The receiving end of `cadgt/round`.

It is best effort, because a reliable reader holds a repeat back until DDS has repaired the sample
that it replaces. Only a neighbour's last two rounds matter, so a short history spares an overloaded
node old repeats.
"""

HELLOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Their losses measure the link, so DDS must not repair them."""

ANNOUNCEMENTS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The whole fleet shares their topic, and so a reader's history."""


def latched(depth: int = 1) -> QoSProfile:
    """Return a profile whose last messages reach a late subscriber."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )


LATCHED = latched()
"""Solutions."""

LARGE_ROUNDS = latched(2)
"""Both ends of `cadgt/large_round`. A round goes only once, so it waits for a late neighbour."""
