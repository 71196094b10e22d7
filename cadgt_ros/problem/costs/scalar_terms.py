"""Measurements of one number each: linear ones, ranges and bearings.

With g = ∇r and G = ∇²r, a measurement has the gradient φ′g, the Hessian φ″ggᵀ + φ′G and the
model w·ggᵀ. If D₁, D₂ and D₃ bound the first three derivatives of r on a ball of radius R, then r
moves by at most D₁R there, and the Hessian by at most

    Δφ″·ggᵀ + R·(3·|φ″|·D₁D₂ + |φ′|·D₃)·I,

with the largest |φ′| and |φ″| on the ball. Arrays hold one column for each measurement.
"""

import math
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError
from cadgt_ros.problem.arrays import Floats, finite
from cadgt_ros.problem.costs.losses import NORM_THIRD_DERIVATIVE
from cadgt_ros.problem.costs.objective import Expansion
from cadgt_ros.problem.costs.term import Term, numbers, positive

# This close to the place of a measurement, x counts as on top of it.
_ON_BEACON = 1e-9  # As a fraction of the range.
_ON_OBSERVER = 1e-6  # In the units of x, since a bearing has no length of its own.


class _Residuals(NamedTuple):
    r: Floats
    slope: Floats
    """g, of shape (m, K)."""
    error: Floats
    """A bound on the rounding in r."""
    bend: Floats | float = 0.0
    """‖G‖."""
    distance: Any = None
    """From the place of the measurement to x, or 0 on top of it."""


class _ScalarTerm(Term):
    def _measure(self, value: ArrayLike, sigma: ArrayLike, **points: Floats) -> None:
        sigmas = numbers("sigma", positive("sigma", sigma))
        self._keep(**points, value=numbers("value", value), sigma=sigmas)
        self._value, self._precision = self.fields["value"], 1.0 / self.fields["sigma"]

    @abstractmethod
    def _linearise(self, x: Floats) -> _Residuals: ...

    @abstractmethod
    def _limits(self, at: _Residuals, radius: float) -> tuple[Any, Any, Any] | None:
        """Return D₁, D₂ and D₃, or None if r is not smooth on the ball."""

    @abstractmethod
    def _bending(self, at: _Residuals, pull: Floats) -> Floats | float:
        """Return Σ φ′G."""

    @abstractmethod
    def _reach(self, at: _Residuals) -> float: ...

    def residuals(self, x: Floats) -> Floats:
        return self._linearise(x).r

    def expand_own(self, x: Floats) -> Expansion:
        at = self._linearise(x)
        size, slope, steepness = abs(at.r), at.slope, abs(at.slope)
        weight, second = self.loss.weights(size)
        pull = weight * at.r
        pull_error = self.loss.steepest(size, at.error) * at.error + self._sum_roundoff * abs(pull)
        second_error = self.loss.change(size, at.error) + self._sum_roundoff * weight
        hessian = (slope * second) @ slope.T + self._bending(at, pull)
        model = (slope * weight) @ slope.T
        value = float(self.loss.value(size).sum())
        return Expansion(
            value=value,
            value_error=float((abs(pull) + pull_error) @ at.error) + self._sum_roundoff * value,
            gradient=slope @ pull,
            hessian=0.5 * (hessian + hessian.T),
            model=0.5 * (model + model.T),
            gradient_error=steepness @ pull_error,
            hessian_error=(steepness * second_error) @ steepness.T
            + 2.0 * (pull_error * at.bend).sum(),
            reach=self._reach(at),
        )

    def variation_own(self, x: Floats, radius: float) -> Floats | None:
        at = self._linearise(x)
        limits = self._limits(at, radius)
        if limits is None:
            return None
        first, second, third = limits
        size, shift = abs(at.r), first * radius + at.error
        steepest = self.loss.steepest(size, shift)
        pull = self.loss.weights(size)[0] * size + steepest * shift
        turning = radius * (3.0 * steepest * first * second + pull * third).sum()
        bound = (at.slope * self.loss.change(size, shift)) @ at.slope.T
        return self._rounded_up(bound + turning * np.eye(len(x)))


class LinearCost(_ScalarTerm):
    """Measurements of row·x, with the residuals (row·x − value)/sigma."""

    kind = "linear"

    def __init__(self, rows: ArrayLike, value: ArrayLike, sigma: ArrayLike, **options: Any) -> None:
        """Take one row and value, or K of each. The options are those of every `Term`."""
        super().__init__(**options)
        self._measure(value, sigma, rows=self._points("rows", rows))
        self._slope = np.ascontiguousarray(self.fields["rows"].T * self._precision)
        self._target = self._value * self._precision

    @property
    def convex(self) -> bool:
        """Whether the loss is convex."""
        return self.loss.convex

    @property
    def constrains(self) -> Any:
        """Whether any row has each entry."""
        return self._slope.any(axis=1)

    def _linearise(self, x: Floats) -> _Residuals:
        error = self._roundoff * (abs(x) @ abs(self._slope) + abs(self._target))
        return _Residuals(x @ self._slope - self._target, self._slope, error)

    def _limits(self, at: _Residuals, radius: float) -> tuple[Any, Any, Any]:  # noqa: ARG002
        return np.linalg.norm(at.slope, axis=0), 0.0, 0.0

    def _bending(self, at: _Residuals, pull: Floats) -> float:  # noqa: ARG002
        return 0.0

    def _reach(self, at: _Residuals) -> float:  # noqa: ARG002
        return math.inf


