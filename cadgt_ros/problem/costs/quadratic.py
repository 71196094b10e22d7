"""One robot's quadratic cost."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import (
    Floats,
    as_floats,
    checked_curvatures,
    checked_targets,
    finite,
    unlabelled,
)
from cadgt_ros.problem.costs.objective import Expansion, Flags, Objective, Part
from cadgt_ros.problem.costs.quadratic_rounding import ExtendedQuadratic, least_squares
from cadgt_ros.problem.extended_precision import EPSILON, to_double


@dataclass(frozen=True, init=False, eq=False)
class Cost(Part):
    """The cost f(x) = ½ (x − b)ᵀ h (x − b) + c.

    `b` is a number or a vector. `h` is a number, a diagonal, or a matrix that is symmetric and
    positive semidefinite up to rounding. It may be singular or zero.

    In a sum or a fit, h, b and c are rounded results. The team then works from `expand`, whose
    bounds hold for the numbers that those were made of.
    """

    h: Floats
    """The curvature, of shape (d, d)."""
    b: Floats
    """A point at which the cost is least, of shape (d,)."""
    c: float
    """The least cost."""

    def __init__(self, h: ArrayLike, b: ArrayLike, c: float = 0.0) -> None:
        target = checked_targets(as_floats("b", b)[None], unlabelled)[0]
        written = as_floats("h", h)
        curvature = checked_curvatures(written[None], len(target), unlabelled)[0]
        constant = finite("c", c)
        if constant.ndim:
            raise InputError("c must be one number")
        object.__setattr__(self, "h", curvature)
        object.__setattr__(self, "b", target)
        object.__setattr__(self, "c", float(constant))
        if written.ndim == 2 and (written != curvature).any():
            object.__setattr__(self, "_written", written)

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
        scaled = root[..., None] * matrix
        target = least_squares(scaled, root * measured)
        exact, residual = (
            ExtendedQuadratic.of_rows(matrix, measured, weight),
            scaled @ target - root * measured,
        )
        return cls(to_double(exact.curvature), target, 0.5 * float(residual @ residual))._from(
            exact
        )

    def _from(self, exact: ExtendedQuadratic) -> "Cost":
        """Mark a new cost as the rounding of an extended quadratic."""
        vars(self).update(given=False, _exact=exact)
        return self

    @classmethod
    def from_parameters(cls, h: ArrayLike, b: ArrayLike, c: float, unrounded: str) -> "Cost":
        """Return the cost that `parameters` describes."""
        cost = cls.from_flat(h, b, c)
        if not unrounded:
            return cost
        try:
            target, constant, lists = json.loads(unrounded)
            exact = ExtendedQuadratic.of_lists(lists)
            same = (target, constant) == (cost.b.tolist(), cost.c)
            if same and np.array_equal(to_double(exact.curvature), cost.h):
                return cost._from(exact.at(exact.centre))
        except (ValueError, TypeError, LookupError):
            pass
        raise InputError("unrounded does not belong to this h, b and c; leave it out")

    def parameters(self) -> dict[str, Any]:
        """Return a node's parameters for this cost, which lose none of the user's numbers."""
        values: dict[str, Any] = {
            "h": self._written.ravel().tolist(),
            "b": self.b.tolist(),
            "c": self.c,
        }
        if not self.given:
            values["unrounded"] = json.dumps([values["b"], self.c, self._exact.to_lists()])
        return values

    @cached_property
    def given(self) -> bool:
        """Whether h and b are the user's own numbers, and not rounded results of them."""
        return True

    @cached_property
    def _written(self) -> Floats:
        """The h that was given, before it was made symmetric."""
        return self.h

    @cached_property
    def _exact(self) -> ExtendedQuadratic:
        return ExtendedQuadratic.of_matrix(self._written, self.b, self.c)

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return len(self.b)

    @property
    def convex(self) -> bool:
        """Always true."""
        return True

    @property
    def quadratic(self) -> bool:
        """Always true."""
        return True

    @property
    def depends_on(self) -> Flags:
        """Whether h has each entry."""
        return np.asarray(self.h.any(axis=0))

    def gradient(self, x: ArrayLike) -> Floats:
        """Return ∇f(x) = h (x − b)."""
        point = np.asarray(x, dtype=np.float64)
        if self.given:
            return self.h @ (point - self.b)
        return to_double(self._exact.at(np.broadcast_to(point, self.b.shape)).slope)

    def expand(self, x: Floats) -> Expansion:
        """Return the derivatives at x. The model is exact."""
        at = self._exact.at(x)
        value, gradient = float(at.value), to_double(at.slope)
        return Expansion(
            value=value,
            value_error=float(at.value_error) + EPSILON * abs(value),
            gradient=gradient,
            hessian=self.h,
            model=self.h,
            gradient_error=at.slope_error + EPSILON * abs(gradient),
            hessian_error=self._hessian_error,
            reach=math.inf,
        )

    @cached_property
    def _hessian_error(self) -> Floats:
        return self._exact.curvature_error + 2.0 * abs(to_double(self._exact.curvature - self.h))

    def hessian_variation(self, x: Floats, radius: float) -> Floats:  # noqa: ARG002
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
        for kept, flat in ((self, other), (other, self)):
            if kept.given and flat.given and not flat.h.any():
                return Cost(kept._written, kept.b, kept.c + flat.c)
        exact = self._exact.plus(other._exact)
        target = exact.minimum()
        return Cost(to_double(exact.curvature), target, float(exact.at(target).value))._from(exact)
