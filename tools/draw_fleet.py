"""Draw docs/images/fleet.gif: the real protocol in memory, while its robots drive."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from cadgt_ros import Cost, Team
from cadgt_ros.simulation.lossy_network import Faults, Network
from cadgt_ros.simulation.mobility import RandomWaypoints

NAMES = [f"robot_{number}" for number in range(1, 13)]
TRACKS = RandomWaypoints(NAMES, speed=1.5, seed=1)
STEP, FIRST, LAST, STEPS_A_FRAME = 0.1, 50, 290, 3
TOLERANCE = 1e-3


def place(name: str, time: float) -> list[float]:
    """Return where a robot is."""
    point = TRACKS.place(name, time)
    return [point.real, point.imag]


def frame(network: Network) -> Image.Image:
    """Draw the robots, their links, and the first robot's answer."""
    figure = Figure(figsize=(6.2, 4.4), dpi=100, layout="constrained")
    axes, places = figure.subplots(), {name: place(name, network.now) for name in NAMES}
    segments = {True: [], False: []}
    for name, robot in network.robots.items():
        for link in robot.link_reports():
            if name < link.neighbor:
                segments[link.in_use].append((places[name], places[link.neighbor]))
    heard = {"color": "0.8", "linestyle": ":", "label": "heard, and left out"}
    axes.add_collection(LineCollection(segments[False], linewidth=0.8, **heard))
    axes.add_collection(LineCollection(segments[True], linewidth=0.9, label="link in use"))
    points, report = np.array(list(places.values())), network.robots[NAMES[0]].report()
    axes.plot(*points.T, "o", color="0.15", label="robot")
    axes.plot(*report.x, "*", color="C1", markersize=17, label="proven answer")
    axes.plot(*points.mean(axis=0), "+", color="black", label="the optimum now")
    age = network.now - report.cost_stamp * STEP
    assert report.error_bound <= TOLERANCE
    assert len(report.members) == len(NAMES)
    axes.set(xlim=(0, TRACKS.side), ylim=(0, TRACKS.side), aspect="equal", xlabel="metres")
    axes.set_title(f"{network.now:4.1f} s: the answer is {age:.1f} s old", loc="left", fontsize=10)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def main() -> None:
    """Drive, and write the animation at three times the speed."""
    team = Team.from_costs([Cost(1, place(name, 0)) for name in NAMES], "ring", names=NAMES)
    network, frames, losses = Network(team.with_settings(tolerance=TOLERANCE)), [], {}
    network.link_faults = lambda *pair: Faults(loss=losses[pair], latency=0.003, jitter=0.003)
    network.start(NAMES, diameter_known=False, neighbors=["*"], team_size=len(NAMES))
    for step in range(LAST):
        losses.update(TRACKS.losses(network.now))
        for name in NAMES[step % 5 :: 5]:
            network.set_cost(name, Cost(1, place(name, network.now)), stamp=step)
        network.run(STEP)
        if step >= FIRST and not step % STEPS_A_FRAME:
            frames.append(frame(network))
    palette = frames[0].quantize(32, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    path = Path(__file__).parents[1] / "docs" / "images" / "fleet.gif"
    first.save(path, save_all=True, append_images=rest, duration=1000 * STEP, loop=0)


if __name__ == "__main__":
    main()
