"""Decides when a quadratic solve stops, backs off or starts afresh.

Everything here depends on the team's maxima alone, which every robot holds in the same round.
So all robots take the same decision in the same round, with no leader.
"""

import enum
import math
from dataclasses import dataclass

from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.error_bound import Bound, Signals
from cadgt_ros.solver.phase import Phase

WINDOW_DECAY = 3.0  # A window lasts until the error should have shrunk by e to this power.
_GROWTH = 8.0  # An error this far above that of the best window is divergence, not a transient.
_NOISE = 1e3  # An error within this factor of the rounding allowance may wander.
_STALLED_WINDOWS = 8  # Over so many, even a rate a hundred times below the expected one shows.
_IDLE_WINDOWS = 2  # One may be a transient.


class Verdict(enum.IntEnum):
    """What the team does after a round."""

    CONTINUE = enum.auto()
    REFRESH = enum.auto()
    """Restart y and the estimators from the current x, which clears their rounding errors."""
    CONVERGED = enum.auto()
    SINGULAR = enum.auto()
    STALLED = enum.auto()

    @property
    def phase(self) -> Phase:
        """The phase that follows."""
        return Phase.SOLVING if self <= Verdict.REFRESH else Phase[self.name]


@dataclass
class _Window:
    peak: float = 0.0
    decay: float = 0.0
    steps: int = 0


class Termination:
    """Follows the error's peak from one window of steps to the next."""

    def __init__(self, settings: Settings, shortest_window: int) -> None:
        self.backoffs = 0
        """How often the step was halved."""
        self._tolerance = settings.tolerance
        self._may_back_off = settings.rule != "paper"
        self._shortest_window = shortest_window
        self._refresh_below = math.inf
        self._best = math.inf
        self._idle_windows = 0
        self._window = _Window()

    @property
    def idle(self) -> bool:
        """Whether the error has not shrunk for two windows."""
        return self._idle_windows >= _IDLE_WINDOWS

    def start_over(self) -> None:
        """Forget the errors so far, because a cost has changed."""
        self._refresh_below = math.inf
        self._forget()

    def judge(self, top: Signals, bound: Bound, *, decay: float, settled: bool) -> Verdict:
        """Return the verdict on the team's maxima.

        Args:
            top: The maxima of m rounds ago.
            bound: What they prove.
            decay: The fraction by which the error is expected to shrink in this step.
            settled: Whether the step is believed to be certified.
        """
        if bound.meets(self._tolerance):
            return Verdict.CONVERGED

        singular = top.dispersion == math.inf
        error = math.inf if singular else top.gap + top.residual
        grown = _GROWTH * self._best < error < math.inf and error > _NOISE * top.rounding
        if grown and settled and self._may_back_off:
            self.backoffs += 1
            self._forget()
        self._record(error, decay)

        if singular:
            return Verdict.SINGULAR if self.idle else Verdict.CONTINUE
        only_rounding = top.rounding > self._tolerance and top.rounding > bound.disagreement
        if only_rounding or self._idle_windows >= _STALLED_WINDOWS:
            precise = bound.error <= self._tolerance
            return Verdict.CONVERGED if precise else self._give_up(top.rounding)
        return Verdict.CONTINUE

    def _give_up(self, rounding: float) -> Verdict:
        """Refresh for as long as that brings the rounding allowance well down."""
        if not rounding < self._refresh_below:
            return Verdict.STALLED
        self._refresh_below = rounding / _NOISE
        self._forget()
        return Verdict.REFRESH

    def _record(self, error: float, decay: float) -> None:
        window = self._window
        window.peak = max(window.peak, error)
        window.decay += decay
        window.steps += 1
        if window.decay >= WINDOW_DECAY and window.steps >= self._shortest_window:
            self._idle_windows = 0 if window.peak < 0.9 * self._best else self._idle_windows + 1
            self._best = min(self._best, window.peak)
            self._window = _Window()

    def _forget(self) -> None:
        self._best = math.inf
        self._idle_windows = 0
        self._window = _Window()
