"""Rounds on constrained teams, against consensus ADMM that is tuned in hindsight.

Each ADMM robot solves its own constrained problem exactly in every round. It gets the best of nine
penalties, with and without over-relaxation, and is stopped by an observer who knows the optimum.
No figure depends on the machine.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from cadgt_ros import Ball, Box, Cost, Linear, LinearCost, Team, solve_team
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.positive_definite import whiten

ROBOTS = 10
MOST_ROUNDS = 3_000
PENALTIES = 10.0 ** np.arange(-2.0, 2.1, 0.5)  # Times the mean curvature's geometric mean.
RELAXATIONS = (1.0, 1.8)


def meeting(random: np.random.Generator) -> Team:
    """Robots meet within every battery's range, and one is nearly empty."""
    places = random.uniform(0, 40, (ROBOTS, 2))
    ranges = np.full(ROBOTS, 45.0)
    ranges[0] = 0.5 * np.linalg.norm(places[0] - places.mean(axis=0))
    own = {robot: Ball(places[robot], ranges[robot]) for robot in range(ROBOTS)}
    weights = random.uniform(1, 10, ROBOTS)
    return Team.from_arrays(weights, places, "ring", constraints=[Box(0, 40), own])


def power(random: np.random.Generator) -> Team:
    """Each robot wants some of a supply that is too small, and knows only its own limits."""
    wants, unit = random.uniform(1, 5, ROBOTS), np.eye(ROBOTS)
    costs = [Cost(random.uniform(1, 10) * unit[i], wants[i] * unit[i]) for i in range(ROBOTS)]
    own = {i: [Box(0.5, 4, components=[i])] for i in range(ROBOTS)}
    own[0].append(Linear(np.ones(ROBOTS), value=0.6 * wants.sum()))
    return Team.from_costs(costs, "ring", constraints=own)


def calibration(random: np.random.Generator) -> Team:
    """A table of 12 knots that must not fall is fitted to each robot's noisy samples."""
    knots, costs = np.linspace(0, 1, 12), []
    for _ in range(ROBOTS):
        at = random.random(8)
        rows = np.array([np.interp(at, knots, column) for column in np.eye(12)]).T
        values = np.tanh(8 * at - 4) + random.normal(0, 0.2, 8)
        hessian = LinearCost(rows, values, 0.2).expand(knots).hessian
        costs.append(Cost(hessian, np.linalg.lstsq(rows, values, rcond=None)[0]))
    return Team.from_costs(costs, "ring", constraints=Linear(np.diff(np.eye(12), axis=0), lower=0))


def admm(team: Team, penalty: float, relaxation: float) -> Iterator[np.ndarray]:
    """Yield every robot's x: `baselines.admm`, with each x-step within the robot's constraints."""
    links = team.graph.weights.sign()
    links.setdiag(0.0)
    degrees = team.graph.degrees[:, None]
    curvatures = team.curvatures + 2.0 * penalty * degrees[:, :, None] * np.eye(team.dimension)
    factors = whiten(curvatures)[0]
    regions = [Region(team.dimension, {"own": team.constraints(i)}) for i in range(ROBOTS)]
    moments = np.einsum("nij,nj->ni", team.curvatures, team.targets)
    x, duals = team.starts, np.zeros_like(moments)
    middles = degrees * x + links @ x
    while True:
        yield x
        slopes = np.einsum("nij,nj->ni", curvatures, x) - moments + duals - penalty * middles
        steps = zip(regions, x, slopes, factors, strict=True)
        x = np.array([region.project(*step).point for region, *step in steps])
        own, others = degrees * x, links @ x
        middles = relaxation * (own + others) + (1.0 - relaxation) * middles
        duals = duals + relaxation * penalty * (own - others)


def best_admm(team: Team, tolerance: float) -> str:
    """Race all settings, and return the rounds and the setting of the first to arrive."""
    scale = np.exp(np.log(np.linalg.eigvalsh(team.mean_curvature)).mean())
    settings = list(itertools.product(PENALTIES, RELAXATIONS))
    runs = [admm(team, scale * penalty, relaxation) for penalty, relaxation in settings]
    for rounds in range(MOST_ROUNDS + 1):
        for (penalty, relaxation), run in zip(settings, runs, strict=True):
            if np.linalg.norm(next(run) - team.optimum, axis=1).max() <= tolerance:
                return f"{rounds:,} | {penalty:.2g}, {relaxation:g}"
    return f"over {MOST_ROUNDS:,} |"


def main() -> None:
    """Print the table."""
    print("| team | unknowns | default, proven | ADMM, reached | its penalty and relaxation |")
    print("|---|---|---|---|---|")
    for make in (meeting, power, calibration):
        team = make(np.random.default_rng(0))
        tolerance = 1e-6 * max(1.0, np.linalg.norm(team.optimum))
        result = solve_team(team, tolerance=tolerance)
        ours = result.rounds if result.converged else result.phase.name
        print(f"| {make.__name__} | {team.dimension} | {ours} | {best_admm(team, tolerance)} |")


if __name__ == "__main__":
    main()
