"""Between ROS messages and the packets, costs and reports of the layers below."""

import math
from array import array
from collections.abc import Iterable
from operator import attrgetter

import numpy as np
from builtin_interfaces.msg import Time

import cadgt_ros.msg as msg
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.protocol.packet import Member, Packet, Roll
from cadgt_ros.protocol.report import Report
from cadgt_ros.solver.phase import Phase

_BILLION = 10**9
_NUMBERS = ("error_bound", "epoch", "rounds", "round_rate", "beta", "sigma", "eta", "backoffs")
_NAMES = ("members", "missing", "links", "waiting_for")
_PLAIN = Packet._fields[: Packet._fields.index("roll")]
_read_round = attrgetter(*_PLAIN)


def nanoseconds(stamp: Time) -> int:
    """Return a stamp as one number."""
    return int(stamp.sec * _BILLION + stamp.nanosec)


def packet_to_message(packet: Packet) -> msg.Round:
    """Return the Round for a packet."""
    rolls = [_roll_to_message(packet.roll)] if packet.roll else []
    return msg.Round(**dict(zip(_PLAIN, packet, strict=False)), roll=rolls)


def packet_from_message(message: msg.Round) -> Packet:
    """Return the packet in a Round, unchecked."""
    roll = message.roll
    return Packet._make((*_read_round(message), _roll_from_message(roll[0]) if roll else None, ()))


def _roll_to_message(roll: Roll) -> msg.Roll:
    def members(part: Iterable[Member]) -> list[msg.Member]:
        return [msg.Member(name=name, boot=boot) for name, boot in part]

    return msg.Roll(
        sequence=roll.sequence,
        heard=members(roll.heard),
        links=members(roll.links),
        found=members(roll.found),
        absent=list(roll.absent),
    )


def _roll_from_message(roll: msg.Roll) -> Roll:
    def members(part: Iterable[msg.Member]) -> tuple[Member, ...]:
        return tuple(Member(member.name, member.boot) for member in part)

    return Roll(
        roll.sequence,
        members(roll.heard),
        members(roll.links),
        members(roll.found),
        tuple(roll.absent),
    )


def cost_to_message(cost: Cost, stamp: Time) -> msg.Cost:
    """Return the message that sets a cost."""
    return msg.Cost(stamp=stamp, h=cost.h.ravel().tolist(), b=cost.b.tolist(), c=cost.c)


def cost_from_message(message: msg.Cost) -> Cost:
    """Return the cost in a message, or raise InputError."""
    return Cost.from_flat(list(message.h), list(message.b), message.c)


def report_to_message(report: Report, stamp: Time) -> msg.Solution:
    """Return the Solution for a report."""
    seconds, nanosec = divmod(report.cost_stamp, _BILLION)
    # A sender's nanosec may exceed a second, and carry the largest sec past an int32.
    cost_stamp = Time(sec=min(seconds, 2**31 - 1), nanosec=nanosec)
    return msg.Solution(
        stamp=stamp,
        phase=int(report.phase),
        converged=report.phase is Phase.CONVERGED,
        x=report.x.tolist(),
        mean_curvature=array("d", report.mean_curvature.astype(float, copy=False).tobytes()),
        cost_stamp=cost_stamp,
        settled=bool(report.settled),
        **{name: getattr(report, name) for name in _NUMBERS},
        **{name: list(getattr(report, name)) for name in _NAMES},
    )


def report_from_message(message: msg.Solution) -> Report:
    """Return the report in a Solution."""
    side = math.isqrt(len(message.mean_curvature))
    fields = {name: getattr(message, name) for name in _NUMBERS}
    fields |= {name: tuple(getattr(message, name)) for name in _NAMES}
    return Report(
        phase=Phase(message.phase),
        x=np.array(message.x),
        mean_curvature=np.reshape(message.mean_curvature, (side, side)),
        cost_stamp=nanoseconds(message.cost_stamp),
        settled=message.settled,
        **fields,
    )
