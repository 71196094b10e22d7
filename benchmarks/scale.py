"""Time and peak memory of the simulator on random 8-regular teams, and their growth.

Each size runs in a new process. The time is from arrays and an edge list to the result. The peak
is the whole process's; the growth of memory counts what is above the peak after the imports.
"""

import argparse
import multiprocessing
import resource
import time
from typing import NamedTuple

import numpy as np

from cadgt_ros import solve
from cadgt_ros.experiments.comparison import markdown
from cadgt_ros.simulation import generators


class Run(NamedTuple):
    """What one size took."""

    links: int
    rounds: int
    error: float
    seconds: float
    peak: float
    added: float


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def measure(size: int) -> Run:
    """Generate a team, then time building and solving it."""
    solve([1, 2], [3, 4], "path")  # Finishes the lazy imports.
    idle = peak_megabytes()
    edges = generators.random_regular(size).edges
    h, b = np.random.default_rng(0).uniform([1.0, 0.0], 10.0, (size, 2)).T
    start = time.perf_counter()
    result = solve(h, b, edges)
    seconds = time.perf_counter() - start
    error = abs(result.x - h @ b / h.sum()).max()
    if not (result.converged and error <= result.error_bound):
        raise RuntimeError(f"{size} robots: error {error:.1e}, {result.phase.meaning}")
    return Run(len(edges), result.rounds, error, seconds, peak_megabytes(), peak_megabytes() - idle)


def main() -> None:
    """Print one row a size, then the growth from each size to ten times that."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[2_000, 10_000, 20_000, 100_000])
    sizes = parser.parse_args().sizes
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = {size: pool.apply(measure, (size,)) for size in sizes}

    rows = [["robots", "rounds", "error", "seconds", "ns a link and round", "peak MB"]]
    for size, run in runs.items():
        pace = 1e9 * run.seconds / (run.links * run.rounds)
        cells = f"{run.error:.1e}", f"{run.seconds:.2f}", f"{pace:.0f}", f"{run.peak:.0f}"
        rows.append([f"{size:,}", str(run.rounds), *cells])
    print(markdown(rows))
    for size, small in runs.items():
        if large := runs.get(10 * size):
            print(
                f"{size:,} to {10 * size:,} robots: "
                f"links x rounds {10 * large.rounds / small.rounds:.1f} times, "
                f"time {large.seconds / small.seconds:.1f} times, "
                f"added memory {small.added:.0f} to {large.added:.0f} MB"
            )


if __name__ == "__main__":
    main()
