"""The error bound of a descent, which does not depend on the units of the unknowns.

All robots hold the same x. Robot i has a factor Fᵢ of Ĥᵢ⁻¹, and Pᵢ = (FᵢFᵢᵀ)⁻¹ defines ‖·‖ᵢ. Its
`drift` covers the rounding in Fᵢ and in ΣĤ = ΣC, and the distance from Cᵢ to its Hessian anywhere
in the ball. There the mean cost's Hessian A is between 1 − drift and 1 + drift times the mean P̄.

yᵀP⁻¹y is convex in y and P together, so the mean gradient has ‖ȳ‖ ≤ energy + slip in P̄⁻¹, and
‖P̄⁻¹‖ ≤ softness². A strongly convex function therefore has its one minimum in the ball within

    R = softness·(energy + slip)/(1 − drift),

if the ball is that large. Robots are within m links, so all Pᵢ are within a factor 1 + ε of each
other, and A⁻¹ differs from each Pᵢ⁻¹ by at most q = (1 + ε)/(1 − drift) − 1. So the minimum is also
within residual + q·softness·(energy + slip), which is less if the unknowns differ much in scale.

With constraints, robot j's projected step w ends at a p with a normal n to the region, and

    ∇F(p) + n = (ȳ − yⱼ) + (A − Pⱼ)w + (yⱼ + Pⱼw + n).

The variational inequalities at p and at the minimum x* give ‖x* − p‖ⱼ ≤ (1 + q)·‖∇F(p) + n‖ⱼ, so

    R = residual + softness·(1 + q)·((1 + ε)·(m·spread + 2·slip) + q·energy).
"""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem import positive_definite
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.solver.algebra import MATRICES
from cadgt_ros.solver.error_bound import Bound
from cadgt_ros.solver.max_consensus_poll import Evidence
from cadgt_ros.solver.neighbor_exchange import Exchange, Share
from cadgt_ros.solver.nonlinear.local_model import (
    Estimates,
    View,
    congruent,
    frobenius,
    lengths,
    whitened,
)
from cadgt_ros.solver.nonlinear.taylor_expansion import Expanded, Grade

_BALL = 3.0  # Over the R that a robot expects: the team's is larger, by the others' and by drift.
_ROUNDED_UP = 1.0 + 1e-9  # Covers the rounding of the norms and of the bound's own formula.
_UNDERFLOW, _SMALLEST_BALL = 1e-300, 1e-200

_NONE = Evidence(softness=math.inf, drift=math.inf)


class _Step(NamedTuple):
    """A robot's full step, as `Evidence` describes it. Each has one number a robot."""

    energy: Floats
    residual: Floats
    slip: Floats


