"""A formation among walls, with real nodes and stand-in bases."""

import threading
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from support.bases import ReportingBase, map_message
from support.floor_plans import WALL, corridor

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.msg import Ballot, Ballots
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.ros.runtime import qos

EXAMPLE = Path(__file__).parents[3] / "examples" / "nav2.params.yaml"
STARTS = {"robot_1": 11 + 1.3j, "robot_2": 1.3 + 9j, "robot_3": 1.3 + 1.3j}
SLOTS = np.array([0.7, -0.35 + 0.6j, -0.35 - 0.6j])
PAIR = [-1.0, 0.0, 1.0, 0.0]


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr("cadgt_ros.driving.goal_dispatch._SETTLE", 0.3)
    monkeypatch.setattr("cadgt_ros.ros.adapters.adapter_status._STATUS_PERIOD", 0.1)


def serve(graph, name, message):
    publisher = graph.probe.create_publisher(OccupancyGrid, f"/{name}/map", qos.LATCHED)
    publisher.publish(message)
    return publisher


def add_base(graph, name, position, grid):
    base = graph.add(ReportingBase, name)
    base.position, base.speed = position, 20.0
    base.maps = grid and serve(graph, name, map_message(grid))
    return base


def add_robot(graph, name, position, neighbors, grid, **parameters):
    base = add_base(graph, name, position, grid)
    graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=neighbors, timeout=60.0)
    base.rendezvous = graph.add(RendezvousNode, name, send_goals=True, **parameters)
    return base


def wait_for_all(graph, names, text):
    for name in names:
        graph.wait_for_status(f"rendezvous: {name}", text)


@pytest.mark.parametrize("grid", [corridor(), None], ids=["corridor", "no map"])
def test_one_file_gives_each_robot_a_slot_which_it_keeps_when_another_dies(graph, grid):
    bases = [add_base(graph, name, position, grid) for name, position in STARTS.items()]
    nodes = {
        name: [
            graph.add(OptimizerNode, name, file=EXAMPLE, timeout=2.0),
            graph.add(RendezvousNode, name, file=EXAMPLE),
        ]
        for name in STARTS
    }
    wait_for_all(graph, STARTS, "arrived")
    ends = np.array([base.position for base in bases])
    # The optimum is (4.53, 3.87). The corridor's side is at y = 2.3, less a radius and half a cell.
    expected = np.mean(list(STARTS.values())) if grid is None else 4.53 + (2.3 - 0.325 - 0.6) * 1j
    assert ends - SLOTS == pytest.approx([expected] * 3, abs=0.04)

    for node in nodes.pop("robot_1"):
        graph.remove(node)
    graph.wait_for_status("cadgt: robot_2", "missing")
    wait_for_all(graph, nodes, "arrived")
    graph.pause(0.5)
    assert [base.position for base in bases] == pytest.approx(ends, abs=0.01)


