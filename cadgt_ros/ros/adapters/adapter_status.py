"""An adapter's status, in its log and on /diagnostics."""

import time

from rclpy.node import Node

from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.ros.runtime.diagnostics import OK, WARN, Diagnostics
from cadgt_ros.ros.runtime.spin import steady_timer

_STATUS_PERIOD = 0.5


class AdapterStatus(Diagnostics):
    """Says what a node is doing and what it had to refuse, in its log and on /diagnostics."""

    def __init__(self, node: Node) -> None:
        super().__init__(node, node.get_name(), ThrottledWarnings())
        self._state = self._logged = (True, "starting")
        self._figures: dict[str, object] = {}
        self._caveat = ""
        self._logged_caveats = {""}
        steady_timer(node, _STATUS_PERIOD, self._report)

    def show(self, text: str, *, healthy: bool, figures: dict[str, object] | None = None) -> None:
        """Replace what the node is doing. A change in the figures alone is not logged."""
        self._state, self._figures = (healthy, text), figures or {}

    def warn(self, caveat: str) -> None:
        """Add a caveat to the status, or with "" take it away. Each is logged only once."""
        self._caveat = caveat

    def refuse(self, topic: str, reason: str) -> None:
        """Report a message that was ignored."""
        self._warnings.add(topic, reason, time.monotonic())

    def _report(self) -> None:
        healthy, text = self._state
        if self._figures:
            text += f" [{', '.join(f'{name} {value}' for name, value in self._figures.items())}]"
        if self._state != self._logged:
            self._logged = self._state
            self._node.get_logger().info(text)
        if self._caveat not in self._logged_caveats:
            self._logged_caveats.add(self._caveat)
            self._node.get_logger().warning(self._caveat)
        text += self._caveat and f"; {self._caveat}"
        self.log_warnings()
        self._warnings.expire(time.monotonic())
        self.publish(OK if healthy else WARN, text, self._figures)
