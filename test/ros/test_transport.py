"""What `cadgt/join` can and cannot do to real nodes, and how rounds are subscribed to."""

import pytest
from rclpy.qos import ReliabilityPolicy

from cadgt_ros.msg import Member, Roll, Round, Solution
from cadgt_ros.protocol import discovery
from cadgt_ros.ros.runtime import qos


def solutions_of(bench, name):
    return bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED)


def converged(solutions, x):
    return lambda: solutions and solutions[-1].converged and abs(solutions[-1].x[0] - x) < 1e-6


def join_publisher(bench, name):
    publisher = bench.probe.create_publisher(Round, f"/{name}/cadgt/join", qos.RELIABLE)
    bench.until(publisher.get_subscription_count)
    return publisher


def listens_to(node):
    topics = (subscription.topic_name for subscription in node.subscriptions)
    return {topic.split("/")[1] for topic in topics if topic.endswith("/round")}


def test_a_join_in_a_neighbours_name_changes_nothing(bench):
    node = bench.robot("a", h=1, b=0, neighbors=["b"])
    bench.robot("b", h=3, b=8, neighbors=["a"])
    solutions, rounds = solutions_of(bench, "a"), bench.collect(Round, "/b/cadgt/round", 10)
    bench.until(converged(solutions, 6))
    del rounds[:]
    bench.until(lambda: rounds and rounds[-1].roll)
    real, joins, before = rounds[-1], join_publisher(bench, "a"), solutions[-1]
    del solutions[:]
    fields = {name: getattr(real, name) for name in Round.get_fields_and_field_types()}
    for forged in (
        {"boot": real.boot - 1},
        {"roll": [Roll(sequence=2**60)]},
        {"epoch": real.epoch + 1},
        {"round": real.round + 1, "x": [1e6]},
        {"sender": "a"},
        {"sender": "last"},
    ):
        joins.publish(Round(**fields | forged))
    bench.until(lambda: listens_to(node) == {"b", "last"})
    count = len(solutions)
    bench.until(lambda: len(solutions) > count)
    seen = {(s.phase, s.epoch, s.rounds, *s.x, *s.links) for s in solutions}
    assert seen == {(Solution.CONVERGED, before.epoch, before.rounds, *before.x, "b")}


def test_a_third_party_cannot_link_two_robots(bench):
    nodes = {name: bench.robot(name, h=1, b=b, timeout=1) for name, b in (("a", 1), ("b", 5))}
    for name, other in ("ab", "ba"):
        heard = [Member(name=name, boot=1)]
        join_publisher(bench, name).publish(Round(sender=other, roll=[Roll(heard=heard)]))
    bench.until(lambda: (listens_to(nodes["a"]), listens_to(nodes["b"])) == ({"b"}, {"a"}))
    rounds = bench.collect(Round, "/a/cadgt/round", 10)
    bench.until(lambda: len(rounds) > 10)
    assert not any(roll.heard for message in rounds for roll in message.roll)


def test_joins_of_robots_that_never_speak_are_bounded_and_keep_nobody_out(bench, monkeypatch):
    monkeypatch.setattr(discovery, "MAX_JOINED", 3)
    monkeypatch.setattr(discovery, "_JOIN_TIMEOUT", 1e9)
    node, solutions = bench.robot("a", h=1, b=0), solutions_of(bench, "a")
    joins = join_publisher(bench, "a")
    for number in range(5):
        joins.publish(Round(sender=f"ghost{number}"))
    bench.until(lambda: listens_to(node) == {"ghost2", "ghost3", "ghost4"})
    bench.robot("b", h=3, b=8, neighbors=["a"])
    bench.until(converged(solutions, 6))
    monkeypatch.setattr(discovery, "_JOIN_TIMEOUT", 0.0)
    bench.until(lambda: listens_to(node) == {"b"})


@pytest.mark.parametrize("data", [b"\0\1\0\0\2\0\0\0b\0\0\0", b"\0\1\0\0\2\0\0\0\xff" + bytes(200)])
def test_a_join_that_is_no_round_does_no_harm(bench, data):
    node, joins = bench.robot("a", h=1, b=0), join_publisher(bench, "a")
    joins.publish(data)
    joins.publish(Round(sender="last"))
    bench.until(lambda: listens_to(node) == {"last"})


@pytest.mark.parametrize(
    ("dimension", "reliability"),
    [(100, ReliabilityPolicy.BEST_EFFORT), (200, ReliabilityPolicy.RELIABLE)],
)
def test_only_released_rounds_of_many_datagrams_are_read_reliably(bench, dimension, reliability):
    nodes = [
        bench.robot(name, h=1, b=[b] * dimension, neighbors=[other], timeout=60)
        for name, other, b in (("a", "b", 1.0), ("b", "a", 3.0))
    ]
    (rounds,) = (s for s in nodes[0].subscriptions if s.topic_name == "/b/cadgt/round")
    assert rounds.qos_profile.reliability == reliability
    bench.until(converged(solutions_of(bench, "a"), 2))