class Prover:
    """Gathers a robot's evidence, and draws the bound from the team's."""

    def __init__(self, view: View, hops: int) -> None:
        self.binding: tuple[int, ...] = ()
        """The constraints that pushed on the robot's latest step."""
        self._view, self._hops = view, hops

    def evidence(self, exchange: Exchange, share: Share, cost: Expanded, ball: float) -> Evidence:
        """Return that of the share that was just exchanged, for a ball of at least this radius."""
        view, at = self._view, cost.at
        own = view.estimates(share)
        factors, usable = positive_definite.whiten(own.curvature)
        if not usable.all():
            return _NONE
        own = own._replace(y_error=own.y_error + at.gradient_error)
        spread, bend = view.differences(exchange, factors)
        sizes, identity = abs(factors), np.eye(len(cost.point))
        # Pᵢ is Ĥᵢ only up to this, which also covers the robot's part of the rounding in ΣĤ.
        wear = frobenius(congruent(factors, own.curvature) - identity)
        wear += 2.0 * frobenius(congruent(sizes, own.h_error))
        softness = frobenius(factors)
        if view.region:
            step = self._projected(view.region, cost.point, own, factors)
        else:
            step = self._free(own, factors)

        balls = np.maximum(_BALL * (softness * (step.energy + step.slip) + step.residual), ball)
        balls += _SMALLEST_BALL
        offset = at.hessian - cost.models
        errors = at.hessian_error + view.roundoff[..., None] * abs(offset)
        drift = 2.0 * wear + frobenius(congruent(sizes, errors))
        for robot, factor in enumerate(factors):
            variation: Floats | None = 0.0 * identity
            if cost.costs[robot].quadratic:
                balls[robot] = math.inf
            else:
                variation = cost.variation(robot, balls[robot])
            drift[robot] += _range(factor, offset[robot], variation, view.roundoff[robot, 0])
        return Evidence(
            softness=softness.max(),
            energy=step.energy.max(),
            residual=step.residual.max(),
            slip=step.slip.max(),
            spread=spread,
            mismatch=bend + wear.max(),
            drift=drift.max(),
            inverse_ball=1.0 / balls.min(),
        )

    def expected(self, team: Evidence) -> float:
        """Return the R that the team's evidence would prove if the costs were quadratic."""
        return self._radius(team._replace(drift=0.0), self._epsilon(team))

    def bound(self, team: Evidence, grade: float) -> Bound:
        """Return what the team's evidence proves of the distance from x to a minimum."""
        epsilon = self._epsilon(team)
        unproven = Bound(math.inf, min(epsilon, 1.0), math.inf)
        if not (team.drift < 1.0 and team.softness < math.inf) or grade >= Grade.UNPROVABLE:
            return unproven
        radius = self._radius(team, epsilon) * _ROUNDED_UP + _UNDERFLOW
        if not radius * team.inverse_ball < 1.0:
            return unproven
        if not self._view.region and epsilon < 1.0:
            q = (epsilon + team.drift) / (1.0 - team.drift)
            entrywise = team.residual + q * team.softness * (team.energy + team.slip)
            radius = min(radius, entrywise * _ROUNDED_UP + _UNDERFLOW)
        return unproven._replace(error=radius)

    def _epsilon(self, team: Evidence) -> float:
        if not team.mismatch < 0.5:
            return math.inf
        exponent = self._hops * (math.log1p(team.mismatch) - math.log1p(-team.mismatch))
        return math.expm1(exponent) if exponent < 1.0 else math.inf

    def _radius(self, team: Evidence, epsilon: float) -> float:
        if team.softness == math.inf or (self._view.region and epsilon == math.inf):
            return math.inf
        if not self._view.region:
            return team.softness * (team.energy + team.slip) / (1.0 - team.drift)
        q = (epsilon + team.drift) / (1.0 - team.drift)
        if q > 0.5:  # A projection's slack presumes that much.
            return math.inf
        force = (1.0 + epsilon) * (self._hops * team.spread + 2.0 * team.slip) + q * team.energy
        return team.residual + team.softness * (1.0 + q) * force

    def _free(self, own: Estimates, factors: Floats) -> _Step:
        times, sizes = MATRICES.times, abs(factors)
        pull = whitened(factors, own.y)
        inverse = factors @ factors.swapaxes(1, 2)
        blur = self._view.roundoff * times(sizes, whitened(sizes, abs(own.y) + own.y_error))
        residual = lengths(times(factors, pull)) + lengths(times(abs(inverse), own.y_error) + blur)
        return _Step(lengths(pull), residual, lengths(whitened(sizes, own.y_error)))

    def _projected(self, region: Region, x: Floats, own: Estimates, factors: Floats) -> _Step:
        rows = []
        for y, curvature, error, factor, roundoff in zip(
            own.y, own.curvature, own.y_error, factors, self._view.roundoff, strict=True
        ):
            found = region.project(x, y, factor)
            move, self.binding = found.point - x, found.binding
            push = curvature @ move
            blur = roundoff * (abs(found.normal) + 2.0 * abs(curvature) @ abs(move))
            slip = lengths((y + push + found.normal) @ factor)
            slip += lengths((error + found.normal_error + blur) @ abs(factor))
            length = lengths(move) + found.slack if found.valid else math.inf
            # ‖w‖ᵢ is ‖FᵀĤw‖ up to `wear`, which is below a half wherever there is a bound.
            rows.append((2.0 * lengths(push @ factor), length, slip))
        return _Step._make(np.array(rows).T)


def _range(factor: Floats, offset: Floats, variation: Floats | None, roundoff: float) -> float:
    """Return the largest ‖Fᵀ(offset + E)F‖ over all E between ± the variation."""
    if variation is None:
        return math.inf
    if not (offset.any() or variation.any()):
        return 0.0
    limits = congruent(factor, np.array([variation + offset, variation - offset]))
    if not np.isfinite(limits).all():
        return math.inf
    blur = 2.0 * roundoff * frobenius(congruent(abs(factor), abs(variation)))
    return float(np.linalg.eigvalsh(limits)[:, -1].max() + blur)
