import math

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message

from cadgt_ros import BearingCost, Cost, LinearCost, PositionCost, RangeCost, msg
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.losses import LOSSES
from cadgt_ros.problem.costs.term_registry import KINDS
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.ros.messages.measurements import measurements_from_message, measurements_to_message
from cadgt_ros.sensing.cost_sources import FOREVER, WHILE_REPEATED, Measurements


def test_the_constants_of_the_messages_are_those_of_the_costs():
    for name in [*KINDS, *LOSSES]:
        assert getattr(msg.NamedTerm, name.upper()) == name
        assert name == "range_difference" or getattr(msg.Term, name.upper()) == name
    assert (msg.Measurements.FOREVER, msg.Measurements.WHILE_REPEATED) == (FOREVER, WHILE_REPEATED)
    assert 0.0 < msg.Measurements.COPY < 1e-200


def test_every_kind_of_term_survives_the_wire():
    terms = (
        LinearCost([[1, 2, 3], [4, 5, 6], [7, 8, 0]], [1, 2, 3], [0.1, 0.2, 0.3], loss="huber"),
        PositionCost([[1, 2], [3, 4]], covariance=[[2, 1], [1, 2]], components=[2, 0]),
        PositionCost([1, 2, 3], information=np.diag([1, 0, 2]), loss="cauchy", width=2.0),
        PositionCost([[1], [2]], 0.5, components=[1], dimension=3),
        RangeCost([0, 1, 2], [4.0, 5.0], 0.2),
        BearingCost([[0, 1], [2, 3]], [0.5, -3.0], 0.01, dimension=3),
    )
    sent = Measurements(terms, Cost([1, 2, 3], [4, 5, 6]), 2.5, append=True)
    wire = serialize_message(measurements_to_message(sent, Time()))
    heard = measurements_from_message(deserialize_message(wire, msg.Measurements), 3)
    assert heard[2:] == (2.5, True)
    for before, after in zip([*terms, sent[1]], [*heard.terms, heard[1]], strict=True):
        assert after.gradient([0.3, -0.7, 1.1]) == pytest.approx(before.gradient([0.3, -0.7, 1.1]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kind": "rang"}, "unknown kind 'rang' .did you mean range"),
        ({"loss": "hubber"}, "unknown loss"),
        ({"value": []}, "a range term needs value"),
        ({"sigma": []}, "a range term needs sigma"),
        ({"rows": [1.0, 2.0]}, "a range term takes no rows"),
        ({"at": [1.0, 2.0, 3.0]}, "at has 3 values, but a measurement needs 2"),
        ({"at": 6 * [1.0], "value": [1.0, 2.0]}, "at has 3 entries, but value has 2"),
        ({"value": [math.nan]}, "value"),
        ({"sigma": [0.0]}, "sigma is 0"),
        ({"width": math.nan}, "width"),
        ({"components": [1, 2]}, "components has 2"),
        ({"kind": "position", "at": [], "value": [1.0, 2.0], "sigma": []}, "sigma or covariance"),
        ({"value": 100_000 * [1.0]}, None),
    ],
)
def test_a_bad_term_is_named(changes, cause):
    good = {"kind": "range", "at": [0.0, 0.0], "value": [1.0], "sigma": [0.1]}
    message = msg.Measurements(terms=[msg.Term(**good), msg.Term(**good | changes)])
    expected = rf"terms\[1\]: .*{cause}" if cause else "100,001 measurements are over the limit"
    with pytest.raises(InputError, match=expected):
        measurements_from_message(message, 2)


def test_terms_that_were_joined_across_components_survive_the_wire():
    terms = [
        RangeCost([0, i], 3, 1, components=pair) for i, pair in enumerate([[0, 2], [2, 1]] * 2)
    ]
    message = measurements_to_message(Measurements(tuple(sum(terms).parts)), Time())
    heard = measurements_from_message(message, 3).terms
    assert len(heard) == 2
    assert sum(heard).gradient([1, 2, 4]) == pytest.approx(sum(terms).gradient([1, 2, 4]))


UNKNOWNS = Unknowns({"a": 3, "b": 3, "clock": 1})
PLACES = [[1.0, 2, 3], [4, 5, 7]]


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("range", {"relative_to": ["b", "a"], "offset": ["clock"], "value": [-1.0, 2.0]}),
        ("range_difference", {"at": PLACES, "reference": PLACES[::-1]}),
        ("bearing", {"at": PLACES}),
        ("bearing", {"at": [PLACES[0]]}),
        ("bearing", {"at": [[1.0, 2], [3, 4]]}),
        ("elevation", {"at": PLACES}),
        ("position", {"relative_to": ["b", "a"], "value": PLACES}),
    ],
)
def test_a_named_term_is_the_cost_that_python_builds(kind, given):
    given = {"of": ["a", "b"], "value": [0.5, 1.0], "sigma": [0.1]} | given
    flat = {key: np.ravel(each).tolist() for key, each in given.items()}
    message = msg.NamedMeasurements(terms=[msg.NamedTerm(kind=kind, **flat)])
    (heard,), x = measurements_from_message(message, 7, UNKNOWNS).terms, np.arange(7.0) ** 2
    assert (heard.gradient(x) == KINDS[kind](**given, unknowns=UNKNOWNS).gradient(x)).all()


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("range", {"at": [0.0] * 3, "value": [-0.05, 2.0], "sigma": [1.0]}),
        ("range", {"at": [math.nan] + [0.0] * 5, "value": [1.0, 2.0], "sigma": [1.0]}),
        ("bearing", {"relative_to": ["b", "a"], "value": [1.0, 2.0], "sigma": [0.0, 1.0]}),
        ("position", {"value": [2.0] * 6, "covariance": [0.0] * 9 + [*np.eye(3).flat]}),
    ],
)
def test_a_failed_reading_is_left_out_with_a_warning(kind, given):
    message, said = (
        msg.NamedMeasurements(terms=[msg.NamedTerm(kind=kind, of=["a", "b"], **given)]),
        [],
    )
    (heard,) = measurements_from_message(message, 7, UNKNOWNS, said.append).terms
    assert (heard.count, heard.options["of"], heard.fields["value"].max()) == (1, "b", 2.0)
    assert [text.partition(":")[0] for text in said] == [
        f"1 of 2 {kind} measurements cannot be used"
    ]


def test_a_price_arrives_by_name_or_by_components():
    named = msg.NamedMeasurements(terms=[msg.NamedTerm(kind="price", of=["a"], value=[1.0, 2, 3])])
    cost = KINDS["price"]([1, 2, 3], components=UNKNOWNS.entries("a"), dimension=7)
    for message in (named, measurements_to_message(Measurements((cost,)), Time())):
        (heard,) = measurements_from_message(message, 7, UNKNOWNS).terms
        assert heard.gradient(np.zeros(7)).tolist() == UNKNOWNS.join({"a": [1, 2, 3]}).tolist()
