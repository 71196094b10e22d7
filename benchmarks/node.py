"""The node's speed beside a bare exchange, its traffic, and its memory and idle CPU.

    python benchmarks/node.py [speed] [growth] [footprint]

Every robot is a process on a ring. A new cost 100 times a second keeps the team from resting.
"""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cadgt_ros.bringup.children import Children
from cadgt_ros.bringup.local import keep_discovery_local, with_startup_timeout
from cadgt_ros.bringup.plan import node_parameters
from cadgt_ros.msg import Cost
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.optimizer.wire import Wire
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.process import fastest_executor
from cadgt_ros.simulation import teams
from cadgt_ros.simulation.network import Network

BARE = str(Path(__file__).with_name("bare_exchange.py"))
SECONDS = 4.0
REPEATS = 5
COST_PERIOD = 0.01
COST_JUMP = 1e3
TOLERANCE = 1e-9  # A jump then takes over 20 rounds to settle, which is longer than the period.


class Run:
    """A running team, driven at its first robot, and one of its other processes."""

    def __init__(self, team: Team, monitor: TeamMonitor, pid: int) -> None:
        self.monitor = monitor
        self._team = team
        self._process = Path("/proc", str(pid))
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
        return (
            int((self._process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
        )

    def cpu_seconds(self) -> float:
        """Return the CPU time that the process has used, in all its threads."""
        user, system = (self._process / "stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@contextmanager
def running(team: Team, *, bare: str = "") -> Iterator[Run]:
    """Start a team of real nodes or of bare ones with this QoS, and wait until it is under way."""
    with TeamMonitor(team.names[:1]) as monitor, Children() as children:
        if bare:
            processes = [
                children.run(name, [sys.executable, BARE, bare, name, *team.neighbors(index)])
                for index, name in enumerate(team.names)
            ]
        else:
            processes = children.start_optimizers(node_parameters(team), len(team.names))
        run = Run(team, monitor, processes[2].pid)
        if not monitor.wait(lambda: bool(monitor.solutions) and run.progress()[0] > 5, 120):
            raise RuntimeError(children.failure() or "the team did not start")
        run.drive(2.0)
        yield run


def ring(size: int, dimension: int = 1) -> Team:
    """Return the team to measure."""
    team = teams.random_team(teams.ring(size), dimension=dimension)
    return team.with_settings(tolerance=TOLERANCE)


def pace(team: Team, *, bare: str = "") -> tuple[float, float]:
    """Return the rounds a second of a fresh run, and the CPU microseconds of a robot's round."""
    with running(team, bare=bare) as run:
        used, rounds = run.cpu_seconds(), run.progress()[0]
        rate = run.drive(SECONDS)
        return rate, 1e6 * (run.cpu_seconds() - used) / (run.progress()[0] - rounds)


def message_bytes(team: Team) -> int:
    """Return the size of what a robot sends in a round, serialised."""
    network = Network(team)
    network.start(team.names)
    network.run(1.0)
    return len(Wire().write(network.robots[team.names[0]].epoch.sent[-1]))


def speed() -> None:
    """Print the round rate of five scalar robots over that of the bare exchange."""
    cases = {mixing: ring(5).with_settings(mixing=mixing) for mixing in ("chebyshev", "plain")}
    bares = ("best-effort", "reliable")  # The node reads its rounds in the first way.
    runs = [
        [*(pace(ring(5), bare=bare) for bare in bares), *map(pace, cases.values())]
        for _ in range(REPEATS)
    ]
    with TeamMonitor() as monitor:
        print(type(fastest_executor(monitor.node.context)).__name__)
    for index, name in enumerate([*bares, *cases]):
        rate, cpu = map(statistics.median, zip(*(run[index] for run in runs), strict=True))
        print(f"{name}: {rate:.0f} rounds/s, {cpu:.0f} µs of CPU a round")
        for column, bare in enumerate(bares if name in cases else ()):
            ratios = sorted(run[index][0] / run[column][0] for run in runs)
            spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
            print(f"  {statistics.median(ratios):.2f} of the {bare} bare exchange ({spread})")


def growth() -> None:
    """Print how the rate and the traffic change with robots and with dimension."""
    print("robots  dimension  bytes/round  rounds/s  of the first")
    first = 0.0
    for size, dimension in ((5, 1), (10, 1), (20, 1), (5, 2), (5, 10), (5, 30)):
        team = with_startup_timeout(ring(size, dimension))
        rounds, _ = pace(team)
        first = first or rounds
        figures = f"{message_bytes(team):11}  {rounds:8.0f}  {rounds / first:12.2f}"
        print(f"{size:6}  {dimension:9}  {figures}", flush=True)


def footprint() -> None:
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


if __name__ == "__main__":
    keep_discovery_local()
    parts = {part.__name__: part for part in (speed, growth, footprint)}
    for name in sys.argv[1:] or parts:
        parts[name]()
