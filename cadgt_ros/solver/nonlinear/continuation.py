"""Leads a team from its start to an answer, through as many descents as its costs call for.

A convex team needs one. Others have several minima, and the route decides which is found:

- The origin is no guess at all. From there the convex parts of the costs give a rough start, and
  inequalities that pass through it wait until the points have spread out.
- Cauchy's loss is reached through Huber's, whose pull does not fade with the distance.
- If many measurements do not fit, the right ones may have been outvoted, or a point may lie on the
  wrong side of its anchors. So the team starts again through the squared loss, and then from a
  mirror image, and keeps the lowest minimum.

A solve that follows a proven one starts at its answer, and needs no route.
"""

import math
from collections.abc import Sequence

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.mirror_ambiguity import flipped_axes, mirror_images
from cadgt_ros.problem.positive_definite import whiten
from cadgt_ros.solver.nonlinear.descent_termination import Status
from cadgt_ros.solver.nonlinear.local_model import Census, LocalModel
from cadgt_ros.solver.nonlinear.subproblem import solve_subproblem
from cadgt_ros.solver.nonlinear.tree_messages import MOST_TRIALS, Answer, Query, Request, Stage
from cadgt_ros.solver.nonlinear.trust_region import Passes, TrustRegion, evaluate
from cadgt_ros.solver.phase import Phase

_MISFIT = 0.2  # A few outliers among many measurements that fit are no sign of a wrong minimum.
_SAME_COST = 0.01  # Points a tenth of a standard deviation from one minimum may differ by this.


