"""Plain mixing: W′ = W, and a step in every round.

Exchange k carries xₖ₋₁, yₖ₋₁, the step sₖ₋₁, Ĥₖ and νₖ. From it every robot computes xₖ, yₖ, Ĥₖ₊₁
and sₖ = β(σ̂ₖ, η̂ₖ)·Ĥₖ⁻¹yₖ. These are the paper's sequences. The x, y update runs one exchange behind
the estimators, because the neighbours need sₖ, which is known only after exchange k.
"""

import math
from collections import deque

import numpy as np

from cadgt_ros.problem import definite
from cadgt_ros.solver.algebra import Value
from cadgt_ros.solver.exchange import Exchange, Share
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.local_cost import LocalCost
from cadgt_ros.solver.nonlinear.nonlinearity import Nonlinearity
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.probes import LocalRatios, MixingEstimator, RatioOfMaxima
from cadgt_ros.solver.plain.stepsize import Stepsize
from cadgt_ros.solver.signals import Signals
from cadgt_ros.solver.watch import Verdict, Watch

_BACKLOG_ROUNDS = 32  # A drop in curvature that takes longer to absorb is met with a new epoch.
_LONGEST_WAIT = 60.0  # A held cost enters when the error should have shrunk by e to this power.


class PlainIteration(Iteration):
    """CA-DGT on W itself."""

    def _prepare(self, probe: Value) -> None:
        self._calm = 2 * self._hops + 10
        self._changed_at, self._holding = -math.inf, False
        self.watch = Watch(self._settings, self._calm)
        self._first_probe = probe
        self._backlog_rounds = 0
        self._begin()

    def _begin(self) -> None:
        self._start()
        self._backlog: Value | None = None
        """The part of a change of H that is yet to be added to Ĥ."""
        self._stepsize = Stepsize(self._settings.rule, self._hops)
        self.beta, self.sigma, self.eta, self.settled = 0.0, 0.0, 0.0, False
        self.error_bound = math.inf
        estimator = LocalRatios if self._settings.rule == "paper" else RatioOfMaxima
        self._mixing: MixingEstimator = estimator(self._first_probe)
        self._age = 0
        self._past: deque[Value] = deque(maxlen=self._hops + 1)
        self._offer()

    def admits_cost(self, *, same_curvature: bool) -> bool:
        """Return True, unless the curvature changes so often that Ĥ could never settle."""
        if same_curvature or self.phase is not Phase.SOLVING:
            return True
        waited = self.rounds - self._changed_at
        self._holding = self._holding or waited < self._calm
        return not self._holding or waited * self._stepsize.decay > _LONGEST_WAIT

    def needs_epoch(self, *, cost_waits: bool) -> bool:  # noqa: ARG002
        """Return whether a drop in curvature takes too long to absorb."""
        return self._backlog_rounds > _BACKLOG_ROUNDS

    def resume(self, cost: LocalCost | None) -> bool:
        """Take a new cost into y, and as much of its curvature into Ĥ as is safe."""
        if cost:
            self._change_cost(cost)
        if self._backlog is None:
            return False
        fraction = _safe_fraction(self.curvature, self._backlog)
        self.curvature = self.curvature + fraction * self._backlog
        self._h_traffic = self._h_traffic + abs(self._backlog)
        self._backlog = (1.0 - fraction) * self._backlog if fraction < 1.0 else None
        self._backlog_rounds = 0 if self._backlog is None else self._backlog_rounds + 1
        self._offer()
        return True

    def advance(self, exchange: Exchange) -> None:
        """Run one round."""
        mixing = 0.0 if self._mixing.frozen else self._mixing.measure(exchange.average("probe"))
        signals, further, inverse = self._measure(exchange, mixing)
        if self._backlog is not None:
            signals = signals._replace(mismatch=math.inf)
        top, further = exchange.track(signals, further)
        new_eta = exchange.dispersion_of_change()
        self._past.append(self.x)

        average = exchange.average
        self._h_traffic = self._h_traffic + abs(self.curvature)
        self.curvature = average("curvature")
        if self._age > 0:
            self._y_traffic = self._y_traffic + abs(self.y)
            mixed = Share(average("x"), average("y"), average("step"), self.curvature, None)
            self._update(mixed, self.beta)

        self.rounds += 1
        self._age += 1
        verdict = self._decide(top if self._age > self._hops else None, further, new_eta)
        if new_eta is not None:
            # A new cost enters yₖ₋₁ and Ĥₖ together, so only Ĥₖ₊₁ has felt what yₖ has.
            inverse, _ = self._algebra.invert(self.curvature, self._cost.model)
        self.step = self._step(inverse, self.y)
        if verdict is Verdict.REFRESH:
            self.history += 1
            self._begin()
        self._offer()
        self.answer = self._past[0] if self.error_bound < math.inf else self.x
        self.mean_curvature = self.curvature
        self.answer_round = self.rounds - 1 - self._hops

    def _offer(self) -> None:
        self.share = Share(self.x, self.y, self.step, self.curvature, self._mixing.probe)

    def _change_cost(self, cost: LocalCost) -> None:
        """Replace the cost, keeping Σy = Σ∇f. The change of H waits in the backlog."""
        model = self._cost.model
        old, old_size = self._cost.start(self.x, self._guidance.modelling)
        new, new_size = cost.start(self.x, self._guidance.modelling)
        self.y = self.y + (new - old)
        self._y_traffic = self._y_traffic + (new_size + old_size + abs(self.y))
        change = cost.model - model
        self._h_traffic = self._h_traffic + abs(change)
        self._backlog = change if self._backlog is None else self._backlog + change
        self._cost, self._changed_at, self._holding = cost, self.rounds, False
        self.phase = Phase.SOLVING

    def _decide(self, top: Signals | None, further: Nonlinearity, new_eta: float | None) -> Verdict:
        """Set β, the error bound and the phase. `top` is None until real maxima arrive."""
        stepsize, verdict = self._stepsize, Verdict.CONTINUE
        if top is None:
            stepsize.update(self._mixing.estimate(None), 0.0, curvature_error=1.0, final=False)
        else:
            bound = further.bound(top, self._hops)
            stepsize.update(
                self._mixing.estimate(top.mixing),
                top.dispersion,
                curvature_error=bound.curvature_error,
                final=self._mixing.frozen,
            )
            self.error_bound = bound.error
            if top.spread:
                self._start_over()
            self._guidance.team = further
            self.local = self._guidance.local
            decay = stepsize.decay * 0.5**self.watch.backoffs
            verdict = self.watch.judge(top, bound, decay=decay, settled=stepsize.settled)
            verdict = self._guidance.review(self.watch, verdict, top, bound)
        self.sigma, self.eta, self.settled = stepsize.sigma, stepsize.eta, stepsize.settled

        beta = stepsize.beta
        if new_eta is not None:
            beta = stepsize.cautious_beta(new_eta)
            self._last_round = self.rounds + self._settings.max_rounds
        self.beta = beta * 0.5**self.watch.backoffs
        # While a new cost is on its way to the top layer, the verdict is out of date.
        self._conclude(verdict if new_eta is None else Verdict.CONTINUE)
        return verdict


def _safe_fraction(curvature: Value, change: Value) -> float:
    """Return how much of a change can be added to Ĥ while at least half of Ĥ remains.

    All of it at once could take Ĥ through zero, where the step β·Ĥ⁻¹·y has no bound.
    """
    if not np.count_nonzero(change):
        return 1.0
    curvature, change = np.atleast_2d(curvature, change)
    factor, usable = definite.whiten(curvature)
    if not usable:
        return float(np.linalg.eigvalsh(change)[0] >= -1e-12 * abs(change).max())
    drop = -np.linalg.eigvalsh(factor.T @ change @ factor)[0]
    return float(0.5 / max(drop, 0.5))
