"""The error bound of a descent: second-order growth of the team's cost F round a point p = x + s.

Within the model's ball, ∇²F ≽ H − V. Let the constraints with the normals aⱼ and the multipliers
λⱼ ≥ 0 pass through p, and let e = ∇F(p) + Σλⱼaⱼ. A point p + δ of the region has the slacks
uⱼ = −aⱼᵀδ ≥ 0, and

    F(p + δ) − F(p) ≥ eᵀδ + Σλⱼuⱼ + ½δᵀ(H − V)δ ≥ eᵀδ + ½δᵀKδ        for ‖δ‖ ≤ ρ,

where K is H − V plus the curvature that the constraints lend it:

- uⱼ ≤ ‖aⱼ‖ρ, so λⱼuⱼ ≥ λⱼuⱼ²/(‖aⱼ‖ρ). A multiplier thus stands for curvature along its normal, and
  the cost needs its own only on the face. At a vertex it needs none.
- An equality has uⱼ = 0, so it lends any amount.
- A ball has u ≥ ‖δ‖²/(2·radius) too. It spends `_LINEAR_SHARE` of λ in the first way, and the rest
  in this.
- uᵢuⱼ ≥ 0 for any two constraints through p, so K may lose any sum of such products. That covers a
  vertex where more constraints meet than x has entries, and those that hold x with no multiplier.

If K is positive definite, every point of the ball that is as low as p lies within

    R = 2·‖K^(−1/2)‖·‖K^(−1/2)e‖

of it. So if R < ρ, the lowest point of the ball is inside it, and is a local minimum. If F is
convex, every optimum is within R. Only the first norm depends on the units of the unknowns.
"""

import math
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.active_face import ActiveFace
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.extended_precision import EPSILON, EXTENDED, EXTENDED_EPSILON, to_double
from cadgt_ros.problem.positive_definite import whiten
from cadgt_ros.solver.nonlinear.local_model import LocalModel
from cadgt_ros.solver.nonlinear.subproblem import Step

_LINEAR_SHARE = 1 / 16
# The pairs to try of ρ, over the size of p, and of the most that a constraint lends, over the
# cost's own curvature. Negative curvature across it takes much, which in rounding hides the face's.
_ATTEMPTS = ((1e-6, 4.0), (1e-6, 1e4), (1e-2, 4.0), (1e2, 1e-3))
_NOISE = 1e-13  # Of the gradient. A smaller multiplier is the rounding of a zero.
_FLAT = 1e-9  # An eigenvalue of K, scaled to a unit diagonal, that the products of slacks make up.
_ROUNDED_UP = 1.0 + 1e-9  # Covers the rounding of the norms and of the bound's own formula.
_UNDERFLOW = 1e-300


class Proof(NamedTuple):
    """What a model proves of a step's point."""

    error_bound: float = math.inf
    """R, or infinity."""
    ball_needed: float = math.inf
    """The ball round x in which the same V would prove an R. Infinite if K is not definite."""


class _Lent(NamedTuple):
    """The constraints' part of K."""

    face: ActiveFace
    curvature: Floats
    sizes: Floats
    """Of what is rounded in it."""
    slacks_used: Flags


def prove(model: LocalModel, step: Step, region: Region, tolerance: float) -> Proof:
    """Return the least bound that is found, or the first within the tolerance."""
    if not model.ball or (region and not (step.projection and step.projection.valid)):
        return Proof()
    face = region.face(step.projection) if step.projection else None
    size, radius = max(math.hypot(*step.point), 1.0), math.inf
    for reach, most in _ATTEMPTS if face else ((math.inf, 0.0),):
        lent = _lent_curvature(model, face, size, reach * size, most) if face else None
        if (found := _radius(model, step, lent)) < min(reach * size, radius):
            radius = found
        if radius <= tolerance:
            break
    needed = (step.length + radius) * _ROUNDED_UP
    return Proof(radius if needed < model.ball else math.inf, needed)


