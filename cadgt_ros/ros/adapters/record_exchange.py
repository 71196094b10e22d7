"""Carries ballots or approaches between the robots' rendezvous nodes."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic

from rclpy.node import Node

from cadgt_ros.driving.flooded_records import FloodedRecords, Record
from cadgt_ros.errors import InputError
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.ros.adapters.record_messages import RecordTopic
from cadgt_ros.ros.runtime import qos, topics

_TIMEOUT = (
    1.0  # Seconds for a neighbour to appear, and for a member's record to come by way of one.
)
_LINGER = 30.0  # Seconds for which a subscription outlasts its need. Links come and go far sooner.


class RecordExchange(Generic[Record]):
    """Publishes a robot's records, and fills them from those of its neighbours."""

    def __init__(
        self,
        node: Node,
        kind: RecordTopic[Record],
        records: FloodedRecords[Record],
        on_fault: Callable[[str, str], None],
    ) -> None:
        """Call `on_fault` with a topic and a reason for records that are refused."""
        self._node, self._on_fault = node, on_fault
        self._kind: RecordTopic[Record] = kind
        self._records: FloodedRecords[Record] = records
        self._publisher = node.create_publisher(kind.message, kind.topic, qos.LATCHED)
        self._published: list[Record] = []
        self._subscriptions: dict[str, Any] = {}
        self._needed_at: dict[str, float] = {}
        self._incomplete_since: dict[str, float] = {}
        self._whole_team = False

    def follow_neighbours(self, links: Sequence[str]) -> None:
        """Listen to the robot's neighbours, for their own records and for ours."""
        now = time.monotonic()
        for name in set(links) - {self._records.own.name}:
            self._needed_at[name] = now
            if name not in self._subscriptions:
                self._subscriptions[name] = self._subscribe(name)
        for name in [name for name, at in self._needed_at.items() if now - at >= _LINGER]:
            del self._needed_at[name]
            if subscription := self._subscriptions.pop(name):
                self._node.destroy_subscription(subscription)

    def follow_team(self, links: Sequence[str], members: Sequence[str]) -> None:
        """Listen to the robots that are needed to hear all the members, and pass all on.

        A neighbour that runs no such node passes nothing on. A robot that has one listens to every
        member directly, and any robot does to a member whose record does not come.
        """
        self._whole_team = True
        now, since = time.monotonic(), self._incomplete_since
        unheard = set(members) - {record.name for record in self._records.of(members)}
        mute: set[str] = {name for name in links if not self._has_publisher(name)}
        self._incomplete_since = {name: since.get(name, now) for name in mute | unheard}
        overdue: set[str] = {n for n, at in self._incomplete_since.items() if now - at >= _TIMEOUT}
        self.follow_neighbours([*links, *(members if overdue & mute else overdue)])

    def publish(self) -> None:
        """Publish the records, if one has changed."""
        if (records := self._records.all()) != self._published:
            self._published = records
            self._publisher.publish(self._kind.to_message(records))

    def _has_publisher(self, name: str) -> bool:
        subscription = self._subscriptions.get(name)
        return bool(subscription and self._node.count_publishers(subscription.topic_name))

    def _subscribe(self, name: str) -> Any:
        topic = topics.topic_of(name, self._kind.topic)
        try:
            check_name(name)
        except InputError as error:
            self._on_fault(topic, str(error))
            return None
        hear = partial(self._hear, name, topic)
        return self._node.create_subscription(self._kind.message, topic, hear, qos.LATCHED)

    def _hear(self, sender: str, topic: str, message: Any) -> None:
        try:
            records = self._kind.from_message(message)
        except InputError as error:
            self._on_fault(topic, str(error))
            return
        names = {sender, self._records.own.name}
        self._records.hear(each for each in records if self._whole_team or each.name in names)
