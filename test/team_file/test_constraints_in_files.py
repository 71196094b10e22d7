"""Constraints in team files, in a node's parameter and in Python."""

import re

import numpy as np
import pytest
from scipy import optimize, sparse

from cadgt_ros import Ball, Box, InputError, Linear, Team, load_team
from cadgt_ros.bringup.node_plan import node_parameters
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.constraint_entries import constraints_from_text

TEAM = """\
topology: path
constraints:
  - {kind: box, lower: [0, null], upper: [40, .inf]}
robots:
  scout:
    h: 1
    b: [2, 1]
    constraints:
      - {kind: ball, center: [2, 1], radius: 5}
      - {kind: linear, rows: [[0.1], [1e-7]], lower: [-.inf, -3], upper: 7, components: [1]}
  hauler:
    h: 1
    b: [20, 9]
    constraints: OWN
"""


def load(tmp_path, own):
    (path := tmp_path / "team.yaml").write_text(TEAM.replace("OWN", own))
    return load_team(path)


def test_a_file_gives_each_robot_the_shared_constraints_and_its_own(tmp_path):
    team = load(tmp_path, "{kind: Linear, rows: [1, 1], value: 12}")
    fence = Box([0, -np.inf], [40, None])
    steep = Linear([[0.1], [1e-7]], [None, -3], [7, 7], components=[1])
    assert team.constraints(0) == (fence, Ball([2, 1], 5), steep)
    assert team.constraints(1) == (fence, Linear([[1, 1]], 12, 12))
    for index, values in enumerate(node_parameters(team).values()):
        assert constraints_from_text(values["constraints"], 2, None) == team.constraints(index)


@pytest.mark.parametrize(
    ("own", "complaint"),
    [
        ("box", "constraints must be a list"),
        ("{lower: 0}", "constraint 1: the key kind is missing"),
        ("{kind: bal}", "unknown kind 'bal' (did you mean ball?)"),
        ("{kind: ball, centre: [0, 0]}", "unknown key 'centre' (did you mean center?)"),
        ("{kind: ball, center: [0, 0]}", "the key radius is missing"),
        ("{kind: ball, center: [0, 0], radius: -1}", "radius must not be negative"),
        ("{kind: ball, center: [0, 0], radius: [1, 2]}", "radius must be one number"),
        ("{kind: ball, center: [0, 0, 0], radius: 1}", "has size 3, but x has size 2"),
        ("{kind: ball, center: [0, .inf], radius: 1}", "center must be finite"),
        ("{kind: box}", "a box needs lower, upper or both"),
        ("{kind: box, radius: 1}", "a box constraint has no radius"),
        ("{kind: box, lower: 2, upper: [3, 1]}", "lower has 2, which is above upper's 1"),
        ("{kind: box, lower: [0, 0], upper: [1, 1, 1]}", "lower has 2 entries, but upper has 3"),
        ("{kind: box, lower: .inf}", "lower must be finite"),
        ("{kind: box, lower: .nan}", "lower must be finite"),
        ("{kind: box, lower: [0,5, 1,5]}", "looks like a decimal comma"),
        ("{kind: box, lower: 0, components: [2]}", "components has 2, but those of x are 0 to 1"),
        ("{kind: box, lower: 0, components: [1, 1]}", "components has 1 twice"),
        ("{kind: box, lower: 0, of: scout}", "of names a part of x, so it needs unknowns"),
        ("{kind: linear, rows: [1, 1]}", "needs either value, or lower, upper or both"),
        ("{kind: linear, rows: [1, 1], value: 1, upper: 2}", "needs either value"),
        ("{kind: linear, rows: [1, 1], upper: [1, 2]}", "there are 2 bounds, but rows has 1"),
        (f"{{kind: linear, rows: {[[1, 1]] * 2001}, upper: 1}}", "over one robot's limit of 2,000"),
    ],
    ids=lambda text: text[:40],
)
def test_a_mistake_gets_one_line_with_its_place(tmp_path, own, complaint):
    with pytest.raises(InputError, match=rf"team.yaml:14: robot hauler: .*{re.escape(complaint)}"):
        load(tmp_path, own)


def test_a_robot_may_bring_constraints_and_no_cost(tmp_path):
    guard = "{kind: box, lower: 0}\n  guard: {constraints: {kind: box, upper: [3, 9]}}"
    assert load(tmp_path, guard).optimum == pytest.approx([3, 5])


def test_of_names_a_part_of_x():
    unknowns = Unknowns({"clock": 1, "scout": 2})
    text = "{kind: ball, of: scout, center: [1, 2], radius: 3}"
    assert constraints_from_text(text, 3, unknowns) == (Ball([1, 2], 3, components=[1, 2]),)
    with pytest.raises(InputError, match="did you mean scout"):
        Box(0, of="scot", unknowns=unknowns)


def pair(constraints, h=1):
    return Team.from_arrays([h, h], [[0, 0], [4, 2]], "path", constraints=constraints)


def test_python_takes_scipys_constraints_for_all_or_for_one():
    rows = optimize.LinearConstraint(sparse.csr_array([[1, 1]]), ub=2)
    team = pair([optimize.Bounds(0.75), {1: rows, "robot_1": []}])
    assert team.constraints(0) == (Box(0.75),)
    assert team.constraints(1) == (Box(0.75), Linear([1, 1], upper=2))
    assert team.optimum == pytest.approx([1.25, 0.75])


@pytest.mark.parametrize(
    ("constraints", "complaint"),
    [
        ({"robot_3": Box(0)}, "there is no robot 'robot_3'"),
        ({2: Box(0)}, "there is no robot 2"),
        ({0: Box([0, 0, 0])}, "robot robot_1: the box constraint has size 3"),
        (optimize.NonlinearConstraint(sum, 0, 1), "expected a Box, Linear or Ball"),
    ],
)
def test_python_names_a_mistake(constraints, complaint):
    with pytest.raises(InputError, match=complaint):
        pair(constraints)


def test_a_singular_sum_is_refused_unless_constraints_may_mend_it():
    assert pair(Linear([1, -1], value=1), h=[1, 0]).optimum == pytest.approx([2, 1])
    assert pair(Box(0, 1), h=[1, 0]).region
    with pytest.raises(InputError, match="singular"):
        pair(Linear([1, 0], value=1), h=[1, 0])
    with pytest.raises(InputError, match=r"no robot's cost constrains x\[1\]"):
        pair(Box(0, 1, components=[0]), h=[1, 0])
