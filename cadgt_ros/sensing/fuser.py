"""One robot's fusion as a state machine: sightings, solutions and time in, costs and targets out.

No target may rest on an old sighting, whichever process of the team fails. Three rules see to it:

- A sighting is withdrawn at `max_age`. Until then it is repeated, so that it expires in the
  optimiser if this process stops.
- Only a solution with new rounds behind it gives a target, since a team that waits for a dead
  robot repeats its last answer. A robot that holds a sighting asks for new rounds twice a second.
- After the rounds have stood still, a solution must include a cost that was sent since. An
  optimiser that was suspended would otherwise finish its old solve.

Sightings begin one robot after another, and too few ranges fit a mirror image as well. So unless a
robot sees a position itself, its very first target waits for a solve that starts a little later.

`now` is on the steady clock, and `data_time` on the clock of the sightings.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.goodness_of_fit import SIGMAS
from cadgt_ros.protocol.report import Report
from cadgt_ros.sensing.cost_sources import (
    FOREVER,
    REPEAT_PERIOD,
    WHILE_REPEATED,
    Measurements,
    no_cost,
)
from cadgt_ros.sensing.covariance_to_information import fused_covariance, is_precise
from cadgt_ros.sensing.robust_loss import robust_terms
from cadgt_ros.sensing.sightings import Sighting, TargetEstimate
from cadgt_ros.sensing.speed_gate import SpeedGate
from cadgt_ros.solver.phase import Phase

SUSPENSION = 1.0
"""A pause of this many seconds may be a process that was suspended."""

_RESEND_AFTER = 0.5
_OPTIMIZER_SILENT = 3.0  # It repeats its solution every second.
_TIMEOUT = 2.0  # For how long a solve may run before the status says that there is no target.
_FIRST_TARGET_DELAY = (
    1.0  # The longest wait for the others' first sightings. It is at most max_age/2.
)
_DISAGREEMENT_SHOWN = 5.0
_HISTORY = 1000


@dataclass(frozen=True)
class FusionSettings:
    """The parameters of the fusion node, which explains them."""

    max_age: float = 1.0
    max_sigmas: float = 2.0
    loss: str = "huber"
    loss_width: float = 3.0
    max_target_speed: float = math.inf
    reacquire_after: float = 2.0


class CostUpdate(NamedTuple):
    """What to tell the optimiser."""

    stamp: int
    measurements: Measurements
    sighting: Sighting | None


class Fuser:
    """Holds a robot's latest sighting, and decides which solutions are targets."""

    def __init__(self, settings: FusionSettings, stamp_offset: int = 0) -> None:
        """A cost's stamp is `now` in ns plus the offset, and must differ between runs."""
        self.dimension = 0
        """The optimiser's first solution tells it."""
        self.sighting: Sighting | None = None
        self.region: Region | None = None
        """The constraints that the optimiser keeps x within."""
        self.status = ("waiting for the optimiser", False)
        """What it is doing, and whether that is healthy."""
        self._settings, self._offset = settings, stamp_offset
        self._gate = self._new_gate()
        self._terms: tuple[Term, ...] = ()  # The sighting under the settings' loss.
        self._sent: deque[CostUpdate] = deque(maxlen=_HISTORY)
        self._due = True  # So that the cost of an earlier run is dropped.
        self._progress = (0, 0)
        self._answer: tuple[float, ...] = ()
        self._heard_at = self._progress_at = self._renewed_at = self._repeated_at = -math.inf
        self._trusted_from = self._judged_at = self._disagrees_until = -math.inf
        self._disagreement = ""
        self._first_target = True
        self._confirm_at = math.inf

    def see(self, sighting: Sighting) -> None:
        """Take a sighting in place of an older one. Raise InputError if it cannot be used."""
        held = self.sighting
        if not (held and 0.0 < held.time - sighting.time <= self._settings.max_age):
            terms = robust_terms(sighting.terms, self._settings.loss, self._settings.loss_width)
            self._gate.admit(sighting)
            self.sighting, self._terms, self._due = sighting, terms, True

    def withdraw(self) -> None:
        """Give up the sighting."""
        self.sighting, self._due = None, True

    def poll(self, now: float, data_time: float) -> CostUpdate | None:
        """Return what to send. Call it after every event, and twice in each `REPEAT_PERIOD`.

        A repeat is the same object as the update before it.
        """
        if self.sighting and not 0.0 <= data_time - self.sighting.time <= self._settings.max_age:
            self.withdraw()
        if now - self._heard_at > _OPTIMIZER_SILENT:
            self.status = ("waiting for the optimiser", False)
        if not self.dimension:
            return None
        if now >= self._confirm_at:
            self._due, self._confirm_at = True, math.inf
        if self._due or (self.sighting and now - self._renewed_at >= _RESEND_AFTER):
            stamp = max(self._stamp(now), self._sent[-1].stamp + 1 if self._sent else 0)
            self._sent.append(CostUpdate(stamp, self._measurements(), self.sighting))
            self._due, self._renewed_at = False, now
        elif not self.sighting or now - self._repeated_at < 0.9 * REPEAT_PERIOD:
            return None
        self._repeated_at = now
        return self._sent[-1]

    def hear(self, report: Report, now: float, data_time: float) -> TargetEstimate | None:
        """Return the target that a solution gives, if any. Raise InputError for a bad one."""
        if len(report.x) not in {2, 3}:
            raise InputError(f"x has {len(report.x)} values; give the optimiser a b of 2 or 3")
        if len(report.x) != self.dimension:
            self.dimension, self._gate = len(report.x), self._new_gate()
            self._sent.clear()
            self.withdraw()
        self._heard_at = now
        # While a new solve runs, solutions repeat the answer of the last.
        answer, self._answer = self._answer, (report.error_bound, *report.x)
        advanced = self._note_progress(report, now) and (
            report.phase.at_rest or answer != self._answer
        )
        included = next((sent for sent in self._sent if sent.stamp == report.cost_stamp), None)
        while included and self._sent[0] is not included:
            self._sent.popleft()
        lost = not (self._sent and included is self._sent[-1]) and report.phase.at_rest
        self._due |= (lost or not included) and now - self._renewed_at >= _RESEND_AFTER

        covariance = self._covariance(report)
        sigmas = self._settings.max_sigmas
        if covariance is None or not is_precise(report.error_bound, covariance, sigmas):
            self._explain(report, now)
        elif self._first_target and included and not (self.sighting and self.sighting.linear):
            self._await_the_others(now)
        elif advanced and included and included.stamp >= self._trusted_from:
            target = TargetEstimate(report.x, covariance, data_time)
            self._first_target = False
            self._gate.follow(target)
            self._describe(report, included.sighting, now)
            return target
        elif not report.phase.at_rest:
            self._explain(report, now)
        return None

    def _covariance(self, report: Report) -> Floats | None:
        """Return that of the sightings. What only an equality fixes is as sure as the best axis."""
        covariance, region = fused_covariance(report.mean_curvature), self.region
        seen = report.mean_curvature.any()
        if covariance is None and seen and region and region.dimension == len(report.x):
            return fused_covariance(region.with_equality_penalty(report.mean_curvature))
        return covariance

    def _await_the_others(self, now: float) -> None:
        self._first_target, self._confirm_at = (
            False,
            now + min(self._settings.max_age / 2, _FIRST_TARGET_DELAY),
        )
        self._trusted_from = self._stamp(self._confirm_at)
        self.status, self._judged_at = ("no target: confirming the first answer", False), now

    def _new_gate(self) -> SpeedGate:
        settings = self._settings
        lag = settings.max_age + SUSPENSION
        return SpeedGate(settings.max_target_speed, patience=settings.reacquire_after, lag=lag)

    def _stamp(self, now: float) -> int:
        return self._offset + int(now * 1e9)

    def _note_progress(self, report: Report, now: float) -> bool:
        if (report.epoch, report.rounds) == self._progress:
            return False
        if now - self._progress_at > SUSPENSION:
            self._trusted_from = max(self._trusted_from, self._stamp(now - SUSPENSION))
            self._due |= now - self._renewed_at > SUSPENSION
        self._progress, self._progress_at = (report.epoch, report.rounds), now
        return True

    def _measurements(self) -> Measurements:
        blank = no_cost(self.dimension)
        if not self.sighting:
            return Measurements((), blank, FOREVER)
        if self._settings.loss == "squared" and self.sighting.linear:
            return Measurements((), self.sighting.quadratic, WHILE_REPEATED)
        return Measurements(self._terms, blank, WHILE_REPEATED)

    def _describe(self, report: Report, sighting: Sighting | None, now: float) -> None:
        """Set the status for a target. A disagreement stays long enough to be read."""
        if now >= self._disagrees_until:
            sigmas = sighting.worst_residual(report.x) if sighting else 0.0
            self._disagreement = ""
            if sigmas > SIGMAS:
                self._disagreement = f", but our sighting disagrees by {sigmas:.0f} sigma"
                self._disagrees_until = now + _DISAGREEMENT_SHOWN
        without = f" without {', '.join(report.missing)}" if report.missing else ""
        remarks = without + self._disagreement
        self.status, self._judged_at = (f"tracking the target{remarks}", not remarks), now

    def _explain(self, report: Report, now: float) -> None:
        """Set the status for a solution that gives no target, unless it is just the next solve."""
        if report.phase.at_rest:
            self._judged_at = now
        elif now - self._judged_at < _TIMEOUT:
            return
        held_up = not report.phase.at_rest and now - self._progress_at > SUSPENSION
        if report.phase is Phase.STARTING or held_up:
            reason = f"waiting for {', '.join(report.waiting_for) or 'the team'}"
        elif report.phase is Phase.INFEASIBLE:
            reason = str((self.region and self.region.conflict) or "the constraints conflict")
        elif report.phase is Phase.SINGULAR or self._covariance(report) is None:
            reason = "no robot sees it, or too few to fix it"
            reason = "the sightings leave a direction open" if self.sighting else reason
        else:
            reason = "the error bound is above max_sigmas"
        self.status = (f"no target: {reason}", False)
