"""Measurements between named unknowns, against their definitions and finite differences."""

import itertools
import math

import numpy as np
import pytest

from cadgt_ros import BearingCost, ElevationCost, InputError, PositionCost, RangeCost, Team
from cadgt_ros.errors import InputWarning
from cadgt_ros.problem.costs.term_registry import KINDS
from cadgt_ros.problem.unknowns import Unknowns

UNKNOWNS = Unknowns({"a": 3, "clock": 1, "b": 3, "c": 3, "compass": 1})
FORMS = [
    (kind, relative, offset)
    for kind, relative, offset in itertools.product(KINDS, (False, True), (False, True))
    if KINDS[kind].measures
    if not (relative and kind == "range_difference") and not (offset and kind == "position")
]
every_form = pytest.mark.parametrize(("kind", "relative", "offset"), FORMS)
every_loss = pytest.mark.parametrize("loss", ["squared", "huber", "cauchy"])


def predicted(kind, given, x):
    parts = UNKNOWNS.split(x)
    p = np.array([parts[name] for name in given["of"]]) - given.get("at", 0)
    if "relative_to" in given:
        p -= [parts[name] for name in given["relative_to"]]
    offsets = np.ravel([parts[name] for name in given["offset"]]) if "offset" in given else 0
    length = np.linalg.norm(p, axis=1)
    return (
        offsets
        + {
            "position": lambda: p,
            "linear": lambda: (given["rows"] * p).sum(axis=1),
            "range": lambda: length,
            "range_difference": lambda: (
                length - np.linalg.norm(p + given["at"] - given["reference"], axis=1)
            ),
            "bearing": lambda: np.arctan2(p[:, 1], p[:, 0]),
            "elevation": lambda: np.arcsin(p[:, 2] / length),
        }[kind]()
    )


def draw(kind, relative, offset, random, count):
    """Return the keywords of noisy measurements on random pairs, and an x near the truth."""
    truth = 4 * random.normal(size=UNKNOWNS.dimension)
    pairs = np.array([random.permutation(["a", "b", "c"]) for _ in range(count)]).T.tolist()
    given = {"of": pairs[0], "sigma": random.uniform(0.05, 0.2, count)}
    given |= {"relative_to": pairs[1]} if relative else {}
    given |= {"offset": random.choice(["clock", "compass"], count).tolist()} if offset else {}
    for key in sorted(KINDS[kind].keys.keys() & {"rows", "reference", *["at"] * (not relative)}):
        given[key] = 4 * random.normal(size=(count, 3))
    value = predicted(kind, given, truth)
    value += 0.1 * random.standard_t(2, value.shape).clip(-8, 8)
    given["value"] = abs(value) if kind == "range" and not offset else value
    return given | {"unknowns": UNKNOWNS}, truth + 0.02 * random.normal(size=len(truth))


def differences(function, x, step=1e-6):
    return np.array([function(x + e) - function(x - e) for e in step * np.eye(len(x))]) / (2 * step)


@every_form
@every_loss
@pytest.mark.parametrize("count", [1, 5])
def test_derivatives_match_finite_differences(kind, relative, offset, loss, count):
    given, x = draw(kind, relative, offset, np.random.default_rng(count), count)
    cost = KINDS[kind](**given, loss=loss)
    miss = (predicted(kind, given, x) - given["value"]).reshape(count, -1)
    if kind == "bearing":
        miss = np.angle(np.exp(1j * miss))
    np.testing.assert_allclose(
        abs(cost.residuals(x)), np.linalg.norm(miss, axis=1) / given["sigma"]
    )
    at = cost.expand(x)
    scale, slopes = abs(at.model).max(), differences(lambda z: cost.expand(z).value, x)
    np.testing.assert_allclose(at.gradient, slopes, atol=1e-7 * scale)
    np.testing.assert_allclose(at.hessian, differences(cost.gradient, x), atol=1e-6 * scale)
    assert np.linalg.eigvalsh(at.model)[0] >= -1e-12 * scale
    assert (cost.depends_on == at.model.any(axis=0)).all()


@every_form
@every_loss
def test_variation_bounds_the_hessian_and_is_as_sparse(kind, relative, offset, loss):
    random, used = np.random.default_rng(3), []
    for _ in range(12):
        given, x = draw(kind, relative, offset, random, random.integers(1, 3))
        cost, radius = KINDS[kind](**given, loss=loss), 10 ** random.uniform(-2.5, 0)
        if (bound := cost.hessian_variation(x, radius)) is None:
            continue
        here = cost.expand(x)
        assert not bound[~cost.depends_on].any()
        floor = 1e-11 * abs(here.model).max() * np.eye(len(x))
        factor = np.linalg.inv(np.linalg.cholesky(bound + floor))
        # Along the gradient the residuals move the most.
        for way in [
            here.gradient,
            -here.gradient,
            *random.normal(size=(3, len(x))) * cost.depends_on,
        ]:
            change = cost.expand(x + radius * way / np.linalg.norm(way)).hessian - here.hessian
            used.append(np.linalg.norm(factor @ change @ factor.T, 2))
    assert len(used) >= 55
    assert max(used) <= 1 + 1e-9
    assert max(used) > 0.1 or cost.quadratic


