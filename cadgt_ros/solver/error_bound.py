"""The quantities that the team takes the maximum of, and the error bound that they prove.

Σyᵢ = ΣHᵢ(xᵢ − bᵢ) and ΣĤᵢ = ΣHᵢ hold in every round. So for any robot j

    Σ Ĥᵢ (x* − xⱼ) = Σ (Hᵢ(xᵢ − xⱼ) − yᵢ).

Multiply by Ĥⱼ⁻¹. Every robot is at most m links from j, so ‖xᵢ − xⱼ‖ ≤ m·gap and
‖Ĥⱼ⁻¹Ĥᵢ − I‖ ≤ ε = (1 + mismatch)ᵐ − 1. Hence

    ‖x* − xⱼ‖ ≤ (1 + ε)/(1 − ε) · (gain·m·gap + residual + rounding).

Each term is divided by the curvature before its norm is taken, and nothing rests on the estimates
of σ and η. But ε depends on the units of the unknowns. Where that leaves no bound, the team hands
over to a descent, whose proof does not.
"""

import math
from typing import NamedTuple

CURVATURE_TOLERANCE = 1e-3  # Ĥ is part of the answer, so it must be this close, relatively.
SETTLED_CURVATURE = 0.01  # η̂ is then right to about as much, which hardly moves β.
_LOG_2 = 0.69  # A little less, so that ε < 1 below it.


class Bound(NamedTuple):
    """What one round's maxima prove."""

    error: float
    """The bound on ‖x* − xⱼ‖, or infinity if there is none."""
    curvature_error: float
    """ε, which bounds the relative error of every robot's Ĥ; 1 if there is no bound."""
    disagreement: float
    """The part of the bound that more rounds can remove."""

    def meets(self, tolerance: float) -> bool:
        """Return whether the bound is good enough to stop at."""
        return self.error <= tolerance and self.curvature_error <= CURVATURE_TOLERANCE


class Signals(NamedTuple):
    """One round's signals: a robot's own, or their maximum over the team."""

    mixing: float = 0.0
    """What the estimator of σ needs."""
    dispersion: float = 0.0
    """‖Ĥᵢ^(−1/2) Hᵢ Ĥᵢ^(−1/2) − I‖, whose maximum estimates η. Infinite if Ĥᵢ is singular."""
    gap: float = 0.0
    """The largest ‖xⱼ − xᵢ‖ across a link."""
    residual: float = 0.0
    """‖Ĥᵢ⁻¹yᵢ‖."""
    gain: float = 0.0
    """‖Ĥᵢ⁻¹Hᵢ‖."""
    mismatch: float = 0.0
    """The largest ‖Ĥᵢ⁻¹Ĥⱼ − I‖ across a link, plus an allowance for rounding in ΣĤ."""
    rounding: float = 0.0
    """An allowance for all the rounding in Σy so far, in the units of x."""
    spread: float = 0.0
    """In blocks, the largest difference across a link of the step, or in mid-block of Ĥᵢ⁻¹y."""

    def bound(self, hops: int) -> Bound:
        """Return what the team's maxima prove for a robot that is within m links of all."""
        disagreement = self.gain * hops * self.gap + self.residual
        exponent = hops * math.log1p(self.mismatch)
        if self.dispersion == math.inf or exponent >= _LOG_2:
            return Bound(math.inf, 1.0, disagreement)
        error = math.expm1(exponent)
        factor = (1.0 + error) / (1.0 - error)
        return Bound(factor * (disagreement + self.rounding), error, disagreement)

    def bound_after_step(self, hops: int, beta: float) -> Bound:
        """Return what the maxima of a block's first round prove of p̄, the mean of p = x − s.

        With Ĥᵢsᵢ = βyᵢ, and as Σ(Hᵢ − Ĥᵢ) and Σ(pᵢ − p̄) are zero,

            Σ Ĥᵢ (x* − p̄) = Σ ((Hᵢ − Ĥᵢ)(xᵢ − xⱼ) + (Ĥᵢ − Ĥⱼ)(pᵢ − p̄) − (1 − β) yᵢ).
        """
        error = self.bound(hops).curvature_error
        if error >= 1.0:
            return Bound(math.inf, 1.0, math.inf)
        first = (self.gain + 2.0) * hops * self.gap + (1.0 - beta) * self.residual
        total = (1.0 + error) * (first + self.rounding) + error * hops * self.spread
        return Bound(total / (1.0 - error), error, first)


SIGNAL_COUNT = len(Signals._fields)
