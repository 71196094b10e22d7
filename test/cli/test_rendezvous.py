"""`cadgt rendezvous`, whose robots are real ROS 2 processes."""

import itertools
import json
import os
import subprocess
import sys

import pytest
from PIL import Image

from cadgt_ros.cli.main import main
from cadgt_ros.demo.demo_nodes import MAX_SEPARATE_ROBOTS
from cadgt_ros.demo.scenario import random_scenario

SEED = 8  # A short run in which robots must give way.
ROLES = random_scenario(5, SEED)


def rendezvous(*words):
    script = "import sys; from cadgt_ros.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "rendezvous", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def finished(*words):
    done = rendezvous("--seed", SEED, "--json", *words)
    assert done.returncode == 0, done.stdout + done.stderr
    result = json.loads(done.stdout)
    assert result["finished"]
    assert result["smallest_gap"] > 0
    return result, {name: complex(*robot["position"]) for name, robot in result["robots"].items()}


def test_a_team_in_shared_processes_meets_round_the_weighted_centre(ros_domain, tmp_path):
    specs = random_scenario(int(os.environ.get("CADGT_TEST_ROBOTS", MAX_SEPARATE_ROBOTS + 1)), SEED)
    _, positions = finished("--robots", len(specs), "--plot", tmp_path / "run.png")
    total = sum(spec.weight * (spec.start.position - spec.offset) for spec in specs)
    centre = total / sum(spec.weight for spec in specs)
    for spec in specs:
        assert abs(positions[spec.name] - centre - spec.offset) <= 0.05
    with Image.open(tmp_path / "run.png") as picture:
        assert picture.format == "PNG"


def test_the_rest_finish_when_one_is_killed_on_the_way(ros_domain):
    result, positions = finished("--kill", "robot_3")
    centre = complex(*result["meeting_point"])
    for spec in ROLES:
        at_slot = abs(positions[spec.name] - centre - spec.offset) <= 0.05
        assert at_slot != result["robots"][spec.name]["killed"] == (spec.name == "robot_3")
        assert abs(positions[spec.name] - spec.start.position) > 0.3
    assert min(abs(a - b) for a, b in itertools.combinations(positions.values(), 2)) > 0.3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--robots", 0], "from 1 to"),
        (["--robots", 61], "from 1 to 60"),
        (["--kill", "robot_9"], "robot_1 to robot_5"),
        (["--robots", 1, "--kill", "robot_1"], "--kill needs"),
        (["--plot", "run.bmp"], "use one of"),
        (["--plot", "no/such/folder.gif"], "does not exist"),
    ],
)
def test_bad_input_is_refused_in_one_line(words, cause, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # Leave pytest's handlers alone.
    assert main(["rendezvous", *map(str, words)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
