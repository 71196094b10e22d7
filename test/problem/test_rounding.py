"""A cost's errors and a team's bound, against exact rationals of the numbers that were given."""

import contextlib
import json
import math
import os
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from cadgt_ros import (
    Cost,
    InputError,
    LinearCost,
    PositionCost,
    RangeCost,
    SmoothCost,
    Team,
    solve,
    solve_team,
)
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.extended_precision import EPSILON, EXTENDED_EPSILON, product

TEAMS = int(os.environ.get("CADGT_BOUNDS", "240"))
WAYS = ["matrix", "information", "covariance", "least squares", "linear", "sum", "node", "all"]

exact = np.vectorize(lambda number: Fraction(*number.as_integer_ratio()), otypes=[object])
needs_long_doubles = pytest.mark.skipif(EXTENDED_EPSILON == EPSILON, reason="no extended precision")


def inverse(matrix):
    rows = np.hstack([matrix, exact(np.eye(len(matrix)))])
    for index in range(len(matrix)):
        rows[index] /= rows[index, index]
        for other in {*range(len(matrix))} - {index}:
            rows[other] -= rows[other, index] * rows[index]
    return rows[:, len(matrix) :]


def symmetric(matrix):
    return (exact(matrix) + exact(matrix).T) / 2


def draw(way, random, units, origin, decades=5):
    """Return a cost, and it exactly as triples (P, A, v), each for ½ (Ax − v)ᵀ P (Ax − v)."""
    size, count = len(units), random.integers(1, 6)
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix = (
        (turn * 10 ** random.uniform(-decades, decades, size)) @ turn.T / units / units[:, None]
    )
    point, identity = origin + units * random.normal(size=size), exact(np.eye(size))
    rows = (random.normal(size=(count, size)) + random.choice([0, 10.0 ** (decades - 1)])) / units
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
    drawn = [draw(each, random, units, origin, decades) for each in random.choice(ways, 4)]
    total, truths = sum(cost for cost, _ in drawn), [each for _, own in drawn for each in own]
    if way == "node":
        given = json.loads(json.dumps(total.parameters()))
        total = Cost.from_parameters(**{"unrounded": ""} | given)
    return Team.from_costs(
        [CostByKind.of(total).total(), Cost(units**-2 * 1e12, point)], "path"
    ).cost(0), truths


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


@pytest.mark.parametrize("way", WAYS)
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
        assert (error <= (1e-18 + EXTENDED_EPSILON) * (left @ abs(right))).all()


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


def optimum(truths):
    hessian = sum(rows.T @ weight @ rows for weight, rows, _ in truths)
    return inverse(hessian) @ sum(rows.T @ weight @ values for weight, rows, values in truths)


def holds(result, truth):
    """Return whether every robot is within the bound, in exact arithmetic."""
    if result.error_bound == math.inf:
        return not result.converged
    return (((exact(result.x) - truth) ** 2).sum(axis=1) <= Fraction(result.error_bound) ** 2).all()


