"""Every kind and loss against its definition, written out here and differenced in 60 digits."""

import itertools
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.optimize import least_squares

from cadgt_ros import (
    BearingCost,
    Cost,
    ElevationCost,
    InputError,
    LinearCost,
    PositionCost,
    RangeCost,
    Team,
)
from cadgt_ros.problem.costs.term_registry import KINDS as TERMS
from cadgt_ros.problem.limits import MAX_MEASUREMENTS

LOSSES = ["squared", "huber", "cauchy"]
KINDS = {name: kind for name, kind in TERMS.items() if kind.measures}
every_term = pytest.mark.parametrize(("kind", "loss"), list(itertools.product(KINDS, LOSSES)))


def draw(kind, random, count=6, size=2, outliers=0.3):
    """Return the fields of noisy measurements of a point, and the point."""
    size = {"bearing": 2, "elevation": 3}.get(kind, size)
    truth, places = random.normal(size=size), 4 * random.normal(size=(count, size))
    sigma = random.uniform(0.05, 0.2, count)
    noise = sigma * random.normal(size=count) * np.where(random.random(count) < outliers, 6, 1)
    if kind == "position":
        roots = 0.1 * random.normal(size=(count, size, size)) + 0.3 * np.eye(size)
        spread = {"covariance": roots @ roots.swapaxes(1, 2)}
        value = truth + noise[:, None] * places
        return {"value": value, **(spread if random.random() < 0.5 else {"sigma": sigma})}, truth
    if kind == "linear":
        return {"rows": places, "value": places @ truth + noise, "sigma": sigma}, truth
    fields = {"at": places, "value": np.zeros(count), "sigma": sigma}
    if kind == "range_difference":
        fields["reference"] = 4 * random.normal(size=(count, size))
    value = sigma * residuals(kind, fields, truth) + noise
    if kind == "bearing":
        value -= math.tau * np.sign(value) * random.integers(0, 2, count)
    return fields | {"value": abs(value) if kind == "range" else value}, truth


def residuals(kind, fields, x):
    value, sigma = fields["value"], fields.get("sigma")
    if kind == "linear":
        return (fields["rows"] @ x - value) / sigma
    if kind == "position" and sigma is not None:
        return np.linalg.norm(x - value, axis=1) / sigma
    if kind == "position":
        pairs = zip(x - value, fields["covariance"], strict=True)
        return np.sqrt([offset @ np.linalg.solve(matrix, offset) for offset, matrix in pairs])
    offset = x - fields["at"]
    if kind == "range":
        return (np.linalg.norm(offset, axis=1) - value) / sigma
    if kind == "range_difference":
        other = np.linalg.norm(x - fields["reference"], axis=1)
        return (np.linalg.norm(offset, axis=1) - other - value) / sigma
    if kind == "elevation":
        return (np.arcsin(offset[:, 2] / np.linalg.norm(offset, axis=1)) - value) / sigma
    return ((np.arctan2(*offset.T[::-1]) - value + math.pi) % math.tau - math.pi) / sigma


def total(loss, r, k=1.345):
    if loss == "huber":
        return np.where(abs(r) <= k, r**2 / 2, k * (abs(r) - k / 2)).sum()
    return (r**2 / 2 if loss == "squared" else k**2 / 2 * np.log1p(r**2 / k**2)).sum()


def differences(function, x, step=1e-6):
    return np.array([function(x + e) - function(x - e) for e in step * np.eye(len(x))]) / (2 * step)


@every_term
def test_derivatives_match_finite_differences(kind, loss):
    random = np.random.default_rng(1)
    for size in (1, 2, 3) * 4:
        fields, truth = draw(kind, random, size=size)
        cost = KINDS[kind](**fields, loss=loss)
        x = truth + 0.2 * random.normal(size=len(truth))
        at = cost.expand(x)
        scale = abs(at.model).max()

        def value(z, fields=fields):
            return total(loss, residuals(kind, fields, z))

        assert at.value == pytest.approx(value(x))
        np.testing.assert_allclose(at.gradient, differences(value, x), atol=1e-7 * scale)
        np.testing.assert_allclose(at.hessian, differences(cost.gradient, x), atol=1e-6 * scale)
        assert (at.hessian == at.hessian.T).all()
        assert np.linalg.eigvalsh(at.model)[0] >= -1e-12 * scale


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "position"])
def test_the_model_is_the_reweighted_gauss_newton_matrix(kind):
    fields, truth = draw(kind, np.random.default_rng(2))
    x = truth + 0.3
    slopes = differences(lambda z: residuals(kind, fields, z), x)
    weights = np.minimum(1, 0.8 / abs(residuals(kind, fields, x)))
    model = KINDS[kind](**fields, loss="huber", width=0.8).expand(x).model
    np.testing.assert_allclose(model, (slopes * weights) @ slopes.T, rtol=1e-6)


