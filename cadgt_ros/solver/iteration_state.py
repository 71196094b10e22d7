"""What the strategies of one iteration share, and what each of them must do."""

import math
import struct
import sys
import zlib
from typing import NamedTuple, Protocol

from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.array_backends import Algebra, Value
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.neighbor_exchange import Exchange, Share
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.update_equations import GradientTracker

_FREE = ActiveSet()


class Handover(NamedTuple):
    """CA-DGT's word that a descent must go on from here, or the reverse."""

    x: Value


class Strategy(Protocol):
    """A way to take a solve from round to round."""

    def advance(self, exchange: Exchange) -> Phase | Handover:
        """Run one round, and set the share for the next."""

    def goes_on(self, costs: Costs | None, exchange: Exchange) -> bool:
        """Return whether the coming round, with any new costs, belongs to the same solve."""

    def admits_cost(self, *, same_curvature: bool) -> bool:
        """Return whether a new cost may count from the coming round, in mid-solve."""

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether only a new epoch should go on from here."""

    def give_up(self) -> None:
        """Note that the solve ends here with no proof."""


class State:
    """One robot's part in the solves of one set of links, or a whole team's."""

    share: Share
    """What CA-DGT sends for the coming exchange."""

    def __init__(
        self,
        algebra: Algebra,
        *,
        costs: Costs,
        x: Value,
        degree: Value,
        dimension: int,
        hops: int,
        settings: Settings,
    ) -> None:
        """Start from x. The degree and the dimension size the allowance for rounding."""
        self.algebra = algebra
        self.costs = costs
        self.dimension = dimension
        self.hops = hops
        self.settings = settings
        self.roundoff = 2.0 * (degree + dimension + 2) * sys.float_info.epsilon
        """The relative rounding of one round's sums and products."""
        self.may_hand_over = True
        """A quadratic solve that finds no proof may be handed over to a descent."""
        self.tracker = GradientTracker(algebra, costs.quadratic, x)

        self.rounds = 0
        self.last_round = settings.max_rounds
        self.checksum = 0
        """A summary of the team's decisions. Robots that differ in it must not mix their shares."""
        self.phase = Phase.SOLVING
        self.beta = self.sigma = self.eta = 0.0
        self.settled = False
        self.backoffs = 0
        """How often the step was halved because the error grew."""

        self.answer = x
        """The x that `error_bound` speaks of; the latest if there is no bound."""
        self.error_bound = math.inf
        self.mean_curvature: Value = self.tracker.curvature
        """The Ĥ that goes with the answer."""
        self.answer_round = 0
        """The round whose costs the answer speaks of."""
        self.local = False
        """The error bound speaks of a local minimum."""
        self.active_set = _FREE
        """The team's constraints, and which of them bind at the answer or exclude each other."""
        self.following = False
        """The solve is taking in changes of cost, so it has no verdict in sight."""
        self.outdated = False
        """The answer is that of an earlier solve, and stands until this one has its own."""

    @property
    def x(self) -> Value:
        """The latest estimate of the optimum."""
        return self.tracker.x

    def restart(self, x: Value) -> None:
        """Start y and Ĥ afresh from the quadratic cost at x."""
        self.tracker = GradientTracker(self.algebra, self.costs.quadratic, x)

    def set_answer(self, x: Value, error_bound: float) -> None:
        """Make x the answer of CA-DGT, for the costs of this solve."""
        self.answer, self.error_bound, self.outdated = x, error_bound, False
        self.mean_curvature, self.local, self.active_set = self.share.curvature, False, _FREE
        self.answer_round = self.rounds - 1 - self.hops

    def record_decision(self, *facts: float) -> None:
        """Add a decision on which the conserved sums depend to the history."""
        packed = struct.pack(f"<Q{len(facts)}d", self.rounds, *facts)
        self.checksum = zlib.crc32(packed, self.checksum)
