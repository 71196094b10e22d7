"""A robot's latest map. The work on it is done by another thread, so that no timer waits for it."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.occupancy_grid import Grid, why_blocked


@dataclass
class MapLayer:
    """The map, or the keepout mask."""

    name: str
    grid: Grid | None = None
    """The latest."""
    expected: bool = False
    """Whether somebody publishes one, which may still be on its way."""


class MapWorker:
    """Turns each map into free space, and offers the newest that is ready."""

    def __init__(self, radius: float, worker: Executor) -> None:
        self.radius, self.worker = radius, worker
        self.map, self.keepout = MapLayer("map"), MapLayer("keepout mask")
        self._prepared: tuple[Grid | None, Grid | None] = (None, None)
        self._coming: Future[FreeSpace] | None = None
        self._free_space: FreeSpace | None = None

    @property
    def awaited(self) -> str | None:
        """The name of a layer that has a publisher, and has not come."""
        layers = (self.map, self.keepout)
        return next((layer.name for layer in layers if layer.expected and not layer.grid), None)

    def why_blocked(self, point: complex) -> str | None:
        """Return why no robot can stand at a point, by the latest layers."""
        return why_blocked(point, self.map.grid, self.keepout.grid)

    def free_space(self) -> FreeSpace | None:
        """Return the newest free space, and start on the next if a layer has changed."""
        grid, keepout = latest = self.map.grid, self.keepout.grid
        if grid and latest != self._prepared and not self._coming and not self.awaited:
            self._prepared = latest
            self._coming = self.worker.submit(FreeSpace, grid, self.radius, keepout)
        if self._coming and self._coming.done():
            self._free_space, self._coming = self._coming.result(), None
        return self._free_space
