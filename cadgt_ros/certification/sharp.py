"""Search for the best sharp certificate.

A claim is described by its rate, -log(r), and its lead, log(1 - beta) / log(r) - 1: how far the
step runs ahead of the radius. At a fixed lead the provable rates form an interval from zero,
whereas the margin as a function of beta ends in a cliff.
"""

import math
from collections.abc import Callable

from cadgt_ros.certification import verifier
from cadgt_ros.certification.certificate import Certificate
from cadgt_ros.certification.disc_search import find_discs
from cadgt_ros.certification.golden_section import maximise

# The search accepts only what long arcs can show, which leaves the verifier room to spare.
SEARCH_ARC = 0.05

_LOG_LEADS = (-8.0, 2.5)
_RATE_PRECISION = 2e-4
_LEAST_LEAD = 1e-3
_SLACK = 0.08


def claim_at(rate: float, lead: float) -> Certificate:
    """Return the claim with this rate and lead."""
    return Certificate(-math.expm1(-rate * (1.0 + lead)), -math.expm1(-rate))


def frontier(sigma: float, eta: float, known: Certificate) -> tuple[float, float]:
    """Return the rate and lead of the best claim that seems provable, given one that holds."""
    # Even at eta = 0 no radius is below sqrt(sigma).
    ceiling = -math.log(sigma) / 2.0
    floor = _rate(known.margin) / 4.0

    def trial(log_lead: float, record: float) -> Certificate:
        lead = math.exp(log_lead)
        low = max(floor, _rate(record) * (1.0 + _RATE_PRECISION))
        rate = _largest(lambda rate: _promising(sigma, eta, claim_at(rate, lead)), low, ceiling)
        return claim_at(rate, lead)

    log_lead, best = maximise(trial, *_LOG_LEADS, steps=13)
    return _rate(best.margin), math.exp(log_lead)


def practical(sigma: float, eta: float, known: Certificate) -> tuple[float, float]:
    """Return the rate and lead for a table: the longest step that stays clear of the cliff.

    Most teams are far from the worst of their class, and converge at a rate near beta. So this
    is the step that could be 8% longer and still be certified at 92% of the best rate. The 8%
    shrinks with eta, because at eta = 0 every team is the worst of its class.
    """
    slack = _SLACK * min(1.0, 2.0 * eta)
    best, lead = frontier(sigma, eta, known)

    def holds(rate: float, step: float) -> bool:
        return _promising(sigma, eta, claim_at(rate, step / rate - 1.0))

    peak = best * (1.0 + lead)
    longest = _largest(lambda step: holds(best * (1.0 - slack), step), peak, 2.0 * peak)
    step = max(longest, peak) / (1.0 + slack)
    rate = _largest(lambda rate: holds(rate, step), best / 2.0, step / (1.0 + _LEAST_LEAD))
    return rate, step / rate - 1.0


def optimal(sigma: float, eta: float, known: Certificate) -> Certificate:
    """Return the best certificate that can be found and proven, or else `known`."""
    rate, lead = frontier(sigma, eta, known)
    for retreat in (0.0, 1e-3, 1e-2, 1e-1):
        claim = claim_at(rate * (1.0 - retreat), lead)
        if claim.margin > known.margin and verifier.verify(sigma, eta, claim):
            return claim
    return known


def _rate(margin: float) -> float:
    return -math.log1p(-margin)


def _promising(sigma: float, eta: float, claim: Certificate) -> bool:
    return (
        verifier.holds_on_real_axis(sigma, eta, claim)
        and find_discs(sigma, eta, claim, SEARCH_ARC) is not None
    )


def _largest(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Bisect for the largest value that holds. Return 0 if `low` does not."""
    if not holds(low):
        return 0.0
    while high > low * (1.0 + _RATE_PRECISION):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
