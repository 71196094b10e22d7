import math

import numpy as np
import pytest

from cadgt_ros import Cost, InputError, RangeCost, SmoothCost, Team
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import CostError

X = np.array([1.0, 2.0])


def identity(x):
    return np.eye(2)


def test_negative_curvature_is_mirrored_in_the_model():
    at = SmoothCost(2, lambda x: x[::-1], lambda x: [[0, 1], [1, 0]]).expand(X)
    assert at.gradient.tolist() == [2, 1]
    assert at.hessian.tolist() == [[0, 1], [1, 0]]
    np.testing.assert_allclose(at.model, np.eye(2), atol=1e-15)


@pytest.mark.parametrize(
    ("given", "expected"),
    [(0, [[0, 0], [0, 0]]), (4, [[2, 0], [0, 2]]), ([[4, 2], [2, 6]], [[2, 1], [1, 3]])],
)
def test_variation_is_the_radius_times_the_lipschitz_constant(given, expected):
    cost = SmoothCost(2, np.sin, identity, hessian_lipschitz=given)
    assert cost.provable
    assert cost.hessian_variation(X, 0.5).tolist() == expected


def test_without_a_constant_nothing_is_proven():
    cost = SmoothCost(2, np.sin, identity) + Cost(1, X)
    assert (cost.provable, cost.convex, cost.hessian_variation(X, 0.0)) == (False, False, None)


def test_a_scalar_cost_may_return_plain_numbers():
    assert SmoothCost(1, lambda x: x[0] ** 3, lambda x: 3 * x**2).gradient(2).tolist() == [8]


def test_a_function_cannot_change_x():
    x = X.copy()
    SmoothCost(2, lambda x: x.__imul__(2), identity).expand(x)
    assert (x == X).all()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda: [0, math.nan], "returned NaN"),
        (lambda: [0, math.inf], "must be finite"),
        (lambda: [0, 1e200], r"at most 1e\+30"),
        (lambda: [0, 1, 2], r"returned the shape \(3,\)"),
        (lambda: None, "returned None"),
        (lambda: [1j, 0], r"returned \[1j, 0\]"),
    ],
)
def test_a_failing_function_is_named(body, cause):
    def mine(x):
        return body()

    with pytest.raises(CostError, match=f"the gradient function 'mine' .*{cause}.*1.0, 2.0"):
        SmoothCost(2, mine, identity).expand(X)
    with pytest.raises(CostError, match=f"the hessian function 'mine' .*{cause}"):
        SmoothCost(2, np.sin, mine).expand(X)


def test_mistakes_are_named():
    with pytest.raises(CostError, match="not symmetric"):
        SmoothCost(2, np.sin, lambda x: [[1, 1], [0, 1]]).expand(X)
    with pytest.raises(InputError, match="hessian must be a function"):
        SmoothCost(2, np.sin, np.eye(2))
    with pytest.raises(InputError, match="hessian_lipschitz must not be negative"):
        SmoothCost(2, np.sin, identity, hessian_lipschitz=-1)
    with pytest.raises(InputError, match="1 to 256 components, not 0"):
        SmoothCost(0, np.sin, identity)


def test_quadratics_add_to_a_quadratic():
    random = np.random.default_rng(0)
    for rank in (1, 2, 3):
        rows = random.normal(size=(2, rank, 4)) * [1e-4, 1, 1, 1e4]
        values = random.normal(size=(2, rank))
        whole = sum(map(Cost.from_least_squares, rows, values))
        x = random.normal(size=4) * [1e4, 1, 1, 1e-4]
        assert isinstance(whole, Cost)
        assert whole.expand(x).value == pytest.approx(0.5 * ((rows @ x - values) ** 2).sum())


def test_a_team_mixes_costs():
    exponential = SmoothCost(1, np.exp, np.exp, convex=True)
    team = Team.from_costs([exponential, Cost(1, 0)], "path")
    assert (team.smooth, team.convex, team.cost(0)) == (True, True, exponential)
    assert team.optimum == pytest.approx(-0.5671432904097838, abs=1e-14)  # −W(1)
    assert not Team.from_costs([Cost(1, 0)], "path").smooth


def test_the_central_solve_finds_the_minimum_near_its_start_or_none():
    team = Team.from_costs([RangeCost([0, 0], 5, 1), RangeCost([6, 0], 5, 1)], "path")
    for side in (-1, 1):
        assert team.minimum_near(np.array([1.0, side])) == pytest.approx([3, 4 * side])
    hill = Team.from_costs([SmoothCost(1, lambda x: -x, lambda x: -1)], "path")
    assert np.isnan(hill.optimum).all()


def test_a_cost_comes_apart_and_together_again():
    term, own = RangeCost([0, 0], 5, 1), SmoothCost(2, np.sin, identity)
    whole = Cost(1, [1, 0]) + term + own + Cost(3, [0, 1])
    by_kind = CostByKind.of(whole)
    assert (by_kind.terms, by_kind.functions) == ((term,), (own,))
    np.testing.assert_allclose(by_kind.total().gradient(X), whole.gradient(X))
    assert not CostByKind.of(term).quadratic.h.any()
    assert CostByKind(by_kind.quadratic).total() is by_kind.quadratic


def test_the_lipschitz_constant_may_depend_on_the_ball():
    def steepest(x, radius):
        return np.exp(x + radius) if radius < 5 else math.inf

    cost = SmoothCost(
        2,
        np.exp,
        lambda x: np.diag(np.exp(x)),
        value=lambda x: sum(np.exp(x)),
        hessian_lipschitz=steepest,
    )
    assert cost.provable
    assert cost.expand(X).value == math.e + math.exp(2)
    np.testing.assert_allclose(cost.hessian_variation(X, 0.5), 0.5 * np.diag(np.exp([1.5, 2.5])))
    assert cost.hessian_variation(X, 9.0) is None


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"value": np.sin}, r"the value function 'sin' returned the shape \(2,\)"),
        ({"hessian_lipschitz": lambda x: 1}, "the hessian_lipschitz function .* raised TypeError"),
        ({"hessian_lipschitz": lambda x, radius: -1}, "must not be negative"),
        ({"hessian_lipschitz": lambda x, radius: math.nan}, "must be finite"),
    ],
)
def test_a_failing_value_or_constant_is_named(given, cause):
    cost = SmoothCost(2, np.sin, identity, **given)
    with pytest.raises(CostError, match=cause):
        (cost.expand(X), cost.hessian_variation(X, 1.0))
