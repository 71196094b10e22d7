"""The rendezvous node: a robot's pose becomes its cost, and the solution its goal or velocity."""

import math
import time
from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.goal_dispatch import GOAL_TOLERANCE, RADIUS, GoalDispatcher
from cadgt_ros.driving.meeting_point import MeetingPoint
from cadgt_ros.driving.nearest_slots import NearestSlots
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import format_point
from cadgt_ros.driving.rendezvous_settings import SLOT_RULES, WHOLE_TEAM, RendezvousSettings
from cadgt_ros.driving.robot_status import Activity
from cadgt_ros.driving.slot_assignment import SlotAssignment
from cadgt_ros.driving.slots_by_name import SlotsByName
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Solution
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.limits import MAX_MAGNITUDE
from cadgt_ros.ros.adapters.adapter_status import AdapterStatus
from cadgt_ros.ros.adapters.cmd_vel_driver import CmdVelDriver, PoseCache
from cadgt_ros.ros.adapters.distance_constraint import DistanceConstraint
from cadgt_ros.ros.adapters.map_input import MapInput, declare_map_topics
from cadgt_ros.ros.adapters.nav2_client import Nav2Client
from cadgt_ros.ros.adapters.optimizer_client import OptimizerClient
from cadgt_ros.ros.adapters.own_pose_input import OwnPoseInput
from cadgt_ros.ros.adapters.record_exchange import RecordExchange
from cadgt_ros.ros.adapters.record_messages import APPROACHES, BALLOTS
from cadgt_ros.ros.runtime import parameters, topics
from cadgt_ros.ros.runtime.spin import steady_timer

_PERIOD = 0.05
_NO_MAP = "it has no map, so its slot may be in a wall; map_topic names one"
_FARTHEST = math.sqrt(MAX_MAGNITUDE)

_DRIVE = {
    "radius": "The radius of a circle round each robot of the team, in m.",
    "max_speed": "The highest forward speed, in m/s.",
    "max_turn_rate": "The highest rate of turn, in rad/s.",
}
_SETTINGS = {
    "weight": "How strongly the robot pulls the meeting point towards itself.",
    "goal_tolerance": "How far from its slot the robot counts as arrived, in m.",
    "max_error": "The largest error bound of a solution to drive on, in m.",
    "solution_timeout": "The age at which a solution is stale, in s on the steady clock.",
}


class RendezvousNode(Node):
    """Takes one robot to its slot. Its namespace is the robot's name."""

    def __init__(self, shared: dict[object, PoseCache] | None = None, **node_options: Any) -> None:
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
        auto_resume = parameters.declare(
            self, "auto_resume", False, "Go on after an operator when the meeting point changes."
        )
        usual = DiffDrive(radius=RADIUS) if send_goals else DiffDrive()
        drive = DiffDrive(**_declare_positive(self, usual, _DRIVE))
        settings = _declare_settings(self, send_goals=send_goals)
        slots, rule = _declare_formation(self)
        self._team_size = parameters.declare(
            self, "team_size", 0, "The optimiser's: how many robots make the whole team, or 0."
        )
        self._partial_members: list[str] | None = None
        map_topics = declare_map_topics(self)
        self._status = AdapterStatus(self)
        refuse = self._status.refuse
        self._own = own = OwnPoseInput(self, refuse, localised=send_goals)
        parameters.check_given(self)

        self._map = (
            MapInput(self, map_topics, own.frame, drive.radius, refuse) if send_goals else None
        )
        name, maps = self.get_namespace().removeprefix("/"), self._map.maps if self._map else None
        approaches = FloodedRecords(Approach(name=name))
        self._exchanges: list[RecordExchange[Any]] = [
            RecordExchange(self, APPROACHES, approaches, refuse)
        ]
        formation: SlotAssignment | None = None
        if slots:
            nearest = rule == "nearest"
            formation = (
                NearestSlots(slots, approaches, settings, maps)
                if nearest
                else SlotsByName(name, slots)
            )
            self._exchanges.append(RecordExchange(self, BALLOTS, formation.ballots, refuse))
        self._meeting = MeetingPoint(settings, approaches, formation, maps)
        self._driver: GoalDispatcher | CmdVelDriver
        if send_goals:
            self._driver = GoalDispatcher(
                self._meeting, Nav2Client(self, own.frame), auto_resume=auto_resume
            )
            self.create_service(Trigger, topics.RESUME, partial(_resume, self._driver))
        else:
            key = (own.frame, own.topic, self.get_parameter("use_sim_time").value)
            pose_cache = ({} if shared is None else shared).setdefault(
                key, PoseCache(self, own, refuse)
            )
            self._driver = CmdVelDriver(
                self,
                self._meeting,
                pose_cache,
                drive=drive,
                odom_timeout=own.timeout,
                stamped=stamped,
            )
        self._sent_minimum: complex | None = None
        self._distance_limit = DistanceConstraint(self, refuse)
        self._optimizer = OptimizerClient(self, self._on_solution)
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
        members = list(solution.members)
        if solution.phase in {Solution.CONVERGED, Solution.PARTIAL}:
            unnamed = solution.phase == Solution.PARTIAL and not solution.missing
            self._partial_members = members if unnamed else None
        active_set = self._distance_limit.active_set
        answer = OptimizerAnswer(
            point=complex(*solution.x),
            error_bound=solution.error_bound,
            mean_weight=solution.mean_curvature[0],
            members=tuple(members),
            missing=tuple(solution.missing),
            cost_minimum=self._sent_minimum if self._optimizer.is_current(solution) else None,
            constraints=active_set.constraints,
            conflict=active_set.conflict if solution.phase == Solution.INFEASIBLE else None,
            too_few=0 < len(members) < self._team_size or members == self._partial_members,
            earlier_run=self._optimizer.is_from_earlier_run(solution),
        )
        self._meeting.hear(answer, time.monotonic())
        for exchange in self._exchanges:
            if self._meeting.formation:
                exchange.follow_team(solution.links, solution.members)
            else:
                exchange.follow_neighbours(solution.links)

    def _tick(self) -> None:
        if self._map:
            self._map.update()
        pose = self._own.get()
        activity, reason = self._driver.step(pose, time.monotonic())
        for exchange in self._exchanges:
            exchange.publish()
        self._distance_limit.hold(self._meeting.constraint)
        cost_minimum = self._meeting.cost_minimum
        # Else the others could set off on a solution that has our cost, and not our limit.
        if cost_minimum != self._sent_minimum and self._distance_limit.is_known():
            self._sent_minimum = cost_minimum
            weight, least = (
                (0.0, 0j) if cost_minimum is None else (self._meeting.settings.weight, cost_minimum)
            )
            self._optimizer.set_cost(Cost(weight, [least.real, least.imag]))
        if self._map:
            mapless = self._driver.slot is not None and not self._map.maps.map.grid
            self._status.warn(_NO_MAP if mapless else "")
        healthy = activity in {Activity.DRIVING, Activity.ARRIVED}
        figures: dict[str, object] = {}
        if pose and (slot := self._driver.slot) is not None:
            figures = {"slot": format_point(slot), "distance": f"{abs(slot - pose.position):.2f} m"}
        self._status.show(f"{activity.value}: {reason}", healthy=healthy, figures=figures)


