"""Checks the constraints of one robot, in any of the forms that a user may give them."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.shapes import Box, Constraint, Linear
from cadgt_ros.problem.limits import MAX_CONSTRAINT_ENTRIES, MAX_CONSTRAINT_ROWS
from cadgt_ros.problem.wording import quoted

Holding: TypeAlias = tuple[Constraint, ...]
"""All the constraints of one robot, each once."""


def checked_holding(given: object, dimension: int) -> Holding:
    """Return none, one or many constraints, if they fit x and the limits. scipy's will do too."""
    many = isinstance(given, Iterable) and not isinstance(given, str | dict)
    listed: Any = given if many else () if given is None else [given]
    holding = tuple(dict.fromkeys(map(_as_constraint, listed)))
    for constraint in holding:
        constraint.entries(dimension)
    rows = sum(constraint.count(dimension) for constraint in holding)
    if rows > (most := min(MAX_CONSTRAINT_ROWS, MAX_CONSTRAINT_ENTRIES // dimension)):
        raise InputError(
            f"the constraints have {rows:,} rows, over one robot's limit of {most:,} "
            f"for an x of size {dimension}"
        )
    return holding


def _as_constraint(given: Any) -> Constraint:
    if isinstance(given, Constraint):
        return given
    from scipy import optimize  # A node never gets here, and is smaller without it.

    if isinstance(given, optimize.Bounds):
        return Box(given.lb, given.ub)
    if isinstance(given, optimize.LinearConstraint):
        rows: Any = given.A
        return Linear(rows.toarray() if hasattr(rows, "toarray") else rows, given.lb, given.ub)
    raise InputError(
        "expected a Box, Linear or Ball, or scipy's Bounds or LinearConstraint, "
        f"but found {quoted(given)}"
    )
