"""Each case is asked at a known answer, so that none depends on where a solver stops."""

from itertools import combinations

import numpy as np
import pytest

from cadgt_ros import BearingCost, Cost, LinearCost, PositionCost, RangeCost, Team
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.constraints.shapes import Box
from cadgt_ros.problem.gauge_freedom import gauge_freedoms, parts_of
from cadgt_ros.problem.goodness_of_fit import Fit
from cadgt_ros.problem.mirror_ambiguity import mirror_freedom
from cadgt_ros.problem.unknowns import Unknowns


class Scene:
    """Points at random places 5 km from the origin, and exact measurements."""

    def __init__(self, names="abcd", size=2, seed=0, **scalars):
        self.unknowns = Unknowns(dict.fromkeys(names, size) | dict.fromkeys(scalars, 1))
        places = 5000.0 + np.random.default_rng(seed).uniform(-10, 10, (len(names), size))
        self.at = dict(zip(names, places, strict=True)) | scalars
        self.names, self.x = names, self.unknowns.join(self.at)
        self.parts = parts_of(self.unknowns, len(self.x))

    def between(self, kind, value, pairs, **options):
        ends = [*(pairs or combinations(self.names, 2))]
        return kind(
            value=[value(self.at[of] - self.at[other]) for of, other in ends],
            sigma=0.1,
            of=[of for of, _ in ends],
            relative_to=[other for _, other in ends],
            unknowns=self.unknowns,
            **options,
        )

    def ranges(self, *pairs):
        return self.between(RangeCost, np.linalg.norm, pairs)

    def bearings(self, *pairs, **options):
        return self.between(BearingCost, lambda way: np.arctan2(way[1], way[0]), pairs, **options)

    def fix(self, name):
        return PositionCost(self.at[name], 3.0, of=name, unknowns=self.unknowns)

    def free(self, cost, *pinned):
        rows = np.eye(len(self.x))[list(pinned)]
        found = gauge_freedoms(cost.expand(self.x).model, self.x, self.parts, rows)
        return [("".join(each.names), " ".join(each.motions)) for each in found]

    def fit(self, cost):
        return Fit.of(Team.from_costs([cost], "path"), self.x[None])


@pytest.mark.parametrize("seed", range(10))
def test_each_kind_of_measurement_leaves_its_own_motions(seed):
    s = Scene(seed=seed)
    assert s.free(s.ranges()) == [("abcd", "shift turn mirror")]
    assert s.free(s.bearings()) == [("abcd", "shift scale")]
    assert s.free(s.ranges() + s.bearings("ab")) == [("abcd", "shift")]
    assert s.free(s.between(PositionCost, list, ())) == [("abcd", "shift")]
    assert s.free(s.ranges() + s.fix("a")) == [("bcd", "turn mirror")]
    assert s.free(s.ranges("ab", "bc", "cd", "da")) == [("abcd", "shift turn bend mirror")]
    assert s.free(s.ranges() + s.fix("a") + s.fix("b")) == []


@pytest.mark.parametrize("seed", range(5))
def test_in_space_two_fixes_leave_a_turn_about_their_line(seed):
    s = Scene("abcde", 3, seed)
    assert s.free(s.ranges()) == [("abcde", "shift turn mirror")]
    assert s.free(s.ranges() + s.fix("a") + s.fix("b")) == [("cde", "turn mirror")]


def test_equalities_pin():
    s = Scene()
    assert s.free(s.ranges(), 0, 1) == [("bcd", "turn mirror")]
    assert s.free(s.ranges(), 0, 1, 3) == []


def test_a_compass_turns_with_the_team_and_rules_out_its_mirror_image():
    s = Scene(z=0.0)
    assert s.free(s.ranges() + s.bearings(offset="z") + s.fix("a")) == [("bcdz", "turn")]


def test_only_the_unknowns_concerned_are_named_and_each_group_by_itself():
    s = Scene("abcde")
    cost = s.fix("a") + s.ranges("ab", "cd", "de", "ce")
    assert s.free(cost) == [("b", "turn"), ("cde", "shift turn mirror")]


def test_the_words_say_how_to_pin_it():
    s = Scene()
    fit = s.fit(s.ranges())
    assert fit.freedom.startswith("a, b, c and d are free to shift, turn and mirror: ")
    assert all(f" {pin} " in fit.freedom for pin in ("constraint on a", "of b,", "inequality on d"))
    assert fit.covariance is fit.unknowns["a"].standard_deviation is None


def test_an_x_with_no_names_is_told_its_direction_or_its_entries():
    def words(cost):
        return Fit.of(Team.from_costs([cost], "path"), np.zeros((1, cost.dimension))).freedom

    assert words(LinearCost([4, 3], 0, 1)).startswith("x is free to shift along [-0.6, 0.8]")
    cost = LinearCost([0, 0, 1, 1], 0, 1) + Cost([1, 1, 0, 0], np.zeros(4))
    assert words(cost).startswith("x[2] and x[3] are free to shift")


@pytest.mark.parametrize("seed", range(5))
def test_a_team_that_is_held_along_one_line_is_free_to_mirror(seed):
    s = Scene(seed=seed)
    cost = s.ranges() + s.fix("a") + s.fix("b")
    assert s.fit(cost).freedom.startswith("c and d are free to mirror: ")
    assert s.fit(cost).covariance is not None
    assert s.fit(cost + s.fix("c")).freedom == s.fit(cost + s.bearings("ac")).freedom == ""


def test_ranges_from_one_line_leave_a_mirror_image_unless_a_constraint_excludes_it():
    x, parts = np.array([3.0, 4.0]), parts_of(None, 2)

    def twin(places, *constraints):
        cost = RangeCost(places, np.linalg.norm(x - places, axis=1), 0.1)
        region = Region(2, {"a": constraints})
        return mirror_freedom([cost], x, cost.expand(x).model, parts, region)

    assert twin([[0, 0], [2, 1], [6, 3]]).names == ("x",)
    assert twin([[0, 0], [2, 1], [6, 2]]) is None
    assert twin([[0, 0], [2, 1], [6, 3]], Box([-9, 2], [9, 9])) is None
