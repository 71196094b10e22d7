import math

import numpy as np
import pytest

from cadgt_ros.certification import Certificate, certify, paper


@pytest.mark.parametrize(
    ("sigma", "eta", "beta", "margin"),
    [
        (0.4, 0, 0.367544, 0.367544),
        (0, 3, 1, 1),
        (0.3, 0.5, 0.200699, 0.139006),
        (0.5393446629, 0.4736842105, 0.0704687, 0.0484933),
        (0.8, 0.9, 0.00582115, 0.00361738),
        (0.95, 2, 1.07999e-4, 6.05287e-5),
        (0.99, 8, 3.5579e-7, 1.83640e-7),
    ],
)
def test_reference_values(sigma, eta, beta, margin):
    assert certify(sigma, eta, "paper") == pytest.approx((beta, margin), rel=2e-5, abs=0)


@pytest.mark.parametrize("sigma", [0.05, 0.4, 0.9])
@pytest.mark.parametrize("beta", [0.01, 0.5, 0.9, 1.7])
def test_the_root_envelope_is_the_largest_root(beta, sigma):
    largest = max(
        np.abs(np.roots([1, mode * (beta - 2), mode * (mode - beta)])).max()
        for mode in np.linspace(-sigma, sigma, 41)
    )
    assert paper.tracking_radius(beta, sigma) == pytest.approx(largest)
    assert paper.homogeneous_radius(beta, sigma) == pytest.approx(max(largest, abs(1 - beta)))


@pytest.mark.parametrize("sigma", [0.01, 0.4, 0.99])
def test_with_equal_curvatures_the_best_step_is_one_minus_root_sigma(sigma):
    best = 1 - math.sqrt(sigma)
    assert certify(sigma, 0, "paper") == pytest.approx((best, best))
    assert paper.homogeneous_radius(best, sigma) == pytest.approx(math.sqrt(sigma))
    for beta in [0.999 * best, 1.001 * best, *np.linspace(0.013, 1.99, 50)]:
        assert paper.homogeneous_radius(beta, sigma) > math.sqrt(sigma)


def test_the_loop_gain_is_the_printed_formula():
    r, beta, sigma, eta = 0.97, 0.1, 0.5, 0.7
    tracking = (sigma * (2 - beta) + math.sqrt(beta * sigma * (4 - 4 * sigma + beta * sigma))) / 2
    printed = beta * (eta + beta * eta**2 / (r - 1 + beta)) * sigma * (1 + r) / (r - tracking) ** 2
    assert paper.loop_gain(1 - r, beta, sigma, eta) == pytest.approx(printed)
    assert paper.loop_gain(1 - 0.89, beta, sigma, eta) == math.inf
    assert paper.loop_gain(1 - 0.7, 0.5, sigma, eta) == math.inf


def test_a_loop_gain_below_one_bounds_the_true_radius_at_any_step(random_team, true_radius):
    rng, certified = np.random.default_rng(1), 0
    for _ in range(150):
        weights, curvatures, sigma, eta = random_team(rng)
        beta = min(1.9, paper.optimal(sigma, eta).beta * rng.uniform(0.1, 2.5))
        if margin := paper.certified_margin(beta, sigma, eta):
            certified += 1
            assert true_radius(weights, curvatures, beta) <= 1 - margin + 1e-7
    assert certified >= 105


@pytest.mark.parametrize("sigma", [1e-6, 0.2, 0.9, 1 - 1e-9])
@pytest.mark.parametrize("eta", [1e-3, 1.0, 1e4])
def test_the_optimum_is_feasible_and_no_other_step_beats_it(sigma, eta):
    best = paper.optimal(sigma, eta)
    assert best.margin > 0
    assert paper.certified_margin(best.beta, sigma, eta) == pytest.approx(
        best.margin, abs=0, rel=1e-6
    )
    for beta in best.beta * np.geomspace(0.05, 20, 60):
        assert paper.certified_margin(beta, sigma, eta) <= best.margin * (1 + 1e-9)


@pytest.mark.parametrize(("sigma", "eta"), [(0.0, 2.0), (0.4, 0.0), (0.0, 0.0), (0.6, 1.0)])
def test_the_optimum_is_continuous(sigma, eta):
    near = paper.optimal(sigma + 1e-15, eta + 1e-12)
    assert near == pytest.approx(paper.optimal(sigma, eta), abs=1e-4)


@pytest.mark.parametrize("sigma", [0.1, 0.5, 0.95])
def test_expansion_for_small_dispersion(sigma):
    root = math.sqrt(sigma)
    slope = math.sqrt(sigma * (1 - sigma)) / (1 + root / (root + 2))
    errors = []
    for eta in (1e-6, 1e-10, 1e-14):
        best = paper.optimal(sigma, eta)
        shifts = np.array([1 - root - best.beta, best.radius - root])
        errors.append(np.abs(shifts / (slope * math.sqrt(eta)) - 1).max())
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 2e-3


@pytest.mark.parametrize("sigma", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("eta", [1e3, 1e5, 1e100])
def test_expansion_for_large_dispersion(sigma, eta):
    beta = (1 - sigma) ** 2 / (4 * sigma) / eta**2
    assert paper.optimal(sigma, eta) == pytest.approx((beta, beta / 2), rel=5 / eta + 1e-6, abs=0)


@pytest.mark.parametrize(("sigma", "eta"), [(0.02, 0.1), (0.5, 0.5), (0.99, 1e20)])
def test_the_exact_check_refuses_a_margin_that_is_slightly_too_wide(sigma, eta):
    beta, margin = paper.optimal(sigma, eta)
    assert paper.verify(sigma, eta, Certificate(beta, margin))
    for false in (margin * (1 + 1e-8), beta, 0.0):
        assert not paper.verify(sigma, eta, Certificate(beta, false))
