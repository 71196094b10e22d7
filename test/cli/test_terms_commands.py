"""`cadgt run` and `cadgt simulate` on a team with terms."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import least_squares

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
