"""The named parts of an answer, drawn: points seen from above, and the others as a list."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.goodness_of_fit import PartEstimate
from cadgt_ros.simulation.region_plot import draw_constraints

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.gridspec import SubplotSpec

_MOST_LISTED = 20
_MOST_VALUES = 3


def draw_unknowns(
    figure: "Figure",
    cell: "SubplotSpec",
    unknowns: Mapping[str, PartEstimate],
    region: Region | None,
) -> None:
    """Draw every part with its standard deviation, in a cell of a figure."""
    points = {name: part for name, part in unknowns.items() if len(part.x) in (2, 3)}
    lines = [_line(name, part) for name, part in unknowns.items() if len(part.x) != 2]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED} more"]
    axes = figure.add_subplot(cell)
    axes.set_title("the answer, ± one standard deviation")
    if points:
        _draw_points(axes, points)
        start = 0
        for name, part in unknowns.items():
            if region and name in points:
                draw_constraints(axes, region, (start, start + 1), part.x[:2])
            start += len(part.x)
        axes.set_xlabel("\n".join(lines), loc="left")
    else:
        axes.set_axis_off()
        axes.text(0.0, 0.97, "\n".join(lines), va="top", transform=axes.transAxes)


def _draw_points(axes: "Axes", points: Mapping[str, PartEstimate]) -> None:
    angles = np.linspace(0.0, 2.0 * np.pi, 61)
    for name, part in points.items():
        east, north = part.x[:2]
        axes.plot(east, north, ".", color="C0")
        if part.covariance is not None:
            variances, ways = np.linalg.eigh(part.covariance[:2, :2])
            radii = np.sqrt(np.maximum(variances, 0.0))
            outline = (ways * radii) @ np.array([np.cos(angles), np.sin(angles)])
            axes.fill(east + outline[0], north + outline[1], color="C0", alpha=0.2)
        # An ellipse is often too small to see, so the label has the larger deviation too.
        spread = part.standard_deviation
        label = name if spread is None else f"{name} ± {spread[:2].max():.2g}"
        axes.annotate(label, (east, north), (4, 4), textcoords="offset points", fontsize="small")
    axes.margins(0.15)
    axes.set_aspect("equal", adjustable="datalim")


def _line(name: str, part: PartEstimate) -> str:
    values = [f"{value:.6g}" for value in part.x[:_MOST_VALUES]]
    if (spread := part.standard_deviation) is not None:
        values = [f"{value} ± {each:.2g}" for value, each in zip(values, spread, strict=False)]
    return f"{name}: {', '.join(values)}{', …' * (len(part.x) > _MOST_VALUES)}"
