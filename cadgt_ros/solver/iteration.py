"""One solve, from its start to its verdict.

1. Every solve opens as one of quadratics: `Blocks` under Chebyshev mixing, `Steps` under plain.
2. A robot whose cost is not quadratic, or that has constraints, *requests a descent*.
   When that reaches the top layer, m rounds later, all robots hand over to `Search` together.
   They also do so if the quadratic strategy cannot prove an answer in the user's units.
3. The strategy's verdict ends the solve. The next round, whenever it comes, starts another from the
   newest costs, and the last answer stands until that has its own.

`Steps` has no need of a verdict between costs: it takes a new one in its stride.
"""

import math
from collections.abc import Callable
from typing import Any

from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.solver.algebra import Algebra, Value
from cadgt_ros.solver.chebyshev.blocks import Blocks
from cadgt_ros.solver.chebyshev.mixer import Mixer
from cadgt_ros.solver.iteration_state import Handover, State, Strategy
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.nonlinear.continuation import Search
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.steps import Steps
from cadgt_ros.solver.warm_start import WarmStart


class Iteration(State):
    """CA-DGT on a fixed set of links."""

    def __init__(
        self,
        algebra: Algebra,
        *,
        probe: Value,
        warm_start: WarmStart,
        region: Callable[[], Region | None],
        **state: Any,
    ) -> None:
        """Set up for the first round.

        Args:
            algebra: That of the values.
            probe: ν₀, from which σ is estimated.
            warm_start: Is told of every outcome, and gives the start of each later solve.
            region: Gives the team's constraints, if it has any, m + 1 rounds into a solve.
            state: The arguments of `State`.
        """
        super().__init__(algebra, **state)
        self.solve_round = 0
        """The round in which the latest solve began."""
        self._probe, self._warm_start, self._region = probe, warm_start, region
        self._search = Search(self, warm_start)
        self._mixer = None if self.settings.mixing_in_use == "plain" else Mixer(self, probe)
        self._quadratic = Blocks(self, self._mixer) if self._mixer else Steps(self, probe)
        self._strategy: Strategy = self._quadratic

    @property
    def descending(self) -> bool:
        """Whether the latest solve has been handed over to a descent."""
        return self._strategy is self._search

    def admits_cost(self, *, same_curvature: bool) -> bool:
        """Return whether a cost that is waiting may count from the coming round."""
        if self.phase is not Phase.SOLVING or self.rounds == 0:
            return True
        return self._strategy.admits_cost(same_curvature=same_curvature)

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether only a new epoch should go on from here."""
        return self._strategy.needs_epoch(cost_waits=cost_waits)

    def resume(self, costs: Costs | None, exchange: Exchange) -> None:
        """Get ready to send a round, with new costs if they are given."""
        self.costs = costs or self.costs
        if not self._strategy.goes_on(costs, exchange):
            self.phase, self.outdated = Phase.SOLVING, self.error_bound < math.inf
            self.solve_round = self.rounds
            self.last_round = self.rounds + self.settings.max_rounds
            self._strategy = self._quadratic
            self._quadratic.begin(self._warm_start.start(self.answer))

    def advance(self, exchange: Exchange) -> None:
        """Run one round.

        Raises:
            CostError: If a user's function fails, and shorter steps do not help.
        """
        self.rounds += 1
        outcome = self._strategy.advance(exchange)
        if isinstance(outcome, Handover):
            mixer = self._mixer or Mixer(self, self._probe)
            self._strategy = self._search
            outcome = self._search.begin(outcome, mixer, self._region())
        if outcome is Phase.CONVERGED:
            self._warm_start.found(self.answer)
        elif outcome is Phase.SOLVING and self.rounds >= self.last_round:
            outcome = Phase.EXHAUSTED
            if self.descending:
                self._search.give_up()
        self.phase = outcome
