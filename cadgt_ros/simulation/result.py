"""The outcome of a simulated run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.constraints.feasible_region import ActiveSet, HeldConstraint
from cadgt_ros.problem.goodness_of_fit import Fit, PartEstimate
from cadgt_ros.simulation.trace import Trace
from cadgt_ros.solver.phase import Phase


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What the team holds when it stops. All robots share every figure but the arrays."""

    x: NDArray[np.float64]
    """Every robot's estimate of the optimum, of shape (N, d)."""
    mean_curvature: NDArray[np.float64]
    """Every robot's estimate of the mean curvature, of shape (N, d, d)."""
    error_bound: float
    """A proven bound on every robot's distance from the optimum; infinite if there is none."""
    phase: Phase
    """Why the team stopped; `phase.meaning` says it in words."""
    rounds: int
    beta: float
    sigma: float
    eta: float
    settled: bool
    """Whether the estimates of σ and η had stopped moving."""
    backoffs: int
    """How often the step was halved because the error grew."""
    trace: Trace | None
    """Every round, if asked for."""
    local: bool = False
    """Some cost is not known to be convex, so the error bound speaks of a local minimum."""
    fit: Fit = field(default_factory=Fit)
    """How the measurements fit x. The properties below give its figures."""
    standing: ActiveSet = field(default_factory=ActiveSet)
    """The team's constraints, and which of them bind or exclude each other."""

    @property
    def converged(self) -> bool:
        """Whether the error bound met the tolerance."""
        return self.phase is Phase.CONVERGED

    @property
    def worst_residual(self) -> float:
        """How far the worst measurement is from x, in standard deviations; 0 if there is none."""
        return self.fit.worst_residual

    @property
    def worst_residuals(self) -> dict[str, float]:
        """The same for each robot that has measurements, by name."""
        return {name: own.worst for name, own in self.fit.robots.items()}

    @property
    def covariance(self) -> NDArray[np.float64] | None:
        """How accurate the measurements make x, of shape (d, d); None if the team has no terms."""
        return self.fit.covariance

    @property
    def unknowns(self) -> Mapping[str, PartEstimate]:
        """The named parts of x, each with its `x`, `standard_deviation` and `covariance`."""
        return self.fit.unknowns

    @property
    def freedom(self) -> str:
        """How x is free to shift, turn or mirror, and what would pin it; empty if it is not."""
        return self.fit.freedom

    @property
    def conflict(self) -> tuple[str, ...]:
        """The robots whose constraints exclude each other, in the phase INFEASIBLE."""
        return self.standing.conflict.robots if self.standing.conflict else ()

    @property
    def binding(self) -> tuple[HeldConstraint, ...]:
        """The constraints that hold x back from a lower cost, each with its robots."""
        return self.standing.binding
