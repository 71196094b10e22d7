"""Random instances on which the certified step is set against the best one."""

from typing import NamedTuple

import numpy as np

from cadgt_ros.certification import certify
from cadgt_ros.certification.spectrum import oracle_step, spectral_radius
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import generators

_DENSE_IS_FASTER = 0.25  # The share of links above which W multiplies faster as a full array.


class Instance(NamedTuple):
    """One team's best step and radius, and what each rule certifies from σ and η alone."""

    robots: int
    sigma: float
    eta: float
    optimal_beta: float
    optimal_radius: float
    paper_beta: float
    paper_radius: float
    sharp_beta: float
    sharp_radius: float


def measure_instance(size: int, seed: int) -> Instance:
    """Draw a team and measure it.

    The paper gives only the size and the range of the curvatures, [1, 10]. Here the chance of a
    link is log-uniform on [2/N, 1], or 1 for one team in eleven, and the curvatures fill a random
    part of that range. That spreads σ over [0, 1) and lets η be small.
    """
    random = np.random.default_rng([size, seed])
    probability = min((2.0 / size) ** random.uniform(-0.1, 1.0), 1.0)
    lowest, highest = sorted(random.uniform(1.0, 10.0, 2).tolist())
    h = random.uniform(lowest, highest, size)
    team = Team.from_arrays(h, np.zeros(size), generators.dense(size, probability, seed=seed))
    sigma, sparse = team.graph.sigma, team.graph.weights
    weights = sparse.toarray() if probability > _DENSE_IS_FASTER else sparse
    beta = oracle_step(weights, h)
    paper, sharp = (certify(sigma, team.eta, rule) for rule in ("paper", "sharp"))
    return Instance(
        *(size, sigma, team.eta, beta, spectral_radius(weights, h, beta)),
        *(paper.beta, paper.radius, sharp.beta, sharp.radius),
    )
