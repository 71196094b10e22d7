"""Other methods for the same problem, on the same graph and from the same start.

Each yields every robot's x, of shape (N, d), before the first round and after each round, for
ever. docs/experiments.md says which statement of each method was read.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.positive_definite import whiten
from cadgt_ros.problem.team import Team
from cadgt_ros.solver.array_backends import MATRICES

_times = MATRICES.times


def dgt(team: Team, step: Floats) -> Iterator[Floats]:
    """Run x⁺ = W(x − step·y), y⁺ = Wy + H(x⁺ − x), with one constant step of shape (d, d)."""
    x, y = _start(team)
    while True:
        yield x
        x, y = _track(team, x, y, y @ step.T)


def oracle(team: Team, beta: float) -> Iterator[Floats]:
    """Run DGT with the step β·H̄⁻¹, as if every robot knew H̄ from the start."""
    factor, _ = whiten(team.mean_curvature)
    return dgt(team, beta * factor @ factor.T)


def pu_nedic_step(team: Team) -> float:
    """Return the largest α that Theorem 1 of Pu and Nedić allows; 0 if some h is singular.

    Every cost is μ-strongly convex and L-smooth, ρ = σ, and Γ > 1 is free:

        α ≤ (1 − ρ²) / (12ρL)
        α ≤ (1 − ρ²)² / (2√Γ·L·max{6ρ‖W − I‖, 1 − ρ²})
        α ≤ (1 − ρ²) / (3ρ^(2/3)·L) · [(μ/L)²·(Γ − 1) / (Γ(Γ + 1))]^(1/3)
    """
    if not whiten(team.curvatures)[1].all():
        return 0.0
    values = np.linalg.eigvalsh(team.curvatures)
    convexity, smoothness, rho = float(values.min()), float(values.max()), team.graph.sigma
    if rho == 0.0:
        return 0.5 / smoothness
    gap = 1.0 - rho**2
    spread = 1.0 - float(np.linalg.eigvalsh(team.graph.weights.toarray())[0])  # ‖W − I‖

    def bound(log_excess: float) -> float:
        gamma = 1.0 + math.exp(log_excess)
        shape = (convexity / smoothness) ** 2 * (gamma - 1.0) / (gamma * (gamma + 1.0))
        return min(
            gap / (12.0 * rho),
            gap**2 / (2.0 * math.sqrt(gamma) * max(6.0 * rho * spread, gap)),
            gap / 3.0 * math.pow(shape / rho**2, 1.0 / 3.0),
        )

    # The second bound falls with Γ, and the third rises until Γ = 1 + √2.
    best = minimize_scalar(lambda u: -bound(u), bounds=(-30.0, 0.35), method="bounded")
    return bound(float(best.x)) / smoothness


def adgt(team: Team, gamma: float) -> Iterator[Floats]:
    """Run AdGT: DGT with each robot's own step αᵢ⁺ = min{1/(2γLᵢ), √(1 + θᵢ)·αᵢ}.

    Lᵢ is the secant curvature along the robot's last move, and θᵢ its last ratio of steps. A
    robot starts at 1/(2γ‖Hᵢ‖), so that it loses no rounds in growing its step. It keeps its step
    while it sees no curvature, and a relay, which never does, takes the team's smallest.
    """
    x, y = _start(team)
    norms = np.linalg.eigvalsh(team.curvatures)[:, -1]
    steps = 0.5 / (gamma * np.where(norms > 0.0, norms, norms.max()))
    ratios = np.zeros_like(steps)
    while True:
        yield x
        before = x
        x, y = _track(team, x, y, steps[:, None] * y)
        run, rise = MATRICES.norm(x - before), MATRICES.norm(_times(team.curvatures, x - before))
        limits = np.divide(run, 2.0 * gamma * rise, out=steps.copy(), where=rise > 0.0)
        ratios = np.minimum(limits / steps, np.sqrt(1.0 + ratios))
        steps = ratios * steps


def admm(team: Team, penalty: float, relaxation: float = 1.0) -> Iterator[Floats]:
    """Run consensus ADMM, with the penalty ρ, a z for each link and a dual p for each robot.

        xᵢ⁺ = argmin fᵢ(x) + pᵢᵀx + ρ Σⱼ ‖x − zᵢⱼ‖²
        zᵢⱼ⁺ = α (xᵢ⁺ + xⱼ⁺)/2 + (1 − α) zᵢⱼ             pᵢ⁺ = pᵢ + αρ Σⱼ (xᵢ⁺ − xⱼ⁺)

    The sums are over the neighbours, and a round is one message. An α above 1 over-relaxes it.
    """
    links = team.graph.weights.sign()
    links.setdiag(0.0)
    degrees = team.graph.degrees[:, None]
    proximal = 2.0 * penalty * degrees[:, :, None] * np.eye(team.dimension)
    inverses = np.linalg.inv(team.curvatures + proximal)
    moments = _times(team.curvatures, team.targets)
    x, duals = team.starts, np.zeros_like(moments)
    middles = degrees * x + links @ x  # 2 Σⱼ zᵢⱼ
    while True:
        yield x
        x = _times(inverses, moments - duals + penalty * middles)
        own, others = degrees * x, links @ x
        middles = relaxation * (own + others) + (1.0 - relaxation) * middles
        duals = duals + relaxation * penalty * (own - others)


def plain_averaging(team: Team) -> Iterator[Floats]:
    """Average H·b and H, and divide."""
    shares = _shares(team)
    while True:
        yield _divide(team, shares)
        shares = team.graph.weights @ shares


def chebyshev_averaging(team: Team) -> Iterator[Floats]:
    """Average H·b and H with the Chebyshev polynomials of W's exact spectrum, and divide.

    If W's eigenvalues other than 1 span [low, high], round k applies Tₖ(S/ρ)/Tₖ(1/ρ), where
    S = (W − c)/(1 − c), c = (high + low)/2 and ρ = (high − c)/(1 − c).
    """
    weights = team.graph.weights
    low, high = np.linalg.eigvalsh(weights.toarray())[[0, -2]]
    centre = (high + low) / 2.0
    radius = (high - centre) / (1.0 - centre)
    shares = before = _shares(team)
    omega = 2.0
    yield _divide(team, shares)
    for number in itertools.count():
        mixed = (weights @ shares - centre * shares) / (1.0 - centre)
        if number:
            omega = 1.0 / (1.0 - radius**2 * omega / 4.0)
            mixed = omega * (mixed - before) + before
        before, shares = shares, mixed
        yield _divide(team, shares)


def _shares(team: Team) -> Floats:
    """Return a row for each robot: its H·b, and then its H."""
    curvatures = team.curvatures.reshape(len(team.names), -1)
    return np.hstack([_times(team.curvatures, team.targets), curvatures])


def _divide(team: Team, shares: Floats) -> Floats:
    """Return H⁻¹(H·b) of averaged shares. A robot keeps its start while its H is not definite."""
    moments, curvatures = np.hsplit(shares, [team.dimension])
    factor, definite = whiten(curvatures.reshape(team.curvatures.shape))
    solved = _times(factor, _times(factor.swapaxes(1, 2), moments))
    return np.where(definite[:, None], solved, team.starts)


def _start(team: Team) -> tuple[Floats, Floats]:
    return team.starts, _times(team.curvatures, team.starts - team.targets)


def _track(team: Team, x: Floats, y: Floats, step: Floats) -> tuple[Floats, Floats]:
    moved = team.graph.weights @ (x - step)
    return moved, team.graph.weights @ y + _times(team.curvatures, moved - x)
