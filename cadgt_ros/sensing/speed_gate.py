"""Drops the sightings that the target's greatest speed rules out, until they persist."""

import math

import numpy as np

from cadgt_ros.errors import InputError
from cadgt_ros.problem.goodness_of_fit import SIGMAS
from cadgt_ros.sensing.sightings import Sighting, TargetEstimate

_LEAST_SIGHTINGS = 5  # However far apart in time, fewer than these never prove a jump.


class SpeedGate:
    """Judges a sighting by the team's last target and by this robot's last sighting.

    It remembers both for as long as nothing newer comes, since the reach grows with their age.
    """

    def __init__(self, speed: float, *, patience: float, lag: float) -> None:
        """Create a gate.

        Args:
            speed: The target's greatest, in m/s. With infinity all passes.
            patience: For how many seconds sightings must agree with each other to prove a jump.
            lag: How much older than a target the sightings behind it may be, in seconds.
        """
        self._speed, self._patience, self._lag = speed, patience, lag
        self._target: TargetEstimate | None = None
        self._admitted: TargetEstimate | None = None
        self._rejected: TargetEstimate | None = None
        self._persisted = 0.0

    def follow(self, target: TargetEstimate) -> None:
        """Take note of the team's target."""
        self._target = target
        if self._admitted and abs(target.time - self._admitted.time) > self._lag:
            self._admitted = None

    def admit(self, sighting: Sighting) -> None:
        """Raise InputError if the target cannot be where a sighting has it."""
        if self._speed == math.inf:
            return
        known = self._rejected or self._admitted or self._target
        seen = sighting.locate(known.position if known else np.zeros(sighting.terms[0].dimension))
        for earlier, lag in ((self._target, self._lag), (self._admitted, 0.0)):
            if earlier and self._rules_out(earlier, sighting, lag):
                self._reject(sighting, seen, earlier)
                break
        else:
            self._rejected = None
        self._admitted = seen

    def _reject(self, sighting: Sighting, seen: TargetEstimate, earlier: TargetEstimate) -> None:
        before, self._rejected = self._rejected, seen
        if before and not self._rules_out(before, sighting, 0.0):
            most = self._patience / (_LEAST_SIGHTINGS - 1)
            self._persisted += min(abs(seen.time - before.time), most)
        else:
            self._persisted = 0.0
        if self._persisted < self._patience:
            distance = np.linalg.norm(seen.position - earlier.position)
            raise InputError(
                f"it is {distance:.3g} m from where the target was "
                f"{abs(seen.time - earlier.time):.3g} s before, which max_target_speed rules out"
            )

    def _rules_out(self, earlier: TargetEstimate, sighting: Sighting, lag: float) -> bool:
        """Return whether u·r > reach·‖Jᵀu‖ + SIGMAS·√(uᵀSu) for a well-chosen direction u.

        S = I + JPJᵀ is the covariance of the residual r if the target has not moved. Any such u
        shows that no move within the reach explains r, so a possible sighting is never dropped.
        """
        reach = self._speed * (abs(sighting.time - earlier.time) + lag)
        if any(term.kind == "bearing" for term in sighting.terms):
            reach *= math.pi  # J measures the arc round the sensor, and the target may cut across.
        residual, slope = sighting.linearise(earlier.position)
        noise = np.eye(len(residual)) + slope @ earlier.covariance @ slope.T
        spread = SIGMAS**2 * noise + reach**2 * slope @ slope.T
        u = np.linalg.lstsq(spread, residual, rcond=None)[0]
        explained = reach * np.linalg.norm(u @ slope) + SIGMAS * math.sqrt(abs(u @ noise @ u))
        return bool(u @ residual > explained)
