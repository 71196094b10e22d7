"""The optimiser node: one robot of the team."""

import time
from typing import Any

from rclpy.node import Node

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.ros.optimizer.configuration import configure
from cadgt_ros.ros.optimizer.constraint_input import ConstraintInput
from cadgt_ros.ros.optimizer.cost_input import CostInput
from cadgt_ros.ros.optimizer.neighbors_parameter import on_new_neighbors
from cadgt_ros.ros.optimizer.solution_publisher import SolutionPublisher
from cadgt_ros.ros.optimizer.transport import RoundTransport
from cadgt_ros.ros.runtime import topics
from cadgt_ros.ros.runtime.deadline_timer import DeadlineTimer
from cadgt_ros.ros.runtime.spin import steady_timer
from cadgt_ros.team_file.unknowns_entries import unknowns_to_text

_DIAGNOSTICS_PERIOD = 1.0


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
            unknowns=unknowns_to_text(configuration.unknowns) if configuration.unknowns else "",
            team_size=configuration.team_size,
        )
        self._reporter = SolutionPublisher(self, self._robot, configuration)
        self._transport = RoundTransport(self, self._robot, self._after_event)
        self._costs = CostInput(self, self._robot, self._set_cost, configuration.unknowns)
        self._constraints = ConstraintInput(
            self, self._robot, configuration.unknowns, self._set_constraints
        )
        on_new_neighbors(self, self._set_neighbors)
        self._timer = DeadlineTimer(self, self._tick)
        steady_timer(self, _DIAGNOSTICS_PERIOD, self._reporter.diagnose)

    def _tick(self) -> None:
        self._constraints.tick()
        self._transport.tick()
        self._reporter.tick()
        self._timer.call_by(self._robot.deadline)

    def _after_event(self) -> None:
        self._reporter.after_event()
        self._timer.call_by(self._robot.deadline)

    def _set_neighbors(self, neighbors: NeighborList) -> None:
        self._robot.set_neighbors(neighbors, time.monotonic())
        self._after_event()

    def _set_cost(self, cost: Objective, stamp: int) -> None:
        self._transport.send(self._robot.set_cost(cost, time.monotonic(), stamp))
        self._after_event()

    def _set_constraints(self, constraints: OwnConstraints) -> None:
        self._transport.send(self._robot.set_constraints(constraints, time.monotonic()))
        self._after_event()
