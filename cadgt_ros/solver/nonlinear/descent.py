"""Every robot's part in a descent: evaluate where the root asks, and add up the answers.

A solve is written as a generator, so that it reads as one loop. Each `yield` waits for a round.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import ActiveSet, Conflict, Region
from cadgt_ros.problem.costs.objective import CostError
from cadgt_ros.problem.extended_precision import EPSILON, EXTENDED, EXTENDED_EPSILON, to_double
from cadgt_ros.solver.array_backends import Value, matrices_like, shaped_like
from cadgt_ros.solver.iteration_state import Handover, State
from cadgt_ros.solver.local_cost import Costs
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.nonlinear.continuation import Continuation
from cadgt_ros.solver.nonlinear.local_model import Census, CostEvaluator, has_function, veto
from cadgt_ros.solver.nonlinear.tree_messages import (
    Answer,
    MessageError,
    Query,
    Request,
    Stage,
    read,
)
from cadgt_ros.solver.phase import Phase
from cadgt_ros.solver.warm_start import WarmStart

_Result = TypeVar("_Result")
Rounds: TypeAlias = Generator[None, None, _Result]

_LONGEST_WAIT = 300  # In passes. The routes to a far tag take fifty, and seldom three times that.


class Tree(Protocol):
    """A spanning tree, as a robot or the simulator sees it. All robots leave a method together."""

    root: int | None
    """Which of the robots that are run here is the root, if any."""
    height: int
    size: int

    def elect(self, round_number: int, messages: Sequence[Floats]) -> Rounds[Floats]:
        """Build the tree, from the coming round on. Return the root's of the robots' messages."""

    def reduce(self, rows: Sequence[Floats]) -> Rounds[Floats]:
        """Take each robot's numbers. Return their `exact_sum`, level by level, at the root."""

    def broadcast(self, message: Floats | None) -> Rounds[Floats]:
        """Return the message that the root gives."""


def exact_sum(rows: Sequence[Floats]) -> Floats:
    """Return the sum of a robot's numbers and its children's, rounded once."""
    return to_double(np.sum(rows, axis=0, dtype=EXTENDED)) if len(rows) > 1 else rows[0]


