"""The tables of rounds, on teams of many shapes.

One sets the default against other kinds of method. The other sets both rules, with plain mixing as
in the paper, against other ways to choose the step of gradient tracking.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import geometric_mean

import numpy as np

from cadgt_ros.experiments import rounds
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import baselines, generators

COLUMNS = ("team", "σ", "η", "sharp", "paper", "oracle", "AdGT", "DGT", "plain averaging")
METHODS = (
    *("default", "its stop", "no diameter", "relaxed ADMM", "ADMM", "ρ/10", "10ρ"),
    *("plain averaging", "Chebyshev averaging", "bytes", "ADMM's bytes"),
)
_BYTES = 8  # Of a number.


def ring_of_five(seed: int = 0) -> Team:
    """Return the paper's example, with its b drawn from U(0, 10) as there."""
    targets = np.random.default_rng(seed).uniform(0.0, 10.0, 5)
    return Team.from_arrays([4.0, 7.0, 8.0, 9.0, 10.0], targets, "ring")


def sample_teams(seed: int = 0) -> dict[str, Team]:
    """Return teams that mix fast and slowly, with mild and harsh curvatures."""
    graphs = {
        "ring of 10": generators.ring(10),
        "path of 10": generators.path(10),
        "star of 10": generators.star(10),
        "bipartite 5 + 5": generators.bipartite(5, 5),
        "grid 5 x 5": generators.grid(5, 5),
        "geometric 30": generators.geometric(30, seed=seed),
        "dense 30": generators.dense(30, seed=seed),
        "8-regular 200": generators.random_regular(200, seed=seed),
    }
    return {
        "the paper's ring of 5": ring_of_five(seed),
        **{name: generators.random_team(graph, seed=seed) for name, graph in graphs.items()},
        "ring of 10, one stiff": generators.stiff_team(generators.ring(10), seed=seed),
        "ring of 8, 3 x 3 costs": generators.random_team(
            generators.ring(8), seed=seed, dimension=3
        ),
        "ring of 8, bearings": generators.random_team(
            generators.ring(8), seed=seed, dimension=2, rank=1
        ),
    }


def compare(name: str, team: Team) -> list[str]:
    """Return one team's row of the table of stepsizes, under `COLUMNS`."""
    step = baselines.pu_nedic_step(team) * np.eye(team.dimension)
    return [
        name,
        f"{team.graph.sigma:.3f}",
        f"{team.eta:.2f}",
        _count(rounds.count_cadgt(team, "sharp").accurate),
        _count(rounds.count_cadgt(team, "paper").accurate),
        _count(rounds.tune_oracle(team).rounds),
        _count(rounds.tune_adgt(team).rounds),
        _count(rounds.count_rounds(team, baselines.dgt(team, step))) if step.any() else "no step",
        _count(rounds.count_rounds(team, baselines.plain_averaging(team))),
    ]


def methods_table(named_teams: Iterable[tuple[str, Team]]) -> str:
    """Return the table of the default against the other kinds of method, with geometric means."""
    counts = {name: _count_methods(team) for name, team in named_teams}
    counts["geometric mean"] = list(map(geometric_mean, zip(*counts.values(), strict=True)))
    rows = ([name, *map(_count, row)] for name, row in counts.items())
    return markdown([["team", *METHODS], *rows])


def _count_methods(team: Team) -> list[float]:
    tuned = rounds.tune_admm(team)
    others = (
        baselines.admm(team, tuned.parameter / 10),
        baselines.admm(team, tuned.parameter * 10),
        baselines.plain_averaging(team),
        baselines.chebyshev_averaging(team),
    )
    return [
        *rounds.count_cadgt(team, "sharp", "chebyshev"),
        rounds.count_fleet(team, diameter_known=False).rounds,
        rounds.tune_relaxed_admm(team, tuned)[0].rounds,
        tuned.rounds,
        *(rounds.count_rounds(team, other) for other in others),
        _BYTES * rounds.count_fleet(team, diameter_known=True).numbers,
        _BYTES * team.dimension,
    ]


def markdown(rows: Sequence[Sequence[str]]) -> str:
    """Return a header and rows as a Markdown table that also reads well as plain text."""
    first, *others = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    lines = [[name.ljust(first), *map(str.rjust, cells, others)] for name, *cells in rows]
    lines.insert(1, ["-" * first, *(":".rjust(width, "-") for width in others)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _count(count: float) -> str:
    return f"{count:,.0f}" if count < math.inf else f"> {rounds.MOST_ROUNDS:,}"
