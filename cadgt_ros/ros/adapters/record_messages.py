"""Between ballots or approaches and their messages."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import cadgt_ros.msg as msg
from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.ballots import Ballot, SearchStage
from cadgt_ros.driving.flooded_records import Record
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.shapes import Ball
from cadgt_ros.problem.limits import MAX_MAGNITUDE
from cadgt_ros.ros.runtime import topics


@dataclass(frozen=True)
class RecordTopic(Generic[Record]):
    """How one kind of record travels."""

    topic: str
    message: type
    to_message: Callable[[list[Record]], Any]
    from_message: Callable[[Any], list[Record]]
    """It raises InputError for a malformed record."""


def _ballot_to_message(ballot: Ballot) -> msg.Ballot:
    reach = ballot.reach
    return msg.Ballot(
        name=ballot.name,
        revision=ballot.revision,
        formation=ballot.formation,
        slot=-1 if ballot.slot is None else ballot.slot,
        held=ballot.held,
        weight=ballot.weight,
        reach=[*reach.center, reach.radius] if reach else [],
        stage=int(ballot.stage),
        target=_flat([ballot.target]),
        proposal=_flat([ballot.proposal]),
        accepted=_flat(ballot.accepted),
        refused=_flat(ballot.refused),
        choice=_flat([ballot.choice]),
    )


def _ballot_from_message(message: msg.Ballot) -> Ballot:
    reach = message.reach
    if (
        message.stage > max(SearchStage)
        or len(reach) not in {0, 3}
        or not math.isfinite(message.weight)
    ):
        raise InputError(f"the ballot of {message.name} is malformed")
    return Ballot(
        name=message.name,
        revision=message.revision,
        formation=message.formation,
        slot=None if message.slot < 0 else message.slot,
        held=message.held,
        weight=message.weight,
        reach=Ball(list(reach[:2]), reach[2]) if len(reach) else None,
        stage=SearchStage(message.stage),
        target=_point(message.target),
        proposal=_point(message.proposal),
        accepted=_points(message.accepted),
        refused=_points(message.refused),
        choice=_point(message.choice),
    )


def _approach_to_message(approach: Approach) -> msg.Approach:
    return msg.Approach(
        name=approach.name,
        revision=approach.revision,
        start=_flat([approach.start]),
        position=_flat([approach.position]),
        team=approach.team,
        standing_at=_flat([approach.standing_at]),
        kept_slot=-1 if approach.kept_slot is None else approach.kept_slot,
        place=_flat([approach.place]),
        ways=approach.ways,
        slot=-1 if approach.slot is None else approach.slot,
        to_pass=approach.to_pass,
    )


def _approach_from_message(message: msg.Approach) -> Approach:
    if not all(length >= 0.0 for length in (*message.ways, *message.to_pass)):
        raise InputError(f"the approach of {message.name} has a length that is negative or NaN")
    return Approach(
        name=message.name,
        revision=message.revision,
        start=_point(message.start),
        position=_point(message.position),
        team=message.team,
        standing_at=_point(message.standing_at),
        kept_slot=None if message.kept_slot < 0 else message.kept_slot,
        place=_point(message.place),
        ways=tuple(message.ways),
        slot=None if message.slot < 0 else message.slot,
        to_pass=tuple(message.to_pass),
    )


def _flat(points: Iterable[complex | None]) -> list[float]:
    return [part for point in points if point is not None for part in (point.real, point.imag)]


def _point(numbers: Sequence[float]) -> complex | None:
    return next(iter(_points(numbers)), None)


def _points(numbers: Sequence[float]) -> tuple[complex, ...]:
    if len(numbers) % 2 or not all(abs(number) <= MAX_MAGNITUDE for number in numbers):
        raise InputError("its points are not pairs of finite numbers")
    return tuple(map(complex, numbers[::2], numbers[1::2]))


BALLOTS = RecordTopic(
    topics.BALLOTS,
    msg.Ballots,
    lambda ballots: msg.Ballots(ballots=list(map(_ballot_to_message, ballots))),
    lambda message: list(map(_ballot_from_message, message.ballots)),
)
APPROACHES = RecordTopic(
    topics.APPROACHES,
    msg.Approaches,
    lambda approaches: msg.Approaches(approaches=list(map(_approach_to_message, approaches))),
    lambda message: list(map(_approach_from_message, message.approaches)),
)
