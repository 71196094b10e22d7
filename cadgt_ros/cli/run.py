"""`cadgt run`: a team as real ROS 2 nodes on this machine."""

import argparse
import os
import socket
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from cadgt_ros.bringup.arguments import given_team
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import node_parameters
from cadgt_ros.bringup.single_machine import keep_discovery_local, with_startup_timeout
from cadgt_ros.cli import options
from cadgt_ros.cli.progress import progress_line, round_text
from cadgt_ros.cli.result_output import distance, print_result, reference
from cadgt_ros.msg import Solution
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.report import Report
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime.topics import NODE_NAME
from cadgt_ros.simulation.trace import Recorder
from cadgt_ros.solver.phase import Phase

_LOOK_AROUND = 0.5  # Seconds in which discovery finds the other nodes of this machine.
_REGION_WAIT = 10.0  # It has been published by then, so this is only for discovery.
_TRACE_DEPTH = 1000
_SOLUTIONS_A_SECOND = 100.0  # From the whole team; more would only slow a large one down.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    options.add_team(parser)
    options.add_json(parser)
    options.add_trace(parser)
    options.add_namespace(parser)
    parser.add_argument(
        "--processes",
        type=int,
        default=0,
        metavar="N",
        help="processes to share the nodes among (default: one a robot, or one a core above 16)",
    )
    parser.add_argument(
        "--discovery",
        choices=("localhost", "environment"),
        default="localhost",
        help="keep discovery on this machine (default), or leave it to the ROS variables",
    )


def main(arguments: argparse.Namespace) -> int:
    """Run the team until it stops, and print its answer."""
    team = given_team(vars(arguments))
    if arguments.timeout is None:
        team = with_startup_timeout(team)
    recorder = Recorder(team) if options.wants_trace(arguments) else None
    if arguments.discovery == "localhost":
        keep_discovery_local()
    with (
        TeamMonitor() as monitor,
        _free_namespace(monitor, arguments.namespace) as namespace,
        ChildProcesses() as children,
    ):
        rate = 0.0 if recorder else min(10.0, _SOLUTIONS_A_SECOND / len(team.names))
        nodes = node_parameters(team, namespace)
        nodes = {name: values | {"solution_rate": rate} for name, values in nodes.items()}
        children.start_optimizers(nodes, arguments.processes)
        monitor.listen(team.names, namespace, depth=_TRACE_DEPTH if recorder else 1)
        if recorder:
            monitor.on_solution = partial(_record, recorder, team)
        failure = _follow(team, monitor, children)
        reports, active_set = monitor.reports, ActiveSet()
        if team.region and not failure:
            active_set = monitor.active_set(team.names[0], namespace, _REGION_WAIT)
    status = print_result(team, reports, active_set, as_json=arguments.json, failure=failure)
    if recorder:
        options.save_trace(recorder.finish(), arguments)
    return status


@contextmanager
def _free_namespace(monitor: TeamMonitor, wanted: str) -> Iterator[str]:
    """Yield the wanted namespace, or a private one if another team could be using the root.

    Other runs are told apart for certain, by a claim that the kernel frees when its owner ends.
    Other nodes are noticed if discovery is quick enough.
    """
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            claim.bind(f"\0cadgt_ros/run/{os.environ.get('ROS_DOMAIN_ID') or 0}/{wanted}")
            taken = monitor.wait(lambda: NODE_NAME in monitor.node.get_node_names(), _LOOK_AROUND)
        except OSError:
            taken = True
        if taken and not wanted:
            wanted = f"run_{os.getpid()}"
            sys.stderr.write(f"another team is running here, so this one is under /{wanted}\n")
        yield wanted


def _wrong_answer(team: Team, reports: Mapping[str, Report]) -> str | None:
    """Return a failure if a robot's bound does not hold for the team file's own optimum."""
    optimum = reference(team, reports)
    slack = 1e-12 * np.linalg.norm(optimum)
    for name, report in reports.items():
        wrong = distance(report.x, optimum) > report.error_bound + slack
        if wrong and report.phase is Phase.CONVERGED:
            return f"{name} solved another problem: a cost was changed, or other robots took part"
    return None


def _follow(team: Team, monitor: TeamMonitor, children: ChildProcesses) -> str | None:
    """Show progress until every robot has stopped. Return what went wrong, if anything did."""
    rate = team.settings.max_rate
    patience = 2 * team.settings.timeout + 10.0 + (2.0 / rate if rate else 0.0)
    last_state, moved_at = None, time.monotonic()
    with progress_line() as show:
        while True:
            monitor.spin(0.1)
            reports = monitor.reports
            if len(reports) == len(team.names) and all(r.phase.at_rest for r in reports.values()):
                return _wrong_answer(team, reports)
            if failure := children.failure():
                return failure
            state = {name: (report.epoch, report.rounds) for name, report in reports.items()}
            if state != last_state:
                last_state, moved_at = state, time.monotonic()
            elif time.monotonic() - moved_at > patience:
                return f"no progress in {patience:.0f} s: {_progress(team, reports)}"
            show(partial(_progress, team, reports))


def _progress(team: Team, reports: Mapping[str, Report]) -> str:
    started = [report for report in reports.values() if report.rounds]
    if len(started) < len(team.names):
        return f"starting: {len(reports)} of {len(team.names)} robots are up, {len(started)} linked"
    latest = max(started, key=lambda report: report.rounds)
    text = round_text(latest.rounds, latest.error_bound, latest.beta)
    return f"{text}, {latest.round_rate:.0f} rounds/s"


def _record(recorder: Recorder, team: Team, name: str, solution: Solution) -> None:
    if solution.rounds:
        recorder.add(
            team.names.index(name),
            solution.rounds,
            x=solution.x,
            curvature=solution.mean_curvature,
            error_bound=solution.error_bound,
            sigma=solution.sigma,
            eta=solution.eta,
            beta=solution.beta,
        )
