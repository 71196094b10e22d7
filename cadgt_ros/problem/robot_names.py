"""Robot names. A name is the robot's ROS namespace without the leading slash."""

import re

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_NAME_LENGTH

# ROS passes a namespace as a remapping rule, whose grammar is stricter than that of topics.
_FAULTS = (
    (re.compile(r"\A\Z"), "it is empty"),
    (re.compile(rf"(?s)\A.{{{MAX_NAME_LENGTH + 1}}}"), f"it is over {MAX_NAME_LENGTH} characters"),
    (re.compile(r"[^A-Za-z0-9_/]"), "use only ASCII letters, digits and underscores"),
    (re.compile(r"\A/"), "leave out the leading slash"),
    (re.compile(r"//|/\Z"), "a slash must stand between two names"),
    (re.compile(r"(\A|/)[0-9]"), "it must not start with a digit, nor have one after a slash"),
    (re.compile(r"__|(\A|/)_(/|\Z)"), "an underscore must not be doubled or stand alone"),
)


def check_name(name: object) -> None:
    """Raise InputError unless ROS can use the name as a namespace, such as r1 or fleet/r1."""
    if not isinstance(name, str):
        raise InputError(f"a robot's name must be text, not {quoted(name)}")
    if cause := name_fault(name):
        raise InputError(f"ROS cannot use the robot name {quoted(name)}: {cause}")


def name_fault(name: str) -> str | None:
    """Return why ROS cannot use a relative name in a remapping rule, or None if it can."""
    return next((cause for pattern, cause in _FAULTS if pattern.search(name)), None)
