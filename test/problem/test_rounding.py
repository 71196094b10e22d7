"""The errors that `expand` states, against exact rationals of the numbers that were given."""

import json
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from cadgt_ros import Cost, InputError, LinearCost, PositionCost, RangeCost, SmoothCost, Team
from cadgt_ros.problem.costs.pieces import Pieces
from cadgt_ros.problem.wide import EPSILON, WIDE_EPSILON, product

exact = np.vectorize(lambda number: Fraction(*number.as_integer_ratio()), otypes=[object])
needs_long_doubles = pytest.mark.skipif(WIDE_EPSILON == EPSILON, reason="no extended precision")


def inverse(matrix):
    rows = np.hstack([matrix, exact(np.eye(len(matrix)))])
    for index in range(len(matrix)):
        rows[index] /= rows[index, index]
        for other in {*range(len(matrix))} - {index}:
            rows[other] -= rows[other, index] * rows[index]
    return rows[:, len(matrix) :]


def symmetric(matrix):
    return (exact(matrix) + exact(matrix).T) / 2


def draw(way, random, units, origin):
    """Return a cost, and it exactly as triples (P, A, v), each for ½ (Ax − v)ᵀ P (Ax − v)."""
    size, count = len(units), random.integers(1, 6)
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix = (turn * 10 ** random.uniform(-5, 5, size)) @ turn.T / units / units[:, None]
    point, identity = origin + units * random.normal(size=size), exact(np.eye(size))
    rows = (random.normal(size=(count, size)) + random.choice([0, 1e4])) / units
    values, spread = rows @ point + random.normal(size=count), 10 ** random.uniform(-2, 2, count)
    if way == "matrix":
        return Cost(matrix, point), [(symmetric(matrix), identity, exact(point))]
    if way == "information":
        single = matrix.astype(np.float32).astype(np.float64)
        return PositionCost(point, information=single), [
            (symmetric(single), identity, exact(point))
        ]
    if way == "covariance":
        matrix *= (units * units[:, None]) ** 2
        truth = inverse(symmetric(matrix)), identity, exact(point)
        return PositionCost(point, covariance=matrix), [truth]
    if way == "least squares":
        truth = np.diag(exact(spread)), exact(rows), exact(values)
        return Cost.from_least_squares(rows, values, spread), [truth]
    if way == "linear":
        truth = np.diag(exact(spread) ** -2), exact(rows), exact(values)
        return LinearCost(rows, values, spread), [truth]
    ways = ["matrix", "least squares"] + ["information", "covariance", "linear"] * 2 * (
        way == "all"
    )
    drawn = [draw(each, random, units, origin) for each in random.choice(ways, 4)]
    total, truths = sum(cost for cost, _ in drawn), [each for _, own in drawn for each in own]
    if way == "node":
        given = json.loads(json.dumps(total.parameters()))
        total = Cost.from_parameters(**{"unrounded": ""} | given)
    return Team.from_costs([Pieces.of(total).total(), Cost(units**-2 * 1e12, point)], "path").cost(
        0
    ), truths


def check(cost, truths, x):
    at, value, gradient, hessian = cost.expand(x), 0, 0, 0
    for weight, rows, values in truths:
        miss = rows @ exact(x) - values
        value += miss @ weight @ miss / 2
        gradient, hessian = gradient + rows.T @ weight @ miss, hessian + rows.T @ weight @ rows
    assert abs(value - Fraction(at.value)) <= at.value_error
    assert (abs(gradient - exact(at.gradient)) <= exact(at.gradient_error)).all()
    assert (abs(hessian - exact(at.hessian)) <= exact(at.hessian_error)).all()
    return at


@pytest.mark.parametrize(
    "way", ["matrix", "information", "covariance", "least squares", "linear", "sum", "node", "all"]
)
def test_every_way_to_build_a_quadratic_is_within_its_errors(way):
    random = np.random.default_rng(len(way))
    for _ in range(30):
        units = 10 ** random.uniform(-4, 4, random.integers(1, 5))
        origin = units * random.choice([0, 1, 5e6])
        cost, truths = draw(way, random, units, origin)
        for x in (0 * origin, origin + units * random.normal(size=len(units))):
            at = check(cost, truths, x)
        roots = np.sqrt(at.hessian.diagonal())
        assert (at.hessian_error <= 1e-7 * np.outer(roots, roots)).all()


@needs_long_doubles
@pytest.mark.parametrize("make", [Cost.from_least_squares, lambda *data: LinearCost(*data, 1)])
@pytest.mark.parametrize(("first", "last", "degree"), [(36_000, 36_060, 1), (0, 1000, 3)])
def test_a_fit_to_raw_times_keeps_its_digits(make, first, last, degree):
    random = np.random.default_rng(0)
    rows = np.vander(np.linspace(first, last, 60), degree + 1)
    values = rows[:, -2] - first + random.normal(size=60)
    x = Cost.from_least_squares(rows, values).b
    shares = zip(np.split(rows, 6), np.split(values, 6), strict=True)
    each = [check(make(a, v), [(exact(np.eye(10)), exact(a), exact(v))], x) for a, v in shares]
    weight = abs(inverse(exact(rows).T @ exact(rows))).astype(float)
    assert np.linalg.norm(weight @ sum(at.gradient_error for at in each)) < 1e-6