@every_term
def test_variation_bounds_the_hessian_on_the_ball_and_is_not_idle(kind, loss):
    random, used = np.random.default_rng(3), []
    for _ in range(60):
        fields, truth = draw(kind, random, count=random.integers(1, 4), size=random.integers(1, 4))
        cost = KINDS[kind](**fields, loss=loss)
        x, radius = truth + 0.2 * random.normal(size=len(truth)), 10 ** random.uniform(-3, 0.3)
        if (bound := cost.hessian_variation(x, radius)) is None:
            continue
        here = cost.expand(x)
        floor = 1e-12 * abs(here.model).max() * np.eye(len(x))
        factor = np.linalg.inv(np.linalg.cholesky(bound + floor))
        for way in random.normal(size=(8, len(x))):
            z = x + radius * random.choice([1, random.random()]) * way / np.linalg.norm(way)
            change = cost.expand(z).hessian - here.hessian
            used.append(np.linalg.norm(factor @ change @ factor.T, 2))
    assert len(used) > 420
    assert max(used) <= 1 + 1e-9
    assert max(used) > 0.3 or (cost.convex and loss == "squared")


@every_term
def test_variation_vanishes_with_the_radius(kind, loss):
    fields, x = draw(kind, np.random.default_rng(4), count=200)
    cost = KINDS[kind](**fields, loss=loss)
    assert abs(cost.hessian_variation(x, 1e-9)).max() < 1e-6 * abs(cost.expand(x).model).max()


def test_a_kink_in_the_ball_counts_with_its_whole_weight():
    cost = LinearCost([[2, 0], [0, 1]], [0, 0], 1, loss="huber", width=1)
    x = np.array([0.49, 0.0])
    np.testing.assert_allclose(cost.hessian_variation(x, 0.02), [[4, 0], [0, 0]])
    assert not cost.hessian_variation(x, 0.005).any()


def test_no_variation_holds_across_a_beacon_or_a_cut():
    x = np.array([-1.0, 0.1])
    assert RangeCost([0, 0], 1, 1).hessian_variation(x, 1.01) is None
    assert RangeCost([0, 0], 1, 1).hessian_variation(x, 0.9) is not None
    assert BearingCost([0, 0], 0, 1).hessian_variation(x, 0.11) is None
    assert BearingCost([0, 0], 0, 1).hessian_variation(x, 0.05) is not None
    assert BearingCost([0, 0], math.pi, 1).hessian_variation(x, 1.01) is None


def arctangent(y, x):
    """Return atan2 in decimals, by halving the angle until its series is short."""
    for _ in range(30):
        x += (x * x + y * y).sqrt()
    return 2**30 * sum((-1) ** n * (y / x) ** (2 * n + 1) / (2 * n + 1) for n in range(5))


def exact_total(kind, loss, fields, x):
    k, result = Decimal(1.345), 0  # noqa: RUF032
    decimals = {key: np.vectorize(Decimal)(array) for key, array in fields.items()}
    pi = 2 * arctangent(Decimal(1), Decimal(0))
    for index, (value, sigma) in enumerate(zip(decimals["value"], decimals["sigma"], strict=True)):
        if kind == "linear":
            r = decimals["rows"][index] @ x - value
        elif kind == "position":
            r = ((x - value) @ (x - value)).sqrt()
        elif kind == "range":
            r = ((x - decimals["at"][index]) ** 2).sum().sqrt() - value
        elif kind == "range_difference":
            one, other = (((x - decimals[key][index]) ** 2).sum() for key in ("at", "reference"))
            r = one.sqrt() - other.sqrt() - value
        elif kind == "elevation":
            east, north, up = x - decimals["at"][index]
            r = arctangent(up, (east * east + north * north).sqrt()) - value
        else:
            r = (arctangent(*(x - decimals["at"][index])[::-1]) - value).remainder_near(2 * pi)
        r = abs(r) / sigma
        if loss == "cauchy":
            result += k * k / 2 * (1 + r * r / k / k).ln()
        else:
            result += k * (r - k / 2) if loss == "huber" and r > k else r * r / 2
    return result


