"""For your own tests: start a team, and wait for its solution.

A team is a `Team`, the path of a team file, or the name of a bundled example.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cadgt_ros.bringup.arguments import find_team
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import node_parameters, optimizers
from cadgt_ros.bringup.node_spec import compose_nodes
from cadgt_ros.msg import Solution
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.report import outcome
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.solver.phase import Phase

if TYPE_CHECKING:
    from launch import Action

__all__ = ["launch_team", "running_team", "wait_for_solution"]


def launch_team(team: Team | str | os.PathLike[str], *, namespace: str = "") -> list["Action"]:
    """Return the launch actions that start a team's optimisers, for launch_testing.

    The namespace is absolute, as that of `wait_for_solution` is.
    """
    from cadgt_ros.bringup.launch_actions import launch_node

    nodes = optimizers(node_parameters(_load(team), namespace))
    return [launch_node(*group) for group in compose_nodes(nodes)]


@contextmanager
def running_team(team: Team | str | os.PathLike[str], *, namespace: str = "") -> Iterator[None]:
    """Run a team's optimisers as child processes for a `with` block. This needs no launch."""
    with ChildProcesses() as children:
        children.start_optimizers(node_parameters(_load(team), namespace))
        yield


def wait_for_solution(
    team: Team | str | os.PathLike[str],
    *,
    namespace: str = "",
    timeout: float = 60.0,
    until: Callable[[dict[str, Solution]], bool] = lambda _: True,
) -> dict[str, Solution]:
    """Return each robot's solution, by name, once the whole team has converged.

    It has a ROS context of its own, so it works with or without `rclpy.init`.

    Args:
        team: The team that is running.
        namespace: The namespace that it was started in.
        timeout: In seconds on the steady clock.
        until: A further condition on the solutions, such as that one includes a new cost.

    Raises:
        TimeoutError: With a line on how far each robot has come.
    """
    names = _load(team).names
    with TeamMonitor(names, namespace) as monitor:

        def done() -> bool:
            return outcome(names, monitor.reports) is Phase.CONVERGED and until(monitor.solutions)

        if monitor.wait(done, timeout):
            return monitor.solutions
        reports = monitor.reports
    lines = (
        f"{name}: {reports[name].describe() if name in reports else 'silent'}" for name in names
    )
    raise TimeoutError("\n".join([f"no such solution within {timeout:g} s", *lines]))


def _load(team: Team | str | os.PathLike[str]) -> Team:
    return team if isinstance(team, Team) else find_team(os.fspath(team))
