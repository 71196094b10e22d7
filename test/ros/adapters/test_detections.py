import math

import numpy as np
import pytest
from geometry_msgs.msg import Vector3, Vector3Stamped
from sensor_msgs.msg import Range

from cadgt_ros.errors import InputError
from cadgt_ros.msg import Measurements
from cadgt_ros.ros.adapters.detection_messages import sighting_from_message
from cadgt_ros.sensing.transform import IDENTITY, Transform

FACING_NORTH = Transform.from_quaternion([0.0, 0.0, 1.0, 1.0], [1.0, 2.0, 0.5])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    ("message", "sigmas"),
    [
        (Range(range=3.0, max_range=10.0, variance=0.25), 2.0),
        (Range(range=3.0), 5.0),
        (Vector3Stamped(vector=Vector3(x=2.0, y=2.0)), math.pi / 4 / 0.2),
        (Vector3Stamped(vector=Vector3(y=1.0, z=1.0)), math.pi / 2 / (0.2 * math.sqrt(2))),
    ],
)
def test_a_range_or_a_direction_starts_at_its_sensor(message, sigmas, dimension):
    sighting = sighting_from_message(message, FACING_NORTH, 0.0, dimension, [0.04])
    four_metres_ahead = np.array([1.0, 6.0, 0.5])[:dimension]
    assert abs(sighting.linearise(four_metres_ahead)[0]) == pytest.approx([sigmas])
    assert not sighting.quadratic.h.any()


@pytest.mark.parametrize(
    ("message", "sensor", "variance", "cause"),
    [
        (Range(range=3.0), IDENTITY, [0.04], "needs its sensor's frame"),
        (Range(range=3.0), FACING_NORTH, [], "set the parameter sighting_variance"),
        (Range(range=math.inf), FACING_NORTH, [0.04], "not within the sensor's limits"),
        (Range(range=4.0, max_range=4.0), FACING_NORTH, [0.04], "not within the sensor's limits"),
        (Vector3Stamped(), FACING_NORTH, [0.04], "zero or vertical"),
        (Vector3Stamped(vector=Vector3(x=math.nan)), FACING_NORTH, [0.04], "not finite"),
        (Measurements(), IDENTITY, [], "needs terms"),
    ],
)
def test_what_is_no_sighting_is_refused(message, sensor, variance, cause):
    with pytest.raises(InputError, match=cause):
        sighting_from_message(message, sensor, 0.0, 2, variance)
