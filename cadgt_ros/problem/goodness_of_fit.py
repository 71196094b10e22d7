"""Whether the measurements fit an answer, and how accurate they make it.

The error bound says how near x is to the minimum of the costs as they were typed. That minimum
need not fit them, and it is only as accurate as they are.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.costs.objective import CostError, Objective
from cadgt_ros.problem.costs.term import measurements_of
from cadgt_ros.problem.error_messages import listed
from cadgt_ros.problem.gauge_freedom import describe, gauge_freedoms, parts_of
from cadgt_ros.problem.mirror_ambiguity import mirror_freedom
from cadgt_ros.problem.positive_definite import whiten
from cadgt_ros.problem.team import Team

SIGMAS = 5.0
"""A measurement this many standard deviations off is more than noise.

Gaussian noise gets there once in two million numbers, and once in 65,000 positions in space.
"""

_ON_TOP = 1e-3
_PINNED = 1e-12  # An entry that moves less than this along the equalities does so by rounding.


class Misfit(NamedTuple):
    """A measurement that is further from the answer than its noise explains."""

    sigmas: float
    kind: str
    value: Floats
    robust: bool

    def __str__(self) -> str:
        first = ", ".join(f"{number:.6g}" for number in self.value.ravel()[:3])
        value = f"[{first}{', ...' * (self.value.size > 3)}]" if self.value.ndim else first
        kind = "linear measurement" if self.kind == "linear" else self.kind
        return f"{kind} {value} is {self.sigmas:,.0f} standard deviations off"


class Residuals(NamedTuple):
    """How one robot's measurements fit an answer. It needs no other robot's to tell."""

    worst: float = 0.0
    """The largest residual, in standard deviations."""
    measurements: int = 0
    misfits: int = 0
    misfit: Misfit | None = None
    """The worst of them."""

    @classmethod
    def of(cls, cost: Objective, x: Floats) -> "Residuals":
        """Return how the terms of a cost fit x."""
        worst, measurements, misfits, misfit = 0.0, 0, 0, None
        for term in measurements_of(cost):
            sizes, values = abs(term.residuals(x)), term.fields["value"]
            index = int(sizes.argmax())
            size, limit = float(sizes[index]), _limit(values[index].size)
            worst, measurements = max(worst, size), measurements + term.count
            misfits += int((sizes > limit).sum())
            if size > max(limit, misfit.sigmas if misfit else 0.0):
                misfit = Misfit(size, term.kind, values[index], term.loss.name != "squared")
        return cls(worst, measurements, misfits, misfit)


class PartEstimate(NamedTuple):
    """One named part of an answer."""

    x: Floats
    covariance: Floats | None
    """Its block of the whole covariance."""

    @property
    def standard_deviation(self) -> Floats | None:
        """That of each of its entries."""
        return None if self.covariance is None else np.sqrt(self.covariance.diagonal())


@dataclass(frozen=True, eq=False)
class Fit:
    """How a whole team's measurements fit its answer."""

    robots: Mapping[str, Residuals] = field(default_factory=dict)
    """Those that have measurements, by name."""
    covariance: Floats | None = None
    """(Σ wJᵀJ)⁻¹: that of x if the errors are independent, with each weighed as its loss does.

    Equality constraints take their directions out of it. Inequalities do not, even where they bind.
    It is None for a team with no measurements, and where they leave a direction open.
    """
    unknowns: Mapping[str, PartEstimate] = field(default_factory=dict)
    """The parts of the first robot's x, if they have names."""
    freedom: str = ""
    """How x can move or be mirrored at no cost, and what would pin it; empty if it cannot."""
    local: bool = False
    """Some cost is not known to be convex, so another minimum may fit better."""

    @classmethod
    def of(cls, team: Team, answers: Floats) -> "Fit":
        """Return the fit of each robot at its own x, given in (N, d). NaNs leave a robot out."""
        there = np.flatnonzero(np.isfinite(answers).all(axis=1)).tolist()
        if not there:
            return cls()
        x, costs = answers[there[0]], {i: team.cost(i) for i in there} if team.smooth else {}
        robots = {team.names[i]: Residuals.of(cost, answers[i]) for i, cost in costs.items()}
        robots = {name: own for name, own in robots.items() if own.measurements}
        parts, covariance, free = parts_of(team.unknowns, len(x)), None, ""
        if robots:
            with suppress(CostError):  # The phase tells of a function that fails at x.
                covariance, free = _covariance_and_freedom(
                    list(costs.values()), x, parts, team.region
                )
        unknowns = {
            name: PartEstimate(x[at], None if covariance is None else covariance[np.ix_(at, at)])
            for name, at in (parts if team.unknowns else {}).items()
        }
        return cls(robots, covariance, unknowns, free, not team.convex)

    @property
    def worst_residual(self) -> float:
        """The largest of any robot, in standard deviations."""
        return max((own.worst for own in self.robots.values()), default=0.0)

    def complaint(self) -> str | None:
        """Return whose measurements do not fit and what to do about it, or None if all do."""
        found = [(own.misfit, name) for name, own in self.robots.items() if own.misfit]
        if not found:
            return None
        found.sort(key=lambda each: -each[0].sigmas)
        worst, name = found[0]
        misfits = sum(own.misfits for own in self.robots.values())
        measurements = sum(own.measurements for own in self.robots.values())
        text = f"does not fit: {name}'s {worst}"
        if misfits > 1:
            whose = listed([name for _, name in found])
            text += f", the worst of {misfits:,} in {measurements:,} (from {whose})"
        if 2 * misfits < measurements and all(misfit.robust for misfit, _ in found):
            return f"{text}; {'they were' if misfits > 1 else 'it was'} outvoted"
        advice = "check the units, the frame and each sigma"
        if any(misfit.kind == "bearing" for misfit, _ in found):
            advice += ", and that bearings are in radians, anticlockwise from the x axis"
        if self.local:
            advice += "; this minimum is a local one, so try an x0 nearer the truth"
        if not worst.robust:
            advice += "; if a few are just wrong, loss: huber outvotes them"
        return f"{text}; {advice}"


def _covariance_and_freedom(
    costs: Sequence[Objective], x: Floats, parts: Mapping[str, range], region: Region
) -> tuple[Floats | None, str]:
    """Return the covariance of x, and its freedom in words."""
    information = np.asarray(sum(cost.expand(x).model for cost in costs))
    pinned = region.equalities[0]
    if len(pinned) == len(x):
        return np.zeros_like(information), ""
    null_space = np.eye(len(x))
    if len(pinned):
        null_space = np.linalg.svd(pinned)[2][len(pinned) :].T
        null_space[np.linalg.norm(null_space, axis=1) < _PINNED] = 0.0
    factor, definite = whiten(null_space.T @ information @ null_space)
    if not definite:
        # On top of an observer a bearing's curvature dwarfs all others, and says nothing of them.
        if any(
            term.hessian_variation(x, _ON_TOP) is None for c in costs for term in measurements_of(c)
        ):
            return None, ""
        held = np.vstack([pinned, region.tight_normals(x)])
        return None, describe(gauge_freedoms(information, x, parts, held))
    convex = all(cost.convex for cost in costs)
    twin = None if convex else mirror_freedom(costs, x, information, parts, region)
    return (null_space @ factor) @ (null_space @ factor).T, str(twin or "")


def _limit(size: int) -> float:
    """Return `SIGMAS`, raised for a position of many entries: its noise alone is √size long."""
    return SIGMAS + max(math.sqrt(size) - math.sqrt(3.0), 0.0)
