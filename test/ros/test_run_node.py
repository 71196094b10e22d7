"""`run_node` is a guest in its caller's process."""

import signal
import subprocess
import sys

PRELUDE = """
import atexit, os, signal, subprocess, threading, time
from cadgt_ros import Cost
from cadgt_ros.node import run_node
"""


def run(code):
    words = ["env", "--default-signal", sys.executable, "-u", "-c", PRELUDE + code]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)


def test_the_process_is_as_before_when_it_returns(ros_domain):
    done = run("""
def state():
    wakeup = signal.set_wakeup_fd(-1)
    signal.set_wakeup_fd(wakeup)
    handlers = [signal.getsignal(number) for number in signal.Signals]
    child = subprocess.check_output(["grep", "SigIgn", "/proc/self/status"])
    return wakeup, handlers, child, threading.active_count()

signal.signal(signal.SIGTERM, lambda *_: print("mine"))
os.set_blocking(inlet := os.pipe()[1], False)
signal.set_wakeup_fd(inlet)
before, files = state(), []
for number in (signal.SIGINT, signal.SIGTERM):
    stop = lambda solution: solution.converged and signal.raise_signal(number)
    print(run_node(Cost(1, 2), "r", on_solution=stop), state() == before)
    files.append(sum("pipe" in os.readlink(f.path) for f in os.scandir("/proc/self/fd")))
print(run_node(Cost(1, 2), "r", tolerance=-1), state() == before, files[0] == files[1])
signal.raise_signal(signal.SIGTERM)
""")
    assert done.stdout.splitlines() == ["0 True", "0 True", "2 True True", "mine"], done.stderr


def test_a_slow_callback_finishes_and_so_does_the_program(ros_domain):
    done = run("""
def save(_):
    if not saved:
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)  # As from both the terminal and a wrapper.
        time.sleep(1.5)
        saved.append("saved")

saved = []
atexit.register(print, "atexit")
try:
    print(run_node(Cost(1, 2), "r", on_solution=save), *saved)
finally:
    print("finally")
raise SystemExit(7)
""")
    assert (done.returncode, done.stdout) == (7, "0 saved\nfinally\natexit\n"), done.stderr


def test_a_later_signal_ends_a_callback_that_hangs(ros_domain):
    done = run("""
def hang(_):
    try:
        while True:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.2)
    finally:
        print("finally")

run_node(Cost(1, 2), "r", on_solution=hang)
""")
    assert (done.returncode, done.stdout) == (-signal.SIGINT, "finally\n"), done.stderr
