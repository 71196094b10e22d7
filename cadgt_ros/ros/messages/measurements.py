"""Between the Measurements and Term messages and the terms of a cost."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.cost import Cost
from cadgt_ros.problem.costs.kinds import KINDS
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.wording import quoted, suggestion
from cadgt_ros.sensing.supply import Measurements, check_count

_ARRAYS = ("value", "at", "rows", "sigma", "covariance", "information")


def measurements_to_message(measurements: Measurements, stamp: Time) -> msg.Measurements:
    """Return the message for measurements."""
    terms, quadratic, lifetime, append = measurements
    message = msg.Measurements(stamp=stamp, lifetime=lifetime, append=append)
    for term in terms:
        arrays = {key: array.ravel().tolist() for key, array in term.fields.items()}
        message.terms.append(msg.Term(kind=term.kind, **arrays, **term.options))
    if quadratic:
        message.h, message.b = quadratic.h.ravel().tolist(), quadratic.b.tolist()
    return message


def measurements_from_message(message: msg.Measurements, dimension: int) -> Measurements:
    """Return the measurements in a message, or raise InputError."""
    quadratic = Cost.from_flat(list(message.h), list(message.b)) if message.h or message.b else None
    terms = terms_from_messages(message.terms, dimension)
    return Measurements(terms, quadratic, message.lifetime, message.append)


def terms_from_messages(messages: Sequence[msg.Term], dimension: int) -> tuple[Term, ...]:
    """Return the terms for an x of some dimension. Raise InputError, naming a bad one."""
    check_count(len(messages))
    terms, count = [], 0
    for index, message in enumerate(messages):
        try:
            terms.append(_term(message, dimension))
        except InputError as error:
            raise InputError(f"terms[{index}]: {error}") from None
        check_count(count := count + terms[-1].count)
    return tuple(terms)


def _term(message: msg.Term, dimension: int) -> Term:
    kind, size = message.kind, len(message.components) or dimension
    square = (size, size)
    # The shape of one measurement's share of each array that a kind takes.
    shapes: dict[str, tuple[int, ...]] | None = {
        "linear": {"rows": (size,), "value": (), "sigma": ()},
        "position": {"value": (size,), "sigma": (), "covariance": square, "information": square},
        "range": {"at": (size,), "value": (), "sigma": ()},
        "bearing": {"at": (min(size, 2),), "value": (), "sigma": ()},
    }.get(kind)
    if shapes is None:
        hint = suggestion(kind, KINDS)
        raise InputError(f"unknown kind {quoted(kind)}{hint}; the kinds are {', '.join(KINDS)}")
    given: dict[str, Any] = {}
    for key in _ARRAYS:
        array = np.array(getattr(message, key))
        if not array.size:
            if key in shapes and (key == "value" or kind != "position"):
                raise InputError(f"a {kind} term needs {key}")
        elif key not in shapes:
            raise InputError(f"a {kind} term takes no {key}")
        elif array.size % (each := math.prod(shapes[key])):
            raise InputError(f"{key} has {array.size} values, but a measurement needs {each}")
        else:
            given[key] = array.reshape(-1, *shapes[key])
    components = list(message.components)[: 2 if kind == "bearing" else None]
    options = {"loss": message.loss, "width": message.width, "components": components}
    given |= {key: option for key, option in options.items() if option}
    return KINDS[kind](dimension=dimension, **given)
