"""For your own programs: a robot's optimiser node, with a cost that is written in Python."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.parameter import Parameter

from cadgt_ros.errors import InputError
from cadgt_ros.msg import Solution
from cadgt_ros.problem.constraints.constraint_validation import checked_constraints
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.error_messages import quoted, suggestion
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.ros.runtime.spin import run_nodes
from cadgt_ros.team_file.constraint_entries import constraints_to_text
from cadgt_ros.team_file.unknowns_entries import unknowns_to_text

__all__ = ["OptimizerNode", "run_node"]


def run_node(
    cost: Objective,
    name: str | None = None,
    *,
    on_solution: Callable[[Solution], object] | None = None,
    **parameters: Any,
) -> int:
    """Run one robot until SIGINT or SIGTERM, and return the exit status: 0, or 2 for bad input.

    It starts and stops ROS, and reads `--ros-args` from the command line as any node does.

    Args:
        cost: The robot's cost, of any kind.
        name: The robot's name, which is its namespace. By default ROS's arguments give it.
        on_solution: Called with every `Solution` that the robot publishes.
        parameters: The node's, such as `neighbors`, `x0` and `tolerance`. They override those of
            the command line. `constraints` may be objects, such as a list of `Box` and `Ball`.
    """

    def make_nodes() -> Iterator[Node]:
        if name is not None:
            check_name(str(name).removeprefix("/"))
        if not isinstance(given := parameters.get("constraints", ""), str):
            parameters["constraints"] = constraints_to_text(
                checked_constraints(given, cost.dimension)
            )
        overrides = [_parameter(key, value) for key, value in _flat(parameters)]
        node = OptimizerNode(cost, namespace=name, parameter_overrides=overrides)
        yield node  # From here on it is destroyed for us.
        known = [*node.get_parameters_by_prefix(""), "terms"]
        if unknown := sorted(parameters.keys() - known):
            raise InputError(f"unknown parameter {unknown[0]}{suggestion(unknown[0], known)}")
        if on_solution:
            node.create_subscription(Solution, topics.SOLUTION, on_solution, qos.LATCHED)

    return run_nodes(make_nodes)


def _flat(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the parameters as ROS takes them, which has no mappings."""
    for key, value in parameters.items():
        if key == "unknowns" and not isinstance(value, str):
            yield key, unknowns_to_text(Unknowns(value))
        elif key == "x0" and isinstance(value, Mapping):
            yield from ((f"x0.{name}", part) for name, part in value.items())
        else:
            yield key, value


def _parameter(key: str, value: Any) -> Parameter:
    """Return a parameter from any array of one type. ROS has no empty list, so that is unset."""
    try:
        array = np.asarray(value)
        plain = (array.ravel().tolist() or None) if array.ndim else array.item()
        return Parameter(key, value=plain)
    except (TypeError, ValueError):
        raise InputError(f"parameter {key} cannot be {quoted(value)}") from None
