"""The kinds of term by name, for whatever reads them from a file or a message."""

from cadgt_ros.problem.costs.position import PositionCost
from cadgt_ros.problem.costs.scalar_terms import BearingCost, LinearCost, RangeCost
from cadgt_ros.problem.costs.term import Term

KINDS: dict[str, type[Term]] = {
    term.kind: term for term in (LinearCost, PositionCost, RangeCost, BearingCost)
}
