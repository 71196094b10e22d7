"""How much more a block must mix before the team may act on its ballots.

No bound rests on this, and a step that is too inexact fails its test. It only saves rounds.
"""

import math

from cadgt_ros.solver.error_bound import CURVATURE_TOLERANCE, Bound
from cadgt_ros.solver.max_consensus_poll import Poll
from cadgt_ros.solver.nonlinear.taylor_expansion import Grade

# A robot's y may be off by as much as its step, and its Ĥ by this much. The poll's own rounds mix
# on, and what is missed counts towards the next step.
_BEND = 2.0
_SLACK = 20.0  # Softness times scatter has been found this far above the error that a step leaves.
_SOON = 2.0  # In folds. While Ĥ may be singular, its readings exaggerate. Polls are free.


def shortfall(ballot: Poll, bound: Bound, hops: int, tolerance: float, *, last: bool) -> float:
    """Return the further folds that are needed, which are negative if there are spare ones.

    The `last` ballot of a descent, and any with no step to take, must not fail to give a proof for
    want of mixing.
    """
    evidence, readings, (merit, *_) = ballot
    if bound.error <= tolerance:
        lack = min(
            bound.curvature_error / CURVATURE_TOLERANCE, _ratio(readings.bend, readings.wear)
        )
        return _folds(lack, _SOON)
    if last or merit <= 2.0 * readings.noise:
        mixed = _ratio(readings.scatter, readings.noise), _ratio(readings.bend, readings.wear)
        return _folds(max(mixed), _SOON)
    if readings.grade == Grade.QUADRATIC and evidence.softness < math.inf:
        # The model is exact, so one step can do it all.
        wanted = max(_SLACK * tolerance / evidence.softness, readings.noise + readings.wear * merit)
        return _folds(_ratio(readings.scatter + readings.bend * merit, wanted), math.inf)
    lack = max(
        _ratio(readings.scatter, max(merit, readings.noise)),
        _ratio(readings.bend, _BEND * (1.0 + readings.wear)),
    )
    # Differences across links add up to between 1 and m times their size.
    return _folds(math.sqrt(hops) * lack, _SOON)


def _folds(lack: float, most: float) -> float:
    return min(math.log(lack), most) if lack > 0.0 else -math.inf


def _ratio(size: float, allowed: float) -> float:
    return size / max(allowed, 1e-300) if size < math.inf else math.inf
