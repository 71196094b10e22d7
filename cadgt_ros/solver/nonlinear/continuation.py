"""Leads a team from its start to a verdict, through as many descents as its costs call for.

A convex team needs one. Others have several minima, and the route decides which is found:

- From the origin, which is no guess at all, the convex parts of the costs give a rough start.
- Cauchy's loss is reached through Huber's, whose pull does not fade with the distance.
- If outliers are left, the wrong measurements may have been outvoted. So a second route starts
  again through the squared loss, and the team keeps the lower minimum.

A solve that follows a proven one starts at its answer, and needs no route.
"""

import math
from collections.abc import Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import ActiveSet, Region
from cadgt_ros.solver.chebyshev.mixer import Mixer
from cadgt_ros.solver.error_bound import SETTLED_CURVATURE
from cadgt_ros.solver.iteration_state import Handover, State
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.max_consensus_poll import Proposal
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.nonlinear.descent import Descent
from cadgt_ros.solver.nonlinear.descent_termination import Outlook
from cadgt_ros.solver.nonlinear.local_model import View
from cadgt_ros.solver.nonlinear.polls import Polls, Rounds
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded, Grade, Stage
from cadgt_ros.solver.nonlinear.trust_region import Trust
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.warm_start import WarmStart

_MEAN_CONTRACTION = 4.0  # Different starts are averaged to 2% of their spread.
_NEAR = 0.1  # A stage is done when its step is this many standard deviations.
_OUTLIER = 3.0  # In standard deviations. Gaussian noise passes it once in 370 times.
_WILD = 3e3  # More is no echo but a driver's code, which drags the squared loss far away.
_NO_TRUST = Trust()
_LONGEST_WAIT = 200  # In steps. Both routes to a far tag take a quarter of that.


