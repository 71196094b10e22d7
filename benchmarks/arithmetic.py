"""The processor time of the protocol and the solver alone, on the in-memory network.

A ring of five solves from its start to its proven answer. Each figure is the least of several runs,
which alternate with those of the other checkout. Both run this file, in their own environments.
"""

import argparse
import json
import os
import subprocess
import sys
import time

import checkouts

try:
    from cadgt_ros.simulation import generators
    from cadgt_ros.simulation.lossy_network import Network
except ImportError:  # The other checkout is a release up to de62208.
    from cadgt_ros.simulation import teams as generators
    from cadgt_ros.simulation.network import Network

REPEATS = 3
LEAST_SECONDS = 0.5


def solve(dimension: int) -> tuple[float, int]:
    """Return the processor seconds that a solve takes one robot, and its rounds."""
    team = generators.random_team(generators.ring(5), dimension=dimension)
    times: list[float] = []
    while len(times) < 2 or sum(times) < LEAST_SECONDS:  # The first loads the certificates.
        network = Network(team)
        network.start(team.names)
        start = time.process_time()
        while not all(robot.phase.name == "CONVERGED" for robot in network.robots.values()):
            network.run(0.005)
        times.append(time.process_time() - start)
    return min(times) / len(team.names), network.robots[team.names[0]].progress[1]


def main() -> None:
    """Print a row for each number of unknowns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("unknowns", nargs="*", type=int, default=[1, 2, 3, 30, 256])
    parser.add_argument("--one", type=int, help=argparse.SUPPRESS)
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    if arguments.one:
        json.dump(solve(arguments.one), sys.stdout)
        return
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # As in a node.
    sides = list(filter(None, (checkouts.THIS, arguments.against)))
    print("unknowns" + "  rounds  µs a round" * len(sides) + "  of the other" * (len(sides) - 1))
    for dimension in arguments.unknowns:
        command = ["python", os.path.realpath(__file__), f"--one={dimension}"]
        runs = [
            [
                json.loads(subprocess.check_output(checkouts.inside(side) + command))
                for side in sides
            ]
            for _ in range(REPEATS)
        ]
        best = [min(side) for side in zip(*runs, strict=True)]
        cells = "".join(f"  {rounds:6}  {1e6 * seconds / rounds:10.0f}" for seconds, rounds in best)
        ratio = f"  {best[0][0] / best[1][0]:12.2f}" if arguments.against else ""
        print(f"{dimension:8}{cells}{ratio}", flush=True)


if __name__ == "__main__":
    main()
