"""CA-DGT against the tree and against flooding, on the twelve quadratic teams.

The first two run on the real protocol with no loss, until their proven stop. Flooding is counted:
each robot passes on every robot's name, h and b once, in rounds with the same header, and the team
stops after a round with no news. No figure depends on the machine.
"""

import argparse
from statistics import geometric_mean

from support.traffic import round_bytes, traffic

from cadgt_ros import Team
from cadgt_ros.experiments import comparison
from cadgt_ros.protocol.packet import Member, Packet, Roll


def flooding(team: Team) -> tuple[int, float]:
    """Return the rounds and the kilobytes of one robot."""
    size, rounds = team.dimension, team.graph.diameter_bound + 1
    empty = Packet(team.names[0], 0, "flooding", 0.0)
    everyone = Roll(0, (), found=tuple(Member(name, 0) for name in team.names))
    numbers = [0.0] * len(team.names) * (size + size * (size + 1) // 2)
    news = round_bytes(empty._replace(roll=everyone, layers=numbers))
    return rounds, (news + (rounds - 1) * round_bytes(empty)) / 1e3


def main() -> None:
    """Print the table."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    figures = {}
    for name, team in comparison.sample_teams().items():
        figures[name] = []
        for mixing in ("chebyshev", "tree"):
            report, kilobytes = traffic(team.with_settings(mixing=mixing))
            assert report.phase.name == "CONVERGED", name
            figures[name] += [report.rounds, kilobytes]
        figures[name] += flooding(team)
    figures["geometric mean"] = list(map(geometric_mean, zip(*figures.values(), strict=True)))
    rows = [
        [name, *(f"{each:.{column % 2}f}" for column, each in enumerate(row))]
        for name, row in figures.items()
    ]
    print(comparison.markdown([["team", "CA-DGT", "kB", "tree", "kB", "flooding", "kB"], *rows]))


if __name__ == "__main__":
    main()
