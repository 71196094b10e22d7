"""Seconds and packets to a proven answer, on the in-memory network with lost packets.

A packet takes 3 ms plus an exponential 3 ms. The seconds are simulated, so no figure depends on the
machine. They run from the start of the robots until all have converged, with the default settings.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import median

import checkouts

from cadgt_ros import Team, load_team
from cadgt_ros.experiments.comparison import markdown
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.solver.phase import Phase

LOSSES = (0.0, 0.02, 0.1, 0.3)
LONGEST = 3600.0


def solve(team: Team, loss: float, seed: int) -> tuple[float, float, int]:
    """Return the seconds, the packets that a robot sent, and the rounds."""
    network, counts = Network(team, seed), []
    network.faults = Faults(loss=loss, latency=0.003, jitter=0.003)
    network.observe = lambda _, packets: counts.append(len(packets))
    network.start(team.names)
    robots = network.robots.values()
    while not all(robot.phase is Phase.CONVERGED for robot in robots):
        network.run(0.01)
        if network.now > LONGEST:
            raise RuntimeError(f"no answer at a loss of {loss}")
    if max(abs(robot.report().x - team.optimum).max() for robot in robots) > 1e-6:
        raise RuntimeError(f"a wrong answer at a loss of {loss}")
    return network.now, sum(counts) / len(robots), max(robot.progress[1] for robot in robots)


def measure(files: list[Path], seeds: int) -> list[list]:
    """Return the team, the loss and the medians of `solve`, for each case."""
    cases = {path.stem: load_team(path) for path in files} or {
        "ring of 20": generators.random_team(generators.ring(20)),
        "geometric 30": generators.random_team(generators.geometric(30)),
    }
    return [
        [name, loss, *map(median, zip(*runs, strict=True))]
        for name, team in cases.items()
        for loss in LOSSES
        for runs in [[solve(team, loss, seed) for seed in range(seeds)]]
    ]


def main() -> None:
    """Print one row for each team and loss."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teams", nargs="*", type=Path, help="team files (default: two samples)")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each case (default: 3)")
    parser.add_argument("--json", action="store_true", help="print this checkout's bare figures")
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    ours = measure(arguments.teams, arguments.seeds)
    if arguments.json:
        json.dump(ours, sys.stdout)
        return
    rows = [["team", "loss", "rounds", "seconds", "packets a robot"]]
    for name, loss, seconds, packets, rounds in ours:
        rows.append([name, f"{loss:.0%}", f"{rounds:,.0f}", f"{seconds:.1f}", f"{packets:,.0f}"])
    if arguments.against:
        # The other checkout runs its own copy of this script, which knows where its modules are.
        script = ["benchmarks/loss.py", *(path.resolve() for path in arguments.teams)]
        options = ["--json", f"--seeds={arguments.seeds}"]
        command = [*checkouts.inside(arguments.against), "python", *script, *options]
        theirs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        rows[0] += ["other: seconds", "other: packets", "times sooner"]
        for row, mine, (_, _, seconds, packets, _) in zip(rows[1:], ours, theirs, strict=True):
            row += [f"{seconds:.1f}", f"{packets:,.0f}", f"{seconds / mine[2]:.1f}"]
    print(markdown(rows))


if __name__ == "__main__":
    main()
