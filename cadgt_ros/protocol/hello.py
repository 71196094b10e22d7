"""The small messages with which robots find each other, measure their links and choose among them.

The ROS messages of the same names carry the same fields, and explain them.
"""

import math
from typing import NamedTuple

from cadgt_ros.problem.limits import MAX_HOPS, MAX_NAME_LENGTH
from cadgt_ros.protocol.packet import Member

PROTOCOL_VERSION = 3
"""That of release 0.3. Of two robots that differ in it, the newer decides whether they can link."""

MAX_PROBES = 16
LONGEST_PERIOD = 1.0
"""The most seconds between two hellos of one robot."""


class Announcement(NamedTuple):
    """A robot's name, for those who look for neighbours by a pattern."""

    sender: str
    boot: int
    sequence: int


class JoinRequest(NamedTuple):
    """Asks a robot that does not name the sender to listen to it."""

    receiver: str


class LinkState(NamedTuple):
    """One end's word on a link."""

    neighbor: Member
    delivery: float
    echo: int
    echo_age: float
    revision: int
    selected: bool
    preferred: bool
    listed: bool
    matched: bool


class DetourProbe(NamedTuple):
    """Looks for a way from one end of a link to the other, over better links."""

    origin: str
    target: str
    sequence: int
    quality: float


class Hello(NamedTuple):
    """What a robot solves, and how it hears each neighbour."""

    sender: str
    boot: int
    version: int
    unknowns_checksum: int
    unknowns: str
    constrained: bool
    sequence: int
    rounds_sent: int
    period: float
    epoch: int
    diameter: int
    links: tuple[LinkState, ...]
    probes: tuple[DetourProbe, ...]


def hello_error(hello: Hello, link: LinkState | None) -> str | None:
    """Return why a hello with this word on our link cannot be used, or None."""
    if len(hello.probes) > MAX_PROBES:
        return f"its hello has over {MAX_PROBES} probes"
    if any(max(len(each.origin), len(each.target)) > MAX_NAME_LENGTH for each in hello.probes):
        return f"its hello has a name over {MAX_NAME_LENGTH} characters"
    in_range = (
        0.0 < hello.period <= LONGEST_PERIOD
        and hello.diameter <= MAX_HOPS
        and all(0.0 <= each.quality <= 1.0 for each in hello.probes)
        and (link is None or (0.0 <= link.delivery <= 1.0 and 0.0 <= link.echo_age < math.inf))
        and (link is None or link.revision < 2**31)
    )
    return None if in_range else "its hello holds a number that is out of range"
