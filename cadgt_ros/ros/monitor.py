"""Listens to a running team's solutions."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial

import rclpy
from rclpy.context import Context

from cadgt_ros.msg import Announcement, Links, Region, Solution
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.protocol.link_state import LinkReport
from cadgt_ros.protocol.report import Report
from cadgt_ros.ros.messages.constraint_messages import active_set_from_message
from cadgt_ros.ros.messages.conversions import report_from_message
from cadgt_ros.ros.messages.link_messages import links_from_message
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.dds_profiles import shipped_profile
from cadgt_ros.ros.runtime.spin import fastest_executor, init_ros, spin_for
from cadgt_ros.ros.runtime.startup_errors import starting

_STALE_AFTER = 5.0  # A live robot repeats its solution every second.
_POLL_PERIOD = 0.05


class TeamMonitor(ExitStack):
    """A node with a context of its own, which keeps each robot's latest solution."""

    def __init__(self, names: Iterable[str] = (), namespace: str = "") -> None:
        """Listen to the named robots, until `close` or the end of a `with` block."""
        super().__init__()
        self.solutions: dict[str, Solution] = {}
        """The latest message of each robot that has been heard, by the name that was given."""
        self.on_solution: Callable[[str, Solution], None] | None = None
        self._heard: dict[str, tuple[float, Report]] = {}
        context = Context()
        with starting(), shipped_profile():
            init_ros([], context)
            self._executor = fastest_executor(context)
            self.node = rclpy.create_node(
                f"cadgt_monitor_{os.getpid()}",
                context=context,
                enable_rosout=False,
                start_parameter_services=False,
            )
        for step in (context.try_shutdown, self.node.destroy_node, self._executor.shutdown):
            self.callback(step)
        self._executor.add_node(self.node)
        self.callback(self._executor.remove_node, self.node)
        self.listen(names, namespace)

    def listen(self, names: Iterable[str], namespace: str = "", depth: int = 1) -> None:
        """Listen to more robots. A `depth` above 1 keeps messages that come faster than we spin."""
        for name in names:
            topic = topics.topic_of(topics.qualify(name, namespace), topics.SOLUTION)
            self.node.create_subscription(
                Solution, topic, partial(self._store, name), qos.latched(depth)
            )

    @property
    def reports(self) -> dict[str, Report]:
        """The latest report of each robot that has been heard in the last few seconds."""
        now = time.monotonic()
        return {
            name: report for name, (at, report) in self._heard.items() if now - at < _STALE_AFTER
        }

    def active_set(self, name: str, namespace: str, timeout: float) -> ActiveSet:
        """Return the constraints behind a robot's latest answer; none if it does not say."""
        heard: list[Region] = []
        topic = topics.topic_of(topics.qualify(name, namespace), topics.REGION)
        self.node.create_subscription(Region, topic, heard.append, qos.LATCHED)
        found = self.wait(lambda: bool(heard), timeout)
        return active_set_from_message(heard[-1]) if found else ActiveSet()

    def links(self, namespace: str, timeout: float) -> dict[str, list[LinkReport]]:
        """Return the links of the robots that have answered, if their release tells of them."""
        heard: dict[str, list[LinkReport]] = {}

        def keep(name: str, message: Links) -> None:
            heard[name] = links_from_message(message)

        for name in self.solutions:
            topic = topics.topic_of(topics.qualify(name, namespace), topics.LINKS)
            self.node.create_subscription(Links, topic, partial(keep, name), qos.LATCHED)
        self.wait(lambda: heard.keys() >= self.solutions.keys(), timeout)
        return heard

    def announced(self) -> set[str]:
        """Return a set that fills with the full names of the robots that announce themselves."""
        names: set[str] = set()
        self.node.create_subscription(
            Announcement, topics.ANNOUNCEMENTS, lambda m: names.add(m.sender), qos.ANNOUNCEMENTS
        )
        return names

    def spin(self, seconds: float) -> None:
        """Take in messages for a while."""
        spin_for(self._executor, seconds)

    def wait(self, condition: Callable[[], bool], timeout: float) -> bool:
        """Take in messages until a condition holds. Return False if the time ran out first."""
        end = time.monotonic() + timeout
        while not condition():
            if time.monotonic() >= end:
                return False
            self.spin(_POLL_PERIOD)
        return True

    def _store(self, name: str, solution: Solution) -> None:
        self.solutions[name] = solution
        self._heard[name] = (time.monotonic(), report_from_message(solution))
        if self.on_solution:
            self.on_solution(name, solution)
