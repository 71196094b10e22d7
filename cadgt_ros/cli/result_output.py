"""A team's result, as a short table or as JSON."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cadgt_ros.cli.constraint_report import constraint_entries, constraint_text
from cadgt_ros.cli.fit_report import FitReport
from cadgt_ros.cli.link_report import LINKS_HEADING, link_entries, link_text
from cadgt_ros.problem.constraints.feasible_region import ActiveSet
from cadgt_ros.problem.error_messages import vector
from cadgt_ros.problem.team import Team
from cadgt_ros.protocol.link_state import LinkReport
from cadgt_ros.protocol.report import Report, outcome
from cadgt_ros.solver.phase import Phase, meaning

_MAX_ROWS = 12


def print_json(content: Mapping[str, Any]) -> None:
    """Print one object."""
    sys.stdout.write(json.dumps(content, allow_nan=False) + "\n")


def finite(value: float) -> float | None:
    """Return a number for JSON, which has no infinity."""
    return value if math.isfinite(value) else None


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        sys.stdout.write("  ".join(map(str.ljust, row, widths)).rstrip() + "\n")


def distance(x: NDArray[np.float64], optimum: NDArray[np.float64]) -> float:
    """Return an answer's error, which is infinite if it has another dimension."""
    return math.dist(x, optimum) if len(x) == len(optimum) else math.inf


def reference(team: Team, reports: Mapping[str, Report]) -> NDArray[np.float64]:
    """Return the optimum, or NaNs. Of several minima, it is the one near the first answer."""
    answers = (reports[name].x for name in team.names if name in reports)
    start = next((x for x in answers if len(x) == team.dimension), None)
    return team.optimum if start is None else team.minimum_near(start)


def print_result(
    team: Team,
    reports: Mapping[str, Report],
    active_set: ActiveSet,
    *,
    as_json: bool,
    failure: str | None = None,
) -> int:
    """Print the end of a run beside a central solution. Return the exit status."""
    optimum = reference(team, reports)
    found = not np.isnan(optimum).any()
    errors = {name: distance(r.x, optimum) for name, r in reports.items()}
    fit = FitReport(team, reports)
    summary = _summary(team.names, reports, failure, local=not team.convex)
    summary |= constraint_entries(active_set)
    if fit.cause and not (failure or summary["converged"]):
        summary["reason"] = fit.cause
    if as_json:
        for name, error in errors.items():
            summary["robots"][name] |= {"error": finite(error)} | fit.robot_json(name)
        print_json(summary | {"optimum": optimum.tolist() if found else None} | fit.team_json())
    else:
        rows = {
            name: [vector(r.x), f"{errors[name]:.1e}" if found else "-", _bound(r)]
            + [f"{value:.4g}" for value in (r.beta, r.sigma, r.eta)]
            for name, r in reports.items()
        }
        header = ["x", "error", "error bound", "beta", "sigma", "eta"]
        _print_robots(header, rows, team.names, reports)
        label = "closed-form optimum"
        if team.region:
            label = "central optimum" if team.convex else "central local minimum near the answer"
        elif team.smooth:
            label = "scipy's optimum" if team.convex else "scipy's local minimum near the answer"
        sys.stdout.write(f"{label}: {vector(optimum) if found else 'none found'}\n")
        print_table(fit.table())
        sys.stdout.writelines(f"{line}\n" for line in (_verdict(summary), *fit.remarks()))
        sys.stdout.write(constraint_text(active_set))
    return int(not summary["converged"])


