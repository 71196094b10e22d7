"""Decides whose topics a robot listens to.

Those are the robots that it lists, those that ask it to, and a few of those that announce
themselves and match a pattern. Both ends rank a pair alike, so they mostly pick each other.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from cadgt_ros.problem.limits import MAX_ROBOTS
from cadgt_ros.protocol.hello import Announcement, JoinRequest
from cadgt_ros.protocol.link_estimator import DeliveryRatio
from cadgt_ros.protocol.link_state import pair_rank
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.neighbor_table import MAX_JOINED
from cadgt_ros.protocol.packet import Member

_CANDIDATES = 12  # Of which about ten listen to us in turn.
_KEPT = 14  # A subscription is dear to change, so it lasts until this many robots rank before it.
_OUTSIDERS = 4  # Further ones that are not in the team, so that no two groups stay apart.
_PERIOD = 1.0
_MOST_A_SECOND = 20.0  # In a larger fleet, each robot announces itself less often.
_WINDOW = 4.0  # In announcements.
_IN_REACH = 0.65
_GONE_AFTER = 3.5  # In periods.
_FORGOTTEN_AFTER = 60.0
_JOIN_TIMEOUT = 3.0  # A robot that wants to join asks again every second, until it is heard.


@dataclass
class _Announcer:
    rank: bytes
    last: Announcement
    heard_at: float
    delivery: DeliveryRatio


class Discovery:
    """One robot's announcements and requests to join, and what it makes of those of others."""

    def __init__(self, own: Member, neighbors: NeighborList, now: float) -> None:
        self.neighbors = neighbors
        self.listening = neighbors.names
        """The robots to listen to. It is a new object whenever it changes."""
        self.due_at = now
        self._own = own
        self._sequence = 0
        self._announce_at = now
        self._announcers: dict[str, _Announcer] = {}
        self._asked_at: dict[str, float] = {}
        """The robots that we listen to at their request, from the one that asked longest ago."""
        self._unanswered: set[str] = set()

    def hear(self, announcement: Announcement, now: float) -> None:
        """Take in an announcement."""
        name, boot, sequence = announcement
        known = self._announcers.get(name)
        if known and known.last.boot == boot:
            if sequence > known.last.sequence:
                sent = sequence - known.last.sequence
                known.delivery.add(sent, 1, sent / _WINDOW)
                known.last, known.heard_at = announcement, now
        elif name != self._own.name and self.neighbors.matches(name):
            if known or len(self._announcers) < MAX_ROBOTS:
                rank = pair_rank(self._own.name, name)
                self._announcers[name] = _Announcer(rank, announcement, now, DeliveryRatio())
            if len(self._announcers) <= _CANDIDATES:
                self._listen_to(self.listening | {name})

    def asked_by(self, name: str, heard: Collection[str], now: float) -> None:
        """Listen to a robot at its request. Anyone may send one, so it proves nothing."""
        self._asked_at.pop(name, None)
        # Requests in the names of robots that never speak must not keep a real one out.
        silent = [other for other in self._asked_at if other not in heard]
        evicted = silent[: len(silent) >= MAX_JOINED]
        for other in evicted:
            del self._asked_at[other]
        self._asked_at[name] = now
        self._listen_to(self.listening.difference(evicted) | self.neighbors.names | {name})

    def change(self, neighbors: NeighborList, now: float) -> None:
        """Replace the list of neighbours."""
        self.neighbors, self.due_at = neighbors, now
        self._announcers = {k: v for k, v in self._announcers.items() if neighbors.matches(k)}
        self._asked_at = {k: v for k, v in self._asked_at.items() if neighbors.admits(k)}

    def run(
        self,
        *,
        joined: Collection[str],
        one_way: Iterable[str],
        linked: Iterable[str],
        team: Collection[str],
        now: float,
    ) -> list[Announcement | JoinRequest]:
        """Bring `listening` up to date, and return what to send. Call it when it is due.

        Args:
            joined: The robots that we hear, and must go on hearing if they have asked for that.
            one_way: The robots that we hear, and that do not hear us.
            linked: Those to which a link is selected or in use.
            team: The robots that are known to be in the team.
            now: The time.
        """
        self.due_at = now + _PERIOD
        self._asked_at = {
            name: at
            for name, at in self._asked_at.items()
            if name in joined or now - at <= _JOIN_TIMEOUT
        }
        self._announcers = {
            k: v for k, v in self._announcers.items() if now - v.heard_at < _FORGOTTEN_AFTER
        }
        period = max(_PERIOD, len(self._announcers) / _MOST_A_SECOND)

        def distance(name: str) -> int:
            announcer = self._announcers[name]
            if now - announcer.heard_at > _GONE_AFTER * period:
                return 2
            return int(announcer.delivery.value < _IN_REACH)

        ranked = sorted(self._announcers, key=lambda n: (distance(n), self._announcers[n].rank))
        outsiders = [name for name in ranked if name not in team and distance(name) < 2]
        sought = self.neighbors.names.union(outsiders[:_OUTSIDERS])
        kept = self.listening.intersection(ranked[:_KEPT])
        self._listen_to(sought.union(ranked[:_CANDIDATES], kept, linked, self._asked_at))

        # A robot that has not heard us for a whole period may not know of us.
        unanswered = set(one_way) & sought
        messages: list[Announcement | JoinRequest] = []
        messages += map(JoinRequest, sorted(unanswered & self._unanswered))
        self._unanswered = unanswered
        if now >= self._announce_at:
            self._sequence += 1
            self._announce_at = now + period - _PERIOD / 2
            messages.append(Announcement(*self._own, self._sequence))
        return messages

    def _listen_to(self, names: frozenset[str]) -> None:
        if names != self.listening:
            self.listening = names
