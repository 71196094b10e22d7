"""Awkward constraints at random, and a second solver to judge the answers."""

import numpy as np
import pytest
from support.precise import Judge

from cadgt_ros.problem.constraints.shapes import Ball, Box, Linear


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


@pytest.fixture
def awkward():
    return awkward_constraints


@pytest.fixture
def judge():
    return Judge()
