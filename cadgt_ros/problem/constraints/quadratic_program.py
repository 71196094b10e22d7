"""The minimum of a quadratic over half-spaces.

With z = x + Fw, the cost gᵀ(z − x) + ½‖w‖² is a distance in w. scipy's `nnls` finds the rows that
bind, as Lawson and Hanson's least-distance problem. It cannot see a row that is violated by
little, or tell rows apart that are nearly parallel. So its choice is corrected by Goldfarb and
Idnani's exchanges, on residuals in extended precision. As a rule none is needed.
"""

from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Indices, entry_sizes, lengths
from cadgt_ros.problem.extended_precision import EPSILON, Extended

_VIOLATED = ROUNDING / 8  # Leaves most of the rounding to those who call.
_PARALLEL = 1e-15  # A row that others give to within this is a combination of them.
_CLEARLY_APART = 1e-9  # A first choice of rows that is nearer to dependent is thinned out.
_REFINEMENTS = 6


class QpSolution(NamedTuple):
    """Where a search has ended."""

    point: Extended
    active: Indices
    multipliers: Extended
    """Those of the active constraints. If it is not solved, weights by which they may conflict."""
    solved: bool


class Face:
    """Independent rows, and the least-squares problems on them in the metric of a factor."""

    def __init__(self, rows: Extended, factor: Floats) -> None:
        self.rows, self._factor = rows, factor
        whitened = rows.astype(np.float64) @ factor
        self.norms = np.sqrt((whitened * whitened).sum(axis=1))
        left, self.singular_values, right = np.linalg.svd(
            whitened / self.norms[:, None], full_matrices=False
        )
        self.inverse: Floats = right.T @ (left.T / self.singular_values[:, None] / self.norms)
        """From a change of rows·z to the shortest w that makes it."""
        self._basis = right

    def split(self, vectors: Extended) -> tuple[Extended, Floats]:
        """Return vectors (..., d) as weights of the rows, and the whitened rest."""
        multipliers = np.zeros((*vectors.shape[:-1], len(self.rows)), np.longdouble)
        rest = vectors.astype(np.float64) @ self._factor
        for _ in range(2):
            multipliers += rest @ self.inverse
            rest = (vectors - multipliers @ self.rows).astype(np.float64) @ self._factor
        return multipliers, rest - rest @ self._basis.T @ self._basis

    def spans(self, vectors: Extended, multipliers: Extended, rest: Floats) -> np.ndarray:
        """Return whether the rest of each split vector is only rounding."""
        sizes = (abs(vectors) + abs(multipliers) @ abs(self.rows)) @ abs(self._factor)
        return np.asarray(lengths(rest) <= _PARALLEL * lengths(sizes))

    def minimum(
        self, bounds: Extended, x: Extended, gradient: Extended
    ) -> tuple[Extended, Extended]:
        """Return the minimum on rows·z = bounds, and its multipliers."""
        multipliers, rest = self.split(gradient)
        point, moved = x - self._factor @ rest, np.zeros(len(x))
        for _ in range(_REFINEMENTS):
            missing = bounds - self.rows @ point
            met = abs(missing) <= _VIOLATED / 64 * (abs(self.rows) @ entry_sizes(point))
            if met.all():
                break
            step = self.inverse @ np.where(met, 0.0, missing).astype(np.float64)
            point, moved = point + self._factor @ step, moved + step
        # A zero has no rounding of its own to hide in, and more rows may meet there than are here.
        zeroed = np.where(abs(point) > EPSILON * abs(point).max(), point, 0.0)
        room = _VIOLATED * (abs(self.rows) @ entry_sizes(zeroed))
        if (abs(bounds - self.rows @ zeroed) <= room).all():
            point = zeroed
        # Nearly parallel rows have large multipliers that cancel, so those are refined too.
        multiplier_steps = (moved @ self.inverse).astype(np.longdouble)
        multiplier_steps += (
            moved - (multiplier_steps @ self.rows).astype(np.float64) @ self._factor
        ) @ self.inverse
        return point, -multipliers - multiplier_steps


def solve_qp(
    rows: Extended,
    bounds: Extended,
    x: Extended,
    gradient: Extended,
    factor: Floats,
    guess: Indices | None,
) -> QpSolution:
    """Return the minimum over rows·z ≤ bounds. `guess` has the rows that are likely to bind."""
    whitened = rows.astype(np.float64) @ factor
    norms = np.sqrt((whitened * whitened).sum(axis=1))
    norms[norms == 0.0] = 1.0
    whitened /= norms[:, None]
    if guess is None:
        free = x - factor @ (factor.T @ gradient)
        guess = _initial_active_set(whitened, ((rows @ free - bounds) / norms).astype(np.float64))
    active = _independent(whitened, guess)
    while True:
        face = Face(rows[active], factor)
        point, multipliers = face.minimum(bounds[active], x, gradient)
        if (multipliers >= 0.0).all():
            break
        active = active[multipliers >= 0.0]

    for _ in range(4 * len(x) + 40):
        violations = rows @ point - bounds
        violated = violations > _VIOLATED * (abs(rows) @ entry_sizes(point) + abs(bounds))
        violated[active] = False
        if not violated.any():
            return QpSolution(point, active, multipliers, solved=True)
        new = np.where(violated, violations / norms, 0.0).argmax()
        missing = violations[new]
        while True:  # Push on the new row, and let go of each row whose weight that uses up.
            shares, rest = face.split(rows[new])
            rate = 0.0 if face.spans(rows[new], shares, rest) else rest @ rest
            blocking = np.flatnonzero(shares * face.norms > _PARALLEL * norms[new])
            multiplier_steps = multipliers[blocking] / shares[blocking]
            if rate and missing <= rate * multiplier_steps.min(initial=np.inf):
                break
            if not len(blocking):
                multipliers = np.append(np.maximum(-shares, 0.0), 1.0)
                return QpSolution(point, np.append(active, new), multipliers, solved=False)
            missing -= rate * multiplier_steps.min()
            kept = np.arange(len(active)) != blocking[multiplier_steps.argmin()]
            active, multipliers = (
                active[kept],
                (multipliers - multiplier_steps.min() * shares)[kept],
            )
            face = Face(rows[active], factor)
        active = np.append(active, new)
        face = Face(rows[active], factor)
        point, multipliers = face.minimum(bounds[active], x, gradient)
        multipliers = np.maximum(multipliers, 0.0)
    return QpSolution(point, active, multipliers, solved=False)


def _initial_active_set(units: Floats, distances: Floats) -> Indices:
    """Return the rows that bind at the shortest w with units·w ≤ −distances, by scipy."""
    if np.count_nonzero(distances > 0.0) < 2:
        return np.flatnonzero((distances > 0.0) & units.any(axis=1))
    from scipy.optimize import nnls  # A node without constraints is smaller without it.

    scaled = distances / distances.max()
    near = np.flatnonzero((scaled > -1.0 / _CLEARLY_APART) & units.any(axis=1))
    target = np.append(np.zeros(units.shape[1]), 1.0)
    try:
        return near[nnls(np.vstack([units[near].T, scaled[near]]), target)[0] > 0.0]
    except (RuntimeError, ValueError, np.linalg.LinAlgError):  # The exchanges do without it.
        return near[:0]


def _independent(units: Floats, active: Indices) -> Indices:
    """Return the constraints whose rows are clearly independent of the rows before them."""
    active = active[: units.shape[1]]
    if len(active) < 2:
        return active
    triangle = np.asarray(np.linalg.qr(units[active].T, mode="r"))
    return active[abs(triangle.diagonal()) > _CLEARLY_APART]
