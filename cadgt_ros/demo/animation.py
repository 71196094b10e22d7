"""A picture or an animation of a recorded rendezvous. matplotlib is imported on first use."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.demo.palette import GREY, robot_color
from cadgt_ros.demo.recording import Recording
from cadgt_ros.driving.builtin_planner.diff_drive_controller import DiffDrive
from cadgt_ros.simulation.plots import new_figure

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_STEP = 0.1
_FRAME_MS = 70
_PAUSE_MS = 2000
_INK, _MUTED, _FAINT = "#24292f", "#57606a", "#e4e8ec"
_POINT: dict[str, Any] = {"marker": "*", "ms": 15, "mfc": "#f5b301", "mec": "#8a6400", "ls": ""}
_LINK: dict[str, Any] = {"linestyle": ":", "color": _MUTED, "linewidth": 1.1}
_ARROW = (0.7, -0.4 + 0.45j, -0.15, -0.4 - 0.45j)


def draw(recording: Recording, path: Path) -> None:
    """Write the run as an animation if the path ends in .gif, and else its end as a picture."""
    scene = _Scene(recording)
    if path.suffix.lower() == ".gif":
        _animate(scene, path)
    else:
        scene.add_step(len(scene.times) - 1)
        scene.figure.savefig(path, dpi=150)


def _animate(scene: "_Scene", path: Path) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas: Any = FigureCanvasAgg(scene.figure)
    canvas.draw()
    background = canvas.copy_from_bbox(scene.figure.bbox)

    def render(step: int) -> Image.Image:
        canvas.restore_region(background)
        for artist in sorted(scene.add_step(step), key=lambda artist: artist.zorder):
            scene.figure.draw_artist(artist)
            artist.remove()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    # One palette and no dithering, so that a frame stores only what has moved.
    *earlier, last = range(len(scene.times))
    steps = [last, *earlier]  # The loop opens on its end, for viewers that do not animate.
    palette = render(last).quantize(128)
    frames = [render(step).quantize(palette=palette, dither=Image.Dither.NONE) for step in steps]
    for frame in frames:  # Pillow matches colours to six bits, which turns white into grey.
        frame.putpalette([255 if part >= 250 else part for part in palette.getpalette() or ()])
    durations = [_PAUSE_MS] + [_FRAME_MS] * len(earlier)
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, loop=0)


class _Scene:
    """The floor beside two charts, to which any step of the run can be added."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        times = np.arange(0.0, recording.now + _STEP, _STEP)
        paths = np.array([recording.path(name, times) for name in recording.specs])
        # Leave out the time in which the processes start.
        joined = [None not in (recording.slot(name, t) for name in recording.specs) for t in times]
        first = int(np.argmax(joined))
        self.times, self._paths = times[first:], paths[:, first:]
        self._gaps = recording.gaps(self.times)
        self._distances = np.array(
            [
                [recording.distance(n, t) if self._alive(n, t) else math.nan for t in self.times]
                for n in recording.specs
            ]
        )
        self.figure = new_figure(9.0, 4.6)
        self.figure.set_layout_engine("none")
        self._free_space = self._add_floor()
        self._upper = self._add_chart(0.57, "distance to own slot (m)", self._distances)
        self._lower = self._add_chart(0.11, "smallest gap between robots (m)", self._gaps)
        self._lower.set_xlabel("time (s)", color=_INK, fontsize=9)

    def add_step(self, step: int) -> list["Artist"]:
        """Add all that moves, as it was at a step, and return it."""
        time = float(self.times[step])
        elapsed = self.times[: step + 1] - self.times[0]
        artists: list[Artist] = [
            self.figure.text(0.012, 0.935, self._caption(time), color=_INK, size=13),
            *self._links(time),
            *self._lower.plot(elapsed, self._gaps[: step + 1], color=_INK, linewidth=2),
        ]
        for index, name in enumerate(self._recording.specs):
            artists += self._robot(index, name, step)
            curve = self._distances[index, : step + 1]
            artists += self._upper.plot(elapsed, curve, color=robot_color(index), linewidth=2)
            if not self._alive(name, time):
                moment = self._recording.killed[name] - self.times[0]
                artists.append(self._upper.axvline(moment, color=GREY, linewidth=1, linestyle="--"))
        return artists

    def _alive(self, name: str, time: float) -> bool:
        return time < self._recording.killed.get(name, math.inf)

    def _caption(self, time: float) -> str:
        recording = self._recording
        if all(recording.distance(name, time) < DiffDrive.radius / 3 for name in recording.living):
            return "In formation"
        for name in recording.killed:
            if not self._alive(name, time):
                if any(name in recording.solution(other, time).links for other in recording.living):
                    return "One robot is killed"
                return "The rest agree on a new point"
        return "The robots agree on where to meet"

    def _add_floor(self) -> "Axes":
        from matplotlib.lines import Line2D

        axes, points = self.figure.add_axes((0.01, 0.08, 0.55, 0.83)), self._paths
        low = complex(points.real.min(), points.imag.min())
        high = complex(points.real.max(), points.imag.max())
        box = axes.get_window_extent()
        shape = box.width / box.height
        half = max((high - low).real / shape, (high - low).imag) / 2 + 2 * DiffDrive.radius
        middle = (low + high) / 2
        axes.set_xlim(middle.real - shape * half, middle.real + shape * half)
        axes.set_ylim(middle.imag - half, middle.imag + half)
        for axis in (axes.xaxis, axes.yaxis):
            start, end = axis.get_view_interval()
            axis.set_ticks(np.arange(math.ceil(start), end))
        axes.tick_params(length=0, labelleft=False, labelbottom=False)
        axes.grid(color=_FAINT)
        axes.set_axisbelow(True)
        axes.spines[:].set_color(_FAINT)
        key = [
            Line2D([], [], label="agreed point", **_POINT),
            Line2D([], [], label="slot", color=_MUTED, marker="o", ms=11, mfc="none", ls=""),
            Line2D([], [], label="link", **_LINK),
        ]
        axes.legend(handles=key, loc="center", bbox_to_anchor=(0.5, -0.05), ncols=3, frameon=False)
        return axes

    def _add_chart(self, bottom: float, title: str, values: NDArray[np.float64]) -> "Axes":
        axes = self.figure.add_axes((0.62, bottom, 0.36, 0.3))
        axes.set_xlim(0.0, max(self.times[-1] - self.times[0], _STEP))
        axes.set_ylim(0.0, 1.05 * values[np.isfinite(values)].max(initial=0.1))
        axes.set_title(title, loc="left", color=_INK, size=10)
        axes.tick_params(colors=_MUTED, labelsize=8, length=0)
        axes.grid(color=_FAINT)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        return axes

    def _links(self, time: float) -> Iterator["Artist"]:
        recording = self._recording
        for name in recording.specs:
            for other in recording.solution(name, time).links:
                if name < other and self._alive(name, time) and self._alive(other, time):
                    ends = np.array([recording.pose(end, time).position for end in (name, other)])
                    yield from self._free_space.plot(ends.real, ends.imag, **_LINK)

    def _robot(self, index: int, name: str, step: int) -> Iterator["Artist"]:
        from matplotlib.patches import Circle, Polygon

        axes, recording, time = self._free_space, self._recording, float(self.times[step])
        alive, radius = self._alive(name, time), DiffDrive.radius
        color = robot_color(index) if alive else GREY
        trail = self._paths[index, : step + 1]
        yield from axes.plot(
            trail.real, trail.imag, color=color, lw=2, alpha=0.55, marker="o", ms=4, markevery=[0]
        )
        point = recording.solution(name, time).point
        if alive and point is not None:
            slot = point + recording.specs[name].offset
            yield axes.add_patch(Circle(_xy(slot), 1.25 * radius, fill=False, color=color))
            yield from axes.plot(*_xy(point), zorder=2.5, **_POINT)
        centre, heading = trail[-1], recording.pose(name, time).heading
        yield axes.add_patch(Circle(_xy(centre), radius, fc=color, ec="white", zorder=3))
        if alive:
            arrow = [_xy(centre + radius * heading * corner) for corner in _ARROW]
            yield axes.add_patch(Polygon(arrow, color="white", linewidth=0, zorder=4))
        else:
            yield from axes.plot(*_xy(centre), "x", color="white", ms=8, mew=2, zorder=4)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
