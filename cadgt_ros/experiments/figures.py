"""The paper's five figures."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from cadgt_ros.certification import certify, paper
from cadgt_ros.experiments import rounds
from cadgt_ros.experiments.certificate_tightness import Instance
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.team import Team
from cadgt_ros.simulation import baselines
from cadgt_ros.simulation.plots import new_figure
from cadgt_ros.simulation.vectorized import simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"paper": "C1", "sharp": "C0"}
_ESTIMATE_ROUNDS = 25
_ERROR_ROUNDS = 300
_SMALLEST_ERROR = 1e-10


def root_radius(beta: float, eigenvalue: float) -> float:
    """Return the largest root of (z − λ)² + βλ(z − 1): R₊ at λ = σ, and R₋ at λ = −σ."""
    coefficients = 1.0, eigenvalue * (beta - 2.0), eigenvalue * (eigenvalue - beta)
    return float(abs(np.roots(coefficients)).max())


def crossover(sigma: float) -> float:
    """Return β_c, the step at which R₋ overtakes R₊."""
    return float(brentq(lambda beta: root_radius(beta, sigma) - root_radius(beta, -sigma), 1e-6, 2))


def root_envelope(sigma: float) -> "Figure":
    """Draw R₀ and its parts, and what each rule makes of its minimum as η grows."""
    figure = new_figure(10.0, 3.8)
    left, right = figure.subplots(1, 2, sharey=True)
    betas = np.linspace(0.0, 2.0, 401)
    envelope = [paper.homogeneous_radius(beta, sigma) for beta in betas]
    left.plot(betas, envelope, color="0.8", linewidth=6, label="$R_0$")
    left.plot(betas, abs(1.0 - betas), "k:", label="|1 − β|")
    left.plot(betas, [root_radius(beta, sigma) for beta in betas], "C2", label="$R_+$")
    left.plot(betas, [root_radius(beta, -sigma) for beta in betas], "C3--", label="$R_-$")
    marks = ("β*", 1.0 - math.sqrt(sigma), (-10, 28)), ("$β_c$", crossover(sigma), (0, -24))
    for symbol, beta, offset in marks:
        point = beta, paper.homogeneous_radius(beta, sigma)
        left.plot(*point, "ko")
        left.annotate(f"{symbol} = {beta:.4f}", point, offset, textcoords="offset points")
    left.set(xlabel="β", ylabel="radius", title=f"equal curvatures, σ = {sigma}", ylim=(0, 1.05))

    etas = np.geomspace(1e-3, 10.0, 13)
    for rule, colour in _COLOURS.items():
        radii = [certify(sigma, eta, rule).radius for eta in etas]
        right.semilogx(etas, radii, ".-", color=colour, label=rule)
    right.axhline(math.sqrt(sigma), color="k", linestyle=":", label="$R_0$(β*) = √σ")
    right.set(xlabel="η", title=f"smallest certified radius, σ = {sigma}")
    for axes in (left, right):
        axes.legend(loc="lower right")
    return figure


def estimates(team: Team) -> "Figure":
    """Draw the estimates and steps of a team with scalar costs, one row for each rule."""
    figure = new_figure(10.0, 4.8)
    grid = figure.subplots(2, 4, sharex=True, sharey="col")
    size, mean = len(team.names), team.mean_curvature.item()
    for row, rule in zip(grid, _COLOURS, strict=True):
        run = team.with_settings(rule=rule, mixing="plain", max_rounds=_ESTIMATE_ROUNDS)
        result = simulate(run, trace=True)
        assert result.trace is not None
        trace = result.trace
        # A round's step uses the average that the robot held as that round began.
        averages = np.append(team.curvatures, trace.mean_curvature)[:-size]
        best = certify(team.graph.sigma, team.eta, rule).beta / mean
        panels = {
            "mean curvature": (averages, mean),
            "σ": (trace.sigma, team.graph.sigma),
            "η": (trace.eta, team.eta),
            "stepsize α": (trace.beta / averages, best),
        }
        for axes, (title, (values, limit)) in zip(row, panels.items(), strict=True):
            axes.plot(values.reshape(-1, size), linewidth=1.2)
            axes.axhline(limit, color="k", linestyle=":")
            axes.set_title(f"{rule}: {title}", fontsize="medium")
    figure.supxlabel("round k (one line a robot; dotted: the exact value)", fontsize="medium")
    return figure


def errors(team: Team) -> "Figure":
    """Draw every method's error: that of the mean, as in the paper, and the worst robot's."""
    gamma, beta = rounds.tune_adgt(team).parameter, rounds.tune_oracle(team).parameter
    step = baselines.pu_nedic_step(team) * np.eye(team.dimension)
    methods = [
        *((rule, colour, _iterates(team, rule)) for rule, colour in _COLOURS.items()),
        ("DGT, step of Pu and Nedić", "C3-.", baselines.dgt(team, step)),
        (f"AdGT, best γ = {gamma:.2f}", "C2--", baselines.adgt(team, gamma)),
        (f"oracle, β = {beta:.2f}", "k:", baselines.oracle(team, beta)),
        ("plain averaging", "C4--", baselines.plain_averaging(team)),
    ]
    figure = new_figure(10.0, 3.8)
    left, right = figure.subplots(1, 2, sharey=True)
    first = np.linalg.norm(team.starts.mean(axis=0) - team.optimum)
    for label, style, iterates in methods:
        offsets = (np.array(list(itertools.islice(iterates, _ERROR_ROUNDS))) - team.optimum) / first
        left.semilogy(np.linalg.norm(offsets.mean(axis=1), axis=1), style)
        right.semilogy(np.linalg.norm(offsets, axis=2).max(axis=1), style, label=label)
    left.set(title="the mean of the robots", ylabel="relative error", ylim=(_SMALLEST_ERROR, 10.0))
    right.set(title="the worst robot")
    for axes in (left, right):
        axes.set(xlabel="round", xlim=(0, _ERROR_ROUNDS))
    right.legend(loc="upper left", bbox_to_anchor=(1.02, 1.0), frameon=False)
    return figure


def scatter(instances: Sequence[Instance], quantity: str) -> "Figure":
    """Draw the certified "radius" or "beta" of each instance against the optimal one."""
    figure = new_figure(10.0, 4.6)
    grid = figure.subplots(1, 2, sharex=True, sharey=True)
    columns = dict(zip(Instance._fields, np.array(instances).T, strict=True))
    sizes, etas, optimal = columns["robots"], columns["eta"], columns[f"optimal_{quantity}"]
    word = "stepsize β" if quantity == "beta" else quantity
    for axes, rule in zip(grid, _COLOURS, strict=True):
        axes.axline((0.0, 0.0), slope=1.0, color="0.5", linewidth=1)
        for size, marker in zip(np.unique(sizes)[::-1], itertools.cycle("Do"), strict=False):
            chosen = sizes == size
            points = axes.scatter(
                optimal[chosen],
                columns[f"{rule}_{quantity}"][chosen],
                c=etas[chosen],
                vmin=0.0,
                vmax=etas.max(),
                marker=marker,
                s=22,
                edgecolors="k" if marker == "D" else "none",
                linewidths=0.7,
                zorder=3 if marker == "D" else 2,
                label=f"{chosen.sum():,} teams of {size:,.0f}",
            )
        axes.set(title=rule, xlabel=f"optimal {word}", xlim=(-0.03, 1.05), ylim=(-0.03, 1.05))
    grid[0].set_ylabel(f"certified {word}")
    grid[0].legend(loc="upper left" if quantity == "beta" else "lower right")
    figure.colorbar(points, ax=grid, label="η")
    return figure


def _iterates(team: Team, rule: str) -> Iterator[Floats]:
    iterates = [team.starts]
    simulate(
        team.with_settings(
            rule=rule, mixing="plain", tolerance=_SMALLEST_ERROR / 10, max_rounds=_ERROR_ROUNDS
        ),
        observe=lambda iteration: iterates.append(iteration.x.reshape(team.targets.shape)),
    )
    return iter(iterates)
