"""What a robot of a rendezvous reports: what it is doing, and why it waits."""

from enum import Enum
from typing import NamedTuple

from cadgt_ros.problem.constraints.feasible_region import Conflict


class Activity(Enum):
    """What a robot is doing."""

    WAITING = "waiting"
    DRIVING = "driving"
    BLOCKED = "blocked"
    ARRIVED = "arrived"


class WaitReason(NamedTuple):
    """Why a robot has no slot to drive to."""

    reason: str
    activity: Activity = Activity.WAITING
    transient: bool = True
    """Whether it may well be over in a moment, and leave the slot where it was."""

    @classmethod
    def blocked(cls, reason: str) -> "WaitReason":
        """Return a reason that will not pass by itself."""
        return cls(reason, Activity.BLOCKED, transient=False)

    @classmethod
    def of_conflict(cls, conflict: Conflict) -> "WaitReason":
        """Return the reason of robots whose constraints exclude each other."""
        names = " and ".join(conflict.robots)
        return cls.blocked(f"the max_distance or constraints of {names} conflict: {conflict}")
