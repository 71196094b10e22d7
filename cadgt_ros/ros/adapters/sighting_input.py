"""Hears a robot's detector, whatever its type, and waits for each message's transform."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from cadgt_ros.errors import InputError
from cadgt_ros.ros.adapters.data_age import DataClock
from cadgt_ros.ros.adapters.detection_messages import TYPES
from cadgt_ros.ros.adapters.teammate_poses import LATEST
from cadgt_ros.ros.adapters.tf_lookup import TransformLookup, TransformUnavailableError
from cadgt_ros.ros.runtime import topics
from cadgt_ros.sensing.fuser import SUSPENSION
from cadgt_ros.sensing.transform import Transform

_MAX_WAITING = 100
_TF_TIMEOUT = 0.5  # A transform is often a little later than the image of its time.
_BACKLOG = 0.2  # For so long after a suspension, messages may be from before it.


class _Waiting(NamedTuple):
    message: Any
    frame: str
    stamp: int
    taken_at: float


class SightingInput:
    """Subscribes to `sighting` with the type that its publisher has."""

    def __init__(
        self,
        node: Node,
        frames: TransformLookup,
        stamps: DataClock,
        *,
        max_age: float,
        on_message: Callable[[Any, Transform, float], None],
        on_fault: Callable[[str, str], None],
    ) -> None:
        """Call `on_message` with a message, its transform and its time. It may raise InputError."""
        self._node, self._frames, self._stamps, self._max_age = node, frames, stamps, max_age
        self._on_message, self._on_fault = on_message, on_fault
        self._waiting: deque[_Waiting] = deque(maxlen=_MAX_WAITING)
        self._waiting_since = math.inf
        self._awake_at, self._awake_data_time = time.monotonic(), stamps.now()
        self._backlog_until = self._backlog_time = -math.inf
        self._subscription = self._subscribe(PoseWithCovarianceStamped)

    def tick(self) -> None:
        """Try the waiting messages again, and follow a change of the publisher's type."""
        self._note_suspension()
        while self._waiting and self._stamps.age(self._waiting[0].taken_at) > self._max_age:
            self._waiting.popleft()
        self._deliver(len(self._waiting))
        if not (self._subscription and self._subscription.get_publisher_count()):
            self._match_type()

    def _subscribe(self, kind: type) -> Any:
        return self._node.create_subscription(kind, topics.SIGHTING, self._hear, LATEST)

    def _match_type(self) -> None:
        topic = self._node.resolve_topic_name(topics.SIGHTING)
        offered = {each.topic_type for each in self._node.get_publishers_info_by_topic(topic)}
        usable = [kind for name, kind in TYPES.items() if name in offered]
        if offered and not usable:
            self._on_fault(
                topics.SIGHTING, f"its type {min(offered)} is none of {', '.join(TYPES)}"
            )
        elif not self._subscription:
            try:
                self._subscription = self._subscribe([*usable, PoseWithCovarianceStamped][0])
            except RuntimeError:
                self._on_fault(topics.SIGHTING, "this process has that topic with another type")
        elif usable and self._subscription.msg_type not in usable:
            # The events executor lets go of it later, and until then the topic keeps its type.
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _note_suspension(self) -> None:
        now = time.monotonic()
        if now - self._awake_at > SUSPENSION:
            self._backlog_until, self._backlog_time = now + _BACKLOG, self._awake_data_time
        self._awake_at, self._awake_data_time = now, self._stamps.now()

    def _hear(self, message: Any) -> None:
        self._note_suspension()
        header = getattr(message, "header", None)
        frame = header.frame_id if header else self._frames.shared
        stamp = (header or message).stamp
        try:
            taken_at = self._stamps.taken_at(stamp, self._max_age)
        except InputError as error:
            self._on_fault(topics.SIGHTING, str(error))
            return
        usable = self._stamps.usable(stamp)
        if not usable and self._awake_at < self._backlog_until:
            taken_at = self._backlog_time  # It may have come at any time while we were suspended.
        self._waiting.append(_Waiting(message, frame, usable, taken_at))
        self._deliver(1)

    def _transform(self, frame: str, stamp: int) -> Transform:
        transform, held_at = self._frames.lookup(frame, stamp)
        age = self._stamps.now() - held_at * 1e-9
        if held_at and not stamp and age > self._max_age:
            raise TransformUnavailableError(
                f"the latest transform of '{frame}' is {age:.3g} s old on this node's clock"
            )
        return transform

    def _deliver(self, count: int) -> None:
        """Hand on the newest of the last messages whose transform is known, and drop the older."""
        cause = ""
        for index in range(len(self._waiting))[::-1][:count]:
            message, frame, stamp, taken_at = self._waiting[index]
            try:
                self._on_message(message, self._transform(frame, stamp), taken_at)
            except TransformUnavailableError as error:
                cause = cause or str(error)
                continue
            except InputError as error:
                self._on_fault(topics.SIGHTING, str(error))
            for _ in range(index + 1):
                self._waiting.popleft()
            self._waiting_since = math.inf
            return
        now = time.monotonic()
        self._waiting_since = min(self._waiting_since, now) if cause else self._waiting_since
        if cause and now - self._waiting_since > _TF_TIMEOUT:
            self._on_fault(topics.SIGHTING, cause)
