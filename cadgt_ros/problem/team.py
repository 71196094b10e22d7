"""A whole team as one process sees it: every cost, the graph and the settings."""

import copy
import dataclasses
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cadgt_ros.errors import InputError, InputWarning
from cadgt_ros.problem import positive_definite
from cadgt_ros.problem.array_checks import (
    Floats,
    as_floats,
    checked_curvatures,
    checked_numbers,
    checked_targets,
)
from cadgt_ros.problem.central_solver import central_minimum
from cadgt_ros.problem.constraints.central_constrained_solver import minimum_within
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints, constraints_by_robot
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.graphs.graph import Graph
from cadgt_ros.problem.graphs.topologies import topology_edges
from cadgt_ros.problem.limits import MAX_HOPS
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.unknowns import Unknowns

Starts: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | Sequence[Any] | None

_REFINEMENTS = 5
_NAMES_SHOWN = 3


class Team:
    """Connected robots whose costs have a sum with one minimum.

    Build one with `from_arrays`, `from_costs` or `load_team`. Its arrays are read-only. Those of
    h, b and c are zero for a robot whose cost is not a plain quadratic.
    """

    def __init__(
        self,
        *,
        h: ArrayLike,
        b: ArrayLike,
        c: ArrayLike,
        x0: Starts,
        graph: object,
        names: Iterable[str] | None,
        settings: Settings | None,
        costs: Sequence[Objective] = (),
        unknowns: Mapping[str, int] | None = None,
        constraints: object = None,
    ) -> None:
        self._costs = tuple(costs)
        self.unknowns = Unknowns.shared([unknowns, *(cost.unknowns for cost in costs)])
        """The names of the parts of x, or None."""
        curvatures, targets = as_floats("h", h), as_floats("b", b)
        size = len(targets) if targets.ndim else 0
        if size == 0 or curvatures.shape[:1] != (size,):
            raise InputError(
                "h and b need one entry for each of one or more robots, "
                f"but have the shapes {curvatures.shape} and {targets.shape}"
            )
        self.names = _checked_names(names, size)
        self.targets = checked_targets(targets, self._label)
        """The bᵢ, of shape (N, d)."""
        if self.unknowns and self.unknowns.dimension != self.dimension:
            raise InputError(
                f"the unknowns add up to {self.unknowns.dimension} values, "
                f"but the costs have the size {self.dimension}"
            )
        self.curvatures = checked_curvatures(curvatures, self.dimension, self._label)
        """The Hᵢ, of shape (N, d, d)."""
        same = np.array_equal(curvatures, self.curvatures)
        self._written = self.curvatures if same else curvatures
        """The hᵢ as they were given, before they were made symmetric."""
        self.constants = checked_numbers("c", as_floats("c", c) + np.zeros(size), self._label)
        """The cᵢ, of shape (N,)."""
        self.starts = checked_numbers("x0", self._spread(x0), self._label)
        """Each robot's x₀, of shape (N, d)."""
        self._own_constraints = constraints_by_robot(constraints, self.names, self.dimension)
        self.region = Region(self.dimension, self._own_constraints)
        """The points that meet every robot's constraints. It is false if there are none."""
        self.graph = _as_graph(graph, self.names)
        self.settings = settings or Settings()
        self._check_connected()
        if self.smooth or self.region.has_inequalities:
            self._check_covered()
        else:
            self._check_definite()
        self._check_diameter_bound()
        for index, cost in enumerate(costs):
            for warning in cost.input_warnings:
                warnings.warn(f"{self._label(index)}{warning}", InputWarning, stacklevel=3)

    @classmethod
    def from_arrays(
        cls,
        h: ArrayLike,
        b: ArrayLike,
        graph: object,
        *,
        x0: ArrayLike | None = None,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        constraints: object = None,
    ) -> "Team":
        """Return the team in which robot i has the cost ½ (x − b[i])ᵀ h[i] (x − b[i]).

        Args:
            h: Numbers (N,), diagonals (N, d) or matrices (N, d, d).
            b: Numbers (N,) or vectors (N, d).
            graph: The name of a topology, pairs of indices, or a networkx graph. Its nodes are
                matched by index if they are 0 to N − 1, by name if they are the robots' names,
                and otherwise taken in the graph's own order.
            x0: The starts, shaped like `b`, or one start for all. Zero by default.
            names: By default robot_1 to robot_N.
            settings: By default `Settings()`.
            constraints: Those that every robot holds, a mapping from a robot's name or index to
                its own, or a list with both. scipy's `Bounds` and `LinearConstraint` will do.
        """
        return cls(
            h=h,
            b=b,
            c=0.0,
            x0=x0,
            graph=graph,
            names=names,
            settings=settings,
            constraints=constraints,
        )

    @classmethod
    def from_costs(
        cls,
        costs: Iterable[Objective],
        graph: object,
        *,
        x0: Starts = None,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        unknowns: Mapping[str, int] | None = None,
        constraints: object = None,
    ) -> "Team":
        """Return the team with one robot for each cost. The rest is as in `from_arrays`.

        `unknowns` names the parts of x, and is by default that of the terms. With it, a start
        may be a mapping from names to values.
        """
        costs = list(costs)
        for cost in costs:
            if not isinstance(cost, Objective):
                raise InputError(f"expected a cost for each robot, but found {quoted(cost)}")
        sizes = sorted({cost.dimension for cost in costs})
        if len(sizes) > 1:
            raise InputError(f"the costs must have one dimension, but have the sizes {sizes}")
        plain = [cost if isinstance(cost, Cost) else Cost(0, np.zeros(sizes)) for cost in costs]
        h, b, c = ([getattr(cost, key) for cost in plain] for key in "hbc")
        return cls(
            h=h,
            b=b,
            c=c,
            x0=x0,
            graph=graph,
            names=names,
            settings=settings,
            costs=costs,
            unknowns=unknowns,
            constraints=constraints,
        )

    def with_settings(self, **changes: Any) -> "Team":
        """Return the same team with some settings changed."""
        known = [field.name for field in dataclasses.fields(Settings)]
        if unknown := sorted(changes.keys() - known):
            raise InputError(f"unknown setting {unknown[0]}; the settings are {', '.join(known)}")
        team = copy.copy(self)
        team.settings = dataclasses.replace(self.settings, **changes)
        team._check_diameter_bound()
        return team

    def cost(self, index: int) -> Objective:
        """Return one robot's cost."""
        if self._costs:
            return self._costs[index]
        return Cost(self._written[index], self.targets[index], self.constants[index])

    def constraints(self, index: int) -> OwnConstraints:
        """Return one robot's constraints."""
        return self._own_constraints.get(self.names[index], ())

    def neighbors(self, index: int) -> tuple[str, ...]:
        """Return the names of one robot's neighbours."""
        return tuple(self.names[other] for other in self.graph.neighbors(index))

    @property
    def dimension(self) -> int:
        """The number of unknowns, d."""
        return int(self.targets.shape[1])

    @cached_property
    def smooth(self) -> bool:
        """Whether any robot's cost is not a plain quadratic."""
        return not all(isinstance(cost, Cost) for cost in self._costs)

    @property
    def given(self) -> bool:
        """Whether `curvatures` and `targets` are the user's own numbers, as in `Cost.given`."""
        return all(isinstance(cost, Cost) and cost.given for cost in self._costs)

    @property
    def convex(self) -> bool:
        """Whether every cost is known to be convex, so that a minimum is the optimum."""
        return all(cost.convex for cost in self._costs)

    @property
    def hops(self) -> int:
        """The paper's m: the setting `diameter_bound`, or else the graph's own bound."""
        hops = self.settings.diameter_bound or max(self.graph.diameter_bound, 1)
        if hops > MAX_HOPS:
            raise InputError(f"the graph is {hops} links across, over the limit of {MAX_HOPS}")
        return hops

    @cached_property
    def mean_curvature(self) -> Floats:
        """H̄, of shape (d, d)."""
        mean: Floats = self.models.mean(axis=0, dtype=np.longdouble).astype(np.float64)
        mean.flags.writeable = False
        return mean

    @cached_property
    def eta(self) -> float:
        """η = maxᵢ ‖H̄^(−1/2) Hᵢ H̄^(−1/2) − I‖₂, the dispersion of the curvatures."""
        if (self.models == self.models[0]).all():
            return 0.0
        factor, _ = positive_definite.whiten(self.mean_curvature)
        return float(positive_definite.dispersion(factor, self.models).max())

    @cached_property
    def optimum(self) -> Floats:
        """x*, from Newton steps on the gradient, which is summed in extended precision.

        For a smooth or constrained team it is `minimum_near` the mean of the starts.
        """
        if self.smooth or self.region:
            return self.minimum_near(self.starts.mean(axis=0))
        factor, _ = positive_definite.whiten(self.mean_curvature)
        x = np.zeros(self.dimension, dtype=np.longdouble)
        for _ in range(_REFINEMENTS):
            if self.given:
                gradient = np.einsum("nij,nj->i", self.curvatures, x - self.targets)
            else:
                gradient = np.sum([cost.gradient(x) for cost in self._costs], 0, np.longdouble)
            x -= factor @ (factor.T @ gradient) / len(self.names)
        optimum = x.astype(np.float64)
        optimum.flags.writeable = False
        return optimum

    def minimum_near(self, x: Floats) -> Floats:
        """Return the minimum that a central solver finds from x, or NaNs if it finds none."""
        if self.region:
            return minimum_within(self.region, [*map(self.cost, range(len(self.names)))], x)
        return central_minimum(self._costs, x) if self.smooth else self.optimum

    @cached_property
    def models(self) -> Floats:
        """Every robot's curvature (N, d, d); for a smooth team, its model C at the optimum."""
        if not self.smooth:
            return self.curvatures
        if np.isnan(self.optimum).any():
            raise InputError("a central solve from x0 finds no minimum to take the curvatures at")
        return np.array([cost.expand(self.optimum).model for cost in self._costs])

    def _label(self, index: int) -> str:
        return f"robot {self.names[index]}: "

    def _spread(self, x0: Any) -> Floats:
        listed = x0 if isinstance(x0, list | tuple) else [x0]
        if any(isinstance(start, Mapping) for start in listed):
            if not self.unknowns:
                raise InputError("x0 is given by name, but the team has no unknowns")
            try:
                x0 = self.unknowns.starts(listed)
            except InputError as error:
                raise InputError(f"x0: {error}") from None
        starts = as_floats("x0", 0.0 if x0 is None else x0)
        if self.dimension == 1 and starts.ndim == 1:
            starts = starts[:, None]
        try:
            return np.broadcast_to(starts, self.targets.shape).copy()
        except ValueError:
            raise InputError(
                f"x0 has the shape {np.shape(starts)}, but b has the shape {self.targets.shape}"
            ) from None

    def _check_connected(self) -> None:
        parts = self.graph.components
        if parts.any():
            main = np.bincount(parts).argmax()
            apart = np.flatnonzero(parts != main)
            shown = ", ".join(self.names[index] for index in apart[:_NAMES_SHOWN])
            more = f" and {len(apart) - _NAMES_SHOWN} more" if len(apart) > _NAMES_SHOWN else ""
            raise InputError(
                f"the graph is not connected: no links lead from {shown}{more} "
                f"to {self.names[(parts == main).argmax()]}"
            )

    def _check_covered(self) -> None:
        """Refuse a component that nothing speaks of. Any other singularity depends on x."""
        covered = self.curvatures.any(axis=(0, 1)) | self.region.limited
        covered |= np.any([cost.depends_on for cost in self._costs], axis=0)
        if not covered.all():
            entry = int(covered.argmin())
            label = self.unknowns.label(entry) if self.unknowns else f"x[{entry}]"
            raise InputError(f"no robot's cost constrains {label}")

    def _check_definite(self) -> None:
        mean = self.mean_curvature
        if (
            positive_definite.whiten(mean)[1]
            or positive_definite.whiten(mean := self.region.with_equality_penalty(mean))[1]
        ):
            return
        diagonal = mean.diagonal()
        if diagonal.max() <= positive_definite.SMALLEST_DIAGONAL:
            cause = "h is zero on every robot"
        elif diagonal.min() <= positive_definite.SMALLEST_DIAGONAL:
            cause = f"no robot's h constrains component {diagonal.argmin() + 1} of x"
        else:
            roots = np.sqrt(diagonal)
            free = abs(np.linalg.eigh(mean / np.outer(roots, roots))[1][:, 0])
            first, second = sorted(free.argsort()[-2:] + 1)
            cause = f"no robot's h constrains a direction that mixes components {first}, {second}"
        raise InputError(f"the sum of the curvatures is singular: {cause}")

    def _check_diameter_bound(self) -> None:
        given = self.settings.diameter_bound
        if given == 0:
            return
        lower, upper = self.graph.diameter_range
        if given < upper:
            cause = (
                f"below the graph's diameter of {upper}"
                if lower == upper
                else f"below {upper}, the least that is proven to span this large graph"
            )
            raise InputError(f"diameter_bound (m) is {given}, {cause}; raise it or leave it out")


