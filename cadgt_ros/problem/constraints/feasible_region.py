"""The set of points that meet every constraint of a team."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.active_face import ActiveFace
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Inequalities
from cadgt_ros.problem.constraints.infeasibility import infeasible_subset
from cadgt_ros.problem.constraints.projection import Projection, project
from cadgt_ros.problem.constraints.shapes import Constraint, Linear
from cadgt_ros.problem.costs.objective import Flags
from cadgt_ros.problem.extended_precision import to_double

_NAMES_SHOWN = 3
_WORTH_THINNING = 12  # Thinning out a conflict takes a search for each of its constraints.
_INDEPENDENT = 1e-12
_EQUALITY_PENALTY = 4.0
_ACTIVE_PENALTY = 100.0  # It must also outweigh negative curvature across the constraint.
_LEAST_PENALTY = 1e-6  # Of the mean diagonal, for entries that no cost speaks of.


@dataclasses.dataclass(frozen=True)
class HeldConstraint:
    """A constraint, and the robots that hold it."""

    constraint: Constraint
    robots: tuple[str, ...]

    @property
    def whose(self) -> str:
        """The first few of the robots."""
        more = len(self.robots) - _NAMES_SHOWN
        return ", ".join(self.robots[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")

    def __str__(self) -> str:
        return f"{self.constraint} of {self.whose}"


@dataclasses.dataclass(frozen=True)
class Conflict:
    """A small set of constraints that are proven to exclude each other."""

    constraints: tuple[HeldConstraint, ...]

    @property
    def robots(self) -> tuple[str, ...]:
        """Robots that hold them all between them: a fence that all share blames nobody else."""
        named: set[str] = set()
        for held in sorted(self.constraints, key=lambda held: len(held.robots)):
            if named.isdisjoint(held.robots):
                named.add(held.robots[0])
        return tuple(sorted(named))

    def __str__(self) -> str:
        return "no x meets " + " and ".join(f"the {held}" for held in self.constraints)


@dataclasses.dataclass(frozen=True)
class ActiveSet:
    """How an answer stands to the constraints of its team."""

    constraints: tuple[HeldConstraint, ...] = ()
    binding: tuple[HeldConstraint, ...] = ()
    """Those that hold x back from a lower cost."""
    conflict: Conflict | None = None


class Region:
    """The feasible set X. Equal constraints give equal results, in whatever order robots come."""

    def __init__(self, dimension: int, constraints: Mapping[str, Iterable[Constraint]]) -> None:
        holders: dict[Constraint, dict[str, None]] = {}
        for name in sorted(constraints):
            for constraint in constraints[name]:
                holders.setdefault(constraint, {})[name] = None
        self.dimension = dimension
        self.constraints = tuple(
            HeldConstraint(key, tuple(names)) for key, names in holders.items()
        )
        """Every distinct constraint."""
        self._inequalities = Inequalities.of(list(holders), dimension)

    def __bool__(self) -> bool:
        return bool(self.constraints)

    def project(
        self, x: Floats, gradient: Floats, factor: Floats, like: Projection | None = None
    ) -> Projection:
        """Return the minimum over X of gradientᵀ(z − x) + ½(z − x)ᵀB(z − x).

        Args:
            x: Any point, inside or not.
            gradient: The slope at x.
            factor: F with B⁻¹ = FFᵀ, as `positive_definite.whiten` gives it.
            like: An earlier projection, whose constraints are likely to bind again.
        """
        return project(self._inequalities, x, gradient, factor, like and like.active)

    def nearest(self, x: Floats) -> Floats:
        """Return the point of X that is nearest to x, or x if none is found."""
        return self.project(x, np.zeros_like(x), np.eye(self.dimension)).point

    def contains(self, x: Floats) -> bool:
        """Return whether x meets every constraint, up to rounding."""
        return bool(
            (self._inequalities.violations(x) <= ROUNDING * self._inequalities.sizes(x)).all()
        )

    def tight_normals(self, x: Floats) -> Floats:
        """Return the normals of the inequalities that pass through x, without the equalities."""
        inequalities = self._inequalities
        tight = abs(inequalities.violations(x)) <= ROUNDING * inequalities.sizes(x)
        return to_double(inequalities.normals(x)[tight & ~inequalities.equal])

    def face(self, projection: Projection) -> ActiveFace:
        """Return the constraints that pass through a valid projection's point."""
        return ActiveFace(self._inequalities, projection)

    def binding(self, projection: Projection) -> tuple[int, ...]:
        """Return the constraints that push on a projection's point, as indices."""
        pushing = projection.active[projection.multipliers > 0.0]
        return tuple(np.unique(self._inequalities.sources[pushing]).tolist())

    def penalty(self, curvature: Floats, projection: Projection | None = None) -> Floats:
        """Return the curvature of a penalty on the equalities, or on what a projection lies on.

        Each row is weighed by the curvature's diagonal along it, so that it suits the units of x.
        """
        rows, weight = self.equalities[0], _EQUALITY_PENALTY
        if projection:
            rows = to_double(self._inequalities.normals(projection.point)[projection.active])
            rows, weight = rows / np.linalg.norm(rows, axis=1, keepdims=True), _ACTIVE_PENALTY
        diagonal = abs(curvature.diagonal())
        weights = weight * (rows * rows) @ diagonal + _LEAST_PENALTY * diagonal.mean()
        return np.asarray((rows.T * weights) @ rows)

    def of_equalities(self) -> "Region":
        """Return the region that the equalities alone leave."""
        rows, values = self.equalities
        return Region(self.dimension, {"": [Linear(rows, value=values)] if len(rows) else []})

    @property
    def limited(self) -> Flags:
        """Whether any constraint speaks of each entry of x."""
        inequalities = self._inequalities
        return np.asarray(inequalities.rows.any(axis=0) | inequalities.masks.any(axis=0))

    @property
    def has_inequalities(self) -> bool:
        """Whether any constraint is no equality."""
        return not self._inequalities.equal.all()

    @cached_property
    def conflict(self) -> Conflict | None:
        """Constraints that exclude each other, if any do by more than their rounding.

        That is the rounding at the point nearest the origin. A larger x may have room.
        """
        found = self._infeasible_subset(self.constraints)
        if found is None:
            return None
        for held in found if 1 < len(found) <= _WORTH_THINNING else ():
            if held in found:
                found = (
                    self._infeasible_subset([other for other in found if other != held]) or found
                )
        return Conflict(found)

    @cached_property
    def equalities(self) -> tuple[Floats, Floats]:
        """Orthonormal rows (K, d) and values (K,) with rows·x = values on all of X."""
        inequalities = self._inequalities
        half_spaces = to_double(np.column_stack([inequalities.rows, inequalities.bounds]))
        equal = half_spaces[inequalities.equal[: inequalities.half_spaces]]
        left, sizes, right = np.linalg.svd(equal[:, :-1], full_matrices=False)
        kept = sizes > _INDEPENDENT * sizes.max(initial=0.0)
        return right[kept], equal[:, -1] @ left[:, kept] / sizes[kept]

    def with_equality_penalty(self, curvature: Floats) -> Floats:
        """Return a curvature plus that of a penalty on the equalities, which is zero on X."""
        rows, _ = self.equalities
        return curvature + (abs(curvature).max() or 1.0) * rows.T @ rows

    def _infeasible_subset(
        self, among: Sequence[HeldConstraint]
    ) -> tuple[HeldConstraint, ...] | None:
        found = infeasible_subset(
            Inequalities.of([held.constraint for held in among], self.dimension)
        )
        return None if found is None else tuple(among[index] for index in found)
