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
from cadgt_ros.protocol.link import Link
from cadgt_ros.protocol.packet import Member

MOST_LINKS = 8
"""A robot takes no more links than this, unless they are listed."""

_SLOW_TRIP = 0.05  # No link is slow below this many seconds, nor within
_SLOW_FACTOR = 4.0  # this factor of the robot's fastest.
_OUTSIDER_WAIT = 1.0  # Times one less the quality. So the best link to an outsider is taken first.


class LinkSelection:
    """One robot's links to the neighbours that have greeted it."""

    def __init__(self, own: Member) -> None:
        self.by_member: dict[Member, Link] = {}
        self.news = False
        """The neighbours should soon be told of a change, and told again in case that is lost."""
        self.haste = False
        """A probe should be passed on at once."""
        self.fastest = 0.0
        """The shortest round trip of any link, or 0 if none is known."""
        self._own = own
        self._probes = ProbeTable()

    def review(self, team: Collection[Member], now: float) -> None:
        """Judge every link, and select what is called for. `team` has the robots known to be in."""
        links = list(self.by_member.values())
        before = [link.preferred for link in links]
        audible = [link for link in links if not link.silent]
        usual = _usual_delivery(audible)
        self.fastest = min(filter(None, (k.estimator.round_trip for k in audible)), default=0.0)
        for link in links:
            link.judge(usual, max(_SLOW_TRIP, _SLOW_FACTOR * self.fastest))
        _mark_spare(links)
        self.news |= before != [link.preferred for link in links]
        for link in links:
            outside = link.eligible and link.neighbor not in team
            untried = outside and link.listed and not link.revision
            if (link.wanted or untried) and not link.selected:
                self._select(link, True)
            link.outside_since = min(link.outside_since, now) if outside else math.inf
        outward = [link for link in links if link.outside_since <= now]
        if outward and not any(link.selected for link in outward):
            link = max(outward, key=lambda link: link.quality)
            if now - link.outside_since >= (1.0 - link.quality) * _OUTSIDER_WAIT:
                self._select(link, True)

    def insist(self, links: Iterable[Link]) -> None:
        """Use the best of these links with no handshake, since the team is not whole without."""
        link = max(links, key=lambda link: link.quality)
        self._select(link, True)
        link.confirmed = True

    def hear_probes(self, link: Link, hello: Hello, now: float) -> None:
        """Take in the probes that came over a link."""
        name = self._own.name
        for probe in hello.probes:
            origin, target, _, quality = probe
            if origin == name or (origin, target) == (hello.sender, name):
                continue
            if not link.betters(quality):
                continue
            if not link.selected:
                # If the two ends' probes meet only here, this link completes their detour.
                if not link.wanted and self._probes.is_stranded(target, origin, now):
                    self._select(link, True)
            elif not link.confirmed:
                continue
            elif target == name:
                self._found_detour(probe)
                self._probes.add(probe, now)
            else:
                self.haste |= self._probes.add(probe, now)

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


def _usual_delivery(links: list[Link]) -> float:
    """Return the median of the selected links. The best of many would only be the luckiest."""
    selected = [link.estimator.delivery.low for link in links if link.selected]
    if selected:
        return statistics.median_high(selected)
    return max((link.estimator.delivery.low for link in links), default=0.0)


def _mark_spare(links: list[Link]) -> None:
    """Leave room for the listed links, and fill the rest by rank."""
    good = [link for link in links if link.eligible and link.healthy]
    by_pattern = [link for link in good if not (link.listed or link.theirs.listed)]
    room = max(MOST_LINKS - (len(good) - len(by_pattern)), 0)
    # One more is kept than is taken, so that a link that comes and goes moves no other.
    ranks = {link: rank for rank, link in enumerate(sorted(by_pattern, key=lambda link: link.rank))}
    for link in links:
        link.spare = ranks.get(link, -math.inf) >= room + link.selected
