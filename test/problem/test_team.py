from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.graphs import diameter
from cadgt_ros.problem.team import Team

H, B = [1.0, 2.0, 5.0], [8.0, 4.0, 0.0]


def test_scalar_arrays_give_a_team():
    team = Team.from_arrays(H, B, "path", x0=[1, 2, 3])
    assert team.names == ("robot_1", "robot_2", "robot_3")
    assert team.neighbors(1) == ("robot_1", "robot_3")
    assert team.starts.tolist() == [[1], [2], [3]]
    assert team.cost(2).h.tolist() == [[5]]
    assert team.optimum.tolist() == [2.0]
    assert team.eta == pytest.approx(7 / 8)
    assert team.hops == 2


def test_one_start_serves_all():
    team = Team.from_arrays(H, np.ones((3, 2)), "ring", x0=[4, 5])
    assert team.starts.tolist() == [[4, 5]] * 3


def test_least_squares_costs_give_the_fit_of_all_rows():
    random = np.random.default_rng(0)
    rows, values = random.standard_normal((4, 2, 5)), random.standard_normal((4, 2))
    team = Team.from_costs(list(map(Cost.from_least_squares, rows, values)), "ring")
    expected = np.linalg.lstsq(rows.reshape(8, 5), values.ravel(), rcond=None)[0]
    assert team.optimum == pytest.approx(expected)


def test_equal_curvatures_have_no_dispersion():
    assert Team.from_arrays([0.1] * 3, B, "ring").eta == 0.0


@pytest.mark.parametrize("units", [[1, 1], [1e-12, 1e12]])
@pytest.mark.parametrize("skew", [1.0, 1e-3])
def test_the_optimum_matches_exact_arithmetic(units, skew):
    random = np.random.default_rng(2)
    roots = (1 + skew * random.standard_normal((6, 2))) * units
    team = Team.from_arrays(
        roots[:, :, None] * roots[:, None, :], random.uniform(1, 9, (6, 2)) / units, "ring"
    )
    exact = np.vectorize(Fraction)
    curvatures = exact(team.curvatures)
    (a, b), (_, d) = curvatures.sum(axis=0)
    u, v = (curvatures * exact(team.targets)[:, None, :]).sum(axis=(0, 2))
    expected = [float(top / (a * d - b * b)) for top in (d * u - b * v, a * v - b * u)]
    assert team.optimum == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("graph", "names"),
    [
        ([(2, 0), (0, 1)], None),
        (zip([0, 0], [1, 2], strict=True), None),
        (nx.Graph([(2, 0), (0, 1)]), None),
        (nx.Graph([(2, 0), (0, 1)]).edges, None),
        (nx.MultiDiGraph([(2, 0), (0, 1), (0, 1)]), None),
        (nx.Graph([("c", "a"), ("a", "b")]), ["a", "b", "c"]),
        (nx.Graph([((5, 5), (4, 5)), ((5, 5), (5, 4))]), None),
    ],
)
def test_every_form_of_graph_puts_the_first_robot_at_the_hub(graph, names):
    assert Team.from_arrays(H, B, graph, names=names).graph.edges.tolist() == [[0, 1], [0, 2]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"h": [1, -2, 3]}, "robot robot_2: h must not be negative"),
        ({"b": [1, 2, np.inf]}, "robot robot_3: b must be finite"),
        ({"h": [1, 2]}, "one entry for each"),
        ({"h": [], "b": []}, "one or more robots"),
        ({"h": [0, 0, 0]}, "singular: h is zero on every robot"),
        ({"h": np.ones((3, 2, 2)), "b": np.ones((3, 2))}, "singular: .* mixes components 1, 2"),
        ({"x0": [1, 2]}, "x0 has the shape"),
        ({"graph": [(0, 2)]}, "not connected: no links lead from robot_2 to robot_1"),
        ({"graph": nx.path_graph(4)}, "4 nodes, but there are 3 robots"),
        ({"graph": None}, "the graph must be"),
        ({"names": ["a", "b", "a"]}, "duplicate robot a"),
        ({"names": ["a", "b"]}, "2 names for 3 robots"),
        ({"names": ["a", "b", "3"]}, "ROS cannot use"),
    ],
)
def test_an_unusable_team_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        Team.from_arrays(**{"h": H, "b": B, "graph": "ring", **changes})


def test_new_settings_leave_the_old_team_alone_and_are_checked():
    team = Team.from_arrays(H, B, "path")
    assert (team.with_settings(diameter_bound=9).hops, team.hops) == (9, 2)
    with pytest.raises(InputError, match="below the graph's diameter of 2"):
        team.with_settings(diameter_bound=1)


def test_a_diameter_bound_that_cannot_be_proven_is_refused(monkeypatch):
    monkeypatch.setattr(diameter, "_AFFORDABLE_WORK", 0)
    team = Team.from_arrays(np.ones(256), np.ones(256), nx.hypercube_graph(8))
    with pytest.raises(InputError, match="the least that is proven"):
        team.with_settings(diameter_bound=8)
