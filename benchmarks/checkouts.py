"""Runs a command with this checkout's package, or with another's that `make build` has built."""

import argparse
import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Those import ROS, which the benchmarks in memory do without.
    from cadgt_ros.bringup.child_processes import ChildProcesses
    from cadgt_ros.bringup.node_spec import NodeSpec

THIS = Path(__file__).resolve().parents[1]


def add_argument(parser: argparse.ArgumentParser) -> None:
    """Add the option that names the other checkout."""
    parser.add_argument(
        "--against", type=_built, metavar="CHECKOUT", help="another built checkout to compare with"
    )


def inside(checkout: Path) -> list[str]:
    """Return the words that run the rest of a command in a checkout's environment.

    It runs in that checkout, because `python -m` would prefer the sources of the current folder.
    """
    unset = "unset AMENT_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH"
    return ["bash", "-c", f'{unset}; cd "$0" && . .venv/env.sh && exec "$@"', str(checkout)]


def start(
    children: "ChildProcesses", node: "NodeSpec", *, checkout: Path, prefix: Sequence[str] = ()
) -> subprocess.Popen:
    """Run a node with a checkout's executable. `prefix` is a command to wrap it."""
    from cadgt_ros.bringup.node_spec import command_line, parameter_files

    python = [sys.executable] if checkout == THIS else [*inside(checkout), "python"]
    files = parameter_files([node], children.directory)
    if checkout != THIS:  # Release 0.1 does not know the strings that stand for long lists.
        files[0].write_text(json.dumps({node.full_name: {"ros__parameters": node.parameters}}))
    words = command_line([node], files)
    script = str(checkout / "scripts" / node.executable)
    return children.run(node.namespace, [*prefix, *python, script, *words])


def _built(text: str) -> Path:
    if not Path(text, ".venv", "env.sh").is_file():
        raise argparse.ArgumentTypeError(f"run `make build` in {text} first")
    return Path(text).resolve()
