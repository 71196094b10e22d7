"""Ties the processes of a launch to it, and it to them. This needs the launch packages.

`ros2 launch` ends its children on Ctrl-C alone. On SIGTERM, or when its terminal is closed, it
leaves them running.
"""

import os
import shutil
import socket
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from launch import Action, LaunchContext
from launch.actions import GroupAction, OpaqueFunction, RegisterEventHandler, TimerAction
from launch.event_handlers import OnShutdown
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from cadgt_ros.errors import InputError
from cadgt_ros.ros.runtime.shutdown import PARENT_VARIABLE
from cadgt_ros.ros.runtime.topics import CLOCK


def parent_environment() -> dict[str, str]:
    """Return the `additional_env` with which a node of ours stops when this launch is gone."""
    return {PARENT_VARIABLE: str(os.getpid())}


def parent_prefix(signal: str) -> str | None:
    """Return the `prefix` with which any other program gets a signal when this launch is gone."""
    return f"setpriv --pdeathsig {signal} --" if shutil.which("setpriv") else None


def fail_on_exit(what: str) -> Callable[[Any, LaunchContext], list[Action]]:
    """Return the `on_exit` of a process without which the launch ends, with status 1."""

    def on_exit(event: Any, context: LaunchContext) -> list[Action]:
        def fail(_: LaunchContext) -> NoReturn:
            raise ChildProcessError(f"{what} ended with status {event.returncode}")

        # Only an exception sets the status. Raised here, it would cut off the other handlers.
        timer = TimerAction(period=0.0, actions=[OpaqueFunction(function=fail)])
        return [] if context.is_shutdown else [timer]

    return on_exit


def claim_clock(context: LaunchContext) -> Action:
    """Raise InputError if another launch on this machine simulates on our /clock.

    Discovery would take seconds to tell, and by then both simulations would be spoiled.
    """
    domain = context.environment.get("ROS_DOMAIN_ID", "").strip().lstrip("0") or "0"
    rules = [
        [perform_substitutions(context, normalize_to_list_of_substitutions(side)) for side in rule]
        for rule in context.launch_configurations.get("ros_remaps", ())
    ]
    clock = next((new for old, new in rules if old == CLOCK), CLOCK)
    if sys.platform != "linux":
        return GroupAction([])  # The watchdog finds it out later.
    claim = socket.socket(socket.AF_UNIX)
    try:
        # An abstract name has one owner in a network namespace, and is freed however that ends.
        claim.bind(f"\0cadgt_ros/{domain}{clock}"[:100])
    except OSError:
        claim.close()
        raise InputError(
            f"another simulation publishes {clock} in ROS domain {domain}; "
            "end it, or give this one a ROS_DOMAIN_ID of its own"
        ) from None
    return RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: claim.close()))
