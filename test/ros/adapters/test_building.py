"""A formation among walls, with real nodes and stand-in bases."""

import threading
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import Log
from support.bases import ReportingBase, SolidBase, map_message
from support.bodies import Body, Floor
from support.floor_plans import UNKNOWN, WALL, corridor, narrow_corridor, twin_corridors

from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.errors import InputError
from cadgt_ros.msg import Approach, Approaches, Ballot, Ballots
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
    bad = Approaches(approaches=[Approach(name="b", ways=[float("nan")])])
    graph.repeat("/b/cadgt/approaches", bad, qos.LATCHED)
    graph.wait_for_status("rendezvous: a", "the approach of b has a length that is negative or NaN")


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


def add_pair(graph, starts=(11 + 1.3j, 1.3 + 9j), grid=None, **parameters):
    """Start a and b. In the L-shaped corridor their optimum is deep in the wall."""
    parameters = parameters if "offset" in parameters else {"formation": PAIR} | parameters
    return [
        add_robot(graph, name, start, [other], grid, **parameters)
        for (name, other), start in zip(("ab", "ba"), starts, strict=True)
    ]


def goals_of(bases):
    return [goal for base in bases for goal in base.heard]


def add_solid_team(graph, grid, starts, speeds, **parameters):
    floor = Floor(grid)
    for (name, start), speed in zip(starts.items(), speeds, strict=True):
        graph.add(SolidBase, name).body = Body(floor, start, speed)
        serve(graph, name, map_message(grid))
        graph.add(OptimizerNode, name, file=EXAMPLE, timeout=60.0)
        graph.add(RendezvousNode, name, file=EXAMPLE, **parameters)


LINE = [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0]
LOCKOUTS = {
    "our corridor": (corridor(), [1.3 + 1.3j, 11 + 1.3j, 9 + 1.3j], {}),
    "a line": (narrow_corridor(), [14 + 0.95j, 9 + 0.95j, 6 + 0.95j], {"formation": LINE}),
}


@pytest.mark.parametrize(("grid", "starts", "parameters"), LOCKOUTS.values(), ids=LOCKOUTS)
def test_all_arrive_in_a_corridor_though_the_first_is_slow(graph, grid, starts, parameters):
    add_solid_team(graph, grid, dict(zip(STARTS, starts, strict=True)), [0.2, 1, 1], **parameters)
    wait_for_all(graph, STARTS, "arrived")


def test_by_name_a_robot_is_locked_out_and_names_the_teammate(graph):
    grid, starts, parameters = LOCKOUTS["a line"]
    starts = dict(zip(STARTS, starts, strict=True))
    add_solid_team(graph, grid, starts, [0.2, 1, 1], slots="by_name", **parameters)
    graph.wait_for_status("rendezvous: robot_1", "; it is held up by robot_2")


@pytest.mark.parametrize(
    "parameters",
    [{"slots": "nearest"}, {"slots": "by_name"}, {"offset": [0.0, 0.0]}],
    ids=["nearest", "by_name", "offset"],
)
def test_a_restart_after_the_arrival_moves_nobody_and_the_limit_holds(graph, parameters):
    grid = None if "offset" in parameters else corridor()
    parameters = {"max_distance": 4.0} | ({"formation": PAIR} if grid else {}) | parameters
    bases = add_pair(graph, (3 + 1.3j, 9 + 1.3j), grid, **parameters)
    wait_for_all(graph, "ab", "arrived")
    slots, said = [base.position for base in bases], graph.listen(Approaches, "/a/cadgt/approaches")
    graph.remove(bases[0].rendezvous)
    graph.add(RendezvousNode, "a", send_goals=True, **parameters)
    graph.wait(lambda: len(bases[0].heard) > 1)
    wait_for_all(graph, "ab", "arrived")
    for base, slot in zip(bases, slots, strict=True):
        assert base.heard == pytest.approx([slot] * len(base.heard), abs=0.02)
    assert list(said[-1].approaches[0].start) == [3.0, 1.3]

    # The team is now drawn beyond a's limit, which counts from where a first stood.
    graph.remove(bases[1].rendezvous)
    graph.add(RendezvousNode, "b", send_goals=True, **parameters | {"weight": 99.0})
    graph.wait(lambda: bases[0].position.real > slots[0].real + 0.5)
    wait_for_all(graph, "ab", "arrived")
    assert bases[0].position == pytest.approx(7 + 1.3j, abs=0.06)


def in_the_corridor(goals):
    grid = corridor()
    return bool(goals) and all(grid.cells[grid.cell(goal)] == 0 for goal in goals)


@pytest.mark.parametrize(
    ("topic", "parameters"), [("/map", {}), ("/site/floor_2", {"map_topic": "/site/floor_2"})]
)
def test_one_map_serves_the_fleet(graph, topic, parameters):
    graph.probe.create_publisher(OccupancyGrid, topic, qos.LATCHED).publish(map_message(corridor()))
    bases = add_pair(graph, **parameters)
    wait_for_all(graph, "ab", "arrived")
    assert in_the_corridor(goals_of(bases))
    assert "no map" not in graph.statuses()["rendezvous: b"]


