"""Constraints on real nodes: how they arrive, travel, and are reported."""

import numpy as np
import pytest
from rclpy.parameter import Parameter

from cadgt_ros import Ball, Box, InputError, Linear
from cadgt_ros.msg import ConstrainedRound, Constraint, Constraints, Posting, Region, Solution
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.protocol.packet import Member, Roll
from cadgt_ros.ros.messages.constraint_messages import (
    active_set_from_message,
    constraints_from_messages,
    constraints_to_message,
)
from cadgt_ros.ros.messages.conversions import packet_to_message
from cadgt_ros.ros.runtime import qos


class Path:
    """a, b and c in a row, whose free optimum is (3, 0). Only c is watched."""

    def __init__(self, bench, **of_a):
        self.bench = bench
        self.a = bench.robot("a", h=1, b=[0.0, 0.0], neighbors=["b"], timeout=2, **of_a)
        self.b = bench.robot("b", h=1, b=[3.0, 0.0], neighbors=["a", "c"], timeout=2)
        self.c = bench.robot("c", h=1, b=[6.0, 0.0], neighbors=["b"], timeout=2)
        self.solutions = bench.collect(Solution, "/c/cadgt/solution", qos.LATCHED)
        self.regions = bench.collect(Region, "/c/cadgt/region", qos.LATCHED)

    def tell(self, name, constraints, **options):
        publisher = self.bench.probe.create_publisher(
            Constraints, f"/{name}/cadgt/constraints", qos.LATCHED
        )
        message = constraints_to_message(constraints, **options)
        publisher.publish(message)
        return lambda: publisher.publish(message)

    def reaches(self, x, phase=Solution.CONVERGED, meanwhile=None):
        def there():
            last = self.solutions[-1]
            return last.phase == phase and np.linalg.norm(np.subtract(last.x, [x, 0])) <= 1e-6

        self.bench.until(lambda: self.solutions and there(), meanwhile)

    def stands(self, condition):
        self.bench.until(
            lambda: self.regions and condition(active_set_from_message(self.regions[-1]))
        )


def test_a_team_opens_no_topic_until_it_has_constraints_and_each_source_keeps_its_own(bench):
    team = Path(bench)
    team.reaches(3)
    assert not bench.probe.count_publishers("/c/cadgt/region")
    for count in (bench.probe.count_publishers, bench.probe.count_subscribers):
        assert not count("/b/cadgt/constrained_round")

    assert team.a.set_parameters([Parameter("constraints", value="{kind: box, upper: 2}")])
    team.reaches(2)
    renew = team.tell("a", [Ball([0, 0], 1)], source="battery", lifetime=1.5)
    team.reaches(1, meanwhile=renew)
    team.stands(lambda now: [*map(str, now.binding)] == ["ball (center [0, 0], radius 1) of a"])
    team.reaches(2)
    team.tell("a", [])
    team.reaches(3)
    team.stands(lambda now: not now.constraints)


def test_a_conflict_is_named_far_away_and_ends_when_its_robot_dies(bench):
    team = Path(bench, constraints="{kind: ball, center: [0, 0], radius: 1}")
    team.tell("b", [Linear([1, 0], lower=5)])
    team.stands(lambda now: now.conflict)
    assert list(team.regions[-1].conflict) == ["a", "b"]
    bench.until(lambda: team.solutions[-1].phase == Solution.INFEASIBLE)
    bench.executor.remove_node(team.a)
    team.a.destroy_node()
    team.reaches(5, Solution.PARTIAL)


def test_bad_constraints_are_refused_and_the_old_ones_stay(bench):
    with pytest.raises(InputError, match="parameter constraints: constraint 1: the key radius"):
        bench.robot("bad", h=1, b=0, constraints="{kind: ball, center: 0}")
    node = bench.robot("a", h=1, b=5, constraints="{kind: box, upper: 2}")
    for value in ("{kind: box, lower: [0, 0]}", 3):
        (result,) = node.set_parameters([Parameter("constraints", value=value)])
        assert not result.successful
        assert "parameter constraints" in result.reason
    publisher = bench.probe.create_publisher(Constraints, "/a/cadgt/constraints", qos.LATCHED)
    publisher.publish(Constraints(constraints=[Constraint(kind="box", lower=[np.nan])]))
    bench.until(lambda: "lower must be finite" in "".join(node._robot.warnings.recent))
    assert node._robot.constraints == (Box(upper=2),)


def test_a_neighbours_bad_posting_is_named_and_ignored(bench):
    robot = bench.robot("a", h=1, b=5, neighbors=["b"], constraints="{kind: box, upper: 2}")._robot
    hello = robot.introduction()._replace(sender="b", roll=Roll(1, (Member("z", 1),)))
    hello = packet_to_message(hello)
    bad = Posting(robot="b", constraints=[Constraint(kind="ball", center=[1.0, 2.0], radius=1.0)])
    rounds = bench.probe.create_publisher(type(hello), "/b/cadgt/round", qos.ROUNDS)
    news = bench.probe.create_publisher(ConstrainedRound, "/b/cadgt/constrained_round", qos.LATCHED)
    news.publish(ConstrainedRound(round=hello, postings=[bad]))
    said = "its constraints are bad: constraint 1: the ball constraint has size 2"
    bench.until(lambda: said in "".join(robot.warnings.recent), lambda: rounds.publish(hello))


def test_a_message_keeps_every_kind():
    kinds = (Box([0, None], 7), Linear([[1], [2]], value=3, components=[1]), Ball([1, 2], 0))
    assert constraints_from_messages(constraints_to_message(kinds).constraints, 2) == kinds
    named = Constraint(kind="linear", of="p", rows=[1.0, 2.0], upper=[3.0])
    found = constraints_from_messages([named], 3, Unknowns({"t": 1, "p": 2}))
    assert found == (Linear([1, 2], upper=3, components=[1, 2]),)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({}, "unknown kind ''"),
        ({"kind": "box", "lower": [0.0], "radius": 1.0}, "a box constraint takes no radius"),
        ({"kind": "ball", "radius": 1.0}, "a ball constraint needs center"),
        ({"kind": "linear", "rows": [1.0] * 3, "upper": [1.0]}, "3 numbers, but each row needs 2"),
        ({"kind": "box", "lower": [0.0], "of": "p"}, "needs unknowns"),
    ],
)
def test_a_bad_message_names_its_fault(fields, complaint):
    with pytest.raises(InputError, match=f"constraint 1: .*{complaint}"):
        constraints_from_messages([Constraint(**fields)], 2)
