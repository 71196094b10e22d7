from pathlib import Path

import numpy as np
import pytest
import yaml

from cadgt_ros import InputError, load_team
from cadgt_ros.bringup.node_plan import node_parameters
from cadgt_ros.errors import InputWarning
from cadgt_ros.problem.costs.term_registry import KINDS
from cadgt_ros.team_file.terms import terms_from_text
from cadgt_ros.team_file.unknowns_entries import unknowns_from_text

NAMED = Path(__file__).with_name("named.yaml").read_text()
X = np.sqrt(np.arange(8.0) ** 3)


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "team.yaml").write_text(text)
        return load_team(tmp_path / "team.yaml")

    return load


def test_named_terms_are_those_that_python_builds_and_reach_a_node(load):
    team, written = load(NAMED), yaml.safe_load(NAMED)
    assert team.unknowns == written["unknowns"]
    assert team.starts.tolist() == [[0.5, 1, 0, 3, 4, 1, 1.5, 0]] * 2
    for index, (name, given) in enumerate(node_parameters(team).items()):
        terms = written["robots"][name]["terms"]
        cost = sum(KINDS[term.pop("kind")](**term, unknowns=written["unknowns"]) for term in terms)
        sent = sum(terms_from_text(given["terms"], 8, unknowns_from_text(given["unknowns"])))
        assert (team.cost(index).gradient(X) == cost.gradient(X)).all()
        assert (sent.gradient(X) == cost.gradient(X)).all()


def test_a_whole_x0_at_the_top_serves_every_robot_that_has_none(load):
    robots = "topology: path\nrobots: {a: {h: 1, b: [0, 0]}, b: {h: 1, b: [0, 0], x0: %s}}"
    assert load("x0: [1, 2]\n" + robots % "[3, 4]").starts.tolist() == [[1, 2], [3, 4]]
    named = "x0: [1, 2]\nunknowns: {p: 1, q: 1}\n" + robots % "{q: 7}"
    assert load(named).starts.tolist() == [[1, 2], [1, 7]]


def test_degrees_get_a_warning(load):
    with pytest.warns(InputWarning, match="robot hauler: a bearing of 151.4 looks like degrees"):
        load(NAMED.replace("2.55", "151.4"))


@pytest.mark.parametrize(
    ("old", "new", "start"),
    [
        ("{scout: 3, hauler: 3, clock: 1, compass: 1}", "[scout]", ":3: unknowns: give each name"),
        ("clock: 1,", "clock: 1.5,", ":3: unknowns: the size of clock must be a whole number"),
        ("clock: 1,", "scout: 1,", ":3: unknowns: duplicate name scout"),
        ("compass: 1}", "compass: 1, spare: 2}", ": no robot's cost constrains spare[0]"),
        ("unknowns:", "#", ":4: x0 is given by name, but the file has no unknowns"),
        ("{hauler: [3.0, 4.0, 1.0]}", "[1, 2]", ":4: x0 has size 2, but the unknowns add up to 8"),
        ("{clock: 1.5}", "{clok: 1}", ":20: robot hauler: x0: no unknown is named 'clok' (did you"),
        ("{clock: 1.5}", "{clock: [1, 2]}", ":20: robot hauler: x0: clock has size 1, but is"),
        ("x0: {clock: 1.5}", "h: 1\n    b: 1", ":19: robot hauler: b has size 1, but the unknowns"),
        (
            "of: scout, value",
            "of: Scout, value",
            ":9: robot scout: term 1: of: no unknown is named",
        ),
        ("sigma: 3", "offset: clock", ":9: robot scout: term 1: a position term has no offset"),
        ("[scout, hauler]", "[scout, [a]]", ":14: robot scout: term 5: of must be a name, but is"),
        ("reference: [0, 9, 2], ", "", ":23: robot hauler: term 2: the key reference is missing"),
    ],
)
def test_a_fault_gets_its_place_and_cause(load, old, new, start):
    assert old in NAMED
    with pytest.raises(InputError) as caught:
        load(NAMED.replace(old, new))
    assert str(caught.value).partition("team.yaml")[2].startswith(start)