def _resume(
    dispatcher: GoalDispatcher, _: Trigger.Request, response: Trigger.Response
) -> Trigger.Response:
    response.success = True
    response.message = "it starts afresh" if dispatcher.resume() else "its goal is under way"
    return response


def _declare_positive(node: Node, defaults: object, descriptions: dict[str, str]) -> dict[str, Any]:
    return {
        name: parameters.declare_positive(node, name, getattr(defaults, name), description)
        for name, description in descriptions.items()
    }


def _declare_choice(node: Node, name: str, choices: tuple[str, ...], description: str) -> str:
    """Declare a parameter that is one of some words, by default the first."""
    value = parameters.declare(node, name, choices[0], description)
    if value not in choices:
        raise InputError(f"parameter {name} must be one of {', '.join(choices)}, not '{value}'")
    return value


def _declare_settings(node: Node, *, send_goals: bool) -> RendezvousSettings:
    usual = (
        RendezvousSettings(goal_tolerance=GOAL_TOLERANCE) if send_goals else RendezvousSettings()
    )
    offset = parameters.declare_finite(node, "offset", 2, "From the meeting point to the slot.")
    whole_team = _declare_choice(node, "whole_team", WHOLE_TEAM, "When to wait for missing robots.")
    numbers = _declare_positive(node, usual, _SETTINGS)
    reach = parameters.declare(
        node, "max_distance", usual.max_distance, "How far from its start its slot may be, in m."
    )
    if not (0.0 < reach <= _FARTHEST or reach == math.inf):
        raise InputError(f"parameter max_distance must be positive, and in m, not {reach}")
    return RendezvousSettings(
        offset=complex(*offset), max_distance=reach, whole_team=whole_team, **numbers
    )


def _declare_formation(node: Node) -> tuple[list[complex], str]:
    rule = _declare_choice(
        node, "slots", SLOT_RULES, "How the slots are dealt: by_name or nearest."
    )
    numbers = parameters.declare_numbers(
        node, "formation", (), "x and y of every slot's offset, the same on every robot."
    )
    if not numbers:
        if rule == "nearest":
            raise InputError("parameter slots is nearest, which needs the parameter formation")
        return [], rule
    if len(numbers) % 2 or not all(abs(number) <= _FARTHEST for number in numbers):
        raise InputError(f"parameter formation must be a finite x and y for each slot: {numbers}")
    if node.get_parameter("offset").value is not None:
        raise InputError("give either the parameter formation or offset, not both")
    slots = list(map(complex, numbers[::2], numbers[1::2]))
    if twice := [slot for index, slot in enumerate(slots) if slot in slots[:index]]:
        raise InputError(f"parameter formation has the slot {format_point(twice[0])} twice")
    return slots, rule


one_of_many = partial(RendezvousNode, {})
"""Creates the nodes of a process, which share their subscriptions."""
