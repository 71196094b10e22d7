"""Quadratic costs under Chebyshev mixing: a step takes a block of rounds.

A block's first round carries x, y, s and Ĥ. Its other rounds carry the recursion's values in the
same fields. Every round conserves their sums, so each round's maxima can prove a bound.
"""

import enum
import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from cadgt_ros.solver.approximate_norms import FEWEST_UNKNOWNS, CachedInverseNorms
from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.chebyshev.block_planning import BlockProgress, Plan, next_block
from cadgt_ros.solver.chebyshev.mixer import Mixer
from cadgt_ros.solver.error_bound import CURVATURE_TOLERANCE, SETTLED_CURVATURE, Bound, Signals
from cadgt_ros.solver.iteration_state import Handover, State
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.neighbor_exchange import Exchange, Share
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.residual_norms import ResidualNorms
from cadgt_ros.solver.termination import WINDOW_DECAY, Termination, Verdict

_LONGEST_WAIT = 20  # In blocks. A solve takes two or three, and gives up within twenty.
_WELL_MIXED = 24.0  # A log contraction. Any mismatch that is left then is rounding.


class _Purpose(enum.Enum):
    AVERAGING = enum.auto()
    """The block mixes x, y and Ĥ until a step would be accurate."""
    STEPPING = enum.auto()
    """It mixes x − s, until the mixing is that for which β is certified."""


@dataclass
class _Block:
    purpose: _Purpose
    plan: Plan
    x: Value
    """x at the block's start."""
    x_rounded: Value = 0.0
    """The summed sizes of what was rounded in mixing x − s."""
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


