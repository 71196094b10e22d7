"""What the command says of an answer's worth: its parts by name, their accuracy, and the fit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.error_messages import vector
from cadgt_ros.problem.goodness_of_fit import Fit
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.report import Report
from cadgt_ros.solver.phase import Phase


class FitReport:
    """The fit of a team that has stopped. Short of a minimum, it says only what is true there."""

    def __init__(self, team: Team, reports: Mapping[str, Report]) -> None:
        answers = np.full(team.targets.shape, np.nan)
        for index, name in enumerate(team.names):
            if name in reports and len(reports[name].x) == team.dimension:
                answers[index] = reports[name].x
        self._fit = Fit.of(team, answers)
        self._at_minimum = all(report.at_minimum for report in reports.values())
        stuck = all(r.at_minimum or r.phase is Phase.SINGULAR for r in reports.values())
        self._freedom = self._fit.freedom if stuck else ""
        self.cause = self._freedom if self._fit.covariance is None else ""
        """The motions that keep the team from converging, if any do."""

    def team_json(self) -> dict[str, Any]:
        """Return the keys for the whole team."""
        fit = self._fit
        unknowns = {
            name: {"x": part.x.tolist(), "standard_deviation": _listed(part.standard_deviation)}
            for name, part in fit.unknowns.items()
        }
        return {
            "worst_residual": _number(fit.worst_residual),
            "covariance": _listed(fit.covariance),
            "unknowns": unknowns or None,
            "freedom": self._freedom or None,
        }

    def robot_json(self, name: str) -> dict[str, Any]:
        """Return the keys for one robot."""
        own = self._fit.robots.get(name)
        return {"worst_residual": _number(own.worst) if own else 0.0}

    def table(self) -> list[list[str]]:
        """Return a header and a row for each named part, or nothing if x has no names."""
        rows = [
            [name, vector(part.x), self._deviation(part.standard_deviation)]
            for name, part in self._fit.unknowns.items()
        ]
        return [["unknown", "x", "standard deviation"], *rows] if rows else []

    def remarks(self) -> list[str]:
        """Return the lines that follow the verdict."""
        fit, lines = self._fit, []
        if not self._at_minimum:
            return []
        if fit.covariance is not None and not fit.unknowns:
            deviations = self._deviation(np.sqrt(fit.covariance.diagonal()))
            lines.append(f"standard deviation of x, from the measurements: {deviations}")
        mirror = "" if self.cause else self._freedom
        return [line for line in (*lines, mirror, fit.complaint()) if line]

    def _deviation(self, values: Floats | None) -> str:
        return vector(values, digits=2) if values is not None and self._at_minimum else "-"


def _listed(array: Floats | None) -> Any:
    return None if array is None else array.tolist()


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
