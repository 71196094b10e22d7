"""Carries the ballots of a formation between the robots' rendezvous nodes."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from rclpy.node import Node

import cadgt_ros.msg as msg
from cadgt_ros.driving.ballots import Ballot, BallotBox, SearchStage
from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.shapes import Ball
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.ros.runtime import qos, topics

_TIMEOUT = 1.0  # Seconds for a member's ballot to come by way of the neighbours.


class BallotExchange:
    """Publishes a ballot box, and fills it from those of the robot's neighbours.

    A neighbour that runs no rendezvous node passes nothing on. So a member whose ballot does not
    come is listened to directly.
    """

    def __init__(self, node: Node, box: BallotBox, on_fault: Callable[[str, str], None]) -> None:
        """Call `on_fault` with a topic and a reason for ballots that are refused."""
        self._node, self._box, self._on_fault = node, box, on_fault
        self._publisher = node.create_publisher(msg.Ballots, topics.BALLOTS, qos.LATCHED)
        self._published: list[Ballot] = []
        self._followed = {box.own.name}
        self._named_at: dict[str, float] = {}

    def follow(self, links: Sequence[str], members: Sequence[str]) -> None:
        """Listen to the robots that are needed to hear all the members."""
        now = time.monotonic()
        self._named_at = {name: self._named_at.get(name, now) for name in members}
        overdue = {name for name, at in self._named_at.items() if now - at >= _TIMEOUT}
        heard = {ballot.name for ballot in self._box.of(members)}
        for name in {*links, *(overdue - heard)} - self._followed:
            self._followed.add(name)
            topic = topics.topic_of(name, topics.BALLOTS)
            try:
                check_name(name)
            except InputError as error:
                self._on_fault(topic, str(error))
                continue
            self._node.create_subscription(
                msg.Ballots, topic, partial(self._hear, topic), qos.LATCHED
            )

    def publish(self) -> None:
        """Publish the ballots, if one has changed."""
        if (ballots := self._box.all()) != self._published:
            self._published = ballots
            self._publisher.publish(msg.Ballots(ballots=list(map(_to_message, ballots))))

    def _hear(self, topic: str, message: msg.Ballots) -> None:
        try:
            self._box.hear(list(map(_from_message, message.ballots)))
        except InputError as error:
            self._on_fault(topic, str(error))


def _to_message(ballot: Ballot) -> msg.Ballot:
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


def _from_message(message: msg.Ballot) -> Ballot:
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
        target=next(iter(_points(message.target)), None),
        proposal=next(iter(_points(message.proposal)), None),
        accepted=_points(message.accepted),
        refused=_points(message.refused),
        choice=next(iter(_points(message.choice)), None),
    )


def _flat(points: Iterable[complex | None]) -> list[float]:
    return [part for point in points if point is not None for part in (point.real, point.imag)]


def _points(numbers: Sequence[float]) -> tuple[complex, ...]:
    if len(numbers) % 2 or not all(map(math.isfinite, numbers)):
        raise InputError("a ballot's points are not pairs of finite numbers")
    return tuple(map(complex, numbers[::2], numbers[1::2]))
