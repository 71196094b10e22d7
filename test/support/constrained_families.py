"""Seeded families of convex teams, and tags, that lean on constraints. scipy gives each optimum."""

import numpy as np
from scipy import optimize, special

from cadgt_ros import Box, Cost, Linear, LinearCost, PositionCost, PriceCost, RangeCost, Team

ROOM = np.array([12.0, 8.0])


def _team(random, costs, constraints):
    graph = str(random.choice(["ring", "path", "star"]))
    return Team.from_costs(costs, graph, constraints=constraints)


def _huber_slope(residuals):
    return np.clip(residuals, -1.345, 1.345)


def caps(random):
    """Huber positions on a line, up to 1 m above a cap that most of them pass by many sigma."""
    places = 10 + random.uniform(-0.1, 1, random.integers(2, 7))
    places[0] = places[1:].mean() + 0.01  # An even split could leave a flat stretch.
    costs = [PositionCost([place], 0.1, loss="huber") for place in places]

    def slope(x):
        return _huber_slope((x - places) / 0.1).sum()

    best = 10.0 if slope(10.0) <= 0 else optimize.brentq(slope, 9, 10, xtol=1e-14)
    return _team(random, costs, Box(upper=10)), np.array([best])


def tags_behind_a_wall(random):
    """Exact Huber ranges from the corners of a room to a tag up to 2 m outside it."""
    anchors, tag = ROOM * [[0, 0], [1, 0], [1, 1], [0, 1]], ROOM * random.uniform(0.15, 0.85, 2)
    across, far_side, depth = random.integers(2), random.integers(2), random.uniform(0.05, 2)
    tag[across] = ROOM[across] + depth if far_side else -depth
    ranges = np.linalg.norm(anchors - tag, axis=1)
    costs = [RangeCost(*own, 0.1, loss="huber") for own in zip(anchors, ranges, strict=True)]

    def on_wall(along):
        return np.where(np.arange(2) == across, far_side * ROOM[across], along)

    def slope(along):
        ways = on_wall(along) - anchors
        lengths = np.linalg.norm(ways, axis=1)
        return _huber_slope((lengths - ranges) / 0.1) @ (ways[:, 1 - across] / lengths)

    # The wall may have two minima, so a grid finds the lowest.
    grid = np.linspace(0, ROOM[1 - across], 1001)
    misses = np.linalg.norm(on_wall(grid[:, None])[:, None] - anchors, axis=2) - ranges
    lowest = special.huber(1.345, misses / 0.1).sum(axis=1).argmin()
    along = optimize.brentq(slope, grid[lowest - 1], grid[lowest + 1], xtol=1e-14)
    return _team(random, costs, Box(0, ROOM)), on_wall(along)


def wide_least_squares(random):
    """Non-negative least squares with fewer rows than unknowns, which no x fits exactly."""
    count = random.integers(2, 7)
    while True:
        rows = abs(random.normal(size=(count, count + random.integers(1, 7))))
        values = random.normal(size=count) + 0.5
        best, residual = optimize.nnls(rows, values)
        if residual > 1e-3:
            costs = [LinearCost([row], value, 1) for row, value in zip(rows, values, strict=True)]
            return _team(random, costs, Box(0)), best


def dispatch(random):
    """3 to 13 generators with flat costs share a load."""
    size = random.integers(3, 14)
    h, prices = random.uniform(0.002, 0.04, size), random.uniform(5, 40, size)
    load = random.uniform(0.1, 0.9) * 400 * size
    costs = [Cost(own * h, own * -prices / h) for own in np.eye(size)]

    def outputs(price):
        return np.clip((price - prices) / h, 0, 400)

    price = optimize.brentq(lambda price: outputs(price).sum() - load, 0, 100, xtol=1e-14)
    return _team(random, costs, [Box(0, 400), Linear(np.ones(size), value=load)]), outputs(price)


def linear_programs(random):
    """2 to 12 robots, each with prices and a few rows, in a box of 2 to 12 unknowns."""
    size, dimension = random.integers(2, 13, 2)
    prices, rows = random.normal(size=(size, dimension)), random.normal(size=(size, 2, dimension))
    upper = rows @ random.uniform(0, 10, dimension) + random.uniform(0, 5, (size, 2))
    own = {robot: Linear(rows[robot], upper=upper[robot]) for robot in range(size)}
    best = optimize.linprog(prices.sum(axis=0), np.vstack(rows), upper.ravel(), bounds=(0, 10)).x
    return _team(random, [PriceCost(each) for each in prices], [Box(0, 10), own]), best


def assignments(random):
    """2 to 12 robots, each of which takes one of as many tasks."""
    size = random.integers(2, 13)
    robots, tasks = random.uniform(0, 20, (2, size, 2))
    distances = np.linalg.norm(robots[:, None] - tasks, axis=2)
    entries = np.arange(size * size).reshape(size, size)
    costs = [
        PriceCost(distances[robot], components=entries[robot], dimension=size * size)
        for robot in range(size)
    ]
    one_task = {i: Linear(np.ones(size), value=1, components=entries[i]) for i in range(size)}
    one_robot = Linear(np.tile(np.eye(size), size), value=1)
    best = np.eye(size)[optimize.linear_sum_assignment(distances)[1]]
    return _team(random, costs, [Box(0), one_robot, one_task]), best.ravel()


CONSTRAINED = {
    family.__name__: family
    for family in (
        caps,
        tags_behind_a_wall,
        wide_least_squares,
        dispatch,
        linear_programs,
        assignments,
    )
}
