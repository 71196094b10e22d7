"""Starts one of our executables, which own their process. A user's program never comes here."""

import os
import pkgutil
import sys
import time
from typing import NoReturn

from cadgt_ros.errors import InputError
from cadgt_ros.ros.runtime.shutdown import GRACE, exit_on_signal, on_stop_request, own_signals
from cadgt_ros.ros.runtime.startup_errors import check_ros, refuse, starting


def start(node: str) -> NoReturn:
    """Run the node class that is named as `module:name`, and exit.

    A signal ends the process even while it is importing, or is stuck in a callback.
    """
    exit_on_signal()
    use_one_blas_thread()
    try:
        with starting():
            check_ros()
            from rclpy.task import Future

            from cadgt_ros.ros.runtime.spin import for_each_robot, run_until

            kind = pkgutil.resolve_name(node)
    except InputError as error:
        sys.exit(refuse(error))
    stopped = Future()

    def stop() -> NoReturn:
        stopped.set_result(None)
        time.sleep(GRACE)
        os._exit(0)

    with on_stop_request(own_signals(), stop):
        status = run_until(stopped, lambda: for_each_robot(kind))
        sys.stdout.flush()
        os._exit(status)  # On a busy machine, Python's own ending can take another second.


def use_one_blas_thread() -> None:
    """Keep idle BLAS threads off the cores that the nodes need. Call it before numpy loads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
