"""`cadgt run` and `cadgt simulate` on a team with terms."""

import csv
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import least_squares

from cadgt_ros.cli.main import main
from cadgt_ros.cli.result_output import print_status
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.protocol.report import Report
from cadgt_ros.solver.phase import Phase

BEACON = Path(__file__).parents[2] / "config" / "beacon.yaml"


def fit():
    terms = [robot["terms"] for robot in yaml.safe_load(BEACON.read_text())["robots"].values()]
    at, value = (np.concatenate([term[key] for term in terms]) for key in ("at", "value"))
    return least_squares(
        lambda x: (np.linalg.norm(x - at, axis=1) - value) / 0.1,
        [3, 4],
        jac="3-point",
        loss="huber",
        f_scale=1.345,
        **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15),
    ).x


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_the_beacon_is_found_and_the_minimum_is_called_local(cadgt, command, tmp_path):
    status, result = cadgt.json(command, "beacon", "--csv", tmp_path / "run.csv")
    assert (status, result["converged"], result["local"]) == (0, True, True)
    assert "local minimum" in result["reason"]
    assert result["optimum"] == pytest.approx(fit(), abs=1e-8)
    for robot in result["robots"].values():
        assert robot["error"] == math.dist(robot["x"], result["optimum"]) <= robot["error_bound"]
    *_, last = csv.DictReader((tmp_path / "run.csv").read_text().splitlines())
    assert float(last["error"]) <= float(last["error_bound"])


def test_with_no_minimum_to_compare_with_the_output_says_so(cadgt, tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("robots: {solo: {terms: {kind: bearing, at: [0, 0], value: 1, sigma: 0.1}}}")
    status, result = cadgt.json("simulate", team)
    assert (status, result["optimum"], result["robots"]["solo"]["error"]) == (1, None, None)
    assert "none found\nNOT converged" in cadgt("simulate", team).stdout


def test_the_output_says_whose_measurement_does_not_fit_and_how_accurate_x_is(cadgt):
    _, result = cadgt.json("simulate", "beacon")
    worst = {name: robot["worst_residual"] for name, robot in result["robots"].items()}
    expected = (8.5 - math.dist(fit(), [5, 8])) / 0.1
    assert result["worst_residual"] == worst.pop("drone") == pytest.approx(expected)
    assert max(worst.values()) < 2
    east, north = np.sqrt(np.diagonal(result["covariance"]))
    *_, accuracy, complaint = cadgt("simulate", "beacon").stdout.splitlines()
    assert accuracy.endswith(f"[{east:.2g}, {north:.2g}]")
    assert complaint.startswith("does not fit: drone's range 8.5 is 40 standard deviations off")


TRIANGLE = """
topology: path
unknowns: {a: 2, b: 2, c: 2}
x0: {a: [0, 0], b: [4, 1], c: [1, 3]}
robots:
  one: {terms: {kind: range, of: [b, c], relative_to: a, value: [4, 3], sigma: 0.1}}
  two: {terms: [{kind: range, of: c, relative_to: b, value: 5, sigma: 0.1}, %s]}
"""


def simulated(capsys, tmp_path, more, *flags):
    (tmp_path / "team.yaml").write_text(TRIANGLE % more)
    status = main(["simulate", str(tmp_path / "team.yaml"), *map(str, flags)])
    return status, capsys.readouterr().out


def test_a_team_that_is_not_pinned_is_told_how_it_is_free(capsys, tmp_path):
    status, text = simulated(capsys, tmp_path, "")
    assert status == 1
    assert "rounds: a, b and c are free to shift, turn and mirror: a position term" in text
    assert "singular" not in text
    result = json.loads(simulated(capsys, tmp_path, "", "--json")[1])
    assert result["reason"] == result["freedom"]
    assert result["unknowns"]["c"]["standard_deviation"] is None


def test_x_is_given_by_name_with_its_standard_deviation(capsys, tmp_path):
    fixes = "{kind: position, of: [a, b], value: [[0, 0], [4, 0]], sigma: 0.5}"
    result = json.loads(simulated(capsys, tmp_path, fixes, "--json")[1])
    assert result["unknowns"]["c"]["x"] == pytest.approx([0, 3], abs=1e-6)
    # Along the range, a's own fix counts with b's, which has the range's variance added.
    east = (1 / 0.25 + 1 / 0.26) ** -0.5
    assert result["unknowns"]["a"]["standard_deviation"] == pytest.approx([east, 0.5])
    status, text = simulated(capsys, tmp_path, fixes, "--plot", tmp_path / "run.svg")
    assert status == 0
    assert re.search(r"(?m)^a +\[.*\] +\[0.36, 0.5\]$", text)
    assert text.splitlines()[-1].startswith("c is free to mirror")
    assert "a ± 0.5" in (tmp_path / "run.svg").read_text(encoding="utf-8")


def test_robots_that_run_and_miss_each_other_are_called_split(capsys):
    def report(phase, missing):
        return Report(phase=phase, x=np.ones(1), mean_curvature=np.eye(1), missing=missing)

    reports = {"a": report(Phase.PARTIAL, ("fleet/b",)), "b": report(Phase.SINGULAR, ())}
    assert print_status(["a", "b"], reports, ActiveSet(), {}, local=False, as_json=False) == 1
    assert "the team is split: some miss robots that are running (b)" in capsys.readouterr().out
