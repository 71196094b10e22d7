"""One robot's quadratic cost."""

import math
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import (
    Floats,
    as_floats,
    checked_curvatures,
    checked_targets,
    finite,
    unlabelled,
)
from cadgt_ros.problem.costs.objective import EPSILON, Expansion, Objective, Part


@dataclass(frozen=True, init=False, eq=False)
class Cost(Part):
    """The cost f(x) = ½ (x − b)ᵀ h (x − b) + c.

    `b` is a number or a vector. `h` is a number, a diagonal, or a matrix that is symmetric and
    positive semidefinite up to rounding. It may be singular or zero.
    """

    h: Floats
    """The curvature, of shape (d, d)."""
    b: Floats
    """A point at which the cost is least, of shape (d,)."""
    c: float
    """The least cost."""
    given: bool
    """Whether h and b are the user's own numbers, and not rounded results of them."""

    def __init__(self, h: ArrayLike, b: ArrayLike, c: float = 0.0) -> None:
        target = checked_targets(as_floats("b", b)[None], unlabelled)[0]
        curvature = checked_curvatures(as_floats("h", h)[None], len(target), unlabelled)[0]
        constant = finite("c", c)
        if constant.ndim:
            raise InputError("c must be one number")
        object.__setattr__(self, "h", curvature)
        object.__setattr__(self, "b", target)
        object.__setattr__(self, "c", float(constant))
        object.__setattr__(self, "given", True)

    @classmethod
    def from_flat(cls, h: ArrayLike, b: ArrayLike, c: float = 0.0) -> "Cost":
        """Return the cost whose `h` is given as 1 value, d (a diagonal) or d·d (by rows)."""
        values, size = as_floats("h", h).ravel(), as_floats("b", b).size
        shapes = {size * size: (size, size), size: (size,), 1: ()}
        if size and values.size not in shapes:
            counts = " or ".join(map(str, sorted(shapes)))
            raise InputError(f"h has {values.size} values, but b has {size}, so h needs {counts}")
        return cls(values.reshape(shapes.get(values.size, -1)), b, c)

    @classmethod
    def from_least_squares(
        cls, rows: ArrayLike, values: ArrayLike, weights: ArrayLike | None = None
    ) -> "Cost":
        """Return the cost ½ Σₖ wₖ (aₖᵀx − vₖ)². There may be fewer rows than unknowns.

        Args:
            rows: The aₖ, of shape (K, d).
            values: The measurements vₖ, of shape (K,).
            weights: The wₖ ≥ 0, usually inverse variances: one for each row, or one for all.
        """
        matrix, measured = finite("rows", rows), finite("values", values)
        if matrix.ndim != 2 or measured.shape != matrix.shape[:1]:
            raise InputError(
                "rows and values must have the shapes (K, d) and (K,), "
                f"not {matrix.shape} and {measured.shape}"
            )
        weight = finite("weights", 1.0 if weights is None else weights)
        if weight.shape not in ((), measured.shape) or (weight < 0.0).any():
            raise InputError("weights must be one number or one for each row, and not negative")
        root = np.sqrt(weight)
        matrix, measured = root[..., None] * matrix, root * measured
        # With columns of equal length, the rank that lstsq finds does not depend on the units.
        lengths = np.linalg.norm(matrix, axis=0)
        lengths[lengths == 0.0] = 1.0
        target = np.linalg.lstsq(matrix / lengths, measured, rcond=None)[0] / lengths
        residual = matrix @ target - measured
        return cls(matrix.T @ matrix, target, 0.5 * float(residual @ residual))

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return len(self.b)

    def gradient(self, x: ArrayLike) -> Floats:
        """Return ∇f(x) = h (x − b)."""
        return self.h @ (np.asarray(x, dtype=np.float64) - self.b)

    @property
    def convex(self) -> bool:
        """Always true."""
        return True

    @property
    def quadratic(self) -> bool:
        """Always true."""
        return True

    @property
    def constrains(self) -> Any:
        """Whether h has each entry."""
        return self.h.any(axis=0)

    def value_own(self, x: Floats) -> float:
        """Return f(x)."""
        return 0.5 * float((x - self.b) @ self.gradient(x)) + self.c

    def expand_own(self, x: Floats) -> Expansion:
        """Return the derivatives at x. The model is exact."""
        size = abs(self.h)
        error = (len(x) + 2) * EPSILON * (size @ abs(x - self.b))
        value = self.value_own(x)
        return Expansion(
            value=value,
            value_error=float(abs(x - self.b) @ error) + EPSILON * abs(value),
            gradient=self.gradient(x),
            hessian=self.h,
            model=self.h,
            gradient_error=error,
            hessian_error=EPSILON * size,
            reach=math.inf,
        )

    def variation_own(self, x: Floats, radius: float) -> Floats:  # noqa: ARG002
        """Return zero."""
        return np.zeros_like(self.h)

    @overload
    def __add__(self, other: "Cost") -> "Cost": ...
    @overload
    def __add__(self, other: Objective) -> Objective: ...
    def __add__(self, other: Objective) -> Objective:
        total = super().__add__(other)
        if not isinstance(other, Cost):
            return total
        h = self.h + other.h
        # With a unit diagonal, the rank that lstsq finds does not depend on the units.
        roots = np.sqrt(np.where(h.diagonal() > 0.0, h.diagonal(), 1.0))
        unit, pull = h / np.outer(roots, roots), other.gradient(self.b) / roots
        b = self.b - np.linalg.lstsq(unit, pull, rcond=None)[0] / roots
        return Cost(h, b, self.value_own(b) + other.value_own(b))
