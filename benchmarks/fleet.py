"""How soon real nodes recover, how closely they follow moving costs, and how large teams do.

    python benchmarks/fleet.py [recovery] [following] [large]

The first two use the bundled ring of five, one process a robot, with the default timeout of 3 s.
"""

import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml

from cadgt_ros.bringup.arguments import find_team
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import node_parameters, one_robot
from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.msg import Cost
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.simulation import generators

RING = find_team("ring5")
H, B = RING.curvatures.ravel(), RING.targets.ravel()
REPEATS = 5
COST_PERIOD = 0.1
MOVES = 200


def seconds_until(monitor: TeamMonitor, present: list[int], b: np.ndarray) -> float:
    """Return how long it takes until these robots all rest at their own optimum."""
    optimum, start = np.average(b[present], weights=H[present]), time.monotonic()

    def there() -> bool:
        reports = [monitor.reports.get(RING.names[index]) for index in present]
        right = all(r and r.phase.at_rest and abs(r.x[0] - optimum) <= 1e-6 for r in reports)
        return right and len({report.epoch for report in reports}) == 1

    if not monitor.wait(there, 60):
        raise RuntimeError(f"the team did not reach {optimum}")
    return time.monotonic() - start


def cost_setter(monitor: TeamMonitor) -> Callable[[np.ndarray], None]:
    """Return a function that gives every robot a new b."""
    names = [topics.topic_of(name, topics.COST) for name in RING.names]
    publishers = [monitor.node.create_publisher(Cost, name, qos.RELIABLE) for name in names]

    def set_costs(b: np.ndarray) -> None:
        for publisher, h, value in zip(publishers, H, b, strict=True):
            publisher.publish(Cost(h=[h], b=[value]))

    return set_costs


def recovery() -> None:
    """Print the time from each event until every robot has published the new optimum."""
    everyone, runs = list(range(5)), []
    for _ in range(REPEATS):
        with TeamMonitor(RING.names) as monitor, ChildProcesses() as children:
            set_costs = cost_setter(monitor)
            processes = children.start_optimizers(node_parameters(RING))
            seconds_until(monitor, everyone, B)
            processes[2].kill()
            killed = seconds_until(monitor, [0, 1, 3, 4], B)
            children.start_optimizers(one_robot(RING, RING.names[2]))
            restarted = seconds_until(monitor, everyone, B)
            monitor.spin(1.0)
            set_costs(B + 1)
            runs.append((killed, restarted, seconds_until(monitor, everyone, B + 1)))
    for event, times in zip(("SIGKILL", "restart", "new cost"), np.transpose(runs), strict=True):
        print(f"{event}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")


def following() -> None:
    """Print how far the published answers trail an optimum that moves at one unit a second."""
    for mixing, max_rate in itertools.product(("chebyshev", "plain"), (0, 100, 20)):
        team, lags = RING.with_settings(mixing=mixing, max_rate=max_rate), []
        with TeamMonitor(RING.names) as monitor, ChildProcesses() as children:
            set_costs = cost_setter(monitor)
            children.start_optimizers(node_parameters(team))
            seconds_until(monitor, list(range(5)), B)
            start = time.monotonic()
            for _ in range(MOVES):
                set_costs(B + (time.monotonic() - start))
                monitor.spin(COST_PERIOD)
                optimum = RING.optimum[0] + (time.monotonic() - start)
                lags.append(max(abs(optimum - r.x[0]) for r in monitor.reports.values()))
        middle, first, last = np.median(lags), max(lags[: MOVES // 2]), max(lags[MOVES // 2 :])
        figures = f"median {middle:.2f} s, worst {first:.2f} s then {last:.2f} s"
        print(f"{mixing}, max_rate {max_rate}: {figures}")


def team_file(team: Team) -> str:
    """Return the file of a team with scalar costs."""
    robots = {
        name: {"h": cost.h.item(), "b": cost.b.item(), "neighbors": list(team.neighbors(index))}
        for index, name in enumerate(team.names)
        for cost in [team.cost(index)]
    }
    return yaml.safe_dump({"robots": robots})


def large() -> None:
    """Print the time that the whole command `cadgt run` takes on teams of 100."""
    graphs = {
        "8-regular": generators.random_regular(100),
        "grid 10 x 10": generators.grid(10, 10),
        "geometric": generators.geometric(100),
    }
    for name, graph in graphs.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "team.yaml")
            path.write_text(team_file(generators.random_team(graph)))
            start = time.monotonic()
            command = ["cadgt", "run", str(path), "--json"]
            result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        seconds = time.monotonic() - start
        print(f"{name}: {len(graph.edges)} links, {result['rounds']} rounds, {seconds:.0f} s")


if __name__ == "__main__":
    keep_discovery_local()
    parts = {part.__name__: part for part in (recovery, following, large)}
    for name in sys.argv[1:] or parts:
        parts[name]()
