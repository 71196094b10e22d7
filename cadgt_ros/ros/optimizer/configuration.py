"""The optimiser node's parameters."""

import dataclasses
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node
from rclpy.parameter import Parameter

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import Objective, Sum
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_MAGNITUDE, MAX_ROBOTS
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.ros.optimizer.neighbors_parameter import declare_neighbors
from cadgt_ros.ros.optimizer.unknowns_parameters import declare_start, declare_unknowns
from cadgt_ros.ros.runtime import parameters
from cadgt_ros.team_file.constraint_entries import constraints_from_text
from cadgt_ros.team_file.terms import terms_from_text

_COST_PARAMETERS = {
    "h": (None, "The cost's curvature: 1 value, d (a diagonal) or d*d (a matrix, by rows)."),
    "b": (None, "Where the cost is least: d values."),
    "c": ([0.0], "The cost's constant term."),
}


class Configuration(NamedTuple):
    """All that one robot is told."""

    name: str
    cost: Objective
    x0: NDArray[np.float64]
    neighbors: NeighborList
    team_size: int
    settings: Settings
    solution_rate: float
    unknowns: Unknowns | None
    constraints: OwnConstraints


def configure(node: Node, own: Objective | None = None) -> Configuration:
    """Declare and check a node's parameters. Raise InputError, naming the robot, if one is bad."""
    name = node.get_namespace().removeprefix("/")
    if not name:
        raise InputError("a robot is named by its namespace; give it one, as in -r __ns:=/robot_1")
    try:
        if not isinstance(own, Objective | None):
            raise InputError(f"expected a cost, but found {quoted(own)}")
        return _read(node, name, own)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def changed_cost(cost: Cost, changes: Iterable[Parameter]) -> Cost | None:
    """Return a cost with the given h, b or c replaced, or None if none of them is given."""
    given = {
        change.name: parameters.as_numbers(change.name, change.value)
        for change in changes
        if change.name in _COST_PARAMETERS
    }
    if not given:
        return None
    current = cost.parameters() | {"c": [cost.c], "unrounded": ""}
    changed = _cost(**current | given)
    if cost.given or given.keys() != {"c"}:
        return changed
    return cost + Cost(0.0, cost.b, changed.c - cost.c)  # It keeps the numbers behind h and b.


def _read(node: Node, name: str, own: Objective | None) -> Configuration:
    unknowns = Unknowns.shared([declare_unknowns(node), own.unknowns if own else None])
    x0 = declare_start(node, unknowns)
    cost = _read_cost(node, own, unknowns.dimension if unknowns else len(x0), unknowns)
    if unknowns and cost.dimension != unknowns.dimension:
        raise InputError(
            f"the unknowns add up to {unknowns.dimension} values, "
            f"but the cost has the size {cost.dimension}"
        )
    if x0 and (len(x0) != cost.dimension or not all(abs(v) <= MAX_MAGNITUDE for v in x0)):
        raise InputError(f"x0 must be {cost.dimension} finite value(s) like the cost, not {x0}")
    neighbors = declare_neighbors(node)
    team_size = parameters.declare(
        node, "team_size", 0, "How many robots make the whole team; 0 if that is not known."
    )
    if not 0 <= team_size <= MAX_ROBOTS:
        raise InputError(f"team_size must be from 0 to {MAX_ROBOTS}, not {team_size}")
    settings = Settings(
        **{
            field.name: parameters.declare(
                node, field.name, getattr(Settings, field.name), field.metadata["help"]
            )
            for field in dataclasses.fields(Settings)
        }
    )
    rate = parameters.declare(
        node, "solution_rate", 10.0, "Solutions a second while solving; 0 for one every round."
    )
    if not 0.0 <= rate < math.inf:
        raise InputError(f"solution_rate must be 0 or positive, not {rate}")
    text = parameters.declare(
        node, "constraints", "", "The robot's constraints, in a team file's YAML.", read_only=False
    )
    constraints = constraints_from_text(text, cost.dimension, unknowns)
    parameters.check_given(node, "terms", "unrounded")
    start = np.array(x0) if x0 else np.zeros(cost.dimension)
    return Configuration(
        name, cost, start, neighbors, team_size, settings, rate, unknowns, constraints
    )


def _read_cost(
    node: Node, own: Objective | None, dimension: int, unknowns: Unknowns | None
) -> Objective:
    """Return the sum of the parameters' quadratic, their terms, and a cost given in Python."""
    # Declaring it would publish the raw measurements on /parameter_events.
    text = parameters.undeclared_text(node, "terms")
    unset = () if own or text or unknowns else None
    h, b, c = (
        parameters.declare_numbers(node, key, default or unset, description, read_only=False)
        for key, (default, description) in _COST_PARAMETERS.items()
    )
    costs: list[Objective] = [own] if own else []
    if h or b or unset is None:
        costs.append(_cost(h, b, c, parameters.undeclared_text(node, "unrounded")))
    costs += terms_from_text(text, costs[0].dimension if costs else dimension, unknowns)
    return CostByKind.of(Sum(costs or [_cost([0.0], [0.0] * dimension, c)])).total()


def _cost(h: list[float], b: list[float], c: list[float], unrounded: str = "") -> Cost:
    if len(c) != 1:
        raise InputError(f"c must be one number, not {c}")
    return Cost.from_parameters(h, b, c[0], unrounded)
