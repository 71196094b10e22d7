"""Quadratic costs under plain mixing: W′ = W, and a step in every round.

Exchange k carries xₖ₋₁, yₖ₋₁, the step sₖ₋₁, Ĥₖ and νₖ. From it every robot computes xₖ, yₖ, Ĥₖ₊₁
and sₖ = β(σ̂ₖ, η̂ₖ)·Ĥₖ⁻¹yₖ. These are the paper's sequences. The x, y update runs one exchange behind
the estimators, because the neighbours need sₖ, which is known only after exchange k.
"""

import math
from collections import deque

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.error_bound import Signals
from cadgt_ros.solver.iteration_state import Handover, State
from cadgt_ros.solver.local_cost import Costs, LocalCost
from cadgt_ros.solver.neighbor_exchange import CostChange, Exchange, Share
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.sigma_estimate import LocalRatios, MixingEstimator, RatioOfMaxima
from cadgt_ros.solver.plain.stepsize import Stepsize
from cadgt_ros.solver.residual_norms import ResidualNorms
from cadgt_ros.solver.termination import Termination, Verdict

_BACKLOG_ROUNDS = 32  # A drop in curvature that takes longer to absorb is met with a new epoch.
_LONGEST_WAIT = 60.0  # A held cost enters when the error should have shrunk by e to this power.


