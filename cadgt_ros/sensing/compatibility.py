"""A sighting under a robust loss, as terms that the team's optimisers can solve.

Huber's loss alone is flat between two sightings that contradict each other, so it would have no
answer. Something weak must be added that settles such a tie in the middle.
"""

import enum
from collections.abc import Collection

from cadgt_ros.problem.costs.term import Term
from cadgt_ros.sensing.sightings import restated

# A sighting counts again with 100 and with 10,000 times its sigma. The sum is strictly convex out
# to 10,000 widths, and never pulls over 1.0101 times as hard as Huber's loss.
_HUBER_SHARES = (1.0, 1e-4, 1e-8)
# The second release's steps can run away on a cost that grows only linearly. So for it this share
# keeps the squared loss, although that pulls without limit.
_SQUARED_SHARE = 0.01


class Release(enum.IntEnum):
    """What an optimiser can solve."""

    FIRST = 1
    """Quadratics alone."""
    SECOND = 2
    """Measurements too, with steps that are not checked against the cost."""
    CURRENT = 3


def common(releases: Collection[Release]) -> Release:
    """Return what a team can solve. Different releases have only quadratics in common."""
    first, *others = set(releases) or {Release.CURRENT}
    return Release.FIRST if others else first


def robust(term: Term, loss: str, width: float, release: Release) -> list[Term]:
    """Return a term with the squared loss under another loss."""
    if loss != "huber":
        return [restated(term, loss=loss, width=width)]
    if release is Release.SECOND:
        rest = restated(term, share=1.0 - _SQUARED_SHARE, loss=loss, width=width)
        return [rest, restated(term, share=_SQUARED_SHARE)]
    return [restated(term, share=share, loss=loss, width=width) for share in _HUBER_SHARES]
