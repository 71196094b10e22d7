import numpy as np
import pytest

from cadgt_ros import Cost, InputError, Team
from cadgt_ros.problem.unknowns import Unknowns

NAMED = {"scout": 2, "clock": 1, "fleet/hauler": 2}


def test_the_parts_stand_in_the_order_of_their_names():
    unknowns = Unknowns(NAMED)
    parts = unknowns.split(np.arange(10).reshape(2, 5))
    assert parts["fleet/hauler"].tolist() == [[3, 4], [8, 9]]
    assert unknowns.join({"clock": 7, "scout": [1, 2]}).tolist() == [1, 2, 7, 0, 0]
    assert [unknowns.label(entry) for entry in (1, 2, 3)] == [
        "scout[1]",
        "clock",
        "fleet/hauler[0]",
    ]
    assert unknowns == NAMED
    assert unknowns != dict(reversed(NAMED.items()))


def test_a_part_that_a_robot_leaves_out_starts_where_the_others_put_it():
    x0 = [{"scout": [1, 2], "clock": 4}, {"clock": 6}, None, [9] * 5]
    team = Team.from_costs([Cost(1, [0] * 5)] * 4, "path", unknowns=NAMED, x0=x0)
    assert team.starts[:, :3].tolist() == [[1, 2, 4], [1, 2, 6], [1, 2, 5], [9, 9, 9]]
    assert not team.starts[:3, 3:].any()


@pytest.mark.parametrize(
    ("unknowns", "x0", "cause"),
    [
        (["scout"], None, "unknowns must give each name a size"),
        ({"a b": 5}, None, "the name of an unknown"),
        ({"scout": 2.5}, None, "the size of scout must be a whole number"),
        ({"scout": 257}, None, "1 to 256"),
        ({"scout": 2}, None, "add up to 2 values, but the costs have the size 5"),
        (None, {"scout": [1, 2]}, "x0 is given by name, but the team has no unknowns"),
        (NAMED, {"scuot": [1, 2]}, r"x0: no unknown is named 'scuot' \(did you mean scout"),
        (NAMED, {"scout": 1}, "x0: scout has size 2, but is given 1 values"),
    ],
)
def test_mistakes_are_named(unknowns, x0, cause):
    with pytest.raises(InputError, match=cause):
        Team.from_costs([Cost(1, [0] * 5)], "path", unknowns=unknowns, x0=x0)
