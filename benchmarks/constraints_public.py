"""Public quadratic programs, dealt to a ring of ten and judged by a second solver.

Give it the `data` folders of qpsolvers/mpc_qpbenchmark and qpsolvers/maros_meszaros_qpbenchmark.
It takes the walking and balancing problems of the first, and of the second those with up to 256
unknowns whose cost is definite, and HS51 to HS53. No figure depends on the machine.
"""

import argparse
import statistics
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from support.precise import Judge

from cadgt_ros import Cost, Linear, Team, solve_team
from cadgt_ros.problem.limits import MAX_DIMENSION
from cadgt_ros.problem.positive_definite import whiten

ROBOTS = 10
PATTERNS = ("LIPMWALK*.npz", "WHLIPBAL*.npz", "*.mat")
PINNED = {"HS51", "HS52", "HS53"}  # Singular, but for their equalities.


def read(path: Path) -> tuple[np.ndarray, ...] | None:
    """Return P, q, rows, lower and upper, or None if the problem is not one of ours."""
    if path.suffix == ".npz":
        data = np.load(path)
        return data["P"], data["q"], data["G"], np.full_like(data["h"], -np.inf), data["h"]
    data = loadmat(path)
    if data["P"].shape[0] > MAX_DIMENSION:
        return None
    p, rows = (data[key].toarray().astype(float) for key in "PA")
    q, *sides = (data[key].ravel().astype(float) for key in "qlu")
    sides = [np.where(abs(side) < 9e19, side, np.copysign(np.inf, side)) for side in sides]
    return (p, q, rows, *sides) if whiten(p)[1] or path.stem in PINNED else None


def deal(p, q, rows, lower, upper) -> tuple[list[Cost], dict[int, Linear]]:
    """Give each robot every tenth eigenvector of P, and every tenth row."""
    values, vectors = np.linalg.eigh(p)
    values[values < 1e-12 * values[-1]] = 0.0
    costs, constraints = [], {}
    for robot in range(ROBOTS):
        own = slice(robot, None, ROBOTS)
        curved = values[own] > 0.0
        sizes, axes = values[own][curved], vectors[:, own][:, curved]
        h = axes * sizes @ axes.T
        costs.append(Cost((h + h.T) / 2, -axes @ (axes.T @ q / sizes)))
        if robot < len(rows):
            constraints[robot] = Linear(rows[own], lower[own], upper[own])
    return costs, constraints


def main() -> None:
    """Print a line for each problem, and the median."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    folders = parser.parse_args().folders
    judge, rounds, failed = Judge(), [], []
    for path in sorted(p for folder in folders for glob in PATTERNS for p in folder.glob(glob)):
        if (problem := read(path)) is None:
            continue
        costs, constraints = deal(*problem)
        team = Team.from_costs(costs, "ring", constraints=constraints)
        result = solve_team(team, tolerance=1e-6 * max(1.0, np.linalg.norm(team.optimum)))
        print(
            f"{path.stem:12}{team.dimension:4} unknowns {len(problem[2]):5} rows  "
            f"{result.phase.name:10}{result.rounds:5} rounds, bound {result.error_bound:.1e}",
            flush=True,
        )
        if result.converged:
            rounds.append(result.rounds)
            for x in np.unique(result.x, axis=0):
                judge.bound(costs, constraints.values(), x, result.error_bound)
        else:
            failed.append(path.stem)
    print(
        f"{len(rounds)} converged, in {min(rounds)} to {max(rounds)} rounds, median "
        f"{statistics.median(rounds):g}; not converged: {failed}; "
        f"{judge.verdicts.total()} bounds confirmed, {judge.widened.total()} only up to rounding"
    )


if __name__ == "__main__":
    main()
