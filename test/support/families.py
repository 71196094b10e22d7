"""Seeded families of ordinary problems, built with the public API alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from cadgt_ros import (
    BearingCost,
    Cost,
    LinearCost,
    PositionCost,
    RangeCost,
    SmoothCost,
    Team,
)

Floats = NDArray[np.float64]
WIDTH = 1.345


class Problem(NamedTuple):
    """A team, and what tells a good answer."""

    team: Team
    tolerance: float = 1e-6
    good: Floats | None = None
    """The minimum nearest the truth, if there are several."""
    scipy: Floats | None = None
    """What scipy's `least_squares` finds from the origin."""


def huber_places(random: np.random.Generator) -> Problem:
    """3 to 6 robots, each with one Huber position, line or plane anywhere in 10 m."""
    size, dimension = random.integers(3, 7), random.integers(2, 4)
    sigma, costs = random.choice([0.01, 0.1]), []
    for index in range(size):
        place, normal = random.uniform(0, 10, dimension), random.normal(size=dimension)
        normal /= np.linalg.norm(normal)
        if index == 0 or random.random() < 1 / 3:
            # Two positions alone would tie along the line between them.
            costs.append(PositionCost(place, sigma, loss="huber"))
        else:
            costs.append(LinearCost(normal, normal @ place, sigma, loss="huber"))
    return Problem(Team.from_costs(costs, _graph(random)))


def huber_regression(random: np.random.Generator) -> Problem:
    """Huber regressions whose noise is 100 or 1,000 times the sigma that is given."""
    size, dimension = random.integers(3, 7), random.integers(2, 6)
    truth, noise, costs = random.uniform(-5, 5, dimension), random.choice([1.0, 10.0]), []
    for _ in range(size):
        rows = random.normal(size=(random.integers(3, 12), dimension))
        values = rows @ truth + noise * random.normal(size=len(rows))
        costs.append(LinearCost(rows, values, 0.01, loss="huber"))
    return Problem(Team.from_costs(costs, _graph(random)))


def cauchy_ranges(random: np.random.Generator) -> Problem:
    """4 to 6 robots with two ranges each in 20 m, 15% of them up to 5 m too long."""
    size, truth = random.integers(4, 7), random.uniform(0, 20, 2)
    at = random.uniform(0, 20, (size, 2, 2))
    wild = (random.random((size, 2)) < 0.15) * random.uniform(0, 5, (size, 2))
    ranges = abs(np.linalg.norm(at - truth, axis=2) + 0.1 * random.normal(size=(size, 2)) + wild)
    costs = [RangeCost(*own, 0.1, loss="cauchy") for own in zip(at, ranges, strict=True)]

    def fit(start: Floats) -> Floats:
        def residuals(x: Floats) -> Floats:
            return (np.linalg.norm(at - x, axis=2) - ranges).ravel() / 0.1

        return least_squares(residuals, start, loss="cauchy", f_scale=WIDTH, xtol=1e-12).x

    return Problem(Team.from_costs(costs, _graph(random)), 1e-6, fit(truth), fit(np.zeros(2)))


def bearings(random: np.random.Generator) -> Problem:
    """3 to 6 robots with one bearing each in 40 m. In half the teams one stands at the origin."""
    size, truth = random.integers(3, 7), random.uniform(-20, 20, 2)
    at = random.uniform(-20, 20, (size, 2))
    at[0] *= random.integers(2)
    angles = np.arctan2(*(truth - at).T[::-1]) + 0.02 * random.normal(size=size)

    def residuals(x: Floats) -> Floats:
        return np.angle(((x - at) @ [1, 1j]) * np.exp(-1j * angles)) / 0.02

    good, found = (least_squares(residuals, x, xtol=1e-12).x for x in (truth, np.zeros(2)))
    costs = [BearingCost(*own, 0.02) for own in zip(at, angles, strict=True)]
    return Problem(Team.from_costs(costs, _graph(random)), 1e-6, good, found)


def poisson_cost(rows: Floats, counts: Floats) -> SmoothCost:
    """Return Σ exp(a·x) − count·(a·x) over the rows a."""
    lengths = np.linalg.norm(rows, axis=1)

    def lipschitz(x: Floats, radius: float) -> Floats:
        return (rows.T * lengths * np.exp(rows @ x + lengths * radius)) @ rows

    return SmoothCost(
        rows.shape[1],
        lambda x: rows.T @ (np.exp(rows @ x) - counts),
        lambda x: (rows.T * np.exp(rows @ x)) @ rows,
        value=lambda x: np.exp(rows @ x).sum() - counts @ rows @ x,
        hessian_lipschitz=lipschitz,
        convex=True,
    )


def poisson(random: np.random.Generator) -> Problem:
    """Poisson regressions with mean counts of up to 3,000."""
    truth, costs = [*random.uniform(-1, 1, 2), random.uniform(0, 8)], []
    for _ in range(random.integers(3, 7)):
        rows = np.column_stack([random.normal(size=(20, 2)), np.ones(20)])
        costs.append(poisson_cost(rows, random.poisson(np.exp(rows @ truth))))
    return Problem(Team.from_costs(costs, _graph(random)))


def raw_line(random: np.random.Generator) -> Problem:
    """A line fitted to the raw times 36,000 to 36,060 by 3 to 10 robots, to 1e-3."""
    return _raw_fit(random, 36_000, 36_060, 2)


def raw_cubic(random: np.random.Generator) -> Problem:
    """A cubic fitted on 0 to 1,000 by 3 to 10 robots, to 1e-3."""
    return _raw_fit(random, 0, 1000, 4)


def _raw_fit(random: np.random.Generator, first: float, last: float, size: int) -> Problem:
    truth, costs = random.normal(size=size), []
    for _ in range(random.integers(3, 11)):
        times = random.uniform(first, last, 8)
        values = np.polyval(truth, (times - first) / (last - first)) + 0.1 * random.normal(size=8)
        costs.append(Cost.from_least_squares(np.vander(times, size), values))
    return Problem(Team.from_costs(costs, _graph(random)), 1e-3)


def _graph(random: np.random.Generator) -> str:
    return str(random.choice(["ring", "path", "star"]))


FAMILIES: dict[str, Callable[[np.random.Generator], Problem]] = {
    family.__name__: family
    for family in (
        huber_places,
        huber_regression,
        cauchy_ranges,
        bearings,
        poisson,
        raw_line,
        raw_cubic,
    )
}
