"""What the robots of a formation tell each other, and how it spreads, with no I/O.

Each robot writes its own ballot alone, and passes on the newest that it has of every robot.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from cadgt_ros.problem.constraints.shapes import Ball
from cadgt_ros.problem.limits import MAX_ROBOTS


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


class BallotBox:
    """The newest ballot of each robot that one robot has heard of."""

    def __init__(self, own: Ballot) -> None:
        self.own = own
        self.former: Ballot | None = None
        """What the others still had of this robot from before a restart."""
        self._others: dict[str, Ballot] = {}

    def cast(self, **changes: Any) -> None:
        """Change fields of our own ballot."""
        if any(getattr(self.own, field) != value for field, value in changes.items()):
            self.own = replace(self.own, revision=self.own.revision + 1, **changes)

    def hear(self, ballots: Iterable[Ballot]) -> None:
        """Take in what another robot has."""
        for ballot in ballots:
            known = self._others.get(ballot.name)
            if ballot.name == self.own.name:
                if ballot.revision >= self.own.revision and ballot != self.own:
                    self.former, self.own = ballot, replace(self.own, revision=ballot.revision + 1)
            elif ballot.revision > known.revision if known else len(self._others) < MAX_ROBOTS:
                self._others[ballot.name] = ballot

    def of(self, names: Iterable[str]) -> list[Ballot]:
        """Return the ballots of those of some robots that have one, sorted by name."""
        ballots = self._others | {self.own.name: self.own}
        return [ballots[name] for name in sorted(names) if name in ballots]

    def all(self) -> list[Ballot]:
        """Return every ballot, to pass on."""
        return self.of([*self._others, self.own.name])
