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
from cadgt_ros.demo.scenario import RobotSpec, random_scenario
from cadgt_ros.errors import InputError
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime.topics import CLOCK

_FORMATS = (".gif", *PICTURE_FORMATS)
_TEAM_NODES = ("kinematic_simulator", "watchdog")
_TIMEOUT = 90.0  # Seconds for the run, and then some more for each robot.
_TIMEOUT_A_ROBOT = 10.0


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
    specs = random_scenario(arguments.robots, arguments.seed)
    _check(arguments, specs)
    keep_discovery_local()
    # A namespace of its own keeps the run from driving, or hearing, any other robot here.
    namespace = f"/rendezvous_{os.getpid()}"
    with TeamMonitor() as monitor:
        arrivals = ArrivalMonitor(monitor, specs, namespace)
        failure = _run(monitor, arrivals, namespace, arguments.kill)
    (print_json if arguments.json else _print)(_summary(arrivals.recording, failure))
    if arguments.plot:
        with writing(arguments.plot):
            animation.draw(arrivals.recording, arguments.plot)
    return int(bool(failure))


def _check(arguments: argparse.Namespace, specs: Sequence[RobotSpec]) -> None:
    if arguments.kill is not None:
        if not 2 <= len(specs) <= MAX_SEPARATE_ROBOTS:
            raise InputError(f"--kill needs from 2 to {MAX_SEPARATE_ROBOTS} robots")
        if arguments.kill not in {spec.name for spec in specs}:
            raise InputError(f"{arguments.kill}: the robots are robot_1 to {specs[-1].name}")
    if arguments.plot:
        check_output(arguments.plot, _FORMATS)


def _run(
    monitor: TeamMonitor, arrivals: ArrivalMonitor, namespace: str, victim: str | None
) -> str | None:
    """Run the processes until the scenario is over. Return what went wrong, if anything did."""
    recording = arrivals.recording
    specs = list(recording.specs.values())
    patience = _TIMEOUT + _TIMEOUT_A_ROBOT * len(specs)
    deadline = time.monotonic() + patience
    with ChildProcesses() as children, ChildProcesses() as victims, progress_line() as show:
        helpers = [[team_node(executable, specs, namespace)] for executable in _TEAM_NODES]
        remap, targets = {CLOCK: f"{namespace}{CLOCK}"}, []
        for nodes in (*robot_processes(specs, namespace), *helpers):
            own_clock = (replace(node, remappings=remap) for node in nodes)
            if nodes[0].namespace == f"{namespace}/{victim}":
                targets.append(victims.start_nodes(*own_clock))
            else:
                children.start_nodes(*own_clock)
        while not arrivals.is_finished():
            monitor.spin(0.05)
            if victim and targets and arrivals.is_under_way(victim):
                while targets:
                    targets.pop().kill()
                arrivals.note_kill(victim)
            if failure := children.failure() or (victims.failure() if targets else None):
                return failure
            if time.monotonic() > deadline:
                return f"not finished after {patience:.0f} s"
            show(partial(_progress, arrivals))
    return "two robots touched" if recording.smallest_gap <= 0 else None


def _progress(arrivals: ArrivalMonitor) -> str:
    count = f"{len(arrivals.arrived)} of {len(arrivals.recording.living)}"
    return f"{arrivals.recording.now:.1f} s: {count} robots are at their slots"


def _summary(recording: Recording, failure: str | None) -> dict[str, Any]:
    def pair(point: complex | None) -> list[float] | None:
        return None if point is None else [point.real, point.imag]

    return {
        "finished": not failure,
        "reason": failure,
        "seconds": recording.now,
        "meeting_point": pair(recording.solution(recording.living[0]).point),
        "smallest_gap": finite(recording.smallest_gap),
        "robots": {
            name: {
                "weight": spec.weight,
                "position": pair(recording.pose(name).position),
                "slot_error": None
                if name in recording.killed
                else finite(recording.distance(name)),
                "killed": name in recording.killed,
            }
            for name, spec in recording.specs.items()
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
