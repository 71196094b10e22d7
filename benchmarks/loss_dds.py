"""How teams fare over real DDS when frames are lost. Each robot is a process on a host of lan.py.

A team starts under the loss, converges, and then solves again for each new cost of one robot. The
observer's frames are not lost, and are not counted. It needs root, ip and nft.
"""

import argparse
from functools import partial
from statistics import median

import checkouts
from support.lan import Lan
from support.lossy_team import ring, trial

from cadgt_ros.simulation import generators

CASES = {
    "scalar": lambda: ring(10, 1),
    "3": lambda: ring(5, 3),
    "30": lambda: ring(5, 30),
    "72": lambda: ring(5, 72),
    "128": lambda: ring(5, 128),
    "256": lambda: ring(5, 256),
    "path": lambda: generators.random_team(generators.path(10)).with_settings(diameter_bound=40),
}
"""Rings of five by their unknowns, a scalar ring of ten, and a scalar path of ten with m = 40."""


def main() -> None:
    """Print a row for each case, loss and checkout."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)} (default: all)")
    parser.add_argument("--percent", type=int, nargs="+", default=[0, 2, 10], help="the losses")
    parser.add_argument("--solves", type=int, default=50, help="new costs (default: 50)")
    parser.add_argument("--megabits", type=float, help="what a robot can send in a second")
    parser.add_argument("--mixed", action="store_true", help="mix the checkouts in one team")
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    roots = filter(None, (checkouts.THIS, arguments.against))
    both = [partial(checkouts.start, checkout=root) for root in roots]
    sides = {"mixed": both} if arguments.mixed else dict(zip(("this", "other"), zip(both)))  # noqa: B905
    print("case    code   loss  median s  worst s  splits  MB a solve  of the first  fragments")
    for case in arguments.cases or CASES:
        team, first = CASES[case](), {}
        for percent in arguments.percent:
            for side, starters in sides.items():
                print(f"{case:7} {side:6} {percent:3}%", end="  ", flush=True)
                with Lan(len(team.names)) as lan:
                    if arguments.megabits:
                        lan.throttle(arguments.megabits)
                    try:
                        run = trial(lan, team, percent, arguments.solves, starters)
                    except TimeoutError as error:
                        print(error)
                        continue
                print(
                    f"{median(run.seconds):8.2f}  {max(run.seconds):7.2f}  {run.splits:6}  "
                    f"{run.bytes / arguments.solves / 1e6:10.2f}  "
                    f"{run.bytes / first.setdefault(side, run.bytes):12.2f}  {run.fragments:9}"
                )


if __name__ == "__main__":
    main()
