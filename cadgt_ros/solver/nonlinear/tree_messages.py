"""What travels down the tree, as flat arrays: the root's requests, and at last its verdict."""

import enum
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.limits import MAX_ROBOTS
from cadgt_ros.solver.phase import Phase

MOST_TRIALS = 8
"""The points that one request may hold."""

_REQUEST, _VERDICT = 0, 1


class MessageError(Exception):
    """A message of the tree is missing or malformed, so the robots are not in step."""


class Stage(enum.IntEnum):
    """What stands in for each robot's cost."""

    OWN = 0
    HUBER = 1
    """Huber's loss takes the place of Cauchy's."""
    SQUARED = 2
    CONVEX_PARTS = 3
    """Only its quadratics, positions and linear terms."""


class Query(enum.IntEnum):
    """What the robots add up."""

    OPENING = 0
    """Their `Census`, and their models at x if they have any there."""
    START = 1
    """Their models at x."""
    TRIALS = 2
    """Their models at the trial points, with the change of cost from x."""
    ANCHORS = 3
    """The moments of the places that their ranges tie the points of x to."""
    NOTHING = 4
    """No robot needs the descent any more, so CA-DGT takes over."""


class Request(NamedTuple):
    """The root's word for one pass up the tree."""

    query: Query
    x: Floats
    """Where the team stands. Any robot can go on from it."""
    stage: Stage = Stage.OWN
    ball: float = 0.0
    """The radius within which to bound the change of each Hessian, or 0 if no proof is near."""
    trials: tuple[Floats, ...] = ()
    misfit_solves: int = 0
    """As in `WarmStart`."""

    def numbers(self) -> Floats:
        """Return what `read` reads."""
        head = _REQUEST, self.query, self.stage, self.ball, self.misfit_solves
        return np.concatenate([head, self.x, *self.trials])


class Answer(NamedTuple):
    """The end of a solve."""

    phase: Phase
    x: Floats
    mean_curvature: Floats
    error_bound: float = math.inf
    constraints: tuple[int, ...] = ()
    """Those that bind, or that conflict if it is INFEASIBLE, as indices into the region's."""
    local: bool = False
    lost: bool = False
    """x is a bad place to go on from."""
    keep_tree: bool = False
    """The next solve is a descent from x as well."""
    misfit_solves: int = 0

    def numbers(self) -> Floats:
        """Return what `read` reads."""
        bounded = self.error_bound < math.inf
        head = _VERDICT, self.phase, self.local, self.lost, self.keep_tree, self.misfit_solves
        bound = bounded, self.error_bound if bounded else 0.0
        curvature = triangle(self.mean_curvature)
        return np.concatenate([head, bound, self.x, curvature, self.constraints])


def read(numbers: Floats, dimension: int) -> Request | Answer:
    """Return the message in some finite numbers, or raise MessageError."""
    try:
        if numbers[0] == _REQUEST:
            _, query, stage, ball, misfit_solves = numbers[:5].tolist()
            x, *trials = numbers[5:].reshape(-1, dimension)
            if len(trials) > MOST_TRIALS or ball < 0.0:
                raise ValueError
            return Request(Query(query), x, Stage(stage), ball, (*trials,), int(misfit_solves))
        _, phase, local, lost, keep_tree, misfit_solves, bounded, bound = numbers[:8].tolist()
        x, upper, indices = np.split(numbers[8:], np.cumsum([dimension, len(_upper(dimension))]))
        if not Phase(phase).at_rest or bound < 0.0:
            raise ValueError
        return Answer(
            Phase(phase),
            x,
            symmetric(upper, dimension),
            bound if bounded else math.inf,
            tuple(map(int, indices)),
            bool(local),
            bool(lost),
            bool(keep_tree),
            int(misfit_solves),
        )
    except (ValueError, IndexError):
        raise MessageError("the root's message is malformed") from None


def largest_message(dimension: int) -> int:
    """Return how many numbers any message down the tree or up it has at most."""
    return MOST_TRIALS * (32 + 2 * dimension * (dimension + 2)) + MAX_ROBOTS


def triangle(matrix: Floats) -> Floats:
    """Return the upper triangle of a symmetric matrix, by rows."""
    return matrix.take(_upper(len(matrix)))


def symmetric(upper: Floats, dimension: int) -> Floats:
    """Undo `triangle`."""
    return upper.take(_positions(dimension))


@cache
def _upper(dimension: int) -> NDArray[np.intp]:
    return np.flatnonzero(np.tri(dimension).T)


@cache
def _positions(dimension: int) -> NDArray[np.intp]:
    positions = np.zeros((dimension, dimension), np.intp)
    positions.put(_upper(dimension), np.arange(len(_upper(dimension))))
    return np.maximum(positions, positions.T)
