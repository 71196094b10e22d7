"""The optimiser's parameter `neighbors`, which can be set while the node runs."""

from collections.abc import Callable

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from cadgt_ros.errors import InputError
from cadgt_ros.protocol.neighbor_patterns import NeighborList
from cadgt_ros.ros.runtime import parameters, topics

_NAME = "neighbors"


def declare_neighbors(node: Node) -> NeighborList:
    """Declare the parameter, and return its full names and patterns."""
    description = "The robots to link with: sibling namespaces, absolute ones, or patterns like *."
    return _checked(node, parameters.declare_strings(node, _NAME, description, read_only=False))


def on_new_neighbors(node: Node, callback: Callable[[NeighborList], None]) -> None:
    """Refuse a bad value of the parameter, and pass a good one on."""

    def changed(changes: list[Parameter]) -> list[NeighborList]:
        values = (change.value for change in changes if change.name == _NAME)
        return [_checked(node, parameters.as_strings(_NAME, value)) for value in values]

    def check(changes: list[Parameter]) -> SetParametersResult:
        try:
            changed(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def take(changes: list[Parameter]) -> None:
        for neighbors in changed(changes):
            callback(neighbors)

    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(take)


def _checked(node: Node, entries: list[str]) -> NeighborList:
    name = node.get_namespace().removeprefix("/")
    neighbors = NeighborList(topics.resolve(entry, name.rpartition("/")[0]) for entry in entries)
    if name in neighbors.names:
        raise InputError("a robot cannot be its own neighbour")
    return neighbors
