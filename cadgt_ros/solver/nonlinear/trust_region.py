"""How far the team trusts its model, and whether a step has earned that trust.

It is Armijo's test with backtracking inside a trust region, as in Nocedal and Wright's chapters 3
and 4. Everything here follows from merged ballots, so it is the same on every robot.
"""

import math
from typing import NamedTuple

from cadgt_ros.solver.max_consensus_poll import Proposal

# θ, from the safe model to the Hessian. A step on θ·model + (1 − θ)·Hessian is up to 1/θ times as
# long as one on the model. Near a minimum the error shrinks by about θ a step, so θ falls as fast
# as Newton's error does.
_THETAS = (1.0, 1 / 4, 1 / 16, 1 / 256, 0.0)
_SUFFICIENT = 0.01  # Armijo's share of the promised fall.
_POOR, _GOOD = 0.1, 0.5  # A step that gains less than this share is a setback; more, a success.
_GROWTH, _CAUTION = 4.0, 2.0  # The radius after a success and after a setback, over the step.
# A setback in a curved valley is mended by a short step across. One that is followed by a step
# back, within 45°, has jumped a kink, and the minimum is about half way.
_BACK, _HALF = -0.7, 0.5
_SHORTEST, _LONGEST = 0.1, 0.5  # What a failed step is cut to, so that interpolation cannot stall.
# Where the cost is not convex, a step need only beat the highest of so many last costs (Grippo,
# Lampariello and Lucidi). A far tag lies in a curved valley, in which strict descent crawls.
_MEMORY = 10


class Trial(NamedTuple):
    """A share of a proposed step."""

    proposal: Proposal
    share: float

    @property
    def length(self) -> float:
        """How far it moves x."""
        return self.share * math.hypot(*self.proposal.move)

    @property
    def promise(self) -> float:
        """By how much the model says that the mean cost falls."""
        share, proposal = self.share, self.proposal
        return max(-share * (proposal.slope + 0.5 * share * proposal.curvature), 0.0)

    def within(self, radius: float) -> "Trial":
        """Return the trial, cut to a length of at most the radius."""
        length = self.length
        return self._replace(share=self.share * radius / length) if length > radius else self

    def shortened(self, rise: float) -> "Trial":
        """Return the trial at the minimum of the parabola that this rise gives."""
        fall = -self.share * self.proposal.slope
        cut = 0.5 * fall / (rise + fall) if rise + fall > 0.0 else _LONGEST
        return self._replace(share=self.share * min(max(cut, _SHORTEST), _LONGEST))


class Trust(NamedTuple):
    """The state of the globalisation."""

    radius: float = math.inf
    level: int = 0
    """An index into the values of θ."""
    setback: Trial | None = None
    """The last step, if it gained far less than it promised."""
    heights: tuple[float, ...] = ()
    """How far the last few costs lay above the present one."""

    @property
    def theta(self) -> float:
        """The model's weight in C."""
        return _THETAS[self.level]

    def allowance(self, trial: Trial) -> float:
        """Return the largest rise with which a trial passes."""
        return max((0.0, *self.heights)) - _SUFFICIENT * trial.promise

    def for_step(self, proposal: Proposal) -> "Trust":
        """Return the trust with the θ for the end of a step. It falls while all goes well."""
        if self.setback or proposal.mirrored:
            return self.safer()._replace(radius=self._radius_for(proposal))
        return self._replace(level=min(self.level + 1, len(_THETAS) - 1))

    def _radius_for(self, proposal: Proposal) -> float:
        if self.setback:
            last = self.setback.proposal.move
            along = math.fsum(a * b for a, b in zip(last, proposal.move, strict=True))
            if along < _BACK * math.hypot(*last) * math.hypot(*proposal.move):
                return min(self.radius, _HALF * self.setback.length)
        return self.radius

    def exact(self) -> "Trust":
        """Return the trust with θ = 0."""
        return self._replace(level=len(_THETAS) - 1)

    def safer(self) -> "Trust":
        """Return the trust with θ a step nearer the model, and large enough to matter."""
        return self._replace(level=max(min(self.level - 1, 2), 0))

    def passed(self, trial: Trial, rise: float, *, convex: bool) -> "Trust":
        """Return the trust after a trial that passed."""
        radius, poor = self.radius, rise > -_POOR * trial.promise
        # A step that only makes up for a setback earns nothing, or the two could alternate.
        if rise <= -_GOOD * trial.promise and not self.setback:
            radius = max(radius, _GROWTH * trial.length)
        elif poor:
            radius = min(radius, _CAUTION * trial.length)
        heights = tuple(height - rise for height in (0.0, *self.heights)[: _MEMORY - 1])
        return Trust(radius, self.level, trial if poor else None, () if convex else heights)

    def failed(self, shortened: Trial) -> "Trust":
        """Return the trust after a trial that failed, given the one to replace it."""
        return self.safer()._replace(radius=shortened.length)
