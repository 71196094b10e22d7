"""One solve, from its start to its verdict.

1. A solve of quadratics is CA-DGT's: `Blocks` under Chebyshev mixing, `Steps` under plain.
2. A robot that has another cost, a constraint or `mixing: tree` begins a `Descent` instead, and so
   does each robot that hears one. CA-DGT also hands over if it can prove no answer in the user's
   units.
3. The strategy's verdict ends the solve. The next round, whenever it comes, starts another from the
   newest costs, and the last answer stands until that has its own. A descent keeps its tree for
   that, and hands back to CA-DGT if no robot needs it any more.

`Steps` has no need of a verdict between costs: it takes a new one in its stride.
"""

import math
from collections.abc import Callable
from typing import Any

from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.solver.array_backends import Algebra, Value
from cadgt_ros.solver.chebyshev.blocks import Blocks
from cadgt_ros.solver.chebyshev.mixer import Mixer
from cadgt_ros.solver.iteration_state import Handover, State, Strategy
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.nonlinear.descent import Descent, Tree
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.steps import Steps
from cadgt_ros.solver.warm_start import WarmStart


class Iteration(State):
    """The solves on a fixed set of links."""

    _strategy: Strategy

    def __init__(
        self,
        algebra: Algebra,
        *,
        probe: Value,
        warm_start: WarmStart,
        tree: Tree,
        region: Callable[[int], Region],
        **state: Any,
    ) -> None:
        """Set up for the first round.

        Args:
            algebra: That of the values.
            probe: ν₀, from which σ is estimated.
            warm_start: Is told of every outcome, and gives the start of each later solve.
            tree: Carries the sums of a descent.
            region: Gives the team's constraints that counted in a round, as far as they are known.
            state: The arguments of `State`.

        Raises:
            CostError: As `advance` does.
        """
        super().__init__(algebra, **state)
        self.solve_round = 0
        """The round in which the latest solve began."""
        self.handed_over = False
        """CA-DGT could prove nothing in it, and a descent has taken over."""
        self._probe, self._warm_start = probe, warm_start
        self._descent = Descent(self, tree, warm_start, region)
        self._averaging: Blocks | Steps | None = None
        """CA-DGT, with its estimates. A descent stops them at different rounds, so they go."""
        self._begin(self.x)

    @property
    def descending(self) -> bool:
        """Whether the latest solve is a descent, so that its rounds are the tree's."""
        return self._averaging is None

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
            self._new_solve(self.rounds)
            self._begin(self._warm_start.start(self.answer))

    def advance(self, exchange: Exchange) -> None:
        """Run one round.

        Raises:
            CostError: If a user's function fails, and shorter steps do not help.
            MessageError: If the robots of a descent are not in step.
        """
        self.rounds += 1
        outcome = self._strategy.advance(exchange)
        if isinstance(outcome, Handover):
            self.handed_over = not self.descending
            (self._descend if self.handed_over else self._average)(outcome.x)
            outcome = Phase.SOLVING
        self._end_round(outcome)

    def join_descent(self, began: int) -> None:
        """Finish a round of CA-DGT in which we hear of a descent that began in an earlier one."""
        self._new_solve(began)
        self.rounds += 1
        self._descend(self.x)
        self._end_round(Phase.SOLVING)

    def _end_round(self, outcome: Phase) -> None:
        if outcome is Phase.CONVERGED:
            self._warm_start.found(self.answer)
        elif outcome is Phase.SOLVING and self.rounds >= self.last_round:
            outcome = Phase.EXHAUSTED
            self._strategy.give_up()
        self.phase = outcome

    def _new_solve(self, began: int) -> None:
        self.phase, self.outdated = Phase.SOLVING, self.error_bound < math.inf
        self.solve_round, self.handed_over = began, False
        self.last_round = began + self.settings.max_rounds

    def _begin(self, x: Value) -> None:
        if self.costs.needs_descent or self._descent.next_opening:
            self._descend(x)
        elif self._averaging:
            self._averaging.begin(x)
        else:
            self._average(x)

    def _average(self, x: Value) -> None:
        self.restart(x)
        self.sigma, self.settled = 0.0, False
        plain = self.settings.mixing_in_use == "plain"
        averaging = Steps(self, self._probe) if plain else Blocks(self, Mixer(self, self._probe))
        self._strategy = self._averaging = averaging

    def _descend(self, x: Value) -> None:
        self._strategy, self._averaging, self.following = self._descent, None, False
        self._descent.begin(x)
