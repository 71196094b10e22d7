"""From the estimates of σ and η to the normalised stepsize β."""

import math

from cadgt_ros import certification
from cadgt_ros.certification.certificate import MAX_DISPERSION
from cadgt_ros.solver.error_bound import SETTLED_CURVATURE

_STEADY = 0.05  # σ̂ is steady while it stays within this fraction of 1 − σ̂.


class Stepsize:
    """Looks up β, and tells whether the estimates behind it have settled."""

    def __init__(self, rule: str, hops: int) -> None:
        self.sigma = 0.0
        self.eta = 0.0
        self.beta = 0.0
        self.decay = 0.0
        """The fraction by which the error is expected to shrink in a round."""
        self.settled = False
        self._rule = rule
        self._slowest_decay = 0.01 / hops**2
        self._anchor = math.inf
        self._steady_rounds = 0

    def update(
        self, sigma: float | None, eta: float, *, curvature_error: float, final: bool
    ) -> None:
        """Take in this round's estimates. There is no step while σ̂ is None or at least 1."""
        if sigma is None:
            return
        known = self.beta and sigma == self.sigma and eta == self.eta
        self.sigma, self.eta = sigma, eta
        if not (sigma < 1.0 and eta <= MAX_DISPERSION):
            # The robots only average, which takes a time that grows with the diameter squared.
            self.beta, self.decay = 0.0, max(self._slowest_decay, 1.0 - sigma)
            self.settled = False
            return
        if not known:
            self.beta, self.decay = certification.lookup(sigma, eta, self._rule)

        if abs(sigma - self._anchor) > _STEADY * (1.0 - sigma):
            self._anchor, self._steady_rounds = sigma, 0
        self._steady_rounds += 1
        steady = final or (self._steady_rounds - 2) * (1.0 - sigma) >= 1.0
        self.settled = steady and curvature_error <= SETTLED_CURVATURE

    def cautious_beta(self, eta: float) -> float:
        """Return β for a larger η, heard from nearby before it has reached the whole team."""
        if self.beta == 0.0 or eta <= self.eta:
            return self.beta
        if eta > MAX_DISPERSION:
            return 0.0
        return min(self.beta, certification.lookup(self.sigma, eta, self._rule).beta)
