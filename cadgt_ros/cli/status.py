"""`cadgt status`: how a running team is doing."""

import argparse
import math
import time
from pathlib import Path

from cadgt_ros.bringup.arguments import EXAMPLES, find_team
from cadgt_ros.cli import options
from cadgt_ros.cli.result_output import print_status
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.robot_names import name_fault
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import topics
from cadgt_ros.solver.phase import Phase

_DISCOVERY = 4.0  # Fast DDS may find a running node only at its next announcement, 3 s away.
_LINKS_WAIT = 1.5  # A robot first tells of its links a second after its start.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    parser.add_argument(
        "robots",
        metavar="TEAM | ROBOT",
        nargs="*",
        help="a team file, or robots' names (default: every robot that is found)",
    )
    options.add_json(parser)
    options.add_namespace(parser)
    parser.add_argument(
        "--wait",
        type=float,
        metavar="SECONDS",
        help="how long to wait for robots that have not answered (default: 4, more for many)",
    )


def main(arguments: argparse.Namespace) -> int:
    """Print every robot's latest solution."""
    names, local = list(dict.fromkeys(arguments.robots)), None
    if len(names) == 1 and _is_team(names[0]):
        team = find_team(names[0])
        names, local = list(team.names), not team.convex
    wait = _DISCOVERY + 0.1 * len(names) if arguments.wait is None else arguments.wait
    if not 0.0 < wait < math.inf:
        raise InputError(f"--wait must be a positive number of seconds, not {wait}")
    with TeamMonitor() as monitor:
        if names:
            monitor.listen(names, arguments.namespace)
            monitor.wait(lambda: len(monitor.solutions) == len(names), wait)
        else:
            names = _find_robots(monitor, arguments.namespace, wait)
        reports = monitor.reports
        active_set = _active_set(monitor, arguments.namespace)
        links = monitor.links(arguments.namespace, _LINKS_WAIT)
        return print_status(names, reports, active_set, links, local=local, as_json=arguments.json)


def _active_set(monitor: TeamMonitor, namespace: str) -> ActiveSet:
    """Return the constraints of a robot that is in a conflict, or else of any that has some."""
    reports = monitor.reports
    for name in sorted(reports, key=lambda name: reports[name].phase is not Phase.INFEASIBLE):
        topic = topics.topic_of(topics.qualify(name, namespace), topics.REGION)
        if reports[name].phase is Phase.INFEASIBLE or monitor.node.count_publishers(topic):
            return monitor.active_set(name, namespace, _DISCOVERY)
    return ActiveSet()


def _is_team(word: str) -> bool:
    """Return whether a word is meant as a team file. No robot's name has a dot."""
    return word in EXAMPLES or "." in word or (Path(word).exists() and not Path(word).is_dir())


def _find_robots(monitor: TeamMonitor, namespace: str, wait: float) -> list[str]:
    """Listen to the robots in a namespace, and to those that they miss. Return their names."""
    prefix = topics.qualify("robot", namespace).removesuffix("robot")
    names: set[str] = set()
    discovered_at = time.monotonic() + _DISCOVERY
    announced = monitor.announced()  # A discovery server hides the topics that we do not use.

    def all_have_answered() -> bool:
        found = announced | {
            topic[1:].removesuffix(f"/{topics.SOLUTION}")
            for topic, _ in monitor.node.get_topic_names_and_types()
            if topic.endswith(f"/{topics.SOLUTION}") and monitor.node.count_publishers(topic)
        }
        for report in monitor.reports.values():
            found.update(report.members, report.missing, report.waiting_for)
        within = {name.removeprefix(prefix) for name in found if name.startswith(prefix)}
        new = {name for name in within - names if not name_fault(name)}
        monitor.listen(new, namespace)
        names.update(new)
        return time.monotonic() >= discovered_at and 0 < len(names) == len(monitor.solutions)

    monitor.wait(all_have_answered, wait)
    return sorted(names)
