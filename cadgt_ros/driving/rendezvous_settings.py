"""The parameters of one robot of a rendezvous."""

import math
from dataclasses import dataclass

WHOLE_TEAM = ("start", "always", "never")
SLOT_RULES = ("by_name", "nearest")


@dataclass(frozen=True, kw_only=True)
class RendezvousSettings:
    """What a robot is to do, and what it demands of its inputs. Units are m and s."""

    weight: float = 1.0
    offset: complex = 0j
    max_distance: float = math.inf
    goal_tolerance: float = 0.04
    max_error: float = 0.01
    solution_timeout: float = 3.0
    whole_team: str = "start"
    """When a missing robot holds up the rest: one of WHOLE_TEAM."""
