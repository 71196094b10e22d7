"""How ballots and approaches spread through the team, with no I/O.

Each robot writes its own record alone, and passes on the newest that it has of every robot. So a
robot whose node has restarted gets its old record back.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Generic, TypeVar

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.ballots import Ballot
from cadgt_ros.problem.limits import MAX_ROBOTS

Record = TypeVar("Record", Ballot, Approach)


class FloodedRecords(Generic[Record]):
    """The newest record of each robot that one robot has heard of."""

    def __init__(self, own: Record) -> None:
        self.own: Record = own
        self._others: dict[str, Record] = {}

    @property
    def has_heard(self) -> bool:
        """Whether another robot's record has come."""
        return bool(self._others)

    def write(self, **changes: Any) -> None:
        """Change fields of our own record."""
        if any(getattr(self.own, field) != value for field, value in changes.items()):
            self.own = replace(self.own, revision=self.own.revision + 1, **changes)

    def hear(self, records: Iterable[Record]) -> None:
        """Take in what another robot has."""
        for record in records:
            known = self._others.get(record.name)
            if record.name == self.own.name:
                if record.revision >= self.own.revision and record != self.own:
                    self.own = replace(self.own.restored(record), revision=record.revision + 1)
            elif record.revision > known.revision if known else len(self._others) < MAX_ROBOTS:
                self._others[record.name] = record

    def of(self, names: Iterable[str]) -> list[Record]:
        """Return the records of those of some robots that have one, sorted by name."""
        records = self._others | {self.own.name: self.own}
        return [records[name] for name in sorted(names) if name in records]

    def all(self) -> list[Record]:
        """Return every record, to pass on."""
        return self.of([*self._others, self.own.name])
