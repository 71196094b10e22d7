"""A timer that fires at a deadline, where ROS's own fire at a period."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node

from cadgt_ros.ros.runtime.spin import steady_timer

_SHORTEST_WAIT = 0.001


class DeadlineTimer:
    """Calls back once at the start, and then by the earliest deadline given since the last call.

    A later deadline leaves the timer alone: one early call is cheaper than a reset in every round.
    The callback must give the next deadline.
    """

    def __init__(self, node: Node, callback: Callable[[], None]) -> None:
        self._callback = callback
        self._deadline = -math.inf
        self._timer, self._spare = (steady_timer(node, _SHORTEST_WAIT, self._fire) for _ in (0, 1))
        self._spare.cancel()

    def call_by(self, deadline: float) -> None:
        """Have the callback run no later than this time of `time.monotonic`."""
        if deadline < self._deadline:
            self._deadline = deadline
            wait = max(deadline - time.monotonic(), _SHORTEST_WAIT)
            self._timer.timer_period_ns = round(wait * 1e9)
            self._timer.reset()

    def _fire(self) -> None:
        # A busy events executor queues an extra call for each reset. If each of those reset the
        # timer again, they would double for ever. They lapse while the other timer has its turn.
        self._timer.cancel()
        self._timer, self._spare = self._spare, self._timer
        self._deadline = math.inf
        self._callback()
