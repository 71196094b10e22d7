"""When a robot may send its next round, and when it repeats a stalled one.

The delay before a repeat follows the round trip: the time from sending a round until a neighbour's
next round arrives. Its estimate falls to a shorter sample at once and rises slowly, because a
sample that includes a stall would otherwise lengthen the next stall.

Repeats come early only while they are seen to replace lost packets. Otherwise a stall means a busy
processor or a slow link, which a repeat would only load further.
"""

import math
from collections.abc import Sequence

from cadgt_ros.problem.settings import Settings
from cadgt_ros.protocol.neighbor_table import Peer

_RISE = 1.05  # The most that one sample lengthens a link's round trip.
_SHORTEST_TRIP = 0.002  # An estimate near zero would take too long to rise.
_BACKOFF = 1.5
_LOSS_MEMORY = 100  # The rounds for which one lost packet marks the links as lossy.
_SHORTEST_DELAY = 0.005  # Shorter stalls are mostly the scheduler's, and repeats add to them.
_LOSSLESS_DELAY = 0.05  # Outlasts the pauses of a busy processor.
_NEWS_SPACING = 0.05  # Neighbours that appear together are announced together.
_LONGEST_SILENCE = 1.0  # So that a long timeout does not make a newcomer wait as long.
_CATCH_UP = 0.02  # The lateness that is made up under `max_rate`, so that the mean rate is right.
_RATE_WINDOW = 0.5


class RoundTimers:
    """The timers of one robot, in seconds on whatever steady clock the caller reads."""

    def __init__(self, settings: Settings, now: float) -> None:
        self.round_rate = 0.0
        self.round_sent_at = -math.inf
        """When the last round was first sent."""
        self.next_round_at = now
        """When `max_rate` allows another round."""
        self.repeat_at = now
        """When the current round counts as stalled, if it is still unfinished."""
        self.tick_at = now
        """When the neighbours' timeouts must next be looked at."""
        self._tick_period = min(max(settings.timeout / 30, 0.02), 0.1)
        self._lateness = 0.0
        self._spacing = 1.0 / settings.max_rate if settings.max_rate else 0.0
        # Ten heartbeats fit in a timeout, so several may be lost before a neighbour is dropped.
        self._heartbeat = min(max(settings.timeout / 10, _SHORTEST_DELAY), _LONGEST_SILENCE)
        self._first_delay = min(max(settings.timeout / 60, _SHORTEST_DELAY), _LONGEST_SILENCE)
        self._delay = self._first_delay
        self._least_delay = max(1.5 * self._spacing, _SHORTEST_DELAY)
        self._lossy_rounds = 0
        # When the last two rounds were first and last sent, by their parity.
        self._first_sent = [now, now]
        self._last_sent = [now, now]
        self._window_start = now
        self._roll_at = -math.inf
        self._window_rounds = 0

    def sent(self, number: int, peers: Sequence[Peer], now: float) -> None:
        """Note a new round, and set the delay before its first repeat."""
        self.next_round_at = max(self.next_round_at, now - _CATCH_UP) + self._spacing
        self.round_sent_at = self._first_sent[number % 2] = self._last_sent[number % 2] = now
        self._window_rounds += 1
        slowest = 0.0
        for peer in peers:
            if slowest < peer.round_trip < math.inf:
                slowest = peer.round_trip
        if not slowest:
            delay = self._first_delay
        elif self._lossy_rounds:
            self._lossy_rounds -= 1
            # Under heavy loss only the fastest link's estimate is free of stalls. The slowest
            # counts too, or every round on a slow link would be repeated many times.
            delay = 1.5 * max(min(peer.round_trip for peer in peers), slowest / 4)
        else:
            delay = max(3 * slowest, _LOSSLESS_DELAY)
        self._delay = min(max(delay, self._least_delay), _LONGEST_SILENCE)
        self.repeat_at = now + self._delay

    def answered(self, number: int, peer: Peer, now: float) -> None:
        """Note that a neighbour has followed our round of this number with its next one."""
        sample = max(now - self._first_sent[number % 2], _SHORTEST_TRIP)
        peer.round_trip = min(sample, _RISE * peer.round_trip)

    def overtaken(self) -> None:
        """Note that a neighbour's repeat has arrived in place of its first sending."""
        self._lossy_rounds = min(self._lossy_rounds + _LOSS_MEMORY, 3 * _LOSS_MEMORY)

    def only_late(self) -> None:
        """Note that such a first sending has arrived after all."""
        self._lossy_rounds = max(self._lossy_rounds - _LOSS_MEMORY, 0)

    def may_resend(self, number: int, peer: Peer, now: float) -> bool:
        """Return whether a round left too long ago to have crossed a neighbour's request for it.

        If our ticks come late, the request may have queued as long, and answers would add to that.
        """
        queued = max(self._lateness, now - self.tick_at)
        crossing = min(0.7 * peer.round_trip, self._delay) + 2 * queued
        return now - self._last_sent[number % 2] >= crossing

    def resent(self, number: int, now: float) -> None:
        """Note that a round has been sent again."""
        self._last_sent[number % 2] = now

    def heartbeat_at(self, *, news: bool, needed: bool) -> float:
        """Return when the neighbours must next be told whom we hear. One in ten always goes."""
        if news:
            return self._roll_at + min(_NEWS_SPACING, self._heartbeat)
        return self._roll_at + (self._heartbeat if needed else 10 * self._heartbeat)

    def repeated(self, now: float, *, stalled: bool) -> None:
        """Note a heartbeat or a repeat. The next repeat comes later, in case of congestion."""
        self._roll_at = now
        if stalled:
            self._delay = max(min(_BACKOFF * self._delay, self._heartbeat), self._delay)
            self.repeat_at = now + self._delay

    def ticked(self, now: float) -> None:
        """Note a tick, and bring `round_rate` up to date."""
        self._lateness = max(now - self.tick_at, self._lateness / 2)
        self.tick_at = now + self._tick_period
        elapsed = now - self._window_start
        if elapsed >= max(_RATE_WINDOW, 4 * self._spacing):
            self.round_rate = self._window_rounds / elapsed
            self._window_start, self._window_rounds = now, 0
