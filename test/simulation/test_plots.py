import math

import numpy as np
import pytest

from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import generators
from cadgt_ros.simulation.plots import plot_trace, trace_figure
from cadgt_ros.simulation.trace import Recorder
from cadgt_ros.simulation.vectorized import simulate

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def legend(figure):
    return [text.get_text().strip() for text in figure.axes[0].get_legend().get_texts()]


def test_each_robot_is_drawn_at_its_own_rounds():
    recorder = Recorder(Team.from_arrays([1, 1, 1], [3, 3, 3], "ring", names=["_a", "silent", "c"]))
    for robot, number, bound in [(2, 1, math.inf), (0, 4, 9.0), (2, 30, 2.0), (0, 31, 1.5)]:
        recorder.add(
            robot, number, x=4 + robot, curvature=5, error_bound=bound, sigma=0.5, eta=2, beta=0.1
        )
    figure = trace_figure(recorder.finish())
    assert legend(figure) == ["_a", "c", "proven error bound"]
    assert [line.get_xydata().tolist() for line in figure.axes[0].lines] == [
        [[4, 1], [31, 1]],
        [[1, 3], [30, 3]],
        [[4, 9], [30, 2], [31, 1.5]],
    ]
    assert [axes.lines[0].get_ydata()[0] for axes in figure.axes[1:]] == [5, 0.5, 2, 0.1]


def test_of_a_large_team_the_worst_robots_are_drawn():
    result = simulate(
        generators.random_team(generators.dense(150)).with_settings(max_rounds=9), trace=True
    )
    figure = trace_figure(result.trace)
    assert legend(figure)[0] == "worst 100 of 150 robots"
    last = [line.get_ydata()[-1] for line in figure.axes[0].lines[:-1]]
    assert last == np.sort(result.trace.error[-150:])[:-101:-1].tolist()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_a_run_with_no_error_and_no_bound_is_still_drawn(tmp_path, suffix, start):
    team = Team.from_arrays([1], [0], "ring").with_settings(max_rounds=1)
    plot_trace(simulate(team, trace=True).trace, tmp_path / f"run.{suffix}")
    assert (tmp_path / f"run.{suffix}").read_bytes().startswith(start)
