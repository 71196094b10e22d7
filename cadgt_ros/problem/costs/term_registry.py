"""The kinds of term by name, for whatever reads them from a file or a message."""

from cadgt_ros.problem.costs.bearing import BearingCost
from cadgt_ros.problem.costs.elevation import ElevationCost
from cadgt_ros.problem.costs.linear_term import LinearCost
from cadgt_ros.problem.costs.position import PositionCost
from cadgt_ros.problem.costs.price import PriceCost
from cadgt_ros.problem.costs.range_difference import RangeDifferenceCost
from cadgt_ros.problem.costs.ranges import RangeCost
from cadgt_ros.problem.costs.term import Term

KINDS: dict[str, type[Term]] = {
    term.kind: term
    for term in (
        LinearCost,
        PositionCost,
        RangeCost,
        RangeDifferenceCost,
        BearingCost,
        ElevationCost,
        PriceCost,
    )
}

ARRAYS = tuple(dict.fromkeys(key for term in KINDS.values() for key in term.keys))
"""The keys of the arrays that any kind has."""
