"""A second solver for constrained quadratics, which works to 120 digits.

It shares no code and no method with the package. The tests and the benchmarks judge by it.
"""

import decimal
from collections import Counter
from decimal import Decimal

import numpy as np

from cadgt_ros import Cost
from cadgt_ros.problem.constraints.shapes import Ball, Linear

TINY = Decimal("1e-70")
ROUNDINGS = (1e-16, 1e-15, 1e-14)
"""The shares of their size by which constraints may move. The manual allows the last."""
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


def over_many(h, q, rows, bounds, near):
    """The same, from the rows that pass near a point. Others join once they are violated."""
    used = bounds - rows @ near <= abs(rows).sum(axis=1) / 10**6
    while (found := over_half_spaces(h, q, rows[used], bounds[used])) is not None:
        violated = ~used & (rows @ found[0] > bounds)
        if not violated.any():
            weights = digits(np.zeros(len(rows)))
            weights[used] = found[1]
            return found[0], weights
        used |= violated
    return None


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
        given = picked
        if isinstance(constraint, Linear):
            given = digits(np.zeros((len(constraint.rows), dimension)))
            given[:, entries] = digits(constraint.rows)
        for row, lower, upper in zip(given, constraint.lower, constraint.upper, strict=False):
            if lower == upper:  # A penalty moves no minimum, and h may be singular without it.
                h, q = h + np.outer(row, row) / (row @ row), q + row * Decimal(lower) / (row @ row)
        for sign, side in ((1, constraint.upper), (-1, constraint.lower)):
            for row, bound in zip(given, np.resize(side, len(given)), strict=True):
                if np.isfinite(bound):
                    size = abs(row) @ abs(z) + abs(Decimal(bound)) if row.any() else 1
                    room = Decimal(widened) * size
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
        found = over_many(curvature, pull, stacked, np.array([*ends, *bounds], dtype=object), z)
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


class Judge:
    """Holds bounds and conflicts against the second solver, and counts its verdicts.

    A claim on degenerate constraints may hold only once they are moved by their rounding. That
    check is weaker, so whoever uses a judge caps how often it was needed.
    """

    def __init__(self):
        self.verdicts = Counter()
        self.widened = Counter()
        """The claims that held only for moved constraints, by the least move that it took."""

    def minimum(self, costs, constraints, near, widened=0.0, *, aligned=False):
        """The minimum of a sum of quadratics, or None if nothing is feasible."""
        with decimal.localcontext(decimal.Context(prec=120)):
            h = sum(digits(cost.h) for cost in costs)
            q = sum(digits(cost.h) @ digits(cost.b) for cost in costs)
            return precise_minimum(h, q, constraints, near, widened, aligned=aligned)

    def bound(self, costs, constraints, x, bound):
        """It holds as given, or else once the constraints are moved by their rounding."""
        self.verdicts["bound"] += 1
        best = self.minimum(costs, constraints, x)
        if best is not None and distance(best, digits(x)) <= bound + 1e-70:
            return

        def holds(widened):
            moved, further = (self.minimum(costs, constraints, x, k * widened) for k in (1, 2))
            if moved is None:
                return False
            return distance(moved, digits(x)) <= bound + 2 * distance(moved, further)

        least = next(filter(holds, ROUNDINGS), None)
        assert least, f"{x} is not within {bound} of the minimum"
        self.widened[least] += 1

    def conflict(self, conflict, dimension):
        """Nothing is feasible as given, or else once rows that are parallel to 15 digits are so."""
        origin = np.zeros(dimension)
        problem = [Cost(1, origin)], [held.constraint for held in conflict.constraints], origin
        self.verdicts["conflict"] += 1
        if self.minimum(*problem) is not None:
            assert self.minimum(*problem, aligned=True) is None
            self.widened["parallel"] += 1

    def cap_widened(self, share):
        """At most a share of the claims took the weaker check, and 1 in 200 a move above 1e-16."""
        claims, wider = self.verdicts.total(), sum(self.widened[r] for r in ROUNDINGS[1:])
        assert self.widened.total() <= share * claims, (self.widened, claims)
        assert wider <= claims / 200, (self.widened, claims)


def distance(one, other):
    """The distance between two points of 120 digits."""
    return float(((one - other) ** 2).sum().sqrt())
