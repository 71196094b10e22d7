"""All that fusion does for optimisers of earlier releases: it sends what they can solve.

- Release 0.1 takes steps that are not checked against the cost, and can run away on a cost that
  grows only linearly. So a share of each sighting keeps the squared loss in place of Huber's,
  although that pulls without limit.
- Optimisers from before 0.1 take no measurements, and any two of 0.1, 0.2 and the current release
  have only quadratics in common. They drop a neighbour with any other cost. So the sighting goes as
  a plain quadratic.
"""

import enum
from collections.abc import Mapping

from cadgt_ros.sensing.cost_sources import WHILE_REPEATED, Measurements
from cadgt_ros.sensing.fuser import CostUpdate, FusionSettings
from cadgt_ros.sensing.sightings import with_loss

_SQUARED_SHARE = 0.01


class Release(enum.IntEnum):
    """Of an optimiser."""

    BEFORE_0_1 = 1
    V0_1 = 2
    V0_2 = 3
    CURRENT = 4


def downgrade(
    update: CostUpdate, settings: FusionSettings, releases: Mapping[str, Release]
) -> Measurements:
    """Return an update's measurements, in a form that the robots' optimisers all can solve."""
    release, sighting = _common(releases), update.sighting
    if sighting and release is Release.BEFORE_0_1:
        return Measurements((), sighting.quadratic, WHILE_REPEATED)
    if sighting and release is Release.V0_1 and settings.loss == "huber":
        terms = []
        for term in sighting.terms:
            huber = with_loss(
                term, share=1 - _SQUARED_SHARE, loss="huber", width=settings.loss_width
            )
            terms += [huber, with_loss(term, share=_SQUARED_SHARE)]
        return update.measurements._replace(terms=tuple(terms))
    return update.measurements


def limitation(releases: Mapping[str, Release]) -> str:
    """Return what to add to the status, if the robots' releases allow no robust loss."""
    if _common(releases) is not Release.BEFORE_0_1:
        return ""
    oldest = min(releases, key=releases.__getitem__)
    plain = releases[oldest] is Release.BEFORE_0_1
    cause = "takes no measurements" if plain else "runs an older release than the others"
    return f"; nothing is outvoted, as {oldest} {cause}"


def _common(releases: Mapping[str, Release]) -> Release:
    first, *others = set(releases.values()) or {Release.CURRENT}
    return Release.BEFORE_0_1 if others else first
