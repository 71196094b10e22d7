"""What a team that locates itself costs, in the simulator.

The first table gives a robot 1,000 ranges: on one pair of points, or on 1,000 different pairs,
written as 1,000 terms. The second lets every robot have a fix, and ranges to its six nearest.
Times are processor time, and each is the least of several.
"""

import argparse
import itertools
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from support.traffic import traffic

from cadgt_ros import PositionCost, RangeCost, Team, solve_team
from cadgt_ros.experiments.comparison import markdown
from cadgt_ros.problem.unknowns import Unknowns

RANGES = 1000
POINTS = 46  # The fewest that have 1,000 pairs.
NEAREST = 6


def layout(points: int) -> tuple[Unknowns, list[str], np.ndarray, np.random.Generator]:
    """Return points in the plane that are about 10 m apart."""
    random, names = np.random.default_rng(0), [f"robot_{n}" for n in range(points)]
    places = random.uniform(0, 10 * points**0.5, (points, 2))
    return Unknowns(dict.fromkeys(names, 2)), names, places, random


def ranging(pairs: list[tuple[int, int]]) -> Team:
    """Return a ring of three that all have fixes of every point, and ranges on these pairs."""
    unknowns, names, places, random = layout(POINTS)
    costs = []
    for _ in range(3):
        fixes = places + 0.3 * random.normal(size=places.shape)
        terms = [
            RangeCost(
                of=names[one],
                relative_to=names[other],
                value=np.linalg.norm(places[one] - places[other]) + 0.1 * random.normal(),
                sigma=0.1,
                loss="huber",
                unknowns=unknowns,
            )
            for one, other in pairs
        ]
        costs.append(sum(terms, PositionCost(fixes, 0.3, of=names, unknowns=unknowns)))
    return Team.from_costs(costs, "ring", x0=places.ravel())


def fleet(robots: int) -> Team:
    """Return robots with fixes of 3 m, that range and talk to their nearest."""
    unknowns, names, places, random = layout(robots)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    nearest, costs = distances.argsort(axis=1)[:, 1 : NEAREST + 1], []
    for own, others in enumerate(nearest):
        measured = abs(distances[own, others] + 0.1 * random.normal(size=len(others)))
        here = {"of": names[own], "unknowns": unknowns}
        costs.append(
            PositionCost(places[own] + 3 * random.normal(size=2), 3, **here)
            + RangeCost(None, measured, 0.1, relative_to=[names[n] for n in others], **here)
        )
    links = [(own, int(other)) for own, others in enumerate(nearest) for other in others]
    return Team.from_costs(costs, links, names=names)


def least_time(work: Callable[[], object], repeats: int) -> float:
    """Return the seconds of the quickest of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def round_time(team: Team, repeats: int) -> tuple[float, int]:
    """Return the milliseconds for one robot and round, and the rounds of a whole solve."""
    results = []
    seconds = least_time(lambda: results.append(solve_team(team)), repeats)
    if not results[0].converged:
        raise RuntimeError(results[0].phase.meaning)
    return 1e3 * seconds / len(team.names) / results[0].rounds, results[0].rounds


def compare_pairs(repeats: int) -> None:
    """Print the time of one evaluation with its bound, and of a round."""
    every = list(itertools.combinations(range(POINTS), 2))[:RANGES]
    rows, first = [["1,000 ranges on", "ms to evaluate", "ratio", "ms a round", "ratio"]], None
    for label, pairs in (("one pair", [(0, 1)] * RANGES), ("1,000 pairs", every)):
        team = ranging(pairs)
        cost, x = team.cost(0), team.starts[0]
        once = least_time(
            lambda c=cost, x=x: (c.expand(x), c.hessian_variation(x, 1e-6)), 100 * repeats
        )
        times = np.array([1e3 * once, round_time(team, repeats)[0]])
        first = times if first is None else first
        rows.append([label, *(f"{n:.2f}" for n in np.column_stack([times, times / first]).flat)])
    print(markdown(rows))


def compare_sizes(sizes: list[int], repeats: int) -> None:
    """Print what a robot needs, in the mean over the team."""
    rows = [["robots", "unknowns", "rounds", "ms a robot and round", "MB a robot", "kB a robot"]]
    for robots in sizes:
        team = fleet(robots)
        taken, rounds = round_time(team, repeats if robots < 20 else 1)
        tracemalloc.start()
        solve_team(team, max_rounds=min(rounds, 100))
        peak = tracemalloc.get_traced_memory()[1] / 1e6 / robots
        tracemalloc.stop()
        size, sent = team.dimension, traffic(team).kilobytes
        rows.append(
            [f"{robots}", f"{size}", f"{rounds}", *(f"{n:.2f}" for n in (taken, peak, sent))]
        )
    print(markdown(rows))


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", type=int, nargs="*", default=[6, 20, 60])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    compare_pairs(arguments.repeats)
    print()
    compare_sizes(arguments.robots, arguments.repeats)


if __name__ == "__main__":
    main()
