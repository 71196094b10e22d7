"""The certificate of Wang et al.: if r > R0 and Phi(r) < 1, the spectral radius is below r.

Searches run in floating point and in margins (1 - r). What `optimal` returns has then passed
`verify`, which uses exact rational arithmetic.
"""

import math
from fractions import Fraction

from cadgt_ros.certification.certificate import Certificate, closed_form
from cadgt_ros.certification.golden_section import maximise


def tracking_radius(beta: float, sigma: float) -> float:
    """Return R_T, the largest root of (z - l)^2 + beta l (z - 1) over |l| <= sigma."""
    return 1.0 - _tracking_margin(beta, sigma)


def homogeneous_radius(beta: float, sigma: float) -> float:
    """Return R_0 = max(|1 - beta|, R_T), the worst spectral radius when eta = 0."""
    return max(abs(1.0 - beta), tracking_radius(beta, sigma))


def loop_gain(margin: float, beta: float, sigma: float, eta: float) -> float:
    """Return Phi = beta (eta + beta eta^2 / (r - |1 - beta|)) sigma (1 + r) / (r - R_T)^2.

    Here r = 1 - margin. Phi is infinite unless r > R_0.
    """
    clearance = min(beta, 2.0 - beta) - margin
    if clearance <= 0.0:
        return math.inf
    distance = _tracking_margin(beta, sigma) - margin
    if distance <= 0.0:
        return math.inf
    return beta * (eta + beta / clearance * eta * eta) * sigma * (2.0 - margin) / distance**2


def certified_margin(beta: float, sigma: float, eta: float) -> float:
    """Return 1 - the minimal certified radius of the step beta: 0 if none is below 1."""
    low, high = 0.0, max(0.0, min(beta, 2.0 - beta))
    for _ in range(64):
        middle = (low + high) / 2.0
        if loop_gain(middle, beta, sigma, eta) < 1.0:
            low = middle
        else:
            high = middle
    return low


def optimal(sigma: float, eta: float) -> Certificate:
    """Return the step with the smallest certified radius, and that radius."""
    if sigma == 0.0 or eta == 0.0:
        return closed_form(sigma)

    def candidate(log_odds: float) -> Certificate:
        # The search is over margin / beta, as odds: unlike beta, every value of it is feasible.
        odds = math.exp(log_odds)
        share = odds / (1.0 + odds)
        beta = _largest_step(share, sigma, eta + eta * eta * (1.0 + odds))
        return Certificate(beta, share * beta)

    _, best = maximise(lambda point, _: candidate(point), -1.0, 30.0, steps=38)
    slack = 1e-13
    while not verify(sigma, eta, best):
        best = Certificate(best.beta * (1.0 - slack), best.margin * (1.0 - 2.0 * slack))
        slack = min(16.0 * slack, 0.25)
    return best


def verify(sigma: float, eta: float, claim: Certificate) -> bool:
    """Return whether r > R_0 and Phi < 1 hold for the claim, with no rounding error."""
    s, e, beta, margin = (Fraction(value) for value in (sigma, eta, *claim))
    clearance = min(beta, 2 - beta) - margin
    if margin <= 0 or clearance <= 0:
        return False
    numerator = beta * (e + beta * e * e / clearance) * s * (2 - margin)
    if numerator >= 1:
        return False
    root = Fraction(math.sqrt(numerator) * (1.0 + 2.0**-50) + 1e-150)
    # Phi < 1 follows if root^2 >= numerator and both branches of R_T are below r - root.
    bound = 1 - margin - root
    return (
        root * root >= numerator
        and bound > s
        and (bound - s) ** 2 > beta * s * (1 - bound)
        and bound * bound > s * (s + beta)
    )


def _tracking_margin(beta: float, sigma: float) -> float:
    """Return 1 - R_T, with no subtraction of numbers near 1."""
    gap, push = 1.0 - sigma, beta * sigma
    real = 2.0 * gap * gap / (2.0 * gap + push + math.sqrt(push * (4.0 * gap + push)))
    oscillating = (gap * (1.0 + sigma) - push) / (1.0 + math.sqrt(sigma * sigma + push))
    return min(oscillating, real)


def _largest_step(share: float, sigma: float, gain: float) -> float:
    """Solve Phi = 1 for beta <= 1, given share = margin / beta and Phi's bracket, `gain`.

    The equation is close to linear in sqrt(beta), so the secant method needs few steps.
    """
    slope, gap = math.sqrt(gain) * math.sqrt(sigma), 1.0 - sigma
    previous, before = 0.0, -gap
    root = min(1.0, gap / (slope + math.sqrt(gap * sigma)))
    for _ in range(30):
        margin = share * root * root
        excess = root * slope * math.sqrt(2.0 - margin) + margin
        excess -= _tracking_margin(root * root, sigma)
        if excess == before:
            break
        step = excess * (root - previous) / (excess - before)
        previous, before = root, excess
        root = min(1.0, max(root - step, root / 4.0))
        if abs(root - previous) < 1e-11 * root:
            break
    return root * root
