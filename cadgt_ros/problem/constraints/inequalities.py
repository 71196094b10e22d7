"""The constraints of a team as arrays, and how far a point is from each."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.shapes import Ball, Constraint
from cadgt_ros.problem.extended_precision import EXTENDED_EPSILON, Extended, product

Indices: TypeAlias = NDArray[np.intp]

ROUNDING = 1e-14
"""How far a constraint may be moved, relative to the size of the numbers that it compares."""

_LEAST_ENTRY = 1e-15  # A smaller entry of x counts as this large, so that zero has a rounding too.


@dataclasses.dataclass(frozen=True)
class Inequalities:
    """K inequalities: the half-spaces rows·x ≤ bounds, and after them the balls."""

    rows: Extended
    """Each scaled by a power of two, which is exact, to a largest entry near 1."""
    bounds: Extended
    masks: Floats
    """For each ball, 1 at the entries of x that it speaks of."""
    centers: Extended
    radii: Extended
    sources: Indices
    """For each inequality, the constraint that it comes from."""

    @classmethod
    def of(cls, constraints: Sequence[Constraint], dimension: int) -> "Inequalities":
        """Return the inequalities of constraints. Of equal rows, only the tightest is kept."""
        flat: dict[bytes, tuple[Floats, float, int]] = {}
        balls: dict[int, Ball] = {}
        for source, constraint in enumerate(constraints):
            if (linear := constraint.as_linear(dimension)) is None:
                assert isinstance(constraint, Ball)
                balls[source] = constraint
                continue
            rows, bounds = (
                np.vstack([linear[0], -linear[0]]),
                np.concatenate([linear[2], -linear[1]]),
            )
            scales = np.ldexp(1.0, -np.frexp(abs(rows).max(axis=1))[1])
            for row, bound in zip(rows * scales[:, None] + 0.0, bounds * scales, strict=True):
                known = flat.get(key := row.tobytes())
                # A row of zeros has no size of its own, so its rounding is that of a unit row.
                if bound < (known[1] if known else np.inf if row.any() else -ROUNDING):
                    flat[key] = row, bound, source
        masks, centers = np.zeros((2, len(balls), dimension))
        for mask, center, ball in zip(masks, centers, balls.values(), strict=True):
            mask[ball.entries(dimension)] = 1.0
            center[ball.entries(dimension)] = ball.center
        return cls(
            np.array([row for row, _, _ in flat.values()], np.longdouble).reshape(-1, dimension),
            np.array([bound for _, bound, _ in flat.values()], np.longdouble),
            masks,
            centers.astype(np.longdouble),
            np.array([ball.radius for ball in balls.values()], np.longdouble),
            np.array([*(source for _, _, source in flat.values()), *balls], np.intp),
        )

    @property
    def half_spaces(self) -> int:
        """The number of half-spaces, and so the index of the first ball."""
        return len(self.bounds)

    def offsets(self, x: Floats | Extended) -> Extended:
        """Return x − center for each ball."""
        return np.asarray((x - self.centers) * self.masks, np.longdouble)

    def violations(self, x: Floats | Extended) -> Extended:
        """Return rows·x − bounds and ‖x − center‖ − radius: what is positive is violated."""
        curved = lengths(self.offsets(x)) - self.radii
        return np.asarray(np.append(self.rows @ x - self.bounds, curved), np.longdouble)

    def bounded_violations(self, x: Floats) -> tuple[Extended, Floats]:
        """Return the `violations`, and bounds on their rounding that do not grow with x's size."""
        values, errors = product(self.rows, x[:, None])
        offsets = self.offsets(x)
        squares, square_errors = product(offsets[:, None], offsets[..., None])
        distances = np.sqrt(squares.ravel())
        violations = np.append(values[:, 0] - self.bounds, distances - self.radii)
        errors = np.append(errors, square_errors.ravel() / np.where(distances, distances, 1.0))
        return violations, (errors + 3.0 * EXTENDED_EPSILON * self.sizes(x)).astype(np.float64)

    def normals(self, x: Floats) -> Extended:
        """Return the outward normals, of the balls for an x on their rim."""
        return np.vstack([self.rows, self.offsets(x) / self.radii[:, None]])

    @cached_property
    def equal(self) -> NDArray[np.bool_]:
        """Whether each is one side of an equality."""
        half_spaces = np.column_stack([self.rows, self.bounds]).astype(np.float64) + 0.0
        known = {half_space.tobytes() for half_space in half_spaces}
        paired = [(0.0 - half_space).tobytes() in known for half_space in half_spaces]
        return np.array(paired + [False] * len(self.radii), np.bool_)

    def sizes(self, x: Floats | Extended) -> Extended:
        """Return |rows|·|x| + |bounds| and ‖x‖ + radius, to which rounding is relative."""
        curved = lengths(self.masks * entry_sizes(x)) + self.radii
        return np.concatenate([abs(self.rows) @ entry_sizes(x) + abs(self.bounds), curved])

    def relaxed(self, room: Extended) -> "Inequalities":
        """Return the inequalities, each moved outward by its room."""
        bounds, radii = (
            self.bounds + room[: self.half_spaces],
            self.radii + room[self.half_spaces :],
        )
        return dataclasses.replace(self, bounds=bounds, radii=radii)


def entry_sizes(x: Floats | Extended) -> Extended:
    """Return the size of each entry of x, to which its rounding is relative."""
    return np.asarray(np.maximum(abs(x), _LEAST_ENTRY), np.longdouble)


def lengths(vectors: Floats | Extended) -> Extended:
    """Return the Euclidean length of each row."""
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1)), np.longdouble)
