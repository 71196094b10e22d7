"""A cost that the user gives as functions."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import (
    Floats,
    as_floats,
    checked_curvatures,
    checked_dimension,
    finite,
    unlabelled,
)
from cadgt_ros.problem.costs.objective import CostError, Expansion, Flags, Part
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.extended_precision import EPSILON, to_double
from cadgt_ros.problem.limits import MAX_MAGNITUDE

Function: TypeAlias = Callable[[Floats], ArrayLike]

_ASYMMETRY = 1e-4  # Of the largest entry. Finite differences leave less, and a mistake more.
_LONGEST_CAUSE = 200
_LIPSCHITZ = "hessian_lipschitz"


class SmoothCost(Part):
    """A twice differentiable cost, given by its gradient and its Hessian.

    The error bound takes the functions at their word: they are the derivatives of one cost, they
    round no worse than a quadratic's would in the type that they return, and `hessian_lipschitz`
    holds.
    """

    def __init__(
        self,
        dimension: int,
        gradient: Function,
        hessian: Function,
        *,
        value: Function | None = None,
        hessian_lipschitz: ArrayLike | Callable[[Floats, float], ArrayLike] | None = None,
        convex: bool = False,
    ) -> None:
        """Take the functions, which are first called when the cost is solved.

        Args:
            dimension: The size d of x.
            gradient: From x, of shape (d,), to ∇f(x), of shape (d,).
            hessian: From x to ∇²f(x), of shape (d, d).
            value: From x to f(x). With it, a step is checked against the cost itself.
            hessian_lipschitz: L, with −L·‖z − x‖ ≼ ∇²f(z) − ∇²f(x) ≼ L·‖z − x‖ everywhere: a
                number, a diagonal or a positive semidefinite matrix. Or a function of x and a
                radius, whose L holds for every z within that radius of x; infinity says that
                it knows none. Without it there is no error bound.
            convex: The user's word that the cost is convex, so that a minimum is the optimum.
        """
        self._dimension = checked_dimension(dimension)
        self._functions: dict[str, Any] = {"gradient": gradient, "hessian": hessian}
        if value is not None:
            self._functions["value"] = value
        for role, function in self._functions.items():
            if not callable(function):
                raise InputError(f"{role} must be a function of x, not {quoted(function)}")
        self.seconds_spent: dict[str, float] = defaultdict(float)
        """The time that each function has taken so far, by its description."""
        self._convex = bool(convex)
        self._lipschitz: Floats | None = None
        if callable(hessian_lipschitz):
            self._functions[_LIPSCHITZ] = hessian_lipschitz
        elif hessian_lipschitz is not None:
            self._lipschitz = _checked_lipschitz(_LIPSCHITZ, hessian_lipschitz, self._dimension)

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
        return self._lipschitz is not None or _LIPSCHITZ in self._functions

    @property
    def quadratic(self) -> bool:
        """Never, as far as is known."""
        return False

    @property
    def depends_on(self) -> Flags:
        """Every entry, as far as is known."""
        return np.ones(self._dimension, dtype=np.bool_)

    def expand(self, x: Floats) -> Expansion:
        """Call the functions. The model is the Hessian with its negative eigenvalues mirrored."""
        gradient, gradient_epsilon = self._evaluate("gradient", x, x.shape)
        given, hessian_epsilon = self._evaluate("hessian", x, x.shape * 2)
        hessian, uneven = 0.5 * (given + given.T), abs(given - given.T)
        size, operations = abs(hessian), len(x) + 2
        if uneven.max() > max(_ASYMMETRY, operations * hessian_epsilon) * size.max():
            raise self._failure("hessian", x, "returned a matrix that is not symmetric")
        values, vectors = np.linalg.eigh(hessian)
        diagonal_shift, roots = (
            vectors * np.sqrt(np.maximum(-2.0 * values, 0.0)),
            np.sqrt(size.diagonal()),
        )
        hessian_error = uneven + operations * hessian_epsilon * (size + np.outer(roots, roots))
        if hessian_epsilon > EPSILON:  # The function has rounded x as well.
            change = self.hessian_variation(x, hessian_epsilon * float(np.linalg.norm(x)))
            if change is not None:
                hessian_error += np.sqrt(np.outer(change.diagonal(), change.diagonal()))
        value = value_error = math.nan
        if "value" in self._functions:
            returned, epsilon = self._evaluate("value", x, ())
            value, slope = float(returned), abs(gradient) + size @ abs(x)
            # A Python float may well come from the arithmetic that the gradient shows.
            epsilon = max(epsilon, gradient_epsilon)
            value_error = operations * epsilon * (abs(value) + float(slope @ abs(x)))
        return Expansion(
            value=value,
            value_error=value_error,
            gradient=gradient,
            hessian=hessian,
            model=hessian + diagonal_shift @ diagonal_shift.T,
            gradient_error=operations * gradient_epsilon * (abs(gradient) + size @ abs(x)),
            hessian_error=hessian_error,
            reach=math.inf,
        )

    def hessian_variation(self, x: Floats, radius: float) -> Floats | None:
        """Return radius·L."""
        if not radius < math.inf:
            return None
        if _LIPSCHITZ not in self._functions:
            return None if self._lipschitz is None else radius * self._lipschitz
        returned = self._call(_LIPSCHITZ, x, float(radius))
        try:
            given = as_floats("its result", returned)
            if (given > MAX_MAGNITUDE).any():
                return None
            return radius * _checked_lipschitz("its result", given, len(x))
        except InputError as error:
            raise self._failure(_LIPSCHITZ, x, f"returned a bad value ({error})") from None

    def _call(self, role: str, x: Floats, *more: float) -> Any:
        began = time.monotonic()
        try:
            return self._functions[role](x.copy(), *more)
        except Exception as error:
            cause = " ".join(f"raised {type(error).__name__}: {error}".split())
            raise self._failure(role, x, cause[:_LONGEST_CAUSE]) from error
        finally:
            self.seconds_spent[self._describe(role)] += time.monotonic() - began

    def _evaluate(self, role: str, x: Floats, shape: tuple[int, ...]) -> tuple[Floats, float]:
        """Return a function's result, and the machine epsilon of the type that it came in."""
        returned = self._call(role, x)
        try:
            result = finite("its result", returned)
        except InputError as error:
            raise self._failure(role, x, f"returned {_fault(returned, error)}") from None
        if result.shape != shape and not result.size == math.prod(shape) == 1:
            raise self._failure(role, x, f"returned the shape {result.shape}, not {shape}")
        return result.reshape(shape), _epsilon(returned)

    def _failure(self, role: str, x: Floats, cause: str) -> CostError:
        return CostError(f"{self._describe(role)} {cause}, at x = {quoted(x.tolist())}")

    def _describe(self, role: str) -> str:
        function = self._functions[role]
        return f"the {role} function {getattr(function, '__name__', type(function).__name__)!r}"


def _checked_lipschitz(key: str, given: ArrayLike, dimension: int) -> Floats:
    return to_double(checked_curvatures(finite(key, given)[None], dimension, unlabelled, key)[0])


def _epsilon(returned: Any) -> float:
    """Return the machine epsilon of the coarsest type in an array, or in lists of numbers."""
    if isinstance(returned, list | tuple):
        return max(map(_epsilon, returned))
    kind = np.asarray(returned).dtype
    return max(float(np.finfo(kind).eps), EPSILON) if kind.kind == "f" else EPSILON


def _fault(returned: object, error: InputError) -> str:
    text = str(error)
    if text.endswith("nan"):
        return "NaN"
    return f"a bad value ({text})" if "has the value" in text else quoted(returned)
