"""Picks the subcommand, and turns errors into one line and an exit status."""

import argparse
import importlib
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cadgt_ros.errors import InputError
from cadgt_ros.resources import version
from cadgt_ros.ros.runtime.entry_point import use_one_blas_thread
from cadgt_ros.ros.runtime.shutdown import exit_on_signal, on_stop_signal
from cadgt_ros.ros.runtime.startup_errors import check_ros, refuse, starting

_COMMANDS = {
    "run": "start a team as ROS 2 nodes on this machine, and print its answer",
    "robot": "run one robot's node until it is stopped",
    "status": "report on a running team",
    "simulate": "as run, but in memory, with no ROS",
    "certify": "print the certified stepsize and rate, for a team or for sigma and eta",
    "rendezvous": "drive simulated robots into a formation over ROS 2",
    "reproduce": "draw the figures of the paper",
}
_WITH_ROS = ("run", "status", "rendezvous")
_MODULES = {"robot": "run_robot", "rendezvous": "run_rendezvous"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 if converged, 1 if not, and 2 for bad input."""
    use_one_blas_thread()
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["robot"]:
        exit_on_signal()  # Being stopped is a robot's normal end, even while it is importing.
    else:
        on_stop_signal(_interrupt)
    try:
        with starting():
            if words and words[0] in _WITH_ROS:
                check_ros()
            arguments = parse(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(arguments.main(arguments))
    except InputError as error:
        return refuse(error)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    sys.stderr.write(f"cadgt: warning: {message}\n")


def _interrupt(number: int, _: object) -> None:
    on_stop_signal(signal.SIG_IGN)  # A second signal must not cut the ending of children short.
    sys.exit(128 + number)


def parse(argv: list[str]) -> argparse.Namespace:
    """Return a subcommand's arguments, among which is its `main`."""
    parser = _Parser(
        prog="cadgt", description="A team of robots agrees on the minimum of its summed costs."
    )
    parser.add_argument("--version", action="version", version=f"cadgt {version()}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # Only the chosen module is imported, so that `simulate` and `certify` need no ROS.
        if argv[:1] == [name]:
            module = importlib.import_module(f"cadgt_ros.cli.{_MODULES.get(name, name)}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser.parse_args(argv)
