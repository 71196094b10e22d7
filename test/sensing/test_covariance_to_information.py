import math
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cadgt_ros.errors import InputError
from cadgt_ros.sensing.covariance_to_information import (
    fused_covariance,
    is_precise,
    position_information,
)
from cadgt_ros.sensing.transform import IDENTITY, Transform

BLOCK = np.array([[2.0, 0.5, 0.1], [0.5, 1.0, -0.2], [0.1, -0.2, 3.0]])
MARKS = [0.0, -1.0, math.nan, math.inf, 99999.0, 1e6, 1e9, 1e30, sys.float_info.max]


def read(point, covariance, dimension=2, transform=IDENTITY, **options):
    return position_information(
        point, covariance, transform=transform, dimension=dimension, **options
    )


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_covariance_turns_with_its_frame(dimension):
    for rotation in [Rotation.identity(), *Rotation.random(10, random_state=0)]:
        turn = rotation.as_matrix()
        position, information = read([1, 2, 3], BLOCK, dimension, Transform(turn, np.ones(3)))
        assert position == pytest.approx(rotation.apply([1, 2, 3])[:dimension] + 1)
        expected = (turn @ BLOCK @ turn.T)[:dimension, :dimension]
        assert fused_covariance(information) == pytest.approx(expected)


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("dimension", [2, 3])
def test_an_unknown_axis_has_no_information(mark, dimension):
    _, information = read([1, 2, 3], np.diag([0.25, mark, 0.5]), dimension)
    assert information == pytest.approx(np.diag([4.0, 0.0, 2.0][:dimension]), abs=1e-15)


def test_an_unknown_axis_may_have_no_position_and_no_correlations():
    covariance = np.diag([0.25, 0.5, 0.0])
    covariance[2] = covariance[:, 2] = math.nan
    position, information = read([1, 2, math.nan], covariance, 3)
    assert position.tolist() == [1, 2, 0]
    assert information == pytest.approx(np.diag([4.0, 2.0, 0.0]))


@pytest.mark.parametrize("dimension", [2, 3])
def test_an_unknown_depth_is_the_limit_of_a_large_variance(dimension):
    for rotation in Rotation.random(10, random_state=1):
        turn = rotation.as_matrix()
        transform = Transform(turn, np.zeros(3))
        _, information = read([1, 2, 3], np.diag([0.1, 0.2, -1.0]), dimension, transform)
        large = (turn @ np.diag([0.1, 0.2, 1e8]) @ turn.T)[:dimension, :dimension]
        assert information == pytest.approx(np.linalg.inv(large), abs=1e-5)


def test_a_planar_sensor_that_rocks_a_little_keeps_both_axes():
    tilt = Transform(Rotation.from_euler("x", 0.02).as_matrix(), np.zeros(3))
    _, information = read([1, 2, 0], np.diag([0.25, 0.5, 1e6]), 2, tilt)
    assert information == pytest.approx(np.diag([4.0, 2.0]), rel=1e-3)


def test_a_large_variance_along_a_ray_and_a_poor_sighting_are_no_marks():
    turn = Rotation.from_euler("z", 0.7).as_matrix()
    for covariance in (
        turn @ np.diag([1e6, 0.01, 0.0]) @ turn.T,
        1e6 * np.eye(3),
        np.diag([1.0, 1e4, 0.0]),
    ):
        _, information = read([1, 2, 0], covariance)
        assert information == pytest.approx(np.linalg.inv(covariance[:2, :2]), rel=1e-6)


def test_a_parameter_gives_the_variance_that_is_left_at_zero():
    _, information = read([1, 2, 3], np.diag([0.0, 0.5, 0.0]), 3, variance=[0.25, 9.0, 0.1])
    assert information == pytest.approx(np.diag([4.0, 2.0, 10.0]))


@pytest.mark.parametrize(
    ("x", "block", "cause"),
    [
        (0.0, [[0, 0], [0, 0]], "is zero or missing; set the parameter sighting_variance"),
        (0.0, [[-1, 0], [0, 1e9]], "every axis as unknown"),
        (0.0, [[1, 2], [2, 1]], "not positive definite"),
        (0.0, [[1, 0.5], [0, 1]], "not symmetric"),
        (0.0, [[1, math.nan], [math.nan, 1]], "not finite"),
        (math.nan, [[1, 0], [0, 1]], "not finite"),
    ],
)
def test_invalid_sightings_are_refused(x, block, cause):
    with pytest.raises(InputError, match=cause):
        read([x, 0.0, 0.0], np.pad(np.array(block, dtype=float), (0, 1)))


def test_a_singular_curvature_has_no_covariance():
    assert fused_covariance(np.ones((2, 2))) is None


def test_an_error_is_measured_against_the_most_certain_direction():
    covariance = fused_covariance(np.diag([100.0, 1.0]))
    verdicts = [is_precise(bound, covariance, 2.0) for bound in (0.19, 0.21, math.inf, math.nan)]
    assert verdicts == [True, False, False, False]
