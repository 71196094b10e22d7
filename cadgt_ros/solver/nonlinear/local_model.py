"""What travels up the tree: each robot's part of the team's cost to second order, and of a census.

All of it is added up, so the root reads the team's from the same layout in which a robot writes its
own. Counts stand for flags. A robot's bounds include its share of the rounding in the sums.
"""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import CostError, Expansion, Objective, rounded_up
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.costs.term import measurements_of
from cadgt_ros.problem.costs.user_functions import SmoothCost
from cadgt_ros.problem.mirror_ambiguity import OUTLIER, anchor_moments
from cadgt_ros.solver.nonlinear.actual_reduction import cost_change
from cadgt_ros.solver.nonlinear.tree_messages import Query, Request, Stage, symmetric, triangle

_WILD = 3e3  # In standard deviations. More is no echo but a driver's code for a failure.
_VETOES = 12  # A function that fails in so many passes of one solve is broken.
_LARGEST = 1e140  # A packet takes the sum of any team's numbers of this size.
_SCALARS = 6


class LocalModel(NamedTuple):
    """The sum of the robots' costs near one point."""

    x: Floats
    change: float
    """From the request's x, less its rounding. Infinite if a robot's function failed."""
    gradient: Floats
    gradient_error: Floats
    hessian: Floats
    gauss_newton: Floats
    """A curvature that is never indefinite: Σ w JᵀJ over the measurements."""
    ball: float
    variation: Floats
    """V, with −V ≼ ∇²F(z) − hessian ≼ V for all z within `ball` of x, if that is not 0."""
    reach: float
    """A length over which the model roughly holds."""
    outliers: float
    """How many measurements do not fit x. They are counted if a ball was asked for."""

    @classmethod
    def read(cls, sums: Floats, x: Floats, ball: float) -> "LocalModel":
        """Return the model in the sums of what `CostEvaluator` wrote for one point."""
        failures, change, inverse_reach, reaches, outliers, unbounded = sums[:_SCALARS].tolist()
        gradient, error = sums[_SCALARS : _SCALARS + 2 * len(x)].reshape(2, -1)
        upper = sums[_SCALARS + 2 * len(x) :].reshape(3, -1)
        hessian, difference, variation = (symmetric(each, len(x)) for each in upper)
        return cls(
            x=x,
            change=math.inf if failures else change,
            gradient=gradient,
            gradient_error=abs(error),
            hessian=hessian,
            gauss_newton=hessian + difference,
            ball=0.0 if unbounded else ball,
            variation=variation,
            reach=reaches / inverse_reach if min(reaches, inverse_reach) > 0.0 else math.inf,
            outliers=outliers,
        )


class Census(NamedTuple):
    """How many robots have costs of each sort, and where they would start."""

    robots: float
    need_descent: float
    not_quadratic: float
    not_convex: float
    unprovable: float
    functions: float
    robust: float
    cauchy: float
    anchored: float
    """Have convex parts, which give a rough x."""
    proven: float
    """Start from a proven answer."""
    measurements: float
    starts: Floats
    """Their starts less the request's x, which is exactly zero if all agree."""
    proven_starts: Floats

    @classmethod
    def of(cls, cost: Objective, start: Floats, *, descend: bool, proven: bool) -> "Census":
        """Return one robot's."""
        convex_parts = cost.convex_parts()
        return cls(
            robots=1,
            need_descent=descend,
            not_quadratic=not cost.quadratic,
            not_convex=not cost.convex,
            unprovable=not cost.provable,
            functions=has_function(cost),
            robust=cost.robust,
            cauchy=cost.relaxed("huber") is not cost,
            anchored=convex_parts is not None and bool(convex_parts.depends_on.any()),
            proven=proven,
            measurements=len(np.unique(_readings(cost))),
            starts=start,
            proven_starts=proven * start,
        )

    def numbers(self) -> Floats:
        """Return what `read` reads."""
        return np.concatenate([self[:-2], *self[-2:]])

    @classmethod
    def read(cls, sums: Floats, dimension: int) -> tuple["Census", Floats]:
        """Return the census with which some sums begin, and the rest of them."""
        counts, starts, rest = np.split(sums, np.cumsum([len(cls._fields) - 2, 2 * dimension]))
        return cls._make([*counts.tolist(), *starts.reshape(2, -1)]), rest


