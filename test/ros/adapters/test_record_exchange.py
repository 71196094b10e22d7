"""Records reach the whole team while its links change."""

import itertools

import pytest
from rclpy.node import Node

from cadgt_ros.driving.approach import Approach
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.ros.adapters.record_exchange import RecordExchange
from cadgt_ros.ros.adapters.record_messages import APPROACHES


class Peer(Node):
    def __init__(self, **options):
        super().__init__("rendezvous", **options)
        self.links, self.members = [], []
        self.records = FloodedRecords(Approach(name=self.get_namespace()[1:]))
        self._exchange = RecordExchange(self, APPROACHES, self.records, pytest.fail)
        self.create_timer(0.02, self._tick)

    def _tick(self):
        self._exchange.follow_team(self.links, self.members)
        self._exchange.publish()

    def heard(self):
        return {each.topic_name.split("/")[1] for each in self.subscriptions}


def link(peers, order):
    """Join the robots in a chain."""
    for name, peer in peers.items():
        pairs = [pair for pair in itertools.pairwise(order) if name in pair]
        peer.links = [other for pair in pairs for other in pair if other != name]
        peer.members = sorted(order)


def spread(graph, peers, position):
    peers["a"].records.write(position=position)
    graph.wait(
        lambda: all(
            [each.position for each in peer.records.of("a")] == [position]
            for peer in peers.values()
        )
    )


def test_links_that_come_and_go_cost_no_subscription_twice_and_none_for_ever(graph, monkeypatch):
    monkeypatch.setattr("cadgt_ros.ros.adapters.record_exchange._TIMEOUT", 60.0)
    peers = {name: graph.add(Peer, name) for name in "abcd"}
    made = set()
    for turn, order in enumerate(["abcd", "acbd"] * 3):
        link(peers, order)
        spread(graph, peers, complex(turn))
        made.update(peers["a"].subscriptions)
    assert (len(made), peers["a"].heard()) == (2, {"b", "c"})
    monkeypatch.setattr("cadgt_ros.ros.adapters.record_exchange._LINGER", 0.1)
    graph.wait(lambda: peers["a"].heard() == {"c"})
    spread(graph, peers, 9j)


def test_a_relay_that_moves_between_two_robots_does_not_part_them(graph, monkeypatch):
    monkeypatch.setattr("cadgt_ros.ros.adapters.record_exchange._TIMEOUT", 0.3)
    peers = {name: graph.add(Peer, name) for name in "abc"}
    link(peers, "abc")
    spread(graph, peers, 1j)
    graph.remove(peers.pop("b"))
    spread(graph, peers, 2j)
