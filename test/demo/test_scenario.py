import itertools

import pytest

from cadgt_ros.demo.scenario import random_scenario
from cadgt_ros.errors import InputError


@pytest.mark.parametrize("robots", [1, 2, 5, 60])
def test_starts_and_slots_are_apart(robots):
    specs = random_scenario(robots, 3)
    assert len({spec.name for spec in specs}) == robots
    assert specs == random_scenario(robots, 3) != random_scenario(robots, 4)
    for one, other in itertools.combinations(specs, 2):
        assert abs(one.start.position - other.start.position) >= 1.0
        assert abs(one.offset - other.offset) > 0.74


@pytest.mark.parametrize(("robots", "seed"), [(0, 0), (61, 0), (5, -1)])
def test_bad_sizes_are_refused(robots, seed):
    with pytest.raises(InputError, match="must"):
        random_scenario(robots, seed)
