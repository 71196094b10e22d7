import numpy as np
import pytest

from cadgt_ros.certification import Certificate, certify, disc_search, verifier

FALSE_CLAIMS = [
    (0.539, 8, 0.12794, 0.8910),
    (0.05, 0.9, 0.85403, 0.3331),
    (0.3, 8, 0.20817, 0.8154),
    (0.95, 8, 0.01115, 0.9903),
]


@pytest.mark.parametrize(("sigma", "eta", "beta", "radius"), FALSE_CLAIMS)
def test_claims_that_sampling_the_circle_accepted_are_refused(
    worst_radius, sigma, eta, beta, radius
):
    assert worst_radius(sigma, eta, beta, tries=400) > radius
    assert not verifier.verify(sigma, eta, Certificate(beta, 1 - radius))


@pytest.mark.parametrize(("sigma", "eta", "beta", "radius"), FALSE_CLAIMS)
def test_they_are_refused_whatever_the_search_offers(monkeypatch, sigma, eta, beta, radius):
    honest = disc_search.find_discs(sigma, eta, certify(sigma, eta, "sharp"), 1e-3)
    assert honest
    monkeypatch.setattr(verifier, "find_discs", lambda *_: honest)
    assert not verifier.verify(sigma, eta, Certificate(beta, 1 - radius))


def test_a_search_that_misses_the_inner_eigenvalues_is_caught(monkeypatch):
    sigma, eta, claim = 0.95, 8.0, Certificate(0.009, 0.0085)
    assert verifier.verify(sigma, eta, claim)
    monkeypatch.setattr(disc_search, "_modes", lambda *_: np.array([-sigma, 0.0, sigma]))
    arcs = disc_search.find_discs(sigma, eta, claim, 1e-3)
    assert arcs
    assert not verifier.holds_on_arcs(sigma, eta, claim, arcs)


def test_the_arcs_must_cover_the_half_circle():
    sigma, eta, claim = 0.95, 8.0, Certificate(0.009, 0.0082)
    arcs = disc_search.find_discs(sigma, eta, claim, 1e-3)
    assert verifier.holds_on_arcs(sigma, eta, claim, arcs)
    for broken in ([], arcs[:-1], arcs[-1:], [arc._replace(discs=0 * arc.discs) for arc in arcs]):
        assert not verifier.holds_on_arcs(sigma, eta, claim, broken)


def test_the_real_axis_is_checked_by_itself():
    # The slowest eigenvalue is real here, and a disc off the axis says nothing about it.
    sigma, eta, claim = 0.539, 0.5, Certificate(0.25577, 0.2393)
    assert verifier.holds_on_arcs(
        sigma, eta, claim, disc_search.find_discs(sigma, eta, claim, 1e-3)
    )
    assert not verifier.verify(sigma, eta, claim)


@pytest.mark.parametrize("claim", [(0.1, 0.1), (0.1, 0.0), (0.1, -0.1), (0.9, 0.6), (2.0, 0.1)])
def test_a_radius_outside_the_theorem_is_refused(claim):
    assert not verifier.verify(0.5, 0.1, Certificate(*claim))


@pytest.mark.parametrize(("shift", "positive"), [(1, True), (0, False), (-1, False)])
def test_a_dip_too_narrow_for_floats_is_seen(shift, positive):
    # 6 (1 - 3u)^2 has these coefficients, and touches zero where no halving lands.
    quartic = [value * 10**30 + shift for value in (6, -3, -3, 6, 24)]
    assert verifier._is_positive(quartic) is positive


def test_the_change_of_basis_is_exact():
    u = np.arange(5)[:, None]
    values = np.array([1, 4, 6, 4, 1]) * u ** np.arange(5) * (4 - u) ** np.arange(4, -1, -1)
    assert (verifier._TO_BERNSTEIN @ values == 36 * 4**4 * np.eye(5)).all()
