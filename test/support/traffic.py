"""What a solve sends, counted on the real protocol with no loss. It also runs on release 0.2."""

from importlib import import_module, util
from typing import NamedTuple

_NETWORK = "cadgt_ros.simulation.lossy_network"
Network = import_module(
    _NETWORK if util.find_spec(_NETWORK) else "cadgt_ros.simulation.network"
).Network


class Traffic(NamedTuple):
    """Of one solve."""

    report: object
    """The first robot's."""
    kilobytes: float
    """The mean that a robot has sent to each neighbour, in its rounds."""


def round_bytes(packet):
    """Return the size of a packet's Round in CDR, without any constraints."""
    size = 0

    def put(*widths):
        nonlocal size
        for width in widths:
            size += -size % min(width, 8) + width

    def text(name):
        nonlocal size
        put(4)
        size += len(name.encode()) + 1

    text(packet.sender), put(8), text(packet.rule), put(8, 8, 4, 8, 4, 4)
    for values in (packet.x, packet.y, packet.step, packet.curvature, packet.probe, packet.layers):
        put(4, *[8 * len(values)] * bool(len(values)))
    put(4)
    if roll := packet.roll:
        put(8)
        for members in (roll.heard, roll.links, roll.found):
            put(4)
            for member in members:
                text(member.name), put(8)
        put(4)
        for name in roll.absent:
            text(name)
    return size + 4


def traffic(team):
    """Solve a team, and count the first sending of each of its rounds."""
    network, sizes = Network(team), {}

    def observe(_, packets):
        for packet in packets:
            if packet.epoch and (key := (packet.sender, packet.epoch, packet.round)) not in sizes:
                sizes[key] = round_bytes(packet)

    network.observe = observe
    network.start(team.names)
    while not all(robot.phase.at_rest for robot in network.robots.values()):
        network.run(0.05)
    return Traffic(
        network.robots[team.names[0]].report(), sum(sizes.values()) / len(team.names) / 1e3
    )
