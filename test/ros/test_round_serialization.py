"""The packed rounds are checked against the middleware's own serialiser."""

import math

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from support.traffic import round_bytes

from cadgt_ros.msg import Round
from cadgt_ros.protocol.packet import Member, Packet, Roll
from cadgt_ros.ros.messages.conversions import packet_to_message
from cadgt_ros.ros.optimizer import round_serialization

ARRAYS = ("x", "y", "step", "curvature", "probe", "layers")


def packet(seed, *, sender="a", rule="sharp", dimension=1, hops=2):
    random = np.random.default_rng(seed)
    sizes = (*[dimension] * 3, dimension * (dimension + 1) // 2, 4, 8 * hops)
    arrays = [random.normal(size=size).tolist() for size in sizes]
    arrays[-1][0] = math.inf
    return Packet(sender, 2**63 + 5, rule, 1e-6, 2**40, hops, seed, 7, 3, *arrays)


def plain(packet):
    return packet._replace(**{name: list(getattr(packet, name)) for name in ARRAYS})


@pytest.mark.parametrize("sender", ["fleet/r1"[:length] for length in range(1, 9)])
@pytest.mark.parametrize("dimension", [1, 3])
def test_rclpy_reads_what_is_packed(sender, dimension):
    writer = round_serialization.RoundSerializer()
    for seed, hops in enumerate([2, 2, 5]):
        sent = packet(seed, sender=sender, dimension=dimension, hops=hops)
        assert deserialize_message(writer.write(sent), Round) == packet_to_message(sent)


def test_rounds_of_a_descent_may_come_between_those_of_ca_dgt():
    writer, reader = round_serialization.RoundSerializer(), round_serialization.RoundSerializer()
    idle = packet(1)._replace(y=[], step=[], curvature=[], probe=[], layers=[])
    for sent in (packet(0), idle, idle, *[idle._replace(layers=16 * [1.0])] * 2, packet(2)):
        message = packet_to_message(sent)
        assert deserialize_message(writer.write(sent), Round) == message
        assert plain(reader.read(serialize_message(message))) == sent
        assert round_bytes(sent) == len(writer.write(sent))


def test_the_benchmarks_count_a_roll_as_it_is_sent():
    sent = packet(0)._replace(roll=Roll(1, (Member("b", 1),), (), (Member("fleet/c", 2),), ("d",)))
    assert 0 <= len(serialize_message(packet_to_message(sent))) - round_bytes(sent) < 4


@pytest.mark.parametrize(
    "write",
    [
        round_serialization.RoundSerializer().write,
        lambda p: serialize_message(packet_to_message(p)),
    ],
)
def test_a_steady_round_is_read_back(write):
    reader = round_serialization.RoundSerializer()
    for seed in range(3):
        assert plain(reader.read(write(packet(seed)))) == packet(seed)


def test_only_the_first_of_like_rounds_goes_through_rclpy():
    writer, reader = round_serialization.RoundSerializer(), round_serialization.RoundSerializer()
    kinds = [type(reader.read(writer.write(packet(seed))).x).__name__ for seed in range(3)]
    assert kinds == ["array", "tuple", "tuple"]


@pytest.mark.parametrize(
    "other",
    [
        packet(1, sender="b"),
        packet(1, rule="paper"),
        packet(1, hops=1),
        packet(1, hops=3),
        packet(1, dimension=2),
        packet(1)._replace(boot=1),
        packet(1)._replace(tolerance=1e-3),
        packet(1)._replace(y=[1.0, 2.0], probe=[1.0, 2.0, 3.0]),
        packet(1)._replace(roll=Roll(4, (Member("b", 1),), absent=("c",))),
    ],
)
def test_another_layout_is_not_mistaken_for_the_last(other):
    reader = round_serialization.RoundSerializer()
    for sent in (packet(0), other, other, packet(2)):
        assert plain(reader.read(round_serialization.RoundSerializer().write(sent))) == sent


def test_empty_arrays_are_read_although_cdr_does_not_pad_them():
    reader = round_serialization.RoundSerializer()
    for seed in range(2):
        sent = packet(seed)._replace(y=[], probe=[])
        assert plain(reader.read(serialize_message(packet_to_message(sent)))) == sent
