"""From a robot's own frames to the one that the team shares, through tf2.

Fleets keep their transforms in one of two ways, and neither needs a setting here:

- Nav2's: each robot has `tf` and `tf_static` in its namespace, with plain frames like `base_link`.
- One `/tf` and `/tf_static` for all, with prefixed frames like `robot_1/base_link`.

The two go into separate buffers, so that another robot's `base_link` is never taken for ours.
"""

import math
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.time import Time

from cadgt_ros.errors import InputError
from cadgt_ros.ros.runtime import qos
from cadgt_ros.sensing.transform import IDENTITY, Transform

_DEPTH = 100  # That of tf2's own listener, which cannot be pointed at a namespace on Jazzy.
_CLOCK_RESET = 1e9  # A step back of this many ns is a new simulation, or a bag that loops.


class TransformUnavailableError(InputError):
    """tf2 has no such transform now. It may have in a moment."""


class TransformLookup:
    """Looks up one robot's frames. It listens to tf from the first lookup that needs it."""

    def __init__(self, node: Node, shared: str) -> None:
        """Transform into the frame `shared`, for the robot in whose namespace the node is."""
        self.shared = shared
        self._node = node
        self._trees: list[_Tree] = []
        parts = node.get_namespace().strip("/").split("/")
        self._prefixes = ["/".join([*parts[first:], ""]) for first in range(len(parts))]

    def lookup(self, frame: str, stamp: int = 0) -> tuple[Transform, int]:
        """Return the transform from a frame to the shared one, and the stamp at which it holds.

        Stamps are in ns. Ask at 0 for the latest; a transform that never changes holds at 0.
        The robot's prefix may be left out of `frame`. This never blocks.

        Raises:
            TransformUnavailableError: If tf2 cannot tell, or not yet.
            InputError: If the frame has no name, or tf2 is not installed.
        """
        frame = frame.removeprefix("/")
        if frame == self.shared:
            return IDENTITY, 0
        problem = f"its frame is '{frame}', not '{self.shared}'"
        if not frame:
            raise InputError(problem)
        try:
            self._trees = self._trees or self._listen()
        except ImportError:
            raise InputError(f"{problem}, and tf2_ros is not installed to transform it") from None
        for tree in self._trees:
            for name in (prefix + frame for prefix in [*self._prefixes, ""]):
                if name in tree.frames:
                    return tree.lookup(self.shared, name, stamp)
        raise TransformUnavailableError(f"{problem}, and neither tf nor /tf has that frame")

    def _listen(self) -> list["_Tree"]:
        # They are one topic in the root namespace, and under Nav2's remapping of /tf to tf.
        resolve = self._node.resolve_topic_name
        pairs = [(resolve(f"{root}tf"), resolve(f"{root}tf_static")) for root in ("", "/")]
        return [_Tree(self._node, *pair) for pair in dict.fromkeys(pairs)]


class _Tree:
    """A tf2 buffer that is fed from one pair of topics."""

    def __init__(self, node: Node, topic: str, static_topic: str) -> None:
        import tf2_ros
        from tf2_msgs.msg import TFMessage

        self.frames: set[str] = set()
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._clock, self._last_heard = node.get_clock(), -math.inf
        for name, store, profile in (
            (topic, self._buffer.set_transform, QoSProfile(depth=_DEPTH)),
            (static_topic, self._buffer.set_transform_static, qos.latched(_DEPTH)),
        ):
            node.create_subscription(TFMessage, name, partial(self._hear, store), profile)

    def lookup(self, target: str, source: str, stamp: int) -> tuple[Transform, int]:
        try:
            found = self._buffer.lookup_transform(target, source, Time(nanoseconds=max(stamp, 0)))
        except self._failure as error:
            cause = " ".join(str(error).split())
            raise TransformUnavailableError(
                f"tf2 cannot transform '{source}' to '{target}': {cause}"
            ) from None
        q, t = found.transform.rotation, found.transform.translation
        transform = Transform.from_quaternion([q.x, q.y, q.z, q.w], [t.x, t.y, t.z])
        return transform, Time.from_msg(found.header.stamp).nanoseconds

    def _hear(self, store: Any, message: Any) -> None:
        now = self._clock.now().nanoseconds
        if now < self._last_heard - _CLOCK_RESET:
            self._buffer.clear()  # It would refuse all that is older than what it holds.
        self._last_heard = now
        for each in message.transforms:
            store(each, "cadgt")
            names = (each.header.frame_id, each.child_frame_id)
            self.frames.update(name.removeprefix("/") for name in names)
