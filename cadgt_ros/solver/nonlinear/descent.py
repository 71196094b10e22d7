"""The loop that minimises one sum of costs, with every step checked against the cost.

All robots hold the same x. A block mixes y and Ĥ there, and a poll then picks one robot's step, of
which all take the share β. The next block mixes the new y and Ĥ, and also the rise of the cost. If
the next poll finds that too high, the team returns to the estimates that it had, and steps short.
"""

import math

import numpy as np

from cadgt_ros import certification
from cadgt_ros.certification.certificate import MAX_DISPERSION
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.solver.error_bound import CURVATURE_TOLERANCE, Bound
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.max_consensus_poll import Poll, Readings
from cadgt_ros.solver.neighbor_exchange import Exchange, Share
from cadgt_ros.solver.nonlinear.descent_termination import Lookout, Outlook
from cadgt_ros.solver.nonlinear.local_model import View
from cadgt_ros.solver.nonlinear.mixing_accuracy import shortfall
from cadgt_ros.solver.nonlinear.poll_values import vote
from cadgt_ros.solver.nonlinear.polls import Polls, Rounds, Voter
from cadgt_ros.solver.nonlinear.proof import Prover
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded, Grade
from cadgt_ros.solver.nonlinear.trial_point import Walker
from cadgt_ros.solver.nonlinear.trust_region import Trial, Trust

# The folds of a block, on top of ln(1 + η̂). The sharp table's β is then above 0.85, or on the
# Hessians, where 1 − β limits the rate, above 0.98.
_FAR_FOLDS, _NEAR_FOLDS = 3.2, 5.5
# A block's first poll starts after as many folds as the last needed, and one more. One that comes
# too early is repeated, so it does not pay to wait for longer than a block.
_FIRST_LEAD, _SPARE_LEAD, _LONGEST_LEAD = 2.0, 1.0, 4.0
_CUTS = 3  # Of one step, before the team asks for another direction.
_WORN = CURVATURE_TOLERANCE / 10.0  # With more rounding in Ĥ, the estimates start afresh.
_SAME_COST = 0.01  # Points a tenth of a standard deviation from one minimum may differ by this.


