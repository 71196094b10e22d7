"""Starts ROS, and spins nodes until they are told to stop."""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.context import Context
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rclpy.timer import Timer
from rclpy.utilities import remove_ros_args

from cadgt_ros.errors import InputError
from cadgt_ros.resources import version
from cadgt_ros.ros.runtime.dds_profiles import shipped_profile
from cadgt_ros.ros.runtime.shared_clock import shared_sim_time
from cadgt_ros.ros.runtime.shutdown import STOP_SIGNALS, on_stop_request
from cadgt_ros.ros.runtime.startup_errors import check_ros, refuse, starting
from cadgt_ros.ros.runtime.topics import qualify

_SPIN_STEP = 0.01
_LONG = 3600.0  # With no time limit, the events executor of the ROS wheels hangs.


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Create a timer that fires under `use_sim_time` too, even when there is no /clock."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def fastest_executor(context: Context | None = None) -> Executor:
    """Return the events executor, which doubles the round rate, unless it is absent or unwanted."""
    choice = os.environ.get("CADGT_EXECUTOR") or "events"
    if choice not in {"events", "single_threaded"}:
        raise InputError(f"CADGT_EXECUTOR must be events or single_threaded, not {choice!r}")
    if choice == "events":
        with suppress(ImportError):
            from rclpy.experimental import EventsExecutor

            return EventsExecutor(context=context)
    return SingleThreadedExecutor(context=context)


def spin_for(executor: Executor, seconds: float) -> None:
    """Run callbacks for a while. The events executor's own time limit holds only when it idles."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        # Given another timeout, rclpy's own executor starts afresh, and timers starve the rest.
        executor.spin_once(timeout_sec=min(seconds, _SPIN_STEP))


def init_ros(arguments: Sequence[str], context: Context | None = None) -> None:
    """Initialise ROS with no signal handlers. If that fails, leave the telling to the caller."""
    check_ros()
    warnings.filterwarnings("ignore", "Failed to fini rosout")  # Said of a node that failed.
    stderr = os.dup(2)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), 2)
        try:
            rclpy.init(
                args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO
            )
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)
        log.seek(0)
        os.write(2, log.read())


def run_nodes(make_nodes: Callable[[], Iterable[Node]]) -> int:
    """Run nodes until SIGINT or SIGTERM, within a program that may go on afterwards."""
    stop = Future()
    with on_stop_request(STOP_SIGNALS, lambda: stop.set_result(None)):
        return run_until(stop, make_nodes)


def run_until(stop: Future, make_nodes: Callable[[], Iterable[Node]]) -> int:
    """Create nodes and spin them until a future is done. Return the exit status.

    The context is still valid when the nodes are destroyed, so they may publish a last word.
    """
    with ExitStack() as cleanup:
        try:
            with starting(), shipped_profile():
                init_ros(sys.argv)
                cleanup.callback(rclpy.try_shutdown)
                executor, nodes = fastest_executor(), []
                for node in make_nodes():
                    cleanup.callback(node.destroy_node)
                    nodes.append(node)
                    if stop.done():
                        return 0
        except InputError as error:
            return refuse(error)
        nodes[0].get_logger().info(f"cadgt_ros {version()}")
        cleanup.enter_context(shared_sim_time(nodes))
        cleanup.callback(executor.shutdown)
        for node in nodes:
            executor.add_node(node)
            cleanup.callback(executor.remove_node, node)
        while not stop.done():
            executor.spin_until_future_complete(stop, timeout_sec=_LONG)
    return 0


def for_each_robot(kind: Callable[..., Node]) -> Iterable[Node]:
    """Create a node, or one in each namespace that is given before --ros-args.

    A relative namespace lies within the one that ROS's arguments give to the process.
    """
    names, base = remove_ros_args(sys.argv)[1:], ""
    if not all(name.startswith("/") for name in names):
        probe = Node("_cadgt", enable_rosout=False, start_parameter_services=False)
        base = probe.get_namespace()
        probe.destroy_node()
    # A node's own rule comes before the process's, which would put all in one namespace.
    rules = [["--ros-args", "-r", f"__ns:=/{qualify(name, base)}"] for name in names]
    return (kind(cli_args=rule) for rule in rules or [[]])
