import math

import numpy as np
import pytest

from cadgt_ros import solve_team
from cadgt_ros.experiments import rounds
from cadgt_ros.experiments.comparison import ring_of_five
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import baselines

RING = ring_of_five()


def test_the_count_is_of_the_worst_robot_relative_to_the_optimum():
    team = Team.from_arrays([1, 1], [1000, 1000], "ring")
    iterates = [1000 + np.array([[0.0], [0.5**number]]) for number in range(20)]
    assert rounds.count_rounds(team, iterates) == 10
    assert rounds.count_rounds(team, iterates, most=9) == math.inf


@pytest.mark.filterwarnings("error")
def test_a_diverging_method_has_no_count():
    assert rounds.count_rounds(RING, baselines.oracle(RING, 5.0)) == math.inf


@pytest.mark.parametrize(
    ("tune", "method", "grid"),
    [
        (rounds.tune_oracle, baselines.oracle, np.geomspace(0.03, 2, 40)),
        (rounds.tune_adgt, baselines.adgt, np.geomspace(0.25, 20, 40)),
        (rounds.tune_admm, baselines.admm, np.geomspace(0.01, 1000, 100)),
    ],
)
def test_a_tuned_baseline_is_as_good_as_a_plain_search(tune, method, grid):
    best = tune(RING)
    assert best.rounds == rounds.count_rounds(RING, method(RING, best.parameter))
    assert best.rounds <= min(rounds.count_rounds(RING, method(RING, p), 100) for p in grid) + 1


def test_estimation_and_the_proof_of_accuracy_cost_rounds():
    sharp, paper = (rounds.count_cadgt(RING, rule) for rule in ("sharp", "paper"))
    assert rounds.tune_oracle(RING).rounds < sharp.accurate < sharp.stopped < paper.accurate


def test_over_relaxed_admm_is_as_good_as_a_plain_search_of_both_parameters():
    best, alpha = rounds.tune_relaxed_admm(RING, rounds.tune_admm(RING))
    assert best.rounds == rounds.count_rounds(RING, baselines.admm(RING, best.parameter, alpha))
    grid = [(rho, a) for rho in np.geomspace(0.1, 100, 30) for a in np.linspace(1, 2, 11)]
    assert best.rounds <= min(rounds.count_rounds(RING, baselines.admm(RING, *p), 30) for p in grid)


def test_the_default_is_counted_by_the_x_that_it_publishes():
    tolerance = rounds.ACCURACY * abs(RING.optimum[0])
    trace = solve_team(RING, tolerance=tolerance, trace=True).trace
    last_wrong = trace.round[trace.error > tolerance].max()
    assert rounds.count_cadgt(RING, "sharp", "chebyshev").accurate == last_wrong + 1


def test_a_fleet_takes_the_simulators_rounds_and_more_to_find_its_diameter():
    team = Team.from_arrays(np.arange(1, 9), np.arange(8), "path")
    told, untold = (rounds.count_fleet(team, diameter_known=known) for known in (True, False))
    assert rounds.count_cadgt(team, "sharp", "chebyshev").stopped == told.rounds < untold.rounds
