"""When a robot sends its next hello.

It follows Trickle (RFC 6206): news makes the interval short, and each hello doubles it.
A token bucket caps the mean rate, because on a full network every delay looks like news.
"""

import math

from cadgt_ros.protocol.hello import LONGEST_PERIOD

_SHORTEST = 0.02
_BUSY_PERIOD = 0.1
_TRIPS = 8.0
_BUSY_FOR = 2.0  # After the last round or news. From then on, nothing waits for a link.
_SPACING = 0.01
_MOST_A_PERIOD = 1.4  # The mean rate, in hellos a busy period.
_RECOVERY = 0.9
_BURST = 6
_REMEMBERED = 64


class HelloTimer:
    """Numbers one robot's hellos, and remembers when the last ones left."""

    def __init__(self, timeout: float, now: float) -> None:
        self.sequence = 0
        self.due_at = now
        self.round_trip = 0.0
        """That of a usual link. On a slow or full channel, hellos leave room for rounds."""
        self._rest_period = min(timeout / 3, LONGEST_PERIOD)
        self._interval = _SHORTEST
        self._busy_until = now + _BUSY_FOR
        self._backoff = 1.0
        self._backed_off_at = self._tokens_spent_until = -math.inf
        self._sent_at: dict[int, float] = {}

    @property
    def period(self) -> float:
        """The most seconds until the next hello, to tell the neighbours."""
        return max(self._interval, self._busy_period)

    @property
    def _busy_period(self) -> float:
        return min(max(_BUSY_PERIOD * self._backoff, _TRIPS * self.round_trip), LONGEST_PERIOD)

    @property
    def _token_time(self) -> float:
        return self._busy_period / _MOST_A_PERIOD

    @property
    def _token_at(self) -> float:
        return self._tokens_spent_until - _BURST * self._token_time

    def is_calm(self, now: float) -> bool:
        """Return whether there has been neither a round nor news for a while."""
        return now >= self._busy_until

    def trigger(self, now: float) -> None:
        """Have one hello leave soon."""
        last = self._sent_at.get(self.sequence, -math.inf)
        spaced = last + max(_SPACING, self.round_trip)
        self.due_at = min(self.due_at, max(now, spaced, self._token_at))

    def reset(self, now: float) -> None:
        """Have a few hellos leave in quick succession."""
        self.trigger(now)
        self._interval = max(_SHORTEST / 2, self.round_trip)
        self.busy(now)

    def busy(self, now: float) -> None:
        """Note that the links are in use, or being chosen, so that they are measured closely."""
        if self._interval > (period := self._busy_period):
            self._interval, self.due_at = period, min(self.due_at, now + period)
        self._busy_until = max(self._busy_until, now + _BUSY_FOR)

    def back_off(self, now: float) -> None:
        """Note that the robot is overloaded. The period doubles, and then shrinks slowly."""
        if now - self._backed_off_at >= self._busy_period:
            self._backoff = min(2 * self._backoff, LONGEST_PERIOD / _BUSY_PERIOD)
            self._backed_off_at = now

    def send(self, now: float) -> None:
        """Note that a hello leaves."""
        self.sequence += 1
        self._backoff = max(_RECOVERY * self._backoff, 1.0)
        self._sent_at[self.sequence] = now
        self._sent_at.pop(self.sequence - _REMEMBERED, None)
        longest = self._rest_period if self.is_calm(now) else self._busy_period
        self._interval = min(2 * self._interval, longest)
        self._tokens_spent_until = max(self._tokens_spent_until, now) + self._token_time
        self.due_at = max(now + self._interval, self._token_at)

    def age(self, sequence: int, now: float) -> float | None:
        """Return how long ago a hello left, if it is remembered."""
        return now - self._sent_at[sequence] if sequence in self._sent_at else None
