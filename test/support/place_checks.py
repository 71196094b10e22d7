"""Checks of a formation's place that share no code with the package's search."""

import cmath
import itertools

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra


def in_cells(grid, points):
    """Return points as column + i row."""
    turn = cmath.exp(-1j * grid.origin.yaw)
    return (np.asarray(points) - grid.origin.position) * turn / grid.resolution


def value_at(grid, values, points):
    """Return the values of an array that is shaped like a grid, and 0 off the map."""
    at = in_cells(grid, points)
    row, column = np.floor(at.imag).astype(int), np.floor(at.real).astype(int)
    inside = (row >= 0) & (row < values.shape[0]) & (column >= 0) & (column < values.shape[1])
    return np.where(inside, values[row * inside, column * inside], 0)


def clearance(grid, marked, point):
    """Return the exact distance from a point to the marked cells of a grid."""
    rows, columns = marked.nonzero()
    at = in_cells(grid, point) - 0.5 - 0.5j
    across, along = abs(rows - at.imag) - 0.5, abs(columns - at.real) - 0.5
    return grid.resolution * np.hypot(across.clip(0), along.clip(0)).min(initial=np.inf)


def clear_cells(grid, walls, radius):
    """Return the cells that are a radius from walls and the map's edge, by a distance transform."""
    touched = ndimage.binary_dilation(np.pad(walls, 1, constant_values=True), np.ones((3, 3)))
    return (ndimage.distance_transform_edt(~touched, sampling=grid.resolution) >= radius)[
        1:-1, 1:-1
    ]


def components(clear):
    return ndimage.label(clear, np.ones((3, 3)))[0]


def drive(grid, clear, start, end, limit):
    """Return the shortest way over clear cells, to within 3%, or inf beyond a limit."""
    half, (one, other) = (
        int(limit / grid.resolution) + 3,
        in_cells(grid, [start, end]) + 1e-6 + 1e-6j,
    )
    top, left = max(int(one.imag) - half, 0), max(int(one.real) - half, 0)
    window = np.pad(clear[top : int(one.imag) + half, left : int(one.real) + half], 2)
    nodes = np.arange(window.size).reshape(window.shape)
    edges = []
    for move in ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)):
        both = window & np.roll(window, move, (0, 1))
        length = np.full(both.sum(), grid.resolution * np.hypot(*move))
        edges.append((length, nodes[both], np.roll(nodes, move, (0, 1))[both]))
    lengths, *ends = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_matrix((lengths, ends), (window.size,) * 2)
    first, last = ((int(at.imag) - top + 2, int(at.real) - left + 2) for at in (one, other))
    return dijkstra(graph, False, nodes[first], limit=limit)[nodes[last]]


def is_split(grid, walls, clear, ring, slack=0.0):
    """Return whether a wall is between neighbours in a ring of slots, and the drive is long.

    That is over twice their distance, and a slack in m for the rounding to cells.
    """
    return any(
        value_at(grid, walls, np.linspace(one, other, 2000)).any()
        and drive(grid, clear, one, other, max(2 * abs(one - other) + slack, 0.0)) == np.inf
        for one, other in itertools.pairwise([*ring, ring[0]])
    )