@every_term
@pytest.mark.parametrize("origin", [0.0, 5e6])
def test_rounding_is_within_its_bound_and_the_bound_is_small(kind, loss, origin):
    fields, truth = draw(kind, np.random.default_rng(5))
    fields.pop("covariance", None)
    fields.setdefault("sigma", np.full(6, 0.1))
    if kind == "linear":
        fields["value"] += origin * fields["rows"].sum(axis=1)
    else:
        for key in fields.keys() & ({"value"} if kind == "position" else {"at", "reference"}):
            fields[key] += origin
    x = truth + origin + 0.01
    at = KINDS[kind](**fields, loss=loss).expand(x)
    with localcontext() as context:
        context.prec = 70
        decimals, step = np.vectorize(Decimal), Decimal("1e-15")
        steps = step * decimals(np.eye(len(x)))

        def slope(function):
            return lambda z: np.array([function(z + e) - function(z - e) for e in steps]) / step / 2

        assert (
            abs(exact_total(kind, loss, fields, decimals(x)) - Decimal(at.value)) <= at.value_error
        )
        gradient = slope(lambda z: exact_total(kind, loss, fields, z))
        assert (abs(gradient(decimals(x)) - decimals(at.gradient)) <= at.gradient_error).all()
        assert (abs(slope(gradient)(decimals(x)) - decimals(at.hessian)) <= at.hessian_error).all()
    limit = 1e-11 * (1 + origin / 1e4 * (kind == "linear"))
    assert (abs(np.linalg.inv(at.model)) @ at.gradient_error).max() < limit


