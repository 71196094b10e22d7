"""A robot's latest map. The work on it is done by another thread, so that no timer waits for it."""

from concurrent.futures import Executor, Future

from cadgt_ros.driving.free_space import FreeSpace, Grid


class MapWorker:
    """Turns each grid into free space, and offers the newest that is ready."""

    def __init__(self, radius: float, worker: Executor) -> None:
        self.radius, self.worker = radius, worker
        self.grid: Grid | None = None
        """The latest map."""
        self.expected = False
        """Whether somebody publishes a map, which may still be on its way."""
        self._prepared: Grid | None = None
        self._coming: Future[FreeSpace] | None = None
        self._free_space: FreeSpace | None = None

    def free_space(self) -> FreeSpace | None:
        """Return the newest free space, and start on the next if the map has changed."""
        if self.grid is not None and self.grid is not self._prepared and not self._coming:
            self._prepared = self.grid
            self._coming = self.worker.submit(FreeSpace, self.grid, self.radius)
        if self._coming and self._coming.done():
            self._free_space, self._coming = self._coming.result(), None
        return self._free_space
