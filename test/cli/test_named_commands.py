"""The command on a team with named unknowns."""

from pathlib import Path

import numpy as np

NAMED = Path(__file__).parents[1] / "team_file" / "named.yaml"


def test_real_nodes_reach_the_answer_of_the_simulator(cadgt):
    (status, real), (_, simulated) = cadgt.json("run", NAMED), cadgt.json("simulate", NAMED)
    assert status == 0
    for robot in real["robots"].values():
        assert np.linalg.norm(np.subtract(robot["x"], simulated["optimum"])) <= 1e-6


def test_degrees_get_one_line_of_warning(cadgt, tmp_path):
    (team := tmp_path / "team.yaml").write_text(NAMED.read_text().replace("2.55", "146.1"))
    assert cadgt("simulate", team, "--max-rounds", 5).stderr.splitlines()[0] == (
        "cadgt: warning: robot hauler: a bearing of 146.1 looks like degrees, "
        "but is read as radians; give 2.55"
    )
