"""Watches a simulated rendezvous from outside, and says when it is over."""

from collections.abc import Iterable, Sequence

from nav_msgs.msg import Odometry

from cadgt_ros.demo.recording import Recording, SolutionSample
from cadgt_ros.demo.scenario import RobotSpec
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.msg import Solution
from cadgt_ros.ros.adapters.teammate_poses import TeammatePoses
from cadgt_ros.ros.messages.conversions import nanoseconds
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime.topics import FRAME, qualify

_SLOT_TOLERANCE = 0.05
_STILL = 5e-3  # In m/s and rad/s. A physics engine never reports exactly zero.
_REST = 0.75  # Seconds of standing still that count as having stopped.
_UNDER_WAY = 0.7  # The part of its way that a robot has left when it is well under way.


class ArrivalMonitor:
    """Records the robots' odometry and solutions, whenever the monitor spins."""

    def __init__(
        self, monitor: TeamMonitor, specs: Sequence[RobotSpec], namespace: str = "/"
    ) -> None:
        self.recording = Recording(specs)
        self._monitor = monitor
        self._moved_at = 0.0
        self._names = {qualify(spec.name, namespace): spec.name for spec in specs}
        tracker = TeammatePoses(monitor.node, FRAME, on_pose=self._see, on_fault=lambda *_: None)
        tracker.follow(self._names)
        monitor.on_solution = self._hear
        monitor.listen(self.recording.specs, namespace)

    @property
    def arrived(self) -> list[str]:
        """The living robots that are within 5 cm of their slots."""
        recording = self.recording
        return [name for name in recording.living if recording.distance(name) <= _SLOT_TOLERANCE]

    def is_under_way(self, name: str) -> bool:
        """Return whether all the robots have joined in, and this one has come some way."""
        recording, slot = self.recording, self.recording.slot(name)
        if slot is None or None in map(recording.slot, recording.specs):
            return False
        whole_way = abs(slot - recording.specs[name].start.position)
        return recording.distance(name) <= max(_UNDER_WAY * whole_way, _SLOT_TOLERANCE)

    def note_kill(self, name: str) -> None:
        """Expect no more of a robot than that it stands still."""
        self.recording.killed[name] = self.recording.now

    def is_finished(self) -> bool:
        """Return whether the living have agreed, and stand at their slots."""
        living, reports = tuple(sorted(self.recording.living)), self._monitor.reports
        agreed = all(
            name in reports
            and reports[name].phase.at_rest
            and self._short(reports[name].members) == living
            for name in living
        )
        still = self.recording.now - self._moved_at >= _REST
        return agreed and still and len(self.arrived) == len(living)

    def _short(self, full_names: Iterable[str]) -> tuple[str, ...]:
        return tuple(self._names.get(name, name) for name in full_names)

    def _see(self, name: str, pose: Pose, message: Odometry) -> None:
        time, twist = nanoseconds(message.header.stamp) / 1e9, message.twist.twist
        self.recording.poses[self._names[name]].append((time, pose))
        if max(abs(twist.linear.x), abs(twist.angular.z)) > _STILL:
            self._moved_at = max(self._moved_at, time)

    def _hear(self, name: str, solution: Solution) -> None:
        point = self.recording.solution(name).point
        if solution.error_bound <= RendezvousSettings.max_error and nanoseconds(
            solution.cost_stamp
        ):
            point = complex(*solution.x)
        solution = SolutionSample(self.recording.now, point, self._short(solution.links))
        self.recording.solutions[name].append(solution)
