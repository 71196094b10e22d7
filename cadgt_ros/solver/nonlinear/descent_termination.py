"""Tells from the ballots at each accepted x whether a descent has ended, and how."""

import enum
import math

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.error_bound import Bound
from cadgt_ros.solver.max_consensus_poll import Poll
from cadgt_ros.solver.nonlinear.taylor_expansion import Grade

# Of the tolerance. Where Newton's method only crawls, as on x⁴, no step is ever lost in rounding.
_NEGLIGIBLE = 1e-9
# x has run away if it has grown a millionfold, by a fifth or more in each step, and its doubles
# are now further apart than the tolerance. It must not get near the largest start either.
_GROWING, _RUNAWAY, _COARSEST = 1.2, 1e6, 1e6
# So it has if the cost, like exp(x), levels off while the steps stay as long. Their merit is the
# root of the fall that is left. No cost is above 1e30, so by then less than 1e-10 is.
_LEVELLED = 1e-20


class Outlook(enum.Enum):
    """What the latest poll says of x."""

    MOVING = enum.auto()
    QUIET = enum.auto()
    """Rounding hides the step. One more poll follows, on the Hessians and with fresh estimates."""
    PROVEN = enum.auto()
    AT_REST = enum.auto()
    """No step is left, and there is no proof within the tolerance."""
    RUNAWAY = enum.auto()

    @property
    def over(self) -> bool:
        """Whether the descent has ended."""
        return self not in (Outlook.MOVING, Outlook.QUIET)


class Lookout:
    """Follows one descent."""

    def __init__(self, tolerance: float) -> None:
        self.outlook = Outlook.MOVING
        self._tolerance = tolerance
        self._size = self._growing_since = 0.0
        self._stride = (math.inf, 0.0)
        """The length and merit of the step since which none has been half as short."""

    def look(self, x: Floats, ballot: Poll, bound: Bound, radius: float) -> None:
        """Take in the team's ballot at x, what it proves, and the trust radius."""
        (evidence, readings, proposal), tolerance = ballot, self._tolerance
        length = min(math.hypot(*proposal.move), radius)
        shortest = max(_NEGLIGIBLE * tolerance, EPSILON * abs(x).min())
        quiet = proposal.merit <= 2.0 * readings.noise or length <= shortest
        newton = evidence.softness < math.inf and not proposal.damped
        arrived = readings.grade == Grade.UNPROVABLE and newton and length <= tolerance / 2.0
        if bound.error <= tolerance:
            self.outlook = Outlook.PROVEN
        elif self._ran_away(math.hypot(*x)) or (
            not quiet and self._levelled(length, proposal.merit)
        ):
            self.outlook = Outlook.RUNAWAY
        elif arrived or (quiet and self.outlook is Outlook.QUIET):
            self.outlook = Outlook.AT_REST
        else:
            self.outlook = Outlook.QUIET if quiet else Outlook.MOVING

    def _levelled(self, length: float, merit: float) -> bool:
        if length < self._stride[0] / 2.0:
            self._stride = length, merit
        return merit < _LEVELLED * self._stride[1]

    def _ran_away(self, size: float) -> bool:
        if not 0.0 < _GROWING * self._size <= size:
            self._growing_since = size
        self._size = size
        coarse = EPSILON * size > min(self._tolerance, _COARSEST)
        return coarse and size > _RUNAWAY * self._growing_since
