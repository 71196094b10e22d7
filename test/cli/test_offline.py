"""`cadgt simulate` and `cadgt certify`, and what every subcommand does with bad input."""

import csv
import json
import subprocess
import sys

import pytest

from cadgt_ros.cli import main as command


@pytest.fixture
def call(capsys, monkeypatch):
    monkeypatch.setattr(command, "on_stop_signal", lambda _: None)

    def call(*arguments):
        status = command.main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return call


def test_simulate_prints_a_table_with_the_optimum(call):
    status, out, _ = call("simulate", "ring5")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[1:6]] == [f"robot_{i}" for i in "12345"]
    assert "closed-form optimum: 5.5\nconverged in" in out


def test_an_unconverged_run_is_one_json_object_with_its_reason(call):
    status, out, _ = call("simulate", "planar", "--json", "--max-rounds", "1")
    result = json.loads(out)
    assert (status, result["converged"], result["rounds"]) == (1, False, 1)
    assert "max_rounds" in result["reason"]
    for robot in result["robots"].values():
        assert robot["error_bound"] is None
        assert {"x", "beta", "sigma", "eta"} <= robot.keys()


def test_an_estimate_that_is_still_infinite_is_null_in_json(call, tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text("topology: path\nrobots: {a: {h: 1, b: 0}, b: {h: 0, b: 3}}")
    result = json.loads(call("simulate", team, "--json", "--max-rounds", 2, "--rule", "paper")[1])
    assert result["robots"]["a"]["eta"] is None


def test_flags_override_the_team_files_settings(call, tmp_path):
    team = tmp_path / "team.yaml"
    team.write_text(
        "topology: path\nsettings: {tolerance: 1e-2}\n"
        "robots: {a: {h: 1, b: 0}, b: {h: 2, b: 3}, c: {h: 1, b: 6}}"
    )
    loose, tight = (
        json.loads(call("simulate", team, "--json", *flags)[1])["robots"]["a"]
        for flags in ([], ["--tolerance", "1e-9"])
    )
    assert abs(tight["x"][0] - 3) <= tight["error_bound"] <= 1e-9
    assert 1e-3 < loose["error_bound"] <= 1e-2


def test_a_run_is_saved_and_drawn(call, tmp_path):
    table, picture = tmp_path / "run.csv", tmp_path / "run.png"
    result = json.loads(call("simulate", "planar", "--json", "--csv", table, "--plot", picture)[1])
    header, *rows = csv.reader(table.read_text().splitlines())
    assert ",".join(header) == "robot,round,error,error_bound,mean_curvature,sigma,eta,beta,x0,x1"
    assert len(rows) == result["rounds"] * len(result["robots"])
    assert list(map(float, rows[-1][-2:])) == result["robots"][rows[-1][0]]["x"]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_certify_gives_the_papers_step_for_its_ring(call):
    result = json.loads(call("certify", "ring5", "--rule", "paper", "--json")[1])
    assert (result["sigma"], result["eta"]) == pytest.approx((0.5393446629, 0.4736842105))
    assert (result["beta"], 1 - result["radius"]) == pytest.approx((0.0704687, 0.0484933), rel=1e-5)
    assert result["true_radius"] < result["radius"] <= result["table_radius"]


@pytest.mark.parametrize("mixing", ["chebyshev", "plain", "tree"])
def test_certify_forecasts_the_rounds_of_the_mixing_in_use(call, mixing):
    forecast, run = (
        json.loads(call(command, "ring5", "--mixing", mixing, "--json")[1])
        for command in ("certify", "simulate")
    )
    assert forecast["mixing"] == mixing
    assert forecast["rounds"] == pytest.approx(run["rounds"], rel=0.25)


@pytest.mark.parametrize(
    ("team", "descends"), [("beacon", True), ("fenced", True), ("ring5", False)]
)
def test_certify_says_that_its_figures_hold_for_quadratics_alone(call, team, descends):
    said = "hold for quadratics with no constraints alone"
    assert (said in call("certify", team)[1]) == descends
    assert (said in json.loads(call("certify", team, "--json")[1]).get("note", "")) == descends


def test_certify_takes_sigma_and_eta(call):
    result = json.loads(call("certify", "--sigma", 0, "--eta", 3, "--mixing", "plain", "--json")[1])
    assert (result["beta"], result["radius"], result["rounds"]) == (1, 0, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate nowhere.yaml", "nowhere.yaml"),
        ("simulate ring5 --tolerance 1,5", "tolerance must be a number, not '1,5'"),
        ("simulate ring5 --tolerance nan", "tolerance"),
        ("simulate ring5 --rule fast", "sharp or paper"),
        ("simulate ring5 --diameter-bound 1", "diameter"),
        ("simulate ring5 --csv nowhere/run.csv", "folder"),
        ("simulate ring5 --plot run.doc", ".png"),
        ("certify --sigma 0.5", "both"),
        ("certify ring5 --sigma 0.5 --eta 1", "either"),
        ("certify --sigma 1 --eta 1", "sigma"),
        ("status ring5 --wait 0", "--wait"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(call, arguments, cause):
    status, out, err = call(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_simulate_and_certify_import_no_ros():
    script = (
        "import sys; from cadgt_ros.cli.main import main\n"
        "assert main(['simulate', 'ring5']) == main(['certify', 'ring5', '--rule=paper']) == 0\n"
        "assert 'rclpy' not in sys.modules and 'cadgt_ros.msg' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