class Steps:
    """CA-DGT on W itself."""

    def __init__(self, state: State, probe: Value) -> None:
        self._state, self._first_probe = state, probe
        self._norms = ResidualNorms(state)
        self._calm = 2 * state.hops + 10
        """The rounds in which a change is heard of, and its effect on the maxima too."""
        self._changed_at, self._holding = -math.inf, False
        self._termination = Termination(state.settings, self._calm)
        self._backlog: Value | None = None
        """The part of a change of H that is yet to be added to Ĥ."""
        self._backlog_rounds = 0
        self._refresh(state.x)

    def begin(self, x: Value) -> None:
        """Start afresh from x."""
        self._termination.start_over()
        self._refresh(x)

    def admits_cost(self, *, same_curvature: bool) -> bool:
        """Return True, unless the curvature never gets to settle."""
        if same_curvature:
            return True
        waited = self._state.rounds - self._changed_at
        self._holding = self._holding or waited < self._calm
        return not self._holding or waited * self._stepsize.decay > _LONGEST_WAIT

    def needs_epoch(self, *, cost_waits: bool) -> bool:  # noqa: ARG002
        """Return whether a drop in curvature takes too long to absorb."""
        return self._backlog_rounds > _BACKLOG_ROUNDS

    def goes_on(self, costs: Costs | None, exchange: Exchange) -> bool:
        """Take a new cost into y, and as much of its curvature into Ĥ as is safe.

        Return True, unless the cost needs a descent.
        """
        if self._state.costs.needs_descent:
            return False
        if costs:
            self._change_cost(costs.quadratic)
        if self._backlog is None:
            return True
        tracker = self._state.tracker
        fraction = _safe_fraction(tracker.curvature, self._backlog)
        tracker.curvature = tracker.curvature + fraction * self._backlog
        tracker.h_rounded = tracker.h_rounded + abs(self._backlog)
        self._backlog = (1.0 - fraction) * self._backlog if fraction < 1.0 else None
        self._backlog_rounds = 0 if self._backlog is None else self._backlog_rounds + 1
        self._offer()
        exchange.announce_change()
        return True

    def give_up(self) -> None:
        """Do nothing: the latest x is as good a start as any."""

    def advance(self, exchange: Exchange) -> Phase | Handover:
        """Run one round."""
        state, tracker, average = self._state, self._state.tracker, exchange.average
        mixing = 0.0 if self._mixing.frozen else self._mixing.measure(average("probe"))
        signals, inverse = self._norms.measure(exchange, mixing)
        if self._backlog is not None:
            signals = signals._replace(mismatch=math.inf)
        top = exchange.max_consensus(signals)
        change = exchange.change_of_cost()
        self._past.append(tracker.x)
        heard = len(self._past) > state.hops
        state.following = change is not None

        tracker.h_rounded = tracker.h_rounded + abs(tracker.curvature)
        tracker.curvature = curvature = average("curvature")
        if len(self._past) > 1:
            tracker.y_rounded = tracker.y_rounded + abs(tracker.y)
            tracker.update(Share(average("x"), average("y"), average("step"), curvature, None))

        verdict = self._decide(top if heard else None, change)
        if change:
            # A new cost enters yₖ₋₁ and Ĥₖ together, so only Ĥₖ₊₁ has felt what yₖ has.
            inverse, _ = state.algebra.invert(curvature, tracker.cost.model)
        self._step = tracker.step(state.beta, inverse)
        if verdict is Verdict.REFRESH:
            state.checksum += 1
            self._refresh(tracker.x)
        self._offer()
        if not state.outdated:
            proven = state.error_bound < math.inf
            state.set_answer(self._past[0] if proven else state.x, state.error_bound)
        if change:
            return Phase.SOLVING  # The verdict is out of date.
        if verdict is Verdict.STALLED and state.may_hand_over and state.settings.rule != "paper":
            return Handover(state.x)
        return verdict.phase

    def _refresh(self, x: Value) -> None:
        """Start y, Ĥ and the estimates afresh."""
        state = self._state
        state.restart(x)
        self._step = 0.0 * x
        self._backlog = None
        self._stepsize = Stepsize(state.settings.rule, state.hops)
        state.beta, state.sigma, state.eta, state.settled = 0.0, 0.0, 0.0, False
        if not state.outdated:
            state.error_bound = math.inf
        estimator = LocalRatios if state.settings.rule == "paper" else RatioOfMaxima
        self._mixing: MixingEstimator = estimator(self._first_probe)
        self._past: deque[Value] = deque(maxlen=state.hops + 1)
        """x in the rounds whose maxima are on their way, and in that of the top layer."""
        self._offer()

    def _offer(self) -> None:
        now = self._state.tracker
        self._state.share = Share(now.x, now.y, self._step, now.curvature, self._mixing.probe)

    def _change_cost(self, cost: LocalCost) -> None:
        """Replace the cost, keeping Σy = Σ∇f. The change of H waits in the backlog."""
        state, tracker = self._state, self._state.tracker
        old, old_size = tracker.cost.start(tracker.x)
        new, new_size = cost.start(tracker.x)
        tracker.y = tracker.y + (new - old)
        tracker.y_rounded = tracker.y_rounded + (new_size + old_size + abs(tracker.y))
        change = cost.model - tracker.cost.model
        tracker.h_rounded = tracker.h_rounded + abs(change) + cost.slack
        self._backlog = change if self._backlog is None else self._backlog + change
        tracker.cost, self._changed_at, self._holding = cost, state.rounds, False
        state.phase = Phase.SOLVING

    def _decide(self, top: Signals | None, change: CostChange | None) -> Verdict:
        """Set β and the error bound. `top` is None until real maxima arrive."""
        state, termination, stepsize = self._state, self._termination, self._stepsize
        verdict = Verdict.CONTINUE
        if top is None:
            stepsize.update(self._mixing.estimate(None), 0.0, curvature_error=1.0, final=False)
        else:
            bound = top.bound(state.hops)
            stepsize.update(
                self._mixing.estimate(top.mixing),
                top.dispersion,
                curvature_error=bound.curvature_error,
                final=self._mixing.frozen,
            )
            state.error_bound, state.outdated = bound.error, False
            if change and change.heard_by_all:
                termination.start_over()
            decay = stepsize.decay * 0.5**termination.backoffs
            verdict = termination.judge(top, bound, decay=decay, settled=stepsize.settled)
        state.sigma, state.eta, state.settled = stepsize.sigma, stepsize.eta, stepsize.settled

        beta = stepsize.beta
        if change:
            beta = stepsize.cautious_beta(change.dispersion)
            state.last_round = state.rounds + state.settings.max_rounds
        state.backoffs = termination.backoffs
        state.beta = beta * 0.5**termination.backoffs
        return verdict


def _safe_fraction(curvature: Value, change: Value) -> float:
    """Return how much of a change can be added to Ĥ while at least half of Ĥ remains.

    All of it at once could take Ĥ through zero, where the step β·Ĥ⁻¹·y has no bound.
    """
    if not np.count_nonzero(change):
        return 1.0
    curvature, change = np.atleast_2d(curvature, change)
    factor, usable = positive_definite.whiten(curvature)
    if not usable:
        return float(np.linalg.eigvalsh(change)[0] >= -1e-12 * abs(change).max())
    drop = -np.linalg.eigvalsh(factor.T @ change @ factor)[0]
    return float(0.5 / max(drop, 0.5))
