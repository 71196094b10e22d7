"""What a team's costs leave open, in the words of geometry.

Measurements between points do not change when all the points shift or turn together. Such a motion
is a null vector of the curvature, so the curvature and x are enough to name it. A part of x with
two or three entries is taken for a point.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.error_messages import listed
from cadgt_ros.problem.positive_definite import SMALLEST_DIAGONAL
from cadgt_ros.problem.unknowns import Unknowns

# An eigenvalue of the curvature, scaled to a unit diagonal, below which a direction is free. It is
# above that of `positive_definite.whiten`, since a robot's estimate is of Hessians a little
# off the minimum.
_NULL_EIGENVALUE = 1e-8
_NEGLIGIBLE_MOTION = (
    1e-4  # A share of a motion that is rounding: the null vectors are good to about its root.
)
_GROUPS_SHOWN = 3

_PINS = {
    "shift": "a position term or an equality constraint on {first} stops the shift",
    "turn": "a bearing, or a pin on one coordinate of {second}, stops the turn",
    "scale": "a range sets the scale",
    "bend": "more measurements between them stop the bending",
    "mirror": "x0 or an inequality on {last} picks the mirror image",
}


class GaugeFreedom(NamedTuple):
    """How one group of unknowns can move at no cost."""

    names: tuple[str, ...]
    motions: tuple[str, ...]
    """Some of shift, turn, scale, bend and mirror."""
    along: tuple[float, ...] = ()
    """The direction, if it can only shift along one."""

    def __str__(self) -> str:
        names = self.names
        text = f"{listed(names)} {'are' if names[1:] else 'is'} free to {listed(self.motions)}"
        if self.along:
            text += f" along [{', '.join(f'{round(each, 2) + 0.0:g}' for each in self.along)}]"
        # Pinning the first leaves the turn about it. Without a shift, that point is pinned already.
        second = names[min("shift" in self.motions, len(names) - 1)]
        pins = (_PINS[motion] for motion in self.motions)
        return f"{text}: {'; '.join(pins).format(first=names[0], second=second, last=names[-1])}"


def describe(gauge_freedoms: list[GaugeFreedom]) -> str:
    """Return the freedoms in one line, which is empty if there are none."""
    more = len(gauge_freedoms) - _GROUPS_SHOWN
    text = ". And ".join(map(str, gauge_freedoms[:_GROUPS_SHOWN]))
    return f"{text}. And {more} more groups are free" if more > 0 else text


def parts_of(unknowns: Unknowns | None, dimension: int) -> dict[str, range]:
    """Return the entries of each part. With no names, x is one point, or else single numbers."""
    if unknowns:
        return {name: unknowns.entries(name) for name in unknowns}
    if dimension <= 3:
        return {"x": range(dimension)}
    return {f"x[{entry}]": range(entry, entry + 1) for entry in range(dimension)}


def points_among(parts: Mapping[str, range]) -> dict[str, range]:
    """Return the parts that are points: those of the commoner of the sizes 2 and 3."""
    sizes = Counter(len(entries) for entries in parts.values() if len(entries) in (2, 3))
    size = max(sizes, key=sizes.__getitem__, default=0)
    return {name: entries for name, entries in parts.items() if len(entries) == size}


def gauge_freedoms(
    curvature: Floats, x: Floats, parts: Mapping[str, range], pinned: Floats
) -> list[GaugeFreedom]:
    """Return how each group of unknowns is free to move.

    Args:
        curvature: The team's, at x.
        x: Where the team stands.
        parts: The entries of x, by name.
        pinned: The rows (K, d) of the equality constraints.
    """
    if not (np.isfinite(curvature).all() and np.isfinite(x).all()):
        return []
    diagonal = abs(curvature.diagonal())
    scale = np.where(diagonal > SMALLEST_DIAGONAL, diagonal, 1.0) ** -0.5
    rows = _span((pinned * scale).T)
    scaled_curvature = scale[:, None] * curvature * scale + rows @ rows.T
    values, vectors = np.linalg.eigh(scaled_curvature)
    free = vectors[:, abs(values) <= _NULL_EIGENVALUE]
    linked = abs(scaled_curvature) > _NULL_EIGENVALUE
    moving = {
        name: at for name, at in parts.items() if np.linalg.norm(free[at]) > _NEGLIGIBLE_MOTION
    }
    found = []
    for group in _groups(moving, linked):
        entries = np.concatenate(list(group.values()))
        own = np.zeros_like(free)
        own[entries] = free[entries]
        around = {name: at for name, at in parts.items() if linked[entries][:, at].any()}
        found.append(_name(group, around, scale[:, None] * _span(own), x))
    return found


def _groups(parts: Mapping[str, range], linked: np.ndarray) -> Iterator[dict[str, range]]:
    """Yield the sets of parts that measurements tie together, each in the order of x."""
    left = dict(parts)
    while left:
        group = [next(iter(left))]
        for name in group:
            reached = linked[parts[name]]
            group += [
                other for other in left if other not in group and reached[:, left[other]].any()
            ]
        yield {name: left.pop(name) for name in parts if name in group}


def _name(
    group: Mapping[str, range], around: Mapping[str, range], free: Floats, x: Floats
) -> GaugeFreedom:
    """Name the motions in the columns of `free`, of a group that is tied to the parts `around`."""
    points = points_among(group)
    if not points:
        return GaugeFreedom(tuple(group), ("shift",))
    names = (*points, *(name for name in group if name not in points))
    # A point alone cannot tell a turn from a shift. With the one point that it hangs on, it can.
    pivots = points_among(around)
    index = np.array(list((pivots if (len(points), len(pivots)) == (1, 2) else points).values()))
    count, size = index.shape
    motions, places = _span(free[index.ravel()]), x[index] - x[index].mean(axis=0)
    places /= np.linalg.norm(places) or 1.0
    axes = np.eye(size)
    turns = [np.outer(a, b) - np.outer(b, a) for a, b in combinations(axes, 2)]
    kinds = {
        "shift": np.tile(axes, (count, 1)),
        "turn": np.column_stack([(places @ turn).ravel() for turn in turns]),
        "scale": places.reshape(-1, 1),
        "bend": np.eye(index.size),
    }
    # Each kind counts if it explains a motion that the kinds before it do not.
    found, known, explained = [], np.empty((index.size, 0)), 0
    for kind, fields in kinds.items():
        known = _span(np.hstack([known, fields]))
        strays = np.linalg.svd(motions - known @ (known.T @ motions), compute_uv=False)
        if (shared := int((strays < _NEGLIGIBLE_MOTION).sum())) > explained:
            found.append(kind)
            explained = shared
    # Distances and elevations allow a turn, and its mirror image. Bearings allow a turn only with
    # a compass's offset, which turns too, and they tell left from right.
    if "turn" in found and len(names) == len(points) > 1 + ("shift" in found):
        found.append("mirror")
    along: tuple[float, ...] = ()
    if found == ["shift"] and motions.shape[1] == 1:
        way = motions[:size, 0] / np.linalg.norm(motions[:size, 0])
        along = tuple((way * np.sign(way[abs(way).argmax()])).tolist())
    return GaugeFreedom(names, tuple(found), along)


def _span(columns: Floats) -> Floats:
    """Return orthonormal columns with the same span."""
    left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, sizes > _NEGLIGIBLE_MOTION * sizes.max(initial=0.0)]
