import dataclasses
import sys

import numpy as np
import pytest
from scipy import sparse

from cadgt_ros import Box, Linear, Team, solve_team
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.quadratic import Cost


@pytest.mark.parametrize(
    ("flat", "matrix"),
    [([3], [[3, 0], [0, 3]]), ([1, 2], [[1, 0], [0, 2]]), ([2, 1, 1, 3], [[2, 1], [1, 3]])],
)
def test_a_flat_h_is_a_number_a_diagonal_or_a_matrix(flat, matrix):
    assert Cost.from_flat(flat, [5, 6]).h.tolist() == matrix


def test_a_cost_cannot_be_changed_through_its_arguments_or_its_fields():
    b = np.array([1.0, 2.0])
    cost = Cost(np.eye(2), b)
    b[0] = 9.0
    assert cost.b.tolist() == [1.0, 2.0]
    for array in (cost.h, cost.b):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0.0
    with pytest.raises(AttributeError):
        cost.c = 1.0
    assert dataclasses.replace(cost, c=1.0).c == 1.0


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_rounded_projections_and_inverses_are_accepted(precision):
    random = np.random.default_rng(0)
    for angle in [*np.arange(8) * np.pi / 4, *random.uniform(0, 7, 100)]:
        along = np.array([np.cos(angle), np.sin(angle)])
        root = random.standard_normal((2, 2))
        for h in (np.eye(2) - np.outer(along, along), np.linalg.inv(root @ root.T)):
            cost = Cost(h.astype(precision), [0, 0])
            assert (cost.h == cost.h.T).all()
            assert cost.h == pytest.approx(h, rel=1e-6)


@pytest.mark.parametrize(
    ("h", "b", "cause"),
    [
        ([[1e9, 0], [0, -1e-3]], [0, 0], "semidefinite"),
        ([[1, 1.001], [1.001, 1]], [0, 0], "semidefinite"),
        ([[0, 1], [1, 0]], [0, 0], "semidefinite"),
        ([[1e-20, 1e-21], [0, 1e-20]], [0, 0], "symmetric"),
        ([[-1]], 0, "negative"),
        (np.nan, 0, "finite"),
        ([[1, 0], [0]], [0, 0], "equal length"),
        ("4", 0, "real numbers"),
        (1j, 0, "real numbers"),
        (None, 0, "real numbers"),
        (10**400, 0, "real numbers"),
        (1, [[0, 0]], "flat list"),
    ],
)
def test_an_unusable_cost_is_refused(h, b, cause):
    with pytest.raises(InputError, match=cause):
        Cost(h, b)


@pytest.mark.parametrize(
    ("h", "b", "cause"), [([1, 2, 3], [0, 0], "1 or 2 or 4"), ([], [], "b has 0")]
)
def test_a_flat_cost_of_the_wrong_size_is_refused(h, b, cause):
    with pytest.raises(InputError, match=cause):
        Cost.from_flat(h, b)


@pytest.mark.parametrize("count", [0, 1, 3, 20])
@pytest.mark.parametrize("units", [[1, 1, 1], [1e-9, 1, 1e9], [1, 0, 1]])
def test_a_least_squares_cost_has_the_value_and_gradient_of_its_rows(count, units):
    random = np.random.default_rng(count)
    rows = random.standard_normal((count, 3)) * units
    values, weights = random.standard_normal(count), random.uniform(0, 4, count)
    cost = Cost.from_least_squares(rows, values, weights)
    x = random.standard_normal(3) / np.maximum(units, 1e-9)
    residuals = rows @ x - values
    value = 0.5 * (x - cost.b) @ cost.h @ (x - cost.b) + cost.c
    assert value == pytest.approx(0.5 * weights @ residuals**2)
    assert cost.gradient(x) == pytest.approx(rows.T @ (weights * residuals), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("values", "weights", "cause"),
    [([1], None, "shapes"), ([1, 2], [1, -1], "weights"), ([1, np.inf], None, "finite")],
)
def test_unusable_rows_are_refused(values, weights, cause):
    with pytest.raises(InputError, match=cause):
        Cost.from_least_squares(np.eye(2), values, weights)


def test_a_fit_on_the_tails_of_gaussians_is_accepted_and_right():
    assert Cost.from_least_squares([[1, np.exp(-81)]], [1]).b == pytest.approx([1, 0])
    places, centres = np.linspace(0, 40, 120), np.linspace(0, 40, 21)
    rows, values = np.exp(-((places[:, None] - centres) ** 2)), np.sin(places / 3)
    shares = zip(np.split(rows, 8), np.split(values, 8), strict=True)
    costs = [Cost.from_least_squares(*share) for share in shares]
    result = solve_team(Team.from_costs([costs[0] + costs[1], *costs[2:]], "path"))
    assert result.converged
    assert np.linalg.norm(result.x[0] - np.linalg.lstsq(rows, values, rcond=None)[0]) <= 1e-6


def test_a_sparse_matrix_will_do():
    matrix = sparse.diags([1.0, 2.0]).tocsr()
    assert Cost(matrix, [0, 0]).h.tolist() == Linear(matrix, 0).rows.tolist() == [[1, 0], [0, 2]]
    assert Cost.from_least_squares(matrix, [1, 4]).b.tolist() == [1, 2]


@pytest.mark.parametrize("huge", [np.float32(1e30), sys.float_info.max])
def test_a_huge_bound_is_open(huge):
    assert Box([-huge, 0], huge) == Box([None, 0])
    assert Linear([1, 1], 0, huge) == Linear([1, 1], 0)
    with pytest.raises(InputError, match="lower must be at most 1e"):
        Box(huge)
