"""What a real node writes to its log."""

import pytest
from rcl_interfaces.msg import Log
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from cadgt_ros.msg import Solution
from cadgt_ros.ros.optimizer import reporter
from cadgt_ros.ros.runtime import qos


def log_of(bench):
    latched = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    records = bench.collect(Log, "/rosout", latched)
    return lambda level: [r.msg for r in records if r.name == "a.cadgt" and r.level == level]


def test_a_team_that_waits_for_its_first_costs_is_not_warned(bench):
    log, node = log_of(bench), bench.robot("a", h=0, b=0)
    solutions = bench.collect(Solution, "/a/cadgt/solution", qos.LATCHED)
    bench.until(lambda: sum(s.phase == Solution.SINGULAR for s in solutions) > 1)
    node.set_parameters([Parameter("h", value=1.0)])
    bench.until(lambda: any("converged" in line for line in log(Log.INFO)))
    assert log(Log.WARN) == []


@pytest.mark.parametrize(("h", "grace"), [([0, 0], "_NO_COST_GRACE"), ([1, 0], "_SINGULAR_GRACE")])
def test_a_team_that_stays_singular_is_warned_also_while_its_costs_change(
    bench, monkeypatch, h, grace
):
    monkeypatch.setattr(reporter, "_NO_COST_GRACE", 1e9)
    monkeypatch.setattr(reporter, "_SINGULAR_GRACE", 1e9)
    monkeypatch.setattr(reporter, grace, 0.3)
    log, node = log_of(bench), bench.robot("a", h=h, b=[0, 0])
    solutions = bench.collect(Solution, "/a/cadgt/solution", qos.LATCHED)

    def wake():
        if solutions and solutions.pop().phase == Solution.SINGULAR:
            node.set_parameters([Parameter("b", value=[1.0, 2.0])])

    bench.until(lambda: any("singular" in line for line in log(Log.WARN)), action=wake)