class Blocks:
    """CA-DGT on a Chebyshev polynomial of W."""

    def __init__(self, state: State, mixer: Mixer) -> None:
        self._state, self._mixer = state, mixer
        many = state.dimension >= FEWEST_UNKNOWNS
        self._norms = CachedInverseNorms(state) if many else ResidualNorms(state)
        self.begin(state.x)

    def begin(self, x: Value) -> None:
        """Start a solve from x."""
        state = self._state
        self._termination = Termination(state.settings, 1)
        self._in_flight: deque[_Sent] = deque()
        self._blocks = 0
        state.beta = 0.0
        state.restart(x)
        self._open(Plan())

    def goes_on(self, costs: Costs | None, exchange: Exchange) -> bool:  # noqa: ARG002
        """Return whether the solve has neither a verdict nor new costs."""
        return not costs and self._state.phase is Phase.SOLVING

    def admits_cost(self, *, same_curvature: bool) -> bool:  # noqa: ARG002
        """Return False: a cost waits for the verdict."""
        return False

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether a newer cost has waited through more blocks than a solve should take."""
        return cost_waits and self._blocks > _LONGEST_WAIT

    def give_up(self) -> None:
        """Do nothing: the latest x is as good a start as any."""

    def advance(self, exchange: Exchange) -> Phase | Handover:
        """Run one round."""
        state, mixer, block = self._state, self._mixer, self._block
        signals = self._signals(exchange, mixer.spectrum.measure(exchange))
        top = exchange.max_consensus(signals)
        self._in_flight.append(_Sent(block, mixer.polynomial.degree, state.share.x))
        self._mix(exchange)
        mixer.listen(top.mixing)

        outcome: Phase | Handover = Phase.SOLVING
        if len(self._in_flight) > state.hops:
            seen = self._in_flight.popleft()
            if seen.block is block:
                outcome = self._decide(seen, top)
        if state.error_bound == math.inf:
            state.set_answer(state.x, math.inf)
        return outcome

    def _open(self, plan: Plan, inverse: Value = None) -> None:
        """Begin a block at the present x, y and Ĥ."""
        state, tracker = self._state, self._state.tracker
        if plan.beta:
            purpose, step = _Purpose.STEPPING, tracker.step(plan.beta, inverse)
        else:
            purpose, step = _Purpose.AVERAGING, 0.0 * tracker.x
        self._blocks += 1
        self._block = _Block(purpose, plan, tracker.x)
        state.share = Share(
            tracker.x, tracker.y, step, tracker.curvature, self._mixer.spectrum.probe
        )
        self._mixer.open()

    def _mix(self, exchange: Exchange) -> None:
        """Run one round of the recursion on x − s, y and Ĥ."""
        state, mixer, block = self._state, self._mixer, self._block
        x, step, averaged = state.share.x, state.share.step, exchange.average("x")
        if block.purpose is _Purpose.AVERAGING:
            state.share = mixer.mix(exchange, x, averaged, step)
            return
        if mixer.polynomial.degree == 0:
            block.x_rounded = abs(x) + abs(step)
            x, averaged, step = x - step, averaged - exchange.average("step"), 0.0 * step
        velocity = mixer.velocities[0]
        state.share = mixer.mix(exchange, x, averaged, step)
        size = mixer.gain * abs(x) + abs(velocity)
        block.x_rounded = block.x_rounded + mixer.polynomial.amplification * size
        if state.x is not block.x or mixer.log_contraction() >= block.plan.until_agreed:
            state.tracker.x = state.share.x

    def _signals(self, exchange: Exchange, mixing: float) -> Signals:
        """Return the signals that this round of the block calls for."""
        state, norms, block = self._state, self._norms, self._block
        times, _, norm, _, _, _ = state.algebra
        stepping, degree = block.purpose is _Purpose.STEPPING, self._mixer.polynomial.degree
        if stepping and degree:
            rounding = state.roundoff * norm(block.x_rounded)
            return Signals(mixing, gap=norms.largest_difference(exchange, "x"), rounding=rounding)
        signals, inverse = norms.measure(exchange, mixing)
        if degree:
            return signals._replace(spread=norms.largest_step_difference(exchange, inverse))
        if not stepping:
            return signals
        # The step rests on a rounded inverse, and on a ΣĤ that is ΣH only up to rounding.
        _, y, step, curvature, *_ = state.share
        step_error = norm(times(inverse, state.beta * y - times(curvature, step)))
        size = times(state.tracker.h_rounded + abs(curvature), abs(step)) + abs(y)
        return signals._replace(
            rounding=signals.rounding
            + step_error
            + state.roundoff * norm(times(abs(inverse), size)),
            spread=norms.largest_difference(exchange, "step"),
        )

    def _decide(self, seen: _Sent, top: Signals) -> Phase | Handover:
        """Take in the maxima of a round of this block, and end the block if its time has come."""
        state, mixer, block, hops = self._state, self._mixer, self._block, self._state.hops
        opening = block.opening = block.opening or top
        stepping = block.purpose is _Purpose.STEPPING
        if stepping and seen.degree:
            # The robots are within m·gap of their mean, which is still that of x − s.
            mean = block.mean_bound = block.mean_bound or opening.bound_after_step(hops, state.beta)
            bound = Bound(mean.error + hops * top.gap + top.rounding, *mean[1:])
            x, maxima = seen.x, opening
        else:
            maxima = top._replace(gap=opening.gap)
            bound, x = maxima.bound(hops), block.x
            if bound.curvature_error < 1.0 or not state.eta:
                state.eta = top.dispersion
        state.settled = mixer.spectrum.steady and bound.curvature_error <= SETTLED_CURVATURE
        if bound.meets(state.settings.tolerance):
            state.set_answer(x, bound.error)
            return Phase.CONVERGED
        if bound.error < state.error_bound and not state.outdated:
            state.set_answer(x, bound.error)

        log_contraction = mixer.log_contraction()
        if (
            not seen.degree
            or log_contraction < block.plan.log_contraction
            or mixer.polynomial.just_restarted
        ):
            return Phase.SOLVING
        if stepping:
            self._end(Plan())
            return Phase.SOLVING
        progress = BlockProgress(opening, top, log_contraction, mixer.log_contraction(seen.degree))
        plan = next_block(progress, hops, state.settings)
        # Mixing is not monotone, so one round's maxima may look good by chance.
        exact = mixer.spectrum.frozen and state.sigma == 0.0
        confirmed, block.ready = block.ready or exact, plan is not None
        return self._review(plan, progress, maxima, bound) if plan and confirmed else Phase.SOLVING

    def _review(
        self, plan: Plan, progress: BlockProgress, maxima: Signals, bound: Bound
    ) -> Phase | Handover:
        """Judge the progress at the end of a block, and begin the next."""
        state = self._state
        verdict = self._termination.judge(maxima, bound, decay=WINDOW_DECAY, settled=False)
        if state.may_hand_over and self._no_proof_in_reach(verdict, progress, bound):
            return Handover(state.share.x)
        if verdict is Verdict.CONTINUE:
            self._end(plan)
        elif verdict is Verdict.REFRESH:
            state.restart(state.share.x)
            self._open(Plan())
        elif state.outdated or bound.error < state.error_bound:
            state.set_answer(state.x, bound.error)
        return verdict.phase

    def _no_proof_in_reach(self, verdict: Verdict, progress: BlockProgress, bound: Bound) -> bool:
        """Return whether more blocks would not prove an answer, although Ĥ is definite."""
        if verdict is not Verdict.CONTINUE or progress.top.dispersion == math.inf:
            return verdict is Verdict.STALLED
        mixed = (
            self._mixer.spectrum.steady
            and progress.log_contraction - progress.unseen >= _WELL_MIXED
        )
        return mixed and (self._termination.idle or bound.curvature_error > CURVATURE_TOLERANCE)

    def _end(self, plan: Plan) -> None:
        """End the block, and open the next with the plan's step."""
        state = self._state
        mixed, state.beta = state.share, plan.beta
        inverse = self._norms.inverse(mixed.curvature) if plan.beta else None
        state.tracker.update(mixed)
        self._open(plan, inverse)
