import numpy as np
import pytest

from cadgt_ros import BearingCost, Cost, PositionCost, RangeCost, Team, solve, solve_team
from cadgt_ros.problem.goodness_of_fit import Fit, Residuals

PLACES = np.array([[0.0, 0.0], [40.0, 0.0], [10.0, 30.0], [35.0, 25.0]])
TARGET = np.array([18.0, 12.0])
RANGES = np.linalg.norm(TARGET - PLACES, axis=1)


def solved(costs):
    return solve_team(Team.from_costs(costs, "ring", x0=TARGET + 1, names="abcd"[: len(costs)]))


def ranges(values, **options):
    return [RangeCost(at, value, 0.1, **options) for at, value in zip(PLACES, values, strict=True)]


def test_the_residuals_are_each_robots_own_in_standard_deviations():
    values = RANGES + np.array([0.1, -0.2, 0.05, 0.0])
    result = solved(ranges(values))
    expected = abs(np.linalg.norm(result.x - PLACES, axis=1) - values) / 0.1
    assert result.worst_residuals == pytest.approx(dict(zip("abcd", expected, strict=True)))
    assert result.worst_residual == pytest.approx(expected.max())
    assert result.fit.complaint() is None


def test_the_covariance_is_that_of_the_answer_over_repeated_measurements():
    """The answers are Gauss–Newton's, on 4,000 draws of four ranges and a prior."""
    result = solved([cost + Cost(25.0, TARGET) for cost in ranges(RANGES)])
    random = np.random.default_rng(0)
    values, prior = random.normal(RANGES, 0.1, (4000, 4)), random.normal(TARGET, 0.1, (4000, 2))
    x = prior.copy()
    for _ in range(5):
        offsets = x[:, None] - PLACES
        lengths = np.linalg.norm(offsets, axis=2)
        slopes = np.hstack([offsets / lengths[..., None], np.tile(np.eye(2), (4000, 1, 1))])
        x -= (np.linalg.pinv(slopes) @ np.hstack([lengths - values, x - prior])[..., None])[..., 0]
    assert result.covariance == pytest.approx(np.cov(x.T), abs=0.06 * result.covariance.max())


def test_a_team_with_no_terms_has_no_fit():
    result = solve([1, 2], [0, 100], "path")
    assert (result.worst_residual, result.worst_residuals, result.covariance) == (0.0, {}, None)


def test_an_outlier_is_named_as_outvoted_and_adds_little_to_the_accuracy():
    costs = [PositionCost([3, y], 0.01, loss="huber") for y in (4, 12, 4)]
    result = solved(costs)
    expected = "does not fit: b's position [3, 12] is 799 standard deviations off; it was outvoted"
    assert result.fit.complaint() == expected
    assert result.covariance == pytest.approx(0.01**2 / 2 * np.eye(2), abs=1e-7)


@pytest.mark.parametrize("loss", ["squared", "huber"])
def test_bearings_from_north_do_not_fit(loss):
    angles = np.arctan2(*(TARGET - PLACES).T)
    costs = [BearingCost(*each, 0.02, loss=loss) for each in zip(PLACES, angles, strict=True)]
    complaint = Fit.of(Team.from_costs(costs, "ring"), solved(costs).x).complaint()
    assert "anticlockwise from the x axis" in complaint
    assert "outvoted" not in complaint


def test_circles_that_miss_each_other_do_not_fit():
    result = solved([RangeCost(at, 20, 0.1) for at in ([0, 0], [496, 0], [250, 400])])
    assert result.converged
    assert "the worst of 3 in 3" in result.fit.complaint()


def test_the_noise_of_a_long_position_is_no_misfit():
    noise = np.random.default_rng(0).normal(size=(200, 100))
    residuals = Residuals.of(PositionCost(noise, 1.0), np.zeros(100))
    assert (residuals.worst > 10, residuals.misfits) == (True, 0)
    assert Residuals.of(PositionCost(noise, 0.5), np.zeros(100)).misfits == 200
