"""`cadgt simulate`: a team in memory, with no ROS."""

import argparse

from cadgt_ros.bringup.arguments import given_team
from cadgt_ros.cli import options
from cadgt_ros.cli.progress import progress_line, round_text
from cadgt_ros.cli.result_output import print_result
from cadgt_ros.protocol.report import Report
from cadgt_ros.simulation.vectorized import simulate
from cadgt_ros.solver.iteration import Iteration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    options.add_team(parser)
    options.add_json(parser)
    options.add_trace(parser)


def main(arguments: argparse.Namespace) -> int:
    """Simulate the team and print its answer."""
    team = given_team(vars(arguments))
    with progress_line() as show:

        def observe(state: Iteration) -> None:
            show(lambda: round_text(state.rounds, state.error_bound, state.beta))

        result = simulate(team, trace=options.wants_trace(arguments), observe=observe)
    common = ("phase", "error_bound", "rounds", "beta", "sigma", "eta", "settled", "backoffs")
    figures = {name: getattr(result, name) for name in common}
    reports = {
        name: Report(x=x, mean_curvature=curvature, members=team.names, **figures)
        for name, x, curvature in zip(team.names, result.x, result.mean_curvature, strict=True)
    }
    status = print_result(team, reports, result.standing, as_json=arguments.json)
    if result.trace:
        options.save_trace(result.trace, arguments)
    return status
