"""The checks that a neighbour's packet must pass to be used."""

import math

import numpy as np

from cadgt_ros.problem.limits import MAX_HOPS, MAX_NAME_LENGTH, MAX_ROBOTS
from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.legacy_robots import in_current_form
from cadgt_ros.protocol.packet import Floats, Packet, Roll, method_of
from cadgt_ros.solver.error_bound import SIGNAL_COUNT
from cadgt_ros.solver.plain.sigma_estimate import PROBES

_MAX_COUNTER = 2**63  # Leaves room to count on without overflowing a message's uint64.
_LONG = 200  # More numbers than this are quicker to check as an array.
_MAX_VALUE = 1e150  # The product of two such values is still finite.
_ENORMOUS = "it holds a value that is NaN, infinite or enormous"


class PacketValidator:
    """Checks packets for a robot with one dimension and one set of settings."""

    def __init__(self, dimension: int, settings: Settings) -> None:
        self._dimension, self._settings = dimension, settings
        self._valid_form: object = None
        """The header and the sizes of the last plain round that passed. Most rounds share them."""

    def error(self, packet: Packet) -> str | None:
        """Return why a packet cannot be used, or None."""
        _, _, rule, tolerance, epoch, hops, number, _, _, x, y, step, h, probe, layers, *more = (
            packet
        )
        sizes = len(x), len(y), len(step), len(h), len(probe), len(layers)
        form = rule, tolerance, epoch, hops, sizes
        plain = number and not any(more)
        if not (plain and form == self._valid_form):
            current = in_current_form(packet)
            if (error := self._form_error(current)) or not epoch:
                return error
            if plain and current.layers is layers:
                self._valid_form = form
            layers = current.layers
        if not sizes[1]:  # A round of a descent has only x, and its tree's message.
            return None if math.hypot(*x, _largest(layers)) < _MAX_VALUE else _ENORMOUS
        if not math.hypot(*x, *y, *step, _largest(h), *probe) < _MAX_VALUE:
            return _ENORMOUS
        if not (min(layers) >= 0.0 and sum(layers) >= 0.0):
            return "its layers hold a value that is NaN or negative"
        return None

    def _form_error(self, packet: Packet) -> str | None:
        dimension, settings = self._dimension, self._settings
        if len(packet.x) != dimension:
            return f"its dimension is {len(packet.x)} and ours is {dimension}"
        if packet.rule != method_of(settings):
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
    if any(sizes[:-1]) and sizes != wanted:
        return f"its y, step, curvature, probe and layers have sizes {sizes}, not {wanted}"
    return None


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
