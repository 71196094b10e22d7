"""`cadgt robot`: one robot's node, as on a real robot."""

import argparse
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import NoReturn

from cadgt_ros.bringup.arguments import given_team
from cadgt_ros.bringup.node_plan import one_robot, optimizers
from cadgt_ros.bringup.node_spec import command_line, parameter_files
from cadgt_ros.cli import options
from cadgt_ros.resources import executable
from cadgt_ros.ros.runtime.shutdown import own_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    options.add_team(parser)
    parser.add_argument("name", metavar="NAME", help="the robot to run")
    options.add_namespace(parser)
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="the rest is passed to ROS"
    )


def main(arguments: argparse.Namespace) -> NoReturn:
    """Run the node until SIGINT or SIGTERM."""
    node = optimizers(one_robot(given_team(vars(arguments)), arguments.name, arguments.namespace))
    with tempfile.TemporaryDirectory(prefix="cadgt-") as directory:
        (path,) = parameter_files(node, Path(directory))
        descriptor = os.open(path, os.O_RDONLY)  # It outlives the file's name, so none is left.
    os.set_inheritable(descriptor, True)
    words = [*command_line(node, [Path(f"/dev/fd/{descriptor}")]), *arguments.ros_args]
    # Checking the team took scipy, which would add a third to the node's memory for good.
    signal.pthread_sigmask(signal.SIG_BLOCK, own_signals())  # Until the node can handle them.
    os.execv(sys.executable, [sys.executable, str(executable("optimizer")), *words])
