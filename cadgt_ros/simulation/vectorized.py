"""A whole team at once: the node's own equations, on arrays with one row a robot."""

import functools
from collections import deque
from collections.abc import Callable

import numpy as np

from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.goodness_of_fit import Fit
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation.result import Result
from cadgt_ros.simulation.team_tree import TeamTree
from cadgt_ros.simulation.trace import Recorder
from cadgt_ros.solver.array_backends import (
    MATRICES,
    NUMBERS,
    Algebra,
    Value,
    matrices_like,
    shaped_like,
)
from cadgt_ros.solver.error_bound import Signals
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.local_cost import Costs, Quadratic
from cadgt_ros.solver.neighbor_exchange import Field, Share
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.plain.sigma_estimate import draw_probes
from cadgt_ros.solver.warm_start import WarmStart


class _TeamExchange:
    """An exchange over all links at once, at a cost of O(links)."""

    def __init__(self, team: Team) -> None:
        self.share: Share
        self._weights = team.graph.weights
        self.neighbor_weight = 1.0 - float(self._weights.diagonal().min())
        self._ends = team.graph.edges.T.copy()
        self._delayed = deque([Signals()] * team.hops)

    def average(self, field: Field) -> Value:
        values = getattr(self.share, field)
        if values.ndim < 3:
            return self._weights @ values
        return (self._weights @ values.reshape(len(values), -1)).reshape(values.shape)

    def largest_difference(
        self, field: Field, measure: Callable[[Value, Value], Value], own: Value
    ) -> Value:
        """Return the largest over the whole team, which is all that `max_consensus` keeps."""
        values = getattr(self.share, field)
        differences = values.take(self._ends[1], axis=0) - values.take(self._ends[0], axis=0)
        if own is None:
            return measure(None, differences).max(initial=0.0)
        # A measure ignores the sign, so one difference serves both ends of a link.
        sizes = (measure(own.take(end, axis=0), differences).max(initial=0.0) for end in self._ends)
        return max(sizes)

    def max_consensus(self, signals: Signals) -> Signals:
        """Delay the team's maximum by m rounds, which is what m ≥ diameter layers do."""
        self._delayed.append(Signals._make(float(np.asarray(s).max()) for s in signals))
        return self._delayed.popleft()

    def announce_change(self) -> None:
        """Do nothing, as no cost changes."""

    def change_of_cost(self) -> None:
        """Return None, as no cost changes."""


def _costs(team: Team, algebra: Algebra, x: Value) -> Costs:
    @functools.cache
    def objectives() -> list[Objective]:
        return [team.cost(index) for index in range(len(team.names))]

    descend = bool(team.region) or team.settings.mixing_in_use == "tree"
    if team.given and not descend:
        h, b = matrices_like(team.curvatures, x), shaped_like(team.targets, x)
        return Costs(Quadratic(algebra, h, b), False, objectives)
    costs = Costs.of(algebra, objectives(), x, descend=descend)
    return costs._replace(names=team.names)


def simulate(
    team: Team, *, trace: bool = False, observe: Callable[[Iteration], None] | None = None
) -> Result:
    """Run a team until it stops.

    Args:
        team: The costs, links and settings.
        trace: Keep every round, which takes memory for robots × rounds rows.
        observe: Called after every round. The iteration's `x` is the latest, of shape (N,) for
            scalar costs and (N, d) otherwise.
    """
    scalar = team.dimension == 1
    x = team.starts.ravel() if scalar else team.starts
    algebra = NUMBERS if scalar else MATRICES
    iteration = Iteration(
        algebra,
        costs=_costs(team, algebra, x),
        warm_start=WarmStart(x),
        tree=TeamTree(team),
        region=lambda _: team.region,
        x=x,
        probe=draw_probes(team.settings.seed, team.names),
        degree=team.graph.degrees,
        dimension=team.dimension,
        hops=team.hops,
        settings=team.settings,
    )
    exchange = _TeamExchange(team)
    recorder = Recorder(team) if trace else None
    while iteration.phase is Phase.SOLVING:
        if not iteration.descending:
            exchange.share = iteration.share
        iteration.advance(exchange)
        if recorder:
            recorder.add(
                np.arange(len(team.names)),
                iteration.rounds,
                x=iteration.answer,
                curvature=iteration.mean_curvature,
                error_bound=iteration.error_bound,
                sigma=iteration.sigma,
                eta=iteration.eta,
                beta=iteration.beta,
            )
        if observe:
            observe(iteration)
    answers = iteration.answer.reshape(team.targets.shape)
    return Result(
        x=answers,
        fit=Fit.of(team, answers),
        mean_curvature=iteration.mean_curvature.reshape(team.curvatures.shape),
        error_bound=iteration.error_bound,
        phase=iteration.phase,
        rounds=iteration.rounds,
        beta=iteration.beta,
        sigma=iteration.sigma,
        eta=iteration.eta,
        settled=iteration.settled,
        backoffs=iteration.backoffs,
        local=iteration.local,
        standing=iteration.active_set,
        trace=recorder.finish() if recorder else None,
    )
