"""The outcome of a simulated run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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

    @property
    def converged(self) -> bool:
        """Whether the error bound met the tolerance."""
        return self.phase is Phase.CONVERGED