class Search:
    """The strategy of a solve that has been handed over."""

    def __init__(self, state: State, warm_start: WarmStart) -> None:
        self._state, self._warm_start = state, warm_start
        self._origin: Floats | None = None
        """Where the last cold solve started, for as long as every solve since has been proven."""
        self._doubts = 0
        """How many solves in a row have left outliers."""

    def begin(self, start: Handover, mixer: Mixer, region: Region | None) -> Phase:
        """Take over from the coming round. Return the verdict, if there is one already."""
        state = self._state
        self._mixer, self._polls, self._view = mixer, Polls(state, mixer), View(state, region)
        self._steps, self._convex = 0, True
        state.restart(start.x)
        self._polls.open(np.zeros(len(self._view.vectors(start.x))))
        self._rounds = self._solve(start)
        return self._run(None)

    def advance(self, exchange: Exchange) -> Phase:
        """Run one round."""
        state, phase = self._state, self._run(exchange)
        if phase is Phase.SOLVING and state.error_bound == math.inf:
            state.set_answer(
                state.x, math.inf, active_set=self._active_set(), local=not self._convex
            )
        return phase

    def goes_on(self, costs: Costs | None, exchange: Exchange) -> bool:  # noqa: ARG002
        """Return whether the solve has neither a verdict nor new costs."""
        return not costs and self._state.phase is Phase.SOLVING

    def admits_cost(self, *, same_curvature: bool) -> bool:  # noqa: ARG002
        """Return False: a cost waits for the verdict."""
        return False

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether a newer cost has waited for so long that this solve is given up."""
        if cost_waits and self._steps > _LONGEST_WAIT:
            self.give_up()
            return True
        return False

    def give_up(self) -> None:
        """Note that this solve ends with no proof."""
        self._origin = None
        if not self._convex:
            self._warm_start.lost()

    def _run(self, exchange: Exchange | None) -> Phase:
        try:
            with np.errstate(all="ignore"):
                next(self._rounds) if exchange is None else self._rounds.send(exchange)
        except StopIteration as end:
            return Phase(end.value)
        return Phase.SOLVING

    def _solve(self, start: Handover) -> Rounds[Phase]:
        state, view = self._state, self._view
        x = view.vectors(start.x)[0]
        region = view.region
        if region and region.conflict:
            state.set_answer(state.x, math.inf, active_set=region.active_set())
            return Phase.INFEASIBLE
        if not start.agreed:
            x = yield from self._agree_on_start()
        guessed = x.any()
        x = yield from self._enter_region(x)

        if self._origin is None:
            descent = yield from self._start(x, "huber")
            if not (guessed or self._convex) and descent.ballot.readings.anchored:
                x = yield from self._approach((yield from self._start(x, "rough")))
                descent = yield from self._start(x, "huber")
            self._origin, self._doubts = x, 0
            descent = yield from self._follow(descent, ["own"])
        else:
            descent = yield from self._start(x, "own")
        if not self._convex:
            descent = yield from self._doubt(descent, self._origin)

        while not descent.outlook.over:
            if descent.bound.error < state.error_bound and not state.outdated:
                self._set_answer(descent)
            yield from self._step(descent)
        return self._verdict(descent)

    def _agree_on_start(self) -> Rounds[Floats]:
        """Return some robot's proven answer, or else the mean of the starts."""
        state, proven = self._state, self._warm_start.proven

        def offer() -> Proposal:
            starts = self._view.vectors(state.x if proven else state.share.x)
            return Proposal(merit=float(proven), move=tuple(max(starts.tolist())))

        return (yield from self._polls.agree(offer, after=_MEAN_CONTRACTION))

    def _enter_region(self, x: Floats) -> Rounds[Floats]:
        """Return the nearest point of the region. The robots' solvers may round it differently."""
        region = self._view.region
        if not region or region.contains(x):
            return x
        nearest = Proposal(move=tuple(region.nearest(x).tolist()))
        return (yield from self._polls.agree(lambda: nearest, after=0.0))

    def _start(self, x: Floats, stage: Stage, trust: Trust = _NO_TRUST) -> Rounds[Descent]:
        state = self._state
        cost = Expanded(state.costs.objectives(), stage, state.costs.names)
        descent = Descent(state, self._polls, self._view, cost, x, trust)
        yield from descent.start()
        self._convex = descent.ballot.readings.grade <= Grade.CONVEX
        return descent

    def _step(self, descent: Descent) -> Rounds[None]:
        self._steps += 1
        yield from descent.step()

    def _approach(self, descent: Descent) -> Rounds[Floats]:
        """Descend until near the minimum. Return that x, or the start if there is no minimum."""
        start = descent.x
        while not (descent.outlook.over or _near(descent)):
            yield from self._step(descent)
        return start if descent.outlook is Outlook.RUNAWAY else descent.x

    def _follow(self, descent: Descent, stages: Sequence[Stage]) -> Rounds[Descent]:
        """Go from each stage's minimum to the next stage, until one is the robots' own costs."""
        for stage in stages:
            if descent.ballot.readings.relaxed:
                x = yield from self._approach(descent)
                descent = yield from self._start(x, stage, Trust(level=descent.trust.level))
        return descent

    def _doubt(self, first: Descent, origin: Floats) -> Rounds[Descent]:
        """Return the descent to finish: this one, or one to a lower minimum."""
        if first.ballot.readings.outlier:
            yield from self._approach(first)
        doubtful = _OUTLIER < first.ballot.readings.outlier < _WILD
        self._doubts = self._doubts + 1 if doubtful else 0
        # An outlier that lasts is looked into in the 1st, 2nd, 4th, 8th... solve that has it.
        if self._doubts.bit_count() != 1:
            return first
        second = yield from self._start((yield from self._enter_region(origin)), "squared")
        second = yield from self._follow(second, ["huber", "own"])
        there = yield from self._approach(second)
        ran = [each.outlook is Outlook.RUNAWAY for each in (first, second)]
        back = ran[1] or (not ran[0] and (yield from second.is_as_low_at(first.x)))
        x, best = (first.x, first) if back else (there, second)
        return (yield from self._start(x, "own", Trust(level=best.trust.level)))

    def _active_set(self, binding: tuple[int, ...] = ()) -> ActiveSet:
        return self._view.region.active_set(binding) if self._view.region else ActiveSet()

    def _set_answer(self, descent: Descent) -> None:
        state = self._state
        active_set = self._active_set(descent.prover.binding)
        state.set_answer(
            state.x, descent.bound.error, local=not self._convex, active_set=active_set
        )
        state.settled = (
            self._mixer.spectrum.steady and descent.bound.curvature_error <= SETTLED_CURVATURE
        )

    def _verdict(self, descent: Descent) -> Phase:
        state, (evidence, _, proposal) = self._state, descent.ballot
        if descent.outlook is Outlook.PROVEN:
            self._set_answer(descent)
            return Phase.CONVERGED
        if state.outdated or descent.bound.error <= state.error_bound:
            self._set_answer(descent)
        if state.error_bound < math.inf:
            return Phase.STALLED
        self.give_up()
        if descent.outlook is Outlook.RUNAWAY:
            self._warm_start.lost()
            return Phase.UNBOUNDED
        # A step that the radius still holds back has met a cusp, such as a bearing's own place.
        held = math.hypot(*proposal.move) > descent.trust.radius / 10.0
        flat = evidence.softness == math.inf and not (held or proposal.mirrored)
        return Phase.SINGULAR if flat else Phase.UNPROVEN


def _near(descent: Descent) -> bool:
    proposal = descent.ballot.proposal
    return proposal.merit <= _NEAR and not proposal.damped
