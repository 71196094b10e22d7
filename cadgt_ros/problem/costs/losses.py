"""The cost φ(r) of a residual r, in standard deviations. k is the loss's width.

These are the losses of scipy's `least_squares` with `f_scale=k`. Each takes sizes r ≥ 0. The
bounds also hold for φ(‖ρ‖) as a function of a vector ρ, whose Hessian has the eigenvalue φ″ along
ρ and w across it. For all three, w does not grow with r, and |φ″| ≤ w.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cadgt_ros.problem.array_checks import Floats

DEFAULT_WIDTH = 1.345
"""At this width Huber's loss keeps 95% of the efficiency of least squares on Gaussian noise."""

NORM_THIRD_DERIVATIVE = 1.155
"""The third derivative of ‖ρ‖ is at most this (2/√3, rounded up) over ‖ρ‖²."""


@dataclass(frozen=True)
class Loss:
    """The squared loss r²/2, which the robust ones follow near 0."""

    width: float
    name: ClassVar[str] = "squared"
    convex: ClassVar[bool] = True

    def value(self, r: Floats) -> Floats:
        """Return φ(r)."""
        return 0.5 * r * r

    def weights(self, r: Floats) -> tuple[Floats, Floats]:
        """Return w = φ′(r)/r, and φ″(r)."""
        ones = np.ones_like(r)
        return ones, ones

    def change(self, r: Floats, shift: Floats, *, vector: bool = False) -> Floats:  # noqa: ARG002
        """Return a bound on the change of φ″, or of a vector's Hessian, within `shift` of r."""
        return np.zeros_like(r)

    def steepest(self, r: Floats, shift: Floats) -> Floats:
        """Return a bound on |φ″| and on w within `shift` of r."""
        return self.weights(np.maximum(r - shift, 0.0))[0]


class Huber(Loss):
    """r²/2 up to k, and then k(r − k/2)."""

    name = "huber"

    def value(self, r: Floats) -> Floats:
        """Return φ(r)."""
        inner = np.minimum(r, self.width)
        return inner * (r - 0.5 * inner)

    def weights(self, r: Floats) -> tuple[Floats, Floats]:
        """Return w = φ′(r)/r, and φ″(r)."""
        return self.width / np.maximum(r, self.width), (r <= self.width).astype(np.float64)

    def change(self, r: Floats, shift: Floats, *, vector: bool = False) -> Floats:
        """Return the whole weight where the kink is in reach: every Hessian is between 0 and I."""
        kink = (abs(r - self.width) <= shift).astype(np.float64)
        if not vector:
            return kink
        nearest = np.maximum(r - shift, self.width)
        turn = (r > self.width) * NORM_THIRD_DERIVATIVE * (self.width / nearest) * (shift / nearest)
        return np.minimum(kink + turn, 1.0)


class Cauchy(Loss):
    """k²/2 · ln(1 + r²/k²)."""

    name = "cauchy"
    convex = False

    def value(self, r: Floats) -> Floats:
        """Return φ(r)."""
        return 0.5 * self.width**2 * np.log1p((r / self.width) ** 2)

    def weights(self, r: Floats) -> tuple[Floats, Floats]:
        """Return w = φ′(r)/r, and φ″(r)."""
        weight = self.width**2 / (self.width**2 + r * r)
        return weight, weight * (2.0 * weight - 1.0)

    def change(self, r: Floats, shift: Floats, *, vector: bool = False) -> Floats:  # noqa: ARG002
        """Return shift · 2w^1.5/k, or the range 9/8 of φ″.

        Along any line the loss is k² Re ln(s + iq) plus a constant, with s² + q² = k² + r². So
        its third derivative is at most 2k²/(k² + r²)^1.5.
        """
        weight = self.steepest(r, shift)
        return np.minimum(shift * (2.0 / self.width) * weight * np.sqrt(weight), 1.125)


LOSSES = {loss.name: loss for loss in (Loss, Huber, Cauchy)}
