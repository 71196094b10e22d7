"""From the messages that detectors send to sightings in the shared frame."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped, Vector3Stamped
from sensor_msgs.msg import Range

from cadgt_ros.errors import InputError
from cadgt_ros.msg import Measurements
from cadgt_ros.ros.messages.measurements import Warn, refuse, terms_from_messages
from cadgt_ros.sensing.covariance_to_information import position_information
from cadgt_ros.sensing.sightings import Sighting
from cadgt_ros.sensing.transform import IDENTITY, Transform

TYPES = {
    "geometry_msgs/msg/PoseWithCovarianceStamped": PoseWithCovarianceStamped,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "geometry_msgs/msg/PointStamped": PointStamped,
    "geometry_msgs/msg/Vector3Stamped": Vector3Stamped,
    "sensor_msgs/msg/Range": Range,
    "cadgt_ros/msg/Measurements": Measurements,
}
"""What a detector may send, by the names in the ROS graph."""


def sighting_from_message(
    message: Any,
    transform: Transform,
    time: float,
    dimension: int,
    variance: Sequence[float],
    warn: Warn = refuse,
) -> Sighting:
    """Return the sighting in a message of one of the `TYPES`, or raise InputError.

    `transform` leads from its frame to the shared one, and `variance` stands for one that it lacks.
    `warn` is told of readings that are left out of it.
    """
    if isinstance(message, Measurements):
        if message.h or message.b or message.append or not message.terms:
            raise InputError("a sighting needs terms, and takes no h, b or append")
        if not (terms := terms_from_messages(message.terms, dimension, None, warn)):
            raise InputError("none of its measurements can be used")
        return Sighting(terms, time)
    if isinstance(message, Range | Vector3Stamped):
        return _from_the_sensor(message, transform, time, dimension, variance)
    covariance = np.zeros((3, 3))
    if isinstance(message, PoseWithCovarianceStamped):
        point = message.pose.pose.position
        covariance = np.reshape(message.pose.covariance, (6, 6))[:3, :3]
    else:
        point = message.pose.position if isinstance(message, PoseStamped) else message.point
    position, information = position_information(
        (point.x, point.y, point.z),
        covariance,
        transform=transform,
        dimension=dimension,
        variance=variance,
    )
    return Sighting.of_position(position, information, time)


def _from_the_sensor(
    message: Any, sensor: Transform, time: float, dimension: int, default: Sequence[float]
) -> Sighting:
    if sensor is IDENTITY:
        raise InputError("a range or a direction needs its sensor's frame, not the shared one")
    variance = getattr(message, "variance", 0.0)
    if not 0.0 < variance < math.inf:
        if len(default) != 1:
            raise InputError("it has no variance; set the parameter sighting_variance to one value")
        variance = default[0]
    if isinstance(message, Vector3Stamped):
        direction = np.array([message.vector.x, message.vector.y, message.vector.z])
        return Sighting.of_direction(sensor, direction, variance, dimension, time)
    # A sensor that detects nothing reports a range outside its limits, or an infinite one.
    if not message.min_range <= message.range < (message.max_range or math.inf):
        raise InputError(f"its range, {message.range:g} m, is not within the sensor's limits")
    return Sighting.of_range(sensor, message.range, variance, dimension, time)
