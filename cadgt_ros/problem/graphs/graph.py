"""Who talks to whom, and with what weights.

Every node imports `metropolis_weight`, so scipy is imported only once a Graph needs it.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


def metropolis_weight(degree_i: Any, degree_j: Any) -> Any:
    """Return wᵢⱼ = 1 / (1 + max(dᵢ, dⱼ)), for two numbers or two arrays of signed type."""
    return 2.0 / (2 + degree_i + degree_j + abs(degree_i - degree_j))


class Graph:
    """An undirected graph on the robots 0 to size − 1. A link may be given twice, either way."""

    def __init__(self, size: int, edges: ArrayLike) -> None:
        if size < 1:
            raise InputError("a team needs at least one robot")
        pairs = _checked_pairs(size, edges)
        keys = np.sort(pairs.min(axis=1) * size + pairs.max(axis=1))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        self.size = size
        self.edges: NDArray[np.int64] = np.column_stack(np.divmod(keys, size))
        """The links (E, 2), each once, as i < j, sorted."""
        self.degrees: NDArray[np.int64] = np.bincount(self.edges.ravel(), minlength=size)
        self.edges.flags.writeable = self.degrees.flags.writeable = False

    def neighbors(self, index: int) -> list[int]:
        """Return the robots that are linked to one, in ascending order."""
        starts = self.weights.indptr
        row = self.weights.indices[starts[index] : starts[index + 1]]
        return [other for other in row.tolist() if other != index]

    @cached_property
    def weights(self) -> "csr_matrix":
        """The Metropolis weights W: symmetric, with rows that sum to 1 and a positive diagonal."""
        from scipy.sparse import csr_matrix

        rows, columns = np.concatenate([self.edges, self.edges[:, ::-1]]).T
        links = metropolis_weight(self.degrees[rows], self.degrees[columns])
        own = 1.0 - np.bincount(rows, links, minlength=self.size)
        robots = np.arange(self.size)
        places = np.append(rows, robots), np.append(columns, robots)
        matrix = csr_matrix((np.append(links, own), places), shape=(self.size, self.size))
        matrix.sort_indices()
        return matrix

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """For each robot, the number of the connected part that it is in, counted from 0."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self.weights, directed=False)[1])

    @cached_property
    def sigma(self) -> float:
        """σ, the largest modulus among the eigenvalues of W other than its 1."""
        from cadgt_ros.problem.graphs.essential_radius import essential_radius

        return 1.0 if self.components.any() else essential_radius(self.weights)

    @cached_property
    def diameter_range(self) -> tuple[int, int]:
        """Proven bounds on the diameter from below and above. They meet when that is affordable."""
        from cadgt_ros.problem.graphs.diameter import diameter_range

        if self.components.any():
            raise InputError("the graph is not connected, so it has no diameter")
        return diameter_range(self.weights, self.degrees)

    @property
    def radius(self) -> int:
        """The most links from the centre to any robot; in a very large graph, a bound on that."""
        from cadgt_ros.problem.graphs.diameter import centre

        return int(centre(self.weights, np.arange(self.size))[1].max())

    @property
    def diameter_bound(self) -> int:
        """The diameter, or for a very large graph a proven bound of at most twice that."""
        return self.diameter_range[1]


def _checked_pairs(size: int, edges: ArrayLike) -> NDArray[np.int64]:
    try:
        pairs = np.asarray(edges)
    except ValueError:
        pairs = np.asarray(None)
    if pairs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise InputError("the links must be pairs of robot indices, such as [(0, 1), (1, 2)]")
    for bad, cause in (
        (((pairs < 0) | (pairs >= size)).any(axis=1), f"needs indices from 0 to {size - 1}"),
        (pairs[:, 0] == pairs[:, 1], "joins a robot to itself"),
    ):
        if bad.any():
            raise InputError(f"the link {tuple(pairs[bad.argmax()].tolist())} {cause}")
    return pairs.astype(np.int64)
