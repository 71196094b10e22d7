"""Runs nodes as a process that ends cleanly, whenever it is told to."""

import os
import select
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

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
from cadgt_ros.ros.runtime.dds import shipped_profile
from cadgt_ros.ros.runtime.sim_time import sim_time_on_demand
from cadgt_ros.ros.runtime.start import STOP_SIGNALS, check_ros, on_stop_signal, refuse, starting
from cadgt_ros.ros.runtime.topics import qualify

PARENT_VARIABLE = "CADGT_PARENT_PID"
"""If this names a process, the nodes stop when it is no longer their parent."""

_PARENT_CHECK_PERIOD = 0.5
_SPIN_STEP = 0.01
_GRACE = 1.2  # Seconds from a signal until the process ends, whatever it is doing.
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
    """Create nodes and spin them until SIGINT or SIGTERM. Return the exit status.

    The context is still valid when the nodes are destroyed, so they may publish a last word.
    """
    with _stop_request() as stop, ExitStack() as cleanup:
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
        cleanup.enter_context(sim_time_on_demand(nodes))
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


@contextmanager
def _stop_request() -> Iterator[Future]:
    """Yield a future that a signal completes, and end the process if the block outlasts the grace.

    A thread watches for it, since an overloaded executor never gives control back.
    """
    stop, done = Future(), threading.Event()
    outlet, inlet = os.pipe()

    def watch() -> None:
        while os.environ.get(PARENT_VARIABLE) in {None, str(os.getppid())}:
            woken = select.select([outlet], [], [], _PARENT_CHECK_PERIOD)[0]
            if done.is_set():
                return
            if woken and os.read(outlet, 1)[0] in STOP_SIGNALS:
                break
        stop.set_result(None)
        if not done.wait(_GRACE):
            os._exit(0)

    os.set_blocking(inlet, False)
    signal.set_wakeup_fd(inlet)
    on_stop_signal(lambda *_: None)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stop
    finally:
        # The interpreter restores the default handlers as it exits; a second signal would kill it.
        on_stop_signal(signal.SIG_IGN)
        signal.set_wakeup_fd(-1)
        done.set()
