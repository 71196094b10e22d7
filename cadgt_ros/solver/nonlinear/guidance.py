"""Leads a team whose costs are not all quadratic from its start to a proof.

Far from a minimum the robots average semidefinite models of the curvature, with a ridge if those
have a singular sum. Near one they average Hessians, which the proof needs. If the Hessians' sum is
not definite where the gradient vanishes, they leave along its negative curvature. These choices
rest on the team's maxima, so all robots make them in the same round.
"""

import math

import numpy as np

from cadgt_ros.problem.arrays import Floats
from cadgt_ros.solver.algebra import MATRICES, Value, shaped_like
from cadgt_ros.solver.exchange import Share
from cadgt_ros.solver.local_cost import Modelling
from cadgt_ros.solver.nonlinear.damping import TrustRadius
from cadgt_ros.solver.nonlinear.nonlinearity import LINEAR, Grade
from cadgt_ros.solver.signals import Bound, Signals
from cadgt_ros.solver.watch import Verdict, Watch

_NEAR = 0.03  # The team is near when its step is this share of its longest.
_BALL = 3.0  # The radius for the proof, over the error that the team expects.
_ROOM = 0.15  # A drift this small leaves room for a proof, even in a ball that much wider.
_RETREATS = 2  # From Hessians to models, each time to come nearer, before an escape.
_ESCAPES = 3
_ESCAPE_SHARE = 0.2  # Of the trust radius.
_NEGATIVE = -1e-6  # An eigenvalue below this share of the largest is no rounding error.


class Guidance:
    """The choices of one solve."""

    def __init__(self, dimension: int, tolerance: float) -> None:
        self.team = LINEAR
        """The latest maxima. While they are those of quadratics, nothing here acts."""
        self.modelling = Modelling(exact=False, ridge=0.0, ball=_BALL * tolerance, trust=None)
        self.near = False
        """The robots average Hessians."""
        self._dimension = dimension
        self._tolerance = tolerance
        self._trust = TrustRadius(tolerance)
        self._ridged = self._escaping = self._proven = False
        self._retreats = self._escapes = 0
        self._ball = self.modelling.ball
        self._step = self._longest = 0.0
        self._near_below = math.inf
        self._first_trust = 0.0

    @property
    def local(self) -> bool:
        """Whether a proof is of a local minimum only."""
        return self.team.grade >= Grade.LOCAL

    def steer(self, mixed: Share, share: float) -> Value:
        """Return what to subtract from W′x, for a step that is this share of a full one."""
        if not self.team.grade:
            return mixed.step
        steps, gradients = (np.reshape(v, (-1, self._dimension)) for v in (mixed.step, mixed.y))
        team = self._team_trust
        self._first_trust = self._first_trust or team
        if self._escaping:
            self._trust, self._escaping = TrustRadius(self._tolerance), False
            steps = _ESCAPE_SHARE * self._first_trust * self._downhill(mixed.curvature)
        elif share and not self._proven:
            steps = self._trust.shorten(steps, gradients, share=share, team=team)
        # Levenberg's ridge, with which a step is no longer than the radius.
        ridge = MATRICES.norm(gradients) / team if self._ridged else 0.0
        self.modelling = Modelling(self.near, ridge, self._ball, self._trust.radius)
        return shaped_like(steps, mixed.x)

    def review(self, watch: Watch, verdict: Verdict, top: Signals, bound: Bound) -> Verdict:
        """Choose the model for the next steps, and return the verdict in view of that."""
        team = self.team
        if not team.grade or verdict is Verdict.CONVERGED:
            return verdict
        self._proven = bound.error < math.inf
        if verdict is Verdict.SINGULAR:
            return self._after_singular(watch)
        if top.dispersion == math.inf:
            return verdict
        self._step = top.residual
        self._longest = max(self._longest, min(top.residual, self._team_trust))
        provable = _ROOM / max(team.drift * team.inverse_ball, 1e-100)
        widest = max(provable, self._tolerance, top.rounding)
        self._ball = max(_BALL * min(bound.disagreement + top.rounding, widest), 1e-100)

        if not self.near:
            # With large residuals, steps on the models may overshoot or crawl for ever.
            short = self._step <= min(_NEAR * self._longest, self._near_below)
            if short or self._at_rest or watch.idle:
                self.near = True
                watch.start_over()
        elif self._at_rest and not self._proven:
            hopeless = 0.0 < provable < top.rounding < self._tolerance / 10.0
            if hopeless or team.grade >= Grade.UNPROVABLE or verdict is Verdict.STALLED:
                return Verdict.UNPROVEN
        return verdict

    @property
    def _at_rest(self) -> bool:
        return self._step <= self._tolerance / 2.0

    @property
    def _team_trust(self) -> float:
        return 1.0 / min(max(self.team.inverse_trust, 1e-100), 1e100)

    def _after_singular(self, watch: Watch) -> Verdict:
        if not self.near:
            # A ridge vanishes with the gradient, so a singular sum with it is a stationary point.
            self._retreats = _RETREATS if self._ridged else 0
            self.near, self._ridged = self._ridged, True
        elif self._retreats < _RETREATS and not self._at_rest:
            self._retreats += 1
            self.near, self._near_below = False, _NEAR * min(self._step, self._near_below)
        elif self._escapes < _ESCAPES:
            self._escapes, self._retreats = self._escapes + 1, 0
            self.near, self._escaping, self._near_below = False, True, math.inf
        else:
            return Verdict.SINGULAR if self._ridged else Verdict.UNPROVEN
        watch.start_over()
        return Verdict.CONTINUE

    def _downhill(self, curvature: Value) -> Floats:
        """Return a unit vector of negative curvature, or zero. Like matrices give like vectors."""
        size = self._dimension
        values, vectors = np.linalg.eigh(np.reshape(curvature, (-1, size, size)))
        negative = values < _NEGATIVE * abs(values).max(-1, keepdims=True)
        arbitrary = np.cos(self._escapes * np.arange(1, size + 1))
        direction = MATRICES.times(vectors, negative * (arbitrary @ vectors))
        return np.asarray(direction / np.maximum(MATRICES.norm(direction), 1e-100)[:, None])
