"""`cadgt certify`: the certified stepsize and rate."""

import argparse
import math
import sys

from cadgt_ros import certification
from cadgt_ros.bringup.arguments import given_settings, given_team
from cadgt_ros.certification.spectrum import spectral_radius
from cadgt_ros.cli import options
from cadgt_ros.cli.result_output import print_json, print_table
from cadgt_ros.errors import InputError
from cadgt_ros.problem.settings import Settings
from cadgt_ros.solver.chebyshev.block_planning import forecast
from cadgt_ros.solver.chebyshev.polynomial import Interval
from cadgt_ros.solver.chebyshev.spectrum_estimate import hops_of_a_ring

_LARGEST_SPECTRUM = 500  # Robots times unknowns; past this the exact radius takes seconds.

_DESCENT = (
    "the radii and the forecast hold for quadratics with no constraints alone; this team takes the "
    "descent, whose rounds cadgt simulate counts"
)
_MEANINGS = {
    "rule": "",
    "mixing": "",
    "sigma": "the network's essential spectral radius",
    "eta": "the dispersion of the curvatures",
    "beta": "the certified stepsize under plain mixing, times the mean curvature",
    "radius": "in the long run the error shrinks by this factor a round, or faster",
    "margin": "1 - radius",
    "rounds": "a forecast for this mixing, to shrink an error of 1 to the tolerance",
    "table_beta": "what plain mixing looks up, with sigma and eta rounded up",
    "table_radius": "its certified radius",
    "true_radius": "this team's exact radius at beta",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    options.add_team(parser, optional=True)
    options.add_json(parser)
    parser.add_argument("--sigma", type=float, help="with --eta, in place of TEAM: 0 <= sigma < 1")
    parser.add_argument("--eta", type=float, help="with --sigma, in place of TEAM: eta >= 0")


def main(arguments: argparse.Namespace) -> int:
    """Print the certificate."""
    given = [value is not None for value in (arguments.team, arguments.sigma, arguments.eta)]
    if given not in ([True, False, False], [False, True, True]):
        raise InputError("give either TEAM, or both --sigma and --eta")
    team = given_team(vars(arguments)) if given[0] else None
    settings = team.settings if team else Settings(**given_settings(vars(arguments)))
    sigma, eta = (team.graph.sigma, team.eta) if team else (arguments.sigma, arguments.eta)

    best = certification.certify(sigma, eta, settings.rule)
    table = certification.lookup(sigma, eta, settings.rule)
    if settings.mixing_in_use == "plain":
        decay = -math.log1p(-best.margin) if best.margin < 1.0 else math.inf
        rounds = max(math.ceil(-math.log(settings.tolerance) / decay), 1)
    else:
        hops = team.hops if team else settings.diameter_bound or hops_of_a_ring(sigma)
        if settings.mixing_in_use == "tree":
            rounds = max(4 * (team.graph.radius if team else hops) + 1, 2)
        else:
            lowest = 2.0 * team.graph.weights.diagonal().min() - 1.0 if team else -1.0
            rounds = forecast(Interval.up_to(sigma, lowest), hops, settings.tolerance)
    figures: dict[str, str | float] = {
        "rule": settings.rule,
        "mixing": settings.mixing_in_use,
        "sigma": sigma,
        "eta": eta,
        "beta": best.beta,
        "radius": best.radius,
        "margin": best.margin,
        "rounds": rounds,
        "table_beta": table.beta,
        "table_radius": table.radius,
    }
    if team and team.targets.size <= _LARGEST_SPECTRUM:
        figures["true_radius"] = spectral_radius(team.graph.weights, team.models, best.beta)
    costs = map(team.cost, range(len(team.names))) if team and team.smooth else ()
    note = _DESCENT if (team and team.region) or not all(c.quadratic for c in costs) else None
    if arguments.json:
        print_json(figures | {"note": note} if note else figures)
    else:
        print_table(
            [
                [name, f"{value:.9g}" if isinstance(value, float) else str(value), _MEANINGS[name]]
                for name, value in figures.items()
            ]
        )
        sys.stdout.write(f"{note}\n" if note else "")
    return 0
