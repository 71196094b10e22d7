"""Hellos and the reports on links, to and from their messages."""

from collections.abc import Iterable
from operator import attrgetter

from builtin_interfaces.msg import Time

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.protocol.hello import DetourProbe, Hello, LinkState
from cadgt_ros.protocol.link_state import LinkReport
from cadgt_ros.protocol.packet import Member

_PLAIN = Hello._fields[: Hello._fields.index("links")]
_COLUMNS = ("neighbors", "boots", *LinkState._fields[1:])
_read_plain, _read_columns = attrgetter(*_PLAIN), attrgetter(*_COLUMNS)
_read_probe, _read_link = attrgetter(*DetourProbe._fields), attrgetter(*LinkReport._fields)


def hello_to_message(hello: Hello) -> msg.Hello:
    """Return the message, which has an array for each field of the links."""
    columns = zip(*((*neighbor, *rest) for neighbor, *rest in hello.links), strict=True)
    return msg.Hello(
        **dict(zip(_PLAIN, hello, strict=False)),
        **dict(zip(_COLUMNS, map(list, columns), strict=False)),
        probes=[msg.DetourProbe(**probe._asdict()) for probe in hello.probes],
    )


def hello_from_message(message: msg.Hello, receiver: Member) -> Hello:
    """Return a hello with the link to its receiver alone. Raise InputError if it is ragged."""
    names, boots, *columns = _read_columns(message)
    if any(len(column) != len(names) for column in (boots, *columns)):
        raise InputError("the arrays of its hello differ in length")
    links = tuple(
        LinkState._make((receiver, *(column[row] for column in columns)))
        for row, member in enumerate(zip(names, boots, strict=True))
        if member == receiver
    )
    probes = tuple(DetourProbe._make(_read_probe(probe)) for probe in message.probes)
    return Hello._make((*_read_plain(message), links, probes))


def links_to_message(links: Iterable[LinkReport], stamp: Time) -> msg.Links:
    """Return the message for a robot's links."""
    return msg.Links(stamp=stamp, links=[msg.Link(**link._asdict()) for link in links])


def links_from_message(message: msg.Links) -> list[LinkReport]:
    """Return the links in a message."""
    return [LinkReport._make(_read_link(link)) for link in message.links]
