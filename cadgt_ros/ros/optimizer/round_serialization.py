"""Packets as serialised Round messages.

rclpy's conversion of a message costs as much as all the arithmetic of a round. But from one round
to the next only numbers change, at fixed places in the CDR stream. So a plain round is packed and
unpacked with one `struct` call. Anything else is left to rclpy, and so is a long array, which
it copies as one block. Either way it is a Round.
"""

import struct
import sys
from itertools import accumulate, pairwise
from operator import attrgetter, itemgetter

from rclpy.serialization import deserialize_message, serialize_message

from cadgt_ros.msg import Round
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.ros.messages.conversions import packet_from_message, packet_to_message

_ENCAPSULATION = bytes([0, sys.byteorder == "little", 0, 0])
_LONGEST_PACKED = 1000  # Numbers in an array. `struct` makes an object of each.
_NO_ROLL = tuple(Packet("", 0, "", 0.0)[Packet._fields.index("roll") :])
_counters = attrgetter("epoch", "hops", "round", "refreshes", "degree")
_arrays = attrgetter("x", "y", "step", "curvature", "probe", "layers")


class RoundSerializer:
    """Converts the packets of one run of one robot, and remembers the layout of its last round."""

    def __init__(self) -> None:
        self._layout: _Layout | None = None

    def write(self, packet: Packet) -> bytes:
        """Return the bytes of a packet of ours."""
        if not _suits_layout(packet):
            return bytes(serialize_message(packet_to_message(packet)))
        if self._layout is None or self._layout.variant != _variant(packet):
            self._layout = _Layout(packet)
        return self._layout.pack(packet)

    def read(self, data: bytes) -> Packet:
        """Return the packet in any serialised Round, unchecked. Other bytes raise RuntimeError."""
        packet = self._layout.unpack(data) if self._layout else None
        if packet is None:
            packet = packet_from_message(deserialize_message(data, Round))
            if _suits_layout(packet):
                self._layout = _Layout(packet)
        return packet


def _suits_layout(packet: Packet) -> bool:
    return not packet.roll and max(len(packet.curvature), len(packet.layers)) <= _LONGEST_PACKED


def _variant(packet: Packet) -> tuple[str, int, int]:
    """Return all that changes a layout within one run of a robot."""
    return packet.rule, len(packet.y), len(packet.layers)


class _Layout:
    """The stream of every packet with no roll that has one packet's constants and sizes."""

    def __init__(self, packet: Packet) -> None:
        self.variant = _variant(packet)
        self._constants = (packet.sender, packet.boot, packet.rule, packet.tolerance)
        head = _string(packet.sender) + struct.pack("=Q", packet.boot) + _string(packet.rule)
        head = _ENCAPSULATION + head + struct.pack("=d", packet.tolerance)
        sizes = [len(values) for values in _arrays(packet)]
        arrays, aligned = "", True
        for size in sizes:  # CDR pads a length only if numbers follow it.
            arrays += f"I{4 * aligned}x{size}d" if size else "I"
            aligned = bool(size) or not aligned
        self._struct = struct.Struct(f"={len(head)}s QI4xQII {arrays} I")
        # The fields are the head, five counters, each array after its length, and a count of rolls.
        lengths = list(accumulate((size + 1 for size in sizes), initial=6))
        self._fixed = (head, *sizes, 0)
        self._read_fixed = itemgetter(0, *lengths)
        self._read_rest = itemgetter(*range(1, 6), *(slice(a + 1, b) for a, b in pairwise(lengths)))

    def pack(self, packet: Packet) -> bytes:
        x, y, step, curvature, probe, layers = _arrays(packet)
        return self._struct.pack(
            self._fixed[0], *_counters(packet),
            len(x), *x, len(y), *y, len(step), *step, len(curvature), *curvature,
            len(probe), *probe, len(layers), *layers, 0,
        )  # fmt: skip

    def unpack(self, data: bytes) -> Packet | None:
        """Return the packet in the bytes, or None if they have another layout."""
        if len(data) < self._struct.size:
            return None
        fields = self._struct.unpack_from(data)
        if self._read_fixed(fields) != self._fixed:
            return None
        return tuple.__new__(Packet, self._constants + self._read_rest(fields) + _NO_ROLL)


def _string(text: str) -> bytes:
    """Return a CDR string, padded for the eight-byte number that follows it."""
    encoded = text.encode() + b"\0"
    field = struct.pack("=I", len(encoded)) + encoded
    return field + bytes(-len(field) % 8)
