"""Counts the rounds that a method needs, by one measure for all methods.

The count is the first round after which every robot is within ACCURACY·‖x*‖ of the optimum. For
CA-DGT that is the x which it publishes, and includes all the rounds of estimation. A baseline is
tuned with hindsight, for free.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.packet import Packet
from cadgt_ros.protocol.robot import Robot
from cadgt_ros.simulation import baselines
from cadgt_ros.simulation.lossy_network import Network
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.phase import Phase

ACCURACY = 1e-6
MOST_ROUNDS = 100_000
"""A method that needs more gets the count infinity."""

_DIVERGED = 1e12
_COARSE_RATIO = 1.25
_COARSE_STEPS = 60
_PENALTY_RATIO = 1.04
_PENALTY_STEPS = 118
_RELAXATIONS = (*(1.0 + step / 20 for step in range(1, 20)), 1.98)
_RELAXED_STEPS = 30
_PATIENCE = 4
_FINE_STEPS = 10


class Tuned(NamedTuple):
    """A baseline at its best."""

    rounds: float
    parameter: float


class Counts(NamedTuple):
    """The rounds of one run of CA-DGT."""

    accurate: float
    """Until the true error of the published x met the accuracy."""
    stopped: float
    """Until the robots had proven that, and stopped."""


class FleetCounts(NamedTuple):
    """What one robot sends to a neighbour in a run of the real protocol."""

    rounds: float
    """Until the stop, with those that went into finding the diameter."""
    numbers: int
    """The most in one round."""


def relative_error(team: Team, x: Floats) -> float:
    """Return maxᵢ ‖xᵢ − x*‖ / ‖x*‖."""
    errors = x.reshape(team.targets.shape) - team.optimum
    return math.sqrt((errors * errors).sum(axis=1).max() / (team.optimum @ team.optimum))


def count_rounds(team: Team, iterates: Iterable[Floats], most: float = MOST_ROUNDS) -> float:
    """Return a baseline's count, or infinity if it diverges or needs more than `most`."""
    for number, x in enumerate(itertools.islice(iterates, int(most) + 1)):
        error = relative_error(team, x)
        if error <= ACCURACY:
            return number
        if not error < _DIVERGED:
            break
    return math.inf


def count_cadgt(team: Team, rule: str, mixing: str = "plain") -> Counts:
    """Run CA-DGT with the accuracy as its tolerance."""
    accurate = math.inf

    def observe(iteration: Iteration) -> None:
        nonlocal accurate
        if accurate == math.inf and relative_error(team, iteration.answer) <= ACCURACY:
            accurate = iteration.rounds

    result = simulate(_to_accuracy(team, rule, mixing), observe=observe)
    return Counts(accurate, result.rounds if result.converged else math.inf)


def count_fleet(team: Team, *, diameter_known: bool) -> FleetCounts:
    """Run the default on the real protocol, with no loss, until every robot has stopped."""
    network = Network(_to_accuracy(team, "sharp", "auto"))
    sent: dict[tuple[int, int], int] = {}

    def observe(robot: Robot, packets: list[Packet]) -> None:
        for packet in packets:
            if packet.epoch and robot.member.name == team.names[0]:
                arrays = (packet.x, packet.y, packet.step, packet.curvature, packet.probe)
                sent[packet.epoch, packet.round] = sum(map(len, (*arrays, packet.layers)))

    network.observe = observe
    network.start(team.names, diameter_known=diameter_known)
    robots = network.robots.values()
    while not all(robot.phase.at_rest for robot in robots):
        network.run(0.1)
    converged = all(robot.phase is Phase.CONVERGED for robot in robots)
    return FleetCounts(len(sent) if converged else math.inf, max(sent.values()))


def _to_accuracy(team: Team, rule: str, mixing: str) -> Team:
    tolerance = ACCURACY * float(np.linalg.norm(team.optimum))
    return team.with_settings(rule=rule, mixing=mixing, tolerance=tolerance, max_rounds=MOST_ROUNDS)


def tune_oracle(team: Team) -> Tuned:
    """Return the constant β with the fewest rounds."""
    return _tune(team, lambda beta: baselines.oracle(team, beta))


def tune_adgt(team: Team) -> Tuned:
    """Return the γ with which AdGT needs the fewest rounds."""
    rounds, step = _tune(team, lambda step: baselines.adgt(team, 0.5 / step))
    return Tuned(rounds, 0.5 / step)


def tune_admm(team: Team) -> Tuned:
    """Return the penalty with which consensus ADMM needs the fewest rounds.

    The search goes out from a guess to a hundred times it either way. Its steps are of 4%, because
    the error oscillates, so that the count is jagged.
    """
    graph = team.graph
    curvature = np.trace(team.mean_curvature) / team.dimension
    guess = curvature / (2.0 * graph.degrees.mean() * math.sqrt(1.0 - graph.sigma))
    search = _Search(team, lambda penalty: baselines.admm(team, penalty))
    for power in sorted(range(-_PENALTY_STEPS, _PENALTY_STEPS + 1), key=abs):
        search.attempt(guess * _PENALTY_RATIO**power)
    return search.refine()


def tune_relaxed_admm(team: Team, plain: Tuned) -> tuple[Tuned, float]:
    """Return the penalty and the α with which over-relaxed ADMM needs the fewest rounds.

    Each α is tried with penalties within a factor of three of the best `plain` one.
    """
    best = (plain, 1.0)
    for relaxation in _RELAXATIONS:
        search = _Search(team, partial(baselines.admm, team, relaxation=relaxation))
        search.best = best[0]
        for power in sorted(range(-_RELAXED_STEPS, _RELAXED_STEPS + 1), key=abs):
            search.attempt(plain.parameter * _PENALTY_RATIO**power)
        if search.refine().rounds < best[0].rounds:
            best = (search.best, relaxation)
    return best


def _tune(team: Team, method: Callable[[float], Iterator[Floats]]) -> Tuned:
    """Search the normalised steps down from 2.4 in steps of 25%."""
    search = _Search(team, method)
    for power in range(-4, _COARSE_STEPS):
        step, best = _COARSE_RATIO**-power, search.best
        if best.rounds < math.inf and step * _COARSE_RATIO**_PATIENCE < best.parameter:
            break
        search.attempt(step)
    return search.refine()


class _Search:
    """The best of the parameters tried so far. A run ends once it has lost to that one."""

    def __init__(self, team: Team, method: Callable[[float], Iterator[Floats]]) -> None:
        self.best = Tuned(math.inf, 1.0)
        self._team, self._method = team, method

    def attempt(self, parameter: float) -> None:
        most = min(self.best.rounds, MOST_ROUNDS)
        rounds = count_rounds(self._team, self._method(parameter), most)
        if rounds < self.best.rounds:
            self.best = Tuned(rounds, parameter)

    def refine(self) -> Tuned:
        """Return the best after steps of 2% around it."""
        centre = self.best.parameter
        for place in range(1 - _FINE_STEPS, _FINE_STEPS):
            self.attempt(centre * _COARSE_RATIO ** (place / _FINE_STEPS))
        return self.best
