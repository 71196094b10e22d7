import numpy as np
import pytest
import scipy.linalg

from cadgt_ros.problem.positive_definite import dispersion, whiten


def test_the_factor_whitens_in_any_units():
    roots = np.random.default_rng(0).standard_normal((2, 5, 3, 6)) * [[1e-9], [1], [1e9]]
    matrices = roots @ roots.swapaxes(-1, -2)
    factor, definite = whiten(matrices)
    assert definite.tolist() == [[True] * 5] * 2
    assert abs(factor.swapaxes(-1, -2) @ matrices @ factor - np.eye(3)).max() < 1e-12


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 0], [0, 0]],
        [[1, 0], [0, 1e-101]],
        [[1, 1], [1, 1 + 1e-13]],
        [[1, 2], [2, 1]],
        [[-1, 0], [0, 1]],
        [[1, np.nan], [np.nan, 1]],
    ],
)
def test_a_matrix_that_is_not_definite_gets_a_zero_factor(matrix):
    factor, definite = whiten(np.array([matrix, np.eye(2)]))
    assert definite.tolist() == [False, True]
    assert not factor[0].any()


def test_dispersion_is_the_distance_of_the_generalised_eigenvalues_from_one():
    roots = np.random.default_rng(1).standard_normal((8, 3, 4))
    curvatures = roots @ roots.swapaxes(1, 2)
    mean = curvatures.mean(axis=0)
    expected = [abs(scipy.linalg.eigvalsh(h, mean) - 1).max() for h in curvatures]
    assert dispersion(whiten(mean)[0], curvatures) == pytest.approx(expected)