@every_term
def test_minimum_is_that_of_scipy_least_squares(kind, loss):
    random = np.random.default_rng(6)
    fields, truth = draw(kind, random, count=30)
    halves = [{key: array[half::2] for key, array in fields.items()} for half in (0, 1)]
    costs = [KINDS[kind](**half, loss=loss, width=2) for half in halves]
    fit = least_squares(
        lambda x: residuals(kind, fields, x),
        truth,
        jac="3-point",
        loss=loss.replace("squared", "linear"),
        f_scale=2,
        **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15),
    )
    np.testing.assert_allclose(Team.from_costs(costs, "path", x0=truth).optimum, fit.x, atol=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("offset", [0.0, 1e-300, 1e-12])
def test_a_step_from_on_top_of_a_beacon_leads_away(loss, offset):
    for cost, length in (
        (RangeCost([0, 0], 5, 0.1, loss=loss), 5),
        (BearingCost([0, 0], 2, 0.01, loss=loss), 1),
        (ElevationCost([0, 0, 0], 0.7, 0.01, loss=loss), 1),
    ):
        x = offset * np.eye(cost.dimension)[0]
        at = cost.expand(x)
        step = -np.linalg.pinv(at.model, 1e-9) @ at.gradient
        assert np.linalg.norm(step) == pytest.approx(length)
        assert cost.residuals(x + step) == pytest.approx(0, abs=1e-6)
        assert cost.expand(x - 0.01 * step).value <= at.value
        assert cost.hessian_variation(x, 0.0) is None
        assert 0 < at.reach < math.inf


@every_term
def test_all_is_finite_at_the_limits(kind, loss):
    for size, sigma, width, x in itertools.product((0, 1e30), *[(1e-15, 1e30)] * 2, (0, 1e66)):
        fields = {"linear": {"rows": [size, 1]}, "position": {"value": [size, 0]}}
        fields["range_difference"] = {"at": [size, 0], "reference": [0, size]}
        fields["elevation"] = {"at": [size, 0, 0]}
        given = {"value": size} | fields.get(kind, {"at": [size, 0]})
        cost = KINDS[kind](**given, sigma=sigma, loss=loss, width=width)
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            *arrays, _ = cost.expand(np.full(cost.dimension, float(x)))
            bound = cost.hessian_variation(np.full(cost.dimension, float(x)), 1.0)
        assert all(np.isfinite(array).all() for array in arrays)
        assert bound is None or np.isfinite(bound).all()


@pytest.mark.parametrize("kind", KINDS)
def test_components_place_a_term_in_a_larger_x(kind):
    fields, truth = draw(kind, np.random.default_rng(7))
    small = KINDS[kind](**fields, loss="cauchy")
    components = [3, 1, 4][: len(truth)]
    large = KINDS[kind](**fields, loss="cauchy", components=components, dimension=5)
    pick = np.eye(5)[components]
    x = truth @ pick + [7, 0, 8, 0, 0]
    assert (large.gradient(x) == small.gradient(truth) @ pick).all()
    assert (large.expand(x).hessian == pick.T @ small.expand(truth).hessian @ pick).all()
    assert (
        large.hessian_variation(x, 0.01) == pick.T @ small.hessian_variation(truth, 0.01) @ pick
    ).all()


def test_a_bearing_in_space_speaks_of_the_plane():
    flat = BearingCost([1, 2], 0.5, 0.1).gradient([3, 4])
    for cost in (BearingCost([1, 2, 9], 0.5, 0.1), BearingCost([1, 2], 0.5, 0.1, dimension=3)):
        assert cost.gradient([3, 4, 5]).tolist() == [*flat, 0]


def test_information_may_leave_an_axis_unknown():
    cost = PositionCost([1, 2], information=[[4, 0], [0, 0]], loss="huber")
    same = LinearCost([1, 0], 1, 0.5, loss="huber")
    for x in ([1.1, 50], [9, -3]):
        np.testing.assert_allclose(cost.gradient(x), same.gradient(x))


def test_costs_add_and_like_terms_are_evaluated_at_once():
    random = np.random.default_rng(8)
    kinds = [kind for kind in KINDS if kind != "elevation"]
    costs = [KINDS[kind](**draw(kind, random)[0], loss="huber") for kind in kinds * 4]
    costs += [Cost([1, 2], [3, 4])] * 2
    x, whole = np.array([0.3, 0.1]), sum(costs)
    for field in ("gradient", "hessian", "model"):
        expected = sum(getattr(cost.expand(x), field) for cost in costs)
        np.testing.assert_allclose(getattr(whole.expand(x), field), expected)
    expected = sum(cost.hessian_variation(x, 1e-3) for cost in costs)
    np.testing.assert_allclose(whole.hessian_variation(x, 1e-3), expected)
    assert len(whole.parts) <= 8
    assert whole.provable
    assert not whole.convex
    assert (costs[0] + costs[1] + costs[-1]).convex


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RangeCost([0, 0], 1, 0), "sigma must be positive, but has the value 0"),
        (lambda: RangeCost([0, 0], 1, 1e-20), "sigma must be at least 1e-15"),
        (lambda: RangeCost([0, 0], -1, 1), "must not be negative"),
        (lambda: RangeCost([0, 0], math.nan, 1), "value must be finite"),
        (lambda: RangeCost([0, 0], [], 1), "value must be a number"),
        (lambda: RangeCost([[0, 0]] * 3, [1, 2], 1), "at has 3 entries, but value has 2"),
        (lambda: RangeCost([[0, 0]] * 3, 1, 1), "at has 3 entries, but value has only one"),
        (lambda: RangeCost([0, 0], 1, 1, loss="hubert"), r"did you mean huber\?"),
        (lambda: RangeCost([0, 0], 1, 1, width=-1), "width must be positive"),
        (lambda: RangeCost([0, 0], 1, 1, components=[1, 1]), "components has 1 twice"),
        (lambda: RangeCost([0, 0], 1, 1, components=[0.5, 1]), "whole numbers"),
        (lambda: RangeCost([0, 0], 1, 1, components=[0, 1, 2]), "but components has size 3"),
        (lambda: RangeCost([0, 0], 1, 1, components=[1, 2], dimension=2), "are 0 to 1"),
        (lambda: RangeCost([0, 0], 1, 1, components=[1, 256]), "1 to 256 components"),
        (lambda: RangeCost([0, 0], np.ones(MAX_MEASUREMENTS + 1), 1), "over the limit"),
        (lambda: RangeCost([0, 0], 1, 1).gradient(1), r"x must have the shape \(2,\)"),
        (lambda: BearingCost(0, 1, 1), "needs a plane"),
        (lambda: PositionCost([0, 0]), "either sigma or covariance"),
        (lambda: PositionCost([0, 0], 1, covariance=np.eye(2)), "either sigma or covariance"),
        (lambda: PositionCost([0, 0], covariance=np.ones((2, 2))), "positive definite"),
        (lambda: PositionCost([0, 0], covariance=[[1, 1], [0, 1]]), "covariance must be symmetric"),
        (lambda: PositionCost([0, 0], covariance=[1, 1]), "2 rows of 2 numbers"),
        (lambda: RangeCost([0, 0], 1, 1) + Cost(1, 0), r"one dimension, but have \[1, 2\]"),
        (
            lambda: Team.from_costs([RangeCost([0, 0], 1, 1, components=[0, 2])], "path"),
            r"no robot's cost constrains x\[1\]",
        ),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_relaxed_cost_has_no_loss_that_is_more_robust():
    def cost(first, second):
        fix = PositionCost([0, 0], 1, loss=first)
        return fix + RangeCost([9, 0], 1, 0.5, loss=second) + Cost(1, [0, 0], 2)

    given, x = cost("huber", "cauchy"), np.array([3.0, 8.0])
    for loss in ("squared", "huber"):
        relaxed = given.relaxed(loss)
        assert relaxed.expand(x).value == cost(loss, loss).expand(x).value
        assert relaxed is given.relaxed(loss) is relaxed.relaxed(loss)
        assert relaxed.robust == (loss == "huber")
    assert given.worst_residual(x) == 18
    assert given.convex_parts().worst_residual(x) == pytest.approx(math.hypot(3, 8))
    assert not given.convex_parts().quadratic
    assert given.convex_parts().relaxed("squared").quadratic
    assert RangeCost([9, 0], 1, 1).convex_parts() is None
