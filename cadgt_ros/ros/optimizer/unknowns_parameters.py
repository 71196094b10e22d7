"""The optimiser's parameters `unknowns` and `x0`, which may be given by their names."""

from rclpy.node import Node

from cadgt_ros.errors import InputError
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.ros.runtime import parameters
from cadgt_ros.team_file.unknowns_entries import unknowns_from_text


def declare_unknowns(node: Node) -> Unknowns | None:
    """Return the parts of x, if the parameter is set."""
    if _given_under(node, "unknowns"):
        raise InputError(
            "parameter unknowns must be a string, since ROS does not keep the order of a mapping; "
            "put it in quotes, as in '{scout: 2, clock: 1}'"
        )
    description = "The parts of x with their sizes, in order, as in '{scout: 2, clock: 1}'."
    return unknowns_from_text(parameters.declare(node, "unknowns", "", description))


def declare_start(node: Node, unknowns: Unknowns | None) -> list[float]:
    """Return x0, or nothing if it is not set. `x0.scout` sets one named part of it."""
    x0 = parameters.declare_numbers(node, "x0", (), "The first guess: d values. Zero if unset.")
    parts = {
        name: parameters.declare_numbers(node, f"x0.{name}", (), f"The first guess of {name}.")
        for name in _given_under(node, "x0")
    }
    if not parts or (x0 and unknowns and len(x0) != unknowns.dimension):
        return x0
    if not unknowns:
        raise InputError("x0 is given by name, but the parameter unknowns is not set")
    try:
        return list(unknowns.join(parts, x0 or 0.0))
    except InputError as error:
        raise InputError(f"x0: {error}") from None


def _given_under(node: Node, name: str) -> list[str]:
    """Return the keys of a mapping among the parameters, which ROS has flattened with dots."""
    given = (key.partition(".") for key in node._parameter_overrides)
    return [rest for first, _, rest in given if first == name and rest]
