"""`cadgt rendezvous`: simulated robots drive into a formation, as real ROS 2 processes."""

import argparse
import os
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.cli import options
from cadgt_ros.cli.output_files import PICTURE_FORMATS, check_output, writing
from cadgt_ros.cli.progress import progress_line
from cadgt_ros.cli.result_output import finite, print_json, print_table
from cadgt_ros.demo import animation
from cadgt_ros.demo.arrival_monitor import ArrivalMonitor
from cadgt_ros.demo.demo_nodes import MAX_SEPARATE_ROBOTS, robot_processes, team_node
from cadgt_ros.demo.recording import Recording
from cadgt_ros.demo.scenario import Role, scatter
from cadgt_ros.errors import InputError
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime.topics import CLOCK

_FORMATS = (".gif", *PICTURE_FORMATS)
_TEAM_NODES = ("kinematic_simulator", "watchdog")
_PATIENCE = 90.0  # Seconds for the run, and then some more for each robot.
_PATIENCE_A_ROBOT = 10.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    parser.add_argument(
        "--robots", type=int, default=5, metavar="N", help="the number of robots (default: 5)"
    )
    parser.add_argument("--seed", type=int, default=0, help="picks starts and weights (default: 0)")
    parser.add_argument("--kill", metavar="NAME", help="kill a robot on its way, such as robot_2")
    parser.add_argument(
        "--plot",
        metavar="FILE",
        type=Path,
        help=f"draw the run, as one of {', '.join(_FORMATS)}; a .gif is animated",
    )
    options.add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    """Run the scenario. The status is 0 if the living robots reached their slots untouched."""
    roles = scatter(arguments.robots, arguments.seed)
    _check(arguments, roles)
    keep_discovery_local()
    # A namespace of its own keeps the run from driving, or hearing, any other robot here.
    namespace = f"/rendezvous_{os.getpid()}"
    with TeamMonitor() as monitor:
        referee = ArrivalMonitor(monitor, roles, namespace)
        failure = _run(monitor, referee, namespace, arguments.kill)
    (print_json if arguments.json else _print)(_summary(referee.recording, failure))
    if arguments.plot:
        with writing(arguments.plot):
            animation.draw(referee.recording, arguments.plot)
    return int(bool(failure))


def _check(arguments: argparse.Namespace, roles: Sequence[Role]) -> None:
    if arguments.kill is not None:
        if not 2 <= len(roles) <= MAX_SEPARATE_ROBOTS:
            raise InputError(f"--kill needs from 2 to {MAX_SEPARATE_ROBOTS} robots")
        if arguments.kill not in {role.name for role in roles}:
            raise InputError(f"{arguments.kill}: the robots are robot_1 to {roles[-1].name}")
    if arguments.plot:
        check_output(arguments.plot, _FORMATS)


def _run(
    monitor: TeamMonitor, referee: ArrivalMonitor, namespace: str, victim: str | None
) -> str | None:
    """Run the processes until the scenario is over. Return what went wrong, if anything did."""
    recording = referee.recording
    roles = list(recording.roles.values())
    patience = _PATIENCE + _PATIENCE_A_ROBOT * len(roles)
    deadline = time.monotonic() + patience
    with ChildProcesses() as children, ChildProcesses() as doomed, progress_line() as show:
        helpers = [[team_node(executable, roles, namespace)] for executable in _TEAM_NODES]
        remap, targets = {CLOCK: f"{namespace}{CLOCK}"}, []
        for nodes in (*robot_processes(roles, namespace), *helpers):
            own_clock = (replace(node, remappings=remap) for node in nodes)
            if nodes[0].namespace == f"{namespace}/{victim}":
                targets.append(doomed.start_nodes(*own_clock))
            else:
                children.start_nodes(*own_clock)
        while not referee.is_finished():
            monitor.spin(0.05)
            if victim and targets and referee.is_under_way(victim):
                while targets:
                    targets.pop().kill()
                referee.note_kill(victim)
            if failure := children.failure() or (doomed.failure() if targets else None):
                return failure
            if time.monotonic() > deadline:
                return f"not finished after {patience:.0f} s"
            show(partial(_progress, referee))
    return "two robots touched" if recording.smallest_gap <= 0 else None


def _progress(referee: ArrivalMonitor) -> str:
    count = f"{len(referee.arrived)} of {len(referee.recording.living)}"
    return f"{referee.recording.now:.1f} s: {count} robots are at their slots"


def _summary(recording: Recording, failure: str | None) -> dict[str, Any]:
    def pair(point: complex | None) -> list[float] | None:
        return None if point is None else [point.real, point.imag]

    return {
        "finished": not failure,
        "reason": failure,
        "seconds": recording.now,
        "meeting_point": pair(recording.belief(recording.living[0]).point),
        "smallest_gap": finite(recording.smallest_gap),
        "robots": {
            name: {
                "weight": role.weight,
                "position": pair(recording.pose(name).position),
                "slot_error": None
                if name in recording.killed
                else finite(recording.distance(name)),
                "killed": name in recording.killed,
            }
            for name, role in recording.roles.items()
        },
    }


def _print(summary: Mapping[str, Any]) -> None:
    def place(pair: Sequence[float]) -> str:
        return f"({pair[0]:.2f}, {pair[1]:.2f})"

    def length(metres: float | None) -> str:
        return "-" if metres is None else f"{100 * metres:.1f} cm"

    rows = [["robot", "weight", "position", "from its slot"]]
    for name, robot in summary["robots"].items():
        error = "killed" if robot["killed"] else length(robot["slot_error"])
        rows.append([name, f"{robot['weight']:g}", place(robot["position"]), error])
    print_table(rows)
    if summary["finished"]:
        verdict = f"in formation round {place(summary['meeting_point'])}"
    else:
        verdict = f"NOT finished: {summary['reason']}"
    gap = length(summary["smallest_gap"])
    sys.stdout.write(f"{verdict}\n{summary['seconds']:.1f} s simulated, smallest gap {gap}\n")
