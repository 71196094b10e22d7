"""The set of points that meet every constraint of a team."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.inequalities import ROUNDING, Inequalities
from cadgt_ros.problem.constraints.infeasibility import infeasible_subset
from cadgt_ros.problem.constraints.projection import Projection, project
from cadgt_ros.problem.constraints.shapes import Constraint

_NAMES_SHOWN = 3
_WORTH_THINNING = 12  # Thinning out a conflict takes a search for each of its constraints.
_INDEPENDENT = 1e-12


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

    def project(self, x: Floats, gradient: Floats, factor: Floats) -> Projection:
        """Return the minimum over X of gradientᵀ(z − x) + ½(z − x)ᵀB(z − x).

        Args:
            x: Any point, inside or not.
            gradient: The slope at x.
            factor: F with B⁻¹ = FFᵀ, as `positive_definite.whiten` gives it.
        """
        return project(self._inequalities, x, gradient, factor)

    def nearest(self, x: Floats) -> Floats:
        """Return the point of X that is nearest to x, or x if none is found."""
        return self.project(x, np.zeros_like(x), np.eye(self.dimension)).point

    def clipped(self, x: Floats) -> Floats:
        """Return x within the bounds on single entries, which a step may miss by its rounding.

        It gives the same bits on every processor.
        """
        return np.clip(x, *self._box)

    def contains(self, x: Floats) -> bool:
        """Return whether x meets every constraint, up to rounding."""
        return bool(
            (self._inequalities.violations(x) <= ROUNDING * self._inequalities.sizes(x)).all()
        )

    def active_set(self, binding: Iterable[int] = ()) -> ActiveSet:
        """Return the active set of an answer, from the `binding` of its projection."""
        held = tuple(self.constraints[index] for index in binding)
        return ActiveSet(self.constraints, held, self.conflict)

    @cached_property
    def conflict(self) -> Conflict | None:
        """Constraints that exclude each other, if there are any."""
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
        flat = (
            self._inequalities.rows.astype(np.float64),
            self._inequalities.bounds.astype(np.float64),
        )
        half_spaces = np.column_stack(flat) + 0.0
        known = {half_space.tobytes() for half_space in half_spaces}
        equal = half_spaces[[(0.0 - half_space).tobytes() in known for half_space in half_spaces]]
        left, sizes, right = np.linalg.svd(equal[:, :-1], full_matrices=False)
        kept = sizes > _INDEPENDENT * sizes.max(initial=0.0)
        return right[kept], equal[:, -1] @ left[:, kept] / sizes[kept]

    def with_equality_penalty(self, curvature: Floats) -> Floats:
        """Return a curvature plus that of a penalty on the equalities, which is zero on X."""
        rows, _ = self.equalities
        return curvature + (abs(curvature).max() or 1.0) * rows.T @ rows

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        single = np.count_nonzero(self._inequalities.rows, axis=1) == 1
        rows = self._inequalities.rows[single].astype(np.float64)
        ends = self._inequalities.bounds[single].astype(np.float64) / rows.sum(axis=1) + 0.0
        lower = np.where(rows < 0.0, ends[:, None], -np.inf).max(axis=0, initial=-np.inf)
        return lower, np.where(rows > 0.0, ends[:, None], np.inf).min(axis=0, initial=np.inf)

    def _infeasible_subset(
        self, among: Sequence[HeldConstraint]
    ) -> tuple[HeldConstraint, ...] | None:
        found = infeasible_subset(
            Inequalities.of([held.constraint for held in among], self.dimension)
        )
        return None if found is None else tuple(among[index] for index in found)
