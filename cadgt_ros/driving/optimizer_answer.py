"""The optimiser's solution, as the rendezvous reads it."""

import math
from typing import NamedTuple

from cadgt_ros.problem.constraints.feasible_region import Conflict, HeldConstraint


class OptimizerAnswer(NamedTuple):
    """What the robot's optimiser says."""

    point: complex
    error_bound: float
    mean_weight: float
    members: tuple[str, ...]
    missing: tuple[str, ...]
    cost_minimum: complex | None
    """The p − o of ours that this answer includes, if any."""
    constraints: tuple[HeldConstraint, ...] = ()
    """The team's constraints on the meeting point."""
    conflict: Conflict | None = None
    earlier_run: bool = False
    """Whether the robot's cost is one that an earlier run of this node has left."""
    too_few: bool = False
    """Whether the members are known to be fewer than the whole team, with none in `missing`."""

    @property
    def lacks(self) -> str:
        """Who is missing, in words. It is empty if the team is whole."""
        return ", ".join(self.missing) or ("some of its robots" if self.too_few else "")

    def weighs(self, weight: float) -> bool:
        """Return whether the weights of the members' costs add up to a given one."""
        return math.isclose(self.total_weight, weight, rel_tol=1e-4)

    @property
    def total_weight(self) -> float:
        """W, the sum of the members' weights."""
        return len(self.members) * self.mean_weight