class RangeCost(_ScalarTerm):
    """Distances from known places, with the residuals (‖x − at‖ − value)/sigma."""

    kind = "range"
    convex = False

    def __init__(self, at: ArrayLike, value: ArrayLike, sigma: ArrayLike, **options: Any) -> None:
        """Take one place and range, or K of each. The options are those of every `Term`."""
        super().__init__(**options)
        self._measure(value, sigma, at=self._points("at", at))
        if (lowest := self._value.min()) < 0.0:
            raise InputError(f"value is a range and must not be negative, but has {lowest:g}")
        self._places = np.ascontiguousarray(self.fields["at"].T)
        self._length = self._value + self.fields["sigma"]

    def _linearise(self, x: Floats) -> _Residuals:
        offset = x[:, None] - self._places
        distance = np.sqrt((offset * offset).sum(axis=0))
        r = (distance - self._value) * self._precision
        error = self._roundoff * (distance + self._value) * self._precision
        apart = distance > _ON_BEACON * self._length
        inverse = apart / np.where(apart, distance, 1.0)
        direction = offset * inverse
        if not apart.all():
            # Any way leads off a beacon. One along no axis also leaves a row of beacons.
            away = np.cos(1.0 + np.arange(len(x)))
            direction[:, ~apart] = (away / np.linalg.norm(away))[:, None]
        slope = direction * self._precision
        return _Residuals(r, slope, error, inverse * self._precision, apart * distance)

    def _limits(self, at: _Residuals, radius: float) -> tuple[Any, Any, Any] | None:
        nearest = at.distance * (1.0 - self._roundoff) - radius
        if not (nearest > _ON_BEACON * self._length).all():
            return None
        second = self._precision / nearest
        return self._precision, second, NORM_THIRD_DERIVATIVE * second / nearest

    def _bending(self, at: _Residuals, pull: Floats) -> Floats:
        """G = ‖G‖·(I − uuᵀ), where u is the direction from the place to x."""
        share, direction = pull * at.bend, at.slope / self._precision
        across: Floats = share.sum() * np.eye(len(direction))
        return across - (direction * share) @ direction.T

    def _reach(self, at: _Residuals) -> float:
        return float(np.maximum(at.distance, self._length).sum()) / self.count


class BearingCost(_ScalarTerm):
    """Directions from known places, in radians anticlockwise from the first axis.

    The residual is the direction from `at` to x, less the value, wrapped to ±π, over sigma. Where
    x has more than two entries, the first two are the plane.
    """

    kind = "bearing"
    convex = False

    def __init__(self, at: ArrayLike, value: ArrayLike, sigma: ArrayLike, **options: Any) -> None:
        """Take one place and angle, or K of each. The options are those of every `Term`."""
        super().__init__(**options)
        if self.components is None and self.dimension > 2 and finite("at", at).shape[-1:] == (2,):
            super().__init__(**options | {"components": (0, 1)})
        places = self._points("at", at)
        if places.shape[1] < 2:
            raise InputError("a bearing needs a plane, but at has size 1")
        if places.shape[1] > 2:
            plane = (self.components or (0, 1))[:2]
            super().__init__(**options | {"components": plane, "dimension": self.dimension})
        self._measure(value, sigma, at=places[:, :2])
        self._places = np.ascontiguousarray(self.fields["at"].T)
        self._heading = np.array([np.cos(self._value), np.sin(self._value)])

    def _linearise(self, x: Floats) -> _Residuals:
        (east, north), (cosine, sine) = x[:, None] - self._places, self._heading
        distance = np.sqrt(east * east + north * north)
        apart = distance > _ON_OBSERVER
        r = np.arctan2(cosine * north - sine * east, cosine * east + sine * north) * self._precision
        bend = apart * self._precision / np.where(apart, distance, 1.0) ** 2
        slope = np.array([-north, east]) * bend
        if not apart.all():
            # From its own place a bearing says only which way to go: one unit along it.
            r[~apart], slope[:, ~apart] = -1.0, self._heading[:, ~apart]
        return _Residuals(r, slope, self._roundoff * self._precision, bend, apart * distance)

    def _limits(self, at: _Residuals, radius: float) -> tuple[Any, Any, Any] | None:
        """The angle is Im ln(x − at), whose n-th derivative has the size (n − 1)!/distanceⁿ."""
        nearest = at.distance * (1.0 - self._roundoff) - radius
        if not (nearest > _ON_OBSERVER).all():
            return None
        first = self._precision / nearest
        if (abs(at.r) + first * radius + at.error >= math.pi * self._precision).any():
            return None
        return first, first / nearest, 2.0 * first / nearest**2

    def _bending(self, at: _Residuals, pull: Floats) -> Floats:
        """G = σ·[[−2ab, a² − b²], [a² − b², 2ab]], where g = (a, b)."""
        (a, b), share = at.slope, pull * (at.distance > 0.0) / self._precision
        along, across = 2.0 * (share * a) @ b, share @ (a * a - b * b)
        return np.array([[-along, across], [across, along]])

    def _reach(self, at: _Residuals) -> float:
        return float(np.where(at.distance > 0.0, at.distance, 1.0).sum()) / self.count
