"""Between the messages that hold measurements and the terms of a cost."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
from builtin_interfaces.msg import Time

import cadgt_ros.msg as msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.invalid_readings import without_invalid_readings
from cadgt_ros.problem.costs.keys import EntryShape
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.costs.term_indices import ROLES
from cadgt_ros.problem.costs.term_registry import ARRAYS, KINDS
from cadgt_ros.problem.error_messages import quoted, suggestion
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.sensing.cost_sources import Measurements, check_count

Warn: TypeAlias = Callable[[str], None]


def refuse(reason: str) -> NoReturn:
    """Raise InputError, for a caller that takes a message whole or not at all."""
    raise InputError(reason)


def measurements_to_message(measurements: Measurements, stamp: Time) -> msg.Measurements:
    """Return the message for measurements that name no unknowns."""
    terms, quadratic, lifetime, append = measurements
    message = msg.Measurements(stamp=stamp, lifetime=lifetime, append=append)
    message.terms = [written for term in terms for written in _by_components(term)]
    if quadratic:
        message.h, message.b = quadratic.h.ravel().tolist(), quadratic.b.tolist()
    return message


def measurements_from_message(
    message: Any, dimension: int, unknowns: Unknowns | None = None, warn: Warn = refuse
) -> Measurements:
    """Return what a Measurements or a NamedMeasurements holds, as `terms_from_messages` does."""
    h, b = (list(getattr(message, key, ())) for key in "hb")
    quadratic = Cost.from_flat(h, b) if h or b else None
    terms = terms_from_messages(message.terms, dimension, unknowns, warn)
    return Measurements(terms, quadratic, message.lifetime, message.append)


def terms_from_messages(
    messages: Sequence[Any], dimension: int, unknowns: Unknowns | None = None, warn: Warn = refuse
) -> tuple[Term, ...]:
    """Return the terms in Term or NamedTerm messages, for an x of some dimension.

    A reading that cannot be used, such as NaN, is left out, and `warn` is told.

    Raises:
        InputError: If a term is put together wrongly. The message names it.
    """
    check_count(len(messages))
    terms, count = [], 0
    for index, message in enumerate(messages):
        try:
            kind, given = _keywords(message, dimension, unknowns)
            usable, complaint = without_invalid_readings(kind, given)
            if complaint:
                warn(complaint)
            if usable:
                terms.append(kind(dimension=dimension, unknowns=unknowns, **usable))
                count += terms[-1].count
        except InputError as error:
            raise InputError(f"terms[{index}]: {error}") from None
        check_count(count)
    return tuple(terms)


def _by_components(term: Term) -> Iterator[msg.Term]:
    """Yield one message for each list of components that the term's measurements have."""
    options = term.options
    listed = np.array(options.pop("components", []), dtype=np.intp, ndmin=2)
    for components in dict.fromkeys(map(tuple, listed.tolist())):
        chosen = np.broadcast_to((listed == components).all(axis=1), term.count)
        arrays = {key: array[chosen].ravel().tolist() for key, array in term.fields.items()}
        yield msg.Term(kind=term.kind, components=list(components), **arrays, **options)


def _keywords(
    message: Any, dimension: int, unknowns: Unknowns | None
) -> tuple[type[Term], dict[str, Any]]:
    """Return a message's kind, and its fields with the shapes that the constructor takes."""
    if (name := message.kind) not in KINDS:
        hint = suggestion(name, KINDS)
        raise InputError(f"unknown kind {quoted(name)}{hint}; the kinds are {', '.join(KINDS)}")
    kind = KINDS[name]
    options = {key: list(getattr(message, key, ())) for key in (*ROLES, "components")}
    options |= {"loss": message.loss, "width": message.width}
    given: dict[str, Any] = {key: option for key, option in options.items() if option}
    size = len(given.get("components", ())) or dimension
    if "of" in given:
        if not unknowns:
            raise InputError("of names an unknown, but the parameter unknowns is not set")
        size = len(unknowns.entries(given["of"][0]))
    for key in ARRAYS:
        array, spec = np.array(getattr(message, key, ())), kind.keys.get(key)
        if not array.size:
            if spec and spec.required and not (key == "at" and "relative_to" in given):
                hint = "" if hasattr(message, key) else ", which only a NamedTerm has"
                raise InputError(f"a {name} term needs {key}{hint}")
        elif not spec:
            raise InputError(f"a {name} term takes no {key}")
        else:
            # A kind that speaks of the first axes alone takes points with or without the others.
            whole = spec.entry_shape is not EntryShape.POINT or array.size in (
                size,
                size * len(message.value),
            )
            axes = min(kind.axes or size, size)
            width = size if whole and array.size != axes * len(message.value) else axes
            if array.size % (each := width**spec.entry_shape):
                raise InputError(f"{key} has {array.size} values, but a measurement needs {each}")
            given[key] = array.reshape(-1, *[width] * spec.entry_shape)
    return kind, given
