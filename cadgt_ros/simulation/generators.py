"""Seeded random teams, for tests, benchmarks and experiments. Every graph is connected."""

import math

import numpy as np
from scipy.spatial import KDTree

from cadgt_ros.errors import InputError
from cadgt_ros.problem.graphs.graph import Graph
from cadgt_ros.problem.graphs.topologies import topology_edges
from cadgt_ros.problem.team import Team


def ring(size: int) -> Graph:
    """Return a cycle."""
    return Graph(size, topology_edges("ring", size))


def path(size: int) -> Graph:
    """Return a line."""
    return Graph(size, topology_edges("path", size))


def star(size: int) -> Graph:
    """Return a hub, robot 0, with a link to every other robot."""
    return Graph(size, topology_edges("star", size))


def grid(rows: int, columns: int) -> Graph:
    """Return a lattice, numbered row by row."""
    index = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    down = np.column_stack([index[:-1].ravel(), index[1:].ravel()])
    return Graph(index.size, np.concatenate([across, down]))


def bipartite(left: int, right: int) -> Graph:
    """Return the complete bipartite graph, whose σ comes from a negative eigenvalue."""
    return Graph(left + right, np.argwhere(np.ones((left, right))) + np.array([0, left]))


def geometric(size: int, *, seed: int = 0) -> Graph:
    """Return robots strewn over a unit square, with a radio range that just connects them."""
    tree = KDTree(np.random.default_rng(seed).random((size, 2)))
    reach = math.sqrt(math.log(size + 1) / (math.pi * size))
    while (graph := Graph(size, tree.query_pairs(reach, output_type="ndarray"))).components.any():
        reach *= 1.1
    return graph


def dense(size: int, probability: float = 0.5, *, seed: int = 0) -> Graph:
    """Return a random ring on which every other pair is linked with the given probability."""
    random = np.random.default_rng(seed)
    chords = np.argwhere(np.triu(random.random((size, size)) < probability, 1))
    cycle = random.permutation(size)[topology_edges("ring", size)]
    return Graph(size, np.concatenate([cycle, chords]))


def random_regular(size: int, degree: int = 8, *, seed: int = 0) -> Graph:
    """Return degree/2 random rings that share no link, in time proportional to the links."""
    if degree < 2 or degree % 2 or 4 * degree > size:
        raise InputError(f"the degree must be even, at least 2 and at most {size // 4}: {degree}")
    random = np.random.default_rng(seed)
    graph = Graph(size, [])
    for _ in range(degree // 2):
        taken = np.append(graph.edges @ [size, 1], size * size)
        order = random.permutation(size)
        while True:
            links = order[topology_edges("ring", size)]
            keys = links.min(axis=1) * size + links.max(axis=1)
            clashes = np.flatnonzero(taken[taken.searchsorted(keys)] == keys)
            if clashes.size == 0:
                break
            # Reversing a stretch of the ring replaces only the two links at its ends.
            first, last = sorted((clashes[0], random.integers(size)))
            order[first + 1 : last + 1] = order[first + 1 : last + 1][::-1]
        graph = Graph(size, np.concatenate([graph.edges, links]))
    return graph


def random_team(
    graph: Graph, *, seed: int = 0, dimension: int = 1, rank: int | None = None
) -> Team:
    """Return a team with targets uniform on [0, 10] and curvatures uniform on [1, 10].

    Args:
        graph: The links.
        seed: Fixes the costs.
        dimension: Above 1, each curvature is a matrix with such eigenvalues and random axes.
        rank: The number of those eigenvalues that are not zero; all by default.
    """
    random = np.random.default_rng(seed)
    b = random.uniform(0.0, 10.0, (graph.size, dimension))
    h = random.uniform(1.0, 10.0, (graph.size, dimension))
    if dimension > 1:
        axes = np.linalg.qr(random.standard_normal((graph.size, dimension, dimension)))[0]
        h = (axes * h[:, None, :])[..., :rank] @ axes[..., :rank].swapaxes(1, 2)
    return Team.from_arrays(h, b, graph)


def stiff_team(graph: Graph, factor: float = 100.0, *, seed: int = 0) -> Team:
    """Return a team with unit curvatures, but for the first robot's, which is `factor`."""
    h = np.ones(graph.size)
    h[0] = factor
    return Team.from_arrays(h, np.random.default_rng(seed).uniform(0.0, 10.0, graph.size), graph)
