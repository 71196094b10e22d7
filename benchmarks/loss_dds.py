"""How teams fare over real DDS when frames are lost. Each robot is a process on a host of lan.py.

A team starts under the loss, converges, and then solves again for each new cost of one robot. The
observer's frames are not lost, and are not counted. It needs root, ip and nft.
"""

import argparse
import json
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import checkouts
import numpy as np
from lan import Lan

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


CASES = {
    "scalar": lambda: ring(10, 1),
    "3": lambda: ring(5, 3),
    "30": lambda: ring(5, 30),
    "72": lambda: ring(5, 72),
    "128": lambda: ring(5, 128),
    "256": lambda: ring(5, 256),
    "path": lambda: generators.random_team(generators.path(10)).with_settings(diameter_bound=40),
}
"""Rings of five by their unknowns, a scalar ring of ten, and a scalar path of ten with m = 40."""


@dataclass
class Outcome:
    """What happened after a team's first answer."""

    seconds: list[float]
    """From each new cost until every robot had published its proven answer."""
    splits: int
    """The epochs that began. With no robot coming or going, each means a link given up."""
    bytes: int
    """All that the robots sent each other, lost or not, with its IP headers."""
    fragments: int
    """The frames that were pieces of a larger datagram."""


def trial(lan: Lan, team: Team, releases: list[Path], percent: int, solves: int) -> Outcome:
    """Run a team, whose robots take their code from these checkouts in turn."""
    lan.lose(percent)
    with ChildProcesses() as children:
        for index, node in enumerate(optimizers(node_parameters(team))):
            checkouts.start(children, releases[index % len(releases)], node, lan.prefix(index + 1))
        task = children.directory / "task"
        task.write_bytes(pickle.dumps((team.names, team.curvatures, team.targets, solves)))
        command = [*lan.prefix(0), sys.executable, __file__, "--observe", task]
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
    b, arrivals = b.copy(), {}

    def note(name: str, solution: Solution) -> None:
        if solution.converged and np.linalg.norm(solution.x - optimum) <= 2e-6:
            arrivals.setdefault(name, time.monotonic())
        else:
            arrivals.pop(name, None)

    with TeamMonitor(names) as monitor:
        monitor.on_solution = note
        topic = topics.topic_of(names[0], topics.COST)
        costs, seconds, epochs = monitor.node.create_publisher(Cost, topic, qos.RELIABLE), [], []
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
            epochs.append(max(solution.epoch for solution in monitor.solutions.values()))
            if not solve:
                print("converged", flush=True)
        print(json.dumps([seconds[1:], epochs[-1] - epochs[0]]), flush=True)


def main() -> None:
    """Print a row for each case, loss and checkout."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)} (default: all)")
    parser.add_argument("--percent", type=int, nargs="+", default=[0, 2, 10], help="the losses")
    parser.add_argument("--solves", type=int, default=50, help="new costs (default: 50)")
    parser.add_argument("--megabits", type=float, help="what a robot can send in a second")
    parser.add_argument("--mixed", action="store_true", help="mix the checkouts in one team")
    parser.add_argument("--observe", type=Path, help=argparse.SUPPRESS)
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    if arguments.observe:
        observe(*pickle.loads(arguments.observe.read_bytes()))
        return
    both = list(filter(None, (checkouts.THIS, arguments.against)))
    sides = {"mixed": both} if arguments.mixed else dict(zip(("this", "other"), zip(both)))  # noqa: B905
    print("case    code   loss  median s  worst s  splits  MB a solve  of the first  fragments")
    for case in arguments.cases or CASES:
        team, first = CASES[case](), {}
        for percent in arguments.percent:
            for side, releases in sides.items():
                print(f"{case:7} {side:6} {percent:3}%", end="  ", flush=True)
                with Lan(len(team.names)) as lan:
                    if arguments.megabits:
                        lan.throttle(arguments.megabits)
                    try:
                        run = trial(lan, team, releases, percent, arguments.solves)
                    except TimeoutError as error:
                        print(error)
                        continue
                print(
                    f"{median(run.seconds):8.2f}  {max(run.seconds):7.2f}  {run.splits:6}  "
                    f"{run.bytes / arguments.solves / 1e6:10.2f}  "
                    f"{run.bytes / first.setdefault(side, run.bytes):12.2f}  {run.fragments:9}"
                )


if __name__ == "__main__":
    main()
