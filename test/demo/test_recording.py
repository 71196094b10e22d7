import math

import numpy as np
import pytest
from PIL import Image

from cadgt_ros.demo.animation import draw
from cadgt_ros.demo.recording import Recording, SolutionSample
from cadgt_ros.demo.scenario import RobotSpec
from cadgt_ros.driving.planar_geometry import Pose


@pytest.fixture
def recording():
    """a passes b 0.4 m away at 0.2 s, when a's own sample was dropped."""
    specs = [
        RobotSpec("a", Pose(-1 + 0j, 0.0), 1.0, 1 + 0j),
        RobotSpec("b", Pose(0.4j, 0.0), 1.0, 1j),
    ]
    recording = Recording(specs)
    recording.poses["a"].append((0.4, Pose(1 + 0j, 0.0)))
    recording.poses["b"].append((0.2, Pose(0.4j, 0.0)))
    recording.solutions["a"].append(SolutionSample(0.1, 0j, ("b",)))
    recording.killed["b"] = 0.3
    return recording


def test_a_dropped_sample_does_not_hide_a_near_miss(recording):
    assert recording.smallest_gap == pytest.approx(0.1)


def test_distances_follow_what_was_believed_at_the_time(recording):
    assert [recording.distance("a", time) for time in (0.0, 0.2, 0.4)] == [math.inf, 2.0, 0.0]


def test_a_gif_shows_every_step(recording, tmp_path):
    draw(recording, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as animation:
        assert animation.n_frames == 5
        first = np.array(animation.convert("RGB"))
        animation.seek(4)
        assert (np.array(animation.convert("RGB")) != first).any()
