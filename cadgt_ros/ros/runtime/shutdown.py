"""Hears when a process is told to stop: by a signal, or by the end of the one that started it."""

import math
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

PARENT_VARIABLE = "CADGT_PARENT_PID"
"""If this names a process, the nodes stop when that one has ended."""

GRACE = 1.2
"""The seconds that nodes get to shut down. Signals within them count as one."""

_PARENT_CHECK_PERIOD = 0.5


def own_signals() -> tuple[signal.Signals, ...]:
    """Return the signals that stop our executables: a closed terminal too, but not under nohup."""
    ignored = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    return STOP_SIGNALS if ignored else (*STOP_SIGNALS, signal.SIGHUP)


def on_stop_signal(handler: Callable[[int, object], object] | signal.Handlers) -> None:
    """Set for good what one of our executables does when it is told to stop."""
    for number in own_signals():
        signal.signal(number, handler)


def exit_on_signal() -> None:
    """Have a signal end one of our executables at once, until there are nodes to shut down."""
    on_stop_signal(lambda *_: os._exit(0))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, own_signals())


@contextmanager
def on_stop_request(signals: Sequence[int], stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` once if the process is told to stop during the block. Leave no trace after it.

    The call comes from a thread, since an overloaded executor never gives control back. A further
    signal after the grace goes to the handler from before, so a user can end a callback that hangs.
    """
    previous = {number: signal.getsignal(number) or signal.SIG_DFL for number in signals}
    first_at = math.inf

    def restore() -> None:
        for number, handler in previous.items():
            signal.signal(number, handler)

    def hear(number: int, _: object) -> None:
        nonlocal first_at
        first_at = min(first_at, time.monotonic())
        if time.monotonic() - first_at > GRACE:
            restore()
            signal.raise_signal(number)

    with ExitStack() as undo:
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        watcher = threading.Thread(target=_watch, args=(reader, signals, stop), daemon=True)
        watcher.start()
        for step in (reader, writer):
            undo.callback(os.close, step)
        undo.callback(watcher.join)
        undo.callback(os.write, writer, b"\0")  # No signal has this number.
        undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer))
        undo.callback(restore)
        for number in signals:
            signal.signal(number, hear)
        yield


def _watch(reader: int, signals: Sequence[int], stop: Callable[[], object]) -> None:
    """Read the numbers of the signals that arrive, until one of ours or a zero."""
    orphaned = _parent_check()
    while not orphaned():
        if select.select([reader], [], [], _PARENT_CHECK_PERIOD)[0]:
            if not (number := os.read(reader, 1)[0]):
                return
            if number in signals:
                break
    stop()


def _parent_check() -> Callable[[], bool]:
    """Return a test of whether the process that PARENT_VARIABLE names has ended."""
    named = os.environ.get(PARENT_VARIABLE, "")
    if not named.isdecimal():
        return lambda: False
    if os.getppid() == (parent := int(named)):
        return lambda: os.getppid() != parent

    def is_gone() -> bool:  # A debugger or another launch prefix stands between us.
        try:
            os.kill(parent, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return False

    return is_gone
