"""Checks the constraints of robots, in any of the forms that a user may give them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.shapes import Box, Constraint, Linear
from cadgt_ros.problem.error_messages import quoted, suggestion
from cadgt_ros.problem.limits import MAX_CONSTRAINT_ENTRIES, MAX_CONSTRAINT_ROWS

OwnConstraints: TypeAlias = tuple[Constraint, ...]
"""All the constraints of one robot, each once."""


def checked_constraints(given: object, dimension: int) -> OwnConstraints:
    """Return none, one or many constraints, if they fit x and the limits. scipy's will do too."""
    own = tuple(dict.fromkeys(map(_as_constraint, _listed(given))))
    for constraint in own:
        constraint.entries(dimension)
    rows = sum(constraint.count(dimension) for constraint in own)
    if rows > (most := min(MAX_CONSTRAINT_ROWS, MAX_CONSTRAINT_ENTRIES // dimension)):
        raise InputError(
            f"the constraints have {rows:,} rows, over one robot's limit of {most:,} "
            f"for an x of size {dimension}"
        )
    return own


def constraints_by_robot(
    given: object, names: Sequence[str], dimension: int
) -> dict[str, OwnConstraints]:
    """Return the constraints of each robot that has any.

    Args:
        given: Constraints that all robots hold, a mapping from a robot's name or index to its
            own, or a list with both.
        names: The robots.
        dimension: The size of x.
    """
    if not (listed := _listed(given)):
        return {}
    shared = checked_constraints(
        [each for each in listed if not isinstance(each, Mapping)], dimension
    )
    by_robot = dict.fromkeys(names, shared)
    for key, own in (item for each in listed if isinstance(each, Mapping) for item in each.items()):
        name = (
            names[int(key)] if isinstance(key, int | np.integer) and 0 <= key < len(names) else key
        )
        if name not in by_robot:
            hint = suggestion(str(key), names)
            raise InputError(f"constraints: there is no robot {quoted(key)}{hint}")
        try:
            by_robot[name] = checked_constraints([*by_robot[name], *_listed(own)], dimension)
        except InputError as error:
            raise InputError(f"robot {name}: {error}") from None
    return {name: own for name, own in by_robot.items() if own}


def _listed(given: object) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return list(given)
    return [] if given is None else [given]


def _as_constraint(given: Any) -> Constraint:
    if isinstance(given, Constraint):
        return given
    from scipy import optimize  # A node never gets here, and is smaller without it.

    if isinstance(given, optimize.Bounds):
        return Box(given.lb, given.ub)
    if isinstance(given, optimize.LinearConstraint):
        rows: Any = given.A
        return Linear(rows, given.lb, given.ub)
    raise InputError(
        "expected a Box, Linear or Ball, or scipy's Bounds or LinearConstraint, "
        f"but found {quoted(given)}"
    )
