"""Constraints in the pictures of a run."""

import numpy as np
import pytest

from cadgt_ros import Ball, Box, Linear, solve
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.simulation.plots import new_figure, trace_figure
from cadgt_ros.simulation.region_plot import draw_constraints


def test_what_is_shaded_is_what_the_constraints_of_that_plane_rule_out():
    planar = [Ball([2, 1], 3, components=[2, 1]), Linear([0, 1, 2], -1, 7), Box([None, -1, None])]
    others = [Ball([0, 0, 0], 1), Linear([1, 1, 0], upper=0)]
    axes = new_figure(4, 4).add_subplot()
    draw_constraints(axes, Region(3, {"a": planar + others}), (1, 2), np.zeros(2))
    region = Region(3, {"a": planar})
    for point in np.random.default_rng(0).uniform(-4, 6, (200, 2)):
        shaded = any(patch.get_path().contains_point(point) for patch in axes.patches)
        assert shaded != region.contains(np.array([0, *point]))


@pytest.mark.parametrize("constraints", [None, {1: Ball([4, 2], 1)}])
def test_a_run_in_the_plane_shows_its_constraints_and_whose_they_are(constraints):
    result = solve([1, 1], [[0, 0], [4, 2]], "path", constraints=constraints, trace=True)
    labels = [line.get_label() for axes in trace_figure(result.trace).axes for line in axes.lines]
    assert (" ball of robot_2" in labels) == bool(constraints)