def random_team(seed):
    """Return a team that is awkward in some ways, its exact costs, and its settings."""
    random = np.random.default_rng(seed)
    size, robots = random.integers(1, 5), random.integers(2, 7)
    scale = 10.0 ** random.choice([0, 0, random.uniform(-8, 8)])
    units = scale * 10 ** (random.choice([0, 1, 4]) * random.uniform(-1, 1, size))
    origin = units * random.choice([0, 1, 1e3, 5e6]) * random.normal(size=size)
    ways = random.choice(WAYS, robots) if seed % 2 else [WAYS[seed // 2 % len(WAYS)]] * robots
    drawn = [draw(way, random, units, origin, random.choice([0, 2, 5])) for way in ways]
    settings = {
        "tolerance": units.max() * 10 ** random.uniform(-9, -3),
        "mixing": "plain" if seed % 10 == 9 else "tree" if seed % 5 < 3 else "chebyshev",
        "max_rounds": 1500,
    }
    graph = str(random.choice(["path", "ring", "star", "complete"]))
    x0 = origin * random.integers(2) + units * random.integers(2) * random.normal(
        size=(robots, size)
    )
    team = Team.from_costs([cost for cost, _ in drawn], graph, x0=x0)
    return team, [each for _, own in drawn for each in own], settings


def test_no_bound_of_a_quadratic_team_is_false():
    """CADGT_BOUNDS=20000 runs that many teams, and -s shows how they ended."""
    endings = Counter()
    for seed in range(TEAMS):
        try:
            team, truths, settings = random_team(seed)
        except InputError:
            endings["refused"] += 1
            continue
        result = solve_team(team, **settings)
        endings[result.phase.name] += 1
        assert result.error_bound == math.inf or holds(result, optimum(truths)), seed
    print(dict(endings))
    assert endings["CONVERGED"] >= 0.86 * TEAMS  # 90% of the first 240.


def bowl(h, b):
    h, b = np.array(h, ndmin=2, dtype=float), np.array(b, ndmin=1, dtype=float)
    return Cost(h, b), [(symmetric(h), exact(np.eye(len(b))), exact(b))]


def fits(first, last, degree, robots, seed, make=Cost.from_least_squares):
    random = np.random.default_rng(seed)
    rows = np.vander(np.linspace(first, last, 4 * robots), degree + 1)
    values = 0.5 * (rows[:, -2] - first) + 0.1 * random.normal(size=len(rows))
    shares = zip(np.split(rows, robots), np.split(values, robots), strict=True)
    return [(make(a, v), [(exact(np.eye(4)), exact(a), exact(v))]) for a, v in shares]


def all_but_parallel():
    along = np.array([np.cos(0.7), np.sin(0.7)])
    rounded = along.astype(np.float32).astype(np.float64)
    one, other = (
        bowl(1e4 * np.outer(along, along), [1, 2]),
        bowl(1e4 * np.outer(rounded, rounded), [1.02, 2]),
    )
    return [(one[0] + other[0], one[1] + other[1]), bowl(0.01 * np.eye(2), [0, 0])]


def needles():
    for angle, value in ((0.3, [1.0, 2.0]), (1.4, [40.0, -3.0]), (2.5, [-7.0, 25.0])):
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        covariance = (turn * [0.01, 1e9]) @ turn.T
        truth = inverse(symmetric(covariance)), exact(np.eye(2)), exact(np.array(value))
        yield PositionCost(value, covariance=covariance), [truth]


AWKWARD = {
    "a sum of two that are all but parallel": (all_but_parallel, 1e-6),
    "covariances of 0.01 and 1e9": (needles, 1e-6),
    "a line on t = 10,000 to 10,015": (lambda: fits(10_000, 10_015, 1, 4, 0), 1e-4),
    "curvatures of 1e-20 and 1e20": (
        lambda: [bowl([[1e-20, 1e-17], [1e-17, 1e20]], [-1e-4, 1e-7])] * 2,
        1e-6,
    ),
}


@needs_long_doubles
@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_team_converges_with_a_true_bound(name, mixing):
    make, tolerance = AWKWARD[name]
    costs, truths = zip(*make(), strict=True)
    result = solve_team(Team.from_costs(costs, "path"), tolerance=tolerance, mixing=mixing)
    assert holds(result, optimum([each for own in truths for each in own]))
    assert result.converged


def test_underflow_gives_no_false_bound():
    with contextlib.suppress(InputError):
        result = solve([1e-90] * 2, [1e-240] * 2, "path", tolerance=1e-250, max_rounds=2000)
        assert holds(result, Fraction(1e-240))


@pytest.mark.parametrize("tolerance", [1e-6, 1e-3])
def test_single_precision_gives_no_false_bound(tolerance):
    def cost(centre):
        return SmoothCost(
            1,
            lambda x: x.astype(np.float32) - centre,
            lambda x: np.float32(1),
            hessian_lipschitz=0,
            convex=True,
        )

    centres = np.float32([50.1, 49.7, 50.6])
    result = solve_team(Team.from_costs(map(cost, centres), "path"), tolerance=tolerance)
    assert holds(result, exact(centres.astype(float)).sum() / 3)
    assert result.converged == (tolerance > 1e-5)


@needs_long_doubles
@pytest.mark.parametrize("make", [Cost.from_least_squares, lambda *data: LinearCost(*data, 1)])
@pytest.mark.parametrize("times", [(36_000, 36_060, 1), (0, 1000, 3)])
def test_a_fit_to_raw_times_is_proven(times, make):
    for seed in range(max(TEAMS // 500, 2)):
        costs, truths = zip(*fits(*times, 3 + 7 * seed % 8, seed, make), strict=True)
        result = solve_team(Team.from_costs(costs, "ring"), tolerance=1e-3)
        assert result.converged, seed
        assert holds(result, optimum([each for own in truths for each in own])), seed
