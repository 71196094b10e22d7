"""Costs and measurements reach a running optimiser."""

import math
import time

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message

import cadgt_ros
from cadgt_ros.bringup.node_plan import node_parameters
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Cost, Measurements, NamedMeasurements, NamedTerm, Round, Solution, Term
from cadgt_ros.ros.runtime import qos


class Optimizer:
    def __init__(self, bench, **values):
        self.bench = bench
        self.node = bench.robot("a", **{"h": 1.0, "b": 0.0} | values)
        self.solutions = bench.collect(Solution, "/a/cadgt/solution", qos.latched(100))
        self._arrays = bench.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)

    def publisher(self, kind, profile=qos.RELIABLE):
        made = publisher(self.bench, kind, profile)
        self.bench.until(made.get_subscription_count)
        return made

    def is_at(self, *x):
        last = self.solutions[-1] if self.solutions else None
        return last and last.converged and math.dist(last.x, x) < 1e-5

    def reaches(self, *x, action=None):
        self.bench.until(lambda: self.is_at(*x), action)

    def says(self, text):
        self.bench.until(lambda: any(text in s.message for a in self._arrays for s in a.status))

    def wait(self, seconds, action=None):
        end = time.monotonic() + seconds
        self.bench.until(lambda: time.monotonic() > end, action)


def publisher(bench, kind, profile):
    topic = kind.__name__.lower().replace("named", "named_")
    return bench.probe.create_publisher(kind, f"/a/cadgt/{topic}", profile)


@pytest.mark.parametrize("kind", [Cost, Measurements])
def test_what_was_latched_before_the_start_is_taken_and_a_volatile_publisher_works(bench, kind):
    latched = publisher(bench, kind, qos.latched(5))
    for b in (3.0, 4.0, 5.0):
        latched.publish(kind(h=[1.0], b=[b]))
    optimizer = Optimizer(bench)
    optimizer.reaches(5.0)
    optimizer.publisher(kind).publish(kind(h=[1.0], b=[6.0]))
    optimizer.reaches(6.0)
    latched.publish(kind(h=[1.0], b=[5.0]))
    optimizer.reaches(5.0)


def test_a_volatile_publisher_meets_no_incompatible_subscription(bench):
    optimizer = Optimizer(bench)
    optimizer.publisher(Cost).publish(Cost(h=[1.0], b=[6.0]))
    optimizer.reaches(6.0)
    optimizer.wait(0.3)
    assert bench.probe.count_subscribers("/a/cadgt/cost") == 1


def test_measurements_expire_unless_repeated_and_a_plain_cost_lasts(bench):
    optimizer = Optimizer(bench, timeout=0.9)
    source = optimizer.publisher(Measurements)
    seen = Measurements(stamp=Time(sec=7), h=[1.0], b=[5.0], lifetime=Measurements.WHILE_REPEATED)
    optimizer.reaches(5.0, action=lambda: source.publish(seen))
    assert optimizer.solutions[-1].cost_stamp == Time(sec=7)
    bench.until(lambda: optimizer.solutions[-1].phase == Solution.SINGULAR)
    optimizer.says("expired")

    optimizer.reaches(5.0, action=lambda: source.publish(seen))
    optimizer.publisher(Cost).publish(Cost(h=[1.0], b=[2.0]))
    optimizer.reaches(2.0)
    optimizer.wait(0.7)
    assert optimizer.is_at(2.0)


def test_a_repeat_costs_no_rounds_and_a_copy_is_passed_over(bench):
    optimizer = Optimizer(bench)
    source, copies = optimizer.publisher(Measurements), optimizer.publisher(Cost)
    seen = Measurements(h=[1.0], b=[5.0], lifetime=600.0)
    optimizer.reaches(5.0, action=lambda: source.publish(seen))
    rounds = optimizer.solutions[-1].rounds
    copies.publish(Cost(h=[1.0], b=[9.0], c=Measurements.COPY))
    optimizer.wait(0.3, lambda: source.publish(seen))
    assert optimizer.is_at(5.0)
    assert optimizer.solutions[-1].rounds == rounds


def reading(value, **fields):
    return Measurements(
        terms=[Term(kind="linear", rows=[1.0], value=[value], sigma=[1.0])], **fields
    )


