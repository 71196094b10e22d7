"""Publishes one robot's packets, each in the way that suits its size.

- A round that fits a frame goes on `cadgt/round`. It is read best effort, and if it is lost the
  protocol's repeat replaces it.
- A larger round would seldom arrive whole. It goes on `cadgt/large_round`, once, and DDS repairs
  its frames. A repeat of it is cut down to a heartbeat, which says who is there and whom we await.
- A round with news of constraints goes in that way too, but on `cadgt/constrained_round`.
"""

from collections import deque
from collections.abc import Iterable

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher

from cadgt_ros.msg import ConstrainedRound, Round
from cadgt_ros.protocol.packet import Packet, RoundId
from cadgt_ros.ros.messages.constraint_messages import constrained_round_to_message
from cadgt_ros.ros.optimizer.legacy_rounds import LegacyRounds
from cadgt_ros.ros.optimizer.round_serialization import RoundSerializer
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.dds_profiles import profile_advice

LARGEST_SMALL_ROUND = 1100
"""In bytes. With DDS's headers and the roll of a repeat, that fills a datagram of 1,400."""

_NO_WAIT = Duration()


def try_publish(publisher: Publisher, message: object) -> bool:
    """Publish, and return whether DDS took the message.

    Fast DDS refuses it while its repairs hold all the spare buffers, as on a busy processor.
    """
    try:
        publisher.publish(message)
    except RuntimeError:
        return False
    return True


class _ReliableRounds:
    """A topic on which each round goes once and in its order, for DDS to repair."""

    def __init__(self, node: Node, kind: type, topic: str) -> None:
        self.publisher = node.create_publisher(kind, topic, qos.LARGE_ROUNDS)
        self._unsent: deque[object] = deque(maxlen=qos.LARGE_ROUNDS.depth)

    def send(self, message: object) -> None:
        self._unsent.append(message)
        self.flush()

    def flush(self) -> None:
        """Hand DDS what it has yet to take. Fast DDS 3 then asks its readers what they lack."""
        while self._unsent and try_publish(self.publisher, self._unsent[0]):
            self._unsent.popleft()
        self.publisher.wait_for_all_acked(_NO_WAIT)


class RoundPublisher:
    """The robot's topics of rounds."""

    def __init__(self, node: Node, legacy: LegacyRounds) -> None:
        self._node = node
        self._constrained_rounds: _ReliableRounds | None = None
        self._logger = node.get_logger()
        self._legacy = legacy
        self._advice = profile_advice()
        self._serializer = RoundSerializer()
        self._rounds = node.create_publisher(Round, topics.ROUND, qos.ROUNDS)
        self._large_rounds = _ReliableRounds(node, Round, topics.LARGE_ROUND)
        self._newest = (0, 0, 0)
        self._large: deque[RoundId] = deque(maxlen=2)
        """The last two rounds that were large."""

    def send(self, packets: Iterable[Packet]) -> None:
        """Publish packets to all the neighbours."""
        for packet in packets:
            key = (packet.epoch, packet.hops, packet.round)
            if packet.postings:
                self._send_constrained(key, packet)
            elif key > self._newest:
                self._newest, data = key, self._serializer.write(packet)
                if len(data) <= LARGEST_SMALL_ROUND:
                    try_publish(self._rounds, data)
                else:
                    self._send_large(key, data)
            elif key in self._large:
                self._repeat_large(key, packet)
            else:
                try_publish(self._rounds, self._serializer.write(packet))

    def constrained_rounds(self) -> _ReliableRounds:
        """Return the third topic, which a team without constraints never makes."""
        if self._constrained_rounds is None:
            self._constrained_rounds = _ReliableRounds(
                self._node, ConstrainedRound, topics.CONSTRAINED_ROUND
            )
        return self._constrained_rounds

    def _send_constrained(self, key: RoundId, packet: Packet) -> None:
        if key > self._newest:
            self._newest = key
            self.constrained_rounds().send(constrained_round_to_message(packet))
            return
        if key == self._newest:
            try_publish(self._rounds, self._serializer.write(_heartbeat(packet)))
        self.constrained_rounds().flush()

    def _send_large(self, key: RoundId, data: bytes) -> None:
        if self._advice:
            risk = f"a round of {len(data):,} bytes may not get through a link that loses frames"
            self._logger.warning(f"{risk}: {self._advice}")
            self._advice = None
        self._large.append(key)
        self._large_rounds.send(data)
        if self._legacy.wants_copy(key, len(data), self._rounds, self._large_rounds.publisher):
            try_publish(self._rounds, data)

    def _repeat_large(self, key: RoundId, packet: Packet) -> None:
        if self._legacy.wants_repeat(key):
            data = self._serializer.write(packet)
            self._legacy.repeated(key, len(data))
            try_publish(self._rounds, data)
        elif key == self._newest:
            try_publish(self._rounds, self._serializer.write(_heartbeat(packet)))
        self._large_rounds.flush()


def _heartbeat(repeat: Packet) -> Packet:
    """Return a repeat without its round's values.

    A packet of epoch 0 is taken for its roll alone, if x has the right length.
    """
    roll = repeat.roll and repeat.roll._replace(found=(), absent=())
    header = (repeat.sender, repeat.boot, repeat.rule, repeat.tolerance)
    return Packet(*header, round=repeat.round, x=repeat.x, roll=roll)
