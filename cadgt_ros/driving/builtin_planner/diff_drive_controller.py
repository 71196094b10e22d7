"""The control law of a round differential-drive robot among others of its size.

The route gives the direction. Whatever the route says, the speed towards each other robot is at
most the gap to it divided by 2T. So two robots that act on poses, or follow a command, for no
longer than T cannot close that gap between them. Turning on the spot is always allowed.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from cadgt_ros.driving.builtin_planner.visibility_graph import covers, plan
from cadgt_ros.driving.planar_geometry import STOP, Points, Pose, Velocity

REACTION_TIME = 0.5  # T, in seconds.
_TURN_GAIN = 1 / REACTION_TIME  # No higher, or a command that is held for T would overshoot.
_APPROACH_GAIN = 1.5
_BEHIND = 0.75 * math.pi  # Beyond this angle a robot keeps turning the way that it is.


@dataclass(frozen=True, kw_only=True)
class DiffDrive:
    """A robot's size in m, and its limits in m/s and rad/s."""

    radius: float = 0.15
    max_speed: float = 0.5
    max_turn_rate: float = 2.0

    @property
    def stop_distance(self) -> float:
        """The distance between centres at which a robot no longer moves towards another."""
        return 2.4 * self.radius

    @property
    def parking_distance(self) -> float:
        """The distance between centres at which a robot can still park beside another."""
        return 2.8 * self.radius

    @property
    def passing_distance(self) -> float:
        """The distance between centres at which a robot passes another."""
        return 3.2 * self.radius

    def is_covered(self, goal: complex, others: Points) -> bool:
        """Return whether one of the others leaves no room at the goal."""
        return covers(others, goal, self.parking_distance)

    def steer(self, pose: Pose, goal: complex, others: Points, last: Velocity = STOP) -> Velocity:
        """Return the command towards the goal. It is STOP if the robot can get no nearer."""
        route = plan(
            pose,
            goal,
            others,
            passing_distance=self.passing_distance,
            parking_distance=self.parking_distance,
        )
        if not route.length:
            return STOP
        error = cmath.phase((route.waypoint - pose.position) / pose.heading)
        if abs(error) > _BEHIND and error * last.turn_rate < 0:
            # The route depends on the heading, so turning back could undo each turn for ever.
            error -= math.copysign(math.tau, error)
        turn_rate = max(-self.max_turn_rate, min(_TURN_GAIN * error, self.max_turn_rate))
        speed = min(self.max_speed, _APPROACH_GAIN * route.length) * max(math.cos(error), 0.0) ** 4
        return Velocity(min(speed, self._safe_speed(pose, turn_rate, others)), turn_rate)

    def _safe_speed(self, pose: Pose, turn_rate: float, others: Points) -> float:
        # The worst heading among those that the robot sweeps while it is blind.
        half_sweep = turn_rate * REACTION_TIME / 2
        relative = (others - pose.position) / cmath.rect(1.0, pose.yaw + half_sweep)
        closing = np.cos(np.maximum(abs(np.angle(relative)) - abs(half_sweep), 0.0))
        gaps = np.maximum(abs(relative) - self.stop_distance, 0.0)
        ahead = closing > 0
        return float((gaps[ahead] / closing[ahead]).min(initial=math.inf)) / (2 * REACTION_TIME)
