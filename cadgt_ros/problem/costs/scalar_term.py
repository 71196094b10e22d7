"""Measurements of one number each. A kind says what it predicts, and the rest follows here.

A measurement sees a point p and predicts h(p). Its residual is r = (h(p) + offset − value)/σ. With
g = ∇r and G = ∇²r, it has the gradient φ′g, the Hessian φ″ggᵀ + φ′G and the model w·ggᵀ.

Let p move by at most R, and let D₂ and D₃ bound the second and third derivatives of r on that ball.
Then g moves by some δ with ‖δ‖ ≤ D₂R, so D₁ = ‖∂r/∂p‖ + ‖δ‖ bounds the first. As
±(gδᵀ + δgᵀ) ≼ t·ggᵀ + δδᵀ/t for t = ‖δ‖/D₁, the Hessian moves by at most

    (Δφ″ + |φ″|·t)·ggᵀ + (|φ″|·(D₁ + ‖δ‖)·‖δ‖ + Δφ′·D₂ + |φ′|·D₃R)·I,

with the largest |φ′| and |φ″| on the ball, and I the identity on p alone. So the bound is as sparse
as the Hessian, and a measurement between two points does not mind if both shift together.

Arrays hold one column for each measurement.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.jacobian_assembly import Product
from cadgt_ros.problem.costs.keys import NUMBER, POINT, SIGMA, Key
from cadgt_ros.problem.costs.objective import Expansion, Flags, rounded_up
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.extended_precision import to_double


class Prediction(NamedTuple):
    """h and its derivatives at each measurement's point, in the units of the value."""

    miss: Floats
    """h(p) less what was expected."""
    error: Floats
    """A bound on the rounding in that."""
    slope: Floats
    """∇h, of shape (m, K)."""
    isotropic: Floats | None = None
    """∇²h is this times the identity, plus the `hessian_terms`."""
    hessian_terms: Sequence[Product] = ()
    """Weights w and unit vectors a, b, each for the symmetric part of w·abᵀ."""
    slope_error: Floats | None = None
    """A bound on the rounding in every entry of the slope, if they can cancel."""
    clearance: Any = math.inf
    """The distance to the nearest point at which h is not smooth. It is 0 for a stand-in."""
    reach: Any = math.inf
    """A length over which h is roughly linear."""


class _Residuals(NamedTuple):
    r: Floats
    error: Floats
    slope: Floats
    """g, of shape (n, K)."""
    prediction: Prediction


