"""The shortest ways through a map's clear cells.

Dijkstra's search runs on blocks of cells, a third of the robot's radius wide, and only on the part
of the map that a way can use. Steps between neighbouring blocks overstate a slanting way by up to
8%, so a way is then pulled taut.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.driving.occupancy_grid import Grid, Mask, cell_indices, sample
from cadgt_ros.driving.planar_geometry import Points, points_along

Disc = tuple[complex, float]
"""A centre and a radius, in m."""

_BLOCKS_A_RADIUS = 3  # Larger blocks would bridge doors that are too narrow.
_STEPS = ((0, 1), (1, -1), (1, 0), (1, 1))


class Roadmap:
    """The blocks of a map in which a robot of a radius can be."""

    def __init__(self, grid: Grid, clear: Mask, radius: float) -> None:
        size = max(int(min(radius / grid.resolution / _BLOCKS_A_RADIUS, *clear.shape)), 1)
        self.open = np.zeros([-(-count // size) for count in clear.shape], bool)
        for row, column in itertools.product(range(size), repeat=2):
            part = clear[row::size, column::size]
            self.open[: len(part), : part.shape[1]] |= part
        self.spacing = size * grid.resolution
        """The side of a block, in m."""
        self.reach = 2 * radius + 2 * self.spacing
        """From how far a robot that is too near a wall can back into an open block, in m."""
        self._origin, self._step = grid.origin.position, size * grid.step

    def locate(self, points: complex | Points) -> Points:
        """Return points in blocks from the origin, as column + i row."""
        return np.asarray((points - self._origin) / self._step)

    def block(self, point: complex) -> tuple[int, int]:
        """Return the row and column of a point's block."""
        row, column = cell_indices(self.locate(point))
        return int(row), int(column)

    def centres(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Points:
        """Return the centres of blocks, in the shared frame."""
        return np.asarray(self._origin + (columns + 1j * rows + (0.5 + 0.5j)) * self._step)

    def is_straight(self, start: complex, end: complex) -> bool:
        """Return whether a robot can drive from one point straight to another."""
        line = points_along(start, end, self.spacing / 2)
        return bool(sample(self.open, self.locate(line)).all())

    def is_within(self, start: complex, end: complex, limit: float) -> bool:
        """Return whether the way between two points in open blocks is no longer than a limit."""
        from scipy import ndimage

        window, top, left = self._window(start, limit)
        patches, _ = ndimage.label(window, np.ones((3, 3)))
        one, other = (np.subtract(self.block(point), (top, left)) for point in (start, end))
        # Along a long wall this settles it, in a tenth of the time of a search.
        joined = patches[tuple(one)] == patches[tuple(other)]
        return bool(joined and self.spread(start, limit).distance(end, within=0.0) <= limit)

    def spread(self, source: complex, limit: float, avoid: Sequence[Disc] = ()) -> "DistanceField":
        """Return the ways from a point in an open block, that are no longer than a limit."""
        from scipy.sparse import coo_matrix, csgraph  # Slow to import, and most robots have no map.

        window, top, left = self._window(source, limit)
        rows, columns = window.nonzero()
        points = self.centres(top + rows, left + columns)
        usable = abs(points - source) <= limit + self.spacing
        for centre, radius in avoid:
            usable &= abs(points - centre) >= radius
        rows, columns, points = rows[usable], columns[usable], points[usable]
        nodes = np.full(np.add(window.shape, 2), -1, np.int32)  # With a margin all round.
        nodes[rows + 1, columns + 1] = np.arange(len(points))
        others = np.array([nodes[rows + 1 + down, columns + 1 + along] for down, along in _STEPS])
        kinds, ones = (others >= 0).nonzero()
        lengths = self.spacing * np.hypot(*np.transpose(_STEPS))[kinds]
        graph = coo_matrix((lengths, (ones, others[kinds, ones])), (len(points),) * 2)
        distances, parents = csgraph.dijkstra(
            graph.tocsr(),
            directed=False,
            indices=[int(abs(points - source).argmin())],
            limit=limit,
            return_predecessors=True,
        )
        return DistanceField(
            self, source, (top - 1, left - 1), nodes, points, distances[0], parents[0]
        )

    def spread_to(
        self, source: complex, ends: Sequence[complex], spare: float = 0.0
    ) -> "DistanceField":
        """Return the ways from a point, as far as all the ends and some metres beyond."""
        limit = 1.5 * max(abs(end - source) for end in ends) + spare + self.reach
        longest = math.sqrt(2) * self.spacing * np.count_nonzero(self.open)
        while True:
            field = self.spread(source, limit)
            reached = np.isfinite(field.distances)
            if max(field.distance(end, within=0.0) for end in ends) + spare <= limit:
                return field
            if limit > longest or field.distances[reached].max() < limit - 2 * self.spacing:
                return field  # No way goes farther.
            limit *= 2

    def way_lengths(self, start: complex, ends: Sequence[complex]) -> list[float]:
        """Return the length of the shortest way to each of some points, or inf if there is none."""
        hidden = [end for end in ends if not self.is_straight(start, end)]
        field = self.spread_to(start, hidden) if hidden else None
        # The ways share their corners. So their errors are the same, and do not change their order.
        corners = [(0.0, start)]
        lengths = dict.fromkeys(ends, math.inf)
        for end in hidden:
            if field and (way := field.way(end)):
                along = np.cumsum(abs(np.diff(way))).tolist()
                corners += zip(along[:-1], way[1:-1], strict=True)
                lengths[end] = along[-1]
        for end in ends:
            options = [(length + abs(end - corner), corner) for length, corner in corners]
            for length, corner in sorted(options, key=lambda option: option[0]):
                if length >= lengths[end] or self.is_straight(corner, end):
                    lengths[end] = min(lengths[end], length)
                    break
        return [lengths[end] for end in ends]

    def _window(self, centre: complex, radius: float) -> tuple[Mask, int, int]:
        """Return the blocks round a point, with the row and column of the first."""
        row, column = self.block(centre)
        half = math.ceil(min(radius / self.spacing, max(self.open.shape)))
        top, left = max(row - half, 0), max(column - half, 0)
        return self.open[top : row + half + 1, left : column + half + 1], top, left


@dataclass(frozen=True, eq=False)
class DistanceField:
    """The shortest ways from one source to the blocks round it."""

    roadmap: Roadmap
    source: complex
    corner: tuple[int, int]
    """The block of the first entry of `nodes`."""
    nodes: NDArray[np.int32]
    """Each block's index in the arrays below, or −1."""
    points: Points
    distances: NDArray[np.float64]
    parents: NDArray[np.int32]

    def distance(self, point: complex, within: float | None = None) -> float:
        """Return the length of the way to a point, or inf.

        The way may end in a block that is `within` a distance of the point, by default its reach.
        """
        node = self._node(point, self.roadmap.reach if within is None else within)
        return math.inf if node is None else float(self.distances[node])

    def way(self, end: complex) -> list[complex]:
        """Return the corners of the taut way from the source to a point, or none."""
        node, way = self._node(end, self.roadmap.reach), [end]
        if node is None:
            return []
        while node >= 0:
            way.append(complex(self.points[node]))
            node = int(self.parents[node])
        way.append(self.source)
        # One pull leaves each corner too far along, and one from the other end brings it back.
        return self._pull(self._subdivide(self._pull(way))[::-1])

    def _node(self, point: complex, within: float) -> int | None:
        row, column = np.subtract(self.roadmap.block(point), self.corner)
        half = math.ceil(within / self.roadmap.spacing)
        rows, columns = (slice(max(at - half, 0), max(at + half + 1, 0)) for at in (row, column))
        near = self.nodes[rows, columns]
        near = near[near >= 0]
        near = near[np.isfinite(self.distances[near])]
        return int(near[abs(self.points[near] - point).argmin()]) if len(near) else None

    def _pull(self, way: list[complex]) -> list[complex]:
        corners, at = [way[0]], 0
        while at < len(way) - 1:
            seen, hidden = at + 1, len(way)
            while hidden - seen > 1:
                middle = hidden - 1 if hidden == len(way) else (seen + hidden) // 2
                if self.roadmap.is_straight(way[at], way[middle]):
                    seen = middle
                else:
                    hidden = middle
            corners.append(way[at := seen])
        return corners

    def _subdivide(self, way: list[complex]) -> list[complex]:
        points = [way[0]]
        for start, end in itertools.pairwise(way):
            points += points_along(start, end, self.roadmap.spacing)[1:].tolist()
        return points
