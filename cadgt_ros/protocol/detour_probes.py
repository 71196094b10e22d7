"""Floods the probes that prove that a team can do without a link.

Both ends of a link that is not wanted send a probe, and each robot passes it on if it came over a
better link. A probe that reaches the other end has found a detour. This is the cycle rule of
minimum spanning trees: the worst link of a cycle can go, and the network stays connected.
"""

from dataclasses import dataclass

from cadgt_ros.protocol.hello import MAX_PROBES, DetourProbe

URGENT = 0.7
"""The probes of a link of a lower quality are passed on at once."""

_LIFETIME = 0.35  # A probe is passed on at least once, and for so long.
_MEMORY = 3.0  # It is remembered for longer, or a copy that comes back would be taken for news.
_TRIGGERED_FOR = 0.3  # For so long, an urgent search does not wait for the next hello.


@dataclass
class _Search:
    probe: DetourProbe
    began_at: float
    renewed_at: float
    triggered_until: float = 0.0


class ProbeTable:
    """The probes of other robots' links that have reached one robot."""

    def __init__(self) -> None:
        self._searches: dict[tuple[str, str], _Search] = {}
        self._passed_at = 0.0

    def add(self, probe: DetourProbe, now: float) -> bool:
        """Keep a probe that came over a better link. Return whether to pass it on at once."""
        key = probe.origin, probe.target
        search = self._searches.get(key)
        if search and probe.sequence <= search.probe.sequence:
            return False
        if search is None and len(self._searches) >= 16 * MAX_PROBES:
            return False
        if search is None or now - search.renewed_at > _LIFETIME:
            search = self._searches[key] = _Search(probe._replace(quality=1.0), now, now)
        if probe.quality < URGENT <= search.probe.quality:
            search.triggered_until = now + _TRIGGERED_FOR
        search.probe, search.renewed_at = probe, now
        return now < search.triggered_until

    def is_stranded(self, origin: str, target: str, seconds: float, now: float) -> bool:
        """Return whether one end's probes have kept coming so long, and none of the other end's."""
        search = self._searches.get((origin, target))
        if search is None or now - search.renewed_at > _LIFETIME:
            return False
        answer = self._searches.get((target, origin))
        answered = answer is not None and now - answer.renewed_at <= 3 * _LIFETIME
        return search.renewed_at - search.began_at > seconds and not answered

    def to_pass_on(self, now: float) -> list[DetourProbe]:
        """Return the live probes, those of the worst links first, and forget the old."""
        searches = self._searches
        for key in [key for key, each in searches.items() if now - each.renewed_at > _MEMORY]:
            del searches[key]
        since, self._passed_at = min(self._passed_at, now - _LIFETIME), now
        live = [each for each in searches.values() if each.renewed_at >= since]
        return [each.probe for each in sorted(live, key=lambda each: each.probe.quality)]