class CostEvaluator:
    """Answers the requests of one solve for one robot."""

    def __init__(self, cost: Objective, roundoff: float) -> None:
        """Take the cost, and the relative rounding that the tree's sums add to its numbers."""
        self._cost, self._roundoff = cost, roundoff
        self._expansions: dict[tuple[Stage, bytes], Expansion] = {}
        """Those of the last request, among which is the x of the next."""
        self._vetoes = 0

    def answer(self, request: Request) -> Floats:
        """Return the numbers to add up. A function that fails vetoes that point.

        Raises:
            CostError: If it fails at the start of a descent, or too often.
        """
        if request.query is Query.ANCHORS:
            return anchor_moments(self._cost, request.x).ravel()
        cost, earlier = _stand_in(self._cost, request.stage), self._expansions
        self._expansions = {}

        def expand(x: Floats) -> Expansion:
            key = request.stage, x.tobytes()
            at = self._expansions[key] = (
                self._expansions.get(key) or earlier.get(key) or cost.expand(x)
            )
            return at

        rows, failure = [], None
        for point in request.trials or (request.x,):
            try:
                change = 0.0
                if request.trials:
                    step = point - request.x
                    change = cost_change(cost, request.x, step, expand(request.x), expand(point))
                rows.append(self._numbers(cost, point, expand(point), change, request.ball))
            except CostError as error:  # noqa: PERF203
                rows.append(veto(len(point)))
                failure = error
        self._vetoes += failure is not None
        if failure and (request.query is Query.START or self._vetoes > _VETOES):
            raise failure
        return np.concatenate(rows)

    def _numbers(
        self, cost: Objective, x: Floats, at: Expansion, change: float, ball: float
    ) -> Floats:
        variation, outliers = None, 0
        if ball and cost.quadratic:
            variation = np.zeros_like(at.hessian)
        elif ball:
            variation = cost.hessian_variation(x, ball)
            sizes = abs(cost.residuals(x))
            outliers = len(np.unique(_readings(cost)[(sizes > OUTLIER) & (sizes < _WILD)]))
        if variation is None or not abs(variation).max() < _LARGEST:
            bound, unbounded = np.zeros_like(at.hessian), bool(ball)
        else:
            errors = _diagonal_bound(at.hessian_error + self._roundoff * abs(at.hessian))
            bound, unbounded = rounded_up(variation + np.diag(errors), 2.0 * self._roundoff), False
        numbers = np.concatenate(
            [
                (0.0, change, 1.0 / at.reach, at.reach < math.inf, outliers, unbounded),
                at.gradient,
                at.gradient_error + self._roundoff * abs(at.gradient),
                *map(triangle, (at.hessian, at.model - at.hessian, bound)),
            ]
        )
        if not abs(numbers).max() < _LARGEST:
            raise CostError(f"the cost or its derivatives pass {_LARGEST:g}")
        return numbers


def veto(dimension: int) -> Floats:
    """Return the numbers of a robot that has no model at a point."""
    return np.append(1.0, np.zeros(_SCALARS - 1 + dimension * (3 * dimension + 7) // 2))


def has_function(cost: Objective) -> bool:
    """Return whether a part of the cost is a user's function."""
    return any(isinstance(part, SmoothCost) for part in cost.parts)


def _readings(cost: Objective) -> Floats:
    """Return a number of each measurement. Copies of one, as `fusion` makes them, count once."""
    values = (term.fields["value"].reshape(term.count, -1)[:, 0] for term in measurements_of(cost))
    return np.concatenate([(), *values])


def _stand_in(cost: Objective, stage: Stage) -> Objective:
    if stage is Stage.CONVEX_PARTS:
        cost = cost.convex_parts() or Cost(0.0, np.zeros(cost.dimension))
    if stage is Stage.OWN:
        return cost
    return cost.relaxed("squared" if stage is Stage.SQUARED else "huber")


def _diagonal_bound(errors: Floats) -> Floats:
    """Return the diagonal of a D with −D ≼ E ≼ D for every symmetric E within these errors.

    For any positive s, 2|uᵢuⱼ| ≤ uᵢ²sᵢ/sⱼ + uⱼ²sⱼ/sᵢ. With sᵢ² = Eᵢᵢ that suits any units of x.
    """
    errors = np.maximum(errors, errors.T)
    scales = np.sqrt(np.where(errors.diagonal() > 0.0, errors.diagonal(), errors.max(axis=1)))
    return np.asarray(1.001 * scales * (errors @ (1.0 / np.where(scales > 0.0, scales, 1.0))))
