"""Tells the world how one robot is doing: its solution, links, diagnostics and its log."""

import math
import time

from rclpy.node import Node

from cadgt_ros.msg import Links, Solution
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.gauge_freedom import describe, gauge_freedoms, parts_of
from cadgt_ros.problem.goodness_of_fit import Residuals
from cadgt_ros.protocol.report import Report
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.messages.conversions import report_to_message
from cadgt_ros.ros.messages.link_messages import links_to_message
from cadgt_ros.ros.optimizer.configuration import Configuration
from cadgt_ros.ros.optimizer.executor_watchdog import ExecutorWatchdog
from cadgt_ros.ros.optimizer.region_publisher import RegionPublisher
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.diagnostics import Diagnostics
from cadgt_ros.solver.phase import Phase

_REPEAT_PERIOD = 1.0  # Lets a subscriber tell a robot at rest from a dead one.
_LOG_PERIOD = 1.0
# A team that takes its costs from topics is singular until they come. It is warned of after this
# long, or after the longer time while no robot has a cost, as when a simulator is still starting.
_SINGULAR_GRACE = 3.0
_NO_COST_GRACE = 30.0
_TRACE_DEPTH = 1000
_MISFIT_LOG_PERIOD = 30.0  # In a stream of measurements, outliers come and go.


class SolutionPublisher:
    """Publishes a robot's report when it changes, within the `solution_rate`."""

    def __init__(self, node: Node, robot: Robot, configuration: Configuration) -> None:
        solution_rate = configuration.solution_rate
        self._node = node
        self._robot = robot
        self._tolerance = configuration.settings.tolerance
        self._parts = parts_of(configuration.unknowns, robot.cost.dimension)
        self._spacing = 1.0 / solution_rate if solution_rate else 0.0
        profile = qos.LATCHED if solution_rate else qos.latched(_TRACE_DEPTH)
        self._solutions = node.create_publisher(Solution, topics.SOLUTION, profile)
        self._links = node.create_publisher(Links, topics.LINKS, qos.LATCHED)
        self._region = RegionPublisher(node)
        self._diagnostics = Diagnostics(node, topics.NODE_NAME, robot.warnings)
        self._watchdog = ExecutorWatchdog(robot, configuration.settings.timeout)
        self._phase: Phase | None = None
        self._progress = (0, 0)
        self._published_at = self._logged_at = -math.inf
        self._logged: object = None
        self._singular_since = math.inf
        self._answer: Report | None = None
        """The last report with an x that its measurements should fit."""
        self._residuals = Residuals()
        self._misfit_logged_at = -math.inf

    def after_event(self) -> None:
        """Publish a change of phase at once, and progress at the rate. Cheap after any packet."""
        robot, now = self._robot, time.monotonic()
        if complaint := self._watchdog.look(now):
            self._node.get_logger().warning(complaint)
        due = now - self._published_at >= self._spacing
        if robot.phase is not self._phase or (due and robot.progress != self._progress):
            self._publish()

    def tick(self) -> None:
        """Publish what has become due, and log the protocol's warnings."""
        self.after_event()
        if time.monotonic() - self._published_at >= _REPEAT_PERIOD:
            self._publish()
        self._diagnostics.log_warnings()

    def diagnose(self) -> None:
        """Publish on /diagnostics and `cadgt/links`."""
        self._judge_fit()
        report, misfit = self._robot.report(), self._residuals.misfit
        remarks = [f"does not fit: our {misfit}"] if misfit else self._freedom(report)
        remarks += filter(None, [self._watchdog.complaint])
        links = self._robot.link_reports()
        self._diagnostics.publish_report(report, links, self._residuals.worst, remarks)
        if not self._robot.peers.name_taken:
            self._links.publish(links_to_message(links, self._node.get_clock().now().to_msg()))

    def _freedom(self, report: Report) -> list[str]:
        """Return how a singular team is free to move, if the mean curvature tells."""
        stuck = report.phase is Phase.SINGULAR
        if not (stuck and report.mean_curvature.any()):
            return []
        held = [each.constraint for each in report.active_set.constraints]
        pinned = Region(len(report.x), {"": held}).equalities[0]
        found = gauge_freedoms(report.mean_curvature, report.x, self._parts, pinned)
        return [describe(found)] if found else []

    def _judge_fit(self) -> None:
        """Hold the newest answer against the cost that it speaks of. Warn of a new misfit."""
        report, before, now = self._answer, self._residuals, time.monotonic()
        if report is None or report.cost is None:
            self._residuals = Residuals()
            return
        self._residuals = Residuals.of(report.cost, report.x)
        misfit = self._residuals.misfit
        news = self._residuals.worst != before.worst
        if misfit and news and now - self._misfit_logged_at >= _MISFIT_LOG_PERIOD:
            self._misfit_logged_at = now
            self._node.get_logger().warning(f"does not fit: our {misfit}")

    def _publish(self) -> None:
        self._phase, self._progress = self._robot.phase, self._robot.progress
        self._published_at = time.monotonic()
        # An older robot of our name has the same topic, and the answer there must stay its own.
        if not self._robot.peers.name_taken:
            report = self._robot.report()
            self._region.publish(report)
            self._solutions.publish(
                report_to_message(report, self._node.get_clock().now().to_msg())
            )
            self._log(report)
            # Under a stream of costs the team never rests, and repeats its last proven answer.
            if report.at_minimum or report.error_bound <= self._tolerance:
                self._answer = report
            elif report.phase is not Phase.SOLVING:
                self._answer = None

    def _log(self, report: Report) -> None:
        """Log each new outcome once. Following a moving cost is not news."""
        news = (
            report.phase,
            report.members,
            report.backoffs,
            report.active_set.conflict and report.active_set.conflict.robots,
        )
        quiet = report.phase is Phase.SOLVING and not report.backoffs
        quiet |= self._may_await_costs(report)
        quiet |= bool(report.missing and self._watchdog.complaint)  # They miss us, not we them.
        if quiet or news == self._logged or self._published_at - self._logged_at < _LOG_PERIOD:
            return
        self._logged = news
        logger = self._node.get_logger()
        if report.phase is Phase.STARTING:
            logger.info(f"waiting for {', '.join(report.waiting_for) or 'nobody'}")
            return
        self._logged_at = self._published_at
        if report.phase is Phase.CONVERGED and not report.backoffs:
            logger.info(report.describe())
        else:
            logger.warning("; ".join([report.describe(), *self._freedom(report)]))

    def _may_await_costs(self, report: Report) -> bool:
        """Return whether the team is singular, but not yet for long enough to warn."""
        if report.phase is not Phase.SINGULAR:
            if report.error_bound < math.inf:
                self._singular_since = math.inf
            return False
        self._singular_since = min(self._singular_since, self._published_at)
        grace = _SINGULAR_GRACE if report.mean_curvature.any() else _NO_COST_GRACE
        return self._published_at - self._singular_since < grace
