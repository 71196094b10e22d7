"""Fills in a robot's ballot."""

import math
from collections.abc import Callable

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.user_functions import SmoothCost
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.max_consensus_poll import Evidence, Poll, Readings, cast
from cadgt_ros.solver.neighbor_exchange import Exchange
from cadgt_ros.solver.nonlinear.local_model import View, congruent, frobenius, lengths, whitened
from cadgt_ros.solver.nonlinear.newton_step import propose
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded

_INLIERS = 0.8  # A few wild measurements among many that fit are no sign of a wrong minimum.


def vote(
    state: State,
    view: View,
    exchange: Exchange,
    *,
    cost: Expanded,
    evidence: Evidence,
    radius: Callable[[float], float],
) -> Poll:
    """Return the ballot for the state's share, which is a round fresher than the exchange.

    Args:
        state: With the share.
        view: Reads it.
        exchange: Tells how far the neighbours differed before that round.
        cost: The costs at x.
        evidence: The proof's part of the ballot.
        radius: Gives the trust radius that a rise would earn.
    """
    x, at, own = cost.point, cost.at, view.estimates(state.share)
    rises = np.ravel(state.share.rise)
    reach = np.asarray(at.reach)
    # A measurement's model lies above its loss, so a step on it is safe. A function's need not.
    scale = max(math.hypot(*x), 1.0)
    stride = np.where([_has_function(each) for each in cost.costs], scale, math.inf)
    steps = [
        propose(x, y, curvature, min(radius(rise), own_reach), view.region)
        for y, curvature, rise, own_reach in zip(own.y, own.curvature, rises, reach, strict=True)
    ]
    factors = np.array([step.factor for step in steps])
    sizes: Floats = abs(factors)
    scatter, bend = view.differences(exchange, factors)
    # x is a double, so its neighbours on the grid of doubles are this far away in y.
    grain = EPSILON * abs(own.curvature) @ abs(x)
    noise = lengths(whitened(sizes, own.y_error + at.gradient_error + grain)).max()
    readings = Readings(
        highest_rise=math.inf if cost.failure else rises.max(),
        highest_fall=-rises.min(),
        scatter=scatter,
        bend=bend,
        noise=max(noise, evidence.slip) if view.region else noise,  # A projection rounds too.
        wear=frobenius(congruent(sizes, own.h_error)).max(),
        dispersion=_dispersion(factors, cost.models),
        inverse_reach=1.0 / reach.min(),
        inverse_stride=1.0 / stride.min(),
        grade=cost.grade,
        stage_grade=cost.stage_grade,
        relaxed=cost.relaxed,
        anchored=any(map(_anchored, cost.own)),
        outlier=max(_outlier(each, x) for each in cost.own),
    )
    return cast(evidence, readings, max(step.proposal for step in steps))


def _outlier(cost: Objective, x: Floats) -> float:
    if not cost.robust:
        return 0.0
    sizes = np.sort(abs(cost.residuals(x)))
    return float(sizes[int(_INLIERS * len(sizes))])


def _has_function(cost: Objective) -> bool:
    return any(isinstance(part, SmoothCost) for part in cost.parts)


def _anchored(cost: Objective) -> bool:
    parts = cost.convex_parts()
    return parts is not None and bool(parts.depends_on.any())


def _dispersion(factors: Floats, models: Floats) -> float:
    if not np.isfinite(congruent(factors, models)).all():
        return math.inf
    return float(positive_definite.dispersion(factors, models).max())
