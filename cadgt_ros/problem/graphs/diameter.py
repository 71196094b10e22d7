"""A graph's diameter and centre, from as few breadth-first searches as will do.

A search from v gives its eccentricity e(v), and for every other robot u
max(d(u, v), e(v) − d(u, v)) ≤ e(u) ≤ e(v) + d(u, v). The diameter is the largest eccentricity.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

_AFFORDABLE_WORK = 3e8  # Links visited by a search from every robot.
_SEARCHES_WHEN_LARGE = 16


def diameter_range(links: csr_matrix, degrees: NDArray[np.int64]) -> tuple[int, int]:
    """Return a lower and an upper bound on the diameter of a connected, symmetric graph."""
    size = len(degrees)
    if degrees.max() == size - 1:
        diameter = min(size - 1, 1 if degrees.min() == size - 1 else 2)
        return diameter, diameter
    if (degrees == 2).all():
        # On a ring no search says anything of the other robots.
        return size // 2, size // 2

    lower, upper = np.zeros(size, dtype=np.int64), np.full(size, size - 1)
    searches = size if size * links.nnz <= _AFFORDABLE_WORK else _SEARCHES_WHEN_LARGE
    for search in range(searches):
        # Robots on the rim raise the lower bound, and those in the centre cut the upper one.
        source = np.where(lower < upper, lower, size).argmin() if search % 2 else upper.argmax()
        distances = _distances(links, int(source))
        eccentricity = distances.max()
        lower = np.maximum(lower, np.maximum(distances, eccentricity - distances))
        upper = np.minimum(upper, eccentricity + distances)
        if lower.max() == upper.max():
            break
    return int(lower.max()), int(upper.max())


def centre(links: csr_matrix, order: NDArray[np.intp]) -> tuple[int, NDArray[np.int64]]:
    """Return the first robot in some order with the least eccentricity, and all distances from it.

    In a very large graph it is the best of those that a few searches find.
    """
    size = len(order)
    lower, exact = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.bool_)
    for _ in range(size if size * links.nnz <= _AFFORDABLE_WORK else _SEARCHES_WHEN_LARGE):
        if exact[source := order[lower[order].argmin()]]:
            break
        distances, exact[source] = _distances(links, int(source)), True
        lower = np.maximum(lower, np.maximum(distances, distances.max() - distances))
    source = int(order[np.where(exact, lower, size)[order].argmin()])
    return source, _distances(links, source)


def _distances(links: csr_matrix, source: int) -> NDArray[np.int64]:
    """Return the depths in the search tree, by jumping to ancestors twice as far each time."""
    order, ancestors = breadth_first_order(links, source)
    ancestors = ancestors.astype(np.intp)
    ancestors[source] = source
    distances = np.ones(len(order), dtype=np.int64)
    distances[source] = 0
    while ancestors[order[-1]] != source:
        distances += distances[ancestors]
        ancestors = ancestors[ancestors]
    return distances
