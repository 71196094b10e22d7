"""All that the transport does for robots and recorders of earlier releases.

Release 0.1 knows only `cadgt/round`, and sends rounds of any size on it. So for it a large round
goes there too, and is repeated whole within a budget of bytes.

Release 0.2 has no hello in which to say that it has constraints to pass on.
"""

import time
from collections.abc import Callable, Iterable

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from cadgt_ros.protocol.legacy_robots import sends_hello
from cadgt_ros.protocol.packet import RoundId
from cadgt_ros.ros.runtime import qos, topics

_REPEAT_BUDGET = 100e3  # The bytes a second at which one large round may be repeated whole.
_MOST_UNKNOWNS_IN_A_DATAGRAM = 100


def incoming_rounds(dimension: int) -> QoSProfile:
    """Return the profile with which to read `cadgt/round`.

    Release 0.1 counts on DDS to repair the rounds that outgrow a datagram of 64 kB.
    """
    return qos.RELIABLE if dimension > _MOST_UNKNOWNS_IN_A_DATAGRAM else qos.INCOMING_ROUNDS


def has_constraints(node: Node, name: str, boot: int) -> bool:
    """Return whether a robot of release 0.2 has opened its topic for constraints."""
    topic = topics.topic_of(name, topics.CONSTRAINED_ROUND)
    return not sends_hello(boot) and bool(node.count_publishers(topic))


class LegacyRounds:
    """Decides when a large round goes whole on `cadgt/round`."""

    def __init__(self, large_rounds_heard: Callable[[], Iterable[Subscription]]) -> None:
        """Take the subscriptions to `cadgt/large_round` of the neighbours that are heard."""
        self._large_rounds_heard = large_rounds_heard
        self._repeat_at: dict[RoundId, float] = {}
        """The last two large rounds, and when each may next be repeated whole."""

    def wants_copy(self, key: RoundId, size: int, small: Publisher, large: Publisher) -> bool:
        """Return whether a new large round has a reader that would otherwise miss it."""
        self._repeat_at = dict(list(self._repeat_at.items())[-1:])
        self.repeated(key, size)
        return small.get_subscription_count() > large.get_subscription_count() or self._is_heard()

    def wants_repeat(self, key: RoundId) -> bool:
        """Return whether a large round should now be repeated whole."""
        return time.monotonic() >= self._repeat_at[key] and self._is_heard()

    def repeated(self, key: RoundId, size: int) -> None:
        """Note that a large round has gone whole."""
        self._repeat_at[key] = time.monotonic() + size / _REPEAT_BUDGET

    def _is_heard(self) -> bool:
        return not all(each.get_publisher_count() for each in self._large_rounds_heard())
