"""Estimators of σ, the essential spectral radius of W, from the decay of random probes ν."""

import hashlib
import math
from collections import deque
from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.solver.array_backends import Value

PROBES = 4
"""One probe all but misses the slowest mode in a few runs of a hundred; four at once do not."""


def draw_probes(seed: int, names: Iterable[str]) -> NDArray[np.float64]:
    """Return each robot's ν₀, uniform on (−1, 1), which depends on the seed and its name alone."""
    digests = b"".join(
        hashlib.blake2b(f"{seed}/{name}".encode(), digest_size=8 * PROBES).digest()
        for name in names
    )
    return np.frombuffer(digests, dtype="<i8").reshape(-1, PROBES) / 2.0**63


class MixingEstimator(Protocol):
    """Turns the probes into a signal, and the team's largest signal into σ̂."""

    probe: Value
    frozen: bool
    """The estimate is final, and the probes need no more averaging."""

    def measure(self, averaged: Value) -> Value:
        """Take Wν as the next probe, and return this round's signal."""

    def estimate(self, largest: float | None) -> float | None:
        """Return σ̂ from the team's largest signal, which is None until one has arrived."""


class LocalRatios:
    """The paper's estimator: σ̂ = maxᵢ √(|νᵢ,ₖ₊₁ − νᵢ,ₖ| / |νᵢ,ₖ₋₁ − νᵢ,ₖ₋₂|), on one probe."""

    GUARD = 1e-10
    """ε_ν: a robot keeps its last ratio once the denominator is smaller."""

    def __init__(self, probe: Value) -> None:
        self.probe = probe
        self.frozen = False
        self._changes: deque[Value] = deque(maxlen=3)
        self._ratio: Value = 0.0

    def measure(self, averaged: Value) -> Value:
        """Take Wν as the next probe, and return the local ratio."""
        self._changes.append(abs(averaged[..., 0] - self.probe[..., 0]))
        self.probe = averaged
        if len(self._changes) == self._changes.maxlen:
            earlier, _, latest = self._changes
            ratio = np.sqrt(latest / np.maximum(earlier, self.GUARD))
            self._ratio = np.where(earlier >= self.GUARD, ratio, self._ratio)
        return self._ratio

    def estimate(self, largest: float | None) -> float | None:
        """Return the largest ratio. The paper starts its layers, and so σ̂, at zero."""
        return largest or 0.0


class RatioOfMaxima:
    """The steady estimator: σ̂ = √(Mₖ / Mₖ₋₂) with Mₖ = maxᵢ |νᵢ,ₖ₊₁ − νᵢ,ₖ| over all probes.

    Averaging never raises a maximum, so σ̂ ≤ 1. After the first round the robots average the
    differences themselves, which obey the same recursion. Their rounding error then shrinks with
    them, where that of νₖ₊₁ − νₖ would stay at 1e-16 and swamp a small 1 − σ.
    """

    FLOOR = 1e-12
    """σ̂ is frozen once Mₖ is smaller, a thousand times above the mean that rounding leaves."""

    def __init__(self, probe: Value) -> None:
        self.probe = probe
        self.frozen = False
        self._differenced = False
        self._maxima: deque[float] = deque(maxlen=3)
        self._sigma: float | None = None

    def measure(self, averaged: Value) -> Value:
        """Take the next difference as the probe, and return its size."""
        self.probe = averaged if self._differenced else averaged - self.probe
        self._differenced = True
        return abs(self.probe).max()

    def estimate(self, largest: float | None) -> float | None:
        """Return σ̂, or None until three maxima have arrived or the probes have died out."""
        if largest is None or self.frozen:
            return self._sigma
        self._maxima.append(largest)
        self.frozen = largest < self.FLOOR
        rounds = len(self._maxima) - 1
        if rounds == 0 and self.frozen:
            self._sigma = 0.0
        elif rounds == 2 or self.frozen:
            self._sigma = min(math.pow(largest / self._maxima[0], 1.0 / rounds), 1.0)
        return self._sigma
