"""When a robot sends its next hello.

It follows Trickle (RFC 6206): news makes the interval short, and each hello doubles it.
"""

import math

from cadgt_ros.protocol.hello import LONGEST_PERIOD

_SHORTEST = 0.02
_BUSY_PERIOD = 0.1
_TRIPS = 8.0
_BUSY_FOR = 2.0  # After the last round or news. From then on, nothing waits for a link.
_SPACING = 0.01
_REMEMBERED = 64


class HelloTimer:
    """Numbers one robot's hellos, and remembers when the last ones left."""

    def __init__(self, now: float) -> None:
        self.sequence = 0
        self.due_at = now
        self.round_trip = 0.0
        """That of the fastest link. On a slow or full channel, hellos leave room for rounds."""
        self._interval = _SHORTEST
        self._busy_until = now + _BUSY_FOR
        self._sent_at: dict[int, float] = {}

    @property
    def period(self) -> float:
        """The most seconds until the next hello, to tell the neighbours."""
        return max(self._interval, self._busy_period)

    @property
    def _busy_period(self) -> float:
        return min(max(_BUSY_PERIOD, _TRIPS * self.round_trip), LONGEST_PERIOD)

    def hasten(self, now: float) -> None:
        """Have one hello leave soon."""
        last = self._sent_at.get(self.sequence, -math.inf)
        self.due_at = min(self.due_at, max(now, last + max(_SPACING, self.round_trip)))

    def reset(self, now: float) -> None:
        """Have a few hellos leave in quick succession."""
        self.hasten(now)
        self._interval = max(_SHORTEST / 2, self.round_trip)
        self.busy(now)

    def busy(self, now: float) -> None:
        """Note that the links are in use, or being chosen, so that they are measured closely."""
        if self._interval > (period := self._busy_period):
            self._interval, self.due_at = period, min(self.due_at, now + period)
        self._busy_until = max(self._busy_until, now + _BUSY_FOR)

    def send(self, now: float) -> None:
        """Note that a hello leaves."""
        self.sequence += 1
        self._sent_at[self.sequence] = now
        self._sent_at.pop(self.sequence - _REMEMBERED, None)
        longest = self._busy_period if now < self._busy_until else LONGEST_PERIOD
        self._interval = min(2 * self._interval, longest)
        self.due_at = now + self._interval

    def age(self, sequence: int, now: float) -> float | None:
        """Return how long ago a hello left, if it is remembered."""
        return now - self._sent_at[sequence] if sequence in self._sent_at else None
