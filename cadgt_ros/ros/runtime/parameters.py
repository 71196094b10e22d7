"""Described ROS parameters that accept `1` for `1.0`, and whose errors name the parameter."""

import itertools
import json
import math
import sys
from array import array
from collections.abc import Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.validate_full_topic_name import validate_full_topic_name

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import suggestion
from cadgt_ros.ros.runtime import topics
from cadgt_ros.ros.runtime.parameter_file_sections import read_sections

Scalar = TypeVar("Scalar", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a string"}


def declare(
    node: Node, name: str, default: Scalar, description: str, *, read_only: bool = True
) -> Scalar:
    """Declare a parameter of its default's type, and return its value."""
    value = _declare(node, name, default, description, read_only=read_only)
    return _convert(name, value, type(default))


def declare_numbers(
    node: Node,
    name: str,
    default: Sequence[float] | None,
    description: str,
    *,
    read_only: bool = True,
) -> list[float]:
    """Declare a number or a list of numbers. With a default of None it is required."""
    value = _declare(node, name, list(default or ()) or None, description, read_only=read_only)
    if value is None and default is None:
        message = (
            f"parameter {name} is not set; a parameter file must name this node, "
            f"{node.get_fully_qualified_name()}, or match it with /**"
        )
        raise InputError(message)
    return as_numbers(name, value)


def declare_strings(
    node: Node, name: str, description: str, *, read_only: bool = True
) -> list[str]:
    """Declare a list of strings."""
    return as_strings(name, _declare(node, name, None, description, read_only=read_only))


def declare_positive(node: Node, name: str, default: float, description: str) -> float:
    """Declare a parameter that must be a finite number above zero."""
    value = declare(node, name, default, description)
    if not 0.0 < value < math.inf:
        raise InputError(f"parameter {name} must be positive and finite, not {value}")
    return value


def declare_finite(node: Node, name: str, count: int, description: str) -> list[float]:
    """Declare a list of a fixed number of finite values. It is empty if it is not set."""
    values = declare_numbers(node, name, (), description)
    if values and (len(values) != count or not all(map(math.isfinite, values))):
        raise InputError(f"parameter {name} must be {count} finite numbers, not {values}")
    return values


def declare_frame(node: Node) -> str:
    """Declare the frame that all the robots share."""
    frame = declare(node, "frame", topics.FRAME, "The frame that all the robots share.")
    if frame.rpartition("/")[2] in {"", "odom"}:
        raise InputError(
            f"parameter frame must name a frame that all the robots share, not '{frame}'; "
            "a robot's odom frame is relative to where it started"
        )
    return frame.removeprefix("/")


def declare_odom_topic(node: Node) -> str:
    """Declare where in its namespace each robot publishes its odometry."""
    topic = declare(
        node, "odom_topic", topics.ODOMETRY, "Every robot's odometry, relative to its namespace."
    )
    try:
        validate_full_topic_name(topics.topic_of("robot", topic))
    except InvalidTopicNameException:
        raise InputError(f"parameter odom_topic must be a relative topic, not '{topic}'") from None
    return topic


def declare_robots(node: Node) -> list[str]:
    """Declare the robots that a node for the whole team serves, and return their full names."""
    names = declare_strings(
        node, "robots", "The robots' names: within this node's namespace, or absolute."
    )
    full_names = [topics.qualify(name, node.get_namespace()) for name in names]
    if not names or len(set(full_names)) < len(names):
        raise InputError(f"parameter robots must name each robot once, not {names}")
    return full_names


def undeclared_text(node: Node, name: str) -> str:
    """Return a string that was given at the start, or "". No topic or service shows it."""
    given = node._parameter_overrides.get(name)
    return "" if given is None else _convert(name, given.value, str)


def as_numbers(name: str, value: object) -> list[float]:
    """Return a parameter's value as a list of floats."""
    return [_convert(name, item, float) for item in _as_list(value)]


def as_strings(name: str, value: object) -> list[str]:
    """Return a parameter's strings. ROS has no empty list, so unset and [""] both stand for one."""
    return [_convert(name, item, str) for item in _as_list(value) if item != ""]


def check_given(node: Node, *undeclared: str) -> None:
    """Report parameters that were meant for a node, and missed it. Call it after declaring all.

    A name that is nearly a declared one is an InputError if it was addressed to this node, and
    otherwise a warning, since /** and -p reach other nodes too.
    """
    declared = {*node.get_parameters_by_prefix(""), *undeclared}
    given = set(node._parameter_overrides)
    addressed = given - node.handle.get_parameters(Parameter).keys()  # By the constructor.
    full_name, warnings = node.get_fully_qualified_name(), []
    for flag, path in itertools.pairwise(sys.argv):
        if flag == "--params-file":
            file = read_sections(path)
            addressed |= file.addressed_to(full_name)
            if complaint := file.misses(full_name, declared):
                warnings.append(f"{path} {complaint}")
    for name in sorted(given - declared):
        if hint := suggestion(name, declared, likeness=0.85):
            if name in addressed:
                raise InputError(f"unknown parameter {name}{hint}")
            warnings.append(f"ignoring the parameter {name}, which may be another node's{hint}")
    for warning in warnings:
        node.get_logger().warning(warning)


def _declare(
    node: Node, name: str, default: object, description: str, *, read_only: bool = True
) -> object:
    descriptor = ParameterDescriptor(
        description=description, read_only=read_only, dynamic_typing=True
    )
    if numbers := _packed_numbers(node._parameter_overrides.get(name)):
        return node.declare_parameter(name, numbers, descriptor, ignore_override=True).value
    return node.declare_parameter(name, default, descriptor).value


def _packed_numbers(given: Parameter | None) -> list[float]:
    """Return the numbers of a list that is given as one string, or else none.

    ROS reads a list in quadratic time, and hears no signal meanwhile: seconds for a matrix.
    """
    if given is None or not isinstance(given.value, str):
        return []
    try:
        values = json.loads(given.value, parse_int=float)
    except (ValueError, RecursionError):
        return []
    return values if isinstance(values, list) and {*map(type, values)} == {float} else []


def _as_list(value: object) -> list[Any]:
    if isinstance(value, list | tuple | array):
        return list(value)
    return [] if value is None else [value]


def _convert(name: str, value: Any, kind: type[Scalar]) -> Scalar:
    whole = kind is int and isinstance(value, float) and value.is_integer()
    if type(value) is kind or whole or (kind is float and type(value) is int):
        return kind(value)
    raise InputError(f"parameter {name} must be {_KINDS[kind]}, not {value!r}")
