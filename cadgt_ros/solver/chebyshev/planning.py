"""When a block ends, and which step and how long a block come after it.

With quadratic costs the mean of x − s misses the optimum only by what is left of the disagreement
in x, by 1 − β, and by the *product* of the disagreements in Ĥ and in y. So the team takes no step
until those are small, and then plans a block for which the table's β is close enough to 1.

The shares of the tolerance below decide how many rounds a solve takes. No bound rests on them.
"""

import math
from typing import NamedTuple

from cadgt_ros import certification
from cadgt_ros.certification.certificate import MAX_DISPERSION
from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.chebyshev.polynomial import ALL_FOLDS, Interval
from cadgt_ros.solver.signals import CURVATURE_TOLERANCE, Signals

_SHARE = 0.25  # Of the tolerance, for each of the four parts of the bound after a step.
_DECADES = range(2, 16)  # The σ′ to plan for, down to the table's first row.
_OVERHEAD_FOLDS = 4.0  # What restarts and the slack of the bound typically add to a solve.
_SINGULAR_FOLDS = 12.0  # Ĥ is definite after ln η folds if its mean is, and η < N ≤ 100,000.
_UNEVEN = 0.1  # Agreeing on x is worth a block of its own if it changes the step by this share.


class Plan(NamedTuple):
    """A block to come."""

    beta: float = 0.0
    folds: float = 0.0
    """The block does not end before it has mixed this much: β is certified for σ′ = exp(−folds)."""
    scatter: float = 0.0
    """The folds until the robots' steps differ by less than their mean."""


class Progress(NamedTuple):
    """What the team knows of the running block."""

    opening: Signals
    """The maxima of its first round."""
    top: Signals
    """Its latest maxima."""
    folds: float
    """How much it has mixed."""
    unseen: float
    """The part of that which came after `top`."""


def next_block(progress: Progress, hops: int, settings: Settings) -> Plan | None:
    """Return the block with which to follow the running one, or None to go on with that."""
    opening, top, folds, unseen = progress
    epsilon = top.bound(hops).curvature_error
    if epsilon >= 1.0:
        return Plan() if _mixed_in_vain(top, folds - unseen) else None

    # Trust half of what is unseen: mixing too long costs little, as the step's block needs less.
    shrink = math.exp(-unseen / 2.0)
    wanted = max(_SHARE * settings.tolerance, top.rounding)
    apart = (top.gain + 2.0) * hops * top.gap * shrink
    # Ending the block adds H(x⁺ − x) to y, which differs from robot to robot.
    uneven = top.gain * hops * opening.gap
    scatter = (hops * top.spread + epsilon * top.residual) * shrink + uneven
    error = epsilon * shrink
    ready = apart <= wanted and error <= CURVATURE_TOLERANCE / 2.0 and error * scatter <= wanted
    # While y is mostly disagreement, x may be the optimum already, and mixing will prove it.
    needed = hops * top.spread <= max(top.residual, wanted)
    if (ready and needed) or folds >= ALL_FOLDS:
        far = top.residual + uneven > wanted
        return _full_step(top, wanted, scatter, settings.rule) if far else Plan()
    # The next block needs only the other half of the digits in x.
    if uneven > max(wanted, _UNEVEN * top.residual) and apart <= math.sqrt(wanted * uneven):
        return Plan()
    return None


def forecast(interval: Interval, hops: int, tolerance: float) -> int:
    """Return about how many rounds prove an error of 1 to have shrunk to the tolerance."""
    return interval.rounds(max(-math.log(tolerance), 0.0) + _OVERHEAD_FOLDS) + hops + 4


def _full_step(top: Signals, wanted: float, scatter: float, rule: str) -> Plan:
    """Return the shortest block whose certified step leaves no more than the wanted error."""
    eta = min(top.dispersion, MAX_DISPERSION)
    for decade in _DECADES:
        beta = certification.lookup(10.0**-decade, eta, rule).beta
        if (1.0 - beta) * (top.residual + scatter) <= wanted:
            break
    hidden = math.log1p(scatter / max(top.residual, wanted))
    return Plan(beta, decade * math.log(10.0), hidden)


def _mixed_in_vain(top: Signals, folds: float) -> bool:
    """Return whether Ĥ, which gives no bound after so many folds, never will."""
    return folds >= (_SINGULAR_FOLDS if top.dispersion == math.inf else ALL_FOLDS)
