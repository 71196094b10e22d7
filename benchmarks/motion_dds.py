"""A fleet with one pattern, as real nodes in network namespaces. It needs root, ip and nft.

`driving` gives the age of the answers while frames are lost as in motion.py, with no added delay.
`resting` gives the bytes that each robot receives while the team is at rest.
"""

import argparse
import itertools
import time

import numpy as np
from support import fading_team
from support.lan import Lan
from support.moving_fleet import connected_tracks

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.simulation.mobility import RandomWaypoints

ETHERNET_HEADER = 14
SECONDS_AT_REST = 20.0
SHARED_MACHINE = {"timeout": 60.0, "max_rate": 1.5}
"""What fifty hosts need to start on two cores."""


def driving(options: argparse.Namespace) -> None:
    """Print the median age and its 95th percentile, for each seed and for all."""
    size, runs = options.robots or 8, []
    for seed, tracks in itertools.islice(connected_tracks(size, 1.5, 40.0), options.seeds):
        with Lan(size) as lan:
            drive = fading_team.drive(lan, tracks)
            dropped = lan.count("dropped")
        runs += drive.ages
        ages = np.percentile(drive.ages, [50, 95]).round(2)
        print(
            f"seed {seed}: {ages} s, {drive.link_changes} changes of links, {dropped} frames lost"
        )
    print(f"all: {np.percentile(runs, [50, 95]).round(2)} s")


def resting(options: argparse.Namespace) -> None:
    """Print how long a standing fleet takes to form one team, and what it then receives."""
    names = [f"robot_{number + 1}" for number in range(options.robots or 50)]
    with Lan(len(names)) as lan, ChildProcesses() as children:
        start = time.monotonic()
        fading_team.start_fleet(children, lan, names, options.spacing, **SHARED_MACHINE)
        fading_team.observer(children, lan, RandomWaypoints(names, 0.0), 0.0, 0.0).communicate()
        print(
            f"{len(names)} robots formed one team {time.monotonic() - start:.0f} s after the start"
        )
        time.sleep(SECONDS_AT_REST)

        def received() -> tuple[float, np.ndarray]:
            frames, size = (np.array(lan.counts("frames", unit)) for unit in ("packets", "bytes"))
            return time.monotonic(), size + ETHERNET_HEADER * frames

        before = received()
        time.sleep(SECONDS_AT_REST)
        after = received()
        rates = (after[1] - before[1]) / (after[0] - before[0]) / 1e3
        print(f"at rest each receives {np.median(rates):.1f} kB/s, and at most {rates.max():.1f}")


def main() -> None:
    """Run one part."""
    parts = {part.__name__: part for part in (driving, resting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--robots", type=int, help="default: 8 that drive, or 50 at rest")
    parser.add_argument("--spacing", type=float, default=1.5, help="seconds between two starts")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
