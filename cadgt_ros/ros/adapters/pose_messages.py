"""Between geometry_msgs/Pose and a pose in the plane."""

import math

from geometry_msgs import msg as geometry

from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError
from cadgt_ros.problem.limits import MAX_MAGNITUDE


def pose_from_message(message: geometry.Pose) -> Pose:
    """Return a pose as seen from above, or raise InputError."""
    point, q = message.position, message.orientation
    numbers = (point.x, point.y, q.x, q.y, q.z, q.w)
    if not all(abs(number) <= math.sqrt(MAX_MAGNITUDE) for number in numbers):
        raise InputError("its pose is not finite")
    if not any(numbers[2:]):
        raise InputError("its orientation is all zeros")
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return Pose(complex(point.x, point.y), yaw)


def pose_to_message(pose: Pose, height: float = 0.0) -> geometry.Pose:
    """Return the message for a pose."""
    return geometry.Pose(
        position=geometry.Point(x=pose.position.real, y=pose.position.imag, z=height),
        orientation=geometry.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2)),
    )
