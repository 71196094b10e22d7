"""From x to what each measurement sees, and from their derivatives back to those in x.

A measurement has n local coordinates u = Sx: its point, and then its offset if it has one. So a
local gradient g adds Sᵀg to the term's, and a local Hessian B adds SᵀBS. Arrays hold one column
for each measurement.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.costs.term_indices import Indices, Placement
from cadgt_ros.problem.extended_precision import EPSILON, EXTENDED, EXTENDED_EPSILON, to_double

Product: TypeAlias = tuple[Floats, Floats, Floats]
"""Weights w (K,) and vectors a, b (n, K), for the blocks w·abᵀ. Missing rows count as zero."""


class Assembly:
    """The maps S of K measurements, as arrays of indices."""

    def __init__(self, placement: Placement, count: int) -> None:
        entries, size = placement.entries, placement.size
        self._dimension, self._size = placement.dimension, size
        self._shared = all((rows == rows[0]).all() for rows in entries.values())
        """All measurements have one S, so their blocks are summed before they are placed."""
        columns = 1 if self._shared else count
        slots = {
            role: np.broadcast_to(rows[:columns], (columns, rows.shape[1])).T
            for role, rows in entries.items()
        }
        self.relative, self.offset = "relative_to" in slots, "offset" in slots
        self._width = size + self.offset
        order = [role for role in ("of", "offset", "relative_to") if role in slots]
        self._slots = np.ascontiguousarray(np.concatenate([slots[role] for role in order]))
        """The entry of x in each nonzero of S."""
        self._local = np.arange(len(self._slots)) % self._width
        """The local coordinate in each."""
        self._signs = np.where(np.arange(len(self._slots)) < self._width, 1.0, -1.0)[:, None]
        most_summands = int(np.bincount(self._slots.ravel()).max())
        self.vector_roundoff = most_summands * EPSILON + count * EXTENDED_EPSILON
        """The relative rounding in the sum that `vector` takes."""
        self.matrix_roundoff = (count if self._shared else most_summands) * EPSILON
        """The same for `matrix`."""

    def points(self, x: Any) -> Any:
        """Return the point that each measurement sees: (m, K), or (m, 1) if all see the same."""
        own = x[self._slots[: self._size]]
        return own - x[self._slots[self._width :]] if self.relative else own

    def offsets(self, x: Any) -> Any:
        """Return each measurement's offset."""
        return x[self._slots[self._size]] if self.offset else 0.0

    @cached_property
    def fallback_direction(self) -> Floats:
        """A unit vector for each point, to stand in for a direction where there is none.

        They are the points of one irregular x. So robots agree on them, those of a pair and its
        reverse are opposite, and those of many pairs brace each other as a real layout's do.
        """
        entry = np.arange(self._dimension)
        way = self.points(np.cos(1.0 + entry + entry * (entry - 1) * (entry - 2)))
        return to_double(way / np.linalg.norm(way, axis=0))

    def touched(self, local: Flags) -> Flags:
        """Return whether each entry of x is in a local coordinate (n, K) that is marked."""
        return self.vector(local.astype(np.float64), 1.0, signed=False) > 0.0

    def vector(self, vectors: Any, weights: Any, *, signed: bool = True) -> Floats:
        """Return Σ w·Sᵀg. Bounds are not signed: they take |S|."""
        local = vectors * weights
        if self._shared:
            local = local.sum(axis=1, keepdims=True, dtype=EXTENDED if signed else None)
        if self.relative:
            local = np.concatenate([local, -local[: self._size] if signed else local[: self._size]])
        return to_double(
            np.bincount(self._slots.ravel(), to_double(local).ravel(), self._dimension)
        )

    def matrix(
        self,
        products: Sequence[Product],
        *,
        isotropic: Floats | None = None,
        blocks: tuple[Floats, Any] | None = None,
        signed: bool = True,
    ) -> Floats:
        """Return the symmetric part of Σ SᵀBS, where each B is a sum of what is given.

        Args:
            products: Blocks w·abᵀ.
            isotropic: Weights (K,) of the identity on the point's coordinates.
            blocks: Weights (K,), and matrices (K, m, m) or one for all.
            signed: False for bounds, which take |S|.
        """
        local = np.zeros((self._width, self._width, self._slots.shape[1]))
        for weights, left, right in products:
            part = local[: len(left), : len(right)]
            if self._shared:
                part[..., 0] += (left * weights) @ right.T
            else:
                part += (left * weights)[:, None] * right
        if isotropic is not None:
            axes = np.arange(self._size)
            local[axes, axes] += isotropic.sum() if self._shared else isotropic
        if blocks is not None:
            local += np.einsum("k,kij->ij" + "k" * (not self._shared), *blocks).reshape(local.shape)
        if self.relative:
            local = local[self._local[:, None], self._local]
            if signed:
                local *= self._signs[:, None] * self._signs
        size = self._dimension
        total = np.bincount(self._cells, local.ravel(), size * size).reshape(size, size)
        return to_double(0.5 * (total + total.T))

    @cached_property
    def _cells(self) -> Indices:
        return np.ravel(self._slots[:, None] * self._dimension + self._slots)
