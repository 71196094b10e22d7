"""The node's speed beside a bare exchange, its traffic, and its memory and idle CPU.

Every robot is a process on a ring. A new cost 100 times a second keeps the team from resting.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import checkouts
import numpy as np

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import node_parameters, optimizers
from cadgt_ros.bringup.single_machine import keep_discovery_local, with_startup_timeout
from cadgt_ros.msg import Cost
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.optimizer.round_serialization import RoundSerializer
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.spin import fastest_executor
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Network

BARE = str(Path(__file__).with_name("bare_exchange.py"))
SECONDS = 4.0
COST_PERIOD = 0.01
COST_JUMP = 1e3
TOLERANCE = 1e-9  # A jump then takes over 20 rounds to settle, which is longer than the period.


class Run:
    """A running team, driven at its first robot, and one of its other processes."""

    def __init__(self, team: Team, monitor: TeamMonitor, pid: int) -> None:
        self.monitor = monitor
        self._team = team
        self._pid = pid
        topic = topics.topic_of(team.names[0], topics.COST)
        self._costs = monitor.node.create_publisher(Cost, topic, qos.RELIABLE)

    def progress(self) -> tuple[int, float]:
        """Return the rounds so far, and the time at which they were reported."""
        solution = self.monitor.solutions[self._team.names[0]]
        return solution.rounds, nanoseconds(solution.stamp) / 1e9

    def drive(self, seconds: float) -> float:
        """Keep the team working for a while, and return its rounds a second."""
        rounds, start = self.progress()
        h, b = self._team.curvatures[0].ravel().tolist(), self._team.targets[0]
        for step in range(round(seconds / COST_PERIOD)):
            self._costs.publish(Cost(h=h, b=(b + step % 2 * COST_JUMP).tolist()))
            self.monitor.spin(COST_PERIOD)
        return (self.progress()[0] - rounds) / (self.progress()[1] - start)

    def megabytes(self) -> float:
        """Return that process's resident memory."""
        pages = int(Path(f"/proc/{self._pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGESIZE") / 1e6

    def solve(self, shift: float) -> None:
        """Move the first robot's target, and wait for the answer."""
        rounds, name = self.progress()[0], self._team.names[0]
        h, b = self._team.curvatures[0].ravel().tolist(), self._team.targets[0]
        self._costs.publish(Cost(h=h, b=(b + shift).tolist()))
        solutions = self.monitor.solutions
        if not self.monitor.wait(
            lambda: solutions[name].rounds > rounds and solutions[name].converged, 120
        ):
            raise RuntimeError("the team gave no answer")

    def cpu_seconds(self) -> float:
        """Return the CPU time that the process has used, in all its threads."""
        return time.clock_gettime(~self._pid << 3 | 2)  # Linux's clock_getcpuclockid.


@contextmanager
def running(team: Team, *, bare: str = "", checkout: Path = checkouts.THIS) -> Iterator[Run]:
    """Start a team of real nodes or of bare ones with this QoS, and wait until it is under way."""
    with TeamMonitor(team.names[:1]) as monitor, ChildProcesses() as children:
        if bare:
            processes = [
                children.run(name, [sys.executable, BARE, bare, name, *team.neighbors(index)])
                for index, name in enumerate(team.names)
            ]
        else:
            processes = [
                checkouts.start(children, node, checkout=checkout)
                for node in optimizers(node_parameters(team))
            ]
        run = Run(team, monitor, processes[2].pid)
        if not monitor.wait(lambda: bool(monitor.solutions) and run.progress()[0] > 5, 120):
            raise RuntimeError(children.failure() or "the team did not start")
        yield run


def ring(size: int, dimension: int = 1) -> Team:
    """Return the team to measure."""
    team = generators.random_team(generators.ring(size), dimension=dimension)
    return team.with_settings(tolerance=TOLERANCE)


def pace(team: Team, *, bare: str = "", checkout: Path = checkouts.THIS) -> tuple[float, float]:
    """Return the rounds a second of a fresh run, and the CPU microseconds of a robot's round."""
    with running(team, bare=bare, checkout=checkout) as run:
        run.drive(2.0)
        used, rounds = run.cpu_seconds(), run.progress()[0]
        rate = run.drive(SECONDS)
        return rate, 1e6 * (run.cpu_seconds() - used) / (run.progress()[0] - rounds)


def message_bytes(team: Team) -> int:
    """Return the size of what a robot sends in a round, serialised."""
    network = Network(team)
    network.start(team.names)
    network.run(1.0)
    return len(RoundSerializer().write(network.robots[team.names[0]].epoch.sent[-1]))


def speed(options: argparse.Namespace) -> None:
    """Print the rate and the CPU time of five robots' rounds, over those of the bare exchange."""
    cases = {
        "bare, best effort": partial(pace, ring(5), bare="best-effort"),  # As the node reads.
        "scalar": partial(pace, ring(5)),
        "2 unknowns": partial(pace, ring(5, 2)),
        "3 unknowns": partial(pace, ring(5, 3)),
        "scalar, plain mixing": partial(pace, ring(5).with_settings(mixing="plain")),
        "bare, reliable": partial(pace, ring(5), bare="reliable"),
    }
    for dimension in (1, 3) if options.against else ():
        other = partial(pace, ring(5, dimension), checkout=options.against)
        cases[f"other, {dimension} unknowns"] = other
    runs = np.array([[case() for case in cases.values()] for _ in range(options.repeats)])
    with TeamMonitor() as monitor:
        print(type(fastest_executor(monitor.node.context)).__name__)
    print(f"{'':22}rounds/s  of bare  CPU µs  of bare  of scalar")
    medians = (np.median(each, axis=0) for each in (runs, runs / runs[:, :1], runs / runs[:, 1:2]))
    for name, (rate, cpu), of_bare, of_scalar in zip(cases, *medians, strict=True):
        ratios = f"{of_bare[1]:7.2f}  {of_scalar[1]:9.2f}"
        print(f"{name:22}{rate:8.0f}  {of_bare[0]:7.2f}  {cpu:6.0f}  {ratios}")


def large(options: argparse.Namespace) -> None:
    """Print the CPU time that a node takes for a solve with 256 unknowns, DDS included."""
    team = with_startup_timeout(generators.random_team(generators.ring(5), dimension=256))
    for checkout in filter(None, (checkouts.THIS, options.against)):
        with running(team, checkout=checkout) as run:
            run.monitor.wait(lambda: run.monitor.solutions[team.names[0]].converged, 120)
            times = []
            for shift in range(1, options.repeats + 1):
                used = run.cpu_seconds()
                run.solve(10.0 * shift)
                times.append(run.cpu_seconds() - used)
        print(f"{checkout}: {statistics.median(times):.3f} s of CPU a solve")


def growth(_: argparse.Namespace) -> None:
    """Print how the rate and the traffic change with robots and with dimension."""
    print("robots  dimension  bytes/round  rounds/s  of the first")
    first = 0.0
    for size, dimension in ((5, 1), (10, 1), (20, 1), (5, 2), (5, 10), (5, 30)):
        team = with_startup_timeout(ring(size, dimension))
        rounds = pace(team)[0]
        first = first or rounds
        figures = f"{message_bytes(team):11}  {rounds:8.0f}  {rounds / first:12.2f}"
        print(f"{size:6}  {dimension:9}  {figures}", flush=True)


def footprint(_: argparse.Namespace) -> None:
    """Print a node's memory before and after 100,000 rounds, and its CPU share at rest."""
    with running(ring(5)) as run:
        run.drive(10.0)
        before, start = run.megabytes(), run.progress()[0]
        while run.progress()[0] < start + 100_000:
            run.drive(SECONDS)
        print(f"memory {before:.1f} MB, then {run.megabytes():.1f} MB after 100,000 rounds")
        run.monitor.spin(2.0)
        used, since = run.cpu_seconds(), time.monotonic()
        run.monitor.spin(20.0)
        print(f"at rest {(run.cpu_seconds() - used) / (time.monotonic() - since):.2%} of a core")


def main() -> None:
    """Run the parts that are asked for."""
    parts = {part.__name__: part for part in (speed, large, growth, footprint)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)} (default: all)")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each case (default: 5)")
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    keep_discovery_local()
    for name in arguments.parts or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