def test_the_formation_leaves_the_edge_of_the_map_and_ballots_pass_along_a_chain(graph):
    grid = corridor()
    grid.cells[:] = 0
    team = {"a": (0.5 + 3j, ["b"]), "b": (0.5 + 5j, ["a", "c"]), "c": (0.5 + 7j, ["b"])}
    formation = [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    bases = [add_robot(graph, name, *team[name], grid, formation=formation) for name in team]
    wait_for_all(graph, team, "arrived")
    assert [base.heard for base in bases] == [
        [pytest.approx(x + 5j, abs=0.04)] for x in (0.275, 1.275, 2.275)
    ]


def test_none_moves_while_their_maps_leave_no_common_place(graph):
    shut = corridor()
    shut.cells[:, 120] = WALL
    a = add_robot(graph, "a", 11 + 1.3j, ["b"], shut, formation=PAIR)
    b = add_robot(graph, "b", 1.3 + 1.3j, ["a"], shut, formation=PAIR)
    wait_for_all(graph, "ab", "blocked: no place suits all, as their maps differ or a wall parts")
    assert not a.heard + b.heard
    for base in (a, b):
        base.maps.publish(map_message(corridor()))
    wait_for_all(graph, "ab", "arrived")


def test_a_relay_takes_no_slot_and_does_not_keep_the_ballots_apart(graph):
    graph.add(OptimizerNode, "antenna", h=0.0, b=[0.0, 0.0], neighbors=["x", "y"], timeout=60.0)
    x = add_robot(graph, "x", 11 + 1.3j, ["antenna"], corridor(), formation=PAIR)
    y = add_robot(graph, "y", 1.3 + 9j, ["antenna"], corridor(), formation=PAIR)
    wait_for_all(graph, "xy", "arrived")
    assert len(x.heard + y.heard) == 2
    assert abs(x.position - y.position) == pytest.approx(2.0)


@pytest.mark.parametrize(("offset", "where"), [(3.0, "in a wall"), (-6.0, "off the map")])
def test_without_a_formation_a_robot_says_at_once_that_its_slot_is_barred(graph, offset, where):
    a = add_robot(graph, "a", 5 + 1j, ["b"], corridor(), offset=[0.0, offset])
    add_robot(graph, "b", 7 + 1j, ["a"], corridor(), weight=9.0)
    graph.wait_for_status("rendezvous: a", f"blocked: its slot is {where} [slot (6.80, ")
    graph.wait_for_status("rendezvous: b", "arrived")
    assert not a.heard


def test_a_bad_map_or_ballot_is_refused_with_its_reason(graph, monkeypatch):
    monkeypatch.setattr("cadgt_ros.protocol.throttled_warnings._PERIOD", 0.1)
    graph.add(OptimizerNode, "b", h=0.0, b=[0.0, 0.0], neighbors=["a"], timeout=60.0)
    add_robot(graph, "a", 1 + 1j, ["b"], None, formation=PAIR)
    foreign, short, flat = (map_message(corridor()) for _ in range(3))
    foreign.header.frame_id, short.info.width, flat.info.resolution = "floor_2", 7, 0.0
    maps = serve(graph, "a", foreign)
    graph.wait_for_status("rendezvous: a", "'/a/map': its frame is 'floor_2', not 'map'")
    maps.publish(short)
    graph.wait_for_status("rendezvous: a", "it has 48000 cells, not 7 by 200")
    maps.publish(flat)
    graph.wait_for_status("rendezvous: a", "its resolution must be positive")
    graph.repeat("/b/cadgt/ballots", Ballots(ballots=[Ballot(name="b", stage=9)]), qos.LATCHED)
    graph.wait_for_status("rendezvous: a", "the ballot of b is malformed")


def test_the_node_runs_on_while_it_works_on_a_map(graph, monkeypatch):
    done = threading.Event()
    monkeypatch.setattr(
        "cadgt_ros.driving.map_worker.FreeSpace", lambda *of: done.wait(60) and FreeSpace(*of)
    )
    add_robot(graph, "a", 11 + 1.3j, ["b"], corridor(), formation=PAIR)
    add_robot(graph, "b", 1.3 + 9j, ["a"], corridor(), formation=PAIR)
    wait_for_all(graph, "ab", "waiting: no place is proposed by a, b yet")
    done.set()
    wait_for_all(graph, "ab", "arrived")


@pytest.mark.parametrize("grid", [None, corridor()], ids=["no map", "corridor"])
def test_max_distance_holds_and_a_conflict_is_named(graph, grid):
    a = add_robot(graph, "a", 2 + 1.3j, ["b"], grid, formation=PAIR, max_distance=1.0)
    b = add_robot(graph, "b", 11 + 1.3j, ["a"], grid, formation=PAIR, max_distance=2.0)
    wait_for_all(graph, "ab", "blocked: the max_distance or constraints of a and b conflict")
    assert not a.heard + b.heard
    graph.remove(b.rendezvous)
    graph.add(RendezvousNode, "b", send_goals=True, formation=PAIR, max_distance=9.0)
    wait_for_all(graph, "ab", "arrived")
    assert a.heard + b.heard == pytest.approx([3 + 1.3j, 5 + 1.3j], abs=0.05)
    assert abs(a.position - (2 + 1.3j)) <= 1.0 + 1e-5
