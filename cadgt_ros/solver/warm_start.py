"""Where a solve starts.

Usually that is where the last one ended. But bearings that do not cross lead x far away, from where
better ones do not lead it back. So after such a solve the team goes back to its last proven answer,
and if that fails too, to its first guess.
"""

from cadgt_ros.solver.array_backends import Value


class WarmStart:
    """One robot's memory of good starts. It outlives the epochs."""

    def __init__(self, guess: Value) -> None:
        self.guess = guess
        self.misfit_solves = 0
        """How many solves in a row have ended with many measurements that do not fit."""
        self._proven: Value | None = None
        self._lost = False

    @property
    def proven(self) -> bool:
        """Whether the robot has a proven answer, which is a better start than any guess."""
        return self._proven is not None

    def found(self, x: Value) -> None:
        """Note a proven answer."""
        self._proven, self._lost = x, False

    def lost(self) -> None:
        """Note that the latest x is a bad place to go on from."""
        self._lost = True

    def start(self, latest: Value) -> Value:
        """Return the start of the next solve."""
        if not self._lost:
            return latest
        x, self._proven, self._lost = self._proven, None, False
        return self.guess if x is None else x
