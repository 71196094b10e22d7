"""A team over real DDS on the hosts of lan.py, which solves again and again while frames are lost.

Run as a script, this is the observer. Its frames are not lost, and are not counted.
"""

import json
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import node_parameters, optimizers
from cadgt_ros.msg import Cost, Solution
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.simulation import generators

LONGEST_SOLVE = 120.0


def ring(size: int, dimension: int) -> Team:
    """Return a ring with random costs."""
    return generators.random_team(generators.ring(size), dimension=dimension)


@dataclass
class Outcome:
    """What happened after a team's first answer."""

    seconds: list[float]
    """From each new cost until every robot had published its proven answer."""
    splits: int
    """The epochs in which some robot found the team to have fewer members."""
    bytes: int
    """All that the robots sent each other, lost or not, with its IP headers."""
    fragments: int
    """The frames that were pieces of a larger datagram."""


def trial(lan, team, percent, solves, starters=(ChildProcesses.start_nodes,)) -> Outcome:
    """Run a team, whose robots are started by these functions in turn."""
    lan.lose(percent)
    with ChildProcesses() as children:
        for index, node in enumerate(optimizers(node_parameters(team))):
            starters[index % len(starters)](children, node, prefix=lan.prefix(index + 1))
        task = children.directory / "task"
        task.write_bytes(pickle.dumps((team.names, team.curvatures, team.targets, solves)))
        command = [*lan.prefix(0), sys.executable, __file__, task]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as observer:
            observer.stdout.readline()
            before = lan.count("frames", "bytes")
            result = observer.stdout.readline()
            used = lan.count("frames", "bytes") - before
        if not result:
            raise TimeoutError(children.failure() or "the team gave no answer")
        return Outcome(*json.loads(result), used, lan.count("fragments"))


def observe(names: list[str], h: np.ndarray, b: np.ndarray, solves: int) -> None:
    """Print a line when the team has converged, and its times and splits after the new costs."""
    b, arrivals, splits = b.copy(), {}, set()

    def note(name: str, solution: Solution) -> None:
        if 0 < len(solution.members) < len(names):
            splits.add(solution.epoch)
        if solution.converged and np.linalg.norm(solution.x - optimum) <= 2e-6:
            arrivals.setdefault(name, time.monotonic())
        else:
            arrivals.pop(name, None)

    with TeamMonitor(names) as monitor:
        monitor.on_solution = note
        topic = topics.topic_of(names[0], topics.COST)
        costs, seconds = monitor.node.create_publisher(Cost, topic, qos.RELIABLE), []
        for solve in range(solves + 1):
            b[0] += 10.0 * (-1) ** solve * bool(solve)
            optimum = np.linalg.solve(h.sum(0), np.einsum("nij,nj->i", h, b))
            arrivals.clear()
            message, start = Cost(h=h[0].ravel().tolist(), b=b[0].tolist()), time.monotonic()
            if solve:
                costs.publish(message)
            if not monitor.wait(
                lambda: len(arrivals) == len(names) and costs.get_subscription_count(),
                LONGEST_SOLVE,
            ):
                return
            seconds.append(max(arrivals.values()) - start)
            if not solve:
                splits.clear()
                print("converged", flush=True)
        print(json.dumps([seconds[1:], len(splits)]), flush=True)


if __name__ == "__main__":
    observe(*pickle.loads(Path(sys.argv[1]).read_bytes()))
