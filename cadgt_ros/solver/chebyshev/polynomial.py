"""The polynomial W′ = P(W) that a block of rounds applies, with P(1) = 1.

For eigenvalues of W in [low, high], let c = (high + low)/2 and ρ = (high − low)/(2 − high − low).
Chebyshev's recursion, written with a velocity d, is

    d⁺ = (ω − 1)·d + ω/(1 − c)·(Wv − v)        v⁺ = v + d⁺

with ω = 1 in the first round, and ω⁺ = 1/(1 − ρ²ω/4) after it, counting that first ω as 2. After k
rounds those eigenvalues have shrunk by cosh(k·acosh(1/ρ)). The *log contraction* is
the natural logarithm of such a factor, which is −ln σ′.
"""

import functools
import math
from typing import NamedTuple

FULL_CONTRACTION = 36.0
"""More mixing changes nothing in double precision, whose ε is exp(−36)."""

_EXACT = 50.0  # The log contraction of a round that leaves nothing but rounding errors.


class Interval(NamedTuple):
    """Where W's eigenvalues other than 1 are taken to be."""

    low: float
    high: float

    @classmethod
    def up_to(cls, sigma: float, lowest: float = -1.0) -> "Interval":
        """Return an interval for this σ, given a proven lower bound on the eigenvalues.

        An eigenvalue beyond it shrinks more slowly, but never grows. The ends are rounded
        coarsely, so that robots whose logarithms differ in the last digit still agree on them.
        """
        mantissa, exponent = math.frexp(1.0 - sigma)
        high = 1.0 - math.ldexp(math.floor(128 * mantissa) / 128, exponent)
        return cls(max(-high, min(lowest, 0.0)), high)

    @functools.lru_cache(maxsize=1024)  # noqa: B019, as every solve asks the same of a tuple.
    def log_contraction(self, rounds: int, sigma: float) -> float:
        """Return how much some rounds of the recursion mix a network with this σ."""
        half, centre = (self.high - self.low) / 2.0, (self.high + self.low) / 2.0
        if half == 0.0:
            return rounds * (-math.log(sigma) if sigma else _EXACT)
        slowest = max((sigma - centre) / half, 1.0)
        return _log_chebyshev(rounds, (1.0 - centre) / half) - _log_chebyshev(rounds, slowest)

    def rounds(self, log_contraction: float) -> int:
        """Return the rounds in which eigenvalues within the interval reach this log contraction."""
        if self.high == 0.0:
            return 1
        rate = math.acosh((2.0 - self.high - self.low) / (self.high - self.low))
        return math.ceil(
            (log_contraction + math.log1p(math.sqrt(-math.expm1(-2.0 * log_contraction)))) / rate
        )


def _log_chebyshev(degree: int, value: float) -> float:
    angle = degree * math.acosh(value)
    return angle + math.log((1.0 + math.exp(-2.0 * angle)) / 2.0)


class Polynomial:
    """A product of Chebyshev polynomials, which grows by one degree a round."""

    def __init__(self, interval: Interval) -> None:
        self.degree = 0
        self._factors: list[tuple[int, Interval]] = []
        self.restart(interval)

    def restart(self, interval: Interval) -> None:
        """Go on with a new factor, for another interval."""
        self.interval = low, high = interval
        self._factors.append((self.degree, interval))
        self._start = self.degree
        self._omega = 2.0
        self._scale = 2.0 / (2.0 - high - low)
        rho = (high - low) / (2.0 - high - low)
        self._quarter = rho * rho / 4.0
        self.amplification = 1.0 / math.sqrt(1.0 - rho * rho)
        """The most by which the later rounds of this factor multiply an error in the sum of d."""

    @property
    def just_restarted(self) -> bool:
        """Whether the newest factor is yet to have a round."""
        return self.degree == self._start

    def grow(self) -> tuple[float, float]:
        """Return the coming round's weights of d and of Wv − v."""
        first = self.just_restarted
        self.degree += 1
        if first:
            return 0.0, self._scale
        self._omega = omega = 1.0 / (1.0 - self._quarter * self._omega)
        return omega - 1.0, omega * self._scale

    def log_contraction(self, sigma: float, since: int = 0) -> float:
        """Return how much the rounds after the first `since` have mixed a network with this σ."""
        total, end = 0.0, self.degree
        for start, interval in reversed(self._factors):
            total += interval.log_contraction(end - start, sigma)
            if since > start:
                return total - interval.log_contraction(since - start, sigma)
            end = start
        return total

    def gains_from(self, interval: Interval, sigma: float, log_contraction: float) -> bool:
        """Return whether a restart adds this log contraction sooner than going on does."""
        rounds, done = interval.rounds(log_contraction), self.degree - self._start
        going_on = self.interval.log_contraction(
            done + rounds, sigma
        ) - self.interval.log_contraction(done, sigma)
        return interval.log_contraction(rounds, sigma) > going_on
