"""The cached inverse saves work, and gives up neither its bounds nor any round."""

import numpy as np
import pytest

from cadgt_ros import Team, solve_team
from cadgt_ros.simulation import generators
from cadgt_ros.solver import approximate_norms
from cadgt_ros.solver.chebyshev import blocks

SIZE = approximate_norms.FEWEST_UNKNOWNS


def diagonal_team():
    """The gain of a diagonal matrix is its very norm, so no slack hides a signal that is short."""
    random = np.random.default_rng(0)
    h = random.uniform(1, 10, (8, SIZE))[..., None] * np.eye(SIZE)
    return Team.from_arrays(h, random.uniform(0, 10, (8, SIZE)), generators.path(8))


TEAMS = {
    "dense": lambda: generators.random_team(generators.ring(6), dimension=SIZE),
    "singular costs": lambda: generators.random_team(
        generators.ring(6), dimension=SIZE, rank=SIZE // 3
    ),
    "diagonal": diagonal_team,
}


@pytest.mark.parametrize("name", TEAMS)
def test_signals_from_an_earlier_inverse_are_upper_bounds(name, monkeypatch):
    team, reuse, checked = TEAMS[name](), approximate_norms.CachedInverseNorms._reuse, []

    def checking(self, exchange):
        if norms := reuse(self, exchange):
            mean, y = self._state.share.curvature, self._state.share.y[..., None]
            ratio = np.linalg.solve(mean, team.curvatures)
            ends = team.graph.edges.T
            links = np.linalg.solve(mean[ends[0]], mean[ends[1]] - mean[ends[0]])
            exact = (
                np.linalg.norm(ratio, 2, (1, 2)),
                abs(np.linalg.eigvals(ratio) - 1).max(1),
                np.linalg.norm(links, 2, (1, 2)).max(),
                np.linalg.norm(np.linalg.solve(mean, y), axis=(1, 2)),
            )
            residual = np.linalg.norm(norms.inverse @ y, axis=(1, 2))
            found = (norms.gain, norms.dispersion, norms.mismatch, residual)
            checked.extend(np.all(a >= b * (1 - 1e-12)) for a, b in zip(found, exact, strict=True))
        return norms

    monkeypatch.setattr(approximate_norms.CachedInverseNorms, "_reuse", checking)
    result = solve_team(team)
    assert len(checked) > 30
    assert all(checked)
    assert np.linalg.norm(result.x - team.optimum, axis=-1).max() <= result.error_bound


@pytest.mark.parametrize("name", TEAMS)
def test_it_takes_no_more_rounds_than_the_plain_gauge(name, monkeypatch):
    ours = solve_team(TEAMS[name]())
    monkeypatch.setattr(blocks, "FEWEST_UNKNOWNS", SIZE + 1)
    plain = solve_team(TEAMS[name]())
    assert ours.converged
    assert ours.rounds <= plain.rounds
