import codecs
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from cadgt_ros.errors import InputError
from cadgt_ros.problem import limits
from cadgt_ros.problem.settings import Settings
from cadgt_ros.team_file import yaml_tree
from cadgt_ros.team_file.reader import load_team

HERE = Path(__file__).parent
CONFIG = HERE.parents[1] / "config"

CLEAN = """\
# Three robots
settings:
  rule: paper
  tolerance: 1.0e-6
robots:
  ann:
    h: 4.0
    b: [10.0, -2.5]
    neighbors: [bob, cy]
  bob: {h: [1.5, 2.0], b: [0.0, 1000.0]}
  cy: {h: 0.0, b: [0.0, 0.0], neighbors: [bob]}
"""
RING = "topology: ring\n" + CLEAN.replace("    neighbors: [bob, cy]\n", "").replace(
    ", neighbors: [bob]", ""
)


@pytest.fixture(params=["libyaml", "python"])
def load(request, tmp_path, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml_tree, "_PARSER", yaml.BaseLoader)

    def load(content):
        path = tmp_path / "team.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_team(path)

    return load


def edited(old, new, text=CLEAN):
    assert old in text
    return text.replace(old, new)


def facts(team):
    arrays = team.curvatures, team.targets, team.constants, team.starts, team.graph.edges
    return team.names, *(array.tolist() for array in arrays), team.settings


def refusal(load, content):
    with pytest.raises(InputError) as caught:
        load(content)
    message = str(caught.value)
    assert len(message.splitlines()) == 1
    return message.partition("team.yaml")[2]


def test_a_file_with_every_key_opens_as_it_always_has():
    assert facts(load_team(HERE / "every_key.yaml")) == (
        ("scout", "fleet/mapper", "camera", "relay", "twin"),
        [
            [[4, 0], [0, 4]],
            [[2, 0], [0, 0.5]],
            [[1, -1], [-1, 1]],
            [[0, 0], [0, 0]],
            [[4, 0], [0, 4]],
        ],
        [[1, -2.5], [3, 4], [0, 6], [0, 0], [5, 5]],
        [0.25, 0, 0, 0, 0.25],
        [[10, 20], [0, 0], [0, 0], [0, 0], [10, 20]],
        [[0, 1], [1, 2], [1, 4], [2, 3]],
        Settings(
            rule="paper",
            tolerance=1e-8,
            max_rounds=5000,
            seed=7,
            diameter_bound=6,
            timeout=1.5,
            max_rate=20,
        ),
    )
    assert facts(load_team(HERE / "every_key_topology.yaml")) == (
        ("hub", "left", "right"),
        [[[1]], [[3]], [[5]]],
        [[2], [4], [6]],
        [0, 0, 0],
        [[-1], [0], [0]],
        [[0, 1], [0, 2]],
        Settings(diameter_bound=2),
    )


def test_the_bundled_ring_is_the_papers():
    team = load_team(CONFIG / "ring5.yaml")
    assert team.graph.sigma == pytest.approx(0.5393446629)
    assert team.eta == pytest.approx(0.4736842105)
    assert team.optimum.tolist() == [5.5]


def test_the_bundled_planar_team_has_one_bearing_only_robot():
    team = load_team(CONFIG / "planar.yaml")
    assert np.linalg.matrix_rank(team.curvatures).tolist() == [2, 2, 1, 2]


