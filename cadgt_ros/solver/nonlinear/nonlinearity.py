"""The further signals of costs that are not quadratic, and the error bound that they prove.

Σyᵢ = Σ∇fᵢ(xᵢ) and ΣĤᵢ = ΣCᵢ hold in every round. Let F be the mean cost, and T(z) = z − Ĥⱼ⁻¹∇F(z).
If every robot has ‖Ĥᵢ⁻¹(∇²fᵢ(z) − Cᵢ)‖ ≤ drift within a distance `ball` of its xᵢ, then there

    ‖I − Ĥⱼ⁻¹∇²F(z)‖ ≤ q = ε + (1 + ε)·drift
    ‖T(xⱼ) − xⱼ‖ ≤ (1 + ε)·((gain + drift)·m·gap + residual + rounding) = (1 − q)·R.

If q < 1 and R + m·gap ≤ ball, T contracts the ball of radius R round xⱼ into itself. So the ball
holds exactly one stationary point. Ĥⱼ is positive definite, so ∇²F is too: that point is a minimum.
"""

import enum
import math
from typing import NamedTuple

from cadgt_ros.solver.signals import Bound, Signals


class Grade(enum.IntEnum):
    """What can be proven of a cost. A team's grade is its robots' highest."""

    QUADRATIC = 0
    CONVEX = 1
    LOCAL = 2
    UNPROVABLE = 3


class Nonlinearity(NamedTuple):
    """One round's further signals. A quadratic cost's are all zero, and are not sent."""

    grade: float = 0.0
    drift: float = 0.0
    """A bound on ‖Ĥᵢ⁻¹(∇²fᵢ(z) − Cᵢ)‖ for z within `ball` of xᵢ."""
    inverse_ball: float = 0.0
    inverse_trust: float = 0.0
    """One over the trust radius, which limits a step."""

    def bound(self, top: Signals, hops: int) -> Bound:
        """Return what the team's maxima prove of the distance to a minimum."""
        quadratic = top.bound(hops)
        if not self.grade:
            return quadratic
        epsilon, width = quadratic.curvature_error, hops * top.gap
        slack = 1.0 - epsilon - (1.0 + epsilon) * self.drift
        if slack > 0.0:
            move = quadratic.disagreement + self.drift * width + top.rounding
            error = (1.0 + epsilon) * move / slack
            if (error + width) * self.inverse_ball < 1.0:
                return quadratic._replace(error=error)
        return quadratic._replace(error=math.inf)


LINEAR = Nonlinearity()
"""The signals of a team of quadratics, whose gradients are linear."""

NONLINEARITY_COUNT = len(LINEAR)
