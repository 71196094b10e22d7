"""What a robot says about its answer."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.solver.phase import Phase, meaning

_ANSWER = (
    *("x", "mean_curvature", "error_bound", "local", "active_set"),
    *("cost_stamp", "cost", "members", "missing"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Report:
    """A robot's answer. The Solution message explains the fields."""

    phase: Phase
    x: NDArray[np.float64]
    mean_curvature: NDArray[np.float64]
    error_bound: float = math.inf
    cost_stamp: int = 0
    cost: Objective | None = None
    """The robot's own cost of that stamp. It is in no message."""
    members: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    waiting_for: tuple[str, ...] = ()
    epoch: int = 0
    rounds: int = 0
    round_rate: float = 0.0
    beta: float = 0.0
    sigma: float = 0.0
    eta: float = 0.0
    settled: bool = False
    backoffs: int = 0
    local: bool = False
    """Some cost is not known to be convex, so the error bound speaks of a local minimum."""
    active_set: ActiveSet = field(default_factory=ActiveSet)
    """The constraints behind x. They are in the Region message."""
    failure: str = ""
    """How the robot's cost failed, in the phase FAILED."""

    @property
    def meaning(self) -> str:
        """The phase in words."""
        text = meaning(self.phase, local=self.local)
        cause = self.active_set.conflict if self.phase is Phase.INFEASIBLE else self.failure
        return f"{text} ({cause})" if cause else text

    @property
    def at_minimum(self) -> bool:
        """Whether x is as near a minimum as it gets, so that it can be held against the costs."""
        return self.phase in (Phase.CONVERGED, Phase.PARTIAL, Phase.STALLED, Phase.UNPROVEN)

    def in_phase(self, phase: Phase) -> "Report":
        """Return the report with this phase."""
        return self if phase is self.phase else replace(self, phase=phase)

    def with_answer_of(self, earlier: "Report") -> "Report":
        """Return the report with an earlier answer, and all that this speaks of."""
        return replace(self, **{name: getattr(earlier, name) for name in _ANSWER})

    def describe(self) -> str:
        """Return the outcome in one line."""
        x = np.array2string(self.x, precision=6, threshold=6, max_line_width=1000)
        text = f"{self.phase.name.lower()} after {self.rounds} rounds, {self.meaning}"
        text += f": x = {x}, error bound {self.error_bound:.2g}"
        if self.missing:
            text += f"; missing: {', '.join(self.missing)}"
        if self.backoffs:
            text += f"; the error grew, so the step was halved {self.backoffs} time(s)"
        return text


def outcome(names: Iterable[str], reports: Mapping[str, Report]) -> Phase:
    """Return the phase of a team as a whole, from the reports of those of its robots that live.

    It has converged only if they all have, in one epoch that they all take part in.
    """
    phases = {report.phase for report in reports.values()}
    if not phases or Phase.STARTING in phases:
        return Phase.STARTING
    if Phase.SOLVING in phases:
        return Phase.SOLVING
    if phases != {Phase.CONVERGED}:
        return max(phases)
    names = set(names)
    first = next(iter(reports.values()))
    agreed = all((r.epoch, r.members) == (first.epoch, first.members) for r in reports.values())
    whole = agreed and reports.keys() >= names and len(first.members) >= len(names)
    return Phase.CONVERGED if whole else Phase.PARTIAL
