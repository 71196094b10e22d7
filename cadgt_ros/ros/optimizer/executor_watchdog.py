"""Notices when a robot falls silent itself, which from inside looks as if its neighbours had."""

import math

from cadgt_ros.problem.costs.user_functions import SmoothCost
from cadgt_ros.protocol.robot import Robot

_HEARTBEAT = 0.1  # Of the timeout. So long may the robot have been silent before it was held up.
_SHORTEST = 0.1  # In seconds. A node that is free to run ticks more often than this.
_AFTERMATH = 3.0  # In timeouts. By then any neighbour that is there has taken the robot back.
_WARNING_PERIOD = 30.0


class ExecutorWatchdog:
    """Finds gaps between a node's callbacks that outlast `timeout`, and what filled them."""

    def __init__(self, robot: Robot, timeout: float) -> None:
        self.complaint: str | None = None
        """What held the robot up, while that explains why it misses its neighbours."""
        self._discovery, self._timeout = robot.topology.discovery, timeout
        self._longest = max((1.0 - _HEARTBEAT) * timeout, _SHORTEST)
        self._costs = [part for part in robot.cost.parts if isinstance(part, SmoothCost)]
        self._spent: dict[tuple[int, str], float] = {}
        self._looked_at = math.inf
        self._linked = False
        self._held_at = -math.inf
        self._warned_at: dict[str, float] = {}

    def look(self, now: float) -> str | None:
        """Call this at the end of every callback. Return a complaint if it is time to log one."""
        gap, self._looked_at = now - self._looked_at, now
        before, linked = self._spent, self._linked
        self._linked = bool(self._discovery.listening)
        if self._costs:
            self._spent = {
                (index, function): seconds
                for index, cost in enumerate(self._costs)
                for function, seconds in cost.seconds_spent.items()
            }
        if gap > self._longest and linked:
            culprit, seconds = self._culprit(gap, before)
            self._held_at = now
            self.complaint = (
                f"this robot was silent for {gap:.1f} s, and its neighbours drop it after timeout, "
                f"{self._timeout:g} s: {culprit} took {seconds:.1f} s; make that faster, or raise "
                "timeout on every robot"
            )
            if now - self._warned_at.get(culprit, -math.inf) >= _WARNING_PERIOD:
                self._warned_at[culprit] = now
                return self.complaint
        elif self.complaint and now - self._held_at > _AFTERMATH * self._timeout:
            self.complaint = None
        return None

    def _culprit(self, gap: float, before: dict[tuple[int, str], float]) -> tuple[str, float]:
        """Return what filled most of a gap, and for how long."""
        spent = {key: total - before.get(key, 0.0) for key, total in self._spent.items()}
        if (rest := gap - sum(spent.values())) >= gap / 2:
            return "another callback (such as on_solution), or other work on this machine,", rest
        slowest = max(spent, key=spent.__getitem__)
        return slowest[1], spent[slowest]
