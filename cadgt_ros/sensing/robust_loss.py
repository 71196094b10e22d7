"""A sighting's terms under a robust loss.

Huber's loss alone is flat between two sightings that contradict each other, so it would have no
answer. Something weak must be added that settles such a tie in the middle.
"""

from collections.abc import Iterable

from cadgt_ros.problem.costs.term import Term
from cadgt_ros.sensing.sightings import with_loss

# A sighting counts again with 100 and with 10,000 times its sigma. The sum is strictly convex out
# to 10,000 widths, and never pulls over 1.0101 times as hard as Huber's loss.
_HUBER_SHARES = (1.0, 1e-4, 1e-8)


def robust_terms(terms: Iterable[Term], loss: str, width: float) -> tuple[Term, ...]:
    """Return terms with the squared loss under another loss."""
    shares = _HUBER_SHARES if loss == "huber" else (1.0,)
    return tuple(
        with_loss(term, share=share, loss=loss, width=width) for term in terms for share in shares
    )
