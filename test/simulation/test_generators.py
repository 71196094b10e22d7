import networkx as nx
import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.simulation import generators


@pytest.mark.parametrize(
    ("graph", "shape"),
    [
        (generators.ring(6), nx.cycle_graph(6)),
        (generators.path(6), nx.path_graph(6)),
        (generators.star(6), nx.star_graph(5)),
        (generators.grid(3, 4), nx.grid_2d_graph(3, 4)),
        (generators.bipartite(3, 4), nx.complete_bipartite_graph(3, 4)),
    ],
)
def test_fixed_shapes(graph, shape):
    assert nx.is_isomorphic(nx.Graph(graph.edges.tolist()), shape)


@pytest.mark.parametrize(
    "make", [generators.geometric, generators.dense, generators.random_regular]
)
def test_random_graphs_are_connected_and_fixed_by_their_seed(make):
    links = [make(40, seed=seed).edges.tolist() for seed in (*range(10), 0)]
    assert all(len(nx.node_connected_component(nx.Graph(edges), 0)) == 40 for edges in links)
    assert links[0] == links[-1] != links[1]


@pytest.mark.parametrize(("size", "degree"), [(8, 2), (32, 8), (33, 8), (2000, 8)])
def test_a_random_regular_graph_is_regular(size, degree):
    for seed in range(5):
        assert set(generators.random_regular(size, degree, seed=seed).degrees) == {degree}


@pytest.mark.parametrize(("size", "degree"), [(40, 3), (9, 8)])
def test_a_degree_that_rings_cannot_make_is_refused(size, degree):
    with pytest.raises(InputError, match="degree"):
        generators.random_regular(size, degree)


def test_matrix_costs_have_the_rank_and_range_asked_for():
    team = generators.random_team(generators.ring(9), dimension=3, rank=2)
    values = np.linalg.eigvalsh(team.curvatures)
    assert abs(values[:, 0]).max() < 1e-12
    assert 1 <= values[:, 1:].min() < values.max() <= 10


def test_one_stiff_robot_sets_the_dispersion():
    assert generators.stiff_team(generators.ring(10)).eta == pytest.approx(100 / 10.9 - 1)
