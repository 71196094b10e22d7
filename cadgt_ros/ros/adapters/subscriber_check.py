"""Why a publisher's messages may reach nobody. ROS itself says nothing of a wrong type."""

import math
import time

from rclpy.node import Node
from rclpy.publisher import Publisher

_PERIOD = 1.0  # Seconds between two searches of the graph.
_ADVICE = {"TwistStamped": "set stamped to true", "Twist": "set stamped to false"}


class SubscriberCheck:
    """Watches who subscribes to the topic of one publisher."""

    def __init__(self, node: Node, publisher: Publisher, *, own: int = 0) -> None:
        """Leave out the subscriptions that the node has itself, of which there are `own`."""
        self._node, self._publisher, self._own = node, publisher, own
        self._mismatch: str | None = None
        self._searched_at = -math.inf

    def count(self) -> int:
        """Return how many subscriptions hear the publisher."""
        return max(int(self._publisher.get_subscription_count()) - self._own, 0)

    def complaint(self) -> str | None:
        """Return who wants another type, or else that nobody listens. Return None if all is well.

        It is not enough that somebody hears the publisher: that may be a recorder.
        """
        if time.monotonic() - self._searched_at >= _PERIOD:
            self._searched_at, self._mismatch = time.monotonic(), self._search()
        if self._mismatch or self.count():
            return self._mismatch
        return f"nobody listens to {self._publisher.topic_name}"

    def _search(self) -> str | None:
        topic, ours = self._publisher.topic_name, self._publisher.msg_type.__name__
        kinds: dict[tuple[str, str], set[str]] = {}
        for each in self._node.get_subscriptions_info_by_topic(topic):
            listener = (each.node_namespace, each.node_name)
            kinds.setdefault(listener, set()).add(each.topic_type.rpartition("/")[2])
        for (_, name), wanted in kinds.items():
            if ours not in wanted:  # Some bases take both types.
                theirs = min(wanted)
                advice = f"; {_ADVICE[theirs]}" if {ours, theirs} == _ADVICE.keys() else ""
                return f"{name} wants {theirs} on {topic}, not {ours}{advice}"
        return None
