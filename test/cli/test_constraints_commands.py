"""What the command says about constraints."""

import pytest

APART = """\
topology: path
constraints: {kind: box, lower: 0, upper: 40}
robots:
  scout: {h: 1, b: [2, 1], constraints: {kind: ball, center: [2, 1], radius: 5}}
  relay: {h: 0, b: [0, 0]}
  hauler: {h: 1, b: [20, 9], constraints: {kind: linear, rows: [1, 0], lower: 15}}
"""


def test_real_nodes_find_the_corner_and_say_what_binds(cadgt):
    status, result = cadgt.json("run", "fenced", "--processes", 1)
    assert (status, result["conflict"]) == (0, [])
    assert result["robots"]["hauler"]["x"] == pytest.approx([2 + 91**0.5, 4], abs=1e-6)
    assert [(one["kind"], one["robots"]) for one in result["binding"]] == [
        ("linear", ["drone"]),
        ("ball", ["scout"]),
    ]


def test_a_conflict_fails_the_run_and_names_its_robots(cadgt, tmp_path):
    (path := tmp_path / "apart.yaml").write_text(APART)
    status, result = cadgt.json("run", path, "--processes", 1)
    assert (status, result["conflict"]) == (1, ["hauler", "scout"])
    assert {robot["phase"] for robot in result["robots"].values()} == {"infeasible"}
    assert cadgt("simulate", path).stdout.endswith(
        "conflict: no x meets all of these:\n"
        "  hauler: linear (rows [[1, 0]], lower 15)\n"
        "  scout: ball (center [2, 1], radius 5)\n"
    )
