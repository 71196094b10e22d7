"""Solves a team in memory, from Python."""

from numpy.typing import ArrayLike

from cadgt_ros.problem.team import Team
from cadgt_ros.simulation.result import Result
from cadgt_ros.simulation.vectorized import simulate


def solve(
    h: ArrayLike,
    b: ArrayLike,
    graph: object,
    *,
    x0: ArrayLike | None = None,
    constraints: object = None,
    trace: bool = False,
    **settings: float | str,
) -> Result:
    """Minimise Σᵢ ½ (x − b[i])ᵀ h[i] (x − b[i]) as a team of robots would.

    Args:
        h: Numbers (N,), diagonals (N, d) or matrices (N, d, d).
        b: Numbers (N,) or vectors (N, d).
        graph: A networkx graph, pairs of indices, or one of ring, path, star and complete.
        x0: The starts, shaped like `b`, or one start for all. Zero by default.
        constraints: Those that every robot holds, a mapping from a robot's index to its own, or a
            list with both. scipy's `Bounds` and `LinearConstraint` will do.
        trace: Keep every round in the result's `trace`.
        settings: Those of a team file, such as `rule` and `tolerance`.

    Raises:
        InputError: If the input cannot be used. A run that does not converge raises nothing, so
            look at the result's `converged`.
    """
    team = Team.from_arrays(h, b, graph, x0=x0, constraints=constraints)
    return solve_team(team, trace=trace, **settings)


def solve_team(team: Team, *, trace: bool = False, **settings: float | str) -> Result:
    """As `solve`, for a team from `load_team` or `Team.from_costs`."""
    return simulate(team.with_settings(**settings), trace=trace)
