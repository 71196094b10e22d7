"""Says in one line why ROS or a node cannot start. Importing this does not load ROS."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from cadgt_ros.errors import InputError
from cadgt_ros.problem.robot_names import check_name, name_fault

_LAST_DOMAIN = 232  # Above it DDS has no ports.
# What ROS says of some mistakes, and what would help more.
_PLAINER = {
    "Sequence should be of same type": "a list in a parameter file mixes types; "
    "write [1.0, 2.5] for [1, 2.5]",
    "error not set": "ROS cannot start, and gives no reason; check the ROS_SECURITY_* variables",
}
_BAD_RULE = re.compile(r"remap rule: '(?:-r|--remap) (?:\w+:(?!=))?(.*?):=(.*?)'\. ")


def refuse(error: InputError) -> int:
    """Print an error's line, and return the exit status for it."""
    sys.stderr.write(f"cadgt: {error}\n")
    return 2


@contextmanager
def starting() -> Iterator[None]:
    """Turn any failure into an InputError of one line."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = re.sub(r", at \S+:\d+", "", " ".join(str(error).split()))
        if rule := _BAD_RULE.search(cause):
            _check_rule(*rule.groups())
        plainer = (text for sign, text in _PLAINER.items() if sign in cause)
        raise InputError(next(plainer, f"cannot start: {type(error).__name__}: {cause}")) from error


def check_ros() -> None:
    """Raise InputError for an environment in which ROS would end the process, or fail later."""
    domain, rmw = (os.environ.get(name, "") for name in ("ROS_DOMAIN_ID", "RMW_IMPLEMENTATION"))
    in_range = domain.strip().isdecimal() and (int(domain) <= _LAST_DOMAIN or "zenoh" in rmw)
    if domain and not in_range:
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to {_LAST_DOMAIN}, not {domain!r}")
    try:
        if rmw:
            ctypes.CDLL(f"lib{rmw}.so")
    except OSError:
        raise InputError(f"RMW_IMPLEMENTATION is {rmw}, which is not installed") from None
    from rclpy.node import Node

    if not hasattr(Node, "add_post_set_parameters_callback"):
        raise InputError("this ROS 2 is too old: Jazzy or a later one is needed")


def _check_rule(old: str, new: str) -> None:
    """Raise InputError for the name at fault in a remapping rule. ROS only names a lexeme."""
    if old == "__ns":
        check_name(new.removeprefix("/"))
        if not new.startswith("/"):
            raise InputError(f"a namespace must start with a slash: write __ns:=/{new}")
    for name in (new,) if old in {"__ns", "__node", "__name"} else (old, new):
        if fault := name_fault(re.sub(r"\A(ros(topic|service)://)?~?/?", "", name)):
            raise InputError(f"ROS cannot use the name {name!r} in {old}:={new}: {fault}")