class Descent:
    """The strategy of a solve on the tree."""

    def __init__(
        self, state: State, tree: Tree, warm_start: WarmStart, region: Callable[[int], Region]
    ) -> None:
        """Take the tree to use, and what gives the constraints that counted in a round."""
        self.next_opening: Request | None = None
        """The request with which the next solve begins, if the team keeps its tree."""
        self._state, self._tree, self._warm_start, self._region = state, tree, warm_start, region
        self._passes = 0
        self._first_round = 0
        """The round whose costs and constraints the solve speaks of."""

    def begin(self, x: Value) -> None:
        """Start a solve from x, in the coming round."""
        state = self._state
        state.beta, state.sigma, state.eta, state.settled = 1.0, 0.0, 0.0, True
        state.tracker.x, self._passes = x, 0
        self._rounds = self._solve(np.reshape(x, (-1, state.dimension)))
        self._run()

    def advance(self, exchange: Exchange) -> Phase | Handover:  # noqa: ARG002
        """Run one round. The tree has its messages."""
        return self._run()

    def goes_on(self, costs: Costs | None, exchange: Exchange) -> bool:  # noqa: ARG002
        """Return whether the solve has neither a verdict nor new costs."""
        return not costs and self._state.phase is Phase.SOLVING

    def admits_cost(self, *, same_curvature: bool) -> bool:  # noqa: ARG002
        """Return False: a cost waits for the verdict."""
        return False

    def needs_epoch(self, *, cost_waits: bool) -> bool:
        """Return whether a newer cost has waited for so long that this solve is given up."""
        if given_up := cost_waits and self._passes > _LONGEST_WAIT:
            self.give_up()
        return given_up

    def give_up(self) -> None:
        """Note that this solve ends with no proof."""
        if not all(cost.convex for cost in self._state.costs.objectives()):
            self._warm_start.lost()

    def _run(self) -> Phase | Handover:
        try:
            with np.errstate(all="ignore"):
                next(self._rounds)
        except StopIteration as end:
            outcome: Phase | Handover = end.value
            return outcome
        except np.linalg.LinAlgError as error:
            raise MessageError("the sums are no model of a cost") from error
        return Phase.SOLVING

    def _solve(self, starts: Floats) -> Rounds[Phase | Handover]:
        state, tree = self._state, self._tree
        kept, self.next_opening = self.next_opening, None
        message = kept or (yield from self._elect(starts))
        state.record_decision(tree.height)
        self._first_round = state.rounds
        roundoff = (tree.height + 1) * EPSILON + tree.size * EXTENDED_EPSILON
        evaluators = [CostEvaluator(cost, roundoff) for cost in state.costs.objectives()]
        root: Generator[Request | Answer, Floats, None] | None = None
        while isinstance(message, Request):
            if message.query is Query.NOTHING:
                return Handover(state.x)
            self._follow(message)
            sums = yield from tree.reduce(list(self._rows(message, evaluators, starts)))
            reply = None
            if root:
                reply = root.send(sums).numbers()
            elif tree.root is not None:
                root = self._lead(message, sums, may_return=bool(kept))
                reply = next(root).numbers()
            message = read((yield from tree.broadcast(reply)), state.dimension)
        return self._conclude(message)

    def _elect(self, starts: Floats) -> Rounds[Request | Answer]:
        """Build the tree. The team first evaluates at its root's start."""
        state = self._state
        state.checksum = 0  # The robots have left CA-DGT in different rounds.
        stage = Stage.OWN if self._warm_start.proven else Stage.HUBER
        offers = [self._opening(start, stage).numbers() for start in starts]
        return read((yield from self._tree.elect(state.rounds, offers)), state.dimension)

    def _opening(self, x: Floats, stage: Stage) -> Request:
        ball, misfit_solves = self._state.settings.tolerance, self._warm_start.misfit_solves
        return Request(Query.OPENING, x, stage, ball, (), misfit_solves)

    def _lead(
        self, opening: Request, sums: Floats, *, may_return: bool
    ) -> Generator[Request | Answer, Floats, None]:
        """Yield the root's messages, from the sums of the first request on."""
        state, warm_start = self._state, self._warm_start
        guess = np.reshape(warm_start.guess, (-1, state.dimension))[self._tree.root]
        region = self._region(self._first_round)
        continuation = Continuation(opening, sums, region, guess, state.settings.tolerance)
        if may_return and not continuation.census.need_descent:
            yield Request(Query.NOTHING, opening.x)
        passes = continuation.solve(proven=warm_start.proven)
        try:
            request = next(passes)
            while True:
                sums = yield request._replace(misfit_solves=continuation.misfit_solves)
                request = passes.send(sums)
        except StopIteration as end:
            yield end.value

    def _rows(
        self, request: Request, evaluators: Sequence[CostEvaluator], starts: Floats
    ) -> Iterator[Floats]:
        """Yield the numbers of each robot that is run here."""
        costs, proven, x = self._state.costs, self._warm_start.proven, request.x
        for index, (cost, evaluator) in enumerate(zip(costs.objectives(), evaluators, strict=True)):
            try:
                if request.query is not Query.OPENING:
                    yield evaluator.answer(request)
                    continue
                # Constraints may be what keeps a function defined.
                outside = has_function(cost) and not self._region(self._first_round).contains(x)
                census = Census.of(
                    cost, starts[index] - x, descend=costs.needs_descent, proven=proven
                )
                yield np.append(
                    census.numbers(), veto(len(x)) if outside else evaluator.answer(request)
                )
            except CostError as error:
                name = f"{costs.names[index]}: " if costs.names else ""
                raise CostError(f"{name}{error}") from error

    def _follow(self, request: Request) -> None:
        """Stand at the request's x, so that any robot can go on from there in a new epoch."""
        state = self._state
        state.tracker.x, self._warm_start.misfit_solves = (
            self._value(request.x),
            request.misfit_solves,
        )
        self._passes += 1
        if state.error_bound == math.inf:
            state.answer = state.x

    def _conclude(self, answer: Answer) -> Phase:
        state, region = self._state, self._region(self._first_round)
        if not all(0 <= index < len(region.constraints) for index in answer.constraints):
            raise MessageError("the answer names a constraint that nobody has posted")
        self._warm_start.misfit_solves = answer.misfit_solves
        if answer.error_bound > state.error_bound and not state.outdated:
            return Phase.STALLED  # CA-DGT has handed over, and its own bound was better.
        named = tuple(region.constraints[index] for index in answer.constraints)
        if answer.phase is Phase.INFEASIBLE:
            state.active_set = ActiveSet(region.constraints, conflict=Conflict(named))
        else:
            state.active_set = ActiveSet(region.constraints, binding=named)
        state.answer = state.tracker.x = self._value(answer.x)
        curvatures = np.tile(answer.mean_curvature, (np.size(state.x) // state.dimension, 1, 1))
        state.mean_curvature = matrices_like(curvatures, state.x)
        state.error_bound, state.local = answer.error_bound, answer.local
        state.answer_round, state.outdated = self._first_round, False
        if answer.lost:
            self._warm_start.lost()
        if answer.keep_tree:
            self.next_opening = self._opening(answer.x, Stage.OWN)
        return answer.phase

    def _value(self, x: Floats) -> Value:
        """Return x for every robot that is run here."""
        return shaped_like(np.tile(x, np.size(self._state.x) // len(x)), self._state.x)
