"""Starts an executable: a signal ends it even while it is importing, and a failure is one line."""

import ctypes
import os
import pkgutil
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from cadgt_ros.errors import InputError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_LAST_DOMAIN = 232  # Above it DDS has no ports.
# What ROS says of some mistakes, and what would help more.
_PLAINER = {
    "Sequence should be of same type": "a list in a parameter file mixes types; "
    "write [1.0, 2.5] for [1, 2.5]",
    "error not set": "ROS cannot start, and gives no reason; check the ROS_SECURITY_* variables",
}


def start(node: str) -> NoReturn:
    """Run the node class that is named as `module:name`, and exit."""
    exit_on_signal()
    use_one_blas_thread()
    try:
        with starting():
            check_ros()
            from cadgt_ros.ros.runtime.process import for_each_robot, run_nodes

            kind = pkgutil.resolve_name(node)
    except InputError as error:
        sys.exit(refuse(error))
    status = run_nodes(lambda: for_each_robot(kind))
    sys.stdout.flush()
    os._exit(status)  # On a busy machine, Python's own ending can take another second.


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


def use_one_blas_thread() -> None:
    """Keep idle BLAS threads off the cores that the nodes need. Call it before numpy loads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def exit_on_signal() -> None:
    """Have SIGINT and SIGTERM end the process at once, until there are nodes to shut down."""
    on_stop_signal(lambda *_: os._exit(0))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


def on_stop_signal(handler: Callable[[int, object], object] | signal.Handlers) -> None:
    """Set the handler of SIGINT and SIGTERM."""
    for number in STOP_SIGNALS:
        signal.signal(number, handler)