def _radius(model: LocalModel, step: Step, lent: _Lent | None) -> float:
    """Return R, with all rounding."""
    s, hessian, variation = step.step, model.hessian, model.variation
    growth, growth_sizes = hessian - variation, abs(hessian) + abs(variation)
    residual = model.gradient + hessian @ s.astype(EXTENDED)
    residual_sizes, terms = abs(model.gradient) + abs(hessian) @ abs(s), len(s) + 4
    if lent:
        face = lent.face
        growth, growth_sizes = growth + lent.curvature, growth_sizes + lent.sizes
        residual = residual + face.multipliers @ face.normals
        residual_sizes += to_double(face.multipliers @ abs(face.normals))
        terms += 2 * len(face.normals)
    factor, definite = whiten(growth)
    if not definite:
        return math.inf
    sizes, roundoff = abs(factor), (len(s) + terms) * EPSILON
    # K is at least 1 − inexact times (FFᵀ)⁻¹.
    inexact = _norm(factor.T @ growth @ factor - np.eye(len(s)))
    inexact += roundoff * _norm(sizes.T @ growth_sizes @ sizes)
    if not inexact < 0.5:
        return math.inf

    def unknown_part(moves: Floats) -> float:
        """Bound Σ‖FᵀEm‖ over the rows m, for any E between ±V."""
        gain = _norm(factor.T @ variation @ factor) + roundoff * _norm(
            sizes.T @ abs(variation) @ sizes
        )
        squares = moves @ variation * moves + roundoff * abs(moves) @ abs(variation) * abs(moves)
        return math.sqrt(gain) * float(np.sqrt(abs(squares.sum(axis=1))).sum())

    e = to_double(residual)
    errors = model.gradient_error + terms * EXTENDED_EPSILON * residual_sizes + _UNDERFLOW
    errors += EPSILON * abs(hessian) @ abs(s) + roundoff * abs(e)
    force = _norm(e @ factor) + _norm(errors @ sizes) + unknown_part(s[None])
    distance = EPSILON * _norm(step.point)
    if lent:
        # The constraints pass through p only up to rounding. So argue at a point that is on them.
        moves = face.corrections(factor, lent.slacks_used)
        lagrangian = hessian + np.diag(face.ball_curvature)
        force += sum(map(_norm, moves @ lagrangian @ factor)) + unknown_part(moves)
        distance += sum(map(_norm, moves))
    radius = (2.0 * _norm(factor) * force / (1.0 - inexact) + distance) * _ROUNDED_UP + _UNDERFLOW
    return min(math.inf, radius)


def _lent_curvature(
    model: LocalModel, face: ActiveFace, size: float, reach: float, most: float
) -> _Lent:
    """Return what the constraints add to K for ρ = reach."""
    growth, slope = model.hessian - model.variation, _norm(model.gradient)
    normals = to_double(face.normals)
    squares = (normals * normals).sum(axis=1)
    diagonal = abs(growth.diagonal())
    own = (normals * normals) @ diagonal / squares + 1e-6 * diagonal.mean() + slope / size
    limits = most * np.where(own > 0.0, own, 1.0) / squares
    forces = to_double(face.multipliers) * np.sqrt(squares)
    earned = 2.0 * _LINEAR_SHARE * forces * (forces > _NOISE * slope) / (squares * reach)
    weights = np.where(face.equal, limits, np.minimum(earned, limits))
    curved = np.diag((1.0 - _LINEAR_SHARE) * face.ball_curvature)
    lent = (normals.T * weights) @ normals + curved
    amounts = np.zeros(len(normals))
    amounts[~face.equal] = _slack_products(growth + lent, normals[~face.equal])
    if amounts.any():
        # (Σνⱼuⱼ)² − Σνⱼ²uⱼ² is a sum of products of slacks.
        rows = amounts[:, None] * normals
        lent += rows.T @ rows - np.outer(rows.sum(axis=0), rows.sum(axis=0))
        curved = curved + 2.0 * np.outer(abs(rows).sum(axis=0), abs(rows).sum(axis=0))
    return _Lent(face, lent, (abs(normals).T * weights) @ abs(normals) + curved, amounts > 0.0)


def _slack_products(growth: Floats, normals: Floats) -> Floats:
    """Return ν ≥ 0 for which K + Σνⱼ²aⱼaⱼᵀ − mmᵀ, with m = Σνⱼaⱼ, is definite if any is.

    If the constraints leave no direction in which K is flat, Stiemke's theorem gives positive ν
    whose m has no part in those directions. They are scaled so that mmᵀ takes half of K at most.
    """
    amounts, diagonal = np.zeros(len(normals)), abs(growth.diagonal())
    if not len(normals) or not np.isfinite(growth).all():
        return amounts
    scales = np.sqrt(
        np.maximum(diagonal, 1e-8 * diagonal.max()) if diagonal.any() else 1.0 + diagonal
    )
    values, vectors = np.linalg.eigh(growth / np.outer(scales, scales))
    lengths, flat = np.linalg.norm(normals / scales, axis=1), values <= _FLAT
    units = normals / scales / lengths[:, None] @ vectors
    across = np.linalg.norm(units[:, flat], axis=1) > math.sqrt(_FLAT)
    if not across.any():
        return amounts
    from scipy.optimize import nnls  # A node without constraints is smaller without it.

    try:
        amounts[across] = (
            1.0 + nnls(units[across][:, flat].T, -units[across][:, flat].sum(axis=0))[0]
        )
    except RuntimeError:
        return amounts
    taken = ((amounts @ units[:, ~flat]) ** 2 / values[~flat]).sum()
    return np.asarray(amounts / lengths / math.sqrt(2.0 * max(taken, 1.0)))


def _norm(array: Floats) -> float:
    """Return Euclid's or Frobenius's norm, which bounds ‖M‖₂, with no underflow."""
    largest = float(abs(array).max(initial=0.0))
    return largest * float(np.linalg.norm(array / largest)) if 0.0 < largest < math.inf else largest
