"""A robot that is held up names the cause, and does not blame its neighbours."""

import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

from cadgt_ros import SmoothCost
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.msg import Solution
from cadgt_ros.node import OptimizerNode
from cadgt_ros.ros.runtime import qos

TIMEOUT = 0.6


@pytest.mark.parametrize(
    ("place", "cause"),
    [("function", "the hessian function 'curvature' took"), ("callback", "another callback")],
)
def test_it_names_what_held_it_up_and_the_timeout(bench, capfd, place, cause):
    delays = {"function": 0.0, "callback": 0.0}

    def curvature(_):
        time.sleep(delays["function"])
        return 1.0

    cost = SmoothCost(1, lambda x: x - 3, curvature, hessian_lipschitz=0, convex=True)
    values = [Parameter("timeout", value=TIMEOUT), Parameter("neighbors", value=["other"])]
    node = OptimizerNode(cost, namespace="slow", context=bench.context, parameter_overrides=values)
    bench.executor.add_node(node)
    ours, theirs = (
        bench.collect(Solution, f"/{name}/cadgt/solution", qos.latched(100))
        for name in ("slow", "other")
    )
    arrays = bench.collect(DiagnosticArray, "/diagnostics", 100)
    other = {"h": 1.0, "b": 1.0, "timeout": TIMEOUT, "neighbors": ["slow"]}

    def complaints():
        return [s.message for a in arrays for s in a.status if s.name == "cadgt: slow"]

    with ChildProcesses() as children:
        children.start_nodes(NodeSpec("optimizer", "/other", other))
        bench.until(lambda: ours and ours[-1].converged)
        earlier = capfd.readouterr().err
        theirs.clear()
        delays[place] = 4 / 3 * TIMEOUT
        node.set_parameters([Parameter("h", value=1.0)])
        bench.until(
            lambda: any(s.missing for s in theirs) and any(cause in c for c in complaints()),
            action=lambda: time.sleep(delays["callback"]),
        )
        delays[place] = 0.0
        bench.until(lambda: ours[-1].converged and abs(ours[-1].x[0] - 4 / 3) <= 1e-6)
    log = capfd.readouterr().err
    assert "missing: other" not in log
    assert any(cause in line and "timeout, 0.6 s" in line for line in (earlier + log).splitlines())
