"""The update equations of CA-DGT, for one robot or for a whole team at once.

    x⁺ = W′(x − s)                  y⁺ = W′y + ∇f(x⁺) − ∇f(x)
    Ĥ⁺ = W′Ĥ + C(x⁺) − C(x)         s⁺ = β(σ′, η̂)·(W′Ĥ)⁻¹y⁺

For a quadratic, ∇f(x⁺) − ∇f(x) = H(x⁺ − x) and C = H. Other costs have their steps damped.
W′ is the weights W in `plain`, and a polynomial of W in `blocks`. Those two modules say how W′ is
applied and when the team decides what. The equations and the signals are here.
"""

import abc
import math
import sys

from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.algebra import Algebra, Value
from cadgt_ros.solver.exchange import Exchange, Share
from cadgt_ros.solver.local_cost import LocalCost
from cadgt_ros.solver.nonlinear.guidance import Guidance
from cadgt_ros.solver.nonlinear.nonlinearity import Nonlinearity
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.signals import Signals
from cadgt_ros.solver.watch import Verdict, Watch

_PHASES = {
    Verdict.CONVERGED: Phase.CONVERGED,
    Verdict.SINGULAR: Phase.SINGULAR,
    Verdict.STALLED: Phase.STALLED,
    Verdict.UNPROVEN: Phase.UNPROVEN,
}


class Iteration(abc.ABC):
    """The state of CA-DGT on a fixed set of links."""

    share: Share
    """What to send for the coming exchange."""
    watch: Watch
    sigma: float
    """σ̂, the estimate for the network's W."""
    eta: float
    settled: bool

    def __init__(
        self,
        algebra: Algebra,
        *,
        cost: LocalCost,
        x: Value,
        probe: Value,
        degree: Value,
        dimension: int,
        hops: int,
        settings: Settings,
    ) -> None:
        """Start from x. The degree and the dimension size the allowance for rounding."""
        self.x = x
        """The latest estimate of the optimum."""
        self.rounds = 0
        self.history = 0
        """A summary of the team's decisions. Robots that differ in it must not mix their shares."""
        self.phase = Phase.SOLVING
        self.beta = 0.0
        self.answer = x
        """The x that `error_bound` speaks of; the latest if there is no bound."""
        self.fallbacks = [x]
        """The first guess, and then the last proven answer unless `fall_back` has tried it."""
        self.mean_curvature: Value = None
        """The Ĥ that goes with the answer."""
        self.answer_round = 0
        """The round whose costs the answer speaks of."""
        self.error_bound = math.inf
        self.local = False
        """The error bound speaks of a local minimum."""
        self._dimension = dimension
        self._guidance = Guidance(dimension, settings.tolerance)
        self._algebra = algebra
        self._cost = cost
        self._roundoff = 2.0 * (degree + dimension + 2) * sys.float_info.epsilon
        self._hops = hops
        self._settings = settings
        self._last_round = settings.max_rounds
        self._prepare(probe)
        self.mean_curvature = self.curvature

    @property
    def astray(self) -> bool:
        """Whether a solve that is not convex has failed, so that x is a bad place to go on from.

        Bearings that do not cross lead x far away, from where better ones do not lead it back.
        """
        return False

    def fall_back(self) -> Value:
        """Return where to start again when x is astray."""
        return self.fallbacks.pop() if len(self.fallbacks) > 1 else self.fallbacks[0]

    @abc.abstractmethod
    def _prepare(self, probe: Value) -> None:
        """Set up for the first round."""

    @abc.abstractmethod
    def admits_cost(self, *, same_curvature: bool) -> bool:
        """Return whether a cost that is waiting may count from the coming round."""

    @abc.abstractmethod
    def resume(self, cost: LocalCost | None) -> bool:
        """Get ready to send a round, with a new cost if one is given.

        Returns:
            Whether the team must be told of a change of cost.
        """

    @abc.abstractmethod
    def advance(self, exchange: Exchange) -> None:
        """Run one round."""

    @abc.abstractmethod
    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether only a new epoch should go on from here."""

    def _start(self) -> None:
        """Start y and Ĥ from the robot's own cost at x."""
        # The traffics sum the sizes of all that was rounded on the way to y and Ĥ, entry by entry.
        self.y, self._y_traffic = self._cost.start(self.x, self._guidance.modelling)
        self.curvature = self._cost.model
        self._h_traffic = abs(self.curvature)
        self.step = 0.0 * self.x

    def _start_over(self) -> None:
        """Forget what was learnt of the costs, because one has changed."""
        self.watch.start_over()
        self._guidance = Guidance(self._dimension, self._settings.tolerance)

    def _update(self, mixed: Share, share: float) -> None:
        """Compute x⁺, y⁺ and Ĥ⁺ from W′ times x, y, s and Ĥ. s is this share of a full step."""
        x, y, _, curvature, _ = mixed
        model = self._cost.model
        self.x = x - self._guidance.steer(mixed, share)
        change, size = self._cost.move(self.x, self._guidance.modelling)
        self.y, self.curvature = y + change, curvature
        self._y_traffic = self._y_traffic + size
        if self._cost.model is not model:
            change = self._cost.model - model
            self.curvature = curvature + change
            self._h_traffic = self._h_traffic + abs(change)

    def _step(self, inverse: Value, y: Value) -> Value:
        """Return s = β·Ĥ⁻¹y."""
        return self._algebra.limit(self.beta * self._algebra.times(inverse, y))

    def _measure(self, exchange: Exchange, mixing: Value) -> tuple[Signals, Nonlinearity, Value]:
        """Return the signals of the share that was just exchanged, and its Ĥ⁻¹."""
        times, product, norm, gain, invert, _ = self._algebra
        share, own = self.share, self._cost.model
        inverse, dispersion = invert(share.curvature, own)
        weight = abs(inverse)
        mismatch = exchange.widest("curvature", self._relative_size, inverse)
        further, slip = self._cost.nonlinearity(inverse)
        signals = Signals(
            mixing,
            dispersion,
            gap=exchange.widest("x", self._size, None),
            residual=norm(times(inverse, share.y)),
            gain=gain(product(inverse, own)),
            mismatch=mismatch + 2.0 * self._roundoff * gain(product(weight, self._h_traffic)),
            rounding=slip + self._roundoff * norm(times(weight, self._y_traffic) + abs(share.x)),
        )
        return signals, further, inverse

    def _size(self, _: Value, difference: Value) -> Value:
        return self._algebra.norm(difference)

    def _relative_size(self, inverse: Value, difference: Value) -> Value:
        return self._algebra.gain(self._algebra.product(inverse, difference))

    def _conclude(self, verdict: Verdict) -> None:
        """Set the phase after a round."""
        self.phase = _PHASES.get(verdict, Phase.SOLVING)
        if self.phase is Phase.SOLVING and self.rounds >= self._last_round:
            self.phase = Phase.EXHAUSTED