@every_form
def test_terms_on_different_unknowns_become_one(kind, relative, offset):
    random = np.random.default_rng(4)
    drawn = [draw(kind, relative, offset, random, count) for count in (1, 3, 1, 2)]
    terms, x = [KINDS[kind](**given, loss="huber") for given, _ in drawn], drawn[0][1]
    (joined,) = sum(terms).parts
    again = KINDS[kind](**joined.fields, **joined.options)
    for field in ("value", "gradient", "hessian", "model"):
        expected = sum(getattr(term.expand(x), field) for term in terms)
        np.testing.assert_allclose(getattr(again.expand(x), field), expected, atol=1e-9)


def test_terms_on_different_components_become_one():
    terms = [RangeCost([0, 1], 3, 1, components=[i, i + 1], dimension=6) for i in (4, 0, 1)]
    (joined,), x = sum(terms).parts, np.arange(6.0)
    again = RangeCost(**joined.fields, **joined.options)
    np.testing.assert_allclose(again.gradient(x), sum(term.gradient(x) for term in terms))


@pytest.mark.parametrize("size", [2, 3])
def test_stand_ins_for_points_that_coincide_brace_them_and_agree(size):
    unknowns = dict.fromkeys("abcdefgh", size)
    one, other = zip(*itertools.combinations(unknowns, 2), strict=True)
    forth, back = (
        RangeCost(of=a, relative_to=b, value=[5] * 28, sigma=1, unknowns=unknowns).expand(
            np.zeros(8 * size)
        )
        for a, b in ((one, other), (other, one))
    )
    np.testing.assert_allclose(forth.gradient, back.gradient)
    assert np.linalg.matrix_rank(forth.model, 1e-3) == 8 * size - math.comb(size + 1, 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"of": "d"}, "of: no unknown is named 'd'; the unknowns are a, clock, b"),
        ({"of": 3}, "of must be a name"),
        ({"of": None}, "relative_to needs of"),
        ({"unknowns": None}, "of names an unknown, but no unknowns are given"),
        ({"relative_to": "a"}, "of and relative_to must differ, but both are a"),
        ({"relative_to": "clock"}, "relative_to must have size 3, but clock has 1"),
        ({"relative_to": None}, "the key at is missing"),
        ({"relative_to": None, "at": [0, 0]}, "at has size 2, but of has size 3"),
        ({"at": [0, 0, 0]}, "relative_to takes the place of at"),
        ({"offset": "c"}, "offset must have size 1, but c has 3"),
        ({"components": [0, 1, 2]}, "of takes the place of components"),
        ({"dimension": 3}, "x has size 3, but the unknowns add up to 11"),
        ({"of": ["a", "c"]}, "of has 2 entries, but value has only one"),
        ({"of": ["a", "clock"]}, "they need one size, but a has 3 and clock has 1"),
        ({"value": -1}, "must not be negative"),
        ({"rows": [1]}, "a range term takes no rows"),
    ],
)
def test_mistakes_are_named(changes, cause):
    good = {"of": "a", "relative_to": "b", "value": 1, "sigma": 1, "unknowns": UNKNOWNS}
    with pytest.raises(InputError, match=cause):
        RangeCost(**good | changes)


def test_what_does_not_go_together_is_named():
    with pytest.raises(InputError, match="a position term takes no offset"):
        PositionCost([1, 2, 3], 1, of="a", offset="clock", unknowns=UNKNOWNS)
    with pytest.raises(InputError, match="elevation needs space, but of has size 2"):
        ElevationCost([0, 0], 0, 1, of="a", unknowns={"a": 2})
    orders = {"a": 1, "b": 1}, {"b": 1, "a": 1}
    with pytest.raises(InputError, match="the same unknowns in the same order"):
        Team.from_costs([PositionCost(0, 1, of="a", unknowns=each) for each in orders], "path")
    with pytest.raises(InputError, match="no robot's cost constrains clock"):
        Team.from_costs([PositionCost([1, 2, 3], 1, of="a", unknowns=UNKNOWNS)], "path")


@pytest.mark.parametrize(
    "term", [BearingCost([0, 0, 0], [0.2, 151.4], 2), ElevationCost([0, 0, 0], [-35, 0.1], 2)]
)
def test_an_angle_in_degrees_gets_a_warning(term):
    with pytest.warns(InputWarning, match=r"robot_1: an? \w+ of (151.4|-35) looks like degrees"):
        Team.from_costs([term + PositionCost([1, 2, 3], 1)], "path")
    assert not BearingCost([0, 0], [-3.1, 6.2 + 3.1], 1).input_warnings
