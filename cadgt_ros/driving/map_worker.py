"""A robot's latest map. The work on it is done by another thread, so that no timer waits for it."""

from concurrent.futures import Executor, Future

from cadgt_ros.driving.free_space import Floor, Grid


class Walls:
    """Turns each grid into a floor, and offers the newest that is ready."""

    def __init__(self, radius: float, worker: Executor) -> None:
        self.radius, self.worker = radius, worker
        self.grid: Grid | None = None
        """The latest map."""
        self.expected = False
        """Whether somebody publishes a map, which may still be on its way."""
        self._prepared: Grid | None = None
        self._coming: Future[Floor] | None = None
        self._floor: Floor | None = None

    def floor(self) -> Floor | None:
        """Return the newest floor, and start on the next if the map has changed. It never waits."""
        if self.grid is not None and self.grid is not self._prepared and not self._coming:
            self._prepared = self.grid
            self._coming = self.worker.submit(Floor, self.grid, self.radius)
        if self._coming and self._coming.done():
            self._floor, self._coming = self._coming.result(), None
        return self._floor
