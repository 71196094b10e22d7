"""What robots send each other, and the checks that a packet must pass to be used.

The Round, Roll and Member messages carry the same fields and explain them. Those are frozen, so
some fields have come to say two things. The properties here give each its own name.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.limits import MAX_HOPS, MAX_NAME_LENGTH, MAX_ROBOTS
from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.error_bound import SIGNAL_COUNT
from cadgt_ros.solver.plain.sigma_estimate import PROBES

Floats: TypeAlias = Sequence[float]

RoundId: TypeAlias = tuple[int, int, int]
"""A packet's epoch, hops and round. A robot's later rounds have larger ones."""

_MAX_COUNTER = 2**63  # Leaves room to count on without overflowing a message's uint64.
_LONG = 200  # More numbers than this are quicker to check as an array.
_MAX_VALUE = 1e150  # The product of two such values is still finite.
_NOT_MODEST = "it holds a value that is NaN, infinite or enormous"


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
    return (*member, _method(settings), settings.tolerance)


def _method(settings: Settings) -> str:
    """Return a packet's `rule`. It names the mixing too, unless that is plain."""
    mixing = settings.mixing_in_use
    return settings.rule if mixing == "plain" else f"{settings.rule}/{mixing}"


def find_fault(packet: Packet, dimension: int, settings: Settings) -> str | None:
    """Return why a robot with this dimension and these settings cannot use a packet, or None."""
    if len(packet.x) != dimension:
        return f"its dimension is {len(packet.x)} and ours is {dimension}"
    if packet.rule != _method(settings):
        rule, _, mixing = packet.rule[:20].partition("/")
        if rule != settings.rule:
            return f"its rule is {rule!r} and ours is {settings.rule!r}"
        return f"its mixing is {mixing or 'plain'!r} and ours is {settings.mixing_in_use!r}"
    if packet.tolerance != settings.tolerance:
        return f"its tolerance is {packet.tolerance!r} and ours is {settings.tolerance!r}"
    return (_roll_fault(packet.roll) if packet.roll else None) or (
        _round_fault(packet, dimension) if packet.epoch else None
    )


def _round_fault(packet: Packet, dimension: int) -> str | None:
    if not (1 <= packet.hops <= MAX_HOPS and packet.epoch < _MAX_COUNTER):
        return f"its epoch {packet.epoch} or its diameter bound {packet.hops} is out of range"
    if packet.round == 0 and (not packet.roll or len(packet.roll.links) != packet.degree):
        return f"its first round does not list its {packet.degree} links"
    if packet.postings and (fault := _postings_fault(packet)):
        return fault
    y, step, curvature = packet.y, packet.step, packet.curvature
    probe, layers = packet.probe, packet.layers
    sizes = (len(y), len(step), len(curvature), len(probe), len(layers))
    triangle = dimension * (dimension + 1) // 2
    wanted = (dimension, dimension, triangle, PROBES, packet.hops * SIGNAL_COUNT)
    if not any(sizes[:-1]):
        return None if _modest((*packet.x, _largest(layers))) else _NOT_MODEST
    if sizes != wanted:
        return f"its y, step, curvature, probe and layers have sizes {sizes}, not {wanted}"
    if not _modest((*packet.x, *y, *step, _largest(curvature), *probe)):
        return _NOT_MODEST
    if not (min(layers) >= 0.0 and sum(layers) >= 0.0):
        return "its layers hold a value that is NaN or negative"
    return None


def _modest(values: Floats) -> bool:
    return math.hypot(*values) < _MAX_VALUE


def _largest(values: Floats) -> float:
    """Return about the largest size among some numbers, or NaN if any is."""
    return float(np.max(np.abs(values))) if len(values) > _LONG else math.hypot(*values)


def _postings_fault(packet: Packet) -> str | None:
    if len(packet.postings) > MAX_ROBOTS:
        return f"it has the constraints of over {MAX_ROBOTS} robots"
    for robot, number, _ in packet.postings:
        if len(robot) > MAX_NAME_LENGTH or number > packet.round:
            return f"it has constraints of a later round, or a name over {MAX_NAME_LENGTH} long"
    return None


def _roll_fault(roll: Roll) -> str | None:
    members = (roll.heard, roll.links, roll.found)
    for names in (roll.absent, *([member.name for member in part] for part in members)):
        if len(names) > MAX_ROBOTS or any(len(name) > MAX_NAME_LENGTH for name in names):
            return f"its roll has over {MAX_ROBOTS} names, or one over {MAX_NAME_LENGTH} characters"
    return None
