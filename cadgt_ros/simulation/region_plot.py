"""Constraints, drawn in the plane of two entries of x."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import HeldConstraint, Region
from cadgt_ros.problem.constraints.shapes import Ball

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN = 200
_MOST_NAMED = 8
_CIRCLE = np.exp(1j * np.linspace(0.0, 2.0 * np.pi, 361))


def draw_plane(axes: "Axes", region: Region, path: Floats) -> None:
    """Draw the way that the answer took (rounds, 2) among the constraints."""
    axes.plot(*path.T, ".-", color="0.4", linewidth=0.8, markersize=3)
    axes.plot(*path[-1], "k*", markersize=12, label=" the answer")
    draw_constraints(axes, region, (0, 1), path[-1])
    axes.set(title="the constraints, and what they rule out", xlabel="x[0]", ylabel="x[1]")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, fontsize="small")


def draw_constraints(axes: "Axes", region: Region, plane: Sequence[int], near: Floats) -> None:
    """Draw the constraints that speak of those two entries alone, and widen the view to them."""
    boundaries = [
        (held, boundary)
        for held in region.constraints
        for boundary in _boundaries(held, region, plane)
    ]
    boundaries, spot = boundaries[:_MOST_DRAWN], complex(*near)
    touches = [_nearest(boundary, spot) for _, boundary in boundaries]
    if not boundaries:
        return
    axes.update_datalim([(point.real, point.imag) for point in touches])
    axes.margins(0.25)
    axes.set_aspect("equal", adjustable="datalim")
    far = 20.0 * (max(*axes.dataLim.size) or 1.0)
    colors: dict[HeldConstraint, str] = {}
    for (held, boundary), touch in zip(boundaries, touches, strict=True):
        named = held not in colors and len(colors) < _MOST_NAMED
        color = colors.setdefault(held, f"C{len(colors)}")
        if isinstance(boundary, Ball):
            edge = complex(*boundary.center) + boundary.radius * _CIRCLE
            beyond = (edge + far * _CIRCLE)[::-1]
        else:
            edge = touch + far * boundary[0] * np.array([-1j, 1j])
            beyond = edge[::-1] + far * boundary[0]
        _draw_wall(axes, edge, beyond, color, f" {held.constraint.kind} of {held.whose}" * named)


def _draw_wall(axes: "Axes", edge: np.ndarray, beyond: np.ndarray, color: str, label: str) -> None:
    """Add artists, which unlike plots leave the view as it is."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Polygon

    outside = np.append(edge, beyond)
    corners = np.column_stack([outside.real, outside.imag])
    axes.add_artist(Polygon(corners, color=color, alpha=0.1, linewidth=0))
    axes.add_artist(Line2D(edge.real, edge.imag, color=color, linewidth=1.2, label=label))


def _boundaries(
    held: HeldConstraint, region: Region, plane: Sequence[int]
) -> list[Ball | tuple[complex, float]]:
    """Return circles, and half-planes as an outward unit normal and a distance from the origin."""
    constraint, plane = held.constraint, list(plane)
    if (linear := constraint.as_linear(region.dimension)) is None:
        assert isinstance(constraint, Ball)
        entries = constraint.entries(region.dimension).tolist()
        if sorted(entries) != plane:
            return []
        return [Ball(constraint.center[np.argsort(entries)], constraint.radius)]
    boundaries: list[Ball | tuple[complex, float]] = []
    for row, lower, upper in zip(*linear, strict=True):
        if (normal := complex(*row[plane])) and not np.delete(row, plane).any():
            sides = ((normal, upper), (-normal, -lower))
            boundaries += [(way / abs(way), end / abs(way)) for way, end in sides if end < np.inf]
    return boundaries


def _nearest(boundary: Ball | tuple[complex, float], spot: complex) -> complex:
    if isinstance(boundary, Ball):
        center = complex(*boundary.center)
        return complex(center + boundary.radius * np.exp(1j * np.angle(spot - center)))
    normal, distance = boundary
    return spot + (distance - (spot * normal.conjugate()).real) * normal
