"""Sightings in their sensors' frames, through the real tf2."""

import math

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header

from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime import qos

pytest.importorskip("tf2_ros", reason="tf2 has no wheel, and only a ROS 2 installation has it")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage

TARGET = np.array([2.0, 1.0, 0.7])


def rigid(translation, yaw=0.0, pitch=0.0, roll=0.0):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix()
    matrix[:3, 3] = translation
    return matrix


MOUNT = rigid([0.1, 0.0, 0.4], pitch=0.2) @ rigid([0, 0, 0], -math.pi / 2, roll=-math.pi / 2)


def link(parent, child, matrix, second=0):
    x, y, z, w = Rotation.from_matrix(matrix[:3, :3]).as_quat()
    return geometry.TransformStamped(
        header=Header(frame_id=parent, stamp=Time(sec=second)),
        child_frame_id=child,
        transform=geometry.Transform(
            translation=geometry.Vector3(x=matrix[0, 3], y=matrix[1, 3], z=matrix[2, 3]),
            rotation=geometry.Quaternion(x=x, y=y, z=z, w=w),
        ),
    )


def position(target):
    point = target.pose.pose.position
    return np.array([point.x, point.y, point.z])


def start(graph, names, dimension, **fusion):
    """Start a ring whose clock stands at 100 s, and return its robots' targets."""
    for name, neighbor in zip(names, [*names[1:], names[0]], strict=True):
        neighbors = [neighbor if neighbor != name else ""]
        graph.add(OptimizerNode, name, h=0.0, b=dimension * [0.0], neighbors=neighbors, timeout=60)
        graph.add(FusionNode, name, use_sim_time=True, max_age=5.0, **fusion)
    return [graph.listen(geometry.PoseWithCovarianceStamped, f"/{name}/target") for name in names]


@pytest.mark.parametrize(("habit", "dimension"), [("prefixes", 3), ("namespaces", 2)])
def test_three_cameras_on_drifting_odometry_match_a_central_calculation(graph, habit, dimension):
    names, random = ["a", "b", "c"], np.random.default_rng(0)
    targets = start(graph, names, dimension)
    graph.repeat("/clock", Clock(clock=Time(sec=100)))
    information, weighted = np.zeros((dimension, dimension)), np.zeros(dimension)
    for name in names:
        prefix, root = (f"{name}/", "") if habit == "prefixes" else ("", f"/{name}")
        odom, base, camera = (prefix + frame for frame in ("odom", "base_link", "camera"))
        origin, origin_yaw, yaw = random.uniform(-3, 3, 3) * [1, 1, 0], *random.uniform(-3, 3, 2)

        def drift(t, origin=origin, origin_yaw=origin_yaw):
            return rigid(origin + np.array([0.05, -0.02, 0]) * (t - 96), origin_yaw + 0.01 * t)

        def drive(t, yaw=yaw):
            return rigid([0.5 * (t - 96), 1.0, 0.0], yaw + 0.3 * (t - 96))

        # The image is taken at 98 s, between two transforms, and the robot has moved on since.
        moving = [link("map", odom, drift(t), t) for t in (97, 99, 100)]
        moving += [link(odom, base, drive(t), t) for t in (97, 99, 100)]
        graph.repeat(f"{root}/tf", TFMessage(transforms=moving))
        static = graph.probe.create_publisher(TFMessage, f"{root}/tf_static", qos.LATCHED)
        static.publish(TFMessage(transforms=[link(base, camera, MOUNT)]))

        pose, sigmas = drift(98) @ drive(98) @ MOUNT, np.array([0.03, 0.05, 0.3])
        seen = np.linalg.solve(pose, [*TARGET, 1.0])[:3] + 0.5 * sigmas * random.normal(size=3)
        sighting = geometry.PoseWithCovarianceStamped()
        sighting.header = Header(frame_id=camera, stamp=Time(sec=98))
        sighting.pose.pose.position = geometry.Point(x=seen[0], y=seen[1], z=seen[2])
        sighting.pose.covariance = np.diag([*sigmas**2, 0, 0, 0]).ravel()
        graph.repeat(f"/{name}/sighting", sighting)
        root = pose[:dimension, :3] * sigmas
        information += (own := np.linalg.inv(root @ root.T))
        weighted += own @ (pose @ [*seen, 1.0])[:dimension]
    if habit == "namespaces":  # A robot with no namespace has frames of the same names.
        stranger = [link("map", "camera", rigid([9.0, 9.0, 0.0]), t) for t in (97, 100)]
        graph.repeat("/tf", TFMessage(transforms=stranger))

    central = np.linalg.solve(information, weighted)
    for own in targets:
        graph.wait(lambda own=own: own and math.dist(position(own[-1])[:dimension], central) < 1e-5)
    covariance = targets[-1][-1].pose.covariance.reshape(6, 6)[:dimension, :dimension]
    assert covariance == pytest.approx(3 * np.linalg.inv(information), rel=0.02, abs=1e-5)


def test_a_sighting_waits_for_its_transform_also_after_a_reset_of_the_clock(graph):
    (targets,) = start(graph, ["r"], 2, sighting_variance=0.01)
    clock, moving = Clock(), TFMessage()
    seen = geometry.PoseWithCovarianceStamped(header=Header(frame_id="base_link"))
    graph.repeat("/clock", clock)
    graph.repeat("/tf", moving)
    graph.repeat("/r/sighting", seen)
    clock.clock = seen.header.stamp = Time(sec=100)
    graph.wait_for_status("fusion: r", "neither tf nor /tf has that frame")
    for second in (100, 50):
        clock.clock = seen.header.stamp = Time(sec=second)
        moving.transforms = [link("map", "r/base_link", rigid([second, 0, 0]), second)]
        graph.wait(lambda x=second: targets and abs(position(targets[-1])[0] - x) < 1e-3)
