"""What a robot of a rendezvous is to do, what it is told, and what it says."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from cadgt_ros.problem.constraints.feasible_region import Conflict, HeldConstraint

WHOLE_TEAM = ("start", "always", "never")


@dataclass(frozen=True, kw_only=True)
class Mission:
    """What a robot is to do, and what it demands of its inputs. Units are m and s."""

    weight: float = 1.0
    offset: complex = 0j
    max_distance: float = math.inf
    goal_tolerance: float = 0.04
    max_error: float = 0.01
    solution_timeout: float = 3.0
    whole_team: str = "start"
    """When a missing robot holds up the rest: one of WHOLE_TEAM."""


class Answer(NamedTuple):
    """What the robot's optimiser says."""

    point: complex
    error_bound: float
    mean_weight: float
    members: tuple[str, ...]
    missing: tuple[str, ...]
    anchor: complex | None
    """The p − o of ours that this answer includes, if any."""
    constraints: tuple[HeldConstraint, ...] = ()
    """The team's constraints on the meeting point."""
    conflict: Conflict | None = None

    def weighs(self, weight: float) -> bool:
        """Return whether the weights of the members' costs add up to a given one."""
        return math.isclose(self.total_weight, weight, rel_tol=1e-4)

    @property
    def total_weight(self) -> float:
        """W, the sum of the members' weights."""
        return len(self.members) * self.mean_weight


class Activity(Enum):
    """What a robot is doing."""

    WAITING = "waiting"
    DRIVING = "driving"
    BLOCKED = "blocked"
    ARRIVED = "arrived"


class Doubt(NamedTuple):
    """Why a robot has no slot to drive to."""

    reason: str
    activity: Activity = Activity.WAITING
    passing: bool = True
    """Whether it may well be over in a moment, and leave the slot where it was."""

    @classmethod
    def blocked(cls, reason: str) -> "Doubt":
        """Return a doubt that waiting will not clear."""
        return cls(reason, Activity.BLOCKED, passing=False)

    @classmethod
    def of_conflict(cls, conflict: Conflict) -> "Doubt":
        """Return the doubt of robots whose constraints exclude each other."""
        names = " and ".join(conflict.robots)
        return cls.blocked(f"the max_distance or constraints of {names} conflict: {conflict}")
