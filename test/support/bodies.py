"""A stand-in for how Nav2 moves a robot among walls and other robots, with Nav2's own figures.

It shares no code with the package's planner.
"""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

ROBOT_RADIUS = 0.22
STOPS_SHORT = 0.23
SCAN_RANGE = 2.5
_NEAREST = 2 * ROBOT_RADIUS + 0.05  # A costmap marks whole cells.
_GIVES_UP = 10.0  # Seconds without a way.
_REPLAN = 0.3  # Metres between two plans.


class Floor:
    """The cells of a map on which a robot can stand, as a graph, and the robots on it."""

    def __init__(self, grid, radius=ROBOT_RADIUS):
        free = np.pad(grid.cells < 65, 1)
        passable = (ndimage.distance_transform_edt(free) - 0.5) * grid.resolution >= radius
        rows, columns = passable.nonzero()
        step = grid.resolution * np.exp(1j * grid.origin.yaw)
        self.points = grid.origin.position + (columns - 0.5 + 1j * (rows - 0.5)) * step
        nodes = np.full(passable.shape, -1)
        nodes[passable] = np.arange(len(rows))
        steps = ((0, 1), (1, -1), (1, 0), (1, 1))
        ends = np.concatenate([nodes[rows + down, columns + along] for down, along in steps])
        starts = np.tile(np.arange(len(rows)), len(steps))
        self._edges = starts[ends >= 0], ends[ends >= 0]
        self.bodies = []

    def node(self, point):
        return int(abs(self.points - point).argmin())

    def graph(self, obstacles=()):
        closed = np.zeros(len(self.points), bool)
        for centre, radius in obstacles:
            closed |= abs(self.points - centre) < radius
        starts, ends = self._edges
        starts, ends = (part[~(closed[starts] | closed[ends])] for part in (starts, ends))
        lengths = abs(self.points[starts] - self.points[ends])
        return sparse.csr_matrix((lengths, (starts, ends)), (len(self.points),) * 2)


class Body:
    """Drives the shortest way round the robots in range of its scan, and stops short."""

    def __init__(self, floor, position, speed=0.5):
        self.position, self.speed, self._floor = position, speed, floor
        self.set_goal(position)
        floor.bodies.append(self)

    def set_goal(self, goal):
        self._goal, self._way, self._stuck, self._planned_among = goal, [], 0.0, None

    def step(self, seconds):
        """Return True when it has arrived, False when it gives up, and else None."""
        travel = self.speed * seconds
        while travel > 0 and abs(self._goal - self.position) > STOPS_SHORT:
            if not (self._way or self._plan()):
                self._stuck += seconds
                return False if self._stuck >= _GIVES_UP else None
            move = self._way[0] - self.position
            self.position += move * min(1.0, travel / (abs(move) or 1.0))
            if (travel := travel - abs(move)) >= 0:
                self._way.pop(0)
        return True if abs(self._goal - self.position) <= STOPS_SHORT else None

    def _plan(self):
        floor = self._floor
        others = [body.position for body in floor.bodies if body is not self]
        node = floor.node(self.position)
        gaps = ((other, abs(other - floor.points[node])) for other in others)
        # One that has come too near may be left, by getting no nearer.
        seen = [(at, min(_NEAREST, gap - 1e-9)) for at, gap in gaps if gap <= SCAN_RANGE]
        if self._planned_among == (self.position, seen):
            return False
        self._planned_among = self.position, seen
        graph = floor.graph(seen)
        _, parents = dijkstra(graph, False, floor.node(self._goal), return_predecessors=True)
        while (node := parents[node]) >= 0 and abs(floor.points[node] - self.position) <= _REPLAN:
            self._way.append(complex(floor.points[node]))
        return bool(self._way)
