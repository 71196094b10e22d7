"""A cost that the user gives as two functions."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import (
    Floats,
    checked_curvatures,
    checked_dimension,
    finite,
    unlabelled,
)
from cadgt_ros.problem.costs.objective import EPSILON, CostError, Expansion, Part
from cadgt_ros.problem.wording import quoted

Function: TypeAlias = Callable[[Floats], ArrayLike]

_ASYMMETRY = 1e-4  # Of the largest entry. Finite differences leave less, and a mistake more.
_LONGEST_CAUSE = 200


class SmoothCost(Part):
    """A twice differentiable cost, given by its gradient and its Hessian.

    The error bound takes the functions at their word: they are the derivatives of one cost, they
    round no worse than a quadratic's would, and `hessian_lipschitz` holds.
    """

    def __init__(
        self,
        dimension: int,
        gradient: Function,
        hessian: Function,
        *,
        hessian_lipschitz: ArrayLike | None = None,
        convex: bool = False,
    ) -> None:
        """Take the functions, which are first called when the cost is solved.

        Args:
            dimension: The size d of x.
            gradient: From x, of shape (d,), to ∇f(x), of shape (d,).
            hessian: From x to ∇²f(x), of shape (d, d).
            hessian_lipschitz: L, with −L·‖z − x‖ ≼ ∇²f(z) − ∇²f(x) ≼ L·‖z − x‖ everywhere: a
                number, a diagonal or a positive semidefinite matrix. Without it there is no
                error bound.
            convex: The user's word that the cost is convex, so that a minimum is the optimum.
        """
        self._dimension = checked_dimension(dimension)
        self._functions = {"gradient": gradient, "hessian": hessian}
        for role, function in self._functions.items():
            if not callable(function):
                raise InputError(f"{role} must be a function of x, not {quoted(function)}")
        self._convex = bool(convex)
        self._lipschitz: Floats | None = None
        if hessian_lipschitz is not None:
            key = "hessian_lipschitz"
            given = finite(key, hessian_lipschitz)[None]
            self._lipschitz = checked_curvatures(given, self._dimension, unlabelled, key)[0]

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return self._dimension

    @property
    def convex(self) -> bool:
        """Whether the user said that the cost is convex."""
        return self._convex

    @property
    def provable(self) -> bool:
        """Whether the user gave `hessian_lipschitz`."""
        return self._lipschitz is not None

    def value_own(self, x: Floats) -> float:  # noqa: ARG002
        """Return NaN, since only the derivatives are known."""
        return math.nan

    def expand_own(self, x: Floats) -> Expansion:
        """Call the functions. The model is the Hessian with its negative eigenvalues mirrored."""
        gradient = self._call("gradient", x, x.shape)
        given = self._call("hessian", x, x.shape * 2)
        hessian, uneven = 0.5 * (given + given.T), abs(given - given.T)
        size = abs(hessian)
        if uneven.max() > _ASYMMETRY * size.max():
            raise self._failure("hessian", x, "returned a matrix that is not symmetric")
        values, vectors = np.linalg.eigh(hessian)
        lift = vectors * np.sqrt(np.maximum(-2.0 * values, 0.0))
        roundoff, roots = (len(x) + 2) * EPSILON, np.sqrt(size.diagonal())
        return Expansion(
            value=math.nan,
            value_error=math.nan,
            gradient=gradient,
            hessian=hessian,
            model=hessian + lift @ lift.T,
            gradient_error=roundoff * (abs(gradient) + size @ abs(x)),
            hessian_error=uneven + roundoff * (size + np.outer(roots, roots)),
            reach=math.inf,
        )

    def variation_own(self, x: Floats, radius: float) -> Floats | None:  # noqa: ARG002
        """Return radius·L."""
        return None if self._lipschitz is None else radius * self._lipschitz

    def _call(self, role: str, x: Floats, shape: tuple[int, ...]) -> Floats:
        try:
            returned = self._functions[role](x.copy())
        except Exception as error:
            cause = " ".join(f"raised {type(error).__name__}: {error}".split())
            raise self._failure(role, x, cause[:_LONGEST_CAUSE]) from error
        try:
            result = finite("its result", returned)
        except InputError as error:
            raise self._failure(role, x, f"returned {_fault(returned, error)}") from None
        if result.shape != shape and not result.size == len(x) == 1:
            raise self._failure(role, x, f"returned the shape {result.shape}, not {shape}")
        return result.reshape(shape)

    def _failure(self, role: str, x: Floats, cause: str) -> CostError:
        function = self._functions[role]
        name = getattr(function, "__name__", type(function).__name__)
        return CostError(f"the {role} function {name!r} {cause}, at x = {quoted(x.tolist())}")


def _fault(returned: object, error: InputError) -> str:
    text = str(error)
    if text.endswith("nan"):
        return "NaN"
    return f"a bad value ({text})" if "has the value" in text else quoted(returned)
