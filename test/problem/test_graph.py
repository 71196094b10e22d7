import networkx as nx
import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.graphs import diameter, essential_radius
from cadgt_ros.problem.graphs.graph import Graph
from cadgt_ros.problem.graphs.topologies import topology_edges

SHAPES = [
    nx.path_graph(2),
    nx.path_graph(31),
    nx.cycle_graph(9),
    nx.star_graph(7),
    nx.complete_graph(6),
    nx.complete_bipartite_graph(5, 5),
    nx.lollipop_graph(8, 13),
    nx.balanced_tree(2, 5),
    *(nx.connected_watts_strogatz_graph(70, 4, 0.1, seed=seed) for seed in range(10)),
]


def ours(shape):
    return Graph(len(shape), list(shape.edges))


def metropolis(shape):
    weights = np.zeros((len(shape), len(shape)))
    for i, j in shape.edges:
        weights[i, j] = weights[j, i] = 1 / (1 + max(shape.degree[i], shape.degree[j]))
    return weights + np.diag(1 - weights.sum(axis=1))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_graph_agrees_with_networkx_and_dense_algebra(shape):
    graph, weights = ours(shape), metropolis(shape)
    assert graph.weights.toarray() == pytest.approx(weights)
    assert graph.sigma == pytest.approx(np.sort(abs(np.linalg.eigvalsh(weights)))[-2])
    assert graph.diameter_range == (nx.diameter(shape),) * 2
    assert [graph.neighbors(i) for i in shape] == [sorted(shape[i]) for i in shape]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_few_searches_still_bracket_the_diameter(shape, monkeypatch):
    monkeypatch.setattr(diameter, "_AFFORDABLE_WORK", 0)
    monkeypatch.setattr(diameter, "_SEARCHES_WHEN_LARGE", 2)
    lower, upper = ours(shape).diameter_range
    assert lower <= nx.diameter(shape) <= upper <= 2 * lower


@pytest.mark.parametrize(
    "shape", [nx.random_regular_graph(6, 700, seed=0), nx.complete_bipartite_graph(310, 310)]
)
def test_the_sparse_sigma_agrees_with_the_dense(shape):
    graph = ours(shape)
    expected = np.sort(abs(np.linalg.eigvalsh(graph.weights.toarray())))[-2]
    assert graph.sigma == pytest.approx(expected, abs=1e-8)


def test_a_long_ring_has_the_gap_of_its_closed_form():
    gap = 1 - Graph(3000, topology_edges("ring", 3000)).sigma
    assert gap == pytest.approx(4 / 3 * np.sin(np.pi / 3000) ** 2, rel=1e-7)


def test_the_fallback_finds_a_sigma_that_is_a_negative_eigenvalue(monkeypatch):
    monkeypatch.setattr(essential_radius, "_LANCZOS_VECTORS", 3)
    monkeypatch.setattr(essential_radius, "_LANCZOS_RESTARTS", 1)
    shape = nx.bipartite.random_graph(310, 310, 0.9, seed=0)
    values = np.linalg.eigvalsh(metropolis(shape))
    assert -values[0] > values[-2]
    assert ours(shape).sigma == pytest.approx(-values[0])


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_named_topologies(size):
    for name, shape in {
        "ring": nx.cycle_graph(size) if size > 1 else nx.empty_graph(1),
        "path": nx.path_graph(size),
        "star": nx.star_graph(size - 1),
        "complete": nx.complete_graph(size),
    }.items():
        edges = Graph(size, topology_edges(name, size)).edges
        assert edges.tolist() == sorted(map(sorted, shape.edges))


def test_a_complete_graph_mixes_in_one_round():
    assert Graph(7, topology_edges("complete", 7)).sigma == 0.0


def test_a_link_counts_once():
    assert Graph(3, [(2, 1), (0, 1), (1, 2), (1, 0)]).edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([(0, 3)], r"\(0, 3\) needs indices from 0 to 2"),
        ([(0, -1)], "needs indices"),
        ([(1, 1)], "itself"),
        ([(0, 1.5)], "pairs"),
        ([(0, 1, 2)], "pairs"),
        ([(0, 1), (2,)], "pairs"),
    ],
)
def test_a_bad_link_is_refused(edges, cause):
    with pytest.raises(InputError, match=cause):
        Graph(3, edges)