class ScalarTerm(Term):
    """A kind with the keys `value` and `sigma`, which gives `_predict` and `_limits`."""

    _arithmetic: ClassVar[type[np.floating[Any]]] = np.float64
    """The precision in which `_predict` gets its arguments."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._value, self._precision = self.fields["value"], 1.0 / self.fields["sigma"]

    @abstractmethod
    def _predict(self, points: Floats, expected: Floats) -> Prediction:
        """Return h at points (m, K) or (m, 1). What is expected is the value less the offset."""

    @abstractmethod
    def _limits(self, at: Prediction, nearest: Any, radius: float) -> tuple[Any, Any] | None:
        """Return bounds on the second and third derivatives of h on a ball, or None.

        The ball has that radius, and keeps the positive clearance `nearest`.
        """

    @property
    def depends_on(self) -> Flags:
        """Whether any measurement speaks of each entry of x."""
        width = self._size + self._assembly.offset
        return self._assembly.touched(np.ones((width, self.count), dtype=np.bool_))

    def residuals(self, x: Floats) -> Floats:
        """Return every measurement's r."""
        return self._linearise(x).r

    def expand(self, x: Floats) -> Expansion:
        """Return the value and the derivatives at x."""
        (r, error, slope, at), assembly = self._linearise(x), self._assembly
        size, steepness = abs(r), abs(slope)
        weight, second = self.loss.weights(size)
        influence, value = weight * r, float(self.loss.value(size).sum())
        influence_error = self.loss.steepest(size, error) * error + self._roundoff * abs(influence)
        share = influence * self._precision
        hessian = assembly.matrix(
            [
                (second, slope, slope),
                *((share * hessian_size, a, b) for hessian_size, a, b in at.hessian_terms),
            ],
            isotropic=None if at.isotropic is None else share * at.isotropic,
        )

        roundoff = self._roundoff + assembly.matrix_roundoff
        second_error = self.loss.change(size, error) + roundoff * weight
        gradient_errors = steepness * (influence_error + assembly.vector_roundoff * abs(influence))
        hessian_size = sum(
            abs(each)
            for each in (at.isotropic, *(b[0] for b in at.hessian_terms))
            if each is not None
        )
        rounding = (
            2.0 * (influence_error + roundoff * abs(influence)) * self._precision * hessian_size
        )
        if at.slope_error is not None:
            slope_rounding = at.slope_error * self._precision
            gradient_errors += slope_rounding * (abs(influence) + influence_error)
            rounding += (
                (weight + second_error)
                * slope_rounding
                * (2.0 * steepness.max(axis=0) + slope_rounding)
            )
        hessian_errors = [(second_error, steepness, steepness)]
        if not self.linear:
            ones = np.ones_like(slope)
            hessian_errors.append((rounding, ones, ones))
        return Expansion(
            value=value,
            value_error=float((abs(influence) + influence_error) @ error)
            + self._sum_roundoff * value,
            gradient=assembly.vector(slope, influence),
            hessian=hessian,
            model=hessian if self.quadratic else assembly.matrix([(weight, slope, slope)]),
            gradient_error=assembly.vector(gradient_errors, 1.0, signed=False),
            hessian_error=assembly.matrix(hessian_errors, signed=False),
            reach=float(np.mean(at.reach)),
        )

    def hessian_variation(self, x: Floats, radius: float) -> Floats | None:
        """Return the bound above, or None if some h is not smooth on the ball."""
        (r, error, slope, at), assembly = self._linearise(x), self._assembly
        move = radius * (math.sqrt(2.0) if assembly.relative else 1.0) * (1.0 + self._roundoff)
        nearest = at.clearance * (1.0 - self._roundoff) - move if move < math.inf else 0.0
        if not np.all(nearest > 0.0) or (limits := self._limits(at, nearest, move)) is None:
            return None
        second, third = (limit * self._precision for limit in limits)
        turn = second * move
        if at.slope_error is not None:
            turn += 2.0 * math.sqrt(len(at.slope)) * at.slope_error * self._precision
        first = np.linalg.norm(at.slope, axis=0) * self._precision + turn
        shift = (
            np.hypot(first * move, radius * self._precision) if assembly.offset else first * move
        )
        size, shift = abs(r), shift + error
        steepest = self.loss.steepest(size, shift)
        influence = self.loss.weights(size)[0] * size + steepest * shift
        along = self.loss.change(size, shift) + steepest * turn / np.where(turn > 0.0, first, 1.0)
        across = steepest * ((first + turn) * turn + shift * second) + influence * third * move
        bound = assembly.matrix([(along, slope, slope)], isotropic=across)
        return rounded_up(bound, self._roundoff + assembly.matrix_roundoff)

    def _columns(self, key: str) -> Floats:
        """Return a key's points as columns. Where `relative_to` takes its place they are zero."""
        if key not in self.fields:
            return np.broadcast_to(0.0, (self._size, self.count))
        return np.ascontiguousarray(self.fields[key].T)

    def _linearise(self, x: Floats) -> _Residuals:
        assembly, x = self._assembly, x.astype(self._arithmetic, copy=False)
        expected = self._value - assembly.offsets(x) if assembly.offset else self._value
        at = self._predict(assembly.points(x), expected)
        slope = at.slope * self._precision
        if assembly.offset:
            slope = np.vstack([slope, self._precision])
        r = to_double(at.miss) * self._precision
        return _Residuals(r, at.error * self._precision + self._roundoff * abs(r), slope, at)


class TermFromPlaces(ScalarTerm):
    """A kind that is measured from `at`, or from the unknown that `relative_to` names."""

    keys: ClassVar[dict[str, Key]] = {"at": POINT, "value": NUMBER, "sigma": SIGMA}

    def __init__(
        self,
        at: ArrayLike | None = None,
        value: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        **options: Any,
    ) -> None:
        """Take one place and value, or K of each. The options are those of every `Term`."""
        super().__init__(at=at, value=value, sigma=sigma, **options)
        self._places = self._columns("at")
        self._prepare()

    def _prepare(self) -> None:
        """Check or derive what the kind needs beyond that."""
