"""A robot's slot and its part in the vote on a place, as it tells the others."""

from dataclasses import dataclass
from enum import IntEnum

from cadgt_ros.problem.constraints.shapes import Ball


class SearchStage(IntEnum):
    """How far a robot has come in its search for a place."""

    NO_MAP = 0
    SEARCHING = 1
    PROPOSED = 2
    NO_PLACE = 3


@dataclass(frozen=True, kw_only=True)
class Ballot:
    """What one robot tells the others. The Ballot message explains the fields."""

    name: str
    formation: int
    revision: int = 0
    slot: int | None = None
    held: bool = False
    weight: float = 0.0
    reach: Ball | None = None
    stage: SearchStage = SearchStage.NO_MAP
    target: complex | None = None
    proposal: complex | None = None
    accepted: tuple[complex, ...] = ()
    refused: tuple[complex, ...] = ()
    choice: complex | None = None

    def restored(self, former: "Ballot") -> "Ballot":
        """Return the ballot to go on with, given the robot's from before a restart."""
        return former if former.formation == self.formation and not self.held else self
