"""What a robot casts in a poll of the descent.

A poll is max-consensus on one row of numbers: for m rounds each robot merges its neighbours'
ballots into its own. Merging is exact, and its order does not matter. So all robots end with the
same ballot, to the last bit, and take the same decision and the same step.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Evidence(NamedTuple):
    """What `nonlinear.proof` needs. ‖·‖ᵢ is the norm in which robot i's Ĥ is the identity."""

    softness: float = 0.0
    """√‖Ĥ⁻¹‖, which turns ‖·‖ᵢ into a distance. Infinite if Ĥ is not positive definite."""
    energy: float = 0.0
    """‖w‖ᵢ, for the robot's full step w."""
    residual: float = 0.0
    """The length of w, and what rounding may add to it."""
    slip: float = 0.0
    """The rounding in y, and what w leaves of its optimality condition, in ‖·‖ᵢ."""
    spread: float = 0.0
    """The largest difference of y across a link, in ‖·‖ᵢ."""
    mismatch: float = 0.0
    """The same of Ĥ, with its rounding."""
    drift: float = 0.0
    """How far the robot's Hessian is from its part of ΣĤ anywhere in the ball, in ‖·‖ᵢ."""
    inverse_ball: float = 0.0
    """One over the radius of that ball round x."""


class Readings(NamedTuple):
    """What steers the descent, and proves nothing. Sizes are in the norm of the robot's step."""

    highest_rise: float = 0.0
    """The robot's estimate of the rise. Infinite if its cost failed at x."""
    highest_fall: float = 0.0
    """Its negative, so that the team learns the lowest estimate too."""
    scatter: float = 0.0
    """The largest difference of y across a link."""
    bend: float = 0.0
    """The same of Ĥ."""
    noise: float = 0.0
    """The rounding in y and x."""
    wear: float = 0.0
    """The rounding in Ĥ."""
    dispersion: float = 0.0
    """The robot's part of η̂."""
    inverse_reach: float = 0.0
    """One over the length within which the robot's model roughly holds."""
    inverse_stride: float = 0.0
    """One over the longest first step that it trusts."""
    grade: float = 0.0
    """The `Grade` of its cost."""
    stage_grade: float = 0.0
    """That of what it minimises, which may be a stand-in."""
    relaxed: float = 0.0
    """1 if it minimises a stand-in for its cost."""
    anchored: float = 0.0
    """1 if its cost has convex parts, which give a rough x."""
    outlier: float = 0.0
    """If it has a robust loss, the residual that a fifth of its measurements reach."""


class Proposal(NamedTuple):
    """A move from x. Of two proposals the greater wins, as tuples compare."""

    merit: float = 0.0
    """The size of a step in its own norm, or the rank of a start."""
    slope: float = 0.0
    """yᵀ·move."""
    curvature: float = 0.0
    """moveᵀ·Ĥ·move."""
    damped: float = 0.0
    """1 if the trust radius has shortened the step."""
    mirrored: float = 0.0
    """1 if Ĥ has negative curvature, which the step takes as positive."""
    move: Sequence[float] = ()


class Poll(NamedTuple):
    """One robot's, or the merge of several."""

    evidence: Evidence = Evidence()
    readings: Readings = Readings()
    proposal: Proposal = Proposal()

    def numbers(self) -> list[float]:
        """Return all but the move, which travels as the share's step."""
        return [*self.evidence, *self.readings, *self.proposal[:-1]]

    @classmethod
    def from_numbers(cls, numbers: Sequence[float], move: Sequence[float]) -> "Poll":
        """Undo `numbers`."""
        return cls(
            Evidence._make(numbers[:_READINGS]),
            Readings._make(numbers[_READINGS:_PROPOSAL]),
            Proposal._make((*numbers[_PROPOSAL:], tuple(move))),
        )


_READINGS = len(Evidence._fields)
_PROPOSAL = _READINGS + len(Readings._fields)

BALLOT_SIZE = len(Poll().numbers())
PROPOSAL_SIZE = BALLOT_SIZE - _PROPOSAL


def cast(evidence: Iterable[float], readings: Iterable[float], proposal: Proposal) -> Poll:
    """Return a ballot in which what overflowed to NaN counts as infinite."""
    return Poll(Evidence._make(_floats(evidence)), Readings._make(_floats(readings)), proposal)


def merge(ballots: Sequence[Poll]) -> Poll:
    """Return the largest of each number, and the greatest proposal."""
    if len(ballots) == 1:
        return ballots[0]
    evidence, readings, proposals = zip(*ballots, strict=True)
    return Poll(
        Evidence._make(map(max, *evidence)), Readings._make(map(max, *readings)), max(proposals)
    )


def _floats(values: Iterable[float]) -> list[float]:
    return [math.inf if math.isnan(value) else float(value) for value in values]
