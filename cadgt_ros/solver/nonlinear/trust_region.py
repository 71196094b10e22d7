"""The trust-region loop, as in Nocedal and Wright's Algorithm 4.1. The root runs it.

It differs from theirs in three ways:

- A pass over the tree takes as many rounds for three trial points as for one. So it tries a
  cautious and a bold step beside its own, and goes on with the one that lowers the cost most.
- Its curvature is θ·Gauss-Newton + (1 − θ)·Hessian. Gauss-Newton's model lies above a robust loss,
  so its steps are safe but short. θ follows the step that wins, and Newton's method ends the run.
- Where the cost is not convex, a step need only beat the highest of the last costs (Grippo,
  Lampariello and Lucidi). A far tag lies in a curved valley, along which strict descent crawls.
"""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.extended_precision import EPSILON
from cadgt_ros.solver.nonlinear.descent_termination import DescentTermination, Status
from cadgt_ros.solver.nonlinear.local_model import Census, LocalModel
from cadgt_ros.solver.nonlinear.proof import Proof, prove
from cadgt_ros.solver.nonlinear.subproblem import Step, solve_subproblem
from cadgt_ros.solver.nonlinear.tree_messages import Query, Request, Stage

_Result = TypeVar("_Result")
Passes: TypeAlias = Generator[Request, Floats, _Result]
"""The root's work. Each `yield` sends a request down the tree, and gets the sums that come back."""

# The ratio of a step's actual to its predicted change of cost, above which it stands, keeps the
# radius, and widens it.
_SUFFICIENT, _POOR, _GOOD = 0.01, 0.1, 0.5
_GROWTH = 4.0  # The radius after a good step, over that step.
_SPREAD = 3.0  # Between the trials of a pass, in θ and in the radius.
_LEAST_THETA = 1e-4
_MEMORY = 10  # The costs that a step is held against.
_FORGIVEN = 0.9  # Of the way back up to the highest. With all of it, steps could go round for ever.
# Newton's decrement, in standard deviations, at which that step is tried alone, and at which x is a
# good enough start for another stage.
_NEWTON_RANGE, _NEAR = 1.0, 0.1
_FAR = 1e3  # Over the size of x: how far a step may go where an exact model is flat.
_PROJECTION_ROUNDING = 1e2 * EPSILON  # Of x. Against a constraint that changes the cost.


class _Trial(NamedTuple):
    step: Step
    theta: float