def print_status(
    names: Sequence[str],
    reports: Mapping[str, Report],
    active_set: ActiveSet,
    links: Mapping[str, Sequence[LinkReport]],
    *,
    local: bool | None,
    as_json: bool,
) -> int:
    """Print how running robots are doing. Only a team file tells `local`; a Solution does not."""
    teams = {r.members for r in reports.values() if r.phase is Phase.CONVERGED}
    apart = len(teams) > 1 and sum(map(len, teams)) == len(set().union(*teams))
    failure = f"these are {len(teams)} separate teams; name the robots of one" if apart else None
    summary = _summary(names, reports, failure or _split(reports), local=local)
    summary |= constraint_entries(active_set)
    for name, entry in summary["robots"].items():
        entry["links"] = link_entries(links.get(name, ()))
    if as_json:
        print_json(summary)
    else:
        header = ["phase", "x", "error bound", "rounds", "rounds/s", "waiting for"]
        rows = {
            name: [
                *(r.phase.name.lower(), vector(r.x), _bound(r), str(r.rounds)),
                *(f"{r.round_rate:.0f}", _names(r.waiting_for) or "-"),
            ]
            for name, r in reports.items()
        }
        _print_robots(header, rows, names, reports)
        rows = {name: [link_text(links[name])] for name in reports if links.get(name)}
        _print_robots([LINKS_HEADING], rows, names, reports)
        sys.stdout.write(f"{_verdict(summary)}\n{constraint_text(active_set)}")
    return int(not summary["converged"])


def _split(reports: Mapping[str, Report]) -> str | None:
    """Return a failure if robots that are running miss each other. Names may lack a namespace."""
    missed = {name for report in reports.values() for name in report.missing}
    running = [name for name in reports if any(f"/{m}".endswith(f"/{name}") for m in missed)]
    cause = f"some miss robots that are running ({_names(running)}); their logs say why"
    return f"the team is split: {cause}" if running else None


def _summary(
    names: Sequence[str], reports: Mapping[str, Report], failure: str | None, *, local: bool | None
) -> dict[str, Any]:
    phase = outcome(names, reports)
    nobody = None if reports else "no robot answers; check ROS_DOMAIN_ID and --namespace"
    reason = meaning(phase, local=bool(local))
    if local is None and phase is Phase.CONVERGED:
        reason += ", or of a local minimum if some cost is not convex"
    return {
        "converged": phase is Phase.CONVERGED and not failure,
        "local": local,
        "reason": failure or nobody or reason,
        "rounds": max((report.rounds for report in reports.values()), default=0),
        "missing": [name for name in names if name not in reports],
        "robots": {name: _entry(reports[name]) for name in names if name in reports},
    }


def _entry(report: Report) -> dict[str, Any]:
    plain = ("beta", "settled", "backoffs", "round_rate", "waiting_for", "missing")
    return {
        "x": report.x.tolist(),
        "error_bound": finite(report.error_bound),
        "sigma": finite(report.sigma),
        "eta": finite(report.eta),
        "phase": report.phase.name.lower(),
        **{name: getattr(report, name) for name in plain},
    }


def _verdict(summary: Mapping[str, Any]) -> str:
    robots = summary["robots"].values()
    state = "converged in" if summary["converged"] else "NOT converged after"
    text = f"{state} {summary['rounds']} rounds: {summary['reason']}"
    missing = summary["missing"] or sorted({name for r in robots for name in r["missing"]})
    if missing:
        text += f"\nmissing: {_names(missing)}"
    if backoffs := max((robot["backoffs"] for robot in robots), default=0):
        text += f"\nthe error grew, so the step was halved {backoffs} time(s)"
    return text


def _print_robots(
    header: list[str],
    rows: Mapping[str, list[str]],
    order: Sequence[str],
    reports: Mapping[str, Report],
) -> None:
    """Print the first few robots, and before the others those that are held up."""
    names = [name for name in order if name in rows]
    if len(names) > _MAX_ROWS:
        names.sort(key=lambda name: not reports[name].waiting_for)
    if names:
        print_table([["robot", *header], *([name, *rows[name]] for name in names[:_MAX_ROWS])])
    if len(names) > _MAX_ROWS:
        sys.stdout.write(f"... and {len(names) - _MAX_ROWS} more; --json lists them all\n")


def _bound(report: Report) -> str:
    return f"{report.error_bound:.1e}" if report.error_bound < math.inf else "none"


def _names(names: Sequence[str]) -> str:
    return ", ".join(names[:_MAX_ROWS]) + ", ..." * (len(names) > _MAX_ROWS)
