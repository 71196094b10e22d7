"""Where a robot stands, and what that means to its user."""

import enum


class Phase(enum.IntEnum):
    """Where a robot stands. The values are the constants of the Solution message."""

    STARTING = 0
    SOLVING = 1
    CONVERGED = 2
    PARTIAL = 3
    SINGULAR = 4
    STALLED = 5
    EXHAUSTED = 6
    UNPROVEN = 7
    FAILED = 8
    INFEASIBLE = 9
    UNBOUNDED = 10

    @property
    def at_rest(self) -> bool:
        """Whether the robot has stopped running rounds, until a cost or a link changes."""
        return self >= Phase.CONVERGED

    @property
    def meaning(self) -> str:
        """The phase in words that tell a user what to do about it."""
        return _MEANINGS[self]


_MEANINGS = {
    Phase.STARTING: "waiting for the neighbours to appear",
    Phase.SOLVING: "still solving",
    Phase.CONVERGED: "within the tolerance of the optimum",
    Phase.PARTIAL: "converged for the robots that are there, but some are missing",
    Phase.SINGULAR: (
        "there is more than one optimum: the curvatures of the robots that are there have a "
        "singular sum, and no constraint makes up for it"
    ),
    Phase.STALLED: (
        "the error bound stopped falling: the tolerance is finer than rounding allows, "
        "or the rule found no step"
    ),
    Phase.EXHAUSTED: "max_rounds ran out before the error bound met the tolerance",
    Phase.UNPROVEN: (
        "x stopped moving, but is not proven to be a minimum: a cost has no hessian_lipschitz, "
        "or the curvature there is negative, not smooth, or too badly scaled"
    ),
    Phase.FAILED: "this robot's cost failed, so it has left the team until it gets another",
    Phase.INFEASIBLE: "the constraints exclude each other, until one of them changes or leaves",
    Phase.UNBOUNDED: ("the cost has no minimum in reach: it kept falling as x ran away"),
}


def meaning(phase: Phase, *, local: bool) -> str:
    """Return a phase in words, which say so if only a local minimum can be proven."""
    if local and phase is Phase.CONVERGED:
        return "within the tolerance of a local minimum, which need not be the optimum"
    if local and phase is Phase.PARTIAL:
        return "at a local minimum for the robots that are there, but some are missing"
    return phase.meaning
