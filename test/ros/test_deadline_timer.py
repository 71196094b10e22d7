import time

from cadgt_ros.ros.runtime.deadline_timer import DeadlineTimer
from cadgt_ros.ros.runtime.spin import fastest_executor


def test_timers_that_are_always_late_take_turns_and_do_not_multiply(bench):
    node, calls, timers = bench.probe, [], []
    bench.executor.remove_node(node)
    executor = fastest_executor(bench.context)

    def overrun(index):
        calls.append(index)
        timers[index].call_by(time.monotonic())
        time.sleep(0.002)

    timers += [DeadlineTimer(node, lambda index=index: overrun(index)) for index in range(4)]
    executor.add_node(node)
    while len(calls) < 300:
        executor.spin_once(timeout_sec=1.0)
    # A timer that is set now gets its turn after the others have had theirs, not after a backlog.
    before, latecomer = len(calls), []
    DeadlineTimer(node, lambda: latecomer.append(len(calls) - before))
    while not latecomer:
        executor.spin_once(timeout_sec=1.0)
    executor.remove_node(node)
    executor.shutdown()
    assert latecomer[0] < 30
