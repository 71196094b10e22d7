"""The update equations of CA-DGT, for one robot or for a whole team at once.

    x⁺ = W′(x − s)                  y⁺ = W′y + ∇f(x⁺) − ∇f(x)
    Ĥ⁺ = W′Ĥ + C(x⁺) − C(x)         s⁺ = β(σ′, η̂)·(W′Ĥ)⁻¹y⁺

For a quadratic, ∇f(x⁺) − ∇f(x) = H(x⁺ − x) and C = H. The strategies say how W′ is applied, and
when. Whatever they do, Σy = Σ∇f and ΣĤ = ΣC hold, up to the rounding that is counted here.
"""

from cadgt_ros.solver.array_backends import Algebra, Value
from cadgt_ros.solver.local_cost import LocalCost
from cadgt_ros.solver.neighbor_exchange import Share

# An operation that underflows errs by up to 5e-324, whatever its size. The roundoff times this
# covers 1e18 of them.
_UNDERFLOW = 1e-290


class GradientTracker:
    """x, the estimate y of the mean gradient, and the estimate Ĥ of the mean curvature."""

    def __init__(self, algebra: Algebra, cost: LocalCost, x: Value) -> None:
        """Start y and Ĥ from the robot's own cost at x."""
        self.cost = cost
        self.x = x
        self.y, size = cost.start(x)
        self.curvature = cost.model
        self.y_rounded = size + _UNDERFLOW
        """The summed sizes of all that was rounded on the way to y, entry by entry."""
        self.h_rounded = abs(self.curvature) + cost.slack
        """The same for Ĥ."""
        self._algebra = algebra

    def update(self, mixed: Share) -> None:
        """Compute x⁺, y⁺ and Ĥ⁺ from W′ times x, y, s and Ĥ."""
        cost = self.cost
        model = cost.model
        self.x = mixed.x - mixed.step
        change, size = cost.move(self.x)
        self.y, self.curvature = mixed.y + change, mixed.curvature
        self.y_rounded = self.y_rounded + size
        if cost.model is not model:
            change = cost.model - model
            self.curvature = self.curvature + change
            self.h_rounded = self.h_rounded + abs(change)

    def step(self, beta: float, inverse: Value) -> Value:
        """Return s = β·Ĥ⁻¹y."""
        return self._algebra.limit(beta * self._algebra.times(inverse, self.y))
