"""Measures one link: the share of a neighbour's packets that arrive, and the round trip.

The delivery ratio is that of ETX (De Couto, Aguayo, Bicket and Morris, 2003). A hello says how many
hellos and rounds its sender has sent, so a running team gives many samples a second.
"""

import math
from collections import deque

_WINDOW = 40.0  # In packets,
_HELLO_WINDOW = 9.0  # or in hellos. A link that fades slows the rounds that would show it.
_DOUBT, _DOUBT_OF_FEW, _DOUBT_OF_LOSS = 0.6, 5.0, 6.0  # In standard deviations.
_TRIPS = 8
_CHANCE_OF_SILENCE = 1e-3
_LEAST_LOSS = 0.03  # A link that has lost nothing so far still may.
_MOST_LOSS = 0.7


class DeliveryRatio:
    """The share of packets that arrive, in which the older ones count for less."""

    def __init__(self) -> None:
        self._sent = self._arrived = self._squared_weights = 1.0

    def add(self, sent: int, arrived: int, windows: float) -> None:
        """Count more packets, and let the earlier ones fade by e in each window.

        One that is counted as sent may be counted as arrived later.
        """
        fading = math.exp(-windows)
        self._sent = fading * self._sent + sent
        self._arrived = min(fading * self._arrived + arrived, self._sent + 1.0)
        self._squared_weights = fading**2 * self._squared_weights + sent

    @property
    def value(self) -> float:
        """The estimate."""
        return min(self._arrived / self._sent, 1.0)

    def is_below(self, share: float, *, hurried: bool) -> bool:
        """Return whether more packets are lost than chance explains, if that share were due.

        Hellos alone are few, so they must be clearer, unless rounds wait for the answer. And the
        lossier the links, the less a better one would gain.
        """
        few = 0.0 if hurried else max(1.0 - self._sent / _WINDOW, 0.0)
        doubt = _DOUBT + _DOUBT_OF_FEW * few + _DOUBT_OF_LOSS * (1.0 - share)
        deviation = math.sqrt(share * (1.0 - share) * self._squared_weights)
        return self._arrived + 0.5 < share * self._sent - doubt * deviation


class LinkEstimator:
    """What the packets of one neighbour tell of the link to it."""

    def __init__(self, sequence: int, now: float) -> None:
        self.delivery = DeliveryRatio()
        self.sequence = sequence
        """That of its newest hello."""
        self.heard_at = now
        """When that arrived."""
        self.echo = 0
        """Its sequence, if the neighbour may time the link by it."""
        self.round_trip = 0.0
        """The seconds there and back, or 0 until they are known."""
        self._rounds: tuple[int, int] | None = None
        self._trips: deque[float] = deque(maxlen=_TRIPS)

    def hello(
        self, sequence: int, rounds: tuple[int, int] | None, now: float, *, timely: bool
    ) -> None:
        """Count a newer hello, and the rounds sent and heard so far, if we hear its rounds.

        Unless it was read in time, the losses since the last one may be our own, and do not count.
        """
        sent = hellos = sequence - self.sequence
        arrived = 1
        if rounds and self._rounds:
            sent += max(rounds[0] - self._rounds[0], 0)
            arrived += max(rounds[1] - self._rounds[1], 0)
        if timely:
            self.delivery.add(sent, arrived, max(sent / _WINDOW, hellos / _HELLO_WINDOW))
        self.echo = sequence if timely else 0
        self.sequence, self._rounds, self.heard_at = sequence, rounds, now

    def add_round_trip(self, seconds: float) -> None:
        """Take in a round trip. The lower quartile counts, which a busy processor hardly moves."""
        self._trips.append(seconds)
        if len(self._trips) >= _TRIPS // 2:
            self.round_trip = max(sorted(self._trips)[1], 1e-6)

    @property
    def longest_gap(self) -> int:
        """So many packets in a row are seldom lost by chance."""
        loss = min(max(1.0 - self.delivery.value, _LEAST_LOSS), _MOST_LOSS)
        return math.ceil(math.log(_CHANCE_OF_SILENCE) / math.log(loss))
