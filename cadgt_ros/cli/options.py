"""The arguments that several subcommands share."""

import argparse
import dataclasses
from pathlib import Path

from cadgt_ros.bringup.arguments import EXAMPLES
from cadgt_ros.cli.output_files import PICTURE_FORMATS, check_output, writing
from cadgt_ros.errors import InputError
from cadgt_ros.problem.settings import Settings
from cadgt_ros.simulation.plots import plot_trace
from cadgt_ros.simulation.trace import Trace


def add_team(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add TEAM, and a flag for each setting."""
    parser.add_argument(
        "team",
        metavar="TEAM",
        nargs="?" if optional else None,
        help=f"a team file, or a bundled example: {', '.join(EXAMPLES)}",
    )
    group = parser.add_argument_group("settings, which override those of the team file")
    for field in dataclasses.fields(Settings):
        text = f"{field.metadata['help']} (default: {field.default})"
        group.add_argument(f"--{field.name.replace('_', '-')}", help=text)


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_namespace(parser: argparse.ArgumentParser) -> None:
    """Add --namespace."""
    parser.add_argument("--namespace", default="", help="a namespace above all the robots")


def add_trace(parser: argparse.ArgumentParser) -> None:
    """Add --plot and --csv."""
    parser.add_argument(
        "--plot",
        metavar="FILE",
        type=Path,
        nargs="?",
        const=Path("cadgt.png"),
        help="draw the error, the estimates and the stepsize (default file: cadgt.png)",
    )
    parser.add_argument("--csv", metavar="FILE", type=Path, help="save every round of the run")


def wants_trace(arguments: argparse.Namespace) -> bool:
    """Return whether a trace is asked for, having checked its files."""
    paths = [path for path in (arguments.plot, arguments.csv) if path]
    for path in paths:
        check_output(path, PICTURE_FORMATS if path is arguments.plot else ())
        if path.resolve() == Path(arguments.team).resolve():
            raise InputError(f"cannot write {path}: it is the team file")
    return bool(paths)


def save_trace(trace: Trace, arguments: argparse.Namespace) -> None:
    """Write the files that --csv and --plot ask for."""
    if arguments.csv:
        with writing(arguments.csv):
            trace.save_csv(arguments.csv)
    if arguments.plot and len(trace.round):
        with writing(arguments.plot):
            plot_trace(trace, arguments.plot)
