"""What a node says of itself on /diagnostics, and the warnings that go to its log too."""

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cadgt_ros.protocol.link_state import LinkReport
from cadgt_ros.protocol.report import Report
from cadgt_ros.protocol.throttled_warnings import ThrottledWarnings
from cadgt_ros.resources import version
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.solver.phase import Phase

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_LEVELS = {Phase.STARTING: WARN, Phase.SOLVING: OK, Phase.CONVERGED: OK, Phase.PARTIAL: WARN}


class Diagnostics:
    """Publishes one node's status, as `name: robot`, with the recent warnings in `warnings`."""

    def __init__(self, node: Node, name: str, warnings: ThrottledWarnings) -> None:
        self._node, self._name, self._warnings = node, name, warnings
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, qos.RELIABLE)

    def log_warnings(self) -> None:
        """Log the warnings that are new."""
        for warning in self._warnings.take():
            self._node.get_logger().warning(warning)

    def publish(self, level: bytes, text: str, values: dict[str, object]) -> None:
        """Publish a status, if anyone listens. A recent warning raises its level to WARN."""
        if self._publisher.get_subscription_count():
            robot, warnings = self._node.get_namespace().removeprefix("/"), self._warnings.recent
            values = {**values, "version": version()}
            status = DiagnosticStatus(
                level=max(level, WARN if warnings else OK),
                name=f"{self._name}: {robot}",
                hardware_id=robot,
                message="; ".join([text, *warnings]),
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            message = DiagnosticArray(status=[status])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)

    def publish_report(
        self, report: Report, links: Iterable[LinkReport], worst_residual: float, remarks: list[str]
    ) -> None:
        """Publish an optimiser's status. A remark on its answer raises the level to WARN."""
        values = {
            "phase": report.phase.name.lower(),
            "rounds": report.rounds,
            "round rate": f"{report.round_rate:.1f}",
            "error bound": f"{report.error_bound:.3g}",
            "waiting for": ", ".join(report.waiting_for),
            "missing": ", ".join(report.missing),
            "members": len(report.members),
            "epoch": report.epoch,
            "estimates settled": report.settled,
            "backoffs": report.backoffs,
            "local minimum only": report.local,
            "worst residual": f"{worst_residual:.3g}",
            **{f"link to {link.neighbor}": link.describe() for link in links},
        }
        least = WARN if report.missing or report.backoffs or remarks else OK
        text = "; ".join([report.meaning, *remarks])
        self.publish(max(_LEVELS.get(report.phase, ERROR), least), text, values)
