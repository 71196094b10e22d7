"""A quadratic that keeps account of how far rounding has taken it from the user's numbers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.extended_precision import (
    EPSILON,
    EXTENDED,
    EXTENDED_EPSILON,
    Extended,
    product,
    symmetric_part,
    to_double,
)
from cadgt_ros.problem.limits import MAX_MAGNITUDE

# The bounds grow with the distance from the centre. So the centre does not follow a direction
# whose curvature is under this share of the largest, along which the minimum may be far away.
_RANK_TOLERANCE = 1e-10
_ASTRAY = 1e6
_FARTHEST = MAX_MAGNITUDE / 2  # A sum adds a step to a centre.


class ExtendedQuadratic(NamedTuple):
    """f(x) = value + slopeᵀs + ½ sᵀ curvature s, where s = x − centre, in extended precision.

    The errors bound, entry by entry, the distance from the exact value and derivatives at the
    centre. The centre itself is exact, and need not be a minimum. So a sum or a fit takes no more
    memory than one quadratic, and nothing rests on how well its minimum was found.
    """

    centre: Floats
    value: Extended
    slope: Extended
    curvature: Extended
    value_error: Floats
    slope_error: Floats
    curvature_error: Floats

    @classmethod
    def of_matrix(cls, h: Floats, b: Floats, c: float) -> "ExtendedQuadratic":
        """Return ½ (x − b)ᵀ h (x − b) + c, for an h that need not be symmetric."""
        (curvature, error), zeros = symmetric_part(h), np.zeros_like(b)
        return cls(
            b, np.array(c, EXTENDED), zeros.astype(EXTENDED), curvature, to_double(0), zeros, error
        )

    @classmethod
    def of_rows(cls, rows: Floats, values: Floats, weights: Floats) -> "ExtendedQuadratic":
        """Return ½ Σₖ wₖ (aₖᵀx − vₖ)²."""
        weighted = rows.T * weights.astype(EXTENDED)
        size = abs(to_double(weighted))
        curvature, error = product(weighted, rows)
        error += 2.0 * EXTENDED_EPSILON * (size @ abs(rows))
        centre = _newton_step(to_double(curvature), to_double(weighted) @ values, _RANK_TOLERANCE)
        residual = np.einsum("ki,i->k", rows, centre, dtype=EXTENDED) - values
        residual_error = (
            (len(centre) + 2) * EXTENDED_EPSILON * (abs(rows) @ abs(centre) + abs(values))
        )
        slope, slope_error = product(weighted, residual[:, None])
        value = (weights * residual) @ residual / 2
        value_error = (weights * residual_error) @ (abs(residual) + residual_error)
        return cls(
            centre,
            value,
            slope[:, 0],
            (curvature + curvature.T) / 2,
            to_double(value_error + (len(residual) + 2) * EXTENDED_EPSILON * value),
            slope_error[:, 0]
            + size @ (residual_error + EXTENDED_EPSILON * abs(to_double(residual))),
            np.maximum(error, error.T),
        )

    @classmethod
    def of_lists(cls, lists: Sequence[Any]) -> "ExtendedQuadratic":
        """Return the quadratic that `to_lists` wrote."""
        extended = (np.array(high, EXTENDED) + np.array(low, EXTENDED) for high, low in lists[1:4])
        return cls._make([to_double(lists[0]), *extended, *map(to_double, lists[4:])])

    def to_lists(self) -> list[Any]:
        """Return the fields as lists of floats, with two floats for each extended number."""
        extended = [(to_double(each), to_double(each - to_double(each))) for each in self[1:4]]
        errors = zip(self[4:], extended, strict=True)
        return [
            self.centre.tolist(),
            *([high.tolist(), low.tolist()] for high, low in extended),
            *((error + EPSILON * abs(low)).tolist() for error, (_, low) in errors),
        ]

    def at(self, x: Floats) -> "ExtendedQuadratic":
        """Return the same quadratic with x as its centre."""
        shift = x.astype(EXTENDED) - self.centre
        change, length = self.curvature @ shift, abs(to_double(shift))
        roundoff = (len(x) + 3) * EXTENDED_EPSILON
        change_error = (self.curvature_error + roundoff * abs(to_double(self.curvature))) @ length
        value, slope = self.value + (self.slope + change / 2) @ shift, self.slope + change
        mean_error = self.slope_error + change_error + roundoff * abs(to_double(self.slope))
        return self._replace(
            centre=x,
            value=value,
            slope=slope,
            value_error=to_double(
                self.value_error + mean_error @ length + EXTENDED_EPSILON * abs(value)
            ),
            slope_error=self.slope_error + change_error + EXTENDED_EPSILON * abs(to_double(slope)),
        )

    def plus(self, other: "ExtendedQuadratic") -> "ExtendedQuadratic":
        """Return the sum, with its centre near its minimum."""
        curvature = to_double(self.curvature + other.curvature)

        def centre_from(x: Floats) -> Floats:
            slope = to_double(self.at(x).slope + other.at(x).slope)
            return x - _newton_step(curvature, slope, _RANK_TOLERANCE)

        # An entry that is faint in ours may be huge in its centre, and no longer faint in the sum.
        centre, least = centre_from(self.centre), centre_from(np.zeros_like(self.centre))
        if curvature.diagonal() @ centre**2 > _ASTRAY * curvature.diagonal() @ least**2 > 0.0:
            centre = least
        one, two = self.at(centre), other.at(centre)
        sums = [one[field] + two[field] for field in (1, 2, 3)]
        errors = (
            one[field] + two[field] + EXTENDED_EPSILON * abs(to_double(total))
            for field, total in zip((4, 5, 6), sums, strict=True)
        )
        return ExtendedQuadratic(centre, *sums, *errors)

    def minimum(self) -> Floats:
        """Return a point at which the quadratic is least, as far as floats can tell."""
        rank = len(self.centre) * EPSILON
        return self.centre - _newton_step(to_double(self.curvature), to_double(self.slope), rank)


def least_squares(rows: Floats, values: Floats) -> Floats:
    """Return a minimum of ‖rows·x − values‖. Columns are scaled, so units set no rank."""

    def solve(scales: Floats) -> Floats:
        return to_double(np.linalg.lstsq(rows * scales, values, rcond=None)[0] * scales)

    return _within_limit(solve, np.linalg.norm(rows, axis=0))


def _newton_step(curvature: Floats, slope: Floats, rank: float) -> Floats:
    """Return Newton's step. With a unit diagonal, the rank does not depend on the units."""

    def solve(scales: Floats) -> Floats:
        unit = curvature * scales[:, None] * scales
        return to_double(np.linalg.lstsq(unit, slope * scales, rcond=rank)[0] * scales)

    return _within_limit(solve, np.sqrt(np.maximum(curvature.diagonal(), 0.0)))


def _within_limit(solve: Callable[[Floats], Floats], lengths: Floats) -> Floats:
    """Solve with each entry scaled by one over its length, and keep those at zero that run away.

    The tail of a Gaussian leaves a column so faint that its entry of the minimum passes any limit.
    """
    scales = (lengths > 0.0) / np.where(lengths > 0.0, lengths, 1.0)
    while (far := abs(x := solve(scales)) > _FARTHEST).any():
        scales[far] = 0.0
    return x
