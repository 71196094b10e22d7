"""The rendezvous node: a robot's pose becomes its cost, and the solution its goal or velocity."""

import time
from functools import partial
from typing import Any

from rclpy.node import Node

from cadgt_ros.driving.goals import GOAL_TOLERANCE, Dispatcher
from cadgt_ros.driving.meeting import WHOLE_TEAM, Activity, Answer, Meeting, Mission
from cadgt_ros.driving.steering import Drive
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Solution
from cadgt_ros.problem.costs.cost import Cost
from cadgt_ros.ros.adapters import adapter
from cadgt_ros.ros.adapters.navigation import Nav2
from cadgt_ros.ros.adapters.own_pose import OwnPose
from cadgt_ros.ros.adapters.velocity import Traffic, VelocityDriver
from cadgt_ros.ros.runtime import parameters, topics
from cadgt_ros.ros.runtime.process import steady_timer

_PERIOD = 0.05

_DRIVE = {
    "radius": "The radius of a circle round each robot of the team, in m.",
    "max_speed": "The highest forward speed, in m/s.",
    "max_turn_rate": "The highest rate of turn, in rad/s.",
}
_MISSION = {
    "weight": "How strongly the robot pulls the meeting point towards itself.",
    "goal_tolerance": "How far from its slot the robot counts as arrived, in m.",
    "max_error": "The largest error bound of a solution to drive on, in m.",
    "solution_timeout": "The age at which a solution is stale, in s on the steady clock.",
}


class RendezvousNode(Node):
    """Takes one robot to its slot. Its namespace is the robot's name."""

    def __init__(self, shared: dict[object, Traffic] | None = None, **node_options: Any) -> None:
        """Create the node. The options are those of `rclpy.node.Node`.

        Nodes that end together may be given one empty `shared`. They then subscribe only once to
        each robot's odometry.
        """
        super().__init__("rendezvous", **node_options)
        if self.get_namespace() == "/":
            raise InputError("start it in its robot's namespace, as in -r __ns:=/robot_1")
        send_goals = parameters.declare(
            self,
            "send_goals",
            False,
            "Send the slot to Nav2 on goal_pose, and leave cmd_vel to it.",
        )
        stamped = parameters.declare(self, "stamped", False, "Publish TwistStamped, not Twist.")
        drive = Drive(**_declare_positive(self, Drive(), _DRIVE))
        self._meeting = Meeting(_declare_mission(self, send_goals=send_goals))
        self._status = adapter.Status(self)
        self._own = own = OwnPose(self, self._status.refuse)
        parameters.check_given(self)

        self._driver: Dispatcher | VelocityDriver
        if send_goals:
            self._driver = Dispatcher(self._meeting, Nav2(self, own.frame))
        else:
            settings = (own.frame, own.topic, self.get_parameter("use_sim_time").value)
            traffic = ({} if shared is None else shared).setdefault(
                settings, Traffic(self, own, self._status.refuse)
            )
            self._driver = VelocityDriver(
                self, self._meeting, traffic, drive=drive, odom_timeout=own.timeout, stamped=stamped
            )
        self._sent_anchor: complex | None = None
        self._line = adapter.OptimizerLine(self, self._on_solution)
        steady_timer(self, _PERIOD, self._tick)

    def destroy_node(self) -> None:
        """Stop the robot before leaving."""
        if self.context.ok() and hasattr(self, "_driver"):  # Its parameters may have been refused.
            self._driver.close()
        super().destroy_node()

    def _on_solution(self, solution: Solution) -> None:
        if len(solution.x) != 2:
            reason = f"x has {len(solution.x)} values; give the optimiser b: [0.0, 0.0]"
            self._status.refuse(topics.SOLUTION, reason)
            return
        answer = Answer(
            point=complex(*solution.x),
            error_bound=solution.error_bound,
            mean_weight=solution.mean_curvature[0],
            members=tuple(solution.members),
            missing=tuple(solution.missing),
            anchor=self._sent_anchor if self._line.is_current(solution) else None,
        )
        self._meeting.hear(answer, time.monotonic())

    def _tick(self) -> None:
        activity, reason = self._driver.step(self._own.get(), time.monotonic())
        anchor = self._meeting.anchor
        if anchor is not None and anchor != self._sent_anchor:
            self._sent_anchor = anchor
            self._line.set_cost(Cost(self._meeting.mission.weight, [anchor.real, anchor.imag]))
        healthy = activity in {Activity.DRIVING, Activity.ARRIVED}
        self._status.show(f"{activity.value}: {reason}", healthy=healthy)


def _declare_positive(node: Node, defaults: object, descriptions: dict[str, str]) -> dict[str, Any]:
    return {
        name: parameters.declare_positive(node, name, getattr(defaults, name), description)
        for name, description in descriptions.items()
    }


def _declare_mission(node: Node, *, send_goals: bool) -> Mission:
    usual = Mission(goal_tolerance=GOAL_TOLERANCE) if send_goals else Mission()
    offset = parameters.declare_finite(node, "offset", 2, "From the meeting point to the slot.")
    whole_team = parameters.declare(
        node, "whole_team", usual.whole_team, "When to wait for missing robots."
    )
    if whole_team not in WHOLE_TEAM:
        choices = ", ".join(WHOLE_TEAM)
        raise InputError(f"parameter whole_team must be one of {choices}, not '{whole_team}'")
    numbers = _declare_positive(node, usual, _MISSION)
    return Mission(offset=complex(*offset), whole_team=whole_team, **numbers)


one_of_many = partial(RendezvousNode, {})
"""Creates the nodes of a process, which share their subscriptions."""
