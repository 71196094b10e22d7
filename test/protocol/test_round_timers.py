"""What repeats cost and gain, in the simulated seconds and the packets of a round."""

import statistics

import numpy as np
import pytest

from cadgt_ros.protocol.robot import Robot
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.lossy_network import Faults, Network

# No team reaches this tolerance within the rounds of a test.
RING = generators.random_team(generators.ring(8)).with_settings(rule="paper", tolerance=1e-12)
WIFI = {"latency": 0.003, "jitter": 0.003}


def started(faults, team=RING):
    network = Network(team)
    network.faults = faults
    network.start(team.names)
    a_round(network, 20)
    return network


def a_round(network, rounds=150):
    """Run some rounds. Return the seconds, and the packets of one robot, for each."""
    first, sent = network.robots["robot_1"], []
    network.observe = lambda _, packets: sent.extend(packets)
    start, before = network.now, first.progress[1]
    while first.progress[1] < before + rounds:
        network.run(0.005)
        assert network.now < start + rounds
    assert first.progress[0] == 1
    return (network.now - start) / rounds, len(sent) / len(network.robots) / rounds


@pytest.mark.parametrize("scale", [0.3, 1, 10])
def test_a_tenth_of_loss_little_more_than_doubles_a_round_whatever_the_latency(scale):
    delays = {key: scale * value for key, value in WIFI.items()}
    clean, _ = a_round(started(Faults(**delays)))
    seconds, packets = a_round(started(Faults(loss=0.1, **delays)))
    assert seconds < 2.3 * clean
    assert packets < 2.7


def test_heavy_loss_does_not_inflate_the_measured_round_trip():
    network = started(Faults(loss=0.3, **WIFI))
    seconds, _ = a_round(network, 300)
    trips = [min(p.round_trip for p in robot.epoch.peers) for robot in network.robots.values()]
    assert statistics.median(trips) < 0.02 < seconds < 0.06


@pytest.mark.parametrize(
    ("faults", "max_rate", "most"),
    [
        (Faults(**WIFI), 0, 1.2),
        (Faults(**WIFI), 20, 1.3),
        (Faults(latency=0.1, jitter=0.01), 0, 1.9),
        (Faults(airtime=0.003), 0, 1.4),
        (Faults(loss=0.05, **WIFI), 20, 1.6),
    ],
)
def test_a_slow_round_is_not_taken_for_a_lost_one(faults, max_rate, most):
    _, packets = a_round(started(faults, RING.with_settings(max_rate=max_rate)))
    assert packets < most


def test_repeats_do_not_choke_a_channel_that_is_full_and_lossy():
    one_packet_each = 16 * 0.002
    network = started(Faults(loss=0.1, **WIFI))
    network.faults.airtime = 0.002
    a_round(network, 50)
    seconds, _ = a_round(network)
    assert seconds < 4 * one_packet_each


def test_repeats_back_off_while_nothing_gets_through():
    network = started(Faults(loss=0.1, **WIFI))
    network.faults.loss, times = 1.0, set()
    network.run(0.02)
    first = network.robots["robot_1"]
    network.observe = lambda robot, packets: robot is first and packets and times.add(network.now)
    network.run(2.0)
    gaps = np.diff(sorted(times))
    assert gaps[0] < 0.05
    np.testing.assert_allclose(gaps[1:], np.minimum(1.5 * gaps[:-1], 0.3))


def test_a_robot_at_rest_answers_a_request_for_its_last_round_at_once():
    network = Network(generators.random_team(generators.ring(3)))
    network.start(["robot_1", "robot_2", "robot_3"])
    network.run(2.05)
    first, second = network.robots["robot_1"], network.robots["robot_2"]
    heartbeat = second.tick(network.now + 0.5)[-1]
    assert first.receive(heartbeat, network.now) == []
    request = heartbeat._replace(roll=heartbeat.roll._replace(links=(first.member,)))
    (answer,) = first.receive(request, network.now)
    assert answer._replace(roll=None) == first.epoch.sent[-1]
    assert first.receive(request, network.now) == []
    assert second.receive(answer, network.now) == []


def test_an_overloaded_robot_does_not_answer_requests_that_may_have_queued():
    network = started(Faults())
    first, second = network.robots["robot_1"], network.robots["robot_2"]
    roll = second.introduction().roll._replace(links=(first.member,))
    request = second.epoch.sent[0]._replace(round=first.epoch.sent[0].round, roll=roll)
    late = network.now + 1.0
    assert first.receive(request, late) == []
    for step in range(5):
        first.tick(late + 0.1 * step)
    assert first.receive(request, late + 0.49) != []


def test_a_team_at_rest_wakes_about_ten_times_a_second(monkeypatch):
    team = generators.random_team(generators.ring(5))
    network = Network(team)
    network.faults = Faults(loss=0.1, **WIFI)
    network.start(team.names)
    network.run(10.0)
    ticks, tick = [], Robot.tick
    monkeypatch.setattr(Robot, "tick", lambda robot, now: ticks.append(now) or tick(robot, now))
    network.run(10.0)
    assert 100 <= len(ticks) / 5 <= 135
