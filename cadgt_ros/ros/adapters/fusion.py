"""The fusion node: a robot's sightings become its cost, and the solution the fused target."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from cadgt_ros.errors import InputError
from cadgt_ros.msg import Cost, Measurements, Region, Solution
from cadgt_ros.problem.costs.losses import LOSSES
from cadgt_ros.ros.adapters.adapter_status import AdapterStatus
from cadgt_ros.ros.adapters.data_age import DataClock
from cadgt_ros.ros.adapters.detection_messages import sighting_from_message
from cadgt_ros.ros.adapters.sighting_input import SightingInput
from cadgt_ros.ros.adapters.tf_lookup import TransformLookup
from cadgt_ros.ros.adapters.version_detection import TeamVersions
from cadgt_ros.ros.messages.constraint_messages import region_from_message
from cadgt_ros.ros.messages.conversions import cost_to_message, report_from_message
from cadgt_ros.ros.messages.measurements import measurements_to_message
from cadgt_ros.ros.runtime import parameters, qos, topics
from cadgt_ros.ros.runtime.spin import steady_timer
from cadgt_ros.sensing.cost_sources import REPEAT_PERIOD, no_cost
from cadgt_ros.sensing.covariance_to_information import UNKNOWN_VARIANCE
from cadgt_ros.sensing.fuser import CostUpdate, Fuser, FusionSettings
from cadgt_ros.sensing.sightings import TargetEstimate
from cadgt_ros.sensing.transform import Transform

_SHUTDOWN_WAIT = Duration(seconds=0.25)

_POSITIVE = {
    "max_age": "How long a sighting counts, in s on the ROS clock from its stamp.",
    "max_sigmas": "The largest error bound to publish, in standard deviations.",
    "loss_width": "From how many standard deviations off a sighting starts to be outvoted.",
    "reacquire_after": "For how long sightings must agree to prove that the target jumped, in s.",
}


class FusionNode(Node):
    """Fuses one robot's sightings of a target with its team's. It runs in the robot's namespace."""

    def __init__(self, **node_options: Any) -> None:
        """Create the node. The options are those of `rclpy.node.Node`."""
        super().__init__("fusion", **node_options)
        self._frame = parameters.declare_frame(self)
        settings = _declare_settings(self)
        self._variance = _declare_variance(self)
        self._stamps = DataClock(self)
        parameters.check_given(self)

        # Stamps near the wall clock tell runs apart, even when simulated time stands still.
        self._fuser = Fuser(settings, time.time_ns() - time.monotonic_ns())
        self._sent: tuple[CostUpdate, Measurements] | None = None
        self._versions = TeamVersions(self, settings)
        self._status = AdapterStatus(self)
        self._measurements = self.create_publisher(Measurements, topics.MEASUREMENTS, qos.RELIABLE)
        self._costs = self.create_publisher(Cost, topics.COST, qos.RELIABLE)
        self._targets = self.create_publisher(
            PoseWithCovarianceStamped, topics.TARGET, qos.RELIABLE
        )
        # An answer is followed at once by the start of the next solve, which must not displace it.
        self.create_subscription(Solution, topics.SOLUTION, self._hear, qos.latched(10))
        self.create_subscription(Region, topics.REGION, self._hear_region, qos.LATCHED)
        self._input = SightingInput(
            self,
            TransformLookup(self, self._frame),
            self._stamps,
            max_age=settings.max_age,
            on_message=self._see,
            on_fault=self._status.refuse,
        )
        steady_timer(self, REPEAT_PERIOD / 2, self._tick)

    def destroy_node(self) -> None:
        """Withdraw the sighting before leaving."""
        if self.context.ok() and self._fuser.sighting:
            self._fuser.withdraw()
            self._send()
            for publisher in (self._measurements, self._costs):
                publisher.wait_for_all_acked(_SHUTDOWN_WAIT)
        super().destroy_node()

    def _tick(self) -> None:
        self._input.tick()
        self._send()
        text, healthy = self._fuser.status
        self._status.show(text + self._versions.limitation, healthy=healthy)

    def _see(self, message: Any, transform: Transform, taken_at: float) -> None:
        if not (dimension := self._fuser.dimension):
            raise InputError("the optimiser has not been heard yet")
        warn = partial(self._status.refuse, topics.SIGHTING)
        self._fuser.see(
            sighting_from_message(message, transform, taken_at, dimension, self._variance, warn)
        )
        self._send()

    def _hear(self, solution: Solution) -> None:
        try:
            report = report_from_message(solution)
            target = self._fuser.hear(report, time.monotonic(), self._stamps.now())
        except ValueError as error:
            self._status.refuse(topics.SOLUTION, str(error))
            return
        self._versions.follow(report)
        if target:
            message = _target_to_message(target)
            message.header.stamp, message.header.frame_id = solution.stamp, self._frame
            self._targets.publish(message)
        self._send()

    def _hear_region(self, message: Region) -> None:
        try:
            self._fuser.region = region_from_message(message)
        except InputError as error:
            self._status.refuse(topics.REGION, str(error))

    def _send(self) -> None:
        update = self._fuser.poll(time.monotonic(), self._stamps.now())
        if update is None:
            return
        if not (self._sent and self._sent[0] is update):
            stamp = Time(nanoseconds=update.stamp).to_msg()
            self._sent = (update, measurements_to_message(self._versions.solvable(update), stamp))
            plain = update.sighting.quadratic if update.sighting else no_cost(self._fuser.dimension)
            copy = cost_to_message(plain, stamp)
            copy.c = Measurements.COPY
            self._costs.publish(copy)
        self._measurements.publish(self._sent[1])


def _target_to_message(target: TargetEstimate) -> PoseWithCovarianceStamped:
    message, size = PoseWithCovarianceStamped(), len(target.position)
    position = message.pose.pose.position
    position.x, position.y, position.z = [*target.position.tolist(), 0.0][:3]
    covariance = UNKNOWN_VARIANCE * np.eye(6)
    covariance[:size, :size] = target.covariance
    message.pose.covariance = covariance.ravel()
    return message


def _declare_settings(node: Node) -> FusionSettings:
    positive: dict[str, Any] = {
        name: parameters.declare_positive(node, name, getattr(FusionSettings, name), description)
        for name, description in _POSITIVE.items()
    }
    losses = ", ".join(LOSSES)
    loss = parameters.declare(node, "loss", FusionSettings.loss, f"Of a sighting: {losses}.")
    if loss not in LOSSES:
        raise InputError(f"parameter loss must be one of {losses}, not '{loss}'")
    speed = parameters.declare(
        node, "max_target_speed", math.inf, "The target's greatest speed in m/s; 0 if it is still."
    )
    if not speed >= 0.0:
        raise InputError(f"parameter max_target_speed must be 0 or more, not {speed}")
    return FusionSettings(loss=loss, max_target_speed=speed, **positive)


def _declare_variance(node: Node) -> list[float]:
    variance = parameters.declare_numbers(
        node,
        "sighting_variance",
        (),
        "For a sighting with none, in m² or rad²: 1 value, or 3 for the axes of its frame.",
    )
    if len(variance) not in {0, 1, 3} or not all(value > 0.0 for value in variance):
        message = f"parameter sighting_variance must be 1 or 3 positive numbers, not {variance}"
        raise InputError(message)
    return variance
