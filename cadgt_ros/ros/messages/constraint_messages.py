"""Constraints to and from their messages."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import checked_dimension
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints, checked_constraints
from cadgt_ros.problem.constraints.feasible_region import (
    ActiveSet,
    Conflict,
    HeldConstraint,
    Region,
)
from cadgt_ros.problem.constraints.shapes import SHAPES, Constraint
from cadgt_ros.problem.error_messages import unknown
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.protocol.packet import Packet, Posting
from cadgt_ros.ros.messages.conversions import packet_from_message, packet_to_message

_ARRAYS = ("lower", "upper", "rows", "value", "center", "components")


def constraint_to_message(constraint: Constraint) -> msg.Constraint:
    """Return one constraint's message."""
    message = msg.Constraint(kind=constraint.kind, components=constraint.components or ())
    for key, array in constraint.fields.items():
        setattr(message, key, array.ravel().tolist() if array.ndim else float(array))
    return message


def constraints_to_message(
    constraints: Iterable[Constraint], *, source: str = "", lifetime: float = 0.0
) -> msg.Constraints:
    """Return the message that gives a robot these constraints."""
    listed = [constraint_to_message(constraint) for constraint in constraints]
    return msg.Constraints(source=source, constraints=listed, lifetime=float(lifetime))


def constraints_from_messages(
    messages: Iterable[msg.Constraint], dimension: int, unknowns: Unknowns | None = None
) -> OwnConstraints:
    """Return one robot's constraints. Raise InputError, naming the constraint, if one is bad."""
    constraints: list[Constraint] = []
    try:
        for message in messages:
            constraints.append(_constraint(message, dimension, unknowns))  # noqa: PERF401
    except InputError as error:
        raise InputError(f"constraint {len(constraints) + 1}: {error}") from None
    return checked_constraints(constraints, dimension)


def constrained_round_to_message(packet: Packet) -> msg.ConstrainedRound:
    """Return the message for a packet with postings."""
    postings = [
        msg.Posting(robot=robot, round=number, constraints=[*map(constraint_to_message, own)])
        for robot, number, own in packet.postings
    ]
    return msg.ConstrainedRound(round=packet_to_message(packet), postings=postings)


def constrained_round_from_message(message: msg.ConstrainedRound) -> Packet:
    """Return the packet in a message. Raise InputError if a constraint does not fit its x."""
    dimension = checked_dimension(len(message.round.x))
    postings = tuple(
        Posting(each.robot, each.round, constraints_from_messages(each.constraints, dimension))
        for each in message.postings
    )
    return packet_from_message(message.round)._replace(postings=postings)


def active_set_to_message(active_set: ActiveSet, dimension: int) -> msg.Region:
    """Return the message about the constraints behind an answer."""
    index = {held: place for place, held in enumerate(active_set.constraints)}
    conflict = active_set.conflict or Conflict(())
    return msg.Region(
        dimension=dimension,
        constraints=[
            msg.HeldConstraint(constraint=constraint_to_message(h.constraint), robots=h.robots)
            for h in active_set.constraints
        ],
        binding=[index[held] for held in active_set.binding],
        conflicting=[index[held] for held in conflict.constraints],
        conflict=conflict.robots,
    )


def active_set_from_message(message: msg.Region) -> ActiveSet:
    """Return what a Region message says. Raise InputError if it is bad."""
    dimension = checked_dimension(message.dimension)
    held = tuple(
        HeldConstraint(_constraint(entry.constraint, dimension), tuple(entry.robots))
        for entry in message.constraints
    )
    if max([*message.binding, *message.conflicting], default=-1) >= len(held):
        raise InputError("it points to a constraint that it does not have")
    if not all(entry.robots for entry in held):
        raise InputError("it has a constraint that no robot holds")
    conflicting = tuple(held[place] for place in message.conflicting)
    binding = tuple(held[place] for place in message.binding)
    return ActiveSet(held, binding, Conflict(conflicting) if conflicting else None)


def region_from_message(message: msg.Region) -> Region:
    """Return the region of a message's constraints. Raise InputError if it is bad."""
    by_robot: dict[str, list[Constraint]] = {}
    for held in active_set_from_message(message).constraints:
        for robot in held.robots:
            by_robot.setdefault(robot, []).append(held.constraint)
    return Region(message.dimension, by_robot)


def _constraint(
    message: msg.Constraint, dimension: int, unknowns: Unknowns | None = None
) -> Constraint:
    if (shape := SHAPES.get(message.kind)) is None:
        raise InputError(unknown("kind", message.kind, SHAPES))
    given: dict[str, Any] = {
        key: np.array(values) for key in _ARRAYS if len(values := getattr(message, key))
    }
    if message.radius or "radius" in shape.keys:
        given["radius"] = message.radius
    if extra := sorted(given.keys() - {*shape.keys, "components"}):
        raise InputError(f"a {shape.kind} constraint takes no {extra[0]}")
    if lacking := [key for key in shape.required if key not in given]:
        raise InputError(f"a {shape.kind} constraint needs {lacking[0]}")
    if "rows" in given:
        part = unknowns.entries(message.of) if unknowns and message.of else message.components
        size = len(part) or dimension
        if len(message.rows) % size:
            raise InputError(f"rows has {len(message.rows)} numbers, but each row needs {size}")
        given["rows"] = given["rows"].reshape(-1, size)
    constraint = shape(**given, of=message.of or None, unknowns=unknowns)
    constraint.entries(dimension)
    return constraint
