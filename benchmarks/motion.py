"""How old a moving fleet's answers are, on the in-memory network. No figure depends on the machine.

Usage: motion.py [CASE ...] [--robots N ...] [--seeds COUNT] [--mixing MIXING]
"""

import argparse
import itertools
from dataclasses import replace

import numpy as np
from support.moving_fleet import Case, ages, connected_tracks

SPEED = 1.5
CASES = {
    "pattern": (SPEED, Case()),
    "lists": (SPEED, Case(neighbors="all")),
    "standing": (SPEED, Case(neighbors="near", standing=True)),
    "fast": (5.0, Case()),
    "huber": (SPEED, Case(huber=True)),
    "delay": (SPEED, Case(slow_link=True)),
    "outage": (SPEED, Case(outages=True)),
}


def main() -> None:
    """Print a row for each case and size of fleet."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of: {', '.join(CASES)}")
    parser.add_argument("--robots", type=int, nargs="+", default=[10, 20])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--mixing", default="auto")
    arguments = parser.parse_args()
    print("| case | robots | median age (s) | 95th percentile | the worst seed's median, 95th |")
    print("|---|---:|---:|---:|---:|")
    for size, name in itertools.product(arguments.robots, arguments.cases or CASES):
        speed, case = CASES[name]
        case = replace(case, mixing=arguments.mixing)
        fleets = itertools.islice(connected_tracks(size, speed, 40.0), arguments.seeds)
        runs = [ages(tracks, case, seed) for seed, tracks in fleets]
        median, high = np.percentile(runs, [50, 95])
        worst = np.percentile(runs, [50, 95], axis=1).max(axis=1)
        row = f"{name} | {size} | {median:.1f} | {high:.1f} | {worst[0]:.1f}, {worst[1]:.1f}"
        print(f"| {row} |", flush=True)


if __name__ == "__main__":
    main()
