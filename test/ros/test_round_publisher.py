"""Which topic a packet of a real node takes, and how often."""

import time
from collections import Counter

import pytest
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message

from cadgt_ros.msg import Round, Solution
from cadgt_ros.protocol.packet import Member, Packet, Roll
from cadgt_ros.ros.messages.conversions import packet_to_message
from cadgt_ros.ros.optimizer import legacy_rounds, round_publisher
from cadgt_ros.ros.runtime import qos
from cadgt_ros.ros.runtime.spin import spin_for

FRAME = 1400


def overhear(bench, name, topics=("round", "large_round")):
    """Return a list for each topic, which fills with the bytes of its messages."""
    lists = [[] for _ in topics]
    for topic, messages in zip(topics, lists, strict=True):
        bench.probe.create_subscription(
            Round, f"/{name}/cadgt/{topic}", messages.append, 1000, raw=True
        )
    return lists


def keys(messages):
    rounds = (deserialize_message(data, Round) for data in messages)
    return [(each.epoch, each.hops, each.round) for each in rounds if each.epoch]


def converged(bench, names, x):
    heard = [bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED) for name in names]
    return lambda: all(s and s[-1].converged and abs(s[-1].x[0] - x) <= 1e-6 for s in heard)


def pair(bench, dimension, **settings):
    return [
        bench.robot(name, h=1, b=[b] * dimension, neighbors=[other], **settings)
        for name, other, b in (("a", "b", 1.0), ("b", "a", 3.0))
    ]


def test_a_large_round_goes_once_and_its_heartbeats_fit_a_frame(bench):
    small, large = overhear(bench, "a")
    pair(bench, 100, timeout=2)
    bench.until(converged(bench, "ab", 2))
    count = len(small)
    bench.until(lambda: len(small) > count + 2)
    assert max(map(len, small)) < FRAME < 40_000 < min(map(len, large))
    assert set(Counter(keys(large)).values()) == {1}


def test_rounds_change_their_topic_when_the_diameter_bound_doubles(bench):
    small, large = overhear(bench, "r0")
    for index in range(6):
        neighbors = [f"r{other}" for other in (index - 1, index + 1) if 0 <= other < 6]
        bench.robot(f"r{index}", h=1, b=[float(index)] * 8, neighbors=neighbors)
    bench.until(converged(bench, ["r0", "r5"], 2.5))
    assert {hops for _, hops, _ in keys(small)} == {2, 4}
    assert {hops for _, hops, _ in keys(large)} == {8}


def test_a_listener_to_the_topic_of_the_release_still_gets_large_rounds(bench):
    (small,) = overhear(bench, "a", ["round"])
    pair(bench, 30)
    bench.until(converged(bench, "ab", 2))
    assert len(keys(small)) == len(set(keys(small))) > 1


def test_a_large_round_that_was_refused_counts_once_its_sender_is_heard(bench):
    """A stranger rests in epoch 7. Its last round is from before it heard us."""
    robot = bench.robot("a", h=1, b=[1.0] * 30)._robot
    bench.until(lambda: robot.epoch and robot.epoch.sent)
    stranger = {"sender": "b", "boot": 2**63 + 1}  # Of release 0.2, so it owes us no hello.
    last = robot.epoch.sent[-1]._replace(**stranger, epoch=7, round=9, roll=None)
    heartbeat = robot.introduction()._replace(**stranger, roll=Roll(1, (robot.member,)))

    def publish(topic, profile, packet):
        publisher = bench.probe.create_publisher(Round, topic, profile)
        bench.until(publisher.get_subscription_count)
        publisher.publish(packet_to_message(packet))
        spin_for(bench.executor, 0.1)

    publish("/a/cadgt/join", qos.RELIABLE, heartbeat)
    publish("/b/cadgt/large_round", qos.LARGE_ROUNDS, last)
    assert not robot.peers.by_name
    publish("/b/cadgt/round", qos.ROUNDS, heartbeat)
    bench.until(lambda: robot.progress[0] >= 7)


def test_repeats_for_a_released_neighbour_keep_to_their_budget(bench):
    unpublished = bench.probe.create_subscription(
        Round, "b/cadgt/large_round", print, qos.LARGE_ROUNDS
    )
    sender = round_publisher.RoundPublisher(
        bench.probe, legacy_rounds.LegacyRounds(lambda: [unpublished])
    )
    heard = bench.collect(Round, "cadgt/round", 1000)
    bench.until(lambda: bench.probe.count_subscribers("cadgt/round"))
    first = Packet("a", 1, "sharp", 1e-6, 1, 2, 5, 0, 1, *[[1.0]] * 5, [0.0] * 1250)
    repeat = first._replace(roll=Roll(1, (Member("b", 1),), (Member("b", 1),)))
    start = time.monotonic()
    sender.send([first])
    bench.until(lambda: len(heard) > 100, lambda: sender.send([repeat] * 10))
    whole = [message for message in heard[1:] if message.epoch]
    assert 0 < 10_000 * len(whole) <= legacy_rounds._REPEAT_BUDGET * (time.monotonic() - start)
    request = next(message for message in heard if not message.epoch)
    assert (request.round, request.roll[0].links[0].name, len(request.layers)) == (5, "b", 0)


@pytest.mark.parametrize("dimension", [1, 30])
def test_a_round_that_dds_refuses_to_take_goes_later(bench, monkeypatch, dimension):
    publish, calls = Publisher.publish, Counter()

    def refusing(publisher, message):
        calls[publisher.topic_name] += 1
        if publisher.topic_name.endswith("round") and calls[publisher.topic_name] % 3 == 1:
            raise RuntimeError("Failed to publish: cannot publish data")
        publish(publisher, message)

    monkeypatch.setattr(Publisher, "publish", refusing)
    nodes = pair(bench, dimension)
    bench.until(converged(bench, "ab", 2))
    assert nodes[0]._robot.progress[0] == 1


def test_an_unfit_profile_is_warned_of_once_and_only_for_large_rounds(bench, monkeypatch, capfd):
    monkeypatch.setattr(round_publisher, "profile_advice", lambda: "add this")
    bench.robot("small", h=1, b=1)
    bench.robot("large", h=1, b=[1.0] * 30)
    bench.until(converged(bench, ["small", "large"], 1))
    (warning,) = (line for line in capfd.readouterr().err.splitlines() if "add this" in line)
    assert "[large.cadgt]" in warning
