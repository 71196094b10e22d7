"""The linear cost, in every form that a term can take."""

from fractions import Fraction

import numpy as np
import pytest

from cadgt_ros import Cost, InputError, PositionCost, PriceCost, Team, load_team, solve_team
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.terms import terms_from_text, terms_to_text

UNKNOWNS = Unknowns({"a": 1, "b": 2, "c": 2})


@pytest.mark.parametrize(
    ("cost", "gradient"),
    [
        (PriceCost([1, 2, 3, 4, 5]), [1, 2, 3, 4, 5]),
        (PriceCost([7, 8], components=[3, 0], dimension=5), [8, 0, 0, 7, 0]),
        (PriceCost([7, 8], of="b", unknowns=UNKNOWNS), [0, 7, 8, 0, 0]),
        (PriceCost([[1, 2], [3, 4]], of=["c", "b"], unknowns=UNKNOWNS), [0, 3, 4, 1, 2]),
    ],
)
def test_it_adds_value_times_x_also_after_its_way_through_a_parameter(cost, gradient):
    x = np.arange(5.0)
    for each in (cost, *terms_from_text(terms_to_text([cost]), 5, cost.unknowns)):
        at = each.expand(x)
        assert (at.value, at.gradient.tolist(), at.hessian.any()) == (x @ gradient, gradient, False)


def test_prices_that_cancel_are_within_their_error():
    prices = [1e16, 0.1, -1e16, 0.7]
    at = sum(PriceCost([price]) for price in prices).expand(np.ones(1))
    assert abs(Fraction(at.gradient[0]) - sum(map(Fraction, prices))) <= at.gradient_error[0]


@pytest.mark.parametrize("mixing", ["chebyshev", "tree"])
def test_beside_a_quadratic_it_shifts_the_optimum_and_is_no_measurement(mixing):
    costs = [PriceCost([2, -4]), PositionCost([1, 1], 1), Cost(1, [1, 1])]
    result = solve_team(Team.from_costs(costs, "path"), mixing=mixing)
    assert np.linalg.norm(result.x - [0, 3], axis=1).max() <= result.error_bound <= 1e-6
    assert list(result.worst_residuals) == ["robot_2"]


def test_a_team_file_holds_a_linear_program(tmp_path):
    (path := tmp_path / "team.yaml").write_text("""
topology: path
unknowns: {coal: 1, gas: 1}
constraints: [{kind: box, lower: 0, upper: 100}, {kind: linear, rows: [1, 1], value: 150}]
robots:
  a: {terms: {kind: price, of: coal, value: [10]}}
  b: {terms: {kind: price, of: gas, value: 20}}
""")
    team = load_team(path)
    assert solve_team(team).x[0].tolist() == team.optimum.tolist() == [100, 50]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loss": "huber"}, "takes no loss"),
        ({"sigma": 1}, "takes no sigma"),
        ({"of": "b", "relative_to": "c", "unknowns": UNKNOWNS}, "takes no relative_to"),
        (
            {"of": "a", "unknowns": UNKNOWNS, "value": [[1, 2]]},
            "value has size 2, but of has size 1",
        ),
    ],
)
def test_what_a_price_cannot_have_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        PriceCost(**{"value": [1, 2]} | options)
