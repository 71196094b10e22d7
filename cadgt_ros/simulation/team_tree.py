"""The spanning tree of a whole team at once: the robots' own sums, in the rounds that they take."""

from collections.abc import Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.graphs.diameter import centre
from cadgt_ros.problem.team import Team
from cadgt_ros.solver.nonlinear.descent import Rounds, exact_sum


class TeamTree:
    """The tree that `protocol.spanning_tree` builds on links of equal quality."""

    def __init__(self, team: Team) -> None:
        self.root: int | None = None
        self.height, self.size = 0, len(team.names)
        self._team = team
        self._children: dict[int, list[int]] = {}
        """Of each robot that has any, from the deepest robot up."""

    def elect(self, round_number: int, messages: Sequence[Floats]) -> Rounds[Floats]:  # noqa: ARG002
        """Build the tree. Return the root's message."""
        graph, names = self._team.graph, self._team.names
        by_name = sorted(range(self.size), key=names.__getitem__)
        root, depths = centre(graph.weights, np.array(by_name))
        self.root, self.height = root, int(depths.max())
        children: dict[int, list[int]] = {}
        for robot in by_name:
            if nearer := [each for each in graph.neighbors(robot) if depths[each] < depths[robot]]:
                children.setdefault(min(nearer, key=names.__getitem__), []).append(robot)
        self._children = dict(sorted(children.items(), key=lambda item: -depths[item[0]]))
        yield from _wait(2 * self.height + 1)
        return messages[root]

    def reduce(self, rows: Sequence[Floats]) -> Rounds[Floats]:
        """Return the sum at the root."""
        totals = list(rows)
        for robot, children in self._children.items():
            totals[robot] = exact_sum([totals[each] for each in (robot, *children)])
        yield from _wait(self.height)
        return totals[self.root or 0]

    def broadcast(self, message: Floats | None) -> Rounds[Floats]:
        """Return the root's message."""
        assert message is not None
        yield from _wait(max(self.height, 1))
        return message


def _wait(rounds: int) -> Rounds[None]:
    for _ in range(rounds):
        yield
