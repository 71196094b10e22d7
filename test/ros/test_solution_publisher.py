"""What a real node writes to its log and its diagnostics."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import Log
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from cadgt_ros.msg import Measurements, Solution, Term
from cadgt_ros.ros.optimizer import solution_publisher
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
    monkeypatch.setattr(solution_publisher, "_NO_COST_GRACE", 1e9)
    monkeypatch.setattr(solution_publisher, "_SINGULAR_GRACE", 1e9)
    monkeypatch.setattr(solution_publisher, grace, 0.3)
    log, node = log_of(bench), bench.robot("a", h=h, b=[0, 0])
    solutions = bench.collect(Solution, "/a/cadgt/solution", qos.LATCHED)

    def wake():
        if solutions and solutions.pop().phase == Solution.SINGULAR:
            node.set_parameters([Parameter("b", value=[1.0, 2.0])])

    bench.until(lambda: any("singular" in line for line in log(Log.WARN)), action=wake)


def test_the_robot_whose_measurement_does_not_fit_warns_until_it_does(bench):
    def position(y):
        return f"{{kind: position, value: [3, {y}], sigma: 0.01, loss: huber}}"

    log, arrays = log_of(bench), bench.collect(DiagnosticArray, "/diagnostics", 100)
    bench.robot("a", terms=position(12), neighbors=["b", "c"], timeout=60.0)
    for name in "bc":
        bench.robot(name, terms=position(4), neighbors=["a"], timeout=60.0)

    def says(name, level, text):
        latest = {s.hardware_id: s for array in arrays for s in array.status}.get(name)
        return latest and latest.level == level and text in latest.message

    complaint = "does not fit: our position [3, 12] is 799 standard deviations off"
    bench.until(lambda: says("a", DiagnosticStatus.WARN, complaint) and complaint in log(Log.WARN))
    bench.until(lambda: all(says(name, DiagnosticStatus.OK, "within the") for name in "bc"))
    mended = Measurements(terms=[Term(kind=Term.POSITION, value=[3.0, 4.0], sigma=[0.01])])
    publisher = bench.probe.create_publisher(Measurements, "/a/cadgt/measurements", 1)
    bench.until(
        lambda: says("a", DiagnosticStatus.OK, "within the"), lambda: publisher.publish(mended)
    )


def test_a_singular_team_says_how_it_is_free_to_move(bench):
    arrays = bench.collect(DiagnosticArray, "/diagnostics", 100)
    shared = {"unknowns": "{p: 2, q: 2, r: 2}", "x0": [0.0, 0.0, 4.0, 1.0, 1.0, 3.0]}
    shared["constraints"] = "{kind: box, of: p, lower: 0, upper: 0}"
    terms = {
        "a": "{kind: range, of: [q, r], relative_to: p, value: [4, 3], sigma: 0.1}",
        "b": "{kind: range, of: r, relative_to: q, value: 5, sigma: 0.1}",
        "c": "{kind: range, of: p, relative_to: q, value: 4, sigma: 0.1}",
    }
    for name, other in zip("abc", "bcb", strict=True):
        bench.robot(name, terms=terms[name], neighbors=[other], timeout=60.0, **shared)

    def told():
        statuses = (status for array in arrays for status in array.status)
        return {s.hardware_id for s in statuses if "q and r are free to turn and" in s.message}

    bench.until(lambda: told() == {"a", "b", "c"})
