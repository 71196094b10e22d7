"""Nodes to start, as plain values. `launch_actions` and `child_processes` start them."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from cadgt_ros.errors import InputError
from cadgt_ros.ros.runtime.topics import NODE_NAME

Parameters: TypeAlias = dict[str, Any]

# With discovery kept on one machine, Fast DDS finds 32 processes. Half are left for other nodes.
MAX_PROCESSES = 16
_LONGEST_LIST = 1000  # ROS takes a millisecond to read this many, and seconds for 256 × 256.


@dataclass(frozen=True)
class NodeSpec:
    """One node of this package. `params_file` overrides `parameters`, and `overrides` both."""

    executable: str
    namespace: str = "/"
    """Absolute, such as /fleet/robot_1."""
    parameters: Parameters = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    params_file: Path | None = None
    overrides: Parameters = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The node's name, by which a parameter file knows it."""
        return NODE_NAME if self.executable == "optimizer" else self.executable

    @property
    def full_name(self) -> str:
        """Such as /fleet/robot_1/cadgt."""
        return f"{self.namespace.rstrip('/')}/{self.name}"


def compose_nodes(nodes: Sequence[NodeSpec], processes: int = 0) -> list[Sequence[NodeSpec]]:
    """Return the nodes of each process. They must have one executable, and the same remappings.

    With `processes` 0, a small team gets a process for each robot and a large one for each core.
    """
    if processes < 0:
        raise InputError(f"processes must be 0 or more, not {processes}")
    size = len(nodes)
    usual = size if size <= MAX_PROCESSES else min(os.cpu_count() or 1, MAX_PROCESSES)
    count = min(processes or usual, size)
    return [nodes[i * size // count : (i + 1) * size // count] for i in range(count)]


def parameter_files(nodes: Sequence[NodeSpec], directory: Path) -> list[Path]:
    """Write the parameters of one process, and return its files, of which a later one wins.

    ROS merges the sections of one name from all files, and applies each where it first appeared.
    A trailing /** matches the same node, under a name that no section of the user's has.
    """
    files = [
        _write({f"{node.full_name}/**": node.parameters for node in nodes}, directory),
        nodes[0].params_file,
        _write({f"{node.full_name}/**/**": node.overrides for node in nodes}, directory),
    ]
    return [path for path in files if path]


def command_line(nodes: Sequence[NodeSpec], files: Sequence[Path]) -> list[str]:
    """Return the arguments with which an executable runs these nodes."""
    shared = [node.namespace for node in nodes] if len(nodes) > 1 else []
    rules = {**({} if shared else {"__ns": nodes[0].namespace}), **nodes[0].remappings}
    return [
        *shared,
        "--ros-args",
        *(word for old, new in rules.items() for word in ("-r", f"{old}:={new}")),
        *(word for path in files for word in ("--params-file", str(path))),
    ]


def _write(nodes: Mapping[str, Parameters], directory: Path) -> Path | None:
    sections = {
        name: {"ros__parameters": {key: _packed(value) for key, value in values.items()}}
        for name, values in nodes.items()
        if values
    }
    if not sections:
        return None
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", dir=directory, delete=False) as file:
        json.dump(sections, file)  # YAML that ROS can read: no aliases, and every text quoted.
    return Path(file.name)


def _packed(value: Any) -> Any:
    """Return a long list of numbers as one string, which our nodes take for that list."""
    long = isinstance(value, list) and len(value) > _LONGEST_LIST and isinstance(value[0], float)
    return json.dumps(value) if long else value