SPELLINGS = {
    "exponent without a point": edited("1.0e-6", "1e-6"),
    "capital exponent": edited("1000.0", "1E3"),
    "integer": edited("4.0", "4"),
    "signs and bare points": edited("[1.5, 2.0]", "[+.15e1, 2.]"),
    "leading zero is not octal": edited("10.0", "010"),
    "grouped digits": edited("1000.0", "1_000"),
    "quoted number": edited("4.0", '" 4"'),
    "standard tag": edited("4.0", "!!float 4"),
    "an anchor used twice": edited("0.0, b: [0.0", "&z 0, b: [*z", edited("4.0", "&z 4")),
    "list without spaces": edited("[0.0, 1000.0]", "[0,1000]"),
    "mapping without spaces": edited("h: 0.0, b", "h: 0,b"),
    "neighbours": edited("neighbors", "neighbours"),
    "neighbours without brackets": edited("[bob, cy]", "bob, cy"),
    "capitals": edited("h:", "H:", edited("rule: paper", "Rule: Paper")),
    "topology": RING,
    "Ring": edited("ring", "Ring", RING),
    "CRLF": edited("\n", "\r\n"),
    "CR": edited("\n", "\r"),
    "tabs": edited("  ", "\t"),
    "no-break spaces": edited(" ", "\xa0"),
    "minus sign": edited("-2.5", "\u22122.5"),
    "curly quotes": edited("paper", "\u201cpaper\u201d"),
    "full-width letters": edited("paper", "ｐaper"),
    "fenced": f"```yaml\n{CLEAN}```\n",
    "document marks": f"---\n{CLEAN}...\n---\n",
    "line separator in a comment": edited("Three", "a\u2028b\x85c\x07"),
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": edited("Three", "Drei große… ±").encode("cp1252"),
    "Windows-1251": edited("Three", "Три Ѓђ").encode("cp1251"),
    "Shift JIS": edited("Three", "三台のロボット表").encode("shift_jis"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_another_spelling_gives_the_clean_files_team(load, content):
    assert facts(load(content)) == facts(load(CLEAN))


@pytest.mark.parametrize("name", ["no", "on", "null", "True", "y", "nan", "e1"])
def test_a_name_that_yaml_would_give_a_type_stays_a_name(load, name):
    team = load(edited("bob", name))
    assert team.names == ("ann", name, "cy")
    assert team.neighbors(0) == (name, "cy")


def test_a_lone_robot_needs_no_links(load):
    team = load("robots: {solo: {h: 2, b: 3}}")
    assert (team.optimum.tolist(), team.hops) == ([3.0], 1)


def test_a_seed_keeps_every_digit(load):
    assert load(edited("rule: paper", f"seed: {2**63 - 1}")).settings.seed == 2**63 - 1


FAULTS = [
    (edited("  cy:", "  ann:"), ":11: duplicate robot ann, first on line 6"),
    (edited("h: 0.0,", "h: 0, H: 1,"), ":11: robot cy: duplicate key h"),
    (edited("[bob]", "[bob], neighbours: []"), ":11: robot cy: duplicate key neighbors"),
    (edited("rule: paper", "m: 2\n  diameter_bound: 3"), ":4: settings: duplicate key diam"),
    (
        edited("neighbors: [bob]", "nieghbors: [bob]"),
        ":11: robot cy: unknown key 'nieghbors' (did you mean neighbors?)",
    ),
    (edited("tolerance", "tolerence"), ":4: settings: unknown key 'tolerence' (did you mean tol"),
    ("seed: 1\n" + CLEAN, ":1: unknown key 'seed' (it belongs under settings)"),
    (edited("h: 0.0", "h:0.0"), ":11: robot cy: unknown key 'h:0.0' (put a space after"),
    (edited("[bob]", "[Bob]"), ":11: robot cy: unknown neighbor 'Bob' (did you mean bob?)"),
    (edited("[bob]", "[cy]"), ":11: robot cy: it lists itself"),
    ("topology: ring\n" + CLEAN, ":10: robot ann: neighbors cannot be combined with a topology"),
    (edited("ring", "mesh", RING), ":1: topology must be one of ring, path, star, complete"),
    (edited("[bob, cy]", "[]"), ": the graph is not connected: no links lead from ann to bob"),
    (edited("topology: ring", "", RING), ": the graph is not connected: no links lead from bob"),
    (edited("4.0", "-4"), ":6: robot ann: h must not be negative, but has -4"),
    (edited("[1.5, 2.0]", "[1e9, -1e-9]"), ":10: robot bob: h must not be negative"),
    (edited("4.0", "[[1, 2], [2, 1]]"), ":6: robot ann: h must be positive semidefinite"),
    (edited("4.0", "[[1, 0.5], [0, 1]]"), ":6: robot ann: h must be symmetric"),
    (edited("4.0", "[[1, 0], [0]]"), ":7: robot ann: h must be square"),
    (edited("4.0", ".inf"), ":7: robot ann: h must be finite"),
    (edited("10.0", "NaN"), ":8: robot ann: b must be finite"),
    (edited("10.0", "9" * 500), ":8: robot ann: b must be finite"),
    (edited("10.0", "1e31"), ":6: robot ann: b must be at most 1e+30"),
    (edited("h: 0.0", "h: 0, x0: [0, 1e99]"), ": robot cy: x0 must be at most 1e+30"),
    (edited("4.0", "[1, 2, 3]"), ":6: robot ann: h has size 3, but b has size 2"),
    (edited("[10.0, -2.5]", "7"), ":6: robot ann: b has size 1, but that of bob has size 2"),
    (edited("[10.0, -2.5]", "[]"), ":6: robot ann: b has 0 values"),
    (edited("h: 0.0", "h: 0, x0: 1"), ":11: robot cy: x0 has size 1, but b has size 2"),
    (
        edited("4.0", "0", edited("2.0]", "0]")),
        ": the sum of the curvatures is singular: no robot's h constrains component 2",
    ),
    (edited("4.0", "4,5"), ":7: robot ann: h: '4,5' looks like a decimal comma"),
    (edited("4.0", "1.234,5"), ":7: robot ann: h: '1.234,5' looks like a decimal comma"),
    (edited("h: 0.0", "h: 4,5"), ":11: robot cy: '4,5' looks like a decimal comma"),
    (edited("[1.5, 2.0]", "[1,5, 2,5]"), ":10: robot bob: h: '1,5' looks like a decimal comma"),
    (edited("[10.0, -2.5]", "[10, -2,5]"), ":8: robot ann: b: '-2,5' looks like a decimal"),
    (edited("[10.0, -2.5]", "[10,05]"), ":8: robot ann: b: '10,05' looks like a decimal"),
    (edited("1.0e-6", "1,0e-6"), ":4: settings: tolerance: '1,0e-6' looks like a decimal"),
    (edited("[10.0, -2.5]", "10 20"), ":8: robot ann: b needs a number, but has '10 20'; write"),
    (edited("4.0", "1:30"), ":7: robot ann: h needs a number, but has '1:30'"),
    (edited("4.0", "10²"), ":7: robot ann: h needs a number"),
    (edited("4.0", "yes"), ":7: robot ann: h needs a number, but has 'yes'"),
    (edited(" 4.0", ""), ":7: robot ann: h needs a number, but has nothing"),
    (edited("h: 0.0, ", ""), ":11: robot cy: the key h is missing"),
    (edited("ann", "robot-1"), ":6: ROS cannot use the robot name 'robot-1'"),
    (edited("ann", "1"), ":6: ROS cannot use the robot name '1'"),
    (edited("ann", '"a\\nb"'), ":6: ROS cannot use the robot name 'a\\nb'"),
    (edited("ann", "zoë").encode("cp1252"), ":6: ROS cannot use the robot name 'zoë'"),
    (edited("1.0e-6", "-1"), ":4: settings: tolerance must be a number above 0"),
    (
        edited("rule: paper", "m: 1", edited("bob, cy", "bob")),
        ": diameter_bound (m) is 1, below the graph's diameter of 2",
    ),
    (edited("4.0", "!!python/name:os.getcwd ''"), ":7: the YAML tag"),
    (edited("4.0", "&a [*a]"), ":7: the alias '*a' in robots > ann > h names no finished"),
    (edited("-2.5]", "-2.5"), ":9: not valid YAML in robots > ann > b"),
    (edited("    b: [10", "\tb: [10"), ":8: not valid YAML in robots > ann"),
    (f"{CLEAN}---\n{CLEAN}", ":14: a second YAML document"),
    ("robots: [a, b]", ":1: expected 'robot: value' pairs, but found a list"),
    ("robots:", ":1: there are no robots"),
    ("topology: ring", ": the key robots is missing"),
    ("# nothing\n", ": the file is empty"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ": this is not a text file"),
]


@pytest.mark.parametrize(("content", "start"), FAULTS, ids=[start for _, start in FAULTS])
def test_a_fault_gets_one_line_with_its_place_and_cause(load, content, start):
    assert refusal(load, content).startswith(start)


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_an_unreadable_path_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"^{tmp_path / name}: cannot read the file"):
        load_team(tmp_path / name)


def many(count, cost, topology="ring"):
    copies = "".join(f"  r{number}: *cost\n" for number in range(1, count))
    return f"topology: {topology}\nrobots:\n  r0: &cost {cost}\n{copies}"


def laughs():
    return "a0: &a0 [1]\n" + "".join(
        f"a{level + 1}: &a{level + 1} [{', '.join([f'*a{level}'] * 9)}]\n" for level in range(12)
    )


def merges():
    chain = "".join(f"  r{n + 1}: &r{n + 1} {{<<: *r{n}}}\n" for n in range(limits.MAX_MERGES + 1))
    return "topology: ring\nrobots:\n  r0: &r0 {h: 1, b: 1}\n" + chain


EXCESSES = {
    "size limit of 16 MiB": lambda: CLEAN + "#" * limits.MAX_FILE_BYTES,
    "nesting in robots is over the limit of 16": lambda: "robots: " + "[" * 17 + "]" * 17,
    "nesting": lambda: "robots: " + "[" * 200_000,
    "limit of 1,000,000 values in a6, with aliases expanded": laughs,
    "over the limit of 1,000,000 values": lambda: "robots: [" + "1, " * 1_000_001 + "]",
    "in robots > ann > h is over the limit of 1000 characters": lambda: edited("4.0", "4" * 1001),
    "merges are nested over the limit of 100": merges,
    "b has 257 values": lambda: many(1, f"{{h: 1, b: {[0] * 257}}}"),
    "10,001 robots are over the limit": lambda: many(10_001, "{h: 1, b: 1}"),
    "limit of 20,000,000 curvature entries": lambda: many(400, f"{{h: 1, b: {[0] * 256}}}"),
    "limit of 2,000,000 links": lambda: many(2001, "{h: 1, b: 1}", "complete"),
    "4097 links across": lambda: many(4098, "{h: 1, b: 1}", "path"),
}


@pytest.mark.parametrize("load", ["libyaml"], indirect=True)
@pytest.mark.parametrize("cause", EXCESSES)
def test_a_file_past_a_limit_is_refused(load, cause):
    assert cause in refusal(load, EXCESSES[cause]())


def test_a_damaged_file_loads_or_is_refused_in_one_line(load):
    chance = random.Random(0)
    original = (HERE / "every_key.yaml").read_bytes()
    outcomes = []
    for _ in range(80):
        data = bytearray(original)
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(data))
            data[place : place + chance.randint(0, 3)] = chance.choices(
                b"[]{},:&*!|>?-#'\"\n\t 09e.\xff\\%", k=chance.randint(0, 2)
            )
        try:
            outcomes.append(0 if load(bytes(data)).hops else -1)
        except InputError as error:
            outcomes.append(len(str(error).splitlines()))
    assert set(outcomes) == {0, 1}


def test_what_a_node_imports_needs_neither_scipy_nor_yaml():
    modules = ", ".join(
        f"cadgt_ros.problem.{name}"
        for name in (
            "limits",
            "robot_names",
            "settings",
            "graphs.graph",
            "costs.term_registry",
            "costs.user_functions",
            "constraints.constraint_validation",
            "constraints.feasible_region",
        )
    )
    code = f"import sys, {modules}; print(sorted({{'scipy', 'yaml'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
