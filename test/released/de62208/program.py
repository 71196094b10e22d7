"""A program written against release de62208. It reads what the objects of the API hold."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

import cadgt_ros as c


def near(found, wanted, within=1e-5):
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, rtol=0, atol=within)


def constraints_that_bind():
    box, ball, row = c.Box(-1, 20), c.Ball([0, 0], 4), c.Linear([1, 1], upper=50)
    result = c.solve([1, 1], [[0, 0], [12, 0]], "path", constraints=[box, {0: ball, 1: row}])
    assert near(result.x, [[4, 0], [4, 0]])
    (held,) = result.binding
    assert (held.constraint, held.robots) == (ball, ("robot_1",))
    assert str(held) == "ball (center [0, 0], radius 4) of robot_1"
    assert result.standing.binding == result.binding
    assert {each.constraint: each.robots for each in result.standing.constraints} == {
        box: ("robot_1", "robot_2"),
        ball: ("robot_1",),
        row: ("robot_2",),
    }
    assert (result.standing.conflict, result.conflict) == (None, ())
    assert (box.kind, ball.kind, row.kind, ball.components) == ("box", "ball", "linear", None)
    assert (ball.center.tolist(), float(ball.radius)) == ([0, 0], 4)
    assert (box.lower.max(), box.upper.max(), row.rows.tolist()) == (-1, 20, [[1, 1]])
    assert (row.lower.tolist(), row.upper.tolist()) == ([-np.inf], [50])


def constraints_in_conflict():
    own = {"robot_1": c.Ball([0, 0], 4), 1: c.Box(lower=7, components=[0])}
    result = c.solve([1, 1], [[0, 0], [12, 0]], "path", constraints=own)
    assert (result.phase.name, result.converged) == ("INFEASIBLE", False)
    assert result.conflict == result.standing.conflict.robots == ("robot_1", "robot_2")
    held = {each.robots: each.constraint for each in result.standing.conflict.constraints}
    assert held == {("robot_1",): own["robot_1"], ("robot_2",): own[1]}


def scipys_constraints():
    given = [Bounds([0, 0], [9, 1]), LinearConstraint([[1, 1]], -np.inf, 4)]
    assert near(c.solve([1, 1], [[5, 5], [5, 5]], "path", constraints=given).x[0], [3, 1])


def named_unknowns():
    names = {"a": 3, "b": 3, "clock": 1}
    a, b, far = np.array([1.0, 2, 3]), np.array([4.0, 6, 3]), np.array([4.0, 6, 15])
    of_b = {"of": "b", "sigma": 0.01, "unknowns": names}
    first = c.PositionCost(a, 0.01, of="a", unknowns=names)
    first += c.RangeCost(relative_to="a", value=5, loss="huber", width=2, **of_b)
    second = sum(
        [
            c.BearingCost(relative_to="a", value=np.arctan2(4, 3), **of_b),
            c.ElevationCost(relative_to="a", value=0, **of_b),
            c.RangeCost(at=far, offset="clock", value=12.5, **of_b),
            c.RangeDifferenceCost(at=far, reference=a, value=7, **of_b),
            c.LinearCost([0, 0, 1], 3, **of_b),
        ]
    )
    roof = c.Box(upper=99, of="b", unknowns=names)
    team = c.Team.from_costs(
        [first, second], "path", x0={"a": a, "b": b + 0.2}, names=["p", "q"], constraints=roof
    )
    assert (team.names, team.dimension, team.settings.tolerance) == (("p", "q"), 7, 1e-6)
    result = c.solve_team(team)
    assert (result.converged, result.local, result.freedom) == (True, True, "")
    assert list(result.unknowns) == list(names)
    assert near(result.unknowns["b"].x, b)
    assert near(result.unknowns["clock"].x, [0.5])
    assert near(result.unknowns["a"].covariance, result.covariance[:3, :3], 0)
    assert near(result.unknowns["a"].standard_deviation ** 2, result.covariance.diagonal()[:3])
    assert sorted(result.worst_residuals) == ["p", "q"]
    assert result.worst_residual == max(result.worst_residuals.values()) < 1e-3


def a_trace_and_the_phases():
    team = c.Team.from_arrays([1, 3], [0, 4], "path")
    assert near(team.graph.sigma, 0)
    result = c.solve_team(team, trace=True)
    assert (result.covariance, result.worst_residual, result.binding) == (None, 0, ())
    assert result.phase.meaning == "within the tolerance of the optimum"
    trace = result.trace
    columns = "robot round error error_bound mean_curvature sigma eta beta"
    assert {len(getattr(trace, name)) for name in columns.split()} == {len(trace.x)}
    assert trace.names[trace.robot[0]] == "robot_1"
    assert callable(trace.save_csv)
    phases = """STARTING SOLVING CONVERGED PARTIAL SINGULAR STALLED EXHAUSTED UNPROVEN FAILED
        INFEASIBLE UNBOUNDED"""
    assert [type(result.phase)[name] for name in phases.split()] == list(range(11))
    assert issubclass(c.InputError, ValueError)


constraints_that_bind()
constraints_in_conflict()
scipys_constraints()
named_unknowns()
a_trace_and_the_phases()
