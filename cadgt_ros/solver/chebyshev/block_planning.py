"""When a block ends, and which step and how long a block come after it.

After a step from x, `Signals.bound_after_step` bounds the error of the mean of x − s. For a small ε
that is the sum of four parts, and each may take a quarter of the tolerance, called the *budget*:

    (gain + 2)·m·gap  +  ε·m·spread  +  (1 − β)·residual  +  rounding.

The first two fall while the team averages, so it takes no step until they are within the budget.
The second is a product, so ε and the spread each need only half the digits. The third is set by
the choice of β, and more rounds cannot lower the fourth, which is thus the least budget.

The maxima are m rounds old. Mixing has meanwhile shrunk every disagreement by about exp(−unseen).
These tests decide how many rounds a solve takes. No bound rests on them.
"""

import math
from typing import NamedTuple

from cadgt_ros import certification
from cadgt_ros.certification.certificate import MAX_DISPERSION
from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.chebyshev.polynomial import FULL_CONTRACTION, Interval
from cadgt_ros.solver.error_bound import CURVATURE_TOLERANCE, Signals

_SHARE = 0.25  # Of the tolerance, for each of the four parts of the bound after a step.
_DECADES = range(2, 16)  # The σ′ to plan for, down to the table's first row.
_OVERHEAD = 4.0  # What restarts and the slack of the bound typically add to a solve.
_SINGULAR_CONTRACTION = 12.0  # Ĥ is definite after ln η if its mean is, and η < N ≤ 100,000.
_UNEVEN = 0.1  # Agreeing on x is worth a block of its own if it changes the step by this share.


class Plan(NamedTuple):
    """A block to come."""

    beta: float = 0.0
    log_contraction: float = 0.0
    """The block does not end before this, since β is certified for σ′ = exp(−log_contraction)."""
    until_agreed: float = 0.0
    """The log contraction after which the robots' steps differ by less than their mean."""


class BlockProgress(NamedTuple):
    """What the team knows of the running block."""

    opening: Signals
    """The maxima of its first round."""
    top: Signals
    """Its latest maxima."""
    log_contraction: float
    """How much it has mixed."""
    unseen: float
    """The part of that which came after `top`."""


def next_block(progress: BlockProgress, hops: int, settings: Settings) -> Plan | None:
    """Return the block with which to follow the running one, or None to go on with that."""
    opening, top, log_contraction, unseen = progress
    epsilon = top.bound(hops).curvature_error
    if epsilon >= 1.0:
        return Plan() if _mixed_in_vain(top, log_contraction - unseen) else None

    # Trust half of what is unseen: mixing too long costs little, as the step's block needs less.
    shrink = math.exp(-unseen / 2.0)
    budget = max(_SHARE * settings.tolerance, top.rounding)
    gap_part = (top.gain + 2.0) * hops * top.gap * shrink
    # Ending the block adds H(x⁺ − x) to y. Averaging moves x by at most m times its opening gap,
    # so a robot's step Ĥ⁻¹y changes by at most the gain times that.
    step_change = top.gain * hops * opening.gap
    # Across the team, Ĥᵢ⁻¹yᵢ − Ĥⱼ⁻¹yⱼ = Ĥᵢ⁻¹(yᵢ − yⱼ) + (Ĥᵢ⁻¹Ĥⱼ − I)Ĥⱼ⁻¹yⱼ. The first term is
    # within m·spread, and the second within ε·residual.
    step_spread = (hops * top.spread + epsilon * top.residual) * shrink + step_change
    error = epsilon * shrink
    # The verdict also asks for ε within its own tolerance. Half of that leaves a margin.
    curvature_ready = error <= CURVATURE_TOLERANCE / 2.0
    ready = gap_part <= budget and curvature_ready and error * step_spread <= budget
    # The mean of y is within m·spread of any robot's. While that exceeds the residual, the mean
    # may be zero: x may be the optimum already, and mixing will prove it with no step.
    needed = hops * top.spread <= max(top.residual, budget)
    if (ready and needed) or log_contraction >= FULL_CONTRACTION:
        far = top.residual + step_change > budget
        return _full_step(top, budget, step_spread, settings.rule) if far else Plan()
    # The step's change does not shrink within this block, but the next one starts with the gap that
    # is left, and shrinks it as much again. So it is enough to go half of the way in digits, which
    # is to the geometric mean of the change and the budget.
    large = step_change > max(budget, _UNEVEN * top.residual)
    if large and gap_part <= math.sqrt(budget * step_change):
        return Plan()
    return None


def forecast(interval: Interval, hops: int, tolerance: float) -> int:
    """Return about how many rounds prove an error of 1 to have shrunk to the tolerance."""
    return interval.rounds(max(-math.log(tolerance), 0.0) + _OVERHEAD) + hops + 4


def _full_step(top: Signals, budget: float, step_spread: float, rule: str) -> Plan:
    """Return the shortest block whose certified step leaves no more than the wanted error."""
    eta = min(top.dispersion, MAX_DISPERSION)
    for decade in _DECADES:
        beta = certification.lookup(10.0**-decade, eta, rule).beta
        if (1.0 - beta) * (top.residual + step_spread) <= budget:
            break
    # The steps' spread falls below their mean, the residual, after the log of the ratio.
    until_agreed = math.log1p(step_spread / max(top.residual, budget))
    return Plan(beta, decade * math.log(10.0), until_agreed)


def _mixed_in_vain(top: Signals, log_contraction: float) -> bool:
    """Return whether Ĥ, which gives no bound after so much mixing, never will."""
    return log_contraction >= (
        _SINGULAR_CONTRACTION if top.dispersion == math.inf else FULL_CONTRACTION
    )