def test_terms_join_the_quadratic_and_each_message_counts_once(bench):
    """The optimum is the mean of b and the readings. A latched message comes by two ways."""
    source = publisher(bench, Measurements, qos.latched(5))
    source.publish(reading(2.0, append=True))
    optimizer = Optimizer(bench)
    optimizer.reaches(1.0)
    for value in (4.0, 6.0):
        source.publish(reading(value, append=True))
    optimizer.reaches(3.0)
    source.publish(Measurements(terms=[Term(kind="linear")]))
    optimizer.says("ignoring 'cadgt/measurements': terms[0]: a linear term needs rows")
    assert optimizer.node.set_parameters([Parameter("b", value=8.0)])[0].successful
    optimizer.reaches(5.0)
    source.publish(reading(4.0))
    optimizer.reaches(6.0)
    source.publish(Measurements())
    optimizer.reaches(8.0)


def test_ranges_reach_a_team_as_they_are_measured_and_go_no_further(bench):
    optimizer = Optimizer(bench, h=0.0, b=[0.0, 0.0], x0=[1.0, 1.0], neighbors=["b"], timeout=60.0)
    bench.robot("b", h=[1.0, 0.0], b=[3.0, 0.0], neighbors=["a"], timeout=60.0)
    rounds = bench.collect(Round, "/a/cadgt/round", qos.RELIABLE)
    source, sizes = optimizer.publisher(Measurements), []
    for count, distance, y in ((1, 5.0, 4.0), (1000, math.hypot(3.0, 2.0), 2.0)):
        ranges = Term(kind=Term.RANGE, at=[0.0, 0.0], value=count * [distance], sigma=[count**0.5])
        source.publish(Measurements(terms=[ranges]))
        optimizer.reaches(3.0, y)
        sizes.append(max(len(serialize_message(each)) for each in rounds if not each.roll))
    assert sizes[0] == sizes[1]


def test_the_good_readings_of_a_message_count_and_the_old_ones_go(bench):
    optimizer = Optimizer(bench, h=1.0, b=1.0, x0=1.0)
    source = optimizer.publisher(Measurements)
    for values, x in (([math.nan, 5.0], 3.0), ([7.0, -0.05], 4.0), ([math.nan, math.inf], 1.0)):
        ranges = Term(kind=Term.RANGE, at=[0.0], value=values, sigma=[1.0])
        source.publish(Measurements(terms=[ranges]))
        optimizer.reaches(x)
        optimizer.says("1 of 2 range measurements cannot be used: value is nan")


def test_named_measurements_join_the_terms_of_the_parameters(bench):
    optimizer = Optimizer(
        bench,
        h=None,
        b=None,
        unknowns="{tag: 2, compass: 1, anchor: 2}",
        terms="[{kind: position, of: anchor, value: [1, 1], sigma: 1},"
        "{kind: position, of: compass, value: 0.25, sigma: 1}]",
        **{"x0.tag": [4.0, 1.0]},
    )
    pair = {"of": ["tag"], "relative_to": ["anchor"], "sigma": [0.1]}
    turned = math.atan2(4.0, 3.0) + 0.25
    terms = [
        NamedTerm(kind=NamedTerm.RANGE, value=[5.0], **pair),
        NamedTerm(
            kind=NamedTerm.BEARING, value=[turned + 4 * math.tau], offset=["compass"], **pair
        ),
    ]
    optimizer.publisher(NamedMeasurements).publish(NamedMeasurements(terms=terms, append=True))
    optimizer.reaches(4.0, 5.0, 0.25, 1.0, 1.0)
    optimizer.says("looks like degrees")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"unknowns.tag": 2}, "parameter unknowns must be a string"),
        ({"unknowns": "tag"}, "parameter unknowns: give each name a size"),
        ({"unknowns": "{tag: 2}"}, "add up to 2 values, but the cost has the size 1"),
        ({"x0.tag": 1.0}, "the parameter unknowns is not set"),
        ({"unknowns": "{tag: 1}", "x0.robot": 1.0}, "x0: no unknown is named 'robot'"),
    ],
)
def test_a_mistake_in_the_names_is_refused(bench, values, cause):
    with pytest.raises(InputError, match=cause):
        Optimizer(bench, **values)


def test_a_fit_reaches_its_node_with_the_digits_that_h_and_b_have_lost(bench):
    fit = cadgt_ros.Cost.from_least_squares(
        [[36_000.1, 1], [36_007.3, 1], [36_019.7, 1]], [1, 2, 4]
    )
    (given,) = node_parameters(cadgt_ros.Team.from_costs([fit], "path")).values()
    node = bench.robot("a", **given)
    assert node.set_parameters([Parameter("c", value=1.0)])[0].successful
    x = fit.b + np.array([1.0, -36_000.0])
    held, rounded = node._robot.cost, cadgt_ros.Cost(fit.h, fit.b)
    assert held.c == pytest.approx(1.0)
    slips = [abs(each.expand(x).gradient - fit.gradient(x)).max() for each in (held, rounded)]
    assert slips[0] < 0.01 * slips[1]
