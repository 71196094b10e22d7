"""Child processes that do not outlive their parent."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cadgt_ros.bringup.node_plan import optimizers
from cadgt_ros.bringup.node_spec import NodeSpec, command_line, compose_nodes, parameter_files
from cadgt_ros.resources import executable
from cadgt_ros.ros.runtime.shutdown import PARENT_VARIABLE

_GRACE = 5.0


class ChildProcesses(contextlib.ExitStack):
    """Starts node processes, keeps their output, and ends them all on leaving its `with` block.

    A child that runs its nodes with `run_nodes` also stops by itself if the parent is killed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="cadgt-")))
        self.callback(self.stop)
        self._logs: dict[subprocess.Popen[bytes], tuple[str, Path]] = {}

    def run(self, label: str, command: Sequence[str]) -> subprocess.Popen[bytes]:
        """Start a command. `label` names it in errors."""
        log = self.directory / f"{len(self._logs)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env={**os.environ, PARENT_VARIABLE: str(os.getpid())},
                start_new_session=True,  # Ctrl-C is for the parent, which ends them in order.
            )
        self._logs[process] = (label, log)
        return process

    def start_nodes(self, *nodes: NodeSpec, prefix: Sequence[str] = ()) -> subprocess.Popen[bytes]:
        """Run one node, or several in one process. `prefix` is a command to wrap it."""
        program = [*prefix, sys.executable, str(executable(nodes[0].executable))]
        words = command_line(nodes, parameter_files(nodes, self.directory))
        label = nodes[0].full_name.removesuffix("/cadgt")[1:]
        return self.run(label, [*program, *words])

    def start_optimizers(
        self, nodes: Mapping[str, Any], processes: int = 0, *, prefix: Sequence[str] = ()
    ) -> list[subprocess.Popen[bytes]]:
        """Run optimiser nodes, given as `node_parameters` returns them."""
        groups = compose_nodes(optimizers(nodes), processes)
        return [self.start_nodes(*group, prefix=prefix) for group in groups]

    def output(self, process: subprocess.Popen[bytes]) -> str:
        """Return what a child has printed."""
        return self._logs[process][1].read_text(encoding="utf-8", errors="replace")

    def failure(self) -> str | None:
        """Return one line about a child that has ended, or None if all are running."""
        for process, (label, _) in self._logs.items():
            if process.poll() is not None:
                last = self.output(process).strip().rpartition("\n")[2] or "no output"
                return f"the process of {label} ended with status {process.returncode}: {last}"
        return None

    def stop(self) -> None:
        """Ask every child to stop, and kill those that have not after a few seconds."""
        for process in self._logs:
            process.terminate()
        deadline = time.monotonic() + _GRACE
        for process in self._logs:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0.0))
            process.kill()
            process.wait()
