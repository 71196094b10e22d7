"""Pictures of a run. matplotlib is imported on first use, and needs no display."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.simulation.region_plot import draw_plane
from cadgt_ros.simulation.trace import Trace
from cadgt_ros.simulation.unknowns_plot import draw_unknowns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 8
_MOST_DRAWN = 100
_MOST_MARKED = 40  # With this few samples a robot, the line between them is a guess.


def new_figure(width: float, height: float) -> "Figure":
    """Return an empty figure of a size in inches, which pyplot does not hold on to."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def save_figure(figure: "Figure", path: str | Path) -> None:
    """Write a figure in our style, in the format that the path's suffix names."""
    for axes in figure.axes:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)


def plot_trace(trace: Trace, path: str | Path) -> None:
    """Draw each robot's error under the error bound, then the three estimates and the stepsize.

    Named unknowns, and constraints in the plane, are drawn beside them.
    """
    save_figure(trace_figure(trace), path)


def trace_figure(trace: Trace) -> "Figure":
    """Return the figure of `plot_trace`."""
    planar = trace.region and trace.x.shape[1] == 2 and len(trace.x)
    widths = (1.0, 1.0, 1.0, 1.0, 2.4) if trace.unknowns or planar else (1.0, 1.0, 1.0, 1.0)
    figure = new_figure(2.75 * sum(widths), 6.5)
    grid = figure.add_gridspec(2, len(widths), height_ratios=(3, 2), width_ratios=widths)
    robots = _rows_by_robot(trace)

    top = figure.add_subplot(grid[0, :4])
    errors = np.where(trace.error > 0.0, trace.error, np.nan)
    _draw_robots(top, trace, robots, errors)
    bounded = np.flatnonzero(np.isfinite(trace.error_bound) & (trace.error_bound > 0.0))
    rounds, first = np.unique(trace.round[bounded], return_index=True)
    marker = "." if len(rounds) <= _MOST_MARKED else ""
    top.plot(rounds, trace.error_bound[bounded[first]], f"k{marker}--", label=" proven error bound")
    if len(rounds) or np.isfinite(errors).any():
        top.set_yscale("log")
    top.set(xlabel="round", title="distance from the optimum")
    top.legend(loc="upper right", ncols=2 if 3 < len(robots) <= _MOST_NAMED else 1)

    panels = {
        "estimate of the mean curvature": trace.mean_curvature,
        "estimate of σ": trace.sigma,
        "estimate of η": trace.eta,
        "stepsize β": trace.beta,
    }
    for column, (title, values) in enumerate(panels.items()):
        axes = figure.add_subplot(grid[1, column])
        _draw_robots(axes, trace, robots, values)
        # The estimates settle early in a long run, which a linear axis would hide.
        axes.set(xscale="log", xlim=(1, max(trace.round.max(initial=0), 10)), xlabel="round")
        axes.set_title(title, fontsize="medium")
    if trace.unknowns:
        draw_unknowns(figure, grid[:, 4], trace.unknowns, trace.region)
    elif trace.region and planar:
        draw_plane(figure.add_subplot(grid[:, 4]), trace.region, trace.x[robots[0]])
    return figure


def _rows_by_robot(trace: Trace) -> list[NDArray[np.intp]]:
    """Return the rows of each robot that has any; of a large team, those of the worst robots."""
    order = np.argsort(trace.robot, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(trace.robot[order])) + 1) if len(order) else []
    if len(groups) > _MOST_DRAWN:
        groups.sort(key=lambda rows: -trace.error[rows[-1]])
    return groups[:_MOST_DRAWN]


def _draw_robots(
    axes: "Axes", trace: Trace, robots: list[NDArray[np.intp]], values: NDArray[np.float64]
) -> None:
    for rows in robots:
        shown = np.where(np.isfinite(values[rows]), values[rows], np.nan)
        marker = "." if len(rows) <= _MOST_MARKED else ""
        (line,) = axes.plot(trace.round[rows], shown, marker=marker, markersize=4, linewidth=1.2)
        if len(robots) <= _MOST_NAMED:
            # matplotlib leaves a label that starts with an underscore out of the legend.
            line.set_label(f" {trace.names[trace.robot[rows[0]]]}")
        else:
            line.set(color="C0", alpha=0.4, linewidth=0.7)
    if len(robots) > _MOST_NAMED:
        size = len(trace.names)
        label = f"worst {_MOST_DRAWN} of {size:,}" if size > _MOST_DRAWN else f"{len(robots)}"
        axes.lines[0].set_label(f"{label} robots")