def _checked_names(names: Iterable[str] | None, size: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"robot_{number}" for number in range(1, size + 1))
    listed = tuple(names)
    if len(listed) != size:
        raise InputError(f"there are {len(listed)} names for {size} robots")
    for name in listed:
        check_name(name)
    name, count = Counter(listed).most_common(1)[0]
    if count > 1:
        raise InputError(f"duplicate robot {name}")
    return tuple(map(str, listed))


def _as_graph(graph: Any, names: tuple[str, ...]) -> Graph:
    size = len(names)
    if isinstance(graph, str):
        return Graph(size, topology_edges(graph, size))
    if isinstance(graph, Graph):
        _check_size(graph.size, size)
        return graph
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        nodes = list(graph.nodes)
        _check_size(len(nodes), size)
        present = set(nodes)
        order = next(o for o in (range(size), names, nodes) if present == set(o))
        index = {node: place for place, node in enumerate(order)}
        return Graph(size, [(index[one], index[other]) for one, other in graph.edges()])
    if not isinstance(graph, Iterable):
        raise InputError(
            f"the graph must be a topology's name, links or a networkx graph, not {quoted(graph)}"
        )
    return Graph(size, graph if isinstance(graph, np.ndarray) else list(graph))


def _check_size(nodes: int, robots: int) -> None:
    if nodes != robots:
        raise InputError(f"the graph has {nodes} nodes, but there are {robots} robots")
