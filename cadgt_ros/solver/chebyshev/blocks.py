"""Chebyshev mixing: W′ is a polynomial of W, and a step takes a block of rounds.

A block's first round carries x, y, s and Ĥ. Its other rounds carry the recursion's values in the
same fields. Every round conserves their sums, so each round's maxima can prove a bound.
A verdict ends a *solve*. The next round, whenever it comes, starts another from the newest costs.
"""

import math
import struct
import zlib
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from cadgt_ros.solver.algebra import Value
from cadgt_ros.solver.chebyshev.planning import Plan, Progress, damped_step, next_block
from cadgt_ros.solver.chebyshev.polynomial import Polynomial
from cadgt_ros.solver.chebyshev.survey import Survey
from cadgt_ros.solver.exchange import Exchange, Share
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.local_cost import LocalCost
from cadgt_ros.solver.nonlinear.nonlinearity import LINEAR, Grade, Nonlinearity
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.stepsize import SETTLED_CURVATURE
from cadgt_ros.solver.signals import Bound, Signals
from cadgt_ros.solver.watch import WINDOW_DECAY, Verdict, Watch

_HORIZON = 8.0  # A new interval must pay for its restart within this many folds.
_LONGEST_WAIT = 20
_DAMPED_WINDOW = 4  # Damped steps need not shrink one by one, so the watch takes several together.


@dataclass
class _Block:
    plan: Plan
    polynomial: Polynomial
    x: Value
    """x at the block's start."""
    opening: Signals | None = None
    """The maxima of its first round, once they have arrived."""
    mean_bound: Bound | None = None
    """What those prove of the mean of x − s."""
    ready: bool = False
    """The last maxima allowed it to end."""


class _Sent(NamedTuple):
    """A round whose maxima are on their way."""

    block: _Block
    degree: int
    x: Value