@pytest.mark.parametrize("key", ["covariance", "information"])
def test_a_robust_position_between_two_points_is_within_its_errors(key):
    """With s = δᵀPδ, Cauchy's loss has the rational weight w = k²/(k² + s)."""
    random, unknowns = np.random.default_rng(3), {"a": 2, "b": 2}
    rows = exact(np.hstack([np.eye(2), -np.eye(2)]))
    for _ in range(60):
        turn = np.linalg.qr(random.normal(size=(2, 2)))[0]
        matrix = (turn * 10 ** random.uniform(-6, 5, 2)) @ turn.T
        x = random.choice([0, 5e6]) + random.normal(size=4)
        value = x[:2] - x[2:] + 10 ** random.uniform(-17, 3) * turn[0]
        options = {key: matrix, "of": "a", "relative_to": "b", "unknowns": unknowns}
        at = PositionCost(value, loss="cauchy", width=2, **options).expand(x)
        weight = inverse(symmetric(matrix)) if key == "covariance" else symmetric(matrix)
        miss = rows @ exact(x) - exact(value)
        w, force = 4 / (4 + miss @ weight @ miss), rows.T @ weight @ miss
        hessian = w * rows.T @ weight @ rows - w * w / 2 * np.outer(force, force)
        assert (abs(w * force - exact(at.gradient)) <= exact(at.gradient_error)).all()
        assert (abs(hessian - exact(at.hessian)) <= exact(at.hessian_error)).all()


def test_pseudoranges_between_far_points_are_within_their_errors():
    random, unknowns = np.random.default_rng(4), {"a": 3, "b": 3, "clock": 1}
    decimals = np.vectorize(Decimal)
    for _ in range(30):
        x = 10 ** random.uniform(0, 7, 7) * random.choice([-1, 1], 7)
        values = math.dist(x[:3], x[3:6]) + x[6] + random.normal(size=2)
        names = {"of": ["a", "b"], "relative_to": ["b", "a"], "offset": "clock"}
        at = RangeCost(None, values, 0.5, unknowns=unknowns, **names).expand(x)
        with localcontext() as context:
            context.prec = 60
            way = decimals(x[:3]) - decimals(x[3:6])
            length = (way @ way).sqrt()
            pull = 4 * (length + Decimal(x[6]) - decimals(values)).sum()
            gradient = pull * np.array([*way / length, *-way / length, 1])
            assert (abs(gradient - decimals(at.gradient)) <= decimals(at.gradient_error)).all()


def test_a_sum_keeps_the_direction_that_its_minimum_drops():
    along = np.array([np.cos(0.7), np.sin(0.7)])
    rounded = along.astype(np.float32).astype(np.float64)
    given = [
        (1e4 * np.outer(n, n), np.array(b)) for n, b in ((along, [1.0, 2]), (rounded, [1.02, 2]))
    ]
    total = Cost(*given[0]) + Cost(*given[1])
    at = check(total, [(symmetric(h), exact(np.eye(2)), exact(b)) for h, b in given], np.zeros(2))
    assert not total.given
    assert at.gradient_error.max() < 1e-10


def test_only_the_users_own_numbers_count_as_given():
    own = Cost([[2, 1 + 1e-15], [1, 2]], [1, 2])
    assert own.given
    assert (own + Cost(0, [0, 0], 3)).given
    assert "unrounded" not in own.parameters()
    fit = Cost.from_least_squares([[1, 0.1], [1, 0.3]], [1, 2])
    assert not Team.from_costs([own, fit], "path").given
    for text in (fit.parameters()["unrounded"], "[1]", "{"):
        with pytest.raises(InputError, match="unrounded does not belong"):
            Cost.from_parameters(1, [0, 0], 0, text)


def test_a_wide_product_is_within_its_error_and_beats_floats():
    random = np.random.default_rng(1)
    for count in (1, 2, 3, 64, 500):
        left, right = random.uniform(1, 2, (2, count)), random.uniform(-2, 2, (count, 2))
        result, error = product(left, right)
        assert (abs(exact(left) @ exact(right) - exact(result)) <= exact(error)).all()
        assert (error <= (1e-18 + WIDE_EPSILON) * (left @ abs(right))).all()


@pytest.mark.parametrize("wrap", [lambda array: array, list])
def test_a_function_in_single_precision_is_allowed_its_rounding(wrap):
    centre = np.float32([50.1, 49.7])
    cost = SmoothCost(
        2,
        lambda x: wrap(np.tanh(x.astype(np.float32) - centre)),
        lambda x: wrap(np.diag(np.cosh(x.astype(np.float32) - centre) ** -2)),
        value=lambda x: float(np.log(np.cosh(x.astype(np.float32) - centre)).sum()),
        hessian_lipschitz=0.77,
    )
    for x in centre + np.random.default_rng(2).normal(size=(50, 2)):
        at, miss = cost.expand(x), x - centre
        assert abs(at.value - np.log(np.cosh(miss)).sum()) <= at.value_error
        assert (abs(at.gradient - np.tanh(miss)) <= at.gradient_error).all()
        assert (abs(at.hessian - np.diag(np.cosh(miss) ** -2)) <= at.hessian_error).all()
        assert at.gradient_error.max() < 1e-4