class TrustRegion:
    """Minimises the sum of one stage's costs."""

    def __init__(
        self, model: LocalModel, stage: Stage, census: Census, region: Region, tolerance: float
    ) -> None:
        """Start from the model at a point of the region."""
        self.model = model
        # A measurement's model lies above its loss, so a step on it is safe. A function's need not.
        self.radius = max(math.hypot(*model.x), 1.0) if census.functions else math.inf
        self.best: tuple[Proof, Step, LocalModel] | None = None
        """The least bound so far, with the step and the model that it speaks of."""
        self._stage, self._census, self._region, self._tolerance = stage, census, region, tolerance
        self._exact = not census.not_quadratic
        """The model is the cost itself."""
        self._termination = DescentTermination(tolerance, provable=not census.unprovable)
        self._theta, self._ratio, self._last_length = 1.0 / _SPREAD, 1.0, math.inf
        self._heights = [0.0]
        """How far the last few costs lay above the present one."""
        self._examine()

    def minimize(self, *, roughly: bool = False) -> Passes[None]:
        """Take steps until the descent ends, or if `roughly` until it is near a minimum."""
        while self.status is Status.MOVING and not (roughly and self._within(_NEAR)):
            trials = self._trials()
            points = tuple(trial.step.point for trial in trials)
            request = Request(Query.TRIALS, self.model.x, self._stage, self._ball(trials), points)
            models = yield from evaluate(request)
            trial, model = min(zip(trials, models, strict=True), key=lambda pair: pair[1].change)

            actual, predicted = model.change - self._noise, trial.step.predicted_change
            self._ratio = actual / predicted if predicted < 0.0 else float(actual <= 0.0)
            self._update_radius(trial, trials)
            allowed = _FORGIVEN * max(self._heights) + _SUFFICIENT * min(predicted, 0.0)
            if actual <= allowed or (
                (self._exact or self._termination.idle_passes) and actual < math.inf
            ):
                self._accept(model, trial.step)
            self._examine()

    def _examine(self) -> None:
        """Find Newton's step from x, what it proves, and whether the descent goes on."""
        model = self.model
        if self._exact and model.ball:
            model = model._replace(ball=math.inf)
        self._newton = self._solve(0.0, self.radius).step
        self._proof = prove(model, self._newton, self._region, self._tolerance)
        if self.best is None or self._proof.error_bound <= self.best[0].error_bound:
            self.best = self._proof, self._newton, model
        size = float(abs(model.gradient) @ abs(model.x))
        self._noise = _PROJECTION_ROUNDING * size if self._region else 0.0
        bound = self._proof.error_bound
        self.status = self._termination.status(model, self._newton, bound, self._noise)

    def _within(self, decrement: float) -> bool:
        newton = self._newton
        return newton.decrement <= decrement and not (newton.damped or newton.saddle)

    def _solve(self, theta: float, radius: float) -> _Trial:
        model = self.model
        curvature = model.hessian + theta * (model.gauss_newton - model.hessian)
        scale = max(math.hypot(*model.x), 1.0) * (_FAR if self._exact else 1.0)
        radius = min(radius, model.reach)
        step = solve_subproblem(model.x, model.gradient, curvature, radius, self._region, scale)
        return _Trial(step, theta)

    def _trials(self) -> list[_Trial]:
        """Return the steps to try, the boldest last. Newton's goes alone if it should pass."""
        newton, theta = self._newton, self._theta
        likely = self._ratio >= _GOOD and self._within(_NEWTON_RANGE)
        if likely or self._exact or self._termination.idle_passes:
            return [_Trial(newton, 0.0)]
        own = self._solve(theta, self.radius)
        cautious = self._solve(_SPREAD * theta, own.step.length / _SPREAD)
        alike = newton.definite and newton.length < 1.5 * own.step.length
        bolder = 0.0 if alike or theta <= _LEAST_THETA else theta / _SPREAD
        trials = cautious, own, self._solve(bolder, _SPREAD * self.radius)
        return list({trial.step.point.tobytes(): trial for trial in trials}.values())

    def _ball(self, trials: list[_Trial]) -> float:
        """Return a radius that is likely to hold the next step and its bound, or 0 for no proof."""
        (boldest, theta), termination = trials[-1], self._termination
        if self._stage is not Stage.OWN or theta or (len(trials) > 1 and boldest.damped):
            return 0.0
        if termination.idle_passes > 1 and self._proof.ball_needed < math.inf:
            return 4.0 * self._proof.ball_needed
        if termination.idle_passes:  # As small as it can be, to keep kinks and beacons out.
            return 8.0 * (boldest.length + termination.resolution)
        contraction = boldest.length / self._last_length or 0.2
        return max(0.5 * boldest.length * min(contraction, 1.0), self._tolerance)

    def _update_radius(self, best: _Trial, trials: list[_Trial]) -> None:
        """Set the radius and θ from the ratio of the best trial."""
        theta = best.theta or self._theta / _SPREAD
        if self._ratio < _POOR and not self._exact:
            shortest = min(trial.step.length for trial in trials)
            self.radius = best.step.length if self._ratio > 0.0 else shortest / _SPREAD
            theta = _SPREAD * max(self._theta, trials[0].theta)
        elif self._ratio >= _GOOD:
            self.radius = max(self.radius, _GROWTH * best.step.length)
        self._theta = min(max(theta, _LEAST_THETA), 1.0 / _SPREAD)

    def _accept(self, model: LocalModel, step: Step) -> None:
        if self._census.not_convex:
            self._heights = [0.0, *(each - model.change for each in self._heights[: _MEMORY - 1])]
        self.model, self._last_length = model, step.length or math.inf


def evaluate(request: Request) -> Passes[list[LocalModel]]:
    """Return the team's model at each trial point of a request, or else at its x."""
    points = request.trials or (request.x,)
    sums = np.split((yield request), len(points))
    return [LocalModel.read(*each, request.ball) for each in zip(sums, points, strict=True)]
