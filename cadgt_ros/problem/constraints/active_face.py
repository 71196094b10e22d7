"""The constraints that pass through a projection's point, as a proof needs them."""

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Inequalities, lengths
from cadgt_ros.problem.constraints.projection import Projection
from cadgt_ros.problem.constraints.quadratic_program import Face
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.extended_precision import EXTENDED, to_double

_INDEPENDENT = 1e-13  # Rows that are nearer to dependent repeat each other.


class ActiveFace:
    """Every constraint within rounding of the point, with a multiplier or without."""

    def __init__(self, inequalities: Inequalities, projection: Projection) -> None:
        point, self._active = projection.point, projection.active
        self._violations, self._errors = inequalities.bounded_violations(point)
        self._all_normals = inequalities.normals(point)
        room = ROUNDING * inequalities.sizes(point)
        self._tight = np.flatnonzero(abs(self._violations) + self._errors <= room)
        multipliers = np.zeros(len(room), EXTENDED)
        multipliers[self._active] = projection.multipliers
        self.normals = self._all_normals[self._tight]
        self.multipliers = multipliers[self._tight]
        self.equal: Flags = inequalities.equal[self._tight]
        """Which of them are one side of an equality."""
        of_balls = multipliers[inequalities.half_spaces :] / inequalities.radii
        self.ball_curvature = to_double(of_balls @ inequalities.masks)
        """The diagonal that the balls add to the Hessian of the Lagrangian."""

    def __bool__(self) -> bool:
        return bool(len(self._tight))

    def corrections(self, factor: Floats, needed: Flags) -> Floats:
        """Return moves m, of which some Σtᵢmᵢ with |tᵢ| ≤ 1 puts the point on the constraints.

        It then lies exactly on the active ones and on those of the face that are `needed`, and
        violates no other, unless they repeat each other. The moves are the shortest in the
        factor's metric, and are doubled as in Kantorovich's theorem.
        """
        normals, active = self._all_normals, self._active
        violations, errors = self._violations, self._errors
        face = Face(normals[active], factor)
        moves = np.vstack([face.inverse @ violations[active], (face.inverse * errors[active]).T])
        norms = lengths(to_double(normals) @ factor)
        exactly = np.zeros(len(normals), np.bool_)
        exactly[self._tight[needed]] = True
        near = exactly | (violations + errors + 2.0 * lengths(moves).sum() * norms > 0.0)
        near[active] = False
        if near.any():
            shares, rest = face.split(normals[near])
            left = violations[near] - shares @ violations[active]
            left = np.where(exactly[near], abs(left), left)
            left = np.maximum(left + errors[near] + abs(shares) @ errors[active], 0.0) / norms[near]
            repeats = face.spans(normals[near], shares, rest)
            along = np.linalg.pinv(to_double(rest / norms[near, None])[~repeats], _INDEPENDENT).T
            straight = (to_double(normals[near]) @ factor / norms[near, None])[repeats]
            moves = np.vstack([moves, along * left[~repeats, None], straight * left[repeats, None]])
        return 2.0 * to_double(moves[moves.any(axis=1)]) @ factor.T
