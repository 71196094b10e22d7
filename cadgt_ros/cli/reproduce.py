"""`cadgt reproduce`: the paper's figures, and the tables of rounds against the other methods."""

import argparse
import csv
import sys
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure
from tqdm import tqdm

from cadgt_ros.cli.output_files import writing
from cadgt_ros.experiments import comparison, figures
from cadgt_ros.experiments.certificate_tightness import Instance, measure_instance
from cadgt_ros.simulation.plots import save_figure

# From a team's size to the number of random instances of that size.
_QUICK = {30: 200, 2000: 12}
_FULL = {2000: 2000}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    parser.add_argument(
        "--output",
        metavar="FOLDER",
        type=Path,
        default=Path("cadgt-figures"),
        help="where to write (default: %(default)s)",
    )
    parser.add_argument(
        "--full",
        action="store_true",
        help="use the paper's 2,000 instances of 2,000 robots, which takes hours",
    )


def main(arguments: argparse.Namespace) -> int:
    """Write the figures, the tables and the instances, and print the tables."""
    folder = arguments.output
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        table = _reproduce(folder, _FULL if arguments.full else _QUICK)
    sys.stdout.write(f"Rounds until every robot is within 1e-6 |x*| of the optimum:\n\n{table}\n")
    sys.stdout.write(f"The five figures, rounds.md, methods.md and instances.csv are in {folder}\n")
    return 0


def _reproduce(folder: Path, counts: dict[int, int]) -> str:
    ring = comparison.ring_of_five()
    drawings: dict[str, Callable[[], Figure]] = {
        "envelope": lambda: figures.root_envelope(sigma=0.4),
        "estimates": lambda: figures.estimates(ring),
        "error": lambda: figures.errors(ring),
    }
    for name, draw in tqdm(drawings.items(), "figures", unit="figure"):
        save_figure(draw(), folder / f"paper-{name}.png")

    teams = tqdm(comparison.sample_teams().items(), "table of rounds", unit="team")
    table = comparison.markdown([comparison.COLUMNS, *(comparison.compare(*t) for t in teams)])
    (folder / "rounds.md").write_text(table, encoding="utf-8")
    teams = tqdm(comparison.sample_teams().items(), "table of methods", unit="team")
    methods = comparison.methods_table(teams)
    (folder / "methods.md").write_text(methods, encoding="utf-8")

    instances = []
    # Each row is written at once, so a long run that is stopped leaves what it has measured.
    with (folder / "instances.csv").open("w", buffering=1, newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(Instance._fields)
        for size, count in counts.items():
            for seed in tqdm(range(count), f"teams of {size:,}", unit="team"):
                instances.append(measure_instance(size, seed))
                writer.writerow(instances[-1])
    for quantity in ("radius", "beta"):
        save_figure(figures.scatter(instances, quantity), folder / f"paper-{quantity}.png")
    return f"{table}\n{methods}"