class Continuation:
    """The root's part in one solve."""

    def __init__(
        self, opening: Request, sums: Floats, region: Region, guess: Floats, tolerance: float
    ) -> None:
        """Take the first request and its sums. `guess` is the root's own x0."""
        self.census, rest = Census.read(sums, len(opening.x))
        self._opening, self._region = opening, region
        self._guess, self._tolerance = guess, tolerance
        self._first = LocalModel.read(rest, opening.x, opening.ball)
        self.misfit_solves = opening.misfit_solves
        """As in `WarmStart`."""

    def solve(self, *, proven: bool) -> Passes[Answer]:
        """Return the answer. `proven` says that the first request's x is a proven one."""
        census, x = self.census, self._opening.x
        if census.proven and not proven:
            x = x + census.proven_starts / census.proven
        elif not proven:
            x = x + census.starts / max(census.robots, 1.0)
        if (inside := self._enter_region(x)) is None:
            return self._infeasible()
        if census.proven or not census.not_convex:
            origin, descent = self._guess, (yield from self._route(inside, [Stage.OWN]))
        else:
            self.misfit_solves = 0
            origin = inside if x.any() else (yield from self._from_the_origin(inside))
            descent = yield from self._route(origin, [Stage.HUBER, Stage.OWN])
        yield from descent.minimize()
        if census.not_convex:
            descent = yield from self._look_elsewhere(descent, origin)
        return self._answer(descent)

    def _enter_region(self, x: Floats) -> Floats | None:
        """Return the nearest point of the region, or None if it is proven empty.

        Constraints hold up to the rounding of x. So some leave no room near the start, and do
        where the costs lead.
        """
        region, model = self._region, self._first
        if not region or region.contains(x) or region.contains(x := region.nearest(x)):
            return x
        if model.change < math.inf:
            scale = max(math.hypot(*model.x), 1.0)
            arguments = model.x, model.gradient, model.gauss_newton, math.inf, region, scale
            if region.contains(point := solve_subproblem(*arguments).point):
                return point
        return None if region.conflict else x

    def _from_the_origin(self, x: Floats) -> Passes[Floats]:
        """Return a start for a team that has no guess."""
        census, region = self.census, self._region
        if census.anchored:
            x = yield from self._approach((yield from self._start(x, Stage.CONVEX_PARTS)))
        if x.any() or census.functions or not len(region.tight_normals(x)):
            return x
        # Points that all start on one spot cannot pass each other while inequalities hold them.
        free = yield from self._start(x, Stage.HUBER, region.of_equalities())
        if region.contains(x := (yield from self._approach(free))):
            return x
        moments = yield Request(Query.ANCHORS, x)
        return (yield from self._lowest(x, flipped_axes(moments, x)))

    def _look_elsewhere(self, best: TrustRegion, origin: Floats) -> Passes[TrustRegion]:
        """Return a descent that has ended: this one, or if it does not fit, any to a lower cost."""
        self.misfit_solves = self.misfit_solves + 1 if self._misfits(best) else 0
        # A misfit that lasts is looked into in the 1st, 2nd, 4th, 8th... solve that has it.
        if self.misfit_solves.bit_count() != 1:
            return best
        if self.census.robust and (start := self._enter_region(origin)) is not None:
            if not start.any():
                start = yield from self._from_the_origin(start)
            other = yield from self._route(start, [Stage.SQUARED, Stage.HUBER, Stage.OWN])
            best = yield from self._lower(best, other)
        if self._misfits(best) and best.status is not Status.RUNAWAY:
            x = best.model.x
            if images := mirror_images((yield Request(Query.ANCHORS, x)), x):
                start = yield from self._lowest(x, images)
                best = yield from self._lower(best, (yield from self._route(start, [Stage.OWN])))
        return best

    def _misfits(self, descent: TrustRegion) -> bool:
        outliers = descent.model.outliers > _MISFIT * self.census.measurements
        return outliers or descent.status is Status.RUNAWAY

    def _lower(self, best: TrustRegion, other: TrustRegion) -> Passes[TrustRegion]:
        """Return the best descent, or else the other one once it has ended at a lower cost."""
        yield from other.minimize(roughly=True)
        if other.status is Status.RUNAWAY:
            return best
        if best.status is not Status.RUNAWAY:
            request = Request(Query.TRIALS, best.model.x, trials=(other.model.x,))
            if not (yield from evaluate(request))[0].change < -_SAME_COST:
                return best
        yield from other.minimize()
        return other

    def _lowest(self, x: Floats, points: Sequence[Floats]) -> Passes[Floats]:
        """Return the point with the lowest cost, once all are brought into the region."""
        if self._region:
            points = [self._region.nearest(point) for point in points]
        request = Request(Query.TRIALS, x, trials=tuple(points[:MOST_TRIALS]))
        return min((yield from evaluate(request)), key=lambda model: model.change).x

    def _route(self, x: Floats, stages: Sequence[Stage]) -> Passes[TrustRegion]:
        """Go from each stage's minimum to the next stage. Return the last one's descent."""
        *earlier, last = dict.fromkeys(map(self._distinct, stages))
        for stage in earlier:
            x = yield from self._approach((yield from self._start(x, stage)))
        return (yield from self._start(x, last))

    def _start(self, x: Floats, stage: Stage, region: Region | None = None) -> Passes[TrustRegion]:
        stage, model = self._distinct(stage), self._first
        known = stage is self._distinct(self._opening.stage) and model.change < math.inf
        if not (known and np.array_equal(x, model.x)):
            ball = self._tolerance if stage is Stage.OWN else 0.0
            (model,) = yield from evaluate(Request(Query.START, x, stage, ball))
        elif stage is not Stage.OWN:
            model = model._replace(ball=0.0)
        region = self._region if region is None else region
        return TrustRegion(model, stage, self.census, region, self._tolerance)

    def _approach(self, descent: TrustRegion) -> Passes[Floats]:
        """Descend until near the minimum. Return that x, or the start if there is no minimum."""
        start = descent.model.x
        yield from descent.minimize(roughly=True)
        return start if descent.status is Status.RUNAWAY else descent.model.x

    def _distinct(self, stage: Stage) -> Stage:
        """Return OWN for a stage that changes no robot's cost."""
        return Stage.OWN if stage is Stage.HUBER and not self.census.cauchy else stage

    def _answer(self, descent: TrustRegion) -> Answer:
        assert descent.best
        proof, step, model = descent.best
        x = step.point
        if descent.status is Status.PROVEN:
            phase = Phase.CONVERGED
        elif proof.error_bound < math.inf:
            phase = Phase.STALLED
        elif step.projection and not step.projection.valid and self._region.conflict:
            return self._infeasible()  # There was room at the start, and is none where costs lead.
        elif descent.status is Status.RUNAWAY:
            phase, x = Phase.UNBOUNDED, model.x
        else:
            # A step that the radius still holds back has met a cusp, such as a bearing's own place.
            held = step.length > descent.radius / 10.0 or not model.ball
            valid = not step.projection or step.projection.valid
            flat = valid and not (step.definite or step.saddle or held)
            phase = Phase.SINGULAR if flat and proof.ball_needed == math.inf else Phase.UNPROVEN
            x = x if step.definite and not step.damped else model.x
        binding = self._region.binding(step.projection) if step.projection else ()
        return self._verdict(phase, x, model, binding)._replace(error_bound=proof.error_bound)

    def _infeasible(self) -> Answer:
        region = self._region
        assert region.conflict
        indices = tuple(map(region.constraints.index, region.conflict.constraints))
        return self._verdict(Phase.INFEASIBLE, self._first.x, self._first, indices)

    def _verdict(
        self, phase: Phase, x: Floats, model: LocalModel, constraints: tuple[int, ...]
    ) -> Answer:
        census = self.census
        unproven = phase in (Phase.SINGULAR, Phase.UNPROVEN)
        lost = phase is Phase.UNBOUNDED or (unproven and bool(census.not_convex))
        # Against a constraint the Hessian may be indefinite, and give no covariance.
        definite = phase is not Phase.SINGULAR and whiten(model.hessian)[1]
        return Answer(
            phase,
            x,
            (model.hessian if definite else model.gauss_newton) / max(census.robots, 1.0),
            constraints=constraints,
            local=bool(census.not_convex),
            lost=lost,
            keep_tree=bool(census.need_descent) and not lost,
            misfit_solves=self.misfit_solves,
        )
