"""The optimiser node: one robot of the team."""

import time
from typing import Any

from rclpy.node import Node

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.own_constraints import OwnConstraints
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.optimizer.configuration import configure
from cadgt_ros.ros.optimizer.constraint_input import ConstraintInput
from cadgt_ros.ros.optimizer.cost_input import CostInput
from cadgt_ros.ros.optimizer.solution_publisher import SolutionPublisher
from cadgt_ros.ros.optimizer.transport import RoundTransport
from cadgt_ros.ros.runtime import topics
from cadgt_ros.ros.runtime.deadline_timer import DeadlineTimer
from cadgt_ros.ros.runtime.spin import steady_timer

_MAINTENANCE_PERIOD = 1.0


class OptimizerNode(Node):
    """Runs CA-DGT rounds with its neighbours. Its namespace is the robot's name."""

    def __init__(self, cost: Objective | None = None, **node_options: Any) -> None:
        """Create the node, with a cost to add to that of its parameters.

        The options are those of `rclpy.node.Node`.
        """
        super().__init__(topics.NODE_NAME, **node_options)
        try:
            configuration = configure(self, cost)
        except InputError:
            self.destroy_node()
            raise
        self._robot = Robot(
            configuration.name,
            boot=time.time_ns(),
            cost=configuration.cost,
            constraints=configuration.constraints,
            x0=configuration.x0,
            neighbors=configuration.neighbors,
            settings=configuration.settings,
            now=time.monotonic(),
        )
        self._reporter = SolutionPublisher(self, self._robot, configuration)
        self._transport = RoundTransport(self, self._robot, self._after_event)
        self._costs = CostInput(self, self._robot, self._set_cost, configuration.unknowns)
        self._constraints = ConstraintInput(
            self, self._robot, configuration.unknowns, self._set_constraints
        )
        self._timer = DeadlineTimer(self, self._tick)
        steady_timer(self, _MAINTENANCE_PERIOD, self._maintain)

    def _tick(self) -> None:
        self._constraints.tick()
        self._transport.send(self._robot.tick(time.monotonic()))
        self._reporter.tick()
        self._timer.call_by(self._robot.deadline)

    def _after_event(self) -> None:
        self._reporter.after_event()
        self._timer.call_by(self._robot.deadline)

    def _maintain(self) -> None:
        self._transport.maintain()
        self._reporter.diagnose()

    def _set_cost(self, cost: Objective, stamp: int) -> None:
        self._transport.send(self._robot.set_cost(cost, time.monotonic(), stamp))
        self._after_event()

    def _set_constraints(self, constraints: OwnConstraints) -> None:
        self._transport.send(self._robot.set_constraints(constraints, time.monotonic()))
        self._after_event()
