"""A running robot's cost, as its inputs have left it: what lasts, and what expires."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import Sum
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.limits import MAX_MEASUREMENTS

FOREVER = 0.0
WHILE_REPEATED = -1.0
"""A lifetime that follows the team's timeout. It leaves two thirds of that for the next solve."""

REPEAT_PERIOD = 0.1
"""How often a source repeats such measurements, in seconds."""


class Measurements(NamedTuple):
    """New terms for a robot. The message of that name explains the fields."""

    terms: tuple[Term, ...] = ()
    quadratic: Cost | None = None
    lifetime: float = FOREVER
    append: bool = False


@dataclass(frozen=True)
class CostSources:
    """One robot's cost. A change returns new sources, so a refused one leaves no trace."""

    by_kind: CostByKind
    expires_at: float = math.inf
    """When the terms go."""
    quadratic_expires: bool = False

    def with_quadratic(self, quadratic: Cost) -> "CostSources":
        """Replace the quadratic with one that lasts."""
        if quadratic.dimension != (dimension := self.by_kind.quadratic.dimension):
            message = f"b has {quadratic.dimension} values, but the team solves for {dimension}"
            raise InputError(message)
        return CostSources(self.by_kind._replace(quadratic=quadratic), self.expires_at)

    def with_measurements(self, new: Measurements, now: float, timeout: float) -> "CostSources":
        """Replace the terms, or add to them."""
        kept = self if new.append else self.expired()
        terms = (*kept.by_kind.terms, *new.terms)
        check_count(sum(term.count for term in terms))
        if kept.by_kind.terms:
            # Joined, so that a long stream does not leave one object for every message.
            terms = CostByKind.of(Sum(terms)).terms
        sources = replace(kept, by_kind=kept.by_kind._replace(terms=terms))
        if new.quadratic:
            expires = new.lifetime != FOREVER
            sources = replace(sources.with_quadratic(new.quadratic), quadratic_expires=expires)
        return sources.renewed(new.lifetime, now, timeout)

    def renewed(self, lifetime: float, now: float, timeout: float) -> "CostSources":
        """Count the lifetime of the measurements from now."""
        if lifetime == WHILE_REPEATED:
            lifetime = max(timeout / 3.0, 3.0 * REPEAT_PERIOD)
        if not lifetime >= 0.0:
            raise InputError(f"lifetime must be 0, -1 or a number of seconds, not {lifetime}")
        return replace(self, expires_at=now + (lifetime or math.inf))

    def expired(self) -> "CostSources":
        """Return what lasts."""
        quadratic, _, functions = self.by_kind
        blank = no_cost(quadratic.dimension) if self.quadratic_expires else quadratic
        return CostSources(CostByKind(blank, (), functions))


@cache
def no_cost(dimension: int) -> Cost:
    """Return the cost of a robot that knows nothing."""
    return Cost(0.0, np.zeros(dimension))


def check_count(count: int) -> None:
    """Raise InputError if one robot cannot hold so many measurements."""
    if count > MAX_MEASUREMENTS:
        raise InputError(f"{count:,} measurements are over the limit of {MAX_MEASUREMENTS:,}")
