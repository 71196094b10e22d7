import math

import pytest

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.linear_term import LinearCost
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.limits import MAX_MEASUREMENTS
from cadgt_ros.sensing.cost_sources import WHILE_REPEATED, CostSources, Measurements

PRIOR = CostSources(CostByKind(Cost(1.0, 1.0)))


def measured(*values, **options):
    return Measurements((LinearCost([1.0], values, 1.0),), **options)


def pull(sources):
    """The sum of all that the cost has measured, each with the weight 1."""
    return -sources.by_kind.total().gradient([0.0])[0]


def test_terms_replace_or_join_the_terms_and_leave_the_quadratic():
    sources = PRIOR.with_measurements(measured(10.0), 0.0, 3.0)
    assert (pull(sources), sources.expires_at) == (11.0, math.inf)
    assert pull(sources.with_measurements(measured(100.0), 0.0, 3.0)) == 101.0
    joined = sources.with_measurements(measured(100.0, append=True), 0.0, 3.0)
    assert (pull(joined), len(joined.by_kind.terms)) == (111.0, 1)
    assert pull(joined.with_quadratic(Cost(1.0, 2.0))) == 112.0


def test_only_what_came_with_a_lifetime_expires():
    terms = PRIOR.with_measurements(measured(10.0, lifetime=5.0), 2.0, 3.0)
    assert (terms.expires_at, pull(terms.expired())) == (7.0, 1.0)
    new = measured(10.0, quadratic=Cost(1.0, 100.0), lifetime=WHILE_REPEATED)
    both = PRIOR.with_measurements(new, 2.0, 3.0)
    assert (both.expires_at, pull(both), pull(both.expired())) == (3.0, 110.0, 0.0)
    assert pull(both.with_quadratic(Cost(1.0, 2.0)).expired()) == 2.0
    assert pull(both.with_measurements(measured(20.0), 2.0, 3.0)) == 20.0


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (measured(1.0, lifetime=math.nan), "lifetime must be"),
        (measured(1.0, lifetime=-2.0), "lifetime must be"),
        (measured(1.0, quadratic=Cost(1.0, [1.0, 2.0])), "b has 2 values"),
        (measured(*MAX_MEASUREMENTS * [1.0], append=True), "100,001 measurements are over"),
    ],
    ids=["nan", "negative", "dimension", "limit"],
)
def test_bad_measurements_are_refused(new, cause):
    with pytest.raises(InputError, match=cause):
        PRIOR.with_measurements(measured(1.0), 0.0, 3.0).with_measurements(new, 0.0, 3.0)
