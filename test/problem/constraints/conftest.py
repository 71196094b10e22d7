"""Awkward constraints at random, and a second solver that works to 120 digits."""

import decimal
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest

from cadgt_ros import Cost
from cadgt_ros.problem.constraints.shapes import Ball, Box, Linear

TINY = Decimal("1e-70")
digits = np.vectorize(Decimal, otypes=[object])


def solve(matrix, right):
    """Gauss and Jordan's elimination."""
    table = np.column_stack([matrix, right])
    for column in range(len(table)):
        pivot = column + abs(table[column:, column]).argmax()
        table[[column, pivot]] = table[[pivot, column]]
        row = table[column] / table[column, column]
        table -= np.outer(table[:, column], row)
        table[column] = row
    return table[:, len(table) :]


def over_half_spaces(h, q, rows, bounds):
    """The minimum of ½zᵀhz − qᵀz and its multipliers, or None: Lemke's pivoting on the dual."""
    solved = solve(h, np.column_stack([q, rows.T]))
    free, pulls, count = solved[:, 0], solved[:, 1:], len(rows)
    room, weights = bounds - rows @ free, digits(np.zeros(2 * count + 1))
    if count and room.min() < -TINY:
        cover = digits(-1 - np.random.default_rng(0).random(count))  # Uneven, to break ties.
        table = np.column_stack([digits(np.eye(count)), -rows @ pulls, cover, room])
        basis, entering, row = list(range(count)), 2 * count, (room / cover).argmax()
        while True:
            pivot = table[row] / table[row, entering]
            table -= np.outer(table[:, entering], pivot)
            table[row] = pivot
            basis[row], left = entering, basis[row]
            if left == 2 * count or table[basis.index(2 * count), -1] < TINY:
                break
            entering = (left + count) % (2 * count)
            blocking = np.flatnonzero(table[:, entering] > TINY)
            if not len(blocking):
                return None
            row = blocking[(table[blocking, -1] / table[blocking, entering]).argmin()]
        weights[basis] = table[:, -1]
    weights = weights[count : 2 * count]
    return free - pulls @ weights, weights


def multiple(row, earlier):
    """The exact multiple of an earlier row that a row is but for rounding, or else the row."""
    for other in earlier:
        if (
            abs((exact := other * (row @ other / (other @ other))) - row) * 10**15 <= abs(row)
        ).all():
            return exact
    return row


def precise_minimum(h, q, constraints, near, widened=0.0, *, aligned=False):
    """The minimum of ½zᵀhz − qᵀz, or None if nothing is feasible. Balls are linearised in turn."""
    dimension, z = len(q), digits(near)
    rows, bounds, balls = [], [], []
    for constraint in dict.fromkeys(constraints):
        entries = list(constraint.components or range(dimension))
        picked = digits(np.eye(dimension)[entries])
        if isinstance(constraint, Ball):
            radius = constraint.radius + widened * (constraint.radius + np.linalg.norm(near))
            balls.append((picked, digits(constraint.center), Decimal(radius)))
            continue
        given = digits(constraint.rows) @ picked if isinstance(constraint, Linear) else picked
        for sign, side in ((1, constraint.upper), (-1, constraint.lower)):
            for row, bound in zip(given, np.resize(side, len(given)), strict=True):
                if np.isfinite(bound):
                    room = Decimal(widened) * (abs(row) @ abs(z) + abs(Decimal(bound)))
                    rows.append(multiple(sign * row, rows) if aligned else sign * row)
                    bounds.append(sign * Decimal(bound) + room)
    weights, fixed = [0] * len(balls), len(rows)
    for step in range(400):
        curvature, pull, cuts, ends = h.copy(), q.copy(), [], []
        for (picked, center, radius), weight in zip(balls, weights, strict=True):
            offset = picked @ z - center
            cuts.append(offset @ picked)
            ends.append(cuts[-1] @ z - (offset @ offset - radius * radius) / 2)
            curvature += weight * picked.T @ picked
            pull += weight * picked.T @ picked @ z
        stacked = np.array([*cuts, *rows], dtype=object).reshape(-1, dimension)
        found = over_half_spaces(curvature, pull, stacked, np.array([*ends, *bounds], dtype=object))
        if found is None:
            return None
        if not balls or abs(found[0] - z).max() < Decimal("1e-25"):
            return found[0]
        if step > 6:  # Newton's method is in trouble, so keep the cuts that it leans on.
            leaning = np.flatnonzero(found[1] > 0)
            every, limits = [*cuts, *rows], [*ends, *bounds]
            kept = [i for i in leaning if not len(balls) <= i < len(balls) + fixed]
            rows[fixed:], bounds[fixed:] = [every[i] for i in kept], [limits[i] for i in kept]
        z, weights = found[0], found[1][: len(balls)]
    raise AssertionError("the second solver does not settle")


