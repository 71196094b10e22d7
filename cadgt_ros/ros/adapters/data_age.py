"""How old a robot's own data is.

Data ages on the ROS clock, from its stamp. So it keeps while a simulator is paused, and a message
that was held up on its way is not taken for a fresh one. Whether another node is alive is a
different question, for the steady clock. Another robot's stamps are never read: its clock may
differ from ours.
"""

import math
import time

from builtin_interfaces.msg import Time
from rclpy.node import Node

from cadgt_ros.errors import InputError
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.runtime import parameters, topics

DECADE = 3e17
"""In ns. A simulator's clock starts at zero, and the wall clock in 1970."""


class DataClock:
    """Declares the parameter `use_stamps`, and tells the times of data, in seconds."""

    def __init__(self, node: Node) -> None:
        self._node, self._clock = node, node.get_clock()
        self._trusted = parameters.declare(
            node,
            "use_stamps",
            True,
            "Count the age of data from its stamp. Set it false for a sensor with a clock of its "
            "own: the age then counts from the arrival.",
        )

    def now(self) -> float:
        """Return the ROS time. Until a first /clock comes, the steady clock stands in for it."""
        return float(self._clock.now().nanoseconds * 1e-9 or time.monotonic())

    def usable(self, stamp: Time) -> int:
        """Return a stamp in ns, or 0 if it is unset or on another clock, as a lookup takes it."""
        now, then = self._clock.now().nanoseconds, nanoseconds(stamp)
        # A node beside a simulator may have been started without use_sim_time.
        simulated = now - then > DECADE and self._node.count_publishers(topics.CLOCK)
        return then if self._trusted and now and not simulated else 0

    def taken_at(self, stamp: Time, max_age: float) -> float:
        """Return when a message that arrives now was measured. Raise InputError if it is stale."""
        now = self.now()
        age = now - (self.usable(stamp) * 1e-9 or now)
        if abs(age) > max_age:
            raise InputError(
                f"its stamp is {abs(age):.3g} s {'old' if age > 0 else 'ahead'}, and the limit is "
                f"{max_age:g} s; if its clock is not this node's, set use_sim_time or use_stamps"
            )
        # A simulator's /clock may arrive just after the data of the same instant.
        return now - max(age, 0.0)

    def age(self, taken_at: float) -> float:
        """Return the age of data. It is infinite if the clock has been set back since."""
        age = self.now() - taken_at
        return age if age >= 0.0 else math.inf