class Descent:
    """Minimises the sum of one stage's costs."""

    ballot: Poll
    """The team's, at x."""
    bound: Bound
    """What that proves."""

    def __init__(
        self, state: State, polls: Polls, view: View, cost: Expanded, x: Floats, trust: Trust
    ) -> None:
        """Open a block at x, which must be in the region."""
        self.trust = trust
        self.prover = Prover(view, state.hops)
        self._state, self._polls, self._view = state, polls, view
        cost.theta = trust.theta
        self._walker = Walker(state, polls, view, cost, x)
        self._lookout = Lookout(state.settings.tolerance)
        self._lead = _FIRST_LEAD
        self._reach = math.inf
        self._least_ball = 0.0

    @property
    def x(self) -> Floats:
        """The team's x."""
        return self._walker.cost.point

    @property
    def outlook(self) -> Outlook:
        """What the ballot says of x."""
        return self._lookout.outlook

    def start(self) -> Rounds[None]:
        """Get the first ballot."""
        ballot = yield from self._consult(None)
        self.trust = self.trust._replace(radius=_inverse(ballot.readings.inverse_stride))
        self._accept(ballot)

    def step(self) -> Rounds[None]:
        """Take one step that passes the test, or else get a better direction."""
        state, (_, readings, proposal) = self._state, self.ballot
        yield from self._polls.mix(self._block_folds)
        sigma, eta = math.exp(-self._polls.log_contraction), min(state.eta, MAX_DISPERSION)
        state.beta = certification.lookup(sigma, eta, state.settings.rule).beta

        base, move = self._walker.base(), np.array(proposal.move)
        quiet = self.outlook is Outlook.QUIET
        afresh = quiet or readings.wear > _WORN
        self.trust = self.trust.exact() if quiet else self.trust.for_step(proposal)
        trial = Trial(proposal, state.beta).within(min(self.trust.radius, self._reach))
        for _ in range(_CUTS):
            x = base.cost.point + trial.share * move
            self._walker.go(base, x, theta=self.trust.theta, afresh=afresh)
            ballot = yield from self._consult(trial)
            rise = ballot.readings.highest_rise
            if self._passes(trial, ballot.readings):
                convex = readings.stage_grade <= Grade.CONVEX
                self.trust = self.trust.passed(trial, rise, convex=convex)
                break
            trial = trial.shortened(rise)
            self.trust = self.trust.failed(trial)
        else:
            self._walker.go(base, base.cost.point, theta=self.trust.theta, afresh=afresh)
            ballot = yield from self._consult(None)
        self._accept(ballot)

    def is_as_low_at(self, x: Floats) -> Rounds[bool]:
        """Return whether the mean cost is as low at another point. That ends the descent."""
        self._walker.go(self._walker.base(), x, theta=1.0, afresh=False)
        while True:
            readings = (yield from self._polls.poll(self._voter(None), after=0.0)).readings
            if not self._undecided(readings, _SAME_COST, _SAME_COST):
                return readings.highest_rise <= _SAME_COST

    @property
    def _block_folds(self) -> float:
        log_contraction = _FAR_FOLDS if self.trust.theta else _NEAR_FOLDS
        return log_contraction + math.log1p(min(self._state.eta, MAX_DISPERSION))

    def _consult(self, trial: Trial | None) -> Rounds[Poll]:
        """Poll until a trial has failed, or the ballots give a proof or a good enough step."""
        state, polls, after, until = self._state, self._polls, self._lead, self._block_folds
        tolerance, last = state.settings.tolerance, self.outlook is Outlook.QUIET
        if trial and self.ballot.readings.grade == Grade.QUADRATIC:
            after = until = 0.0  # The step has left the estimates as well mixed as they were.
        while True:
            ballot = yield from polls.poll(self._voter(trial), after=after, until=until)
            self.bound = self.prover.bound(ballot.evidence, ballot.readings.grade)
            if trial and not self._passes(trial, ballot.readings):
                if self._undecided(ballot.readings, self.trust.allowance(trial), trial.promise / 2):
                    continue
                return ballot
            lacking = shortfall(ballot, self.bound, state.hops, tolerance, last=last)
            after = polls.cast_at + lacking
            if last and self.bound.error == math.inf and self._fit_ball(ballot):
                continue
            if lacking <= 0.0 or polls.exhausted:
                self._lead = min(after + _SPARE_LEAD, _LONGEST_LEAD)
                return ballot

    def _voter(self, trial: Trial | None) -> Voter:
        def radius(rise: float) -> float:
            trust = self.trust.passed(trial, rise, convex=True) if trial else self.trust
            return min(trust.radius, self._reach)

        def voter(exchange: Exchange, sent: Share) -> Poll:
            state, view, cost = self._state, self._view, self._walker.cost
            evidence = self.prover.evidence(exchange, sent, cost, self._least_ball)
            return vote(state, view, exchange, cost=cost, evidence=evidence, radius=radius)

        return voter

    def _passes(self, trial: Trial, readings: Readings) -> bool:
        """Return whether the rise is within Armijo's allowance, or the step too small to tell."""
        rise = readings.highest_rise
        small = self.outlook is Outlook.QUIET or self.bound.error <= self._state.settings.tolerance
        return rise <= self.trust.allowance(trial) or (small and rise < math.inf)

    def _undecided(self, readings: Readings, limit: float, margin: float) -> bool:
        """Return whether the estimates of the rise lie on both sides of a limit, and far apart."""
        lowest, highest = -readings.highest_fall, readings.highest_rise
        straddle = lowest <= limit < highest < math.inf
        return straddle and highest - lowest > margin and not self._polls.exhausted

    def _accept(self, ballot: Poll) -> None:
        self.ballot = ballot
        self._state.eta = ballot.readings.dispersion
        self._reach = _inverse(ballot.readings.inverse_reach)
        self._lookout.look(self.x, ballot, self.bound, self.trust.radius)
        self._fit_ball(ballot)
        self._least_ball = min(self._least_ball, self._state.settings.tolerance)

    def _fit_ball(self, ballot: Poll) -> bool:
        """Size the next ballots' ball for this one's R. Return whether it was far from that.

        One robot's y may be small by chance, so its own R is not enough to go by.
        """
        ball = 2.0 * self.prover.expected(ballot.evidence)
        if ball == math.inf or 0.75 * ball <= self._least_ball <= 4.0 * ball:
            return False
        self._least_ball = ball
        return True


def _inverse(size: float) -> float:
    return max(1.0 / size, 1e-100) if size > 0.0 else math.inf
