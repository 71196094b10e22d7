"""Chooses the links to average over, so that the team is whole and no poor link holds it up.

A link is selected

- when both ends prefer it: it is healthy, and either listed or among each end's first eight;
- when it leads to a robot that is not in the team, and is listed and untried, or the best such;
- or when it would complete a detour round a much worse link.

It is given up only once a probe has proven a detour. So choosing never splits a team, and a robot
that falls silent on all its links is waited for until the timeout.
"""

import math
import statistics
from collections.abc import Collection, Iterable

from cadgt_ros.protocol.detour_probes import ProbeTable
from cadgt_ros.protocol.hello import MAX_PROBES, DetourProbe, Hello
from cadgt_ros.protocol.link_state import Link
from cadgt_ros.protocol.packet import Member

MOST_LINKS = 8
"""A robot takes no more links than this, unless they are listed."""

_SLOW_TRIP = 0.1  # No link is slow below this many seconds, nor within
_SLOW_FACTOR = 4.0  # this factor of the robot's usual one.
_FRUITLESS = 4.0  # A search that goes on for more periods of the hellos has found no detour.
_STALL = 0.06  # In seconds, beyond a few round trips. A round that waits so long has a poor link.
_HURRY = 1.5  # Stalls this close together are no accident, if they go on for a third of it.
_POOR = 0.8  # Below this quality, a link is worth replacing by one that is not wanted either.
_OUTSIDER_WAIT = 1.0  # Times one less the quality. So the best link to an outsider is taken first.


class LinkSelection:
    """One robot's links to the neighbours that have greeted it."""

    def __init__(self, own: Member) -> None:
        self.by_member: dict[Member, Link] = {}
        self.news = False
        """The neighbours should soon be told of a change, and told again in case that is lost."""
        self.triggered = False
        """A probe should be passed on at once."""
        self.usual_trip = 0.0
        """The usual round trip of the links, or 0 if none is known."""
        self._own = own
        self._stalled_at, self._calm_at = -math.inf, math.inf
        self._probes = ProbeTable()

    def review(self, team: Collection[Member] | None, stalled_for: float, now: float) -> None:
        """Judge every link, and select what is called for. `team` is None while it is counted."""
        links = list(self.by_member.values())
        before = [link.preferred for link in links]
        # The best of many links would only be the luckiest, so the median of those selected counts.
        audible = [link for link in links if not link.silent]
        usual = [link.estimator for link in [k for k in audible if k.selected] or audible]
        delivery = statistics.median_high([each.delivery.value for each in usual] or [0.0])
        trips = [each.round_trip for each in usual if each.round_trip]
        self.usual_trip = statistics.median_low(trips or [0.0])
        slow_trip = max(_SLOW_TRIP, _SLOW_FACTOR * self.usual_trip)
        if stalled_for > _STALL + _SLOW_FACTOR * self.usual_trip:
            self._stalled_at = now
        elif now - self._stalled_at > _HURRY:
            self._calm_at = now
        hurried = self._stalled_at - self._calm_at > _HURRY / 3
        for link in links:
            link.update_quality(delivery, slow_trip, hurried=hurried)
        _mark_spare(links)
        self.news |= before != [link.preferred for link in links]
        for link in links:
            outside = link.eligible and team is not None and link.neighbor not in team
            untried = outside and link.listed and not link.revision
            if (link.wanted or untried) and not link.selected:
                self._select(link, True)
            link.outside_since = min(link.outside_since, now) if outside else math.inf
        outward = [link for link in links if link.outside_since <= now]
        if outward and not any(link.selected for link in outward):
            link = max(outward, key=lambda link: link.quality)
            if now - link.outside_since >= (1.0 - link.quality) * _OUTSIDER_WAIT:
                self._select(link, True)

    def force_select(self, links: Iterable[Link]) -> None:
        """Use the best of these links with no handshake, since the team is not whole without."""
        link = max(links, key=lambda link: link.quality)
        self._select(link, True)
        link.confirmed = True

    def hear_probes(self, link: Link, hello: Hello, now: float) -> None:
        """Take in the probes that came over a link."""
        name, fruitless = self._own.name, _FRUITLESS * hello.period
        for probe in hello.probes:
            origin, target, _, quality = probe
            if origin == name or (origin, target) == (hello.sender, name):
                continue
            if not link.betters(quality):
                continue
            if not link.selected:
                # If the two ends' probes meet only here, this link completes their detour.
                if quality < _POOR and self._probes.is_stranded(target, origin, fruitless, now):
                    self._select(link, True)
            elif not link.confirmed:
                continue
            elif target == name:
                self._found_detour(probe)
                self._probes.add(probe, now)
            else:
                self.triggered |= self._probes.add(probe, now)

    def probes(self, sequence: int, now: float) -> tuple[DetourProbe, ...]:
        """Return the probes for our hello of this sequence number."""
        name = self._own.name
        # Having given a link up, we go on until its other end has too.
        own = [
            DetourProbe(name, link.neighbor.name, sequence, link.quality)
            for link in self.by_member.values()
            if link.mutual and (not link.wanted if link.selected else link.theirs.selected)
        ]
        for probe in own:
            self._probes.add(probe, now)
        passed = [each for each in self._probes.to_pass_on(now) if name not in each[:2]]
        return (*own, *passed)[:MAX_PROBES]

    def _found_detour(self, probe: DetourProbe) -> None:
        for link in self.by_member.values():
            ends_here = link.neighbor.name == probe.origin
            if ends_here and link.selected and link.is_dispensable(probe.sequence):
                self._select(link, False)

    def _select(self, link: Link, selected: bool) -> None:
        link.select(selected)
        self.news = True


def _mark_spare(links: list[Link]) -> None:
    """Leave room for the listed links, and fill the rest by rank."""
    good = [link for link in links if link.eligible and link.healthy]
    by_pattern = [link for link in good if not (link.listed or link.theirs.listed)]
    room = max(MOST_LINKS - (len(good) - len(by_pattern)), 0)
    # One more is kept than is taken, so that a link that comes and goes moves no other.
    ranks = {link: rank for rank, link in enumerate(sorted(by_pattern, key=lambda link: link.rank))}
    for link in links:
        link.spare = ranks.get(link, -math.inf) >= room + link.selected