def awkward_constraints(random, free):
    """Up to seven constraints round one point. `free` is where the cost alone would go."""
    dimension = len(free)
    inside = free + random.normal(size=dimension) * random.choice([1e-6, 1, 1, 10])
    if random.random() < 0.2:
        inside = inside.round()
    drawn = []
    for _ in range(random.integers(1, 8)):
        row = random.normal(size=dimension) * 10.0 ** random.choice([0, 0, 0, -6, 6])
        size = np.linalg.norm(row)
        room = random.choice([0, 1e-9, 0.1, 1, 1, 3]) * random.random()
        hair = random.choice([-1, 0, 1]) * 10.0 ** random.uniform(-16, -6)
        components = random.permutation(dimension)[: random.integers(1, dimension + 1)]
        earlier = [one for one in drawn if isinstance(one, Linear) and one.upper < np.inf]
        other = earlier[random.integers(len(earlier))] if earlier else Linear(row, upper=row @ free)
        kinds = ["row", "box", "ball", "equal", "repeat", "parallel", "tilted", "barely", "against"]
        match random.choice(kinds, p=[0.2, 0.14, 0.2, 0.06, 0.06, 0.1, 0.08, 0.1, 0.06]):
            case "row":
                drawn.append(Linear(row, upper=row @ inside + room * size))
            case "box":
                middle = inside[components]
                drawn.append(Box(middle - room, middle + random.random(), components=components))
            case "ball":
                offset = random.normal(size=len(components)) * random.choice([0.1, 1, 10])
                center = inside[components] + offset
                radius = np.linalg.norm(offset) * random.choice([1, 1, 1, 1, 0.7]) + room + 1e-10
                drawn.append(Ball(center, radius, components=components))
            case "equal":
                drawn.append(Linear(row, value=row @ inside))
            case "repeat":
                drawn.append(other)
            case "parallel":
                scale = random.choice([3, 0.1, 1e7, random.random()])
                drawn.append(Linear(*(scale * array for array in other.fields.values())))
            case "tilted":
                row = other.rows[0] * (1 + 10.0 ** random.uniform(-9, -2) * row / size)
                drawn.append(Linear(row, upper=row @ inside))
            case "barely" if random.random() < 0.3:
                drawn.append(Ball(inside, np.linalg.norm(inside - free) * (1 + hair)))
            case "barely":
                row *= np.sign(row @ (free - inside))
                drawn.append(Linear(row, upper=row @ free + hair * size))
            case "against":
                gap = random.choice([hair, 1.0]) * np.linalg.norm(other.rows)
                scale = random.choice([1, 1, 3])
                drawn.append(Linear(scale * other.rows, lower=scale * (other.upper + gap)))
    return drawn


class Judge:
    """Holds bounds and conflicts against the second solver, and counts its verdicts."""

    def __init__(self):
        self.verdicts = Counter()

    def minimum(self, costs, constraints, near, widened=0.0, *, aligned=False):
        with decimal.localcontext(decimal.Context(prec=120)):
            h = sum(digits(cost.h) for cost in costs)
            q = sum(digits(cost.h) @ digits(cost.b) for cost in costs)
            return precise_minimum(h, q, constraints, near, widened, aligned=aligned)

    def bound(self, costs, constraints, x, bound):
        """It holds as given, or else once the constraints are moved by their rounding."""
        best = self.minimum(costs, constraints, x)
        if best is not None and distance(best, digits(x)) <= bound + 1e-70:
            self.verdicts["bound"] += 1
            return
        moved, further = (self.minimum(costs, constraints, x, k * 1e-14) for k in (1, 2))
        assert distance(moved, digits(x)) <= bound + 2 * distance(moved, further)
        self.verdicts["bound, up to rounding"] += 1

    def conflict(self, conflict, dimension):
        """Nothing is feasible as given, or else once rows that are parallel to 15 digits are so."""
        origin = np.zeros(dimension)
        problem = [Cost(1, origin)], [held.constraint for held in conflict.constraints], origin
        exact = self.minimum(*problem) is None
        assert exact or self.minimum(*problem, aligned=True) is None
        self.verdicts["conflict" if exact else "conflict, up to rounding"] += 1


def distance(one, other):
    return float(((one - other) ** 2).sum().sqrt())


@pytest.fixture
def awkward():
    return awkward_constraints


@pytest.fixture
def judge():
    return Judge()
