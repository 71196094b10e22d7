"""The quick factors and the small algebras, against numpy's general routines."""

import numpy as np
import pytest

from cadgt_ros.problem import positive_definite
from cadgt_ros.solver.array_backends import MATRICES, SMALL_MATRICES
from cadgt_ros.solver.cholesky import large_factor, small_dispersion, small_factor


def with_eigenvalues(random, values):
    axes = np.linalg.qr(random.normal(size=(len(values), len(values))))[0]
    matrix = axes * values @ axes.T
    return (matrix + matrix.T) / 2


@pytest.mark.parametrize("order", [2, 3, 33, 101])
def test_a_factor_whitens_whatever_the_units(order):
    random, factor_of = np.random.default_rng(order), small_factor if order < 4 else large_factor
    for _ in range(20):
        units = 10.0 ** random.uniform(-20, 20, order)
        matrix = with_eigenvalues(random, random.uniform(0.01, 1, order)) * np.outer(units, units)
        factor = factor_of(matrix)
        assert factor @ matrix @ factor.T == pytest.approx(np.eye(order), abs=1e-12)


@pytest.mark.parametrize("order", [2, 3, 40])
def test_no_factor_is_given_where_the_eigenvalues_deny_one(order):
    random, factor_of = np.random.default_rng(order), small_factor if order < 4 else large_factor
    matrices = [with_eigenvalues(random, [least] + [1] * (order - 1)) for least in (-1, 0, 1e-16)]
    for value in (0.0, 1e-101, np.inf, np.nan):
        matrices += [np.diag(np.roll([value] + [1.0] * (order - 1), k)) for k in (0, 1, -1)]
    for matrix in matrices:
        assert not positive_definite.whiten(matrix)[1]
        assert factor_of(matrix) is None


@pytest.mark.parametrize("order", [2, 3])
def test_the_small_dispersion_is_the_distance_from_the_identity(order):
    random = np.random.default_rng(order)
    for _ in range(300):  # With so few values to draw from, eigenvalues often coincide.
        values = random.choice([0.0, 0.3, 1.0, 1.5, 40.0, 1e130], order)
        found = small_dispersion(with_eigenvalues(random, values))
        assert found == pytest.approx(abs(values - 1).max(), rel=1e-7, abs=1e-14)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("least", [0.0, 1e-9, 0.5])
def test_a_small_algebra_agrees_with_the_general_one(order, least):
    random, small = np.random.default_rng(order), SMALL_MATRICES[order]
    mean, own = (with_eigenvalues(random, [value, 1, 2][:order]) for value in (least, 0))
    matrix, vector = random.normal(size=(order, order)), random.normal(size=order)
    for ours, theirs in zip(small.invert(mean, own), MATRICES.invert(mean, own), strict=True):
        assert ours == pytest.approx(theirs)
    assert small.gain(matrix) == pytest.approx(MATRICES.gain(matrix))
    assert small.norm(small.times(matrix, vector)) == pytest.approx(np.linalg.norm(matrix @ vector))
