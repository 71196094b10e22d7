"""Learns W's spectrum from the probes while the blocks run, in about 1/√(1 − σ) rounds.

The probes have zero sum, and follow a power iteration with momentum μ:

    ν⁺ = (1 + μ)·Wν − μ·ν⁻

Every mode up to the *edge* 2√μ/(1 + μ) shrinks by √μ a round. The edge is kept below σ, so the
slowest mode stands out. If the team's largest |ν| shrinks by z a round, σ = (z + μ/z)/(1 + μ).
"""

import math
from collections import deque

from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.chebyshev.polynomial import Interval
from cadgt_ros.solver.neighbor_exchange import Exchange

_RING = 3.0  # A ring or a line of diameter m has 1 − σ just above this over m².
_LEAD = 4.0  # 1 − edge is this multiple of 1 − σ̂.
_FLOOR = 1e-10  # Probes this small are frozen, far above the sum that rounding leaves in them.
_SMALLEST_GAP = 1e-9
_STEADY = 0.1  # σ̂ is steady if two windows in a row agree within this fraction of 1 − σ̂.
_PATIENCE = 7.0  # The log contraction within which a mode beyond the edge should stand out.
_NEXT = [1, 2, 3, 0]


class SpectrumEstimate:
    """The estimate of σ, and the interval that the blocks should be built for."""

    def __init__(self, probe: Value, hops: int) -> None:
        self.probe = probe
        self.sigma = 0.0
        """σ̂, which tends to be too low until it is steady."""
        self.steady = False
        self.frozen = False
        self.interval = Interval.up_to(max(1.0 - _RING / hops**2, 0.0))
        self.momentum = 0.0
        self._lowest = math.inf
        self._velocity: Value = None
        self._in_flight: deque[float] = deque()
        self._observed = -1.0
        self._logs: list[float] = []
        self._aim(self.interval.high)

    def measure(self, exchange: Exchange) -> float:
        """Advance the probes by a round, and return its signal."""
        if self.frozen:
            return 0.0
        probe, averaged = self.probe, exchange.average("probe")
        if self._velocity is None:
            # a·Wb − b·Wa sums to zero as Wν − ν does, but keeps far more of the slowest mode.
            self.probe = probe * averaged[..., _NEXT] - probe[..., _NEXT] * averaged
            self._velocity = 0.0
            return exchange.neighbor_weight
        # One round without momentum tells a complete graph at once.
        momentum = self.momentum if self._in_flight else 0.0
        self._velocity = momentum * self._velocity + (1.0 + momentum) * (averaged - probe)
        self.probe = probe + self._velocity
        self._in_flight.append(momentum)
        return float(abs(self.probe).max())

    def update(self, largest: float) -> None:
        """Take in the team's maximum of the signal."""
        if self.frozen:
            return
        if self._lowest == math.inf:
            self._lowest = max(1.0 - 2.0 * largest, -1.0)  # Gershgorin's bound.
            self.interval = Interval.up_to(self.interval.high, self._lowest)
            return
        momentum = self._in_flight.popleft()
        if momentum != self._observed:
            self._observed, self._logs = momentum, []
        if largest < _FLOOR:
            self.frozen = self.steady = True
        else:
            level = math.log(min(largest, 1e100))
            if momentum and self._logs:
                # Modes within the edge oscillate, so follow their envelope.
                level = max(level, self._logs[-1] + 0.5 * math.log(momentum))
            self._logs.append(level)
            if not self._estimate():
                return
        gap = 1.0 - self.sigma
        if self.steady:
            self.interval = Interval.up_to(self.sigma and 1.0 - 0.95 * gap, self._lowest)
        elif self.sigma > self.interval.high:
            self.interval = Interval.up_to(1.0 - 0.7 * gap, self._lowest)

    def _estimate(self) -> bool:
        """Estimate σ from the latest maxima. Return whether they are enough for that."""
        logs, momentum = self._logs, self._observed
        window = 2 * max(len(logs) // 6, 1)  # Even, as the slowest mode may alternate.
        floor = -0.5 * math.log(momentum) if momentum else math.inf
        if len(logs) <= (2 * window if momentum else window) or window * floor < 1.0:
            return False
        rate = (logs[-1 - window] - logs[-1]) / window
        if rate > 0.7 * floor:
            if len(logs) * floor > _PATIENCE and momentum == self.momentum:
                # No mode is beyond the edge, so m is larger than the network needs.
                self.sigma, self.steady = min(self.sigma, _edge(momentum)), False
                self.interval = Interval.up_to(_edge(momentum), self._lowest)
                self.momentum = 0.0
            return False
        self.sigma = _eigenvalue(rate, momentum)
        gap, self.steady = 1.0 - self.sigma, False
        if len(logs) > 2 * window:
            before = (logs[-1 - 2 * window] - logs[-1 - window]) / window
            drift = _eigenvalue(min(before, floor), momentum) - self.sigma
            self.steady = abs(drift) <= _STEADY * gap
        if 1.0 - _edge(self.momentum) > 2.0 * _LEAD * gap:
            self._aim(self.sigma)
        return True

    def _aim(self, sigma: float) -> None:
        edge = Interval.up_to(max(1.0 - _LEAD * (1.0 - sigma), 0.0)).high
        root = math.sqrt(1.0 - edge * edge)
        self.momentum = (1.0 - root) / (1.0 + root)


def hops_of_a_ring(sigma: float) -> int:
    """Return about the diameter of a ring with this σ."""
    return int(math.sqrt(_RING / (1.0 - sigma)))


def _edge(momentum: float) -> float:
    return 2.0 * math.sqrt(momentum) / (1.0 + momentum)


def _eigenvalue(rate: float, momentum: float) -> float:
    """Return the eigenvalue whose mode has this log contraction a round."""
    shrink = math.exp(-max(rate, 0.0))
    return min((shrink + momentum / shrink) / (1.0 + momentum), 1.0 - _SMALLEST_GAP)