class BlockIteration(Iteration):
    """CA-DGT on a Chebyshev polynomial of W."""

    def _prepare(self, probe: Value) -> None:
        self.watch = Watch(self._settings, 1)
        self.sigma, self.eta, self.settled = 0.0, 0.0, False
        self._survey = Survey(probe, self._hops)
        self._in_flight: deque[_Sent] = deque()
        self._outdated_answer = False
        self._blocks = 0
        self._start()
        self._open(Plan())

    @property
    def astray(self) -> bool:
        """Whether a solve that is not convex has ended, or drags on, with no proof."""
        unproven = self._outdated_answer or self.error_bound == math.inf
        over = self.phase is not Phase.SOLVING or self._blocks > _LONGEST_WAIT // 2
        return unproven and over and self._guidance.team.grade == Grade.LOCAL

    def admits_cost(self, *, same_curvature: bool) -> bool:  # noqa: ARG002
        """Return whether no solve is under way."""
        return self.phase is not Phase.SOLVING or self.rounds == 0

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether a newer cost has waited through more blocks than a solve should take."""
        return cost_waits and self._blocks > _LONGEST_WAIT

    def resume(self, cost: LocalCost | None) -> bool:
        """Start a solve, unless one is under way. The last answer stands until it has its own."""
        if cost or self.phase is not Phase.SOLVING:
            self.x = self.fall_back() if self.astray else self.answer
            self._cost = cost or self._cost
            self.phase = Phase.SOLVING
            self._outdated_answer = self.error_bound < math.inf
            self._last_round = self.rounds + self._settings.max_rounds
            self._start_over()
            self.beta, self._blocks = 0.0, 0
            self._start()
            self._open(Plan())
        return False

    def advance(self, exchange: Exchange) -> None:
        """Run one round."""
        block, survey = self._block, self._survey
        top, further = exchange.track(*self._signals(exchange, survey.measure(exchange)))
        self._in_flight.append(_Sent(block, block.polynomial.degree, self.share.x))
        self._mix(exchange)
        self.rounds += 1

        verdict = Verdict.CONTINUE
        if len(self._in_flight) > self._hops:
            seen = self._in_flight.popleft()
            survey.update(top.mixing)
            self.sigma = survey.sigma
            if survey.interval is not self._considered:
                self._follow_survey()
            if seen.block is block:
                verdict = self._decide(seen, top, further)
        self._conclude(verdict)
        if self.error_bound == math.inf:
            self._keep(self.x, math.inf)

    def _open(self, plan: Plan, inverse: Value = None) -> None:
        """Begin a block at the present x, y and Ĥ."""
        self.step = self._step(inverse, self.y) if plan.beta else 0.0 * self.x
        self._blocks += 1
        self._considered = self._survey.interval
        self._block = _Block(plan, Polynomial(self._considered), self.x)
        self._velocities: tuple[Value, ...] = (0.0, 0.0, 0.0)
        self._x_traffic: Value = 0.0
        self.share = Share(self.x, self.y, self.step, self.curvature, self._survey.probe)
        if self.rounds:
            self._note()

    def _follow_survey(self) -> None:
        """Restart the recursion for a better interval, if that pays."""
        self._considered = interval = self._survey.interval
        polynomial = self._block.polynomial
        if polynomial.gains_from(interval, self.sigma, _HORIZON):
            polynomial.restart(interval)
            self._note()

    def _note(self) -> None:
        """Add a decision on which the conserved sums depend to the history."""
        facts = struct.pack("<Q3d", self.rounds, *self._block.polynomial.interval, self.beta)
        self.history = zlib.crc32(facts, self.history)

    def _mix(self, exchange: Exchange) -> None:
        """Run one round of the recursion on x − s, y and Ĥ."""
        (x, y, step, curvature, _), (dx, dy, dh) = self.share, self._velocities
        block = self._block
        plan, polynomial = block.plan, block.polynomial
        averaged = exchange.average("x")
        if plan.beta and polynomial.degree == 0:
            self._x_traffic = abs(x) + abs(step)
            x, averaged, step = x - step, averaged - exchange.average("step"), 0.0 * step
        keep, pull = polynomial.grow()

        # A round's error in Σd is within the roundoff times pull·|v| + |d|.
        weight = polynomial.amplification
        self._y_traffic = self._y_traffic + weight * (pull * abs(y) + abs(dy))
        self._h_traffic = self._h_traffic + weight * (pull * abs(curvature) + abs(dh))
        if plan.beta:
            self._x_traffic = self._x_traffic + weight * (pull * abs(x) + abs(dx))
        dx = keep * dx + pull * (averaged - x)
        dy = keep * dy + pull * (exchange.average("y") - y)
        dh = keep * dh + pull * (exchange.average("curvature") - curvature)

        self._velocities = dx, dy, dh
        self.share = Share(x + dx, y + dy, step, curvature + dh, self._survey.probe)
        if plan.beta and (self.x is not block.x or polynomial.folds(self.sigma) >= plan.scatter):
            self.x = self.share.x

    def _signals(self, exchange: Exchange, mixing: float) -> tuple[Signals, Nonlinearity]:
        """Return the signals that this round of the block calls for."""
        times, _, norm, _, _, _ = self._algebra
        share, stepping, degree = self.share, self._block.plan.beta, self._block.polynomial.degree
        if stepping and degree:
            gap = exchange.widest("x", self._size, None)
            return Signals(mixing, gap=gap, rounding=self._roundoff * norm(self._x_traffic)), LINEAR
        signals, further, inverse = self._measure(exchange, mixing)
        if degree:
            signals = signals._replace(spread=exchange.widest("y", self._step_size, inverse))
        elif stepping:
            # The step rests on a rounded inverse, and on a ΣĤ that is ΣH only up to rounding.
            slip = norm(times(inverse, self.beta * share.y - times(share.curvature, share.step)))
            size = times(self._h_traffic + abs(share.curvature), abs(share.step)) + abs(share.y)
            signals = signals._replace(
                rounding=signals.rounding + slip + self._roundoff * norm(times(abs(inverse), size)),
                spread=exchange.widest("step", self._size, None),
            )
        return signals, further

    def _step_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.norm(self._algebra.times(inverse, difference))

    def _decide(self, seen: _Sent, top: Signals, further: Nonlinearity) -> Verdict:
        """Take in the maxima of a round of this block, and end the block if its time has come."""
        block, hops = self._block, self._hops
        opening = block.opening = block.opening or top
        self._guidance.team = further
        if block.plan.beta and seen.degree:
            # The robots are within m·gap of their mean, which is still that of x − s.
            mean = block.mean_bound = block.mean_bound or opening.bound_after_step(hops, self.beta)
            bound = Bound(mean.error + hops * top.gap + top.rounding, *mean[1:])
            x, maxima = seen.x, opening
        else:
            maxima = top._replace(gap=opening.gap)
            bound, x = further.bound(maxima, hops), block.x
            if bound.curvature_error < 1.0 or not self.eta:
                self.eta = top.dispersion
        self.settled = self._survey.steady and bound.curvature_error <= SETTLED_CURVATURE
        if self.watch.accepts(bound):
            self._keep(x, bound.error)
            return Verdict.CONVERGED
        if bound.error < self.error_bound and not self._outdated_answer:
            self._keep(x, bound.error)

        folds = block.polynomial.folds(self.sigma)
        if not seen.degree or folds < block.plan.folds or block.polynomial.just_restarted:
            return Verdict.CONTINUE
        if block.plan.beta:
            self._end(Plan())
            return Verdict.CONTINUE
        progress = Progress(opening, top, folds, block.polynomial.folds(self.sigma, seen.degree))
        if further.grade:
            beta = damped_step(progress, hops, self._settings, near=self._guidance.near)
            plan = None if beta is None else Plan(beta)
        else:
            plan = next_block(progress, hops, self._settings)
            # Mixing is not monotone, so one round's maxima may look good by chance.
            exact = self._survey.frozen and self.sigma == 0.0
            confirmed, block.ready = block.ready or exact, plan is not None
            plan = plan if confirmed else None
        return Verdict.CONTINUE if plan is None else self._review(plan, maxima, bound)

    def _review(self, plan: Plan, maxima: Signals, bound: Bound) -> Verdict:
        """Judge the progress at the end of a block, and begin the next."""
        damped = self._guidance.team.grade
        decay = WINDOW_DECAY / _DAMPED_WINDOW if damped else WINDOW_DECAY
        verdict = self.watch.judge(maxima, bound, decay=decay, settled=False)
        if damped and maxima.dispersion == math.inf:
            verdict = Verdict.SINGULAR
        verdict = self._guidance.review(self.watch, verdict, maxima, bound)
        if verdict is Verdict.CONTINUE:
            self._end(plan)
        elif verdict is Verdict.REFRESH:
            self.x = self.share.x
            self._start()
            self._open(Plan())
        elif self._outdated_answer or bound.error < self.error_bound:
            self._keep(self.x, bound.error)
        return verdict

    def _end(self, plan: Plan) -> None:
        """End the block. A plan's step opens the next one, or if damped, ends this one."""
        mixed, self.beta = self.share, plan.beta
        inverse, _ = self._algebra.invert(mixed.curvature, self._cost.model)
        if self._guidance.team.grade:
            self._update(mixed._replace(step=self._step(inverse, mixed.y)), float(plan.beta > 0.0))
            self._open(Plan())
        else:
            self._update(mixed, 0.0)
            self._open(plan, inverse)

    def _keep(self, x: Value, error_bound: float) -> None:
        """Make x the answer, for the costs of this solve."""
        self.answer, self.error_bound, self._outdated_answer = x, error_bound, False
        self.mean_curvature, self.local = self.share.curvature, self._guidance.local
        self.answer_round = self.rounds - 1 - self._hops
        if error_bound < math.inf:
            self.fallbacks[1:] = [x]