def test_a_robots_own_map_comes_before_the_fleets(graph):
    empty = corridor()
    empty.cells[:] = 0
    fleet = graph.probe.create_publisher(OccupancyGrid, "/map", qos.LATCHED)
    fleet.publish(map_message(empty))
    bases = add_pair(graph, grid=corridor())
    wait_for_all(graph, "ab", "arrived")
    assert in_the_corridor(goals_of(bases))
    graph.wait(lambda: not fleet.get_subscription_count())


def test_a_volatile_map_is_waited_for_and_read(graph):
    maps = [graph.probe.create_publisher(OccupancyGrid, f"/{n}/map", qos.RELIABLE) for n in "ab"]
    bases = add_pair(graph)
    wait_for_all(graph, "ab", "waiting: its map has a publisher, and has not come yet")
    for publisher in maps:
        publisher.publish(map_message(corridor()))
    wait_for_all(graph, "ab", "arrived")
    assert in_the_corridor(goals_of(bases))


@pytest.mark.parametrize(
    ("topic", "parameters"),
    [("/a/keepout_filter_mask", {}), ("/keepout_filter_mask", {}), ("/z", {"keepout_topic": "/z"})],
)
def test_no_slot_is_in_a_keepout_zone(graph, topic, parameters):
    masks = graph.probe.create_publisher(OccupancyGrid, topic, qos.LATCHED)
    bases = add_pair(graph, (2 + 1.3j, 11 + 1.3j), corridor(), **parameters)
    graph.wait_for_status("rendezvous: a", "waiting: ")
    graph.pause(1.0)
    assert not goals_of(bases)
    # From x = 4 to 8 and below y = 1.5, on a coarser grid that is turned by a right angle.
    zone = Grid(np.full((8, 3), 100, np.int8), 0.5, Pose(8 + 0j, np.pi / 2))
    masks.publish(map_message(zone))
    wait_for_all(graph, "ab", "arrived")
    assert [base.position for base in bases] == pytest.approx([5.5 + 1.8j, 7.5 + 1.8j], abs=0.05)


def test_a_thin_wall_does_not_split_the_formation(graph):
    formation = [0.0, -0.6, 0.0, 0.6]
    bases = add_pair(graph, (20 + 1j, 20 + 2.9j), twin_corridors(), formation=formation)
    wait_for_all(graph, "ab", "arrived")
    assert [base.position for base in bases] == pytest.approx([20 + 0.475j, 20 + 1.675j], abs=0.05)


@pytest.mark.parametrize("under_a", [WALL, UNKNOWN])
def test_specks_under_a_robot_and_in_a_door_block_nobody(graph, under_a):
    grid = corridor()
    grid.cells[:, 150] = WALL
    grid.cells[16:36, 150] = 0
    grid.cells[25:27, 150:152] = UNKNOWN
    grid.cells[grid.cell(11 + 1.3j)] = under_a
    bases = add_pair(graph, (11 + 1.3j, 1 + 1.3j), grid, formation=[0.5, 0.0, -0.5, 0.0])
    wait_for_all(graph, "ab", "arrived")
    assert [base.position for base in bases] == pytest.approx([6.5 + 1.3j, 5.5 + 1.3j], abs=0.01)


def test_a_conflict_shows_no_rounding_error(graph):
    add_pair(graph, (3.3 + 1.887379e-15j, 19 + 0j), max_distance=1.0)
    graph.wait_for_status("rendezvous: b", "the ball (center [4.3, 0], radius 1) of a")


def test_a_team_with_no_map_says_so_in_its_status_and_once_in_its_log(graph):
    log = graph.listen(Log, "/rosout")
    graph.wait(lambda: graph.probe.count_subscribers("/rosout"))
    add_pair(graph, (3 + 1.3j, 9 + 1.3j))
    wait_for_all(graph, "ab", "m]; it has no map, so its slot may be in a wall")
    wait_for_all(graph, "ab", "arrived")
    assert sorted(line.name for line in log if "no map" in line.msg) == [
        "a.rendezvous",
        "b.rendezvous",
    ]
    for name in "ab":
        serve(graph, name, map_message(corridor()))
    graph.wait(lambda: graph.statuses()["rendezvous: b"].endswith("distance 0.00 m]"))


@pytest.mark.parametrize(
    ("parameters", "error"),
    [
        ({"slots": "closest", "formation": PAIR}, "slots must be one of by_name, nearest"),
        ({"slots": "nearest"}, "needs the parameter formation"),
        ({"map_topic": "no topic"}, "map_topic must name a topic, not 'no topic'"),
        ({"keepout_topic": 3}, "keepout_topic must be a string"),
    ],
)
def test_a_bad_parameter_is_named(graph, parameters, error):
    with pytest.raises(InputError, match=error):
        graph.add(RendezvousNode, "a", send_goals=True, **parameters)
