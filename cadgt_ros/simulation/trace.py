"""The course of a run, one row for each robot and recorded round, and its CSV form."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadgt_ros.problem.constraints.feasible_region import Region
from cadgt_ros.problem.goodness_of_fit import Fit, PartEstimate
from cadgt_ros.problem.team import Team

_FIGURES = ("error", "error_bound", "mean_curvature", "sigma", "eta", "beta")


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """Columns of equal length. A robot's rows are in the order of its rounds."""

    names: tuple[str, ...]
    robot: NDArray[np.intp]
    """An index into `names`."""
    round: NDArray[np.intp]
    x: NDArray[np.float64]
    """The robot's published answer, of shape (rows, d)."""
    error: NDArray[np.float64]
    """The distance from x to the team's optimum, or to the minimum near the last x."""
    error_bound: NDArray[np.float64]
    mean_curvature: NDArray[np.float64]
    """The mean eigenvalue of the robot's estimate Ĥ."""
    sigma: NDArray[np.float64]
    eta: NDArray[np.float64]
    beta: NDArray[np.float64]
    unknowns: Mapping[str, PartEstimate] = field(default_factory=dict)
    """The parts of the last x, if they have names."""
    region: Region | None = None
    """The team's constraints."""

    def save_csv(self, path: str | Path) -> None:
        """Write the trace as UTF-8 text with a header, and with every digit of every number."""
        figures = np.column_stack([*(getattr(self, name) for name in _FIGURES), self.x])
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(
                ["robot", "round", *_FIGURES, *(f"x{i}" for i in range(self.x.shape[1]))]
            )
            for robot, number, row in zip(self.robot, self.round, figures, strict=True):
                writer.writerow([self.names[robot], number, *row.tolist()])


class Recorder:
    """Collects a trace."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._rows = [np.empty((0, 7 + team.dimension))]

    def add(
        self,
        robots: ArrayLike,
        number: int,
        *,
        x: ArrayLike,
        curvature: ArrayLike,
        error_bound: float,
        sigma: float,
        eta: float,
        beta: float,
    ) -> None:
        """Record one round of one robot, or of several that share all but x and Ĥ."""
        dimension = self._team.dimension
        x = np.reshape(x, (-1, dimension))
        mean = np.reshape(curvature, (-1, dimension, dimension)).trace(axis1=1, axis2=2) / dimension
        columns = np.broadcast_arrays(robots, number, error_bound, mean, sigma, eta, beta)
        self._rows.append(np.column_stack([*columns, x]))

    def finish(self) -> Trace:
        """Return what was recorded."""
        rows = np.concatenate(self._rows)
        robot, number, error_bound, mean, sigma, eta, beta = rows[:, :7].T
        x = rows[:, 7:]
        optimum = self._team.minimum_near(x[-1]) if len(x) else np.nan
        unknowns: Mapping[str, PartEstimate] = {}
        if len(x) and self._team.unknowns:
            unknowns = Fit.of(self._team, np.broadcast_to(x[-1], self._team.starts.shape)).unknowns
        return Trace(
            names=self._team.names,
            robot=robot.astype(np.intp),
            round=number.astype(np.intp),
            x=x,
            error=np.linalg.norm(x - optimum, axis=1),
            error_bound=error_bound,
            mean_curvature=mean,
            sigma=sigma,
            eta=eta,
            beta=beta,
            unknowns=unknowns,
            region=self._team.region,
        )
