"""What robots send each other in their rounds.

The Round, Roll and Member messages carry the same fields and explain them. Those are frozen, so
some fields have come to say two things. The properties here give each its own name.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.settings import Settings

Floats: TypeAlias = Sequence[float]

RoundId: TypeAlias = tuple[int, int, int]
"""A packet's epoch, hops and round. A robot's later rounds have larger ones."""


class Member(NamedTuple):
    """One run of one robot."""

    name: str
    boot: int


class Roll(NamedTuple):
    """What a robot knows of who is there."""

    sequence: int
    heard: tuple[Member, ...]
    links: tuple[Member, ...] = ()
    found: tuple[Member, ...] = ()
    absent: tuple[str, ...] = ()


class Posting(NamedTuple):
    """All the constraints of one robot, and the round from which they count."""

    robot: str
    round: int
    constraints: OwnConstraints


class Packet(NamedTuple):
    """One robot's message of one round. While it is starting, `epoch` is 0 and only x is set."""

    sender: str
    boot: int
    rule: str
    tolerance: float
    epoch: int = 0
    hops: int = 0
    round: int = 0
    refreshes: int = 0
    degree: int = 0
    x: Floats = ()
    y: Floats = ()
    step: Floats = ()
    curvature: Floats = ()
    probe: Floats = ()
    layers: Floats = ()
    roll: Roll | None = None
    postings: tuple[Posting, ...] = ()
    """News of constraints. A packet with any travels as a ConstrainedRound."""

    @property
    def member(self) -> Member:
        """The sender."""
        return Member(self.sender, self.boot)

    @property
    def checksum(self) -> int:
        """The summary of the team's decisions, which travels as `refreshes`."""
        return self.refreshes

    @property
    def links(self) -> tuple[Member, ...]:
        """In round 0, the neighbours that the sender averages with."""
        return self.roll.links if self.roll and not self.round else ()

    @property
    def awaited(self) -> tuple[Member, ...]:
        """In a repeat of a later round, the neighbours whose packet the sender lacks."""
        return self.roll.links if self.roll and self.round else ()

    @property
    def descending(self) -> bool:
        """Whether it is a round of a descent, which has no y, step, curvature or probe."""
        return bool(self.epoch) and not len(self.y)

    @property
    def tree_message(self) -> Floats:
        """In a descent, what the sender tells the tree, which travels as `layers`."""
        return self.layers if self.descending else ()


def header(member: Member, settings: Settings) -> tuple[str, int, str, float]:
    """Return the fields with which every packet of a robot begins."""
    return (*member, method_of(settings), settings.tolerance)


def method_of(settings: Settings) -> str:
    """Return a packet's `rule`. It names the mixing too, unless that is plain."""
    mixing = settings.mixing_in_use
    return settings.rule if mixing == "plain" else f"{settings.rule}/{mixing}"
